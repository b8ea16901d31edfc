#' Check that a fit solves its optimization problem
#'
#' @description
#' An iterative algorithm can stop before it reaches the solution, and so select the wrong
#' variables. `certify()` measures how close each model of a path is to its solution, from nothing
#' but the coefficients and the data.
#'
#' [fit()] makes this check itself, and warns if it fails. Call `certify()` to confirm the result
#' with none of the shortcuts of `fit()`, or to check a fit from glmnet or ncvreg. Each fit is
#' judged by the objective of the package that made it.
#'
#' @section The certificate:
#' The certificate is two numbers, `kkt` and `gap`. Neither depends on the units of the data.
#'
#' `kkt` is the largest violation of the Karush-Kuhn-Tucker (KKT) conditions, which hold exactly at
#' a solution. For the lasso, they say that the gradient of the loss has size `lambda` for each
#' selected column, and at most `lambda` for the others. The violation is given as a share of
#' `lambda`, so 0.01 means that some gradient is off by 1% of `lambda`.
#'
#' `gap` bounds the relative error of the objective, so 0.01 means that at most 1% of the objective
#' could still be gained. It is `NA` if the problem is not convex.
#'
#' A model has `converged` if `kkt <= eps` and, where there is a gap, `gap <= 10 * eps`. What that
#' proves depends on the penalty:
#'
#' * Under the lasso, the elastic net and the other convex penalties, the model is the global
#'   minimum.
#' * Under the minimax concave penalty (MCP), the smoothly clipped absolute deviation (SCAD), capped
#'   and bridge, it is a stationary point. There may be a better one elsewhere.
#' * Under L0, it is the best fit on its own columns. There may be a better subset; see
#'   [best-subsets].
#'
#' @section Special cases:
#' With penalty factors or group weights, each violation is relative to that column's or group's own
#' multiple of `lambda`. An unpenalized column is held to the strictest of these. If nothing is
#' penalized, the violation is relative to the standard deviation of the column times that of the
#' null model's residuals.
#'
#' `gap` is a proven bound if only the intercept is unpenalized. If other coefficients are too, as
#' with a penalty factor of 0, `lambda = 0` or L0, their part is estimated from a Newton step.
#'
#' For an almost perfect fit, `gap` is relative to 1e-10 of the null model's objective (1e-7 for an
#' unpenalized, non-gaussian model with as many columns as rows). If the classes are separated at no
#' cost in penalty, it is relative to the null model's objective.
#'
#' The rounding error of the intercept is allowed for. A model that is `held` or `ridged` is
#' judged as it was fitted; see [separation]. `ALGORITHMS.md`, in the package's source repository,
#' has the full definitions.
#'
#' @param object A result of [fit()] or [cv.fit()], or of `glmnet()`, `cv.glmnet()`, `ncvreg()` or
#'   `cv.ncvreg()`. Cox models of those packages cannot be checked.
#' @param X,y,weights,offset,strata,covariates The data that the model was fitted to. If it was
#'   fitted with a formula, give only the data frame, as `X`.
#' @param eps The tolerance for `converged`. The default is that of the fit, or 1e-6 for another
#'   package's fit.
#' @param ... Settings that the fit does not store. For glmnet these are `alpha`, `penalty.factor`,
#'   `exclude`, `lower.limits`, `upper.limits`, `standardize` and `intercept`. They are read from
#'   the fit's call, as are its weights and offset, so give them only if the variables in that call
#'   are gone or have changed. A fit saved by sievepath 0.1.0 needs any `lower.limits` and
#'   `upper.limits`.
#' @return A data frame with a row for each model. It has the model's `lambda` (and for L0 its
#'   `size`), its number of variables `nvars`, and `kkt`, `gap` and `converged`. If the coefficients
#'   break a constraint of the problem, `kkt` is infinite.
#' @examples
#' X <- as.matrix(mtcars[-1])
#' y <- mtcars$mpg
#' f <- fit(X, y, nlambda = 5)
#' certify(f, X, y) # kkt is far below the tolerance of 1e-6
#'
#' # glmnet's default tolerance leaves larger violations
#' if (requireNamespace("glmnet", quietly = TRUE)) {
#'   certify(glmnet::glmnet(X, y, lambda = f$lambda), X, y)
#' }
#' @export
certify <- function(object, X = NULL, y = NULL, weights = NULL, offset = NULL, eps = NULL, ...,
                    strata = NULL, covariates = NULL) {
  if (inherits(object, c("sievepath", "cv.sievepath"))) object <- path_of(object)
  if (inherits(object, "cv.ncvreg")) object <- object$fit
  if (inherits(object, "cv.glmnet")) object <- object$glmnet.fit
  if (is.null(X)) abort("`X` is missing. Give the data of the fit.")
  named <- nzchar(names(list(...)))
  if (...length() > sum(named)) abort("Too many arguments were given without a name.")
  data <- list(X = with_covariates(X, covariates), y = y, weights = weights, offset = offset)
  audit <- if (inherits(object, "sievepath")) {
    object$fingerprint <- NULL # on other data, the audit says how far the models are from theirs
    sievepath_audit(object, c(data, list(strata = strata)), list(...))
  } else if (!is.null(covariates)) {
    abort("`covariates` is for fits of sievepath. Put them among the columns of `X`.")
  } else if (!is.null(strata)) {
    abort("`strata` is for Cox fits of sievepath. Leave it out.")
  } else if (inherits(object, "glmnet")) {
    glmnet_audit(object, data, list(...), parent.frame())
  } else if (inherits(object, "ncvreg")) {
    ncvreg_audit(object, data, list(...))
  } else {
    abort("`certify()` takes a fit of sievepath, glmnet or ncvreg, not ", shown(object), ".")
  }
  audit$given$eps <- eps %or% audit$given$eps
  table <- data.frame(lambda = object$lambda)
  table$size <- object[["size"]]
  cbind(table, run_audit(audit))
}

