# Small, seeded, awkward problems. tools/stress.R runs many more of them than the tests do.

pick <- function(...) sample(list(...), 1)[[1]]

sometimes <- function(chance) runif(1) < chance

any_unit <- function() if (sometimes(0.4)) 10^runif(1, -12, 12) else 1

nasty_columns <- function(n, p) {
  kinds <- c(
    "normal", "normal", "chain", "equal", "heavy", "genotype", "dummy", "flag", "sparse", "powers"
  )
  X <- switch(sample(kinds, 1),
    normal = rnorm(n * p),
    chain = ar1(n, p, pick(0.9, 0.999)),
    equal = 0.2 * rnorm(n * p) + rnorm(n),
    heavy = rt(n * p, 1.5),
    genotype = rbinom(n * p, 2, 0.15),
    dummy = outer(sample(p, n, TRUE), seq_len(p), "=="),
    flag = rbinom(n * p, 1, rep(runif(p), each = n)),
    sparse = rexp(n * p) * (runif(n * p) < 0.15),
    powers = cbind(outer(runif(n, 1, 2), 1:pick(4, 7), "^"), matrix(rnorm(n * p), n))[, seq_len(p)]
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
  uneven <- ifelse(X[, 1] > median(X[, 1]), 1e7, 1)
  y * switch(family, gaussian = any_unit(), poisson = pick(1, 1, 1, 1000, 1e9, uneven), 1)
}

# Multiplies all of a penalty's weights by one unit, and some by up to 1,000 more.
with_weights_in_any_unit <- function(args, p) {
  unit <- 10^runif(1, -12, 12)
  spread <- pick(0, 3)
  weights <- function(count) unit * 10^runif(count, 0, spread)
  factor <- or_else(args$penalty.factor, rep(1, p))
  if (args$penalty %in% c("group", "sparse.group")) {
    args$group.weights <- weights(length(unique(args$group)))
  }
  if (args$penalty == "SLOPE") {
    args$slope.weights <- sort(weights(sum(factor == 1)), decreasing = TRUE)
  }
  if (!args$penalty %in% c("L0", "group", "SLOPE")) args$penalty.factor <- factor * weights(p)
  args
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
  if (sometimes(0.3)) args <- with_weights_in_any_unit(args, p)
  if (penalty == "sparse.group") args$mix <- pick(0, 0.3, 0.95, 1)
  if (penalty %in% coordinate_penalties && sometimes(0.2)) args$lower.limits <- pick(0, -0.3)
  if (penalty %in% coordinate_penalties && sometimes(0.1)) {
    args$upper.limits <- sample(c(0, 0.5, Inf), p, TRUE)
  }
  if (penalty == "L0") {
    return(c(args, list(size = 0:pick(2, 6), ridge = pick(0, 0, 0.1))))
  }
  if (sometimes(0.3)) args$alpha <- pick(0, 0.1, 0.9)
  if (sometimes(0.15)) {
    return(c(args, lambda = 0))
  }
  c(args, list(nlambda = pick(2, 6, 12), lambda.min = pick(0.2, 0.02, 1e-3, 1e-3, 1e-6)))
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
  X <- if (sometimes(0.2)) sweep(X, 2, 10^runif(p, -12, 12), "*") else X * any_unit()
  if (args$intercept && sometimes(0.1)) X <- sweep(X, 2, 1e3 * apply(abs(X), 2, max), "+")
  args$X <- if (sometimes(0.35)) to_sparse(X) else X
  if (sometimes(0.3)) args$weights <- any_unit() * c(1, 1, pick(rpois(n - 2, 1), rexp(n - 2)^2))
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

# What rounding the reported coefficients, and recomputing from them, can do to a model's linear
# predictor and to its residuals.
rounding_of <- function(o, beta, args) {
  eta <- 1e-14 * (1 + abs(beta[1]) + sum(abs(beta[-1]) * apply(abs(as.matrix(args$X)), 2, max)))
  switch(args$family,
    gaussian = eta - 1e-14 + 1e-14 * max(abs(c(args$y, args$offset))),
    binomial = eta,
    poisson = eta * max(args$y)
  )
}

# Whether plain R finds an objective lower than the model's gap allows.
can_be_improved <- function(f, model, o, args) {
  beta <- unname(f$beta[, model])
  lambda <- if (o$penalty == "L0") 0 else f$lambda[model]
  at <- oracle_model(o, beta)
  value <- oracle_value(o, at$b, at$eta, lambda)
  free <- o$m == 0 | if (o$penalty == "L0") at$b != 0 & o$ridge == 0 else lambda == 0
  free <- free & o$steady == 0
  best <- oracle_refit(o, beta, lambda, which(free & o$live & o$lower == -Inf & o$upper == Inf))
  if (lambda > 0) best <- min(best, oracle_descend(o, beta, lambda, 25))
  null <- f$null.dev / (2 * f$total)
  separated <- args$family == "binomial" && all(((at$eta > o$offset) == o$y)[o$w > 0])
  columns <- sum(free & o$live) + o$intercept
  wide <- args$family != "gaussian" && lambda == 0 && columns >= sum(o$w > 0)
  scale <- max(value, null * if (separated) 1 else if (wide) 1e-7 else 1e-10)
  rounding <- rounding_of(o, beta, args)
  noise <- if (args$family == "poisson") rounding / sqrt(max(args$y)) else rounding
  # Newton's decrement is only an estimate.
  gap <- f$gap[model] * if (any(free & o$live)) 2 else 1
  unseen <- 1e-15 * sum(o$w * o$family$variance(at$mu)) * (args$family != "gaussian")
  value - best > (gap + 1e-12) * scale + noise * (noise + sqrt(2 * value)) + unseen
}

# What is wrong with the certificates of a fit, or NULL.
false_claim <- function(f, args) {
  o <- oracle_problem(args)
  null <- oracle_null_residual(o)
  for (model in seq_along(f$lambda)) {
    beta <- unname(f$beta[, model])
    lambda <- if (o$penalty == "L0") 0 else f$lambda[model]
    threshold <- oracle_thresholds(o, lambda, null)
    allowance <- rounding_of(o, beta, args) / threshold$intercept * sqrt(length(beta))
    source <- if (f$held[model]) which.max(f$held) - 1 else model
    kkt <- oracle_violation(as_fitted(o, f, model), beta, lambda, null, unname(f$beta[, source]))
    if (isTRUE(kkt > 1.0001 * f$kkt[model] + 1e-9 + allowance)) {
      return("a kkt that the model does not have")
    }
  }
  last <- max(which(f$converged & !is.na(f$gap)), 0)
  if (last > 0 && can_be_improved(f, last, as_fitted(o, f, last), args)) {
    "a gap that the model does not have"
  }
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
  claim <- false_claim(f, args)
  if (!is.null(claim)) {
    return(paste("WRONG:", claim))
  }
  if (all(f$converged)) {
    return("certified")
  }
  if (any(grepl("did not converge.*(max.iter|precision|no reachable)", warnings))) {
    paste("flagged:", if (f$stop %in% c("max.iter", "no solution")) f$stop else "precision")
  } else {
    "WRONG: silent"
  }
}
