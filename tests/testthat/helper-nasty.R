# Small, seeded, awkward problems. tools/stress.R runs many more of them than the tests do.

pick <- function(...) sample(list(...), 1)[[1]]

sometimes <- function(chance) runif(1) < chance

nasty_columns <- function(n, p) {
  kinds <- c("normal", "normal", "chain", "equal", "heavy", "genotype", "dummy", "flag", "sparse")
  X <- switch(sample(kinds, 1),
    normal = rnorm(n * p),
    chain = ar1(n, p, pick(0.9, 0.999)),
    equal = 0.2 * rnorm(n * p) + rnorm(n),
    heavy = rt(n * p, 1.5),
    genotype = rbinom(n * p, 2, 0.15),
    dummy = outer(sample(p, n, TRUE), seq_len(p), "=="),
    flag = rbinom(n * p, 1, rep(runif(p), each = n)),
    sparse = rexp(n * p) * (runif(n * p) < 0.15)
  )
  X <- matrix(as.double(X), n, p)
  any_column <- function() sample(p, 1)
  if (sometimes(0.3)) X[, any_column()] <- X[, any_column()]
  if (sometimes(0.2)) X[, any_column()] <- X[, any_column()] - 2 * X[, any_column()]
  if (sometimes(0.2)) X[, any_column()] <- pick(0, 1, -3.7)
  if (sometimes(0.1)) X[sample(n, 1), any_column()] <- 1e4
  if (sometimes(0.1)) X[1, ] <- X[n, ]
  X
}

nasty_response <- function(X, family) {
  signal <- drop(X %*% (rnorm(ncol(X)) * (seq_len(ncol(X)) <= 3)))
  eta <- pmin(pmax((signal - median(signal)) / (sd(signal) + 1e-3), -3), 3) * pick(0, 1, 1, 3)
  y <- draw_response(eta - if (family == "binomial") pick(0, 0, 3) else 0, family)
  y[1:2] <- if (family == "binomial") 0:1 else y[1:2] + c(0, 1 + abs(y[1] - y[2]))
  y * switch(family, gaussian = pick(1, 1, 1, 1e-6, 1e6), poisson = pick(1, 1, 1, 1000), 1)
}

nasty_penalty <- function(penalty, p) {
  args <- list(penalty = penalty)
  graded <- !penalty %in% c("L0", "group", "SLOPE")
  if (sometimes(0.3)) {
    args$penalty.factor <- sample(c(0, 1, 1, 1, 1, 1, Inf, if (graded) c(0.1, 5)), p, TRUE)
  }
  if (penalty %in% c("group", "sparse.group", "exclusive")) {
    args$group <- sample(pick(1, 3, p), p, TRUE)
  }
  if (penalty == "sparse.group") args$mix <- pick(0, 0.3, 0.95, 1)
  if (penalty %in% coordinate_penalties && sometimes(0.2)) args$lower.limits <- pick(0, -0.3)
  if (penalty %in% coordinate_penalties && sometimes(0.1)) {
    args$upper.limits <- sample(c(0, 0.5, Inf), p, TRUE)
  }
  if (penalty == "L0") {
    return(c(args, list(size = 0:pick(2, 6), ridge = pick(0, 0, 0.1))))
  }
  if (sometimes(0.3)) args$alpha <- pick(0, 0.1, 0.9)
  c(args, list(nlambda = pick(2, 6, 12), lambda.min = pick(0.2, 0.02, 1e-3)))
}

nasty_solver <- function(args) {
  convex <- args$penalty %in% c("lasso", structured_penalties)
  limited <- any(c("lower.limits", "upper.limits") %in% names(args))
  others <- c(
    if (args$penalty != "L0") c("ista.bb", "ista.reverse"), if (convex) c("ppdna", "admm", "fista"),
    if (args$penalty == "lasso" && !limited) "farsa"
  )
  if (length(others) && sometimes(0.4)) list(solver = sample(others, 1), max.iter = 5000)
}

nasty_problem <- function(seed) {
  set.seed(seed)
  n <- pick(3, 10, 25, 60, 220)
  p <- pick(1, 2, 8, 30, 80, if (n > 200) 260 else 15)
  family <- sample(all_families, 1)
  X <- nasty_columns(n, p)
  args <- list(y = nasty_response(X, family), family = family)
  args$intercept <- sometimes(0.85)
  args$standardize <- sometimes(0.8)
  if (sometimes(0.2)) X <- sweep(X, 2, 10^runif(p, -1, 1), "*")
  if (args$standardize && sometimes(0.2)) X <- sweep(X, 2, 10^runif(p, -10, 10), "*")
  if (args$intercept && sometimes(0.1)) X <- sweep(X, 2, 1e3 * apply(abs(X), 2, max), "+")
  args$X <- if (sometimes(0.35)) to_sparse(X) else X
  if (sometimes(0.3)) args$weights <- c(1, 1, pick(rpois(n - 2, 1), rexp(n - 2)^2))
  if (sometimes(0.2)) args$offset <- rnorm(n) / 2
  args <- c(
    args, nasty_penalty(sample(c("lasso", coordinate_penalties, "L0", structured_penalties), 1), p)
  )
  args$control <- sieve.control(
    sieve = sometimes(0.85), rescale = sometimes(0.7), early.stop = sometimes(0.8),
    swaps = args$penalty != "L0" || sometimes(0.7), kernels = pick("auto", "portable")
  )
  c(args, nasty_solver(args))
}

# What rounding the reported coefficients, and recomputing from them, can do to a violation.
rounding_allowance <- function(f, args) {
  o <- oracle_problem(args)
  reach <- abs(betas(f)[1, ]) +
    colSums(abs(betas(f)[-1, , drop = FALSE]) * apply(abs(as.matrix(args$X)), 2, max))
  size <- if (args$family == "poisson") max(args$y) * (1 + reach) else max(abs(args$y)) + reach
  lambda <- if (args$penalty == "L0") 0 * f$lambda else f$lambda
  1e-14 * size * max(1, sqrt(colSums(o$w * o$Z^2))[o$live]) / oracle_yardstick(o, lambda)
}

# "certified", "flagged: <cause>", or what is wrong.
nasty_verdict <- function(seed) {
  args <- nasty_problem(seed)
  warnings <- character()
  f <- withCallingHandlers(suppressMessages(do.call(fit, args)), warning = function(w) {
    warnings <<- c(warnings, conditionMessage(w))
    invokeRestart("muffleWarning")
  })
  if (!all(is.finite(c(f$beta@x, f$loss, f$lambda, f$kkt)))) {
    return("WRONG: not finite")
  }
  if (any(
    oracle_kkt(f, args) > f$kkt + 1e-9 + 1e-6 * f$kkt + rounding_allowance(f, args), na.rm = TRUE
  )) {
    return("WRONG: a kkt that the model does not have")
  }
  if (all(f$converged)) {
    return("certified")
  }
  if (any(grepl("did not converge.*(max.iter|precision|no reachable)", warnings))) {
    paste("flagged:", f$stop)
  } else {
    "WRONG: silent"
  }
}
