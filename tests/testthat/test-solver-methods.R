# Fits `d` with a trace, checks the certificate, and returns the methods that ran at each lambda.
methods_by_model <- function(d, ...) {
  trace <- expect_certified(d, control = sieve.control(trace = TRUE), ...)$trace
  lapply(split(trace$method, trace$model), function(m) unique(unlist(strsplit(m, " + ", TRUE))))
}

expect_methods <- function(d, used, unused = NULL, ...) {
  ran <- unique(unlist(methods_by_model(d, ...)))
  expect_equal(setdiff(used, ran), character())
  expect_equal(intersect(c(unused, character()), ran), character())
}

test_that("a trace names the solver that was asked for", {
  d <- c(simulate_data(80, 30, "binomial"), nlambda = 5, lambda.min = 0.2)
  solvers <- c(newton = "active set", ppdna = "ppdna", farsa = "farsa", fista = "first order")
  for (solver in names(solvers)) {
    expect_methods(d, solvers[[solver]], setdiff(solvers, solvers[[solver]]), solver = solver)
  }
})

test_that("each penalty has its own default solver", {
  d <- c(simulate_data(80, 30, "binomial"), nlambda = 5, lambda.min = 0.2)
  own <- c(group = "groups", sparse.group = "proximal Newton", SLOPE = "clusters")
  for (penalty in names(own)) {
    expect_methods(c(d, needs(penalty, 30), penalty = penalty), own[[penalty]], "active set")
  }
  expect_methods(c(d, penalty = "MCP"), c("alternation", "active set"))
  expect_methods(c(simulate_data(80, 30), penalty = "MCP"), "active set", "alternation")
})

test_that("a large sparse support is solved without a factor, and a small one with", {
  d <- simulate_data(1500, 1500, "binomial", density = 0.004)
  d$X <- to_sparse(d$X)
  ran <- methods_by_model(d, nlambda = 20, lambda.min = 0.05)
  expect_true("active set" %in% ran[[2]] && !"matrix-free" %in% ran[[2]])
  expect_true("matrix-free" %in% ran[[20]] && !"active set" %in% ran[[20]])
})

test_that("wide ridge takes the kernel if the path is long enough to repay it", {
  d <- c(simulate_data(210, 1000, "binomial"), alpha = 0)
  expect_methods(c(d, nlambda = 20), "kernel")
  expect_methods(c(d, lambda = 1), "matrix-free", "kernel")
})

test_that("groups are preconditioned by a factor only where Jacobi's method is slow", {
  shape <- c(needs("group", 120), penalty = "group", nlambda = 30, lambda.min = 0.001)
  expect_methods(c(simulate_data(600, 120, rho = 0.98), shape), c("column factor", "new factor"))
  shape$nlambda <- 2
  shape$lambda.min <- 0.9
  expect_methods(c(simulate_data(600, 120, rho = 0), shape), "Jacobi", "column factor")
})

# Two crossed factors, many of whose levels have a few rows of one class.
rare_levels <- function(family, n = 6000) {
  set.seed(3)
  level <- function(count) factor(sample.int(count, n, TRUE, rgamma(count, 1)))
  d <- data.frame(a = level(300), b = level(150))
  eta <- rnorm(300, sd = 0.7)[d$a] + rnorm(150, sd = 0.7)[d$b]
  y <- switch(family, binomial = rbinom(n, 1, plogis(eta)), gaussian = eta + rnorm(n))
  list(X = model.matrix(~ a + b, d)[, -1], y = y, family = family)
}

test_that("logistic MCP and SCAD solve the rescaled equations among rare levels", {
  dense <- c(rare_levels("binomial"), nlambda = 40, lambda.min = 0.001)
  sparse <- replace(dense, "X", list(to_sparse(dense$X)))
  for (penalty in c("MCP", "SCAD")) {
    f <- expect_certified(sparse, penalty = penalty, control = sieve.control(trace = TRUE))
    expect_length(f$lambda, 40)
    expect_false(any(f$held | f$ridged))
    expect_match(f$trace$method[f$trace$model == 40], "damped steps", all = FALSE)
  }
  expect_methods(
    dense[c("X", "y", "family")], "damped steps",
    penalty = "SCAD", lambda = f$lambda[1:18]
  )
})

# About one such path in ten is held for its last few models.
test_that("a few dozen levels, many without events, leave the curvature free for 85 models", {
  for (seed in 1:6) {
    set.seed(seed)
    state <- factor(sample(40, 1500, TRUE, (1:40)^-1.3))
    grade <- sample(12, 1500, TRUE, 1 / 1:12)
    rate <- rnorm(1500, grade, 0.3)
    X <- model.matrix(~ state + factor(grade) + rate)[, -1]
    d <- list(X = X, y = rbinom(1500, 1, plogis(rate / 5 - 3)), family = "binomial")
    f <- expect_certified(d, penalty = c("MCP", "SCAD")[seed %% 2 + 1])
    expect_length(f$lambda, 100)
    expect_false(any(f$held[1:85]))
  }
})

test_that("least squares on dummies reaches the local minima that sweeps do", {
  d <- c(rare_levels("gaussian"), penalty = "SCAD", nlambda = 40, lambda.min = 0.05)
  sparse <- replace(d, "X", list(to_sparse(d$X)))
  expect_methods(sparse, "matrix-free")
  expect_same_path(expect_certified(d), expect_certified(sparse), 1e-4)
})

test_that("the other structured penalties and PPDNA choose among the same preconditioners", {
  d <- c(simulate_data(600, 120, "binomial", rho = 0.98), nlambda = 30, lambda.min = 0.001)
  grouped <- c(d, needs("sparse.group", 120), penalty = "sparse.group")
  expect_methods(grouped, c("proximal Newton", "column factor"), "row factor")
  expect_methods(d, c("ppdna", "column factor"), "row factor", solver = "ppdna")
  wide <- c(simulate_data(30, 600), alpha = 0.05, nlambda = 5, lambda.min = 0.05)
  expect_methods(wide, "row factor", solver = "ppdna")
})
