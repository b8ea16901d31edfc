# Each row's deviance and its derivatives under a `stats::family` object.
# See ALGORITHMS.md, "Family objects".

# What is known of a family, found from the values of its functions and not from their names.
# * `binomial`: whether its variance and deviance are the binomial's.
# * `link`: the name of its link among those of stats::make.link(), or "".
# * `p`, `q`: the powers of the mean that are its variance and its link (0 for the log), or NA.
# * `convex`: whether its deviance is convex in the linear predictor.
# * `built.in`: the name of the core's loss with the same deviance, or "", and its `parameter`.
recognize_family <- function(object) {
  means <- c(0.003, 0.11, 0.47, 0.93)
  variance_is <- function(f, mu = c(means, 7, 1300)) same_values(object$variance(mu), f(mu))
  link_is <- function(f) same_values(object$linkinv(f(means)), means)
  links <- c("logit", "probit", "cloglog", "cauchit", "log", "identity")
  link <- Find(function(name) link_is(stats::make.link(name)$linkfun), links) %or% ""
  p <- power_of(object$variance)
  q <- if (link == "log") 0 else power_of(object$linkfun)
  if (link != "log" && !link_is(function(mu) mu^q)) q <- NA
  binomial <- variance_is(function(mu) mu * (1 - mu), means) &&
    agrees_with(object, stats::binomial(), link, means)
  inverse_theta <- tryCatch(object$variance(1) - 1, error = function(e) NA)
  negative_binomial <- variance_is(function(mu) mu + abs(inverse_theta) * mu^2)
  convex <- isTRUE(q >= 1 - p && q <= 2 - p) || (negative_binomial && link == "log") ||
    (binomial && link %in% setdiff(links, "cauchit"))
  form <- list(binomial = binomial, link = link, p = p, q = q, convex = convex)
  c(form, compiled_twin(object, form, if (negative_binomial) 1 / inverse_theta else NA))
}

quietly_recognized <- function(object) suppressWarnings(recognize_family(object))

# The `built.in` and `parameter` of a family whose other fields are `form`.
compiled_twin <- function(object, form, theta) {
  twin <- function(name, parameter = 0) list(built.in = name, parameter = parameter)
  has_deviance <- function(...) form$link == "log" && has_log_deviance(object, ...)
  p <- form$p
  if (form$binomial && form$link %in% names(unclamped_links)) {
    twin(form$link)
  } else if (form$binomial && form$link == "logit" && object$family == "quasibinomial") {
    twin("binomial")
  } else if (object$family == "quasipoisson" && p %in% 1 && has_deviance(poisson_deviance)) {
    twin("poisson")
  } else if (isTRUE(p > 1 & p <= 2) && has_deviance(tweedie_deviance(p), c(p == 2, 1, 3, 20))) {
    twin("tweedie", p)
  } else if (isTRUE(theta > 0 & theta < Inf) && has_deviance(negbin_deviance(theta))) {
    twin("negative.binomial", theta)
  } else {
    twin("")
  }
}

# Whether `object` has the slope of the log link, and the given `deviance` at the responses `y`.
has_log_deviance <- function(object, deviance, y = c(0, 1, 3, 20)) {
  mu <- c(0.003, 0.47, 7, 1300)
  same_values(object$mu.eta(log(mu)), mu) &&
    same_values(object$dev.resids(y, mu, rep(1, 4)), deviance(y, log(mu)))
}

# Whether `object` has the deviance of the `stock` family and the slope of the `link`, if that is
# known. Only then may ours stand in for them.
agrees_with <- function(object, stock, link, means) {
  arguments <- list(c(1, 0, 0, 1), means, rep(1, length(means)))
  known <- if (nzchar(link)) stats::make.link(link)
  same_values(do.call(object$dev.resids, arguments), do.call(stock$dev.resids, arguments)) &&
    (is.null(known) || same_values(object$mu.eta(means), known$mu.eta(means)))
}

# False also if `x` cannot be computed: the points tried may be out of the family's range.
same_values <- function(x, y) {
  isTRUE(tryCatch(all(abs(x - y) <= 1e-9 * abs(y)), error = function(e) FALSE))
}

# The k for which f(x) is x^k, or NA.
power_of <- function(f) {
  x <- c(0.003, 0.47, 7, 1300)
  k <- tryCatch(round(log(f(x)[4]) / log(x[4]), 12), error = function(e) NA)
  if (same_values(f(x), x^k)) k else NA
}

