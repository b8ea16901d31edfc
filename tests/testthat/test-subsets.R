correlated_problem <- function(seed, n, p, family = "gaussian") {
  set.seed(seed)
  X <- ar1(n, p, 0.8)
  eta <- drop(X[, sample(p, 8)] %*% rnorm(8))
  list(
    X = X, y = if (family == "gaussian") eta + 1.5 * rnorm(n) else rbinom(n, 1, plogis(eta / 2)),
    family = family
  )
}

test_that("the exhaustive best subset is nearly always found", {
  skip_if_not_installed("leaps")
  found <- vapply(1:30, function(seed) {
    d <- correlated_problem(seed, 100, 30)
    best <- summary(leaps::regsubsets(d$X, d$y, nvmax = 10))$rss
    loss <- function(swaps) {
      fit_with(d, penalty = "L0", size = 1:10, control = sieve.control(swaps = swaps))$loss
    }
    c(mean(loss(TRUE) <= best * (1 + 1e-9)), mean(loss(FALSE) <= best * (1 + 1e-9)))
  }, numeric(2))
  expect_gte(mean(found[1, ]), 0.99)
  expect_lt(mean(found[2, ]), 0.6)
})

test_that("the default search finds the proven best subsets on harder designs", {
  share <- function(seed, n, p, top, ...) {
    d <- correlated_problem(seed, n, p)
    d <- c(d, list(penalty = "L0", size = seq_len(top), ...))
    proven <- fit_with(d, prove = Inf)
    mean(fit_with(d)$loss <= proven$loss * (1 + 1e-9))
  }
  expect_gte(mean(vapply(1:10, share, 0, n = 45, p = 34, top = 16)), 0.98)
  forced <- c(0, 0, Inf, rep(1, 31))
  expect_gte(mean(vapply(1:10, share, 0, 45, 34, 12, penalty.factor = forced)), 0.98)
  expect_gte(mean(vapply(1:10, share, 0, n = 50, p = 150, top = 3)), 0.95)
})

test_that("the default search neither reads nor changes the random seed", {
  d <- correlated_problem(1, 40, 36)
  seed <- .Random.seed
  f <- fit_with(d, penalty = "L0", size = 1:15)
  expect_identical(.Random.seed, seed)
  set.seed(2)
  expect_identical(fit_with(d, penalty = "L0", size = 1:15)$beta, f$beta)
})

test_that("SDARL's constants get a warning under the default search", {
  d <- c(correlated_problem(1, 40, 10), penalty = "L0")
  expect_warning(fit_with(d, control = sieve.control(tau = 5)), "no effect unless `swaps = FALSE`")
})

# With this many rows the search ranks swaps by cached products, under earlier weights.
test_that("no single swap improves a subset of long columns", {
  for (family in c("gaussian", "binomial")) {
    d <- correlated_problem(2, 400, 14, family)
    f <- fit_with(d, penalty = "L0", size = 1:6)
    deviance <- function(columns) {
      glm.fit(cbind(1, d$X[, columns]), d$y, family = get(family)())$deviance
    }
    for (size in c(3, 6)) {
      chosen <- predict(f, type = "vars", size = size)
      swaps <- expand.grid(out = seq_len(size), new = setdiff(1:14, chosen))
      after <- mapply(function(out, new) deviance(replace(chosen, out, new)), swaps$out, swaps$new)
      expect_gt(min(after), f$loss[size])
    }
  }
})

test_that("the best logistic subset is nearly always found", {
  found <- vapply(1:8, function(seed) {
    d <- correlated_problem(seed, 100, 11, "binomial")
    deviance <- function(columns) {
      glm.fit(cbind(1, d$X[, columns]), d$y, family = binomial())$deviance
    }
    best <- vapply(1:4, function(size) min(combn(11, size, deviance)), 0)
    mean(fit_with(d, penalty = "L0", size = 1:4)$loss <= best * (1 + 1e-7))
  }, 0)
  expect_gte(mean(found), 0.9)
})

# ASDARL for least squares, step by step as published.
plain_asdarl <- function(Z, y, sizes, line_search) {
  loss <- function(b) mean((y - Z %*% b)^2) / 2
  score <- function(b) drop(crossprod(Z, y - Z %*% b)) / nrow(Z)
  b <- numeric(ncol(Z))
  lapply(sizes, function(size) {
    top <- function(x) sort(order(-abs(x))[seq_len(size)])
    support <- top(b + score(b))
    for (iteration in 1:50) {
      b <<- replace(0 * b, support, qr.solve(Z[, support, drop = FALSE], y))
      d <- replace(score(b), support, 0)
      for (tau in 0.9^(0:300)) {
        chosen <- top(b + tau * d)
        trial <- replace(0 * b, chosen, (b + tau * d)[chosen])
        if (!line_search || loss(trial) - loss(b) <= -0.1 * tau * sum(d[chosen]^2)) break
      }
      if (identical(chosen, support)) {
        return(list(support = support, iterations = iteration))
      }
      support <- chosen
    }
  })
}

