test_that("cve and cvse match cv.ncvreg on the same folds", {
  skip_if_not_installed("ncvreg")
  for (family in all_families) {
    for (penalty in c("lasso", "MCP")) {
      d <- simulate_data(300, 12, family)
      fold <- sample(rep(1:5, 60))
      g <- ncvreg::cv.ncvreg(
        d$X, d$y, family = family, penalty = penalty, fold = fold, nlambda = 20, eps = 1e-10,
        returnY = TRUE
      )
      cv <- cv.fit(
        d$X, d$y, family, penalty, fold = fold, lambda = g$lambda, eps = 1e-9, returnY = TRUE
      )
      fields <- c("cve", "cvse", "min", "lambda.min", "Y", if (family == "binomial") "pe")
      expect_equal(
        unclass(cv)[c(fields, "null.dev")], unclass(g)[c(fields, "null.dev")], tolerance = 1e-6
      )
    }
  }
})

refit_by_hand <- function(d, fold, cv, ...) {
  means <- matrix(NA, length(fold), length(cv$cve))
  for (label in unique(fold)) {
    out <- fold == label
    grid <- if (is.null(cv$size)) list(lambda = cv$lambda) else list(size = cv$size)
    rest <- list(X = d$X[!out, ], y = d$y[!out], weights = d$weights[!out], offset = d$offset[!out])
    f <- fit_with(c(rest, grid), family = d$family, ...)
    means[out, ] <- predict(f, d$X[out, , drop = FALSE], "response", offset = d$offset[out])
  }
  means
}

test_that("folds are the fits on the remaining rows, for every kind of design and penalty", {
  shapes <- list(c(60, 90, 1), c(900, 10, 1), c(900, 10, 0.7))
  for (shape in shapes) {
    for (penalty in c("lasso", "group", "L0")) {
      d <- simulate_data(shape[1], shape[2], density = shape[3])
      if (shape[3] < 1) d$X <- to_sparse(d$X)
      d <- c(d, list(weights = rexp(shape[1]), offset = rnorm(shape[1])))
      fold <- rep_len(c("a", "b", "c"), shape[1])
      model <- c(list(penalty = penalty, eps = 1e-8), needs(penalty, shape[2]))
      cv <- do.call(cv.fit, c(d, model, list(fold = fold, nlambda = 6, returnY = TRUE)))
      expected <- do.call(refit_by_hand, c(list(d, fold, cv), model))
      expect_equal(cv$Y, expected, tolerance = 1e-6)
      expect_equal(
        cv$cve, colSums(d$weights * (d$y - expected)^2) / sum(d$weights), tolerance = 1e-6
      )
    }
  }
})

test_that("a fold that holds a huge outlier, or a column's only variation, is fitted right", {
  d <- simulate_data(900, 10)
  d$X[1, 1] <- 1e9
  d$X[, 2] <- c(5, 5, rep(1, 898))
  fold <- rep(1:3, each = 300)
  cv <- do.call(cv.fit, c(d, list(fold = fold, nlambda = 6, returnY = TRUE, eps = 1e-8)))
  expect_equal(cv$Y[-1, ], refit_by_hand(d, fold, cv, eps = 1e-8)[-1, ], tolerance = 1e-6)
})

test_that("every measure is what its name says", {
  d <- c(simulate_data(120, 10, "binomial"), list(fold = rep(0:3, 30), nlambda = 8, returnY = TRUE))
  d$lambda.min <- 0.001
  by <- function(measure) do.call(cv.fit, c(d, measure = measure))
  Y <- by("deviance")$Y
  expect_equal(by("deviance")$cve, -2 * colMeans(log(abs(1 - d$y - Y))))
  expect_equal(by("mse")$cve, colMeans((d$y - Y)^2))
  expect_equal(by("mae")$cve, colMeans(abs(d$y - Y)))
  expect_equal(by("class")$cve, colMeans((Y > 0.5) != d$y))
  area <- function(p, y) mean(sign(outer(p[y == 1], p[y == 0], "-"))) / 2 + 0.5
  areas <- sapply(0:3, function(k) apply(Y[d$fold == k, ], 2, area, d$y[d$fold == k]))
  auc <- by("auc")
  expect_equal(auc$cve, rowMeans(areas))
  expect_equal(auc$min, which.max(auc$cve))
  expect_equal(auc$min.1se, min(which(auc$cve >= max(auc$cve) - auc$cvse[auc$min])))
  d$fold <- 1:120
  pooled <- by("auc")
  base <- qlogis((sum(d$y) - d$y) / 119)
  expect_equal(pooled$cve, apply(round(qlogis(pooled$Y) - base, 6), 2, area, d$y))
  expect_equal(cv.fit(d$X, d$y, "binomial", lambda = 9, fold = 1:120, measure = "auc")$cve, 0.5)
  expect_error(cv.fit(d$X, d$y, measure = "auc"), "binomial family")
})

