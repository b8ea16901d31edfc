# The objective and the optimality conditions in plain R, from their definitions. Nothing here calls
# the package. `args` are the arguments that were given to fit().

or_else <- function(x, fallback) if (is.null(x)) fallback else x

soft <- function(x, level) sign(x) * pmax(abs(x) - level, 0)

oracle_problem <- function(args) {
  X <- as.matrix(args[["X"]])
  p <- ncol(X)
  w <- or_else(args[["weights"]], rep(1, nrow(X)))
  w <- w / sum(w)
  shifted <- sweep(X, 2, X[which.max(w), ])
  means <- X[which.max(w), ] + colSums(w * shifted)
  sd <- sqrt(colSums(w * sweep(shifted, 2, colSums(w * shifted))^2))
  intercept <- or_else(args[["intercept"]], TRUE)
  center <- if (intercept) means else numeric(p)
  live <- sd > 0 | (!intercept & means != 0)
  scale <- if (or_else(args[["standardize"]], TRUE)) ifelse(sd > 0, sd, abs(means)) else rep(1, p)
  scale[!live] <- 1
  m <- or_else(args[["penalty.factor"]], rep(1, p))
  penalty <- or_else(args[["penalty"]], "lasso")
  family <- or_else(args[["family"]], "gaussian")
  list(
    Z = sweep(sweep(X, 2, center), 2, scale, "/"), y = args[["y"]], w = w, center = center,
    scale = scale,
    offset = or_else(args[["offset"]], 0), intercept = intercept, live = live & is.finite(m), m = m,
    family = get(family)(), penalty = penalty, alpha = or_else(args[["alpha"]], 1),
    gamma = or_else(args[["gamma"]], c(MCP = 3, SCAD = 3.7, capped = 3, bridge = 0.5)[penalty]),
    rescale = family != "gaussian" && penalty %in% c("MCP", "SCAD") &&
      !isFALSE(args[["control"]]$rescale),
    lower = or_else(args[["lower.limits"]], -Inf), upper = or_else(args[["upper.limits"]], Inf),
    ridge = or_else(args[["ridge"]], 0), structure = oracle_structure(args, penalty, m)
  )
}

oracle_structure <- function(args, penalty, m) {
  penalized <- which(m > 0 & is.finite(m))
  count <- length(penalized)
  groups <- if (!is.null(args[["group"]])) split(penalized, factor(args[["group"]])[penalized])
  list(
    penalized = penalized, groups = groups,
    weights = or_else(args[["group.weights"]], sqrt(lengths(groups))),
    mix = if (penalty == "sparse.group") or_else(args[["mix"]], 0.5) else 0,
    slope = or_else(args[["slope.weights"]], qnorm(1 - seq_len(count) * 0.1 / (2 * count)))
  )
}

inverse_link <- function(eta, family) {
  switch(family$family, gaussian = eta, binomial = plogis(eta), exp(eta))
}

# The model on the standardized scale, with its gradient.
oracle_model <- function(o, beta) {
  b <- beta[-1] * o$scale
  eta <- beta[1] + sum(o$center * beta[-1]) + drop(o$Z %*% b) + o$offset
  mu <- ifelse(o$w > 0, inverse_link(eta, o$family), 1 / 2)
  r <- o$w * (o$y - mu)
  list(b = b, mu = mu, g = drop(crossprod(o$Z, r)), g0 = if (o$intercept) sum(r) else 0)
}

oracle_slope <- function(t, l, o) {
  slope <- switch(o$penalty,
    lasso = l,
    MCP = pmax(l - t / o$gamma, 0),
    SCAD = ifelse(t <= l, l, pmax(o$gamma * l - t, 0) / (o$gamma - 1)),
    capped = l * (t < o$gamma * l),
    bridge = l * o$gamma * t^(o$gamma - 1)
  )
  ifelse(l == 0, 0, slope)
}

scalar_penalty <- function(t, l, penalty, gamma) {
  switch(penalty,
    lasso = l * t,
    MCP = ifelse(t < gamma * l, l * t - t^2 / (2 * gamma), gamma * l^2 / 2),
    SCAD = ifelse(
      t <= l, l * t,
      ifelse(
        t < gamma * l, (2 * gamma * l * t - t^2 - l^2) / (2 * gamma - 2), l^2 * (gamma + 1) / 2
      )
    ),
    capped = l * pmin(t, gamma * l),
    bridge = l * t^gamma
  )
}

