#' Fitting any glm family
#'
#' @description
#' For a response that the built-in families do not suit, give [fit()] or [cv.fit()] any `family`
#' that [stats::glm()] takes. Examples are `Gamma("log")` for positive, skewed responses,
#' `quasipoisson` or `MASS::negative.binomial(theta)` for overdispersed counts, and
#' `binomial("probit")`. A Tweedie family or one of your own works too.
#'
#' The response takes the same forms as in `glm()`, and `lambda = 0` gives the same coefficients.
#' With their default links, the gaussian, binomial and Poisson family objects select the built-in
#' families, unless you have replaced any of their functions.
#'
#' The fit copies the variables that the family's functions read, with their values at the time of
#' the call. So it gives the same results when it is saved, or sent to a worker.
#'
#' @section Speed and other limits:
#' These families run in C++, on threads, as the built-in ones do:
#'
#' * `binomial()` and `quasibinomial()` with the logit, probit or cloglog link;
#' * `quasipoisson()`, `Gamma()` and `MASS::negative.binomial()` with the log link;
#' * `statmod::tweedie()` with the log link (`link.power = 0`) and a power between 1 and 2.
#'
#' They are recognized by the values of their functions, so your own version of one is too.
#' [sieve.family()] names the Gamma, Tweedie and negative binomial families without other packages,
#' and can estimate `theta`.
#'
#' Any other family's functions run in R. A path then takes several times as long, and uses one
#' thread; to speed up `cv.fit()`, give it `cluster` or `parallel`. Such a family has no
#' [confint()][confint.sievepath] or [discoveries()]. The solvers `"ppdna"` and `"admm"` cannot fit
#' it, nor the probit and cloglog links. No family object has [mfdr()].
#'
#' @section Is the model the global minimum?:
#' With a convex penalty such as the lasso, it is if the deviance is convex too. That is known for
#' these links:
#'
#' * Binomial: logit, probit, cloglog, log and identity.
#' * Poisson: log, identity and square root.
#' * Gamma: inverse and log.
#' * Inverse gaussian: `1/mu^2` and inverse.
#' * Negative binomial: log.
#' * In general, a variance of `mu^p` with a link `mu^q`, for `q` from `1 - p` to `2 - p`. Here
#'   `q = 0` stands for the log, which covers the usual Tweedie model.
#'
#' With other links, such as `binomial("cauchit")` or `gaussian("log")`, a model is certified only
#' as a stationary point, and its `gap` is `NA`. See [certify()].
#'
#' @section Links that can give impossible means:
#' Under `poisson("identity")` a mean can be negative, and under `binomial("log")` a probability can
#' exceed 1. The fit keeps the means of the training rows within the possible range. If the best
#' model lies at the edge of that range, the path ends there with a warning, and that model has
#' `converged = FALSE`. Without an intercept, the offset alone must give possible means.
#'
#' A new row can still get an impossible mean. `predict()` then warns, and cross-validation and
#' [assess()] score the row as if it were just inside the range.
#'
#' @section Dispersion:
#' The dispersion is 1 for the binomial, Poisson and negative binomial families, for the
#' quasibinomial with single trials, and for a family object that has `dispersion = 1`. Otherwise
#' information criteria estimate it for each model, so that their choice does not depend on the
#' units of `y`.
#'
#' With many zeros or a heavy tail, the mean deviance is far below the dispersion, and noise would
#' look like signal. For the Gamma and Tweedie families with the log link, `which = "auto"` and
#' [hbic()] are corrected by the ratio of Pearson's statistic to the deviance, at the refit of the
#' chosen model. Only the positive rows count toward their limit on a model's size.
#'
#' `logLik()` agrees with that of `glm()` for the gaussian, Gamma and inverse gaussian families. For
#' a family with no likelihood and an unknown dispersion, it is an extended quasi-likelihood. Use
#' that only to compare models of the same data.
#'
#' @examples
#' # Ozone readings are positive, and their spread grows with their mean
#' ozone <- fit(Ozone ~ ., airquality, family = Gamma("log"))
#'
#' # The factor by which ozone changes with one more unit of each variable
#' exp(coef(ozone, which = "auto"))[-1]
#' predict(ozone, airquality[1:3, ], type = "response", which = "auto")
#'
#' # A probit model, chosen by cross-validation
#' set.seed(1)
#' cv <- cv.fit(case ~ parity + induced + spontaneous, infert, family = binomial("probit"))
#' coef(cv)
#' @name glm-families
NULL

# The other families of stats, which can be given by name as in glm().
glm_family_names <- c("Gamma", "inverse.gaussian", "quasi", "quasibinomial", "quasipoisson")

