#' Families for costs, overdispersed counts and outliers
#'
#' @description
#' Give the result as `family` to [fit()] or [cv.fit()]. The bare name, as in `family = "negbin"`,
#' takes the defaults.
#'
#' * `"gamma"` is for positive, skewed values, such as the sizes of claims.
#' * `"tweedie"` is for such values with exact zeros among them, such as total costs.
#' * `"negbin"`, the negative binomial, is for counts that vary more than Poisson's do.
#' * `"huber"` is a linear model that gross outliers in `y` do not pull away.
#'
#' The first three have the log link, and their loss is the deviance. Huber's loss is `r^2 / 2` for
#' a residual `r` within `delta`, and `delta * (abs(r) - delta / 2)` beyond. It gives no protection
#' against outliers in `X`.
#'
#' @section Estimated parameters:
#' One value of `theta` or `delta` serves a whole path. By default it comes from a pilot: the model
#' that `which = "auto"` chooses on a rough path of MCP is refitted without the penalty, the
#' parameter is estimated from that refit, and both steps are repeated until they agree. The fit's
#' field `parameters` has the value, which is the same for every penalty. Effects too weak for
#' `"auto"` count as noise, which lowers `theta` and raises `delta`.
#'
#' * `theta` is estimated by maximum likelihood, up to 10,000 times the larger of 1 and the mean
#'   count. Counts that are not overdispersed get a large value, and so Poisson's model.
#' * `delta` is 1.345 times the residuals' median absolute deviation (MAD; see [stats::mad()]). That
#'   keeps 95% of the efficiency of least squares if the errors are normal. It is at least 0.0003
#'   MADs of `y`. If more than half of `y` has one value, its MAD is 0, and you must give `delta`.
#'
#' Each fold of a cross-validation runs its own pilot. So that their scores compare, negative
#' binomial folds are scored by minus twice the log likelihood, and Huber's by the loss at the
#' `delta` of all rows. Gross outliers add about the same to every model's score, so they are
#' capped in its standard error.
#'
#' @section Criteria and intervals:
#' The Gamma and Tweedie criteria estimate the dispersion for each model; see [glm-families].
#' Huber's divide twice the loss by the variance of its score over its curvature, at the pilot, as
#' the robust form of the likelihood ratio test does. That loss is no likelihood, so `logLik()` only
#' compares the models of one path. [confint()][confint.sievepath], [discoveries()],
#' [stability()] and [mfdr()] work for all four.
#'
#' @section The units of y:
#' A change of units moves only the intercept of a Gamma or Tweedie model, and multiplies all of
#' Huber's coefficients, under every penalty. The default grid of `lambda` changes with them. Two
#' scales are taken from the rows that are fitted, so that `alpha` and `gamma` keep their meaning:
#'
#' * Huber's elastic net divides its ridge term by the MAD of `y` less the offset, or by `delta` if
#'   that is 0. glmnet does likewise for least squares, with the standard deviation. Beside the
#'   bridge penalty the divisor has the power `2 - gamma`; beside the exclusive lasso there is none.
#' * Tweedie's loss has the units of `u = mean(y)^(2 - power)`. Where MCP, SCAD or the capped
#'   penalty is not rescaled by each column's curvature, as on groups, `P(t)` stands for
#'   `P(u * t) / u`. The ridge term under [separation] is multiplied by `u`. Like `lambda`, a
#'   `ridge` that you give has the units of `u`.
#'
#' @param name `"gamma"`, `"tweedie"`, `"negbin"` or `"huber"`.
#' @param ... The family's parameter, by name:
#'   * `power`, for `"tweedie"`: the variance is proportional to the mean to this power, which lies
#'     between 1 and 2. The default is 1.5.
#'   * `theta`, for `"negbin"`: the variance is `mu + mu^2 / theta`.
#'   * `delta`, for `"huber"`, in the units of `y`. A small one gives the least absolute
#'     deviations, or median regression. It must be at least 0.0001 MADs of `y`.
#' @return An object of class `sieve.family`.
#' @seealso [glm-families] for other links and variances.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' # Days of absence from school vary far more than Poisson counts would
#' absence <- fit(Days ~ ., MASS::quine, family = "negbin")
#' absence$parameters
#'
#' # One mistyped value ruins least squares, but not Huber's fit
#' cars <- transform(mtcars, mpg = replace(mpg, 1, 210))
#' cbind(
#'   gaussian = coef(fit(mpg ~ wt + hp, cars, lambda = 0)),
#'   huber = coef(fit(mpg ~ wt + hp, cars, family = "huber", lambda = 0))
#' )
#'
#' fit(Ozone ~ ., airquality, family = sieve.family("tweedie", power = 1.8), nlambda = 10)
#' @aliases gamma-family tweedie negbin huber
#' @export
sieve.family <- function(name, ...) {
  name <- check_choice(name, "name", names(parametric_families))
  ranges <- parametric_families[[name]]$ranges
  given <- without_nulls(list(...))
  if (length(given) > sum(nzchar(names(given)))) abort("A family's parameter must be named.")
  for (unknown in setdiff(names(given), names(ranges))) {
    takes <- if (length(ranges)) quoted(names(ranges), "`") else "none"
    abort("The ", name, " family has no parameter `", unknown, "`. It takes ", takes, ".")
  }
  parameters <- Map(function(key, range) {
    value <- given[[key]]
    if (is.null(value)) range[1] else check_number(value, key, range[2], range[3], "()")
  }, names(ranges), ranges)
  structure(list(family = name, parameters = parameters), class = "sieve.family")
}

