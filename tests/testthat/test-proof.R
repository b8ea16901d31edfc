# The least objective with at most each number of penalized columns, by trying every subset.
exhaustive_objectives <- function(d, sizes) {
  w <- d$weights %or% rep(1, nrow(d$X))
  w <- w / sum(w)
  factor <- d$penalty.factor %or% rep(1, ncol(d$X))
  intercept <- d$intercept %or% TRUE
  X <- as.matrix(d$X)
  centred <- sqrt(w) * sweep(X, 2, colSums(w * X))
  Z <- if (intercept) centred else sqrt(w) * X
  if (d$standardize %or% TRUE) Z <- sweep(Z, 2, sqrt(colSums(centred^2)), "/")
  forced <- cbind(if (intercept) sqrt(w), Z[, factor == 0, drop = FALSE])
  y <- sqrt(w) * (d$y - (d$offset %or% 0))
  objective <- function(columns) {
    k <- length(columns)
    shrinkage <- cbind(matrix(0, k, ncol(forced)), diag(sqrt(d$ridge %or% 0), k))
    A <- rbind(cbind(forced, Z[, columns, drop = FALSE]), shrinkage)
    sum(.lm.fit(A, c(y, numeric(k)), tol = 1e-12)$residuals^2) / 2
  }
  free <- which(factor == 1)
  vapply(sizes, function(k) min(combn(length(free), k, function(i) objective(free[i]))), 0)
}

# The proof starts from published SDARL, whose subsets are often not the best.
prove_with <- function(d, size, prove = 600) {
  arguments <- list(penalty = "L0", size = size, prove = prove)
  do.call(fit, c(d, arguments, list(control = sieve.control(swaps = FALSE))))
}

expect_proven <- function(d, size) {
  f <- suppressWarnings(prove_with(d, size))
  best <- exhaustive_objectives(d, f$size)
  expect_true(all(f$optimal))
  expect_true(all(f$bound <= best))
  expect_equal(f$objective, best, tolerance = 1e-8)
  expect_equal(f$bound, best, tolerance = 1e-7)
  f
}

noisy_problem <- function(seed, n, p, rho = 0.8) {
  set.seed(seed)
  X <- ar1(n, p, rho)
  list(X = X, y = drop(X[, sample(p, 5)] %*% rnorm(5)) + rnorm(n))
}

# The seed chooses among weights, offsets, forced and excluded columns, collinearity and scalings.
awkward_problem <- function(seed, n, p) {
  d <- noisy_problem(seed, n, p)
  often <- function() runif(1) < 0.4
  if (often()) d$X[, 5] <- d$X[, 4]
  if (often()) d$X[, 8] <- d$X[, 6] - 2 * d$X[, 7]
  if (often()) d$X[, 2] <- d$X[, 1]
  if (often()) d$X[, 9] <- d$X[, 1] + 1e-4 * rnorm(n)
  if (often()) d$penalty.factor <- c(0, 0, Inf, rep(1, p - 3))
  if (often()) d$weights <- c(0, rexp(n - 1))
  if (often()) d$offset <- rnorm(n)
  if (often()) d$X <- to_sparse(d$X * (abs(d$X) > 0.5))
  c(d, list(intercept = !often(), standardize = !often()))
}

test_that("with few columns the proof agrees with exhaustive search at every size", {
  for (seed in 1:24) {
    d <- awkward_problem(seed, 30, 11)
    d$ridge <- if (seed %% 3 == 0) 0.05 else 0
    expect_proven(d, 0:8)
  }
})

test_that("the proof finds the subsets of leaps where SDARL does not", {
  skip_if_not_installed("leaps")
  d <- noisy_problem(1, 80, 26)
  best <- summary(leaps::regsubsets(d$X, d$y, nvmax = 26))$rss
  f <- prove_with(d, 1:26)
  expect_equal(f$loss, best, tolerance = 1e-9)
  expect_equal(f$objective, best / 160)
  expect_true(all(f$optimal))
  expect_gt(sum(prove_with(d, 1:26, prove = 0)$loss > 1.001 * best), 5)
  expect_equal(prove_with(d, c(4, 13))$loss, best[c(4, 13)], tolerance = 1e-9)
})

# Columns that are nearly constant, and unstandardized, cannot help a model that has a ridge term.
# They make a problem wide while leaving its best subsets among the first columns.
widened <- function(d, count) {
  d$X <- cbind(d$X, matrix(1e-9 * rnorm(nrow(d$X) * count), nrow(d$X)))
  if (length(d$penalty.factor)) d$penalty.factor <- c(d$penalty.factor, rep(1, count))
  d
}

test_that("with many columns and a ridge the proof agrees with exhaustive search", {
  for (seed in 1:16) {
    d <- awkward_problem(seed, 25, 12)
    d[c("standardize", "ridge")] <- list(FALSE, c(0.02, 0.3)[1 + seed %% 2])
    f <- prove_with(widened(d, 500), 1:5)
    best <- exhaustive_objectives(d, 1:5)
    expect_true(all(f$optimal & f$bound <= best))
    expect_equal(f$objective, best, tolerance = 1e-8)
  }
})

