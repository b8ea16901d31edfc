#' Plot a path or a cross-validation curve
#'
#' @description
#' For a result of [fit()], the default plot shows how each coefficient changes as the penalty
#' falls. For a result of [cv.fit()], it shows each model's cross-validated score, with a bar of one
#' standard error each way. A score far worse than the simplest model's is shown as a triangle at
#' the top.
#'
#' Models run from the simplest, on the left, to the most complex. The top axis counts their
#' variables. Vertical lines mark the chosen models: that of `which = "auto"` for a path (see
#' [choosing]), and `"min"` and `"1se"` on a cross-validation curve.
#'
#' @section Types of plot:
#' These show the whole path:
#'
#' * `"coefficients"`: a curve for each coefficient, coloured by group if there are groups.
#' * `"cve"`: the cross-validation curve.
#' * `"nvars"`: the number of variables selected.
#' * `"auto"`: the criterion of [choosing], or after cross-validation the same as `"cve"`.
#' * `"hbic"`: the high-dimensional Bayesian information criterion; see [hbic()].
#' * `"kkt"`: each model's violation of the Karush-Kuhn-Tucker optimality conditions, with the
#'   tolerance as a dashed line; see [certify()].
#' * `"trace"`: the solver's progress at each iteration, if `trace` was set in [sieve.control()].
#'
#' These show one model, and take the arguments of the function named:
#'
#' * `"intervals"`: the confidence intervals of [confint()][confint.sievepath]. By default 30
#'   columns are shown, the selected ones first. It takes `standardize` too.
#' * `"confusion"`: the table of [confusion()].
#' * `"roc"`: the receiver operating characteristic curve of [roc_points()].
#' * `"survival"`: the survival curves of [survfit()][cox].
#'
#' @param x A result of [fit()] or [cv.fit()].
#' @param type What to draw; see "Types of plot" below.
#' @param label The most variables, or groups, to label. Those of the chosen model are labelled, the
#'   largest first. If there are no more than this in all, every one is.
#' @param standardize Whether to show each coefficient per standard deviation of its column. Use
#'   this if the columns have different units.
#' @param responses With several classes or responses: the names or positions of those to draw, each
#'   in its own panel. The default is the first 9.
#' @param shade For the minimax concave penalty (MCP) and the smoothly clipped absolute deviation
#'   (SCAD): the training data `X`, or a result of [convex.min()]. The path is then shaded from
#'   where it stops being locally convex, as in ncvreg.
#' @param ... Graphical parameters, such as `main`, `xlim` or `col`. Two more set the horizontal
#'   axis:
#'   * `xvar` is `"lambda"` (for L0, the size), or `"dev"` for the share of the deviance explained.
#'   * `log = FALSE` puts `lambda` on a linear scale. ncvreg's name `log.l` works too.
#' @return `x`, invisibly.
#' @examples
#' f <- fit(mpg ~ ., mtcars)
#'
#' # Weight and the number of cylinders enter first
#' plot(f, standardize = TRUE)
#'
#' # The late entries explain little more of the deviance
#' plot(f, standardize = TRUE, xvar = "dev")
#'
#' # The cross-validation curve, and the same fit's coefficients
#' set.seed(1)
#' cv <- cv.fit(mpg ~ ., mtcars)
#' plot(cv)
#' plot(cv, type = "coefficients")
#' @export
plot.sievepath <- function(x, type = "coefficients", label = 8, standardize = FALSE, ...,
                           responses = NULL, shade = NULL) {
  path <- path_of(x)
  own <- c(family_of(path)$plots, roc = plot_roc, intervals = plot_intervals)
  type <- check_choice(type, "type", c(path_plots, names(own)), plot_aliases)
  plain <- missing(label) && (missing(standardize) || type == "intervals") && is.null(responses) &&
    is.null(shade)
  if (type != "coefficients" && !plain) {
    abort("`responses`, `shade`, `label` and `standardize` are for `type = \"coefficients\"`.")
  }
  if (type %in% names(own)) {
    if (isTRUE(standardize)) own[[type]](x, ..., standardize = TRUE) else own[[type]](x, ...)
    return(invisible(x))
  }
  style <- if (type == "trace") check_plain_style(list(...), type) else check_style(list(...), path)
  if (is.logical(label)) label <- 8 * label
  view <- list(
    responses = responses, label = check_count(label, "label"),
    standardize = check_flag(standardize, "standardize"), shaded = first_shaded(path, shade)
  )
  switch(type,
    coefficients = plot_panels(x, view, style),
    nvars = plot_curve(path, path$nvars, style, list(ylab = "Variables selected", type = "s")),
    auto = plot_auto(path, style),
    hbic = plot_curve(
      path, hbic(path), style, list(ylab = "HBIC"),
      criterion_mark(path, "HBIC", criterion_choice(path, "hbic"))
    ),
    kkt = plot_certificate(path, style),
    trace = plot_trace(path, style)
  )
  invisible(x)
}

