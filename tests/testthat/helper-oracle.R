# The objective in plain R, from its definition, and solvers of it that share nothing with the
# package or its certificate.
# `args` are the arguments that were given to fit().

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
    fixed_cap = isTRUE(args[["control"]]$capped.fixed),
    lower = or_else(args[["lower.limits"]], -Inf), upper = or_else(args[["upper.limits"]], Inf),
    ridge = or_else(args[["ridge"]], 0), steady = 0, structure = oracle_structure(args, penalty, m)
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
  list(b = b, eta = eta, mu = mu, g = drop(crossprod(o$Z, r)), g0 = o$intercept * sum(r))
}

oracle_slope <- function(t, l, o) {
  slope <- switch(o$penalty,
    lasso = l,
    MCP = pmax(l - t / o$gamma, 0),
    SCAD = ifelse(t <= l, l, pmax(o$gamma * l - t, 0) / (o$gamma - 1)),
    capped = l * (t < o$gamma * if (isTRUE(o$fixed_cap)) 1 else l),
    bridge = l * o$gamma * t^(o$gamma - 1)
  )
  ifelse(l == 0, 0, slope)
}

scalar_penalty <- function(t, l, penalty, gamma, fixed_cap = FALSE) {
  switch(penalty,
    lasso = l * t,
    MCP = ifelse(t < gamma * l, l * t - t^2 / (2 * gamma), gamma * l^2 / 2),
    SCAD = ifelse(
      t <= l, l * t,
      ifelse(
        t < gamma * l, (2 * gamma * l * t - t^2 - l^2) / (2 * gamma - 2), l^2 * (gamma + 1) / 2
      )
    ),
    capped = l * pmin(t, gamma * if (isTRUE(fixed_cap)) 1 else l),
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
    sum(scalar_penalty(abs(b[on]), level * o$m[on], o$penalty, o$gamma, o$fixed_cap))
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

# Half the mean deviance, in forms that keep their digits near a perfect fit.
oracle_loss <- function(o, eta) {
  y <- o$y
  x_log_x <- function(x) x * log(x + (x == 0))
  excess <- eta - log(abs(y) + (y == 0))
  loss <- switch(o$family$family,
    gaussian = (y - eta)^2 / 2,
    binomial = x_log_x(y) + x_log_x(1 - y) - y * plogis(eta, log.p = TRUE) -
      (1 - y) * plogis(-eta, log.p = TRUE),
    poisson = ifelse(y > 0, y * (expm1(excess) - excess), exp(eta))
  )
  sum((o$w * loss)[o$w > 0])
}

oracle_value <- function(o, b, eta, lambda) {
  ridge <- sum((((lambda * (1 - o$alpha) + o$ridge) * o$m + o$steady) * b^2)[o$live]) / 2
  oracle_loss(o, eta) + ridge + if (lambda > 0) oracle_penalty(b, lambda * o$alpha, o) else 0
}

# The objective at each column of `beta`, which has the intercept first.
oracle_objective <- function(beta, lambda, args) {
  o <- oracle_problem(args)
  vapply(seq_along(lambda), function(l) {
    at <- oracle_model(o, unname(beta[, l]))
    oracle_value(o, at$b, at$eta, lambda[l])
  }, 0)
}

# The least objective that accelerated proximal gradient steps reach from `beta`, under a convex
# penalty. Columns that the penalty couples share a step size.
oracle_descend <- function(o, beta, lambda, steps) {
  start <- oracle_model(o, beta)
  squares <- colSums(o$w * o$Z^2)
  separate <- o$penalty %in% coordinate_penalties
  coupled <- if (!separate) intersect(o$structure$penalized, which(o$live))
  squares[coupled] <- max(squares[coupled], 0)
  ridge <- ifelse(o$live, lambda * (1 - o$alpha) * o$m, 0)
  point <- function(x) {
    eta <- start$eta + x[1] + drop(o$Z %*% (x[-1] - start$b))
    list(x = x, eta = eta, value = oracle_value(o, x[-1], eta, lambda))
  }
  step_from <- function(at, curvature) {
    r <- ifelse(o$w > 0, o$w * (o$y - inverse_link(at$eta, o$family)), 0)
    step <- ifelse(o$live, 1 / (curvature * squares + ridge), 0)
    step[coupled] <- min(step[coupled], Inf)
    v <- at$x[-1] + step * (drop(crossprod(o$Z, r)) - ridge * at$x[-1])
    b <- if (separate) {
      shrunk <- soft(v, step * lambda * o$alpha * ifelse(o$live, o$m, 0))
      pmin(pmax(shrunk, o$lower * o$scale), o$upper * o$scale)
    } else {
      oracle_prox(v, c(step[coupled], 0)[1] * lambda * o$alpha, o)
    }
    point(c(at$x[1] + o$intercept * sum(r) / curvature, b))
  }
  best <- ahead <- point(c(0, start$b))
  curvature <- max(sum(o$w * o$family$variance(start$mu)), 1e-10)
  run <- 0
  for (i in seq_len(steps)) {
    trial <- step_from(ahead, curvature)
    if (isTRUE(trial$value < best$value)) {
      run <- run + 1
      ahead <- point(trial$x + run / (run + 3) * (trial$x - best$x))
      best <- trial
    } else {
      if (run < 2) curvature <- 2 * curvature
      run <- 0
      ahead <- best
    }
  }
  best$value
}

# The objective after glm() has refitted the given columns, with the other coefficients held. The
# columns must be unpenalized and without limits.
oracle_refit <- function(o, beta, lambda, columns) {
  at <- oracle_model(o, beta)
  used <- o$w > 0
  Z <- cbind(if (o$intercept) 1, o$Z[, columns, drop = FALSE])
  if (ncol(Z) == 0) {
    return(Inf)
  }
  basis <- qr(Z[used, , drop = FALSE], tol = 1e-9)
  Q <- qr.Q(basis)[, seq_len(basis$rank), drop = FALSE]
  refit <- tryCatch(error = function(e) NULL, suppressWarnings(glm.fit(
    Q, o$y[used], o$w[used] / max(o$w), start = numeric(ncol(Q)), offset = at$eta[used],
    family = o$family, intercept = FALSE, control = list(epsilon = 1e-14, maxit = 8)
  )))
  if (is.null(refit)) {
    return(Inf)
  }
  # Rounding can give Q a direction that tells identical rows apart, which no model does.
  mixture <- log(seq_len(ncol(Z)) + pi) / sqrt(colSums(Z[used, , drop = FALSE]^2))
  row <- colSums(t(Z[used, , drop = FALSE]) * mixture)
  change <- ave(refit$linear.predictors - at$eta[used], match(row, row))
  oracle_value(o, at$b, replace(at$eta, used, at$eta[used] + change), lambda)
}