test_that("the perspective tree finds the best pair of 600 columns", {
  d <- c(noisy_problem(3, 40, 600), ridge = 0.2)
  Z <- scale(d$X) * sqrt(40 / 39)
  G <- crossprod(Z) / 40
  s <- drop(crossprod(Z, d$y)) / 40
  gain <- (1.2 * outer(s^2, s^2, "+") - 2 * G * outer(s, s)) / (1.2^2 - G^2)
  best <- (mean((d$y - mean(d$y))^2) - max(gain[upper.tri(gain)])) / 2
  f <- prove_with(d, 2)
  expect_true(f$optimal && f$bound <= best)
  expect_equal(f$objective, best)
})

test_that("a clear signal among many columns is proven", {
  set.seed(1)
  X <- ar1(300, 3000, 0.3)
  true <- 500L * 1:6
  f <- fit(X, rowSums(X[, true]) + rnorm(300), penalty = "L0", size = 6, ridge = 0.1, prove = 600)
  expect_true(f$optimal)
  expect_equal(unname(predict(f, type = "vars")), true)
})

# tests/cpp/test_proof.cpp cuts proofs short at every stage, by their work and not by the clock.
test_that("a proof without time keeps the search's models, and one with enough betters them", {
  d <- noisy_problem(2, 70, 30)
  searched <- prove_with(d, 1:12, FALSE)
  hurried <- prove_with(d, 1:12, 1e-300)
  proven <- prove_with(d, 1:12, Inf)
  expect_equal(coef(hurried), coef(searched))
  expect_identical(hurried$bound, numeric(12))
  expect_true(all(hurried$converged) && !any(hurried$optimal))
  expect_true(all(proven$optimal))
  expect_equal(proven$bound, proven$objective, tolerance = 1e-7)
  expect_true(any(proven$objective < 0.99 * hurried$objective))
})

test_that("an exact fit, a constant response and extreme units are proven", {
  d <- noisy_problem(5, 40, 10)
  exact <- suppressWarnings(prove_with(list(X = d$X, y = d$X[, 2] - d$X[, 3] + d$X[, 4]), 1:3))
  expect_true(all(exact$optimal))
  expect_equal(unname(predict(exact, type = "vars", size = 3)), 2:4)
  flat <- suppressMessages(fit(d$X, rep(2, 40), penalty = "L0", prove = TRUE))
  expect_equal(flat[c("bound", "optimal")], list(bound = 0, optimal = TRUE))
  scaled <- list(X = sweep(d$X + 1e4, 2, 10^seq(-12, 12, length.out = 10), "*"), y = 1e-9 * d$y)
  expect_equal(1e18 * prove_with(scaled, 1:9)$bound, prove_with(d, 1:9)$bound, tolerance = 1e-7)
})

test_that("without a ridge, wide data get a warning, and only small sizes are searched", {
  d <- noisy_problem(1, 20, 400)
  expect_warning(f <- prove_with(d, c(1, 2, 6)), "no useful bound for 400 columns and 20 rows")
  expect_equal(f$optimal, c(TRUE, TRUE, FALSE))
  expect_equal(f$bound[3], 0)
  expect_equal(f$objective[1], exhaustive_objectives(d, 1))
  expect_output(print(f), "best subset: sizes 1 to 2. Not proven: size 6", width = 200)
  expect_no_warning(prove_with(d, 1:2))
  expect_proven(noisy_problem(2, 10, 13), 1:6)
  expect_warning(f <- prove_with(noisy_problem(1, 20, 2100), 1:2), "sizes above 1")
  expect_equal(f$optimal, c(TRUE, FALSE))
})

test_that("tall data, formulas and cross-validation take `prove`", {
  expect_proven(noisy_problem(1, 2000, 8), 1:7)
  f <- fit(mpg ~ ., mtcars, penalty = "L0", prove = TRUE)
  expect_output(print(f), "bound optimal.*Every model is proven the best subset")
  cv <- cv.fit(mpg ~ ., mtcars, penalty = "L0", prove = TRUE, fold = rep(1:4, 8))
  expect_equal(cv$fit[c("bound", "optimal")], f[c("bound", "optimal")])
  expect_equal(cv$cve, update(cv, prove = FALSE)$cve)
  expect_output(print(cv), "Every model is proven the best subset")
  expect_false(any(c("bound", "optimal") %in% names(update(f, prove = 0))))
})

test_that("`prove` is refused where it does not apply", {
  d <- noisy_problem(1, 30, 6)
  l0 <- function(y = d$y, ...) fit(d$X, y, penalty = "L0", ...)
  expect_error(l0(d$y > 0, family = "binomial", prove = 1), "with the binomial family")
  expect_error(l0(cbind(d$y, 1:30), family = "mgaussian", prove = 1), "several responses")
  expect_error(l0(exp(d$y), family = gaussian("log"), prove = 1), "`prove` is for")
  expect_error(l0(group = rep(1:3, 2), prove = 1), "`group`")
  expect_error(fit(d$X, d$y, prove = TRUE), "cannot use `prove`")
  for (bad in list(-1, NA, "yes", 1:2)) expect_error(l0(prove = bad), "number of seconds")
  expect_true(all(l0(prove = Inf)$optimal))
})