oracle_penalty <- function(b, level, o) {
  s <- o$structure
  on <- s$penalized
  by_group <- function(f) vapply(s$groups, f, 0)
  switch(o$penalty,
    group = ,
    sparse.group = level * (s$mix * sum(o$m[on] * abs(b[on])) + (1 - s$mix) * sum(
      s$weights * by_group(function(j) sqrt(sum(b[j]^2)))
    )),
    exclusive = level * sum(by_group(function(j) sum(o$m[j] * abs(b[j])))^2),
    SLOPE = level * sum(s$slope * sort(abs(b[on]), decreasing = TRUE)),
    sum(scalar_penalty(abs(b[on]), level * o$m[on], o$penalty, o$gamma))
  )
}

exclusive_prox <- function(v, m, level) {
  by_ratio <- order(-abs(v) / m)
  mass <- max(cumsum((m * abs(v))[by_ratio]) / (1 + 2 * level * cumsum(m[by_ratio]^2)), 0)
  soft(v, 2 * level * mass * m)
}

# The prox of a structured penalty.
oracle_prox <- function(v, level, o) {
  s <- o$structure
  if (o$penalty == "SLOPE" && length(s$penalized)) {
    on <- s$penalized[order(-abs(v[s$penalized]))]
    v[on] <- sign(v[on]) * pmax(rev(isoreg(rev(abs(v[on]) - level * s$slope))$yf), 0)
  }
  for (g in which(lengths(s$groups) > 0)) {
    j <- s$groups[[g]]
    x <- soft(v[j], level * s$mix * o$m[j])
    shrunk <- x * max(1 - level * (1 - s$mix) * s$weights[g] / sqrt(sum(x^2)), 0, na.rm = TRUE)
    v[j] <- if (o$penalty == "exclusive") exclusive_prox(v[j], o$m[j], level) else shrunk
  }
  v
}

oracle_violation <- function(o, beta, lambda) {
  at <- oracle_model(o, beta)
  b <- at$b
  m <- ifelse(o$live, o$m, 0)
  g <- ifelse(o$live, at$g - (lambda * (1 - o$alpha) + o$ridge) * m * b, 0)
  violation <- if (o$penalty == "L0") {
    ifelse(b != 0 | m == 0, g, 0)
  } else if (o$penalty %in% c("group", "sparse.group", "exclusive", "SLOPE")) {
    b - oracle_prox(b + g, lambda * o$alpha, o)
  } else {
    v <- if (o$rescale) colSums(o$w * o$family$variance(at$mu) * o$Z^2) else 1
    slope <- oracle_slope(v * abs(b), lambda * o$alpha * m, o)
    pull <- ifelse(b == 0, soft(g, slope), g - sign(b) * slope)
    ifelse((pull > 0 & beta[-1] >= o$upper) | (pull < 0 & beta[-1] <= o$lower), 0, pull)
  }
  max(abs(violation[o$live]), abs(at$g0))
}

oracle_null_gradient <- function(o) {
  score <- function(b0) oracle_model(o, c(b0, 0 * o$center))
  root <- if (o$intercept) {
    uniroot(
      function(b0) score(b0)$g0, o$family$linkfun(sum(o$w * o$y)) + c(-1, 1), extendInt = "downX",
      tol = 1e-14
    )$root
  }
  max(abs(score(or_else(root, 0))$g[o$live]), 0)
}

oracle_yardstick <- function(o, lambda) {
  by_gradient <- lambda == 0 | o$penalty %in% c("L0", "exclusive")
  if (any(by_gradient)) lambda[by_gradient] <- oracle_null_gradient(o)
  lambda
}

oracle_kkt <- function(f, args) {
  o <- oracle_problem(args)
  lambda <- if (o$penalty == "L0") 0 * f$lambda else f$lambda
  violation <- vapply(
    seq_along(lambda), function(l) oracle_violation(o, unname(f$beta[, l]), lambda[l]), 0
  )
  violation / oracle_yardstick(o, lambda)
}

# The objective at each column of `beta`, which has the intercept first.
oracle_objective <- function(beta, lambda, args) {
  o <- oracle_problem(args)
  vapply(seq_along(lambda), function(l) {
    at <- oracle_model(o, unname(beta[, l]))
    ridge <- lambda[l] * (1 - o$alpha) * sum((o$m * at$b^2)[o$live])
    (sum(o$family$dev.resids(o$y, at$mu, o$w)) + ridge) / 2 +
      oracle_penalty(at$b, lambda[l] * o$alpha, o)
  }, 0)
}

# Fits, and checks the certificate both for its size and for its truth.
expect_certified <- function(args, ...) {
  args <- c(args, list(...))
  f <- do.call(fit, args)
  kkt <- oracle_kkt(f, args)
  label <- paste(f$family, f$penalty, f$solver)
  testthat::expect_lte(max(kkt), f$eps + 1e-9, label = label)
  testthat::expect_lte(max(abs(kkt - f$kkt)), 1e-8, label = label)
  invisible(f)
}
