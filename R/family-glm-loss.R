# The loss of a `stats::family` object, as functions for src/bindings/r_family.cpp to call.
# See ALGORITHMS.md, "Family objects".

# What the core reads as `family`. In each function `y` and `eta` have a value for each row.
# * `deviance(y, eta)`: each row's, or nothing if any is out of range.
# * `derivatives(y, eta)`: those, then the scores, then the curvatures; or nothing.
# * `start(y, weights, offset)`: see null_start().
# * `held_out_means(y, eta)`, `held_out_deviances(y, eta)`: finite for any `eta`.
# * `built.in`, `parameter`: see recognize_family().
# * `convex`, `separable`: as for the core's Loss.
# * `rows`, `misfit.scale`: see misfit_scale(). For the Tweedie and Gamma losses a pilot finds it.
# * `informative.rows`: as for the core's Dispersion.
glm_core <- function(object, settings) {
  used <- settings$weights > 0
  data <- lapply(settings[c("y", "weights", "offset")], function(x) rep_len(x, length(used))[used])
  data$weights <- data$weights / sum(data$weights)
  scale <- reporting_failure(object, misfit_scale)(object, data, settings$total > settings$n)
  core <- loss_functions(object, data, settings$intercept)
  piloted <- core$built.in == "tweedie" && !is.na(scale)
  c(core, list(
    rows = settings$n, misfit.scale = if (piloted) 1 else scale,
    informative.rows = if (piloted && any(data$y == 0)) event_count(settings) else settings$n
  ))
}

# The functions keep no `data`, since they may be sent to other processes.
loss_functions <- function(object, data, intercept, fitting = TRUE) {
  form <- reporting_failure(object, recognize_family)(object)
  rows <- glm_rows(object, form)
  # A quasi-likelihood may take values of `y` that the distribution cannot have.
  least <- min(data$y)
  if (least < 0 || (least == 0 && form$p %in% 2)) form$built.in <- ""
  facts <- list(
    built.in = form$built.in, parameter = form$parameter, convex = form$convex,
    separable = form$binomial && form$link %in% c("logit", "cauchit")
  )
  if (nzchar(form$built.in)) {
    return(facts)
  }
  start <- function(y, weights, offset) {
    null_start(object, rows, list(y = y, weights = weights, offset = offset), intercept)
  }
  edges <- reporting_failure(object, function() {
    eta <- start(data$y, data$weights, data$offset)[1] + data$offset
    if (fitting) check_consistency(object, rows, data$y, eta)
    valid_interval(rows, sum(data$weights * data$y), eta[1])
  })()
  rm(data)
  inside <- function(eta) pmin(pmax(eta, edges[1]), edges[2])
  functions <- list(
    deviance = function(y, eta) finite_or_none(rows$evaluate(y, eta, FALSE)),
    derivatives = function(y, eta) finite_or_none(rows$evaluate(y, eta, TRUE)),
    start = start,
    held_out_means = function(y, eta) scorable(object$linkinv(inside(eta))),
    held_out_deviances = function(y, eta) scorable(rows$deviance(y, inside(eta)))
  )
  c(facts, lapply(functions, reporting_failure, object = object))
}

finite_or_none <- function(x) if (length(x) && is.finite(sum(x))) x else numeric()

# Capped so that squares of squared errors stay finite.
scorable <- function(x) pmax(pmin(x, 1e75, na.rm = TRUE), -1e75)

# `f`, with any error put down to the family. Trial steps out of range may cause warnings, which
# mean nothing to the user.
reporting_failure <- function(object, f) {
  force(f)
  failed <- function(e) {
    if (inherits(e, "sievepath_family_error")) stop(e)
    place <- if (!is.null(conditionCall(e))) paste0(" in `", deparse(conditionCall(e))[1], "`")
    abort_family(object, "failed", place, ": ", conditionMessage(e))
  }
  function(...) withCallingHandlers(suppressWarnings(f(...)), error = failed)
}

abort_family <- function(object, ...) {
  abort("The ", glm_name(object), " family ", ..., class = "sievepath_family_error")
}

# The start of the null model, which is within the range: its intercept, its mean curvature, and the
# root mean square of its working response. The weights in `data` sum to 1.
null_start <- function(object, rows, data, intercept) {
  average <- function(x) sum(data$weights * x)
  deviance_at <- function(a) {
    found <- if (is.finite(a)) finite_or_none(rows$evaluate(data$y, a + data$offset, TRUE))
    if (length(found)) average(found[seq_along(data$y)]) else NA
  }
  shifts <- unique(c(average(data$offset), range(data$offset), mean(range(data$offset))))
  # The mean of y is out of range if all rows are at one edge, or y has noise beyond it.
  means <- c(average(data$y) + c(0, 1e-10, -1e-10), average(abs(data$y)), 0.5)
  for (mu in means) {
    trials <- if (intercept) tryCatch(object$linkfun(mu), error = function(e) NA) - shifts else 0
    best <- trials[which.min(vapply(trials, deviance_at, 0))]
    if (length(best)) break
  }
  if (length(best) == 0) abort_no_start(object, intercept)
  at <- matrix(rows$evaluate(data$y, best + data$offset, TRUE), ncol = 3)
  curvature <- average(at[, 3])
  unit <- sqrt(best^2 + average((at[, 2] / curvature)^2))
  c(best, curvature, if (is.finite(unit) && unit > 0) unit else 1)
}

abort_no_start <- function(object, intercept) {
  abort_family(object, "has no valid null model: ", if (intercept) {
    "no intercept gives every row a valid mean and a finite deviance. Check `y` and `offset`."
  } else {
    "without an intercept its means are out of range. Add one or an `offset`, or change the link."
  })
}

# The certificate rests on the scores, so they must be the slopes of the deviance.
check_consistency <- function(object, rows, y, eta) {
  at <- matrix(rows$evaluate(y, eta, TRUE), ncol = 3)
  step <- 1e-5 * link_scale(eta, object$linkinv(eta), object$mu.eta(eta))
  ends <- cbind(rows$deviance(y, eta - step), rows$deviance(y, eta + step))
  error <- abs((ends[, 1] - ends[, 2]) / (4 * step) - at[, 2])
  rounding <- 1e-13 * (1 + abs(at[, 1]) + abs(y)) / step
  allowed <- 0.01 * (abs(at[, 2]) + mean(abs(at[, 2])) + step * at[, 3]) + rounding
  if (any(error > allowed, na.rm = TRUE)) {
    abort_family(
      object, "is inconsistent on these data: the slope of `dev.resids` is not what `mu.eta` and ",
      "`variance` imply. Check that `y` suits the family, and if it is tiny change its units."
    )
  }
}

# The ends of the interval about `centre` on which the deviance of `y` is finite, each moved in by a
# millionth of its distance. An end that is not found is infinite.
valid_interval <- function(rows, y, centre) {
  valid <- function(eta) length(finite_or_none(rows$evaluate(y, eta, FALSE))) > 0
  vapply(c(-1, 1), function(side) {
    reach <- side * (if (centre == 0) 1 else abs(centre)) * 100^(0:6)
    outer <- Find(function(distance) !valid(centre + distance), reach)
    if (is.null(outer)) {
      return(side * Inf)
    }
    inner <- 0
    for (halving in 1:30) {
      middle <- (inner + outer) / 2
      if (valid(centre + middle)) inner <- middle else outer <- middle
    }
    centre + (1 - 1e-6) * inner
  }, 0)
}
