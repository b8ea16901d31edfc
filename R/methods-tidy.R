#' Data frames and ggplot2 graphics of a fit
#'
#' @description
#' Use these methods to take a fit into your own tables and graphics. `tidy()` gives its
#' coefficients or cross-validated scores as a data frame, `glance()` describes it in one row, and
#' `autoplot()` draws it with ggplot2.
#'
#' Load the broom or generics package for the first two, and ggplot2 for the third.
#'
#' @param x,object A result of [fit()] or [cv.fit()].
#' @param lambda,which,size,blend The models to list, as in [predict.sievepath()]. The default is
#'   all.
#' @param return_zeros Whether to list the coefficients that are zero too.
#' @param standardize Whether to show each coefficient per standard deviation of its column.
#' @param xvar,log The horizontal axis, as in [plot.sievepath()].
#' @param conf.int Whether to add the confidence intervals of [confint()][confint.sievepath]. The
#'   result then has the coefficients of one model: by default that of `which = "auto"`, or the best
#'   of a cross-validation.
#' @param conf.level Their confidence level.
#' @param X,y,weights,offset,strata,covariates,id The data that the model was fitted to, which the
#'   intervals need.
#' @param exponentiate Whether to give the exponentials of the coefficients, such as odds ratios.
#' @param ... For the coefficients of a cross-validation: the data and the choice of model, as
#'   for a path. Otherwise not used.
#' @return For a path, `tidy()` has a row for each coefficient of each model. `term` names the
#'   variable, and `estimate` is its coefficient. `step` is the model's position on the path,
#'   `lambda` its penalty, and `dev.ratio` the share of the deviance that it explains. Where there
#'   are several classes or responses, `class` or `response` names them.
#'
#' `conf.int = TRUE` adds each variable's `debiased` estimate, and for that its `std.error`,
#' `conf.low`, `conf.high`, z `statistic` and `p.value`.
#'
#' For a cross-validation, `tidy()` has a row for each model, with its `lambda` and its number of
#' variables, `nzero`. `estimate` is its score, and `std.error` the standard error. `conf.low` and
#' `conf.high` are one standard error below and above the score. With `which`, `lambda` or `size`,
#' it has the coefficients of those models instead, as for a path.
#'
#' `glance()` returns a data frame of one row. `autoplot()` returns a ggplot of the coefficient
#' paths, or of the cross-validation curve.
#' @examples
#' f <- fit(mpg ~ ., mtcars)
#'
#' # The coefficients of one model, with confidence intervals
#' if (requireNamespace("generics", quietly = TRUE)) {
#'   generics::tidy(f, which = "auto", conf.int = TRUE, X = mtcars)
#' }
#'
#' # The path as a ggplot, to which you can add
#' if (requireNamespace("ggplot2", quietly = TRUE)) {
#'   ggplot2::autoplot(f, standardize = TRUE) + ggplot2::ggtitle("Fuel economy")
#' }
#' @name tidy.sievepath
#' @exportS3Method generics::tidy
tidy.sievepath <- function(x, lambda = NULL, which = NULL, size = NULL, return_zeros = FALSE, ...,
                           conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                           X = NULL, y = NULL, weights = NULL, offset = NULL, strata = NULL,
                           covariates = NULL, id = NULL, blend = NULL) {
  refuse_dots(...)
  data <- row_data(path_of(x), X, y, weights, offset, strata, covariates, id)
  level <- wanted_level(conf.int, conf.level, data)
  if (conf.int) index <- one_model(x, lambda, which, size)$index
  if (conf.int && is.null(c(lambda, size))) which <- index
  chosen <- requested_models(x, lambda, which, size, blend = blend)
  x <- path_of(x)
  beta <- shown_coefficients(chosen)
  entries <- if (check_flag(return_zeros, "return_zeros")) {
    list(
      i = rep(seq_len(nrow(beta)), ncol(beta)), j = rep(seq_len(ncol(beta)), each = nrow(beta)),
      x = as.vector(beta)
    )
  } else {
    Matrix::summary(beta)
  }
  count <- response_count(x)
  index <- chosen$index[(entries$j - 1) %/% count + 1]
  table <- data.frame(
    term = rownames(beta)[entries$i], step = index, estimate = entries$x,
    lambda = at_index(x$lambda, index),
    dev.ratio = explained(blended_loss(x, index, chosen$blend), x$null.dev)
  )
  table$size <- x$size[index]
  table[[family_of(x)$response.label]] <- chosen$responses[(entries$j - 1) %% count + 1]
  columns <- entries$i - chosen$has.intercept
  if (conf.int) table <- with_interval_columns(table, columns, x, data, level)
  effects <- intersect(c("estimate", "debiased", "conf.low", "conf.high"), names(table))
  if (check_flag(exponentiate, "exponentiate")) table[effects] <- exp(table[effects])
  table
}