#' @export
print.sieve.family <- function(x, ...) {
  say("The ", x$family, " family", sprintf(", with %s", parameter_phrase(x$parameters)), ".")
  invisible(x)
}

parameter_phrase <- function(parameters) {
  value <- unlist(parameters)
  if (length(value)) {
    paste(names(value), if (is.na(value)) "from a pilot" else paste("=", signif(value, 4)))
  }
}

# Each parameter's default (NA for a pilot's) and open range, and the function that makes the entry.
parametric_families <- list(
  gamma = list(ranges = list(), make = function() tweedie_family(2)),
  tweedie = list(ranges = list(power = c(1.5, 1, 2)), make = function(power) tweedie_family(power)),
  negbin = list(ranges = list(theta = c(NA, 0, 1e15)), make = function(theta) negbin_family(theta)),
  huber = list(ranges = list(delta = c(NA, 0, 1e100)), make = function(delta) huber_family(delta))
)

# The entry for a result of sieve.family(). R/family.R describes the fields.
parametric_family <- function(object) {
  entry <- do.call(parametric_families[[object$family]]$make, object$parameters)
  if (is.character(entry$core)) entry$core <- compiled_core(entry$core, object$parameters[[1]])
  entry[c("name", "title", "object")] <- list(object$family, object$family, object)
  entry$describe <- function(fit) sprintf("It has %s.", parameter_phrase(object$parameters))
  entry
}

# The `settings` with the family at the parameter that the core's `path` was fitted with.
with_fitted_family <- function(settings, path) {
  settings$pilot.dispersion <- path$end$dispersion
  object <- settings$family[["object"]]
  if (!inherits(object, "sieve.family")) {
    return(settings)
  }
  object$parameters[] <- list(path$end$family.parameter)
  core <- replace(settings$family$core, "parameter", path$end$family.parameter)
  settings$family <- replace(family_of(object), "core", list(core))
  settings$described <- c(settings$described, object["parameters"])
  settings
}

read_not_negative <- function(name) {
  function(y, rows) {
    y <- from_numbers(y, rows, name, lower = 0)
    zero <- if (name == "gamma") which(y == 0 & rows$used)[1] else NA
    if (!is.na(zero)) {
      abort(
        "`y` is 0 at row ", zero, ", but the gamma family needs positive values. ",
        "For values with zeros among them, use `family = \"tweedie\"`."
      )
    }
    list(y = if (name == "gamma") replace(y, y == 0, max(y)) else y)
  }
}

tweedie_deviance <- function(power) {
  up <- 2 - power
  function(y, eta) {
    eta <- pmin(pmax(eta, -300), 300)
    falling <- y * exp((1 - power) * eta)
    half <- if (up == 0) {
      falling - 1 - log(y) + eta
    } else {
      (y^up / up - falling) / (1 - power) + exp(up * eta) / up
    }
    2 * pmax(half, 0)
  }
}

