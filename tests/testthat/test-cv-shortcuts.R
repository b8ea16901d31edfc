# Wide enough to count as large.
large <- function(family = "gaussian", seed = 1) {
  set.seed(seed)
  X <- matrix(rnorm(150 * 1500), 150)
  eta <- drop(X[, 1:3] %*% c(1.5, -1, 1))
  y <- switch(family,
    gaussian = eta + rnorm(150, sd = 1.5),
    binomial = rbinom(150, 1, plogis(eta)),
    cox = survival::Surv(rexp(150, exp(eta / 2)), rbinom(150, 1, 0.8)),
    multinomial = cut(eta + rnorm(150), c(-Inf, -1, 1, Inf))
  )
  list(X = X, y = y, family = family, fold = rep(1:5, 30))
}

cv_of <- function(d, ...) do.call(cv.fit, utils::modifyList(d, list(...)))

test_that("a large path stops past its minimum, with nearly the scores of the whole curve", {
  skip_if_not_installed("survival")
  for (family in c("gaussian", "binomial", "cox", "multinomial")) {
    d <- large(family)
    quick <- cv_of(d)
    whole <- cv_of(d, lambda.min = 0.05, eps = 1e-6)
    models <- seq_along(quick$cve)
    expect_identical(quick$fit$stop, "passed")
    expect_gte(length(models), quick$min + 8)
    expect_lt(length(models), length(whole$cve))
    expect_equal(quick$lambda, whole$lambda[models])
    expect_lt(max(abs(quick$cve - whole$cve[models]) / whole$cvse[whole$min]), 0.25)
    expect_lt(whole$cve[quick$min], min(whole$cve) + 0.1 * whole$cvse[whole$min])
    expect_lt(max(certify(quick, d$X, d$y)$kkt), 1e-6)
  }
})

test_that("a given eps solves every fold at every lambda", {
  d <- large()
  cv <- cv_of(d, eps = 1e-8, returnY = TRUE)
  out <- d$fold == 2
  own <- fit(d$X[!out, ], d$y[!out], lambda = cv$lambda, eps = 1e-8)
  expect_equal(cv$Y[out, ], unname(predict(own, d$X[out, ])), tolerance = 1e-6)
})

test_that("a lambda or size beyond the end names the remedy", {
  d <- large()
  cv <- cv_of(d)
  expect_error(coef(cv, lambda = min(cv$lambda) / 2), "give it `lambda.min`")
  expect_output(print(cv), "past its best")
  subsets <- cv_of(d, penalty = "L0")
  expect_equal(unname(predict(subsets, type = "vars")), 1:3)
  expect_error(coef(subsets, size = 29), "give it `size`")
})

test_that("nonconvex paths and other measures keep their choice", {
  d <- large("binomial")
  for (model in list(list(penalty = "MCP"), list(measure = "auc"), list(adaptive = TRUE))) {
    quick <- cv_of(c(d, model))
    whole <- cv_of(c(d, model), control = sieve.control(early.stop = FALSE), eps = 1e-6)
    expect_lt(abs(whole$cve[quick$min] - whole$cve[whole$min]), 0.25 * whole$cvse[whole$min])
  }
})

test_that("the long flat start of a ridge path is not taken for its minimum", {
  for (seed in 1:4) {
    set.seed(seed)
    y <- rep(0:1, 20)
    X <- matrix(rnorm(40 * 4000), 40) + cbind(3 * rnorm(40), y / 2) %*% matrix(rnorm(8000), 2)
    cv <- cv.fit(X, y, "binomial", alpha = 0)
    expect_lt(min(cv$cve), 0.5 * cv$null.dev)
  }
})

test_that("a second dip is found where two effects nearly cancel", {
  set.seed(2)
  X <- matrix(rnorm(1000 * 300), 1000)
  X[, 3] <- X[, 2] + 0.01 * X[, 3]
  y <- X[, 1] + 100 * (X[, 3] - X[, 2]) + rnorm(1000)
  cv <- cv.fit(X, y, fold = rep(1:5, 200))
  first <- which.min(cv$cve[1:60])
  expect_gt(max(cv$cve[first:cv$min]), cv$cve[first] + cv$cvse[first])
  expect_lt(min(cv$cve), 0.85 * cv$cve[first])
})

test_that("one cancelling pair is found beside clear effects, in tall and in wide data", {
  skip_on_cran()
  for (shape in list(c(800, 350), c(400, 900))) {
    set.seed(shape[1])
    n <- shape[1]
    X <- matrix(rnorm(prod(shape)), n)
    apart <- 3.2 / sqrt(n)
    X[, 2] <- X[, 1] + apart * X[, 2]
    y <- drop(X[, 3:5] %*% rep(1, 3)) + 0.8 * (X[, 2] - X[, 1]) / apart + rnorm(n)
    for (penalty in c("lasso", "SCAD", "L0")) {
      choose <- function(...) cv.fit(X, y, penalty = penalty, fold = rep_len(1:3, n), ...)
      whole <- if (penalty == "L0") choose(size = 0:(n %/% log(n))) else choose(lambda.min = 0.01)
      expect_lt(min(choose()$cve), 1.02 * min(whole$cve))
    }
  }
})

