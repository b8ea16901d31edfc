test_that("certify() gives a fit's own certificate, for every penalty", {
  for (family in all_families) {
    d <- c(simulate_data(60, 16, family), list(weights = rexp(60), offset = rnorm(60) / 4))
    for (penalty in c(coordinate_penalties, structured_penalties, "L0")) {
      args <- c(d, needs(penalty, 16), list(penalty.factor = c(0, Inf, rep(1, 14))))
      if (penalty %in% coordinate_penalties) args$lower.limits <- -0.2
      f <- fit_with(args, penalty = penalty, nlambda = 5)
      found <- certify(f, d$X, d$y, d$weights, d$offset)
      expect_lt(max(abs(found$kkt - f$kkt)), 1e-8)
      expect_lt(max(abs(found$gap - f$gap), 0, na.rm = TRUE), 1e-6)
      expect_equal(as.list(found[c("nvars", "converged")]), unclass(f)[c("nvars", "converged")])
    }
  }
})

test_that("it reads the coefficients, and bounds the error of spoilt ones", {
  for (family in all_families) {
    d <- c(simulate_data(60, 16, family), nlambda = 4)
    f <- spoilt <- fit_with(d)
    for (change in c(1e-4, 0.03, 1)) {
      spoilt$beta@x <- f$beta@x + change * rnorm(length(f$beta@x))
      found <- certify(spoilt, d$X, d$y)
      value <- oracle_objective(spoilt$beta, f$lambda, d)
      expect_equal(found$kkt, oracle_kkt(spoilt, d))
      expect_true(all(found$gap >= 1 - oracle_objective(f$beta, f$lambda, d) / value))
      expect_false(any(found$converged))
    }
  }
  limited <- fit_with(d, lower.limits = 0)
  limited$beta <- f$beta
  expect_equal(certify(limited, d$X, d$y)$kkt[4], Inf)
})

test_that("it finds the data of a formula, matches columns, and allows for huge means", {
  cv <- suppressMessages(cv.fit(Ozone ~ . - Day, airquality, weights = Month, nlambda = 5))
  expect_true(all(certify(cv, airquality)$converged))
  expect_error(certify(cv, airquality[1:50, ]), "111 rows")
  X <- as.matrix(mtcars[-1])
  expect_true(all(certify(fit(X, mtcars$mpg), mtcars[11:1], mtcars$mpg)$converged))
  expect_true(all(certify(fit(X + 1e9, mtcars$mpg), X + 1e9, mtcars$mpg)$converged))
  expect_error(certify(lm(mpg ~ wt, mtcars), X, mtcars$mpg), "sievepath, glmnet or ncvreg")
  expect_error(certify(fit(X, mtcars$mpg), X), "`y` is missing")
})

test_that("glmnet passes when tightened, whatever its scalings, and fails at its default", {
  skip_if_not_installed("glmnet")
  tight <- list(thresh = 1e-22)
  if ("control" %in% names(formals(glmnet::glmnet))) tight <- list(control = tight)
  switches <- expand.grid(
    alpha = c(1, 0.3), intercept = c(TRUE, FALSE), standardize = c(TRUE, FALSE)
  )
  for (family in all_families) {
    d <- simulate_data(80, 12, family)
    common <- list(
      d$X, d$y, family, weights = rexp(80), offset = rnorm(80) / 4, lambda = c(0.1, 0.03),
      penalty.factor = c(0, Inf, 3, rep(1, 9)), lower.limits = -0.1
    )
    for (i in seq_len(nrow(switches))) {
      g <- do.call(glmnet::glmnet, c(common, switches[i, ], tight))
      expect_true(all(certify(g, d$X, d$y)$converged))
    }
    loose <- glmnet::cv.glmnet(d$X, d$y, family = family, nfolds = 3)
    path <- list(beta = coef(loose$glmnet.fit), lambda = loose$lambda)
    expect_equal(certify(loose, d$X, d$y)$kkt, oracle_kkt(path, d), tolerance = 1e-6)
    expect_false(all(certify(loose, d$X, d$y)$converged))
  }
  inside <- (function(share) glmnet::glmnet(d$X, d$y, alpha = share, lambda = 0.1))(0.5)
  expect_error(certify(inside, d$X, d$y), "`alpha` of the glmnet call")
  expect_lt(certify(inside, d$X, d$y, alpha = 0.5)$kkt, 0.01)
})

test_that("so does ncvreg, with its rescaled penalty and ridge term", {
  skip_if_not_installed("ncvreg")
  for (family in all_families) {
    d <- simulate_data(120, 12, family)
    X <- cbind(1, d$X)
    for (penalty in c("lasso", "MCP", "SCAD")) {
      for (alpha in c(1, 0.5)) {
        passes <- function(eps) {
          g <- ncvreg::ncvreg(
            X, d$y, family, penalty, alpha = alpha, nlambda = 6, lambda.min = 0.2, eps = eps,
            penalty.factor = rep(1:2, c(7, 6))
          )
          all(certify(g, X, d$y)$converged)
        }
        expect_equal(c(passes(1e-12), passes(1e-2)), c(TRUE, FALSE))
      }
    }
  }
})

test_that("the constant columns that ncvreg drops are found in a file too", {
  skip_if_not_installed("ncvreg")
  set.seed(5)
  counts <- simulate_genotypes(60, 8)
  counts[, 3] <- 1L
  y <- filled(counts)[, 1] + rnorm(60)
  g <- ncvreg::ncvreg(filled(counts), y, nlambda = 5, eps = 1e-12, penalty.factor = rep(1:2, 4))
  expect_true(all(certify(g, as_bed(counts), y)$converged))
})

test_that("adaptive groups keep their unpenalized columns", {
  set.seed(6)
  X <- matrix(rnorm(80 * 12), 80)
  age <- rnorm(80)
  y <- 2 * X[, 1] + X[, 12] + age + rnorm(80)
  f <- fit(
    X, y, penalty = "group", group = rep(1:4, each = 3), adaptive = TRUE, covariates = age,
    penalty.factor = c(rep(1, 9), Inf, Inf, 0), nlambda = 5
  )
  expect_equal(unname(f$group.weights[4:5]), c(Inf, 1))
  expect_true(all(certify(f, X, y, covariates = age)$converged))
})

test_that("a model that touches the edge of its family's range is still certified", {
  X <- cbind(c(0, 1, 1, 0, 1, 0, 1, 1), c(0, 0, 0, 0, 0, 1, 0, 0), c(1, 0, 0, 1, 0, 0, 0, 0))
  y <- c(2, rep(0, 7))
  for (seed in 1:20) {
    set.seed(seed)
    weights <- rexp(8) * c(1, 1, 0, 1, 1, 1, 1, 0)
    f <- suppressWarnings(fit(X, y, poisson("sqrt"), "L0", group = rep(1, 3), weights = weights))
    kkt <- certify(f, X, y, weights)$kkt
    expect_false(anyNA(kkt))
    expect_lt(max(kkt[f$converged]), 1e-4)
  }
})