test_that("drawn folds are stratified, follow the seed, and cope with a rare class", {
  d <- simulate_data(100, 10, "binomial")
  d$y <- rep(1:0, c(10, 90))
  draw <- function(seed) {
    set.seed(seed)
    do.call(cv.fit, c(d, nfolds = 5, nlambda = 5))
  }
  expect_equal(c(table(draw(1)$fold, d$y)), rep(c(18, 2), each = 5))
  expect_identical(draw(1)$cve, draw(1)$cve)
  expect_false(identical(draw(1)$fold, draw(2)$fold))
  d$y <- rep(1:0, c(1, 99))
  expect_true(all(is.finite(draw(1)$cve)))
})

test_that("repeats average their curves, and grids share their folds", {
  d <- c(simulate_data(60, 20), nlambda = 8, penalty = "MCP")
  cv <- do.call(cv.fit, c(d, repeats = 3, nfolds = 4, returnY = TRUE))
  each <- sapply(1:3, function(r) do.call(cv.fit, c(d, list(fold = cv$fold[, r])))$cve)
  expect_equal(cv$cve, rowMeans(each))
  expect_equal(dim(cv$Y), c(60, 8, 3))
  d$fold <- cv$fold[, 1]
  grid <- do.call(cv.fit, c(d, list(alpha = c(0.3, 1), gamma = c(2, 8))))
  alone <- Map(
    function(a, g) do.call(cv.fit, c(d, alpha = a, gamma = g)), grid$grid$alpha, grid$grid$gamma
  )
  expect_equal(grid$grid$cve, sapply(alone, function(cv) min(cv$cve)))
  expect_equal(coef(grid), coef(alone[[which.min(grid$grid$cve)]]))
})

test_that("a model that a fold did not reach is left out, and an end minimum is reported", {
  d <- simulate_data(50, 100)
  cv <- do.call(cv.fit, c(d, list(dfmax = 12, fold = rep(1:5, 10))))
  expect_lt(length(cv$cve), length(cv$fit$lambda))
  expect_equal(cv$lambda, cv$fit$lambda[seq_along(cv$cve)])
  expect_gt(min(cv$cve), 0.5)
  expect_output(print(do.call(cv.fit, c(d, lambda.min = 0.9, nlambda = 3))), "last one scored")
})

test_that("bad folds are refused", {
  d <- simulate_data(20, 3)
  expect_error(cv.fit(d$X, d$y, fold = rep(1, 20)), "at least two folds")
  expect_error(cv.fit(d$X, d$y, fold = 1:5), "`fold` has 5 values")
  expect_error(cv.fit(d$X, d$y, fold = c(1:19, NA)), "NA at row 20")
  expect_error(cv.fit(d$X, d$y, nfolds = 21), "only 20 rows")
  expect_error(cv.fit(d$X, d$y, fold = 1:20, repeats = 2), "must be a matrix")
})

test_that("\"1se\" has the fewest variables among the models within a standard error", {
  for (seed in 1:12) {
    d <- simulate_data(40, 30, rho = 0.9, seed = seed)
    cv <- cv.fit(d$X, d$y, penalty = "MCP", fold = rep(1:4, 10), nlambda = 25)
    near <- which(cv$cve <= min(cv$cve) + cv$cvse[cv$min])
    expect_equal(cv$min.1se, near[order(cv$nvars[near])[1]])
  }
})

test_that("a path that leaves its Gram matrix keeps the grid that its folds have", {
  skip_if_not_installed("MASS")
  cv <- cv.fit(I(1000 * medv) ~ ., MASS::Boston, alpha = 0.5, fold = rep_len(1:10, 506))
  expect_lt(min(cv$cve), 0.3 * cv$null.dev)
})