# An audit describes a fit in the terms of fit(): its checked `input`, the other arguments `given`,
# the coefficients `beta` as in coefficients_at(), their `lambda`, and whether it has ncvreg's
# `rescaled.ridge`. It may say which models are `ridged` or `held`, and what `held.from`, and give
# further `pairs` to search.
run_audit <- function(audit) {
  design <- audit$input$design
  beta <- as_sparse(audit$beta)
  if (nrow(beta) != design$dim[2] + 1) {
    abort("`X` has ", design$dim[2], " columns, but the fit has ", nrow(beta) - 1, ".")
  }
  if (!all(is.finite(beta@x))) abort("The fit has coefficients that are not finite.")
  settings <- suppressMessages(specify(audit$input, audit$given))
  settings$pairs <- audit[["pairs"]]
  count <- NCOL(settings$y)
  models <- list(
    beta = beta_for_core(beta, count), lambda = audit$lambda,
    rescaled.ridge = isTRUE(audit$rescaled.ridge)
  )
  unmarked <- logical(length(audit$lambda))
  for (mark in c("held", "ridged")) models[[mark]] <- audit[[mark]] %or% unmarked
  models$held.from <- audit[["held.from"]]
  found <- core_certify_models(design$values, core_settings(settings), models, new_session())
  if (!is.null(found$bad.column)) abort_bad_column(design, found$bad.column)
  data.frame(
    nvars = diff(Matrix::drop0(variable_effects(beta, count))@p), kkt = found$kkt,
    gap = replace(found$gap, is.nan(found$gap), NA), converged = found$converged > 0
  )
}

limit_arguments <- c("lower.limits", "upper.limits")

sievepath_audit <- function(object, data, overrides) {
  check_names(names(overrides) %or% character(), limit_arguments)
  takes <- setdiff(penalties[[object$penalty]]$takes, c("lambda", "lambda.min", "fdr"))
  takes <- c(takes, family_of(object)$takes)
  fields <- c("penalty", "penalty.factor", "intercept", "standardize", "eps", takes)
  given <- Filter(Negate(is.null), unclass(object)[intersect(fields, names(object))])
  given <- c(utils::modifyList(given, overrides), list(family = family_of(object)))
  # The fit's factors say which columns are left out. An adaptive fit keeps the unpenalized columns
  # of a group whose weight is infinite.
  if (length(object[["adaptive"]]) && length(given[["group.weights"]])) {
    given$group.weights[given$group.weights == Inf] <- 1
  }
  if (object$limited && !any(limit_arguments %in% names(given))) {
    abort("This fit does not keep its limits. Give its `lower.limits` and `upper.limits`.")
  }
  if (is_rescalable(object)) {
    given$control <- sieve.control(rescale = object$rescale)
  }
  if (isTRUE(object[["capped.fixed"]])) given$control <- sieve.control(capped.fixed = TRUE)
  input <- own_input(object, data)
  pairs <- if (unstored_pairs(object) > 0) object$interactions
  if (length(pairs)) input$design <- as_dense_design(input$design)
  list(
    input = input, given = given, beta = coefficients_at(object), lambda = object$lambda,
    held = object[["held"]], ridged = object[["ridged"]], held.from = object[["held.from"]],
    pairs = pairs
  )
}
