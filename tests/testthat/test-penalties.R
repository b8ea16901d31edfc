prox <- function(v, step, lambda, ...) {
  given <- Filter(Negate(is.null), list(...))
  settings <- penalty_settings(given, list(dim = c(1, length(v))), choices_per_column = 1)
  core_proximal_map(settings, v, step, lambda)
}

test_that("scalar proximal maps find the global minimum, at any step and within limits", {
  set.seed(1)
  for (penalty in coordinate_penalties) {
    excess <- replicate(150, {
      gamma <- switch(penalty, bridge = runif(1, 0.05, 0.95), lasso = NULL, runif(1, 2.05, 5))
      step <- exp(rnorm(1, 0, 1.5))
      v <- rnorm(1, 0, 3)
      upper <- pick(Inf, Inf, runif(1, 0, 2))
      cost <- function(x) (x - v)^2 / (2 * step) + scalar_penalty(abs(x), 0.7, penalty, gamma)
      x <- prox(v, step, 0.7, penalty = penalty, gamma = gamma, upper.limits = upper)$x
      if (x > upper) Inf else cost(x) - min(cost(pmin(seq(0, v, length.out = 20001), upper)))
    })
    expect_lte(max(excess), 1e-12, label = penalty)
  }
})

random_structure <- function(penalty) {
  args <- list(penalty = penalty, penalty.factor = c(0, rep(1, 11)))
  if (penalty != "SLOPE") args$group <- sample(rep(1:3, 4))
  if (penalty %in% c("sparse.group", "exclusive")) args$penalty.factor <- c(0, runif(11, 0.5, 2))
  args
}

test_that("no perturbation improves on a structured prox", {
  set.seed(2)
  for (penalty in rep(structured_penalties, 10)) {
    args <- random_structure(penalty)
    o <- oracle_problem(c(args, list(X = diag(12))))
    v <- rnorm(12)
    step <- runif(1, 0.2, 2)
    cost <- function(x) sum((x - v)^2) / (2 * step) + oracle_penalty(x, 0.3, o)
    x <- do.call(prox, c(list(v, step, 0.3), args))$x
    nearby <- replicate(200, cost(x + rnorm(12) * 10^runif(1, -5, 0) * (runif(12) < 0.3)))
    expect_gte(min(nearby), cost(x) - 1e-13)
  }
})

test_that("Jacobians match finite differences", {
  set.seed(3)
  for (penalty in rep(structured_penalties, 10)) {
    args <- random_structure(penalty)
    at <- function(v) do.call(prox, c(list(v, 1.3, 0.25), args))
    v <- rnorm(12)
    differences <- apply(diag(1e-7, 12), 2, function(h) (at(v + h)$x - at(v - h)$x) / 2e-7)
    expect_equal(at(v)$jacobian, differences, tolerance = 1e-6)
  }
})

test_that("a wide ridge path has its closed form, and most of its models need few products", {
  d <- c(simulate_data(40, 600, "gaussian"), alpha = 0, lambda.min = 1e-3, standardize = FALSE)
  f <- expect_certified(d)
  parts <- svd(scale(d$X, scale = FALSE))
  shrunk <- parts$d * drop(crossprod(parts$u, d$y)) / outer(parts$d^2, 40 * f$lambda, "+")
  expect_equal(unname(betas(f)[-1, ]), parts$v %*% shrunk, tolerance = 1e-3)
  expect_lte(median(f$inner), 2)
  factors <- rep(0:2, c(2, 298, 300))
  expect_certified(d, lower.limits = 0, upper.limits = 0.01, penalty.factor = factors)
})

test_that("limiting cases reduce to the lasso, the group lasso and ridge", {
  for (family in all_families) {
    d <- c(simulate_data(60, 40, family), nlambda = 8, lambda.min = 0.1, eps = 1e-9)
    lasso <- fit_with(d)
    group <- rep(1:10, 4)
    expect_same_path(lasso, fit_with(d, penalty = "group", group = 1:40))
    expect_same_path(lasso, fit_with(d, penalty = "sparse.group", group = group, mix = 1))
    expect_same_path(lasso, fit_with(d, penalty = "SLOPE", slope.weights = rep(1, 40)))
    expect_same_path(lasso, fit_with(d, penalty = "MCP", gamma = 1e10))
    expect_same_path(
      fit_with(d, penalty = "group", group = group),
      fit_with(d, penalty = "sparse.group", group = group, mix = 0)
    )
    d[c("nlambda", "lambda.min")] <- NULL
    ridge <- fit_with(d, alpha = 0, lambda = 0.6)
    expect_equal(
      betas(fit_with(d, penalty = "exclusive", group = 1:40, lambda = 0.3)), betas(ridge),
      tolerance = 1e-6
    )
  }
})

test_that("the exclusive lasso does as well as coordinate descent in plain R", {
  d <- c(simulate_data(40, 24), list(penalty = "exclusive", group = rep(1:3, 8)))
  o <- oracle_problem(d)
  b <- numeric(24)
  for (j in rep(1:24, 500)) {
    z <- mean(o$Z[, j] * (d$y - o$Z %*% b)) + b[j]
    b[j] <- soft(z, 2 * 0.05 * (sum(abs(b[d$group == d$group[j]])) - abs(b[j]))) / (1 + 2 * 0.05)
  }
  reference <- cbind(c(mean(d$y) - sum(o$center * b / o$scale), b / o$scale))
  f <- fit_with(d, lambda = 0.05)
  expect_lte(oracle_objective(f$beta, 0.05, d), oracle_objective(reference, 0.05, d) + 1e-10)
  expect_equal(betas(f), reference, tolerance = 1e-4)
})

test_that("group labels may come in any order, and weights are matched by name", {
  d <- c(simulate_data(50, 9), penalty = "group", nlambda = 6, eps = 1e-9)
  numbered <- fit_with(d, group = rep(1:3, 3), group.weights = c(1, 0, 3))
  named <- fit_with(d, group = rep(c("z", "b", "m"), 3), group.weights = c(m = 3, z = 1, b = 0))
  expect_same_path(numbered, named)
  expect_equal(unname(predict(named, type = "vars", which = 1)), c(2, 5, 8))
  expect_error(
    fit_with(d, group = rep(1:3, 3), group.weights = c(a = 1, b = 1, c = 1)),
    "no weight named \"1\""
  )
  expect_error(fit_with(d), "needs `group`")
  expect_error(fit_with(d, group = 1:9, penalty.factor = 1:9), "Use `group.weights`")
})

test_that("SLOPE's weight sequences are as documented", {
  d <- c(simulate_data(50, 9), penalty = "SLOPE", nlambda = 3)
  expect_equal(fit_with(d, fdr = 0.3)$slope.weights, qnorm(1 - 1:9 * 0.3 / 18))
  expect_same_path(
    fit_with(d, slope.weights = "oscar"),
    expect_certified(d, slope.weights = seq(2, 1, length.out = 9))
  )
  expect_certified(d, slope.weights = c(3, 2, 1, rep(0, 6)))
  expect_error(fit_with(d, slope.weights = 1:9), "never increase")
  expect_error(fit_with(d, slope.weights = "oscar", fdr = 0.2), "only for")
})