test_that("threads and workers give the scores of a serial run", {
  skip_on_cran()
  d <- large("binomial")
  serial <- cv_of(d, threads = 1)
  expect_identical(cv_of(d, threads = 2)$cve, serial$cve)
  cluster <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  shared <- cv_of(d, cluster = cluster)
  models <- seq_len(min(length(shared$cve), length(serial$cve)))
  # A worker may stop too soon for the others, and must then go on from its last model.
  expect_lt(max(abs(shared$cve[models] - serial$cve[models]) / serial$cvse[models]), 0.25)
  expect_identical(shared$cve[1:20], serial$cve[1:20])
  expect_equal(coef(shared, which = serial$min), coef(serial), tolerance = 1e-5)
})

test_that("repeats and many folds follow the first few", {
  d <- large()
  for (fold in list(rep(1:30, 5), cbind(d$fold, rep(1:5, each = 30)))) {
    quick <- cv_of(d, fold = fold)
    exact <- cv_of(d, fold = fold, lambda = quick$lambda, eps = 1e-6)
    expect_lt(max(abs(quick$cve - exact$cve) / exact$cvse), 0.25)
    expect_lt(quick$min, length(quick$cve) - 4)
  }
})

test_that("best subsets stop on a curve that outliers keep within its error", {
  set.seed(1)
  X <- matrix(rnorm(3000 * 100), 3000)
  y <- 3 * rowSums(X[, 1:3]) + rnorm(3000) + c(100, numeric(2999))
  cv <- cv.fit(X, y, penalty = "L0", fold = rep_len(1:10, 3000), threads = 1)
  expect_lt(max(cv$cve[-(1:3)]) - min(cv$cve), cv$cvse[cv$min])
  expect_lte(max(cv$fit$size), 16)
  expect_equal(unname(predict(cv, type = "vars")), 1:3)
})

test_that("a steep curve on tall data is interpolated to within its standard error", {
  set.seed(1)
  X <- matrix(rnorm(30000 * 12), 30000)
  y <- rbinom(30000, 1, plogis(drop(X[, 1:8] %*% (0.7^(-2:5)))))
  d <- list(X = X, y = y, family = "binomial", fold = rep(1:5, 6000), returnY = TRUE)
  quick <- cv_of(d)
  exact <- cv_of(d, lambda = quick$lambda, eps = 1e-6)
  expect_gt((exact$cve[1] - min(exact$cve)) / max(exact$cvse), 50)
  expect_lt(max(abs(quick$cve - exact$cve)[-1] / exact$cvse[-1]), 0.3)
  expect_lt(max(abs(quick$Y - exact$Y)), 0.02)
})

test_that("wide ridge scores its folds as separate fits do, with any unpenalized columns", {
  for (family in c("gaussian", "binomial")) {
    d <- large(family)
    model <- list(alpha = 0, penalty.factor = c(0, Inf, 3, rep(1, 1497)), nlambda = 12)
    cv <- cv_of(c(d, model), eps = 1e-7, returnY = TRUE)
    out <- d$fold == 2
    rest <- list(X = d$X[!out, ], y = d$y[!out], family = family, lambda = cv$lambda)
    own <- do.call(fit, c(rest, model[1:2], solver = "fista", eps = 1e-7))
    expect_equal(cv$Y[out, ], unname(predict(own, d$X[out, ], type = "response")), tolerance = 1e-4)
    expect_true(all(certify(cv, d$X, d$y)$kkt <= 1e-7))
  }
})

test_that("a column that dwarfs the others leaves wide ridge's folds accurate", {
  set.seed(1)
  X <- matrix(rnorm(60 * 600), 60) * rep(c(1e9, 1), c(60, 60 * 599))
  y <- rowSums(X[, 2:21]) + rnorm(60)
  out <- rep(1:3, 20) == 2
  ridge <- list(alpha = 0, standardize = FALSE, lambda = c(10, 1, 0.1))
  cv <- do.call(cv.fit, c(list(X, y, fold = rep(1:3, 20), returnY = TRUE), ridge))
  # The large column is all but unpenalized, so it can be projected out.
  free <- qr(cbind(1, X[!out, 1]))
  rest <- qr.resid(free, X[!out, -1])
  b <- crossprod(rest, solve(tcrossprod(rest) + diag(40 * 0.1, 40), qr.resid(free, y[!out])))
  expected <- X[out, -1] %*% b + cbind(1, X[out, 1]) %*% qr.coef(free, y[!out] - X[!out, -1] %*% b)
  expect_equal(cv$Y[out, 3], drop(expected), tolerance = 1e-4)
})

test_that("wide ridge that runs out of iterations says so", {
  d <- large("binomial")[1:3]
  expect_warning(f <- do.call(fit, c(d, alpha = 0, max.iter = 2, nlambda = 20)), "converge")
  expect_identical(f$stop, "max.iter")
  expect_identical(f$converged, f$kkt <= 1e-6)
})
