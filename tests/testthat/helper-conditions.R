# The optimality conditions in plain R, as ?certify defines them.

# The root mean square residual of the model with the intercept alone.
oracle_null_residual <- function(o) {
  at <- function(b0) oracle_model(o, c(b0, 0 * o$center))
  root <- if (!o$intercept) {
    0
  } else if (o$family$family == "gaussian") {
    sum(o$w * (o$y - o$offset))
  } else {
    guess <- o$family$linkfun(sum(o$w * o$y))
    uniroot(function(b0) at(b0)$g0, guess + c(-1, 1), extendInt = "downX", tol = 1e-14)$root
  }
  sqrt(sum(o$w * (o$y - at(root)$mu)^2))
}

# The score at which a coefficient leaves zero under the bridge penalty.
bridge_threshold <- function(o, level, norm) {
  curvature <- norm^2 * switch(o$family$family, gaussian = 1, binomial = 1 / 4, sum(o$w * o$y))
  size <- (2 * level * (1 - o$gamma) / curvature)^(1 / (2 - o$gamma))
  curvature * size / 2 + level * size^(o$gamma - 1)
}

# A threshold for each of the `columns`, and one for the `intercept`.
oracle_thresholds <- function(o, lambda, null) {
  norm <- sqrt(colSums(o$w * o$Z^2))
  penalized <- o$live & o$m > 0
  if (lambda == 0 || !any(penalized)) {
    return(list(columns = null * norm, intercept = null))
  }
  s <- o$structure
  level <- lambda * o$alpha
  own <- if (o$alpha == 0 || o$penalty == "exclusive") {
    unit <- if (o$family$family == "gaussian") null else 1
    ridge <- unit * ((lambda - level) * o$m + 2 * level * o$m^2) / norm
    pmin(pmax(ridge, 1e-4 * null * norm), null * norm)
  } else if (length(s$groups)) {
    in_groups <- replace(0 * norm, unlist(s$groups), rep(s$weights, lengths(s$groups)))
    level * (s$mix * o$m + (1 - s$mix) * in_groups)
  } else {
    switch(o$penalty,
      SLOPE = rep(level * mean(s$slope), length(norm)),
      bridge = bridge_threshold(o, level * o$m, norm),
      level * o$m
    )
  }
  least <- min((own / norm)[penalized])
  list(columns = ifelse(penalized, own, least * norm), intercept = least)
}

# What is left of `g` after the nearest subgradient of level * abs(b).
lasso_rest <- function(b, g, level) ifelse(b == 0, soft(g, level), g - sign(b) * level)

# Coefficients of one size may divide the weights of their ranks in any way.
slope_rest <- function(b, g, weights) {
  size <- sort(abs(b), decreasing = TRUE)
  cluster <- cumsum(c(TRUE, size[-1] < size[-length(size)] * (1 - 1e-11)))
  pull <- ifelse(b == 0, abs(g), sign(b) * g)[order(-abs(b))]
  rest <- lapply(split(seq_along(b), cluster), function(ranks) {
    excess <- isoreg(rev(sort(pull[ranks], decreasing = TRUE) - weights[ranks]))$yf
    if (size[ranks[1]] == 0) pmax(excess, 0) else excess
  })
  max(abs(unlist(rest)))
}

# The violation of one group, whose lasso and group parts each absorb a share of its distance.
group_violation <- function(b, g, lasso, level) {
  rest <- lasso_rest(b, g, lasso)
  size <- function(x) sqrt(sum(x^2))
  rest <- if (any(b != 0)) rest - level * b / size(b) else rest * max(1 - level / size(rest), 0)
  if (!isTRUE(any(rest != 0))) {
    return(0)
  }
  1 / (min((lasso / abs(rest))[rest != 0]) + level / size(rest))
}

structured_violation <- function(o, b, g, level, threshold) {
  s <- o$structure
  on <- intersect(s$penalized, which(o$live))
  by_group <- function(j, weight) {
    j <- intersect(j, on)
    if (o$penalty != "exclusive") {
      return(group_violation(b[j], g[j], level * s$mix * o$m[j], level * (1 - s$mix) * weight))
    }
    rest <- lasso_rest(b[j], g[j], 2 * level * o$m[j] * sum(o$m[j] * abs(b[j])))
    max(abs(rest) / threshold[j], 0)
  }
  penalized <- if (length(on) == 0) {
    0
  } else if (o$penalty == "SLOPE") {
    slope_rest(b[on], g[on], level * s$slope) / threshold[on[1]]
  } else {
    unlist(Map(by_group, s$groups, s$weights))
  }
  max(penalized, (abs(g) / threshold)[setdiff(which(o$live), on)])
}

# `curvature_at` has the coefficients whose curvature rescales MCP and SCAD.
oracle_violation <- function(o, beta, lambda, null = oracle_null_residual(o), curvature_at = beta) {
  at <- oracle_model(o, beta)
  threshold <- oracle_thresholds(o, lambda, null)
  b <- at$b
  m <- ifelse(o$live, o$m, 0)
  g <- ifelse(o$live, at$g - ((lambda * (1 - o$alpha) + o$ridge) * m + o$steady) * b, 0)
  level <- lambda * o$alpha
  largest <- function(rest) max((abs(rest) / threshold$columns)[o$live], 0)
  violation <- if (o$penalty == "L0") {
    largest(ifelse(b != 0 | m == 0, g, 0))
  } else if (o$penalty %in% c("group", "sparse.group", "exclusive", "SLOPE")) {
    if (level == 0) largest(g) else structured_violation(o, b, g, level, threshold$columns)
  } else {
    v <- 1
    if (o$rescale) v <- colSums(o$w * o$family$variance(oracle_model(o, curvature_at)$mu) * o$Z^2)
    pull <- lasso_rest(b, g, oracle_slope(v * abs(b), level * m, o))
    largest(ifelse((pull > 0 & beta[-1] >= o$upper) | (pull < 0 & beta[-1] <= o$lower), 0, pull))
  }
  max(violation, abs(at$g0) / threshold$intercept)
}

# The problem `o`, with the ridge term of separation if that `model` of `f` is marked as having it.
as_fitted <- function(o, f, model) {
  if (isTRUE(f[["ridged"]][model])) o$steady <- (o$m > 0) * colSums(o$w * o$Z^2) / sum(o$w > 0)
  o
}

oracle_kkt <- function(f, args) {
  o <- oracle_problem(args)
  null <- oracle_null_residual(o)
  lambda <- if (o$penalty == "L0") 0 * f$lambda else f$lambda
  held <- seq_along(lambda) %in% which(as.logical(f[["held"]]))
  at <- function(l) {
    source <- if (held[l]) which.max(held) - 1 else l
    own <- as_fitted(o, f, l)
    oracle_violation(own, unname(f$beta[, l]), lambda[l], null, unname(f$beta[, source]))
  }
  vapply(seq_along(lambda), at, 0)
}

# Fits, and checks the certificate both for its size and for its truth.
expect_certified <- function(args, ...) {
  args <- c(args, list(...))
  f <- do.call(fit, args)
  kkt <- oracle_kkt(f, args)
  label <- paste(f$family, f$penalty, f$solver)
  testthat::expect_true(all(f$converged), label = label)
  testthat::expect_lte(max(kkt), f$eps + 1e-9, label = label)
  testthat::expect_lte(max(kkt - f$kkt), 1e-9, label = label)
  invisible(f)
}
