test_that("with rows to spare, a criterion takes its least value under every penalty", {
  set.seed(1)
  X <- matrix(rnorm(100 * 40), 100)
  y <- rowSums(X[, 1:30]) + rnorm(100)
  for (penalty in c("lasso", "MCP", "L0")) {
    f <- fit(X, y, penalty = penalty)
    expect_equal(coef(f, which = "bic"), coef(f, which = which.min(BIC(f))))
    expect_equal(coef(f, which = "aic"), coef(f, which = which.min(AIC(f))))
    expect_true(all(1:30 %in% predict(f, type = "vars", which = "bic")), label = penalty)
  }
})

test_that("auto selects no noise when the columns nearly fill the rows", {
  set.seed(1)
  chosen <- replicate(5, vapply(c("lasso", "MCP", "L0"), function(penalty) {
    f <- fit(matrix(rnorm(50 * 47), 50), rnorm(50), penalty = penalty)
    predict(f, type = "nvars", which = "auto")
  }, 0))
  expect_lte(max(chosen), 1)
})

test_that("a ridge term counts by the trace of its hat matrix, or makes a criterion NA", {
  X <- as.matrix(mtcars[-1])
  f <- fit(X, mtcars$mpg, penalty = "L0", ridge = 0.5, size = 0:4)
  traces <- vapply(2:5, function(k) {
    values <- eigen(cor(X[, f$beta[-1, k] != 0, drop = FALSE]))$values
    sum(values / (values + 0.5))
  }, 0)
  expect_equal(attr(logLik(f), "df"), c(0, traces) + 2)
  expect_equal(BIC(f), -2 * as.numeric(logLik(f)) + log(32) * (c(0, traces) + 2))

  net <- fit(X, mtcars$mpg, alpha = 0.5)
  expect_message(values <- AIC(net), "effective number of parameters")
  expect_equal(is.na(values), net$nvars > 0)
})

test_that("coefficients are interpolated along a branch, and never across a jump", {
  set.seed(2)
  X <- sqrt(0.7) * rnorm(100) + sqrt(0.3) * matrix(rnorm(100 * 300), 100)
  y <- drop(X[, 1:6] %*% c(2, -2, 1, -1, 1, 1)) + rnorm(100)
  for (penalty in c("MCP", "SCAD", "capped", "bridge")) {
    f <- fit(X, y, penalty = penalty)
    B <- betas(f)
    near_first <- 0.8 * f$lambda[-100] + 0.2 * f$lambda[-1]
    mixed <- unname(coef(f, lambda = near_first))
    jumps <- diff(f$branch) != 0
    moves <- apply(abs(B[, -1] - B[, -100]), 2, max) / max(abs(B))
    expect_true(any(jumps) && all(jumps[moves > 0.25]), label = penalty)
    expect_equal(mixed[, jumps], B[, -100][, jumps])
    expect_equal(mixed[, !jumps], (0.8 * B[, -100] + 0.2 * B[, -1])[, !jumps])
  }
})

test_that("a path that is convex throughout has no jumps", {
  set.seed(1)
  X <- qr.Q(qr(scale(matrix(rnorm(2000), 100), scale = FALSE)))
  y <- drop(X %*% (1:20)) + rnorm(100)
  for (penalty in c("MCP", "SCAD")) {
    expect_length(unique(fit(X, y, penalty = penalty)$branch), 1)
    expect_length(unique(fit(X, y, penalty = penalty, group = rep(1:10, 2))$branch), 1)
  }
})

test_that("groups of terms do not depend on the coding of a factor", {
  recoded <- transform(warpbreaks, tension = relevel(tension, "M"))
  for (penalty in c("group", "MCP", "L0")) {
    fitted_on <- function(d) {
      ridge <- if (penalty == "L0") 0.3
      f <- fit(breaks ~ ., d, "poisson", penalty, group = "terms", nlambda = 8, ridge = ridge)
      predict(f, d)
    }
    expect_equal(fitted_on(warpbreaks), fitted_on(recoded), tolerance = 1e-5)
  }
})

test_that("grpreg's names leave group 0 unpenalized, as it does", {
  skip_if_not_installed("grpreg")
  X <- as.matrix(mtcars[-1])
  group <- rep(0:4, each = 2)
  peer <- grpreg::grpreg(X, mtcars$mpg, group, group.multiplier = 1:4, eps = 1e-10, max.iter = 1e6)
  f <- expect_silent(fit(
    X, mtcars$mpg, penalty = "grLasso", group = group, group.weights = 1:4, lambda = peer$lambda
  ))
  expect_equal(betas(f), unname(peer$beta), tolerance = 1e-3)
})

test_that("certify() accepts SLOPE's ties whichever way X is stored", {
  set.seed(1)
  X <- simulate_genotypes(300, 400, missing = 0)
  y <- drop(X[, 1:10] %*% rep(0.5, 10)) + rnorm(300)
  f <- fit(X, y, penalty = "SLOPE", nlambda = 30)
  for (same in list(to_sparse(X), as_bed(X))) expect_true(all(certify(f, same, y)$converged))
})

test_that("a plot labels the chosen variables, and no exploding score sets its axis", {
  set.seed(1)
  X <- matrix(rnorm(60 * 100), 60)
  cv <- cv.fit(X, X[, 7] - X[, 9] + rnorm(60), penalty = "MCP")
  paths <- coefficient_paths(cv$fit, FALSE, label = 8)
  chosen <- predict(cv$fit, type = "vars", which = "auto")
  expect_setequal(paths$names[paths$labelled], names(chosen))
  cv$cve[length(cv$cve)] <- 1e4
  expect_lt(score_limits(cv)[2], 3 * cv$cve[1])
})
