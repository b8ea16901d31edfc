# Every named solver must certify ordinary problems within its default limit on the iterations.

test_that("the named solvers certify every penalty that they take, in any units", {
  for (family in all_families) {
    for (penalty in c(coordinate_penalties, structured_penalties)) {
      d <- c(simulate_data(90, 12, family), needs(penalty, 12), nlambda = 5, lambda.min = 0.01)
      unscaled <- c(d, standardize = FALSE)
      units <- if (penalty == "SLOPE") 1e4 else rep(c(1e-2, 1, 1e4), each = 4)
      unscaled$X <- sweep(d$X, 2, units * rep(c(1, 3, 10, 0.5), 3), "*")
      for (solver in setdiff(sievepath:::penalties[[penalty]]$solvers, "newton")) {
        expect_certified(d, penalty = penalty, solver = solver)
        expect_certified(unscaled, penalty = penalty, solver = solver)
      }
    }
  }
})

# The largest condition number along a path, of the loss's Hessian on the support with its diagonal
# scaled to 1.
worst_condition <- function(f, args) {
  o <- oracle_problem(args)
  at_model <- function(l) {
    at <- oracle_model(o, unname(f$beta[, l]))
    Z <- cbind(if (o$intercept) 1, o$Z[, at$b != 0, drop = FALSE])
    hessian <- crossprod(Z, o$w * o$family$variance(at$mu) * Z)
    if (ncol(Z) > 0) kappa(cov2cor(hessian), exact = TRUE) else 1
  }
  max(vapply(seq_along(f$lambda), at_model, 0))
}

test_that("of the awkward generated problems, they miss only ill-conditioned ones", {
  quiet_fit <- function(args) suppressWarnings(suppressMessages(do.call(fit, args)))
  excused <- function(args) {
    by_default <- quiet_fit(replace(args, "solver", "auto"))
    # A first-order method needs iterations in proportion to the condition number.
    limit <- if (args$solver %in% c("ppdna", "farsa")) 1e14 else 5e3
    !all(by_default$converged) || worst_condition(by_default, args) > limit
  }
  misses <- function(seed) {
    args <- nasty_problem(seed)
    !is.null(args$solver) && !all(quiet_fit(args)$converged) && !excused(args) &&
      !all(quiet_fit(args[names(args) != "max.iter"])$converged)
  }
  expect_equal(Filter(misses, 1:300), integer())
})

test_that("ADMM follows a path of collinear polynomials to a small lambda", {
  set.seed(1)
  base <- matrix(runif(120 * 4, -1, 1), 120)
  X <- poly(base, degree = 6, raw = TRUE)[, ]
  d <- list(X = X, y = 20 + 5 * sin(2 * base[, 1]) * base[, 2] + rnorm(120), standardize = FALSE)
  f <- expect_certified(d, nlambda = 15, lambda.min = 1e-3, solver = "admm", max.iter = 5000)
  expect_length(f$lambda, 15)
})

test_that("PPDNA needs few Newton steps along a path, whatever serves its linear systems", {
  for (family in all_families) {
    d <- c(simulate_data(250, 400, family, rho = 0.8), nlambda = 25, lambda.min = 0.05)
    d <- c(d, list(solver = "ppdna", weights = rep(c(0, 1, 1, 2, 3), 50)))
    expect_lt(mean(expect_certified(d)$inner), 8)
    expect_certified(d, control = sieve.control(ppdna.published = TRUE))
    expect_certified(d, penalty = "group", group = rep(1:40, each = 10), eps = 1e-9)
  }
  sparse <- simulate_data(600, 200, "binomial", density = 0.1)
  sparse$X <- to_sparse(sparse$X)
  expect_certified(sparse, nlambda = 20, lambda.min = 0.05, solver = "ppdna", alpha = 0.5)
})

test_that("SLOPE and the group lasso are certified near interpolation", {
  for (family in all_families) {
    d <- simulate_data(200, 1500, family, rho = 0.5)
    d$y <- draw_response(drop(scale(d$X %*% rnorm(1500))) * 3, family)
    d <- c(d, nlambda = 12, lambda.min = 1e-3, control = list(sieve.control(early.stop = FALSE)))
    harder <- list(weights = rep(c(0, 1, 1, 2), 50), standardize = FALSE, alpha = 0.9)
    for (args in list(d, c(d, harder))) {
      slope <- expect_certified(args, penalty = "SLOPE")
      groups <- expect_certified(args, penalty = "group", group = rep(1:300, each = 5))
      expect_gt(min(max(slope$nvars), max(groups$nvars)), sum(or_else(args$weights, 1:200) > 0))
    }
  }
})