#' @rdname tidy.sievepath
#' @exportS3Method generics::tidy
tidy.cv.sievepath <- function(x, ..., which = NULL, conf.int = FALSE, conf.level = 0.95,
                              exponentiate = FALSE) {
  wanted_level(conf.int, conf.level)
  if (conf.int || !is.null(which) || any(c("lambda", "size") %in% dot_names(...))) {
    return(tidy.sievepath(
      x, ..., which = which, conf.int = conf.int, conf.level = conf.level,
      exponentiate = exponentiate
    ))
  }
  refuse_dots(...)
  if (check_flag(exponentiate, "exponentiate")) {
    abort("`exponentiate` is for coefficients. Choose their model, as with `which = \"min\"`.")
  }
  table <- data.frame(
    lambda = x$lambda, estimate = x$cve, std.error = x$cvse, conf.low = x$cve - x$cvse,
    conf.high = x$cve + x$cvse, nzero = x$nvars
  )
  table$size <- x$size
  table
}

#' @rdname tidy.sievepath
#' @exportS3Method generics::glance
glance.sievepath <- function(x, ...) {
  refuse_dots(...)
  data.frame(
    family = x$family, penalty = x$penalty, nobs = x$n, models = length(x$lambda),
    nulldev = x$null.dev, kkt = max(x$kkt), converged = all(x$converged), stop = x$stop
  )
}

#' @rdname tidy.sievepath
#' @exportS3Method generics::glance
glance.cv.sievepath <- function(x, ...) {
  refuse_dots(...)
  choices <- Filter(
    Negate(is.null), x[c("lambda.min", "lambda.1se", "size.min", "size.1se", "measure")]
  )
  data.frame(choices, cve = x$cve[x$min], nzero = x$nvars[x$min], nobs = x$fit$n)
}

#' @rdname tidy.sievepath
#' @exportS3Method ggplot2::autoplot
autoplot.sievepath <- function(object, standardize = FALSE, ..., xvar = "lambda", log = NULL) {
  refuse_dots(...)
  axis <- path_axis(object, check_style(list(xvar = xvar, log = log), object))
  standardize <- check_flag(standardize, "standardize")
  responses <- response_names(object)
  panels <- lapply(seq_len(response_count(object)), function(response) {
    coefficient_paths(object, standardize, label = 8, response)
  })
  paths <- panels[[1]]
  terms <- make.unique(paste(rownames(paths$values)))
  table <- data.frame(
    at = rep(rep(axis$at, each = length(terms)), length(panels)),
    estimate = unlist(lapply(panels, function(panel) c(panel$values))),
    term = factor(rep(terms, ncol(paths$values) * length(panels)), rev(terms))
  )
  if (length(responses)) table$panel <- gl(length(panels), length(paths$values), labels = responses)
  geometry <- if (length(object$lambda) > 1) ggplot2::geom_line else ggplot2::geom_point
  path_ggplot(axis, table, y = "estimate", colour = "term") + geometry() +
    choice_lines(axis$at, default_choice(object)) +
    (if (length(responses) && nrow(table)) ggplot2::facet_wrap("panel")) +
    ggplot2::scale_colour_manual(
      values = stats::setNames(paths$colour, terms), breaks = utils::head(terms, 8)
    ) +
    ggplot2::labs(y = coefficient_label(standardize), colour = NULL)
}

#' @rdname tidy.sievepath
#' @exportS3Method ggplot2::autoplot
autoplot.cv.sievepath <- function(object, ..., xvar = "lambda", log = NULL) {
  refuse_dots(...)
  axis <- path_axis(object$fit, check_style(list(xvar = xvar, log = log), object$fit))
  table <- tidy.cv.sievepath(object)
  table$at <- axis$at[seq_along(object$cve)]
  path_ggplot(axis, table, y = "estimate", ymin = "conf.low", ymax = "conf.high") +
    ggplot2::geom_linerange(colour = "grey70") + ggplot2::geom_point(colour = line_colour) +
    choice_lines(axis$at, cv_choices(object)) + ggplot2::labs(y = cv_label(object)) +
    ggplot2::coord_cartesian(ylim = score_limits(object))
}

# The lines of mark_choices(), with their legend.
choice_lines <- function(at, choices) {
  if (is.null(choices)) {
    return(NULL)
  }
  table <- data.frame(at = at[choices$index], choice = factor(choices$labels, choices$labels))
  mapping <- column_mapping(xintercept = "at", linetype = "choice")
  list(
    ggplot2::geom_vline(mapping, table, colour = accent_colour),
    ggplot2::scale_linetype_manual(name = NULL, values = choice_kinds(choices))
  )
}

# `...` names a column for each aesthetic.
column_mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

# `...` is for column_mapping(). As in plot(), the simplest model is on the left.
path_ggplot <- function(axis, table, ...) {
  sign <- if (axis$falling) -1 else 1
  most <- if (is.null(table$panel)) 7 else 3
  breaks <- function(ends) nice_ticks(range(ends), axis$log, axis$whole, most)[[1]]
  scale <- list(breaks = breaks, labels = function(ticks) tick_labels(ticks, axis$log))
  # ggplot2 renamed this argument in version 3.5.
  name <- intersect(c("transform", "trans"), names(formals(ggplot2::scale_x_continuous)))[1]
  scale[[name]] <- if (axis$log) {
    scales::trans_new("log", function(x) sign * log(x), function(x) exp(sign * x))
  } else {
    scales::trans_new("linear", function(x) sign * x, function(x) sign * x)
  }
  ggplot2::ggplot(table, column_mapping(x = "at", ...)) +
    do.call(ggplot2::scale_x_continuous, scale) + ggplot2::labs(x = axis$label)
}