# Its criteria are those of any family with a free dispersion.
tweedie_family <- function(power) {
  name <- if (power == 2) "Gamma" else "tweedie"
  deviance <- tweedie_deviance(power)
  object <- list(
    family = name, link = "log", linkfun = log, linkinv = exp, mu.eta = exp,
    variance = function(mu) mu^power, dev.resids = function(y, mu, wt) wt * deviance(y, log(mu))
  )
  utils::modifyList(glm_family(object), list(
    read = read_not_negative(tolower(name)), allows.no.exposure = TRUE, mean = capped_exp,
    deviance = deviance, separates = "zeros and positive values", has.mfdr = TRUE,
    derivatives = function(y, eta) {
      rising <- capped_exp((2 - power) * eta)
      score <- y * capped_exp((1 - power) * eta) - rising
      list(score = score, curvature = rising + (power - 1) * score)
    }
  ))
}

negbin_deviance <- function(theta) {
  function(y, eta) {
    rise <- log1p((capped_exp(eta) - y) / (y + theta))
    2 * (x_log_x(y) - y * finite_below(eta) + (y + theta) * rise)
  }
}

negbin_family <- function(theta) {
  # The log likelihood of each count at a mean that equals it.
  saturated <- function(y) {
    -lbeta(theta, y + 1) - (y + 1) * log(y + theta) - theta * log1p(y / theta) + x_log_x(y)
  }
  constant <- function(response) {
    rows <- rows_in_use(response)
    sum(rows$weights * saturated(rows$y))
  }
  null <- function(folds, settings, whole) {
    (whole$null.dev - 2 * whole$loglik.constant) / whole$total
  }
  likelihood <- row_measure("deviance", "log likelihood times -2", null)
  new_family(
    "negbin",
    read = read_not_negative("negbin"),
    allows.no.exposure = TRUE, separates = "zeros and positive counts",
    mean = capped_exp, variance = function(mu) mu + mu^2 / theta, deviance = negbin_deviance(theta),
    likelihood_constant = constant, has.mfdr = TRUE,
    derivatives = function(y, eta) {
      mu <- capped_exp(eta)
      share <- theta / (mu + theta)
      list(score = share * (y - mu), curvature = share * mu * (y + theta) / (mu + theta))
    },
    measures = replace(common_measures, "deviance", list(likelihood))
  )
}

# Beside the loss of an outlier this far off, the differences between models are lost in rounding.
check_outliers <- function(response, intercept) {
  farthest <- 1e8 # in MADs, on average over the rows
  remark_if_constant(response, intercept)
  used <- which(response$weights > 0)
  y <- (response$y - response$offset)[used]
  distance <- abs(y - stats::median(y))
  spread <- stats::median(distance)
  if (spread > 0 && mean(distance) > farthest * spread) {
    row <- used[which.max(distance)]
    abort(
      "`y` is ", format(response$y[row]), " at row ", row, ", too far from the other values for ",
      "double precision. Drop such rows, or cap them: any value well beyond the fit acts alike."
    )
  }
}

huber_family <- function(delta) {
  misfit <- function(deviance, object) deviance / object$pilot.dispersion
  new_family(
    "huber",
    read = function(y, rows) list(y = from_numbers(y, rows, "huber")), check = check_outliers,
    fit_fields = function(object, settings, input) settings["pilot.dispersion"],
    rescalable = FALSE, bounded.curvature = TRUE,
    mean = identity, variance = function(mu) 1 + 0 * mu,
    deviance = function(y, eta) {
      within <- pmin(abs(y - eta), delta)
      within * (2 * abs(y - eta) - within)
    },
    misfit = misfit, log_likelihood = function(object) -misfit(object$loss, object) / 2,
    dispersions = 1, has.mfdr = TRUE,
    derivatives = function(y, eta) {
      list(score = pmin(pmax(y - eta, -delta), delta), curvature = 1 * (abs(y - eta) <= delta))
    }
  )
}

# What the core reads as `family`, for one of its own losses that has a `parameter`.
compiled_core <- function(name, parameter) {
  list(built.in = name, parameter = as.double(parameter), misfit.scale = NA_real_)
}