# The entry for a `stats::family` object. R/family.R describes the fields.
glm_family <- function(object) {
  check_family_object(object)
  fields <- list(
    object = object, core = list(), # `settings` makes it
    read = function(y, rows) read_by_family(object, y, rows),
    check = function(response, intercept) check_not_at_edge(object, response, intercept),
    as_given = function(response) response$y,
    core_on = function(data, eta) {
      core <- loss_functions(object, data, intercept = TRUE, fitting = FALSE)
      if (!nzchar(core$built.in)) predicted_means(object, eta) # for its warning
      c(core, misfit.scale = NA_real_)
    },
    settings = function(settings, given, input) {
      settings$family$core <- glm_core(object, settings)
      settings$family$calls.r <- !nzchar(settings$family$core$built.in)
      settings
    },
    fit_fields = function(object, settings, input) {
      core <- settings$family$core
      fewer <- if (core$informative.rows < core$rows) core["informative.rows"]
      c(list(misfit.scale = core$misfit.scale / settings$pilot.dispersion), fewer)
    },
    mean = function(eta) predicted_means(object, eta),
    variance = function(mu) in_shape_of(mu, object$variance),
    deviance = function(y, eta) {
      y <- rep_len(y, length(eta))
      known <- !is.na(y + eta)
      # A row that was not fitted may have a mean out of range, and so no deviance.
      replace(eta + y, known, suppressWarnings(glm_rows(object)$deviance(y[known], eta[known])))
    }
  )
  fields <- c(fields, glm_criteria(object))
  if (is_binomial(object)) fields <- utils::modifyList(fields, two_class_fields(object))
  do.call(new_family, c(list(glm_name(object)), fields))
}

glm_name <- function(object) paste0(object$family, " (", object$link, " link)")

is_binomial <- function(object) object$family %in% c("binomial", "quasibinomial")

check_family_object <- function(object) {
  is_name <- function(x) is.character(x) && length(x) == 1
  needed <- list(
    family = is_name, link = is_name, linkfun = is.function, linkinv = is.function,
    mu.eta = is.function, variance = is.function, dev.resids = is.function
  )
  for (name in names(needed)) {
    if (!needed[[name]](object[[name]])) {
      abort("`family` has no valid `", name, "`. It needs the fields that `?family` describes.")
    }
  }
  if (inherits(object, c("extended.family", "general.family"))) {
    abort("`family` has parameters that only mgcv can estimate. Use one that `glm()` accepts.")
  }
}

# The built-in binomial family's way with classes, for any link.
two_class_fields <- function(object) {
  logistic <- binomial_family()
  probability <- function(eta) in_shape_of(eta, object$linkinv)
  logistic$measures$auc$curve <- function(folds, settings) {
    for (f in seq_along(folds)) {
      within <- pmin(pmax(probability(folds[[f]]$eta), .Machine$double.xmin), 1 - 1e-16)
      folds[[f]]$eta <- stats::qlogis(within)
    }
    auc_curve(folds, settings)
  }
  shared <- c(
    "read", "check", "as_given", "saturation", "separable", "predictions", "describe", "measures",
    "fold_strata"
  )
  c(logistic[shared], list(classify = function(eta) 1 + (probability(eta) > 0.5)))
}

# Runs the family's `initialize` as glm() does, but with starting values declared as given.
read_by_family <- function(object, y, rows) {
  refuse_survival_times(y)
  check_length(seq_len(NROW(y)), "y", rows$count)
  if (is.numeric(y) && NCOL(y) == 1) y <- from_numbers(y, rows, object$family)
  ones <- rep(1, rows$count)
  frame <- list2env(list(
    y = y, nobs = rows$count, weights = ones, offset = 0 * ones, family = object, start = NULL,
    etastart = NULL, mustart = ones
  ), parent = asNamespace("stats"))
  tryCatch(suppressWarnings(eval(object$initialize, frame)), error = function(e) {
    from_numbers(y, rows, object$family)
    abort("`y` does not suit the ", object$family, " family: ", conditionMessage(e), ".")
  })
  list(
    y = from_numbers(frame$y, rows, object$family),
    trials = if (any(frame$weights != 1)) check_finite(frame$weights, "y", lower = 0)
  )
}

check_not_at_edge <- function(object, response, intercept) {
  y <- unique(rows_in_use(response)$y)
  if (length(y) == 1 && isTRUE(reporting_failure(object, object$variance)(y) == 0)) {
    abort("`y` is ", y, " in every row, which no mean of the ", object$family, " family can be.")
  }
  remark_if_constant(response, intercept)
}

# f() of the values that are not missing, in the shape of `x`.
in_shape_of <- function(x, f) {
  known <- !is.na(x)
  if (any(known)) x[known] <- suppressWarnings(f(x[known]))
  x
}

predicted_means <- function(object, eta) {
  known <- eta[is.finite(eta)]
  if (length(known) && is.null(suppressWarnings(valid_means(object, known)))) {
    caution(
      "Some predicted means are outside the range of the ", glm_name(object), " family. ",
      "Choose a larger `lambda`, or a link that cannot leave the range."
    )
  }
  in_shape_of(eta, object$linkinv)
}
