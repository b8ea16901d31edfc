# The settings of sieve.control() that restore a paper's choice.

test_that("without the strong rule, only the support and its violators are ever solved for", {
  d <- c(simulate_data(60, 300), nlambda = 15, lambda.min = 0.1, eps = 1e-9)
  f <- expect_certified(d, control = sieve.control(strong.rule = FALSE))
  guessing <- fit_with(d)
  expect_same_path(f, guessing)
  expect_lt(sum(guessing$sieve$rounds), sum(f$sieve$rounds))

  # Algorithm 2 of the paper, with each reduced problem fitted on its own columns.
  o <- oracle_problem(d)
  for (l in 3:15) {
    working <- which(f$beta[-1, l - 1] != 0)
    rounds <- 0L
    repeat {
      rounds <- rounds + 1L
      part <- fit(d$X[, working, drop = FALSE], d$y, lambda = f$lambda[l], eps = 1e-9)
      beta <- replace(numeric(301), c(1, working + 1), as.vector(part$beta))
      violators <- setdiff(which(abs(oracle_model(o, beta)$g) > f$lambda[l]), working)
      if (length(violators) == 0) break
      working <- c(working, violators)
    }
    expect_identical(f$sieve$rounds[l], rounds)
    expect_equal(f$sieve$dimension[l], length(working))
  }
})

test_that("every penalty is certified without the strong rule", {
  for (penalty in c(coordinate_penalties, structured_penalties)) {
    d <- c(simulate_data(120, 80, "binomial"), needs(penalty, 80), nlambda = 5, lambda.min = 0.3)
    control <- sieve.control(strong.rule = FALSE, first.set = 10, max.add = 3)
    expect_certified(d, penalty = penalty, control = control)
  }
})

test_that("a fixed cap gives the closed form on orthonormal columns, at every lambda", {
  set.seed(1)
  X <- sqrt(40) * qr.Q(qr(cbind(1, matrix(rnorm(40 * 6), 40))))[, -1]
  effects <- c(3, -1.6, 0.7, 0.45, -0.25, 0.05)
  y <- drop(X %*% effects)
  lambda <- c(0.4, 0.2, 0.1)
  f <- fit(
    X, y, penalty = "capped", gamma = 1, lambda = lambda,
    control = sieve.control(capped.fixed = TRUE)
  )
  shrunk <- vapply(lambda, function(l) ifelse(abs(effects) > 1, effects, soft(effects, l)), effects)
  expect_equal(betas(f)[-1, ], shrunk, tolerance = 1e-6)
  moving <- fit(X, y, penalty = "capped", gamma = 1, lambda = lambda)
  expect_equal(betas(moving)[4, 3], 0.7)
  expect_output(print(f), "fixed threshold")
})

test_that("the solvers, certify() and cross-validation follow a fixed cap", {
  control <- sieve.control(capped.fixed = TRUE)
  for (family in all_families) {
    d <- c(simulate_data(150, 20, family), penalty = "capped", gamma = 0.4, nlambda = 8)
    d <- c(d, lambda.min = 0.05, control = list(control))
    for (solver in c("ista.bb", "ista.reverse", "newton")) f <- expect_certified(d, solver = solver)
    expect_true(all(certify(f, d$X, d$y)$converged))
    expect_false(all(certify(replace(f, "capped.fixed", FALSE), d$X, d$y)$converged))
  }
  expect_equal(do.call(cv.fit, c(d, nfolds = 3))$fit$beta, f$beta)
  grouped <- fit_with(d, group = rep(1:10, 2))
  expect_true(all(certify(grouped, d$X, d$y)$converged))
  expect_false(all(certify(replace(grouped, "capped.fixed", FALSE), d$X, d$y)$converged))
})

# The objectives of exact proximal point steps from `beta`, each found by coordinate descent.
proximal_objectives <- function(d, beta, sigmas) {
  Z <- cbind(1, d$X)
  level <- c(0, rep(d$lambda, ncol(d$X)))
  objectives <- numeric()
  for (sigma in sigmas) {
    H <- crossprod(Z) / nrow(Z) + diag(1 / sigma, ncol(Z))
    target <- crossprod(Z, d$y) / nrow(Z) + beta / sigma
    for (j in rep(seq_along(beta), 300)) {
      beta[j] <- soft(target[j] - sum(H[j, -j] * beta[-j]), level[j]) / H[j, j]
    }
    objectives <- c(objectives, oracle_objective(cbind(beta), d$lambda, d))
  }
  objectives
}

test_that("PPDNA's published schedule takes the paper's steps, from zero if asked", {
  d <- simulate_data(50, 3)
  d <- list(X = scale(d$X, scale = FALSE), y = d$y - mean(d$y), lambda = 0.01, standardize = FALSE)
  traced <- function(...) {
    control <- sieve.control(sieve = FALSE, trace = TRUE, ppdna.sigma = 0.005, ...)
    fit_with(d, solver = "ppdna", control = control)$trace$objective
  }
  # The residual never falls a hundredfold at this step size, which therefore stays at 1/2.
  expected <- proximal_objectives(d, numeric(4), rep(0.5, 5))
  expect_equal(traced(ppdna.published = TRUE, ppdna.growth = 3)[2:6], expected, tolerance = 1e-8)
  expect_lt(traced()[6], expected[5])
  expect_identical(sieve.control(ppdna.published = TRUE)$ppdna.growth, 1.01)

  d$lambda <- c(0.5, 0.01)
  at_zero <- mean(d$y^2) / 2
  expect_equal(sum(abs(traced(ppdna.warm.start = FALSE) - at_zero) < 1e-12), 2)
  expect_equal(sum(abs(traced() - at_zero) < 1e-12), 1)
})

