#' Where a path stops being locally convex
#'
#' The minimax concave penalty (MCP) and the smoothly clipped absolute deviation (SCAD) are not
#' convex, so the objective can have several local minima. While few variables are selected, it is
#' usually still convex in those variables, and the path is stable. `convex.min()` finds where that
#' ends. From there on the coefficients may jump, and another algorithm may find different ones.
#'
#' @details
#' A model counts as locally convex if the objective at the next model is convex in the variables
#' that either of the two selects. This is the diagnostic of Breheny and Huang (2011), which ncvreg
#' reports as `convex.min`. A model with held curvature (see [separation]) counts as not convex.
#'
#' If the model that you want is not locally convex, try a much larger `gamma`, which brings the
#' penalty closer to the lasso.
#'
#' @inheritParams mfdr
#' @param object An MCP or SCAD result of [fit()] or [cv.fit()], without groups, in a family that
#'   [mfdr()] takes.
#' @param X,weights,offset The data that the model was fitted to.
#' @param ... Not used.
#' @return The position on the path of the first model that is not locally convex, or `NA` if all
#'   are.
#' @references
#' Breheny, P. and Huang, J. (2011). Coordinate descent algorithms for nonconvex penalized
#' regression, with applications to biological feature selection. *Annals of Applied Statistics* 5,
#' 232-253.
#' @examples
#' f <- fit(mpg ~ ., mtcars, penalty = "MCP")
#' first <- convex.min(f, mtcars)
#' f$lambda[first] # the path is locally convex above this lambda
#'
#' # The coefficients jump in the shaded part
#' plot(f, standardize = TRUE, shade = first)
#' @export
convex.min <- function(object, X = NULL, y = NULL, weights = NULL, offset = NULL, ...,
                       covariates = NULL) {
  refuse_dots(...)
  X <- with_covariates(X, covariates)
  object <- path_of(object)
  family <- family_of(object)
  if (!object$penalty %in% c("MCP", "SCAD") || !family$has.mfdr || length(object[["group"]])) {
    abort(
      "Local convexity is found for MCP and SCAD fits without groups, in ",
      families_that(function(entry) entry$has.mfdr), "."
    )
  }
  chosen <- select_models(object)
  data <- list(X = X, y = y, weights = weights, offset = offset)
  rows <- training_rows(object, chosen, data, needs_y = FALSE)
  rows$units <- if (is.null(rows$y)) no_units else core_units_of_y(core_rows(rows, object))
  supports <- describe_coefficients(replace(chosen, "single", FALSE), "vars")
  fails <- function(m) {
    following <- min(m + 1, length(supports))
    columns <- union(supports[[m]], supports[[following]])
    object$held[m] || !is_convex_in(object, rows, columns, following)
  }
  Position(fails, seq_along(supports))
}

# Those of a loss whose curvature does not depend on `y`.
no_units <- list(coefficient = 1, curvature = 1)

# Whether the objective's Hessian at a `model`, in the intercept and the given `columns`, is
# positive definite when the penalty is as concave as it can be. `rows` are from training_rows(),
# with the `units` of their loss.
is_convex_in <- function(object, rows, columns, model) {
  if (length(columns) == 0) {
    return(TRUE)
  }
  family <- family_of(object)
  weights <- rows$weights / sum(rows$weights)
  curvature <- weights * row_derivatives(family, rows$y, rows$eta[, model])$curvature
  hessian <- crossprod(sqrt(curvature) * standardized_columns(object, rows, columns))
  slopes <- seq_along(columns)
  factor <- object$penalty.factor[columns]
  concavity <- (factor > 0 & object$alpha > 0) / (object$gamma - (object$penalty == "SCAD"))
  rescaled <- family$rescalable && isTRUE(object$rescale)
  concavity <- concavity * if (rescaled) diag(hessian)[slopes] else rows$units$curvature
  ridge <- object$lambda[model] * (1 - object$alpha) * factor / rows$units$coefficient
  if (object$ridged[model]) {
    weight <- rows$units$curvature / object$total
    ridge <- ridge + (factor > 0) * object$norm[columns]^2 * weight
  }
  diag(hessian)[slopes] <- diag(hessian)[slopes] - concavity + ridge
  tryCatch(is.matrix(chol(hessian)), error = function(e) FALSE)
}

# Some `columns` on the scale of the penalty, followed by that of the intercept if there is one.
standardized_columns <- function(object, rows, columns) {
  design <- rows$design
  z <- dense_columns(design, design$position[columns], (object$norm / object$spread)[columns])
  if (!object$intercept) {
    return(z)
  }
  cbind(sweep(z, 2, colSums(rows$weights * z) / sum(rows$weights)), 1)
}
