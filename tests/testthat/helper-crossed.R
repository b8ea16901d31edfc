# Small, seeded problems that cross every family with storage types, groups and weights, and their
# optimality conditions in plain R. tools/stress.R runs many more of them than the tests do.

crossed_response <- function(signal, kind) {
  n <- length(signal)
  several <- cbind(signal, -signal, 0)
  switch(kind,
    gaussian = signal + rnorm(n),
    poisson = c(0, 1, rpois(n, exp(signal - 1))[-(1:2)]),
    gamma = rgamma(n, 2, exp(-signal / 2)),
    tweedie = rgamma(n, c(1, rpois(n, exp(signal / 2))[-1]), 0.01),
    negbin = c(0, 1, rnbinom(n, 2, mu = exp(signal))[-(1:2)]),
    huber = signal + rt(n, 1),
    cox = cbind(time = ceiling(8 * rexp(n, exp(signal))), status = c(1, rbinom(n - 1, 1, 0.6))),
    mgaussian = unname(several + rnorm(3 * n)),
    multinomial = factor(c(1:3, max.col(several - log(rexp(3 * n)))[-(1:3)])),
    c(0, 1, rbinom(n, 1, plogis(signal))[-(1:2)])
  )
}

crossed_penalty <- function(p, several) {
  penalty <- pick("lasso", "MCP", "SCAD", "capped", "L0", "group", "sparse.group", "SLOPE")
  args <- list(penalty = penalty, joint = !several || (penalty != "SLOPE" && sometimes(0.6)))
  takes_groups <- !penalty %in% c("lasso", "SLOPE")
  if (needs_groups(penalty) || (takes_groups && sometimes(0.4))) args$group <- sample(4, p, TRUE)
  if (sometimes(0.4)) args$penalty.factor <- sample(c(0, rep(1, 6), Inf), p, TRUE)
  if (penalty == "L0") {
    return(c(args, list(size = 0:4, ridge = pick(0, 0, 0.1))))
  }
  c(args, list(alpha = pick(1, 1, 1, 0.5), nlambda = 12, lambda.min = pick(0.1, 0.01)))
}

# The arguments of fit(), with `X` as a plain matrix, and the `storage` in which to give it.
crossed_problem <- function(seed) {
  set.seed(seed)
  n <- pick(15, 40, 120)
  p <- pick(3, 9, 50)
  kind <- pick(
    "gaussian", "binomial", "binomial", "probit", "poisson", "gamma", "cox", "multinomial",
    "mgaussian", "tweedie", "negbin", "huber"
  )
  storage <- pick("dense", "sparse", "integer", "frame", "genotypes", "file")
  whole <- storage %in% c("integer", "genotypes") || sometimes(0.3)
  X <- if (whole) rbinom(n * p, 2, rep(runif(p, 0.02, 0.5), each = n)) else ar1(n, p, 0.7)
  X <- matrix(as.double(X), n, dimnames = list(seq_len(n), paste0("v", seq_len(p))))
  signal <- pick(0, 1, 3) * drop(X[, 1:2] %*% c(1, -1))
  family <- switch(kind, probit = binomial("probit"), gamma = Gamma("log"), kind)
  args <- list(X = X, y = crossed_response(pmin(pmax(signal, -4), 4), kind), family = family)
  if (sometimes(0.5)) args$weights <- c(1, 1, 1, pick(rpois(n - 3, 2), rexp(n - 3)))
  if (kind == "cox") args$ties <- "breslow"
  several <- kind %in% several_families
  list(args = c(args, crossed_penalty(p, several)), kind = kind, storage = storage)
}

stored_as <- function(X, storage) {
  if (storage == "file" && !requireNamespace("bigmemory", quietly = TRUE)) storage <- "dense"
  name <- basename(tempfile())
  switch(storage,
    dense = X, sparse = to_sparse(X), frame = as.data.frame(X), genotypes = as_bed(X),
    integer = array(as.integer(X), dim(X), dimnames(X)),
    file = bigmemory::as.big.matrix(
      X, backingfile = name, backingpath = tempdir(), descriptorfile = paste0(name, ".desc")
    )
  )
}

# Minus the loss's gradient in `eta`, and the `curvature` by which MCP and SCAD are rescaled. `k` is
# the family's parameter.
crossed_derivatives <- function(kind, y, w, eta, k = NULL) {
  mu <- exp(eta)
  by_row <- function(score, curvature = NA) list(score = w * score, curvature = c(w * curvature))
  ratio <- function(x) exp(dnorm(x, log = TRUE) - pnorm(x, log.p = TRUE))
  switch(kind,
    binomial = by_row(y * plogis(-eta) - (1 - y) * plogis(eta), dlogis(eta)),
    probit = {
      margin <- (2 * y - 1) * eta
      by_row((2 * y - 1) * ratio(margin), ratio(margin) * (ratio(margin) + margin))
    },
    poisson = by_row(y - mu, mu),
    gamma = by_row(y / mu - 1, y / mu),
    tweedie = by_row((y - mu) * mu^(1 - k), ((k - 1) * y + (2 - k) * mu) * mu^(1 - k)),
    negbin = by_row(k * (y - mu) / (mu + k), k * mu * (y + k) / (mu + k)^2),
    huber = by_row(pmin(pmax(y - eta, -k), k)),
    multinomial = by_row(response_matrix(y) - softmax(eta - apply(eta, 1, max))),
    cox = {
      events <- which(y[, "status"] * w > 0)
      at_risk <- outer(y[events, "time"], y[, "time"], "<=")
      risk <- log(at_risk) + rep(log(w) + eta, each = length(events))
      expected <- drop(w[events] %*% softmax(risk - apply(risk, 1, max)))
      list(score = cbind(w * y[, "status"] - expected), curvature = expected)
    },
    by_row(y - eta)
  )
}