test_that("swaps = FALSE is the published algorithm, with either step", {
  compared <- 0
  for (seed in 1:10) {
    d <- correlated_problem(seed, 60, 200)
    for (line_search in c(TRUE, FALSE)) {
      f <- fit_with(
        d, penalty = "L0", size = c(3, 6, 9),
        control = sieve.control(swaps = FALSE, line.search = line_search)
      )
      expected <- plain_asdarl(oracle_problem(d)$Z, d$y - mean(d$y), c(3, 6, 9), line_search)
      settled <- cumprod(lengths(expected) > 0) == 1
      found <- Map(
        function(support, rounds) list(support = unname(support), iterations = rounds),
        unname(predict(f, type = "vars")), f$sieve$rounds
      )
      expect_equal(found[settled], expected[settled])
      compared <- compared + sum(settled)
    }
  }
  expect_gt(compared, 35)
})

test_that("every subset is the best fit on its columns, and the loss never rises", {
  for (family in all_families) {
    for (density in c(1, 0.3)) {
      d <- simulate_data(220, 300, family, density = density)
      if (density < 1) d$X <- to_sparse(d$X)
      d <- c(
        d,
        list(weights = runif(220), offset = rnorm(220) / 4, penalty.factor = c(Inf, rep(1, 298), 0))
      )
      f <- expect_certified(d, penalty = "L0", size = c(0:4, 8, 12))
      expect_equal(f$nvars, f$size + 1)
      expect_true(all(diff(f$loss) < 0) && all(f$beta[2, ] == 0) && all(f$beta[301, ] != 0))
      expect_certified(d, penalty = "L0", size = 6, ridge = 0.3)
    }
  }
})

test_that("a single size recovers a strong signal among correlated columns", {
  set.seed(1)
  X <- ar1(200, 1000, 0.6)
  true <- sort(sample(1000, 20))
  y <- drop(X[, true] %*% runif(20, 1, 20)) + rnorm(200)
  expect_equal(unname(predict(fit(X, y, penalty = "L0", size = 20), type = "vars")), true)
  expect_true(all(true %in% predict(fit(X, y, penalty = "L0"), type = "vars", which = "hbic")))
  cv <- cv.fit(X, y, penalty = "L0", size = seq(5, 30, 5), nfolds = 5)
  expect_equal(c(cv$size.min, cv$size.1se), c(20, 20))
})

test_that("lambda follows the convex envelope, and picks a fitted model", {
  f <- fit_with(correlated_problem(4, 100, 30), penalty = "L0")
  expect_equal(f$size, 0:21)
  expect_false(is.unsorted(rev(f$lambda)))
  for (lambda in exp(seq(-8, 2, 0.37))) {
    best <- which.min(f$loss / 200 + lambda * f$size)
    expect_identical(coef(f, lambda = lambda), coef(f, which = best))
    expect_equal(best, max(1, which(f$lambda > lambda)))
  }
  expect_error(coef(f, size = 25), "not fitted")
})

test_that("the path stops at the rank, and says so", {
  d <- simulate_data(40, 4)
  d$X <- cbind(d$X, d$X, d$X[, 1] + d$X[, 2])
  for (swaps in c(TRUE, FALSE)) {
    expect_warning(
      f <- fit_with(d, penalty = "L0", size = 0:7, control = sieve.control(swaps = swaps)), "rank"
    )
    expect_equal(f$stop, "rank")
    expect_equal(min(f$loss), deviance(lm(d$y ~ d$X)))
  }
  expect_equal(suppressWarnings(fit_with(d, penalty = "L0", size = 8))$size, 4)
})

test_that("published SDARL takes the least-norm fit on twin columns", {
  d <- simulate_data(40, 4)
  d$X[, 2] <- d$X[, 1]
  d$y <- d$y + 5 * d$X[, 1]
  f <- fit_with(d, penalty = "L0", size = 2, control = sieve.control(swaps = FALSE))
  expect_equal(unname(coef(f)[2:3]), rep(coef(lm(d$y ~ d$X[, 1]))[[2]] / 2, 2))
})

test_that("tall data end at their rank, and a nearly collinear column counts toward it", {
  set.seed(1)
  X <- matrix(rnorm(3000 * 5), 3000)
  faint <- rnorm(3000)
  y <- X[, 1] + faint
  ends <- function(column) fit(cbind(X, column), y, penalty = "L0")
  exact <- ends(X[, 1] - X[, 2])
  expect_identical(c(exact$stop, max(exact$size)), c("rank", "5"))
  expect_equal(min(exact$loss), deviance(lm(y ~ X)))
  expect_lt(min(ends(X[, 2] + 1e-7 * faint)$loss), 1e-3 * min(exact$loss))
})
