#' Separation
#'
#' @description
#' Some columns can predict some rows perfectly: they separate the classes, pick out rows whose
#' counts are all zero, or order the survival times. A rare factor level without events is enough.
#' The likelihood then rises for ever as their coefficients grow.
#'
#' The lasso and the other convex penalties keep those coefficients finite. This page says what
#' [fit()] and [cv.fit()] do where the penalty does not.
#'
#' @section Subsets, nonconvex penalties and refits:
#' L0 and the refits of a [relaxed] fit do not shrink at all. The minimax concave penalty (MCP), the
#' smoothly clipped absolute deviation (SCAD) and the capped penalty stop growing beyond some size.
#'
#' From the first model that would have no finite coefficients, the path goes on with the ridge term
#' `sum(b^2) / (2 * n)`, where `b` are the standardized, penalized coefficients. That is a standard
#' normal prior on each, which hardly moves a coefficient that the data determine. Those models are
#' marked in the field `ridged`, and their certificate is for the objective with that term. Each
#' fold of a cross-validation does the same by itself. A model without the term is not chosen where
#' a fold needed it to keep all its rows from being separated.
#'
#' With few rows and two classes, a larger ridge term at every size usually predicts better still.
#' To choose one for L0, give `cv.fit()` several values, such as `ridge = c(0, 1, 5) / n`.
#'
#' @section Unpenalized columns:
#' A column that separates has no estimate if it is a covariate, has a `penalty.factor` of 0, or is
#' fitted at `lambda = 0`. You get a warning that names it, and the field `unbounded` has its
#' position. Plots leave it out.
#'
#' Its coefficient stands for infinity, as `summary()` shows it: it is just large enough for those
#' rows to be predicted perfectly. The other coefficients are those of the limit, on which
#' those rows have no effect.
#'
#' @section Held curvature:
#' Outside the linear model, MCP and SCAD are rescaled by the curvature of the loss, so that `gamma`
#' means about the same in every family (Breheny and Huang 2011; see [fit()]). Near separation the
#' rescaled problem may have no solution. The rest of the path then keeps the curvature of the last
#' model solved. The field `held` marks those models, and their certificate is for that problem.
#' Such a path ends before a model that would separate every row.
#'
#' @examples
#' # One measurement separates setosa from the other species
#' f <- fit(Species == "setosa" ~ ., iris, family = "binomial", penalty = "L0")
#' f$ridged
#' coef(f, size = 1)
#' @name separation
NULL

# The positions, with their names, of the variables behind the core's `columns`, which count from 0.
# `rows` are the names of the intercept and the variables.
unbounded_columns <- function(columns, rows, responses) {
  if (length(columns) == 0) {
    return(integer())
  }
  variables <- sort(unique(columns %/% responses)) + 1L
  stats::setNames(as.integer(variables), rows[variables + 1])
}

# Variables by models: whether each of the `variables` has no estimate there.
lacks_estimate <- function(object, variables) {
  unbounded <- variables %in% object[["unbounded"]]
  outer(object$penalty.factor[variables] == 0, object$lambda == 0, `|`) & unbounded
}

unbounded_sentence <- function(object) {
  columns <- object[["unbounded"]]
  if (length(columns)) {
    paste0(
      "No finite estimate exists for ", first_few(names(columns)),
      if (any(object$penalty.factor[columns] > 0)) " at `lambda = 0`",
      ": without a penalty, the ", family_of(object)$separates, " are separated in some rows, and ",
      "the likelihood is monotone. The other coefficients are those of the limit; see ?separation."
    )
  }
}

ridged_sentence <- function(object) {
  if (any(object[["ridged"]])) {
    paste0(
      "From model ", which(object$ridged)[1], " on, the ", family_of(object)$separates,
      " can be separated, so models are fitted and certified with a ridge term of 1/n (`ridged`)."
    )
  }
}

# Whether each model of the `whole` path is unridged where some fold was separated. It is then close
# to separation and overconfident, and the folds' scores, which are of ridged models, flatter it.
is_flattered <- function(whole, folds) {
  at <- unlist(lapply(folds, function(fold) fold$end$separated.at))
  reached <- if (is.null(whole$size)) whole$lambda <= max(at, -1) else whole$size >= min(at, Inf)
  replace(reached & !whole$ridged, 1, FALSE)
}