# Functions of `y` and `eta`. `deviance` gives each row's. `evaluate`, which a compiled family may
# lack, gives NULL out of range, and otherwise the deviances, followed if `derivatives` by the
# scores and the curvatures.
glm_rows <- function(object, form = quietly_recognized(object)) {
  if (form$binomial && form$link %in% names(unclamped_links)) {
    return(list(deviance = binary_deviance(unclamped_links[[form$link]])))
  }
  # An even power maps negative predictors to valid means too, but the loss is not convex there.
  positive <- form$convex && !form$q %in% c(NA, 0, 1)
  deviance_of <- function(y, mu) call_by_row(object, "dev.resids", y, mu, rep(1, length(y)))
  list(
    deviance = function(y, eta) deviance_of(y, object$linkinv(eta)),
    evaluate = function(y, eta, derivatives) {
      mu <- if (!positive || isTRUE(min(eta) > 0)) valid_means(object, eta)
      if (!is.null(mu)) {
        at <- list(y = y, eta = eta, mu = mu)
        c(deviance_of(y, mu), if (derivatives) score_and_curvature(object, form, at))
      }
    }
  )
}

# Calls the family's function `name`, which must give a number for each row.
call_by_row <- function(object, name, x, ...) {
  values <- object[[name]](x, ...)
  if (!is.numeric(values) || length(values) != length(x)) {
    abort_family(object, "needs a `", name, "` that returns one number for each row.")
  }
  values
}

# The means, or NULL if any is out of range.
valid_means <- function(object, eta) {
  passes <- function(test, x) is.finite(sum(x)) && (is.null(test) || isTRUE(all(test(x))))
  mu <- if (passes(object$valideta, eta)) call_by_row(object, "linkinv", eta)
  if (!is.null(mu) && passes(object$validmu, mu)) mu
}

# The score is (y - mu) g, for g = mu' / V. The observed curvature is Fisher's, mu' g, less
# (y - mu) g'. Where that is not positive, Fisher's stands in. `at` has `y`, `eta` and `mu`.
score_and_curvature <- function(object, form, at) {
  slope <- call_by_row(object, "mu.eta", at$eta)
  variance <- call_by_row(object, "variance", at$mu)
  if (!isTRUE(min(variance) > 0)) {
    return(NA)
  }
  g <- slope / variance
  fisher <- slope * g
  if (is.na(form$p + form$q)) {
    step <- (2 * (at$eta >= 0) - 1) * 1e-7 * link_scale(at$eta, at$mu, slope)
    moved <- at$eta + step
    g_moved <- object$mu.eta(moved) / object$variance(object$linkinv(moved))
    observed <- fisher - (at$y - at$mu) * (g_moved - g) / (moved - at$eta)
    least <- 1e-5 * fisher # below this, the error of the difference decides the sign
  } else {
    bend <- form$p + form$q - 1
    observed <- if (bend == 0) fisher else fisher * (1 - bend + bend * at$y / at$mu)
    least <- 0
  }
  standing_in <- which(is.na(observed) | observed <= least)
  observed[standing_in] <- fisher[standing_in]
  c((at$y - at$mu) * g, observed)
}

# A distance in `eta` over which the link bends: the size of `eta` for a power, and about 1 for
# links such as the log and the logit.
link_scale <- function(eta, mu, slope) {
  pmax(abs(eta), pmin(abs(mu / slope), 1, na.rm = TRUE), .Machine$double.xmin)
}

# stats clamps these links' probabilities, which makes the loss of a badly fitted row flat. Each
# function gives the log of the probability of an `event` and of `none`.
unclamped_links <- list(
  probit = function(eta) {
    list(event = stats::pnorm(eta, log.p = TRUE), none = stats::pnorm(-eta, log.p = TRUE))
  },
  cloglog = function(eta) {
    rate <- exp(pmin(pmax(eta, -700), 300))
    list(event = log(-expm1(-rate)) + pmin(eta + 700, 0), none = -rate)
  }
)

binary_deviance <- function(log_probability) {
  function(y, eta) {
    at <- log_probability(eta)
    2 * (x_log_x(y) + x_log_x(1 - y) - y * at$event - (1 - y) * at$none)
  }
}
