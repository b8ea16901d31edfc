#' Marginal false discovery rates along a path
#'
#' As the penalty falls, more variables are selected by chance. `mfdr()` estimates how many, for
#' each model of a path (Breheny 2019). You can use it to choose the largest model in which, say, at
#' most 10% of the variables are expected to be false.
#'
#' @details
#' The rate is *marginal*: a variable counts as false only if it is unrelated to the response, and
#' not if it stands in for a correlated variable that matters. The estimate treats every column as
#' possible noise. It is therefore too high if many columns matter, or if the noise columns are
#' correlated. [summary()][summary.sievepath] gives a rate for each variable instead.
#'
#' It takes the lasso, the minimax concave penalty (MCP) and the smoothly clipped absolute deviation
#' (SCAD), in the gaussian, binomial and Poisson families and those of [sieve.family()]. The fit
#' must have no groups or limits, and must not be adaptive. The method is that of `ncvreg::mfdr()`,
#' with an allowance for overdispersion, sampling weights and ids; see [weighting].
#'
#' @inheritParams predict.sievepath
#' @param x A result of `mfdr()`.
#' @param type What to draw: `"mFDR"` for the rate, or `"EF"` for the numbers of variables selected
#'   and expected to be false.
#' @param ... For `plot()`: graphical parameters and `log`, as in [plot.sievepath()].
#' @param X,weights,offset The data that the model was fitted to. A linear model without weights
#'   needs none of them.
#' @param y The response. It is needed only for binomial counts or proportions, and for the
#'   families of [sieve.family()].
#' @return A data frame with a row for each model, which `plot()` can draw. Its columns are:
#'
#' \item{lambda}{The penalty parameter.}
#' \item{EF}{The expected number of false discoveries.}
#' \item{S}{The number of penalized variables selected.}
#' \item{mFDR}{The marginal false discovery rate, `EF / S`.}
#' @references
#' Breheny, P. (2019). Marginal false discovery rates for penalized regression models.
#' *Biostatistics* 20, 299-314.
#' @examples
#' set.seed(1)
#' X <- matrix(rnorm(100 * 200), 100)
#' y <- X[, 1] - X[, 2] + rnorm(100)
#' f <- fit(X, y)
#' rates <- mfdr(f)
#' plot(rates)
#'
#' # The last model with a rate of at most 10%, and its variables
#' last <- max(which(rates$mFDR <= 0.1))
#' rates[last, ]
#' predict(f, type = "vars", which = last)
#' @export
mfdr <- function(object, X = NULL, y = NULL, weights = NULL, offset = NULL, ...,
                 covariates = NULL) {
  refuse_dots(...)
  object <- path_of(object)
  data <- row_data(object, X, y, weights, offset, strata = NULL, covariates, id = NULL)
  rates <- false_discoveries(object, select_models(object), data)
  warn_of_imputation(object)
  structure(data.frame(lambda = object$lambda, rates), class = c("sievepath_mfdr", "data.frame"))
}

#' @rdname mfdr
#' @export
plot.sievepath_mfdr <- function(x, type = "mFDR", ...) {
  if (!all(c("lambda", "EF", "S", "mFDR") %in% names(x))) {
    return(NextMethod())
  }
  type <- check_choice(type, "type", c("mFDR", "EF"))
  path <- list(lambda = x$lambda, nvars = x$S)
  if ("xvar" %in% dot_names(...)) abort("These rates are placed by lambda. Leave `xvar` out.")
  style <- check_style(list(...), path)
  if (type == "mFDR") {
    plot_curve(path, x$mFDR, style, list(ylab = "Marginal false discovery rate", ylim = 0:1))
  } else {
    plot_discoveries(path, x$EF, style)
  }
  invisible(x)
}

plot_discoveries <- function(path, expected, style) {
  open_frame(path, path$lambda, with_headroom(c(0, path$nvars), 2), list(ylab = "Variables"), style)
  marks <- list(col = c(line_colour, accent_colour), lty = 1, lwd = 1.8)
  marks <- utils::modifyList(marks, style[intersect(names(style), names(marks))])
  draw(path$lambda, cbind(path$nvars, expected), marks, style)
  draw_key(c("Selected", "Expected to be false"), marks)
}

has_mfdr <- function(object) {
  family_of(object)$has.mfdr && penalty_can(object$penalty, "mfdr") && !object$limited &&
    is.null(c(object[["group"]], object[["adaptive"]], object[["interactions"]]))
}

mfdr_needs_data <- function(object) !family_of(object)$least.squares || object$weighted

check_has_mfdr <- function(object) {
  if (!has_mfdr(object)) {
    abort(
      "Marginal false discovery rates are for lasso, MCP and SCAD fits without limits, groups, ",
      "`adaptive` or `interactions`, in ", families_that(function(entry) entry$has.mfdr),
      ". Use such a fit, or `discoveries()`."
    )
  }
}

