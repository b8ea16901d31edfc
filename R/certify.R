#' Check a fit's optimality on its data
#'
#' Recomputes the certificate of every model from the returned coefficients and the data, with full
#' passes over `X` and none of the shortcuts of [fit()]. It also takes fits from glmnet and ncvreg,
#' and judges each by the objective that its own package minimizes.
#'
#' @section The certificate:
#' `kkt` measures the optimality (Karush-Kuhn-Tucker) conditions. It is the largest distance from
#' minus the gradient to the penalty's subdifferential, over all columns or groups and the
#' intercept, each as a share of its own threshold:
#'
#' * For a penalized column the threshold is `lambda * alpha` times its penalty factor, its group's
#'   weight, or the mean SLOPE weight. For the plain lasso that is `lambda`.
#' * An unpenalized column is held to the strictest of those thresholds, in its own units.
#' * Without a penalty (`lambda = 0`, or L0) it is the standard deviation of the column times that
#'   of the null model's residuals. For ridge and the exclusive lasso it falls from there in
#'   proportion to `lambda`, by a factor of at most 1e-4.
#'
#' `gap` bounds the error in the objective: (objective - least objective) / objective. Where the
#' intercept is the only unpenalized coefficient, it is proven from a feasible dual point. Where
#' there are others (`lambda = 0`, a penalty factor of 0, or the columns of an L0 model), their part
#' is estimated by Newton's decrement. It is `NA` under a nonconvex penalty. An objective below
#' 1e-10 of the null model's counts as that much (1e-7, for a non-gaussian fit with no penalty and
#' as many columns as rows). If the classes are separated at no cost in
#' penalty, the gap is relative to the null model's objective.
#'
#' A model has `converged` if `kkt <= eps` and, where there is a gap, `gap <= 10 * eps`. For a
#' convex penalty it is then the global minimum. For MCP, SCAD, capped and bridge it is a stationary
#' point, and for L0 the best fit on its columns: neither need be a global minimum.
#'
#' Rescaled MCP and SCAD are judged with the loss's curvature at the model itself. A model that the
#' fit marks as `held` is judged by the problem that it solves, whose curvature is that at the model
#' `held.from`; see [fit()].
#'
#' The intercept is taken as known only up to its rounding error, which matters where a column's
#' mean is many orders of magnitude above its spread.
#'
#' @param object A result of [fit()] or [cv.fit()], or of `glmnet()`, `cv.glmnet()`, `ncvreg()` or
#'   `cv.ncvreg()`, except for those packages' Cox models.
#' @param X,y,weights,offset,strata,covariates The data of the fit. Those of a formula are taken
#'   from `X`.
#' @param eps The tolerance for `converged`. By default that of the fit, or for another package's
#'   fit the default of [fit()].
#' @param ... Settings that the object does not keep. A glmnet fit's `alpha`, `penalty.factor`,
#'   `exclude`, `lower.limits`, `upper.limits`, `standardize` and `intercept`, like its weights and
#'   offset, are by default evaluated again from its call. A sievepath fit of format version 1
#'   needs its `lower.limits` and `upper.limits`.
#' @return A data frame with a row for each model: `lambda`, `size` for L0, `nvars`, `kkt`, `gap`
#'   and `converged`. Coefficients that the problem does not allow give an infinite `kkt`.
#' @examples
#' X <- as.matrix(mtcars[-1])
#' certify(fit(X, mtcars$mpg, nlambda = 5), X, mtcars$mpg)
#' if (requireNamespace("glmnet", quietly = TRUE)) {
#'   certify(glmnet::glmnet(X, mtcars$mpg, nlambda = 5), X, mtcars$mpg)
#' }
#' @export
certify <- function(object, X = NULL, y = NULL, weights = NULL, offset = NULL, eps = NULL, ...,
                    strata = NULL, covariates = NULL) {
  if (inherits(object, c("cv.sievepath", "cv.ncvreg"))) object <- object$fit
  if (inherits(object, "cv.glmnet")) object <- object$glmnet.fit
  if (is.null(X)) abort("`X` is missing. Give the data of the fit.")
  named <- nzchar(names(list(...)))
  if (...length() > sum(named)) abort("Too many arguments were given without a name.")
  data <- list(X = with_covariates(X, covariates), y = y, weights = weights, offset = offset)
  audit <- if (inherits(object, "sievepath")) {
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
# `rescaled.ridge`. It may say which models are `held`, and the model that they are `held.from`.
run_audit <- function(audit) {
  design <- audit$input$design
  beta <- as_sparse(audit$beta)
  if (nrow(beta) != design$dim[2] + 1) {
    abort("`X` has ", design$dim[2], " columns, but the fit has ", nrow(beta) - 1, ".")
  }
  if (!all(is.finite(beta@x))) abort("The fit has coefficients that are not finite.")
  settings <- suppressMessages(fit_settings(audit$input, audit$given))
  count <- NCOL(settings$y)
  models <- list(
    beta = beta_for_core(beta, count), lambda = audit$lambda,
    rescaled.ridge = isTRUE(audit$rescaled.ridge)
  )
  models[c("held", "held.from")] <- list(audit[["held"]], audit[["held.from"]])
  found <- .Call(C_certify_models, design$values, core_settings(settings), models, new_session())
  if (!is.null(found$bad.column)) abort_bad_column(design, found$bad.column)
  data.frame(
    nvars = diff(Matrix::drop0(variable_effects(beta, count))@p), kkt = found$kkt,
    gap = replace(found$gap, is.nan(found$gap), NA), converged = found$converged > 0
  )
}

limit_arguments <- c("lower.limits", "upper.limits")

sievepath_audit <- function(object, data, overrides) {
  check_version(object)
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
  input <- training_input(object, training_data(object, data))
  list(
    input = input, given = given, beta = coefficients_at(object), lambda = object$lambda,
    held = object[["held"]], held.from = object[["held.from"]]
  )
}

# The rows and columns of `data` that the fit was made from, as the input of fit().
training_input <- function(object, data) {
  design <- new_design(object, data$X)
  offset <- new_offset(object, design, data$offset)
  if (length(offset) == 1) offset <- rep(offset, design$dim[1])
  response <- observed_response(object, data$X, data$y, data$weights, design$dim[1])
  strata <- new_strata(object, data$X, data$strata)
  rows <- seq_len(design$dim[1])
  if (length(object$na.action) && is.matrix(design$values)) {
    known <- stats::complete.cases(design$values, response$y, response$weights, offset, strata)
    rows <- which(known)
  }
  used <- sum(response$weights[rows] > 0)
  if (isTRUE(used != object$n)) {
    abort("The fit has ", object$n, " rows of positive weight, but these data have ", used, ".")
  }
  if (!identical(c(rows, design$position), sequence(design$dim))) {
    design <- as_design(design$values[rows, design$position, drop = FALSE])
  }
  check_finite(take_rows(response$y, rows), "y")
  y <- take_rows(family_of(object)$as_given(response), rows)
  list(
    design = design[c("values", "dim")], y = y, weights = response$weights[rows],
    offset = take_rows(offset, rows), strata = take_rows(strata, rows)
  )
}
