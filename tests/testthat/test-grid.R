share_explained <- function(f) 1 - f$loss / f$null.dev

# Twenty strong columns of 200 and little noise: the best lambda lies below the default grid.
strong_signal <- function(family = "gaussian", n = 120) {
  set.seed(1)
  X <- matrix(rnorm(n * 200), n)
  k <- if (family == "gaussian") 15 else 3
  eta <- rowSums(X[, seq_len(k)])
  y <- if (family == "gaussian") eta + rnorm(n, sd = 0.3) else as.numeric(eta > 0)
  list(X = X, y = y, family = family, fold = rep_len(1:4, n), nlambda = 20)
}

cv_with <- function(d, ...) do.call(cv.fit, utils::modifyList(d, list(...)))

test_that("the ridge grid runs from nearly null to nearly unpenalized", {
  for (family in all_families) {
    for (standardize in c(TRUE, FALSE)) {
      d <- simulate_data(200, 8, family)
      d$X[, 1] <- 300 * d$X[, 1]
      f <- fit_with(d, alpha = 0, standardize = standardize)
      expect_lt(share_explained(f)[1], 0.02)
      unpenalized <- coef(glm(d$y ~ d$X, family = family))
      expect_equal(betas(f)[, 100], unname(unpenalized), tolerance = 2e-3)
      wide <- fit_with(simulate_data(30, 600, family), alpha = 0, standardize = standardize)
      expect_lt(share_explained(wide)[1], 0.02)
      expect_gt(max(share_explained(wide)), 0.98)
    }
  }
})

test_that("the ridge grid ignores the units of y, and obeys lambda.min", {
  d <- simulate_data(50, 6)
  f <- fit(d$X, d$y, alpha = 0)
  expect_equal(fit(d$X, 1e6 * d$y, alpha = 0)$lambda, f$lambda)
  expect_equal(range(fit(d$X, d$y, alpha = 0, lambda.min = 0.1)$lambda), f$lambda[1] * c(0.1, 1))
})

test_that("the elastic net's grid goes on only where the ridge term still dominates", {
  d <- simulate_data(100, 6)
  best <- summary(lm(d$y ~ d$X))$r.squared
  for (unit in c(1e-6, 1, 1e3, 1e5)) {
    f <- fit(d$X, unit * d$y, alpha = 0.5)
    expect_equal(f$lambda[1:100], f$lambda.max * 0.001^(0:99 / 99))
    expect_equal(length(f$lambda) > 100, unit > 1)
    expect_equal(max(share_explained(f)), best, tolerance = 1e-3)
    cv <- cv.fit(d$X, unit * d$y, alpha = 0.5, nlambda = 20, fold = rep_len(1:5, 100))
    expect_lt(min(cv$cve) / unit^2, 1.5)
  }
  beyond_precision <- expect_silent(fit(d$X, 1e12 * d$y, alpha = 0.5))
  expect_equal(beyond_precision$stop, "precision")
  expect_length(fit(d$X, 1e5 * d$y, alpha = 0.5, nlambda = 20)$lambda, 20)
  expect_length(fit(d$X, 1e5 * d$y, alpha = 0.5, lambda.min = 0.001)$lambda, 100)
})

test_that("lambda.min = 0 ends the grid at the unpenalized fit", {
  for (family in all_families) {
    d <- simulate_data(900, 6, family)
    for (alpha in c(0, 1)) {
      f <- fit_with(d, lambda.min = 0, nlambda = 10, alpha = alpha)
      expect_equal(f$lambda, c(fit_with(d, nlambda = 9, alpha = alpha)$lambda, 0))
      expect_equal(betas(f)[, 10], unname(coef(glm(d$y ~ d$X, family = family))), tolerance = 1e-5)
    }
  }
})

test_that("cross-validation goes on until its minimum is bracketed", {
  d <- strong_signal()
  for (penalty in c("lasso", "SLOPE")) {
    cv <- cv_with(d, penalty = penalty, returnY = TRUE, eps = 1e-8)
    first <- fit(d$X, d$y, penalty = penalty, nlambda = 20, eps = 1e-8)
    expect_gt(cv$min, 20)
    expect_true(cv$min < length(cv$cve) || cv$fit$stop == "saturated")
    expect_identical(cv$fit$beta[, 1:20], first$beta)
    expect_equal(diff(log(cv$lambda)), rep(log(0.05) / 19, length(cv$lambda) - 1))
    given <- cv_with(
      d, penalty = penalty, lambda = cv$lambda, nlambda = NULL, returnY = TRUE, eps = 1e-8
    )
    fields <- c("cve", "cvse", "Y", "nvars")
    expect_equal(cv[fields], given[fields], tolerance = 1e-5)
    expect_true(all(certify(cv, d$X, d$y, eps = 1e-7)$converged))
  }
  expect_length(cv_with(d, lambda.min = 0.05)$lambda, 20)
})