# A noise column is selected when its score, which is about normal, exceeds its threshold.
false_discoveries <- function(object, chosen, data) {
  check_has_mfdr(object)
  factor <- object$penalty.factor
  penalized <- which(factor > 0 & is.finite(factor) & object$spread > 0)
  selected <- diff(chosen$beta[1 + penalized, , drop = FALSE]@p)
  rows <- if (mfdr_needs_data(object)) row_moments(object, chosen, data, needs_y = FALSE)
  level <- object$alpha * at_index(object$lambda, chosen$index) /
    sqrt(dispersion_of(object, chosen, rows) / object$total)
  expected <- if (!is.null(rows)) {
    models <- list(
      columns = penalized, factor = factor, level = level, selected = selected,
      variances = rows$curvature
    )
    core_expected_false(rows$values, rows$scaling, models, new_session())
  } else {
    norm <- if (object$standardize && object$intercept) 1 else object$norm[penalized]
    runs <- rle(factor[penalized] / norm)
    vapply(level, function(at) sum(runs$lengths * 2 * stats::pnorm(-at * runs$values)), 0)
  }
  expected <- pmin(unname(expected), selected, na.rm = TRUE)
  list(EF = expected, S = selected, mFDR = expected / pmax(selected, 1))
}

# `EF` and `mFDR` of one model: from its variables' local `rates` if there are any, in which an
# unpenalized variable has NA. NULL if they cannot be had.
total_false_discoveries <- function(object, chosen, rates) {
  if (!is.null(rates)) {
    expected <- sum(rates, na.rm = TRUE)
    return(list(EF = expected, mFDR = expected / max(sum(!is.na(rates)), 1)))
  }
  if (has_mfdr(object) && !mfdr_needs_data(object)) {
    false_discoveries(object, chosen, list())[c("EF", "mFDR")]
  }
}

# For each model, the factor on a score's variance: the dispersion, times any design effect.
# `rows` are from row_moments(); least squares needs none.
dispersion_of <- function(object, chosen, rows) {
  family <- family_of(object)
  if (family$dispersions == 0) {
    return(rep(inflation_of(object), length(chosen$index)))
  }
  squares <- if (family$least.squares) {
    at_index(object$loss, chosen$index)
  } else {
    object$total * colSums(rows$residual * rows$score) / colSums(rows$curvature)
  }
  df <- object$total - describe_coefficients(chosen, "nvars") - object$intercept
  inflation_of(object) * squares / pmax(df, 1)
}

# The design's `values` and `scaling`, and for each row and chosen model the loss's `curvature` and,
# if it `needs_y`, the row's `score` and minus the loss's gradient, the `residual`.
row_moments <- function(object, chosen, data, needs_y) {
  rows <- training_rows(object, chosen, data, needs_y)
  weights <- rows$weights / sum(rows$weights)
  at <- row_derivatives(family_of(object), rows$y, rows$eta)
  list(
    values = rows$design$values, score = at$score, residual = weights * at$score,
    curvature = weights * at$curvature,
    scaling = c(object[c("intercept", "standardize")], list(weights = weights))
  )
}

row_derivatives <- function(family, y, eta) {
  if (!is.null(family[["derivatives"]])) {
    return(family$derivatives(y, eta))
  }
  mu <- family$mean(eta)
  list(score = y - mu, curvature = family$variance(mu))
}

# The `design`, linear predictors `eta`, `y`, `offset` and `weights` of the rows that the fit used.
# Unless the link is canonical, even the curvature needs `y`.
training_rows <- function(object, chosen, data, needs_y) {
  needs_y <- needs_y || !is.null(family_of(object)[["derivatives"]])
  input <- own_input(object, data, c("id", if (!needs_y && !has_trials(object)) "y"))
  rows <- input$design$dim[1]
  eta <- links(input$design, without_intercept(chosen$beta)) + input$offset
  list(
    design = input$design, eta = eta + rep(chosen$beta[1, ], each = rows), weights = input$weights,
    offset = input$offset + numeric(rows),
    y = if (needs_y) as_response(input$y, object, rows, input$weights)$y
  )
}

# The local false discovery rates of some `columns`, from the z statistics of all partial residuals.
local_mfdr <- function(object, chosen, data, columns) {
  rows <- row_moments(object, chosen, data, needs_y = TRUE)
  if (length(columns) == 0) {
    return(numeric())
  }
  vectors <- list(dots = rows$residual, squares = rows$curvature)
  sums <- core_column_scores(rows$values, rows$scaling, vectors, new_session())
  slopes <- without_intercept(chosen$beta)
  on <- slopes@i + 1
  sums$dots[on] <- sums$dots[on] + sums$squares[on] * slopes@x * object$spread[on] / object$norm[on]
  deviation <- sqrt(dispersion_of(object, chosen, rows) * sums$squares / object$total)
  z <- sums$dots / deviation
  tested <- is.finite(z) & object$penalty.factor > 0 & is.finite(object$penalty.factor)
  rate <- rep(NA_real_, length(columns))
  asked <- which(tested[columns])
  if (length(asked)) {
    # One statistic gives no bandwidth, and takes its own standard deviation.
    bandwidth <- if (sum(tested) > 1) "nrd0" else 1
    density <- stats::approxfun(stats::density(z[tested], bandwidth))
    own <- z[columns[asked]]
    rate[asked] <- pmin(stats::dnorm(own) / density(own), 1)
  }
  rate
}