test_that("the published step grows after a fast fall of the residual", {
  d <- c(simulate_data(80, 30, "binomial"), lambda = 0.01, solver = "ppdna", eps = 1e-10)
  residuals <- function(growth) {
    control <- sieve.control(
      sieve = FALSE, trace = TRUE, ppdna.published = TRUE, ppdna.growth = growth
    )
    fit_with(d, control = control)$trace$residual
  }
  # The first ratio of residuals is known after two steps, so only later steps can differ.
  expect_identical(residuals(10)[1:3], residuals(1)[1:3])
  expect_false(identical(residuals(10), residuals(1)))
})

test_that("PPDNA as published is certified in every family", {
  for (family in all_families) {
    d <- c(simulate_data(60, 80, family), nlambda = 4, lambda.min = 0.1, solver = "ppdna")
    for (warm in c(TRUE, FALSE)) {
      expect_certified(d, control = sieve.control(ppdna.published = TRUE, ppdna.warm.start = warm))
    }
  }
})

test_that("FISTA without restarts lets the objective rise, and still converges", {
  d <- c(simulate_data(150, 60, "binomial", rho = 0.7), lambda = 0.02, solver = "fista")
  control <- sieve.control(trace = TRUE, sieve = FALSE, fista.restart = FALSE)
  expect_gt(max(diff(expect_certified(d, control = control)$trace$objective)), 1e-8)
})

test_that("ISTA's steps follow the units of the columns, unless `ista.scaled = FALSE`", {
  d <- c(simulate_data(80, 6), lambda = 0.02, standardize = FALSE, intercept = FALSE)
  d$X <- sweep(d$X, 2, c(1, 1, 1, 1, 1, 30), "*")
  traced <- function(scaled) {
    control <- sieve.control(sieve = FALSE, trace = TRUE, ista.scaled = scaled)
    expect_certified(d, solver = "ista", control = control)
  }
  plain <- traced(FALSE)
  expect_lt(10 * traced(TRUE)$iter, plain$iter)

  # The paper's first step, whose size is one over the largest eigenvalue.
  step <- 1 / norm(crossprod(d$X) / 80, "2")
  first <- c(0, soft(step * crossprod(d$X, d$y) / 80, step * d$lambda))
  expected <- oracle_objective(cbind(first), d$lambda, d)
  expect_equal(plain$trace$objective[2], expected, tolerance = 1e-4)
})

test_that("a switch that cannot act is refused or warned of", {
  d <- c(simulate_data(30, 8), nlambda = 3)
  fit_under <- function(..., .fit = list()) fit_with(c(d, .fit), control = sieve.control(...))
  expect_error(fit_under(ppdna.published = TRUE), "`ppdna.published`.*is for the solver")
  expect_error(fit_under(ppdna.warm.start = FALSE), "is for the solver")
  expect_error(fit_under(fista.restart = FALSE, .fit = list(solver = "ista")), "is for the solver")
  expect_error(fit_under(strong.rule = FALSE, .fit = list(penalty = "L0")), "is for the solver")
  expect_warning(fit_under(strong.rule = FALSE, sieve = FALSE), "`strong.rule` has no effect")
  expect_warning(fit_under(capped.fixed = TRUE), "`capped.fixed` has no effect")
  expect_error(sieve.control(ppdna.published = NA), "`ppdna.published`")
})

test_that("a control that lacks the later settings gets their defaults", {
  d <- c(simulate_data(30, 8), nlambda = 3)
  saved <- sieve.control(max.add = 1)
  saved[c("strong.rule", "capped.fixed")] <- NULL
  expect_identical(
    fit_with(d, control = saved)$sieve, fit_with(d, control = sieve.control(max.add = 1))$sieve
  )
})

test_that("ranked by the proximal step, the sieve first adds the column that would move furthest", {
  set.seed(2)
  X <- sqrt(50) * qr.Q(qr(cbind(1, matrix(rnorm(50 * 2), 50))))[, -1]
  X[, 2] <- 0.9 * X[, 1] + sqrt(1 - 0.9^2) * X[, 2]
  # The scores are 1.5 and 2, and the thresholds 0.7 and 1. The second column alone is optimal.
  y <- drop(X %*% solve(crossprod(X) / 50, c(1.5, 2)))
  rounds <- function(by_step) {
    control <- sieve.control(strong.rule = FALSE, max.add = 1, rank.by.step = by_step)
    f <- fit(
      X, y, lambda = 1, penalty.factor = c(0.7, 1), solver = "fista", control = control
    )
    expect_equal(unname(f$beta[-1, 1]), c(0, 1), tolerance = 1e-5)
    f$sieve$rounds
  }
  expect_equal(c(rounds(TRUE), rounds(FALSE)), c(2, 3))
  for (penalty in c("MCP", structured_penalties)) {
    d <- c(simulate_data(120, 80, "binomial"), needs(penalty, 80), nlambda = 5, lambda.min = 0.3)
    control <- sieve.control(max.add = 3, rank.by.step = TRUE)
    expect_certified(d, penalty = penalty, control = control)
  }
})

test_that("a random start changes ISTA's first objective, and not the lasso's solution", {
  for (family in all_families) {
    d <- c(simulate_data(120, 20, family), nlambda = 4, lambda.min = 0.1, lower.limits = -0.2)
    with_seed <- function(seed) {
      control <- sieve.control(sieve = FALSE, trace = TRUE, ista.seed = seed)
      expect_certified(d, solver = "ista.reverse", eps = 1e-8, control = control)
    }
    fits <- lapply(c(0, 1, 2, 1), with_seed)
    expect_same_path(fits[[1]], fits[[2]])
    first <- vapply(fits, function(f) f$trace$objective[1], 0)
    expect_identical(duplicated(first), c(FALSE, FALSE, FALSE, TRUE))
  }
})