# How far the scores `g` of one block of coefficients `b` are from the penalty's subgradient.
crossed_rest <- function(b, g, level, f, v) {
  size <- function(x) sqrt(sum(x^2))
  mix <- or_else(f$mix, 0)
  g <- lasso_rest(b, g, mix * level$lasso)
  if (all(b == 0)) {
    return(if (f$penalty == "L0") 0 else max(size(g) - (1 - mix) * level$block, 0))
  }
  slope <- profile_slope(v * size(b), (1 - mix) * level$block, f$penalty, f$gamma)
  size(g - slope * b / size(b))
}

# The weighted MAD of `y`, or if that is 0 the `delta` of `f`.
crossed_mad <- function(y, w, f) {
  middle <- function(x) {
    below <- cumsum(w[order(x)])
    mean(sort(x)[c(which.max(below > 0.5 - 1e-12), which.max(below > 0.5 + 1e-12))])
  }
  spread <- 1.4826 * middle(abs(y - middle(y)))
  if (spread > 0) spread else f$parameters$delta
}

# The largest distance from the conditions at one `model` of `f`, as a share of lambda, or for L0
# of the null model's residual.
crossed_violation <- function(problem, f, model) {
  a <- problem$args
  w <- or_else(a$weights, rep(1, nrow(a$X)))
  w <- w / sum(w)
  centred <- sweep(a$X, 2, colSums(w * a$X))
  spread <- sqrt(colSums(w * centred^2))
  m <- or_else(a$penalty.factor, rep(1, ncol(a$X)))
  live <- spread > 1e-12 & m < Inf
  Z <- sweep(centred, 2, spread, "/")[, live, drop = FALSE]
  at <- function(k) {
    beta <- as.matrix(coef(f, which = k))
    if (problem$kind == "cox") beta <- rbind(0, beta)
    eta <- cbind(1, a$X) %*% beta * (w > 0)
    slopes <- (beta[-1, , drop = FALSE] * spread)[live, , drop = FALSE]
    c(crossed_derivatives(problem$kind, a$y, w, eta, unlist(f$parameters)), list(b = slopes))
  }
  here <- at(model)
  penalized <- m[live] > 0
  lambda <- if (f$penalty == "L0") 0 else f$lambda[model]
  units <- if (problem$kind == "tweedie") sum(w * a$y)^(2 - f$parameters$power) else 1
  mixed <- lambda * (1 - f$alpha) / if (problem$kind == "huber") crossed_mad(a$y, w, f) else 1
  ridge <- penalized * (mixed + f$ridge + f$ridged[model] * units / sum(w > 0))
  g <- crossprod(Z, here$score) - ridge * here$b
  v <- rep(units, ncol(Z))
  if (f$rescale) {
    v <- colSums(at(if (f$held[model]) which.max(f$held) - 1 else model)$curvature * Z^2)
  }
  rests <- if (any(penalized)) crossed_rests(a, f, here$b, g, v, live, lambda * f$alpha)
  unit <- if (lambda > 0) lambda * f$alpha else sqrt(f$null.dev / f$n)
  max(rests, abs(g[!penalized, ]), abs(colSums(here$score)), 0) / unit
}

# crossed_rest() for each block of the penalized coefficients, among the `live` columns.
crossed_rests <- function(a, f, b, g, v, live, level) {
  counted <- or_else(a$penalty.factor, rep(1, length(live))) == 1
  on <- counted[live][row(b)]
  if (f$penalty == "SLOPE") {
    return(slope_rest(b[on], g[on], level * f$slope.weights[seq_len(sum(on))]))
  }
  group <- or_else(a$group, seq_along(live))
  weight <- sqrt(tabulate(group[counted], max(group)))[group[live]]
  block <- paste(group[live][row(b)], if (!a$joint) col(b))
  vapply(split(which(on), block[on]), function(i) {
    j <- row(b)[i[1]]
    crossed_rest(b[i], g[i], list(lasso = level, block = level * weight[j]), f, v[j])
  }, 0)
}

# "certified", "flagged: <cause>", or what is wrong.
crossed_verdict <- function(seed) {
  problem <- crossed_problem(seed)
  data <- replace(problem$args, "X", list(stored_as(problem$args$X, problem$storage)))
  f <- suppressWarnings(suppressMessages(do.call(fit, data)))
  certified <- which(f$converged)
  violations <- vapply(certified, crossed_violation, 0, problem = problem, f = f)
  if (!all(violations < 1e-5)) {
    return("WRONG: a certified model is not stationary")
  }
  audit <- suppressWarnings(certify(f, data$X, data$y, data$weights, eps = 1e-5))
  if (!all(audit$converged[certified])) {
    return("WRONG: certify() disagrees")
  }
  if (all(f$converged)) "certified" else paste("flagged:", f$stop)
}
