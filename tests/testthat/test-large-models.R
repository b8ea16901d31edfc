# Supports too large for a factor to be the cheapest way, and ridge on wide data.

# Dummies of two factors, and of a coarser one that the first is nested in.
nested_dummies <- function(n, family) {
  set.seed(5)
  fine <- sample.int(700, n, TRUE, rexp(700))
  factors <- list(fine, fine %% 6, sample.int(200, n, TRUE))
  X <- do.call(cbind, lapply(factors, function(f) Matrix::t(Matrix::fac2sparse(factor(f)))))
  eta <- as.numeric(scale(as.numeric(X %*% rnorm(ncol(X)))))
  list(X = X, y = draw_response(eta, family), family = family)
}

word_counts <- function(n, p, family) {
  set.seed(6)
  words <- sample.int(p, 12 * n, TRUE, 1 / (5 + seq_len(p)))
  X <- Matrix::sparseMatrix(rep(seq_len(n), 12), words, x = 1, dims = c(n, p))
  eta <- as.numeric(scale(as.numeric(X %*% rnorm(p))))
  list(X = X, y = draw_response(eta, family), family = family)
}

test_that("large models of nested dummies are certified", {
  for (family in c("gaussian", "binomial", "poisson")) {
    d <- nested_dummies(4000, family)
    f <- expect_certified(d, nlambda = 12, lambda.min = 0.005)
    expect_gt(sum(f$inner), 0) # conjugate gradients took part
  }
  d <- nested_dummies(4000, "gaussian")
  expect_certified(d, nlambda = 10, lambda.min = 0.01, lower.limits = -0.3, upper.limits = 0.5)
  expect_certified(d, nlambda = 10, lambda.min = 0.01, weights = rep(0:4, 800), alpha = 0.3)
})

test_that("nested dummies are certified with three levels, any codes and a concave penalty", {
  d <- nested_dummies(4000, "gaussian")
  fine <- seq_len(ncol(d$X) - 206)
  middle <- d$X[, fine] %*% Matrix::sparseMatrix(fine, ceiling(fine / 20), x = 1)
  d$X <- cbind(d$X, -3 * middle, d$X[, 1:50])
  expect_certified(d, nlambda = 12, lambda.min = 0.005, standardize = FALSE)
  expect_certified(d, penalty = "MCP", nlambda = 12, lambda.min = 0.01)
})

test_that("large models are certified whether sparse entries are counts or not", {
  d <- word_counts(700, 1500, "gaussian")
  counts <- d$X@x
  for (values in list(replace(counts, 1:9, 0), 3 * counts, -counts, log1p(counts))) {
    d$X@x <- values
    f <- expect_certified(d, nlambda = 8, lambda.min = 0.1)
    expect_gt(sum(f$inner), 0)
  }
})

test_that("large models of word counts are certified under each penalty", {
  for (family in c("gaussian", "binomial")) {
    d <- word_counts(700, 1500, family)
    for (penalty in c("lasso", "MCP", "SCAD")) {
      f <- expect_certified(d, penalty = penalty, nlambda = 15, lambda.min = 0.1)
      expect_gt(max(f$nvars), 100)
    }
  }
})

test_that("a factor's dummies need few products with the Hessian", {
  d <- nested_dummies(20000, "gaussian")
  f <- expect_certified(d, lambda.min = 0.001)
  expect_lt(median(f$inner[f$inner > 0]), 15)
})

test_that("logistic MCP on word counts goes on past words that separate some rows", {
  d <- word_counts(1500, 4000, "binomial")
  f <- expect_certified(d, penalty = "MCP")
  # Whether some later model separates all rows depends on rounding, as the objective is not convex.
  expect_true(f$stop %in% c("completed", "saturated"))
  expect_gt(max(f$nvars), 400)
  expect_lt(max(abs(f$beta[-1, ]) * f$spread), 5)
  expect_lt(max(f$iter * f$held), 500)
})

test_that("ridge on wide data equals its closed form, with unequal penalty factors", {
  d <- simulate_data(30, 600)
  factor <- rep(c(0.5, 1, 4), 200)
  f <- fit_with(d, alpha = 0, penalty.factor = factor, standardize = FALSE, eps = 1e-9)
  Z <- scale(d$X, scale = FALSE)
  for (l in c(2, 50, length(f$lambda))) {
    kernel <- Z %*% (t(Z) / f$penalty.factor) + 30 * f$lambda[l] * diag(30)
    b <- crossprod(Z, solve(kernel, d$y - mean(d$y))) / f$penalty.factor
    expect_equal(unname(f$beta[-1, l]), c(b), tolerance = 1e-6)
  }
})

test_that("ridge on wide data is certified with free columns, weights and repeated rows", {
  for (family in c("gaussian", "binomial", "poisson")) {
    d <- simulate_data(40, 500, family)
    d$X[2, ] <- d$X[3, ]
    expect_certified(d,
      alpha = 0, nlambda = 30, penalty.factor = c(0, 0, rep(1, 498)), weights = rep(0:3, 10),
      offset = sin(1:40)
    )
  }
})

test_that("collinear unpenalized columns keep coefficients of a sensible size", {
  for (seed in 1:6) {
    d <- simulate_data(400, 150, rho = 0.9, seed = seed)
    d$X[, 2] <- d$X[, 1]
    d$X[, 5] <- d$X[, 3] + d$X[, 4]
    factor <- c(rep(0, 5), 10^seq(-2, 1, length.out = 145))
    f <- expect_certified(d, penalty.factor = factor, alpha = 1 / (1 + seed %% 2), nlambda = 25)
    expect_lt(max(abs(f$beta)), 100)
  }
})