#' @rdname plot.sievepath
#' @export
plot.cv.sievepath <- function(x, type = "cve", ...) {
  types <- c("cve", "confusion", "roc", "intervals", path_plots, names(family_of(x$fit)$plots))
  type <- check_choice(type, "type", types, plot_aliases)
  if (type == "confusion") {
    plot_confusion(x, ...)
    return(invisible(x))
  }
  if (!type %in% c("cve", "auto")) {
    return(invisible(plot.sievepath(x, type = type, ...)))
  }
  style <- check_style(list(...), x$fit)
  at <- path_axis(x$fit, style)$at[seq_along(x$cve)]
  limits <- score_limits(x)
  open_frame(x$fit, at, with_headroom(limits, 2), list(ylab = cv_label(x)), style)
  if (!is.null(style[["ylim"]])) limits <- range(style[["ylim"]])
  within <- function(values) pmin(pmax(values, limits[1]), limits[2])
  beyond <- x$cve > limits[2]
  graphics::segments(at, within(x$cve - x$cvse), at, within(x$cve + x$cvse), col = "grey70")
  draw(at, replace(x$cve, beyond, NA), list(type = "p"), style)
  graphics::points(at[beyond], within(x$cve[beyond]), pch = 2, cex = 0.7, col = line_colour)
  mark_choices(at, cv_choices(x))
  invisible(x)
}

path_plots <- c("coefficients", "nvars", "auto", "hbic", "kkt", "trace")

plot_aliases <- c(coef = "coefficients", path = "coefficients")

# The range of a cross-validation curve that is worth showing. One confident error in one fold can
# make a score many times that of the null model.
score_limits <- function(cv) {
  reach <- 2 # times the worst of the first model and the chosen ones
  high <- cv$cve + cv$cvse
  ceiling <- reach * max(abs(high[c(1, cv$min, cv$min.1se)]))
  shown <- cv$cve <= ceiling
  range((cv$cve - cv$cvse)[shown], pmin(high, ceiling), finite = TRUE)
}

cv_label <- function(object) {
  kind <- if (length(object[["validation"]])) "Validation" else "Cross-validated"
  paste(kind, measure_of(object)$label)
}

# The `values` of the first few models, with any `choices` marked.
plot_curve <- function(object, values, style, defaults, choices = NULL) {
  at <- path_axis(object, style)$at[seq_along(values)]
  open_frame(object, at, with_headroom(values, length(choices$index)), defaults, style)
  draw(at, values, list(type = defaults$type %or% if (is.null(object$size)) "l" else "o"), style)
  mark_choices(at, choices)
}

plot_auto <- function(object, style) {
  if (!has_refits(object)) {
    abort("This fit was saved without refits. Fit it again, or use `type = \"hbic\"`.")
  }
  choice <- criterion_choice(object, "auto")
  values <- auto_values(object)
  if (all(is.na(values))) {
    abort("No model of this path has a score: all are ridge fits, or too large. Use `cv.fit()`.")
  }
  values <- values - values[choice$index]
  shown <- seq_len(min(max(which(!is.na(values))) + 1, length(values)))
  frame <- list(ylab = "Criterion, above its minimum", type = "o")
  plot_curve(object, values[shown], style, frame, criterion_mark(object, "auto", choice))
}

plot_certificate <- function(object, style) {
  kkt <- pmax(object$kkt, 1e-17)
  frame <- list(ylab = "Optimality violation (kkt)", log = "y", ylim = range(kkt, 10 * object$eps))
  plot_curve(object, kkt, style, c(frame, type = "p"))
  graphics::abline(h = object$eps, lty = 2, col = accent_colour)
}

plot_trace <- function(object, style) {
  trace <- object$trace
  if (!is.null(object$size)) abort("L0 fits have no trace. Use another `type`.")
  if (is.null(trace)) {
    abort("This fit has no trace. Refit with `control = sieve.control(trace = TRUE)`.")
  }
  old <- graphics::par(mfrow = c(1, 2))
  on.exit(graphics::par(old))
  colours <- grDevices::hcl.colors(max(trace$model) + 1, "Viridis")
  panel <- function(values, defaults) {
    frame <- list(
      xlim = range(trace$iteration), ylim = range(values, finite = TRUE), xlab = "Iteration"
    )
    open_plain_frame(c(frame, defaults), style)
    for (rows in split(seq_along(values), trace$model)) {
      marks <- list(
        type = if (length(rows) < 40) "o" else "l", col = colours[trace$model[rows[1]]], lwd = 1.2,
        cex = 0.5
      )
      draw(trace$iteration[rows], values[rows], marks, style)
    }
  }
  panel(trace$objective, list(ylab = "Objective"))
  panel(pmax(trace$residual, 1e-17), list(ylab = "Residual on the working set", log = "y"))
  graphics::abline(h = object$eps, lty = 2, col = accent_colour)
}