test_that("every measure, repeat and point of a grid is extended", {
  d <- strong_signal("binomial")
  for (measure in c("deviance", "mse", "mae", "class", "auc")) {
    cv <- cv_with(d, measure = measure, fold = cbind(d$fold, rep(1:4, each = 30)))
    expect_true(cv$min < length(cv$cve) || cv$fit$stop == "saturated")
    expect_length(cv$pe, length(cv$cve))
  }
  d <- strong_signal()
  alone <- vapply(c(0.9, 1), function(alpha) min(cv_with(d, alpha = alpha)$cve), 0)
  expect_equal(cv_with(d, alpha = c(0.9, 1))$grid$cve, alone)
  expect_identical(cv_with(d, threads = 1)$cve, cv_with(d, threads = 2)$cve)
})

test_that("a minimum that stays at the end comes with a reason", {
  d <- simulate_data(100, 4)
  d <- list(X = d$X, y = drop(d$X %*% 1:4), fold = rep_len(1:4, 100))
  expect_equal(expect_silent(cv_with(d))$fit$stop, "saturated")
  expect_equal(cv_with(d, penalty = "L0", y = d$y + rnorm(100))$fit$stop, "rank")
  # Each fold is a copy of the others, so least squares predicts best.
  rows <- rep(1:100, 2)
  copies <- cv.fit(d$X[rows, ], (d$y + rnorm(100))[rows], fold = rep(1:2, each = 100))
  expect_equal(copies$fit$stop, "flat")
  expect_equal(cv_with(strong_signal(), dfmax = 10)$fit$stop, "dfmax")
})

test_that("L0 goes on to larger sizes", {
  set.seed(1)
  X <- matrix(rnorm(100 * 40), 100)
  y <- rowSums(X[, 1:26]) + rnorm(100, sd = 0.3)
  cv <- cv.fit(X, y, penalty = "L0", fold = rep_len(1:5, 100))
  first <- fit(X, y, penalty = "L0", size = 0:floor(100 / log(100)))
  expect_identical(cv$fit$beta[, seq_along(first$size)], first$beta)
  expect_true(all(coef(cv)[2:27] != 0))
  expect_lt(cv$min, length(cv$cve))
})

# Data on which the rescaled equations lose their solution before the path's end.
unsolvable <- function() c(simulate_data(50, 60, "binomial", 0.8, seed = 78), penalty = "SCAD")

test_that("a path with no rescaled solution goes on with the curvature held", {
  d <- unsolvable()
  f <- expect_certified(d)
  first <- which.max(f$held)
  expect_gt(sum(f$held), 1)
  expect_equal(f$held, seq_along(f$held) >= first)
  expect_true(f$stop %in% c("completed", "saturated"))
  expect_equal(f$held.from$lambda, f$lambda[first - 1])
  expect_true(all(certify(f, d$X, d$y)$converged))
  f$held[] <- FALSE
  expect_false(certify(f, d$X, d$y)$converged[first])
  expect_gt(oracle_kkt(f, d)[first], 1e-4)
})

test_that("a held model is certified without the models before it", {
  d <- unsolvable()
  f <- fit_with(d)
  first <- which.max(f$held)
  alone <- fit_with(d, lambda = f$lambda[first], via = f$lambda)
  expect_true(alone$held)
  expect_equal(betas(alone)[, 1], betas(f)[, first], tolerance = 1e-5)
  expect_true(certify(alone, d$X, d$y)$converged)
})

test_that("a path that is taken further keeps its held curvature", {
  d <- unsolvable()
  f <- fit_with(d)
  upto <- seq_len(which.max(f$held))
  input <- sievepath:::matrix_input(d)
  run <- function(lambda, start = NULL) {
    settings <- sievepath:::specify(input, c(d, list(lambda = lambda)))
    settings$start <- start
    sievepath:::run_core(input$design, settings, sievepath:::new_session())$whole
  }
  rest <- run(f$lambda[max(upto)], run(f$lambda[upto])$end)
  expect_equal(rest$held, 1)
  expect_equal(rest$beta$x, f$beta[, max(upto), drop = FALSE]@x, tolerance = 1e-4)
})

test_that("workers extend a path as a serial run does", {
  skip_on_cran()
  cluster <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  for (model in list(list(alpha = c(0.9, 1)), list(dfmax = 60), list(penalty = "MCP"))) {
    d <- c(strong_signal(), model, returnY = TRUE)
    fields <- c("cve", "cvse", "lambda", "Y", "grid")
    expect_identical(cv_with(d, cluster = cluster)[fields], cv_with(d)[fields])
  }
})
