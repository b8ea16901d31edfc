#' Plot a path or a cross-validation curve
#'
#' Models run from the simplest, on the left, to the most complex. The top axis counts their
#' variables.
#'
#' @param x A result of [fit()] or [cv.fit()].
#' @param type What to draw: the `"coefficients"`, coloured by group if there are groups; the number
#'   of variables (`"nvars"`); `"hbic"`; the certificate (`"kkt"`); or the objective and residual at
#'   each iteration (`"trace"`), if `sieve.control(trace = TRUE)` recorded them. After
#'   cross-validation, also the curve with one standard error each way (`"cve"`).
#' @param label How many of the largest coefficients to name.
#' @param standardize Whether to show coefficients per standard deviation of their columns.
#' @param ... Graphical parameters, such as `main`, `xlim` or `col`.
#' @return `x`, invisibly.
#' @examples
#' f <- fit(mpg ~ ., mtcars)
#' plot(f, standardize = TRUE)
#' plot(f, type = "hbic")
#' @export
plot.sievepath <- function(x, type = "coefficients", label = 8, standardize = FALSE, ...) {
  type <- check_choice(type, "type", path_plots, c(coef = "coefficients", path = "coefficients"))
  if (type != "coefficients" && !(missing(label) && missing(standardize))) {
    abort("`label` and `standardize` are for `type = \"coefficients\"`.")
  }
  if (is.logical(label)) label <- 8 * label
  style <- check_style(list(...))
  switch(type,
    coefficients = plot_coefficients(
      x, check_count(label, "label"), check_flag(standardize, "standardize"), style
    ),
    nvars = plot_curve(x, x$nvars, style, list(ylab = "Variables selected", type = "s")),
    hbic = {
      plot_curve(x, hbic(x), style, list(ylab = "HBIC", ylim = with_headroom(hbic(x))))
      mark_choices(x, c(HBIC = best_by(x, "hbic")))
    },
    kkt = {
      kkt <- pmax(x$kkt, 1e-17)
      plot_curve(
        x, kkt, style,
        list(
          ylab = "Optimality violation (kkt)", log = "y", type = "p", ylim = range(kkt, 10 * x$eps)
        )
      )
      graphics::abline(h = x$eps, lty = 2, col = accent_colour)
    },
    trace = plot_trace(x, style)
  )
  invisible(x)
}

#' @rdname plot.sievepath
#' @export
plot.cv.sievepath <- function(x, type = "cve", ...) {
  if (check_choice(type, "type", c("cve", path_plots)) != "cve") {
    plot(x$fit, type = type, ...)
    return(invisible(x))
  }
  style <- check_style(list(...))
  at <- path_axis(x$fit)$at[seq_along(x$cve)]
  low <- x$cve - x$cvse
  high <- x$cve + x$cvse
  open_frame(x$fit, at, with_headroom(c(low, high)), list(ylab = cv_label(x)), style)
  graphics::segments(at, low, at, high, col = "grey70")
  draw(at, x$cve, list(type = "p"), style)
  mark_choices(x$fit, c(min = x$min, "1se" = x$min.1se))
  invisible(x)
}

path_plots <- c("coefficients", "nvars", "hbic", "kkt", "trace")

line_colour <- "#1F5A8C"

accent_colour <- "#C0392B"

cv_label <- function(object) paste("Cross-validated", measure_names[[object$measure]])

check_style <- function(style) {
  frame <- setdiff(names(formals(graphics::plot.default)), c("x", "y", "log", "...", "type"))
  known <- c(
    frame, "cex.main", "cex.lab", "cex.axis", "font.main", "font.lab", "las", "bty", "family",
    "xaxs", "yaxs"
  )
  check_names(names(style) %or% character(), c(known, mark_parameters))
  if (length(style) > sum(nzchar(names(style)))) abort("Graphical parameters must be named.")
  style
}

mark_parameters <- c("col", "lwd", "lty", "pch", "cex")

# Where each model goes on the horizontal axis.
path_axis <- function(object) {
  if (!is.null(object$size)) {
    return(list(at = object$size, label = "Size", log = FALSE, falling = FALSE))
  }
  list(at = object$lambda, label = expression(lambda), log = all(object$lambda > 0), falling = TRUE)
}

# An empty plot with its axes. `room` is the share of the width kept free on the right.
open_frame <- function(object, at, values, defaults, style, room = 0) {
  axis <- path_axis(object)
  ends <- if (axis$falling) rev(range(at)) else range(at)
  stretch <- room / (1 - room)
  ends[2] <- if (axis$log) ends[2] * (ends[2] / ends[1])^stretch else ends[2] + stretch * diff(ends)
  finite <- values[is.finite(values)]
  frame <- list(
    x = NA, y = NA, xlim = ends, ylim = if (length(finite)) range(finite) else 0:1,
    xlab = axis$label, las = 1,
    xaxt = "n", bty = "l"
  )
  frame <- utils::modifyList(c(frame, log = ""), defaults[names(defaults) != "type"])
  frame <- utils::modifyList(frame, style[!names(style) %in% c(mark_parameters, "main")])
  frame$log <- paste0(if (axis$log) "x", frame$log)
  if (grepl("y", frame$log)) frame$las <- style$las %or% 0
  do.call(graphics::plot.default, frame)
  do.call(
    graphics::title,
    c(
      list(main = style$main, line = 2.6),
      style[intersect(names(style), c("cex.main", "font.main"))]
    )
  )
  if (!isFALSE(style$axes)) draw_model_axes(object, at, axis, style$cex.axis %or% 1)
}

draw_model_axes <- function(object, at, axis, size) {
  ticks <- graphics::axTicks(1)
  if (!axis$falling) ticks <- ticks[ticks == round(ticks)]
  inside <- ticks[ticks >= min(at) * 0.8 & ticks <= max(at) * 1.25]
  if (length(inside) < 2) inside <- unique(signif(range(at), 2))
  graphics::axis(1, inside, formatC(inside, format = "g"), cex.axis = size)
  if (!axis$falling) {
    return(invisible())
  }
  models <- unique(round(seq(1, length(at), length.out = 9)))
  graphics::axis(
    3, at[models], object$nvars[models], lwd = 0, line = -0.7, cex.axis = 0.8 * size,
    col.axis = "grey30"
  )
  graphics::mtext(
    "Variables", 3, line = 1.2, cex = 0.8 * size * graphics::par("cex"), col = "grey30"
  )
}

draw <- function(at, values, defaults, style) {
  marks <- utils::modifyList(
    list(type = "l", col = line_colour, lwd = 1.8, lty = 1, pch = 16, cex = 0.7), defaults
  )
  if (length(at) == 1) marks$type <- "p"
  do.call(
    graphics::matlines,
    c(list(at, values), utils::modifyList(marks, style[names(style) %in% mark_parameters]))
  )
}

plot_curve <- function(object, values, style, defaults) {
  at <- path_axis(object)$at
  open_frame(object, at, values, defaults, style)
  draw(at, values, list(type = defaults$type %or% if (is.null(object$size)) "l" else "o"), style)
}

# A range that keeps the top of the plot free for a legend.
with_headroom <- function(values) {
  ends <- if (any(is.finite(values))) range(values, finite = TRUE) else 0:1
  ends + c(0, 0.12) * diff(ends)
}

mark_choices <- function(object, models) {
  kinds <- seq_along(models) + 1
  graphics::abline(v = path_axis(object)$at[models], lty = kinds, col = accent_colour)
  labels <- paste0(
    names(models), ": ", object$nvars[models], " variable",
    ifelse(object$nvars[models] == 1, "", "s")
  )
  crowded_left <- mean(graphics::grconvertX(path_axis(object)$at[models], to = "npc")) < 0.65
  graphics::legend(
    if (crowded_left) "topright" else "top", labels,
    lty = kinds, col = accent_colour, box.lty = 0, bg = "white", cex = 0.8
  )
}

# The paths of the variables that are ever selected, largest first, with a colour for each.
coefficient_paths <- function(object, standardize, label) {
  slopes <- object$beta[-1, , drop = FALSE]
  used <- sort(unique(slopes@i)) + 1
  values <- as.matrix(slopes[used, , drop = FALSE]) * if (standardize) object$spread[used] else 1
  order <- order(-abs(values[, ncol(values)]))
  kind <- if (is.null(object[["group"]])) {
    seq_along(used)
  } else {
    match(object$group[used][order], unique(object$group[used][order]))
  }
  strong <- grDevices::palette.colors(8, "Dark 2")[c(1:4, 6, 5, 7)]
  palette <- c(line_colour, strong, grDevices::hcl.colors(12, "Dark 3"))
  # Without groups, unnamed paths recede into grey.
  crowd <- is.null(object[["group"]]) & label > 0 & kind > label
  list(
    values = values[order, , drop = FALSE],
    colour = ifelse(crowd, "grey75", palette[(kind - 1) %% length(palette) + 1])
  )
}

plot_coefficients <- function(object, label, standardize, style) {
  paths <- coefficient_paths(object, standardize, label)
  last <- paths$values[, ncol(paths$values)]
  named <- seq_len(min(label, sum(last != 0)))
  names <- strtrim(rownames(paths$values)[named], 24)
  width <- max(graphics::strwidth(names, "inches", cex = 0.75), 0) / graphics::par("pin")[1]
  at <- path_axis(object)$at
  ylab <- if (standardize) "Standardized coefficient" else "Coefficient"
  open_frame(object, at, c(0, paths$values), list(ylab = ylab), style, room = min(width, 0.4))
  graphics::segments(min(at), 0, max(at), 0, col = "grey85")
  if (length(last) == 0) {
    return(invisible())
  }
  colour <- rep_len(style$col %or% paths$colour, length(last))
  behind <- rev(seq_along(last))
  style$col <- colour[behind]
  draw(
    at, t(paths$values[behind, , drop = FALSE]),
    list(lwd = ifelse(style$col == "grey75", 0.8, 1.6)), style
  )
  if (length(named) == 0) {
    return(invisible())
  }
  heights <- spread_out(last[named], 1.35 * graphics::strheight("X", cex = 0.75))
  graphics::text(
    at[length(at)], heights, names, pos = 4, offset = 0.3, cex = 0.75, col = colour[named], xpd = NA
  )
}

# The positions nearest to `y` that are at least `gap` apart.
spread_out <- function(y, gap) {
  order <- order(y)
  steps <- gap * seq_along(y)
  replace(y, order, stats::isoreg(y[order] - steps)$yf + steps)
}

plot_trace <- function(object, style) {
  trace <- object$trace
  if (is.null(trace)) {
    abort("This fit has no trace. Refit with `control = sieve.control(trace = TRUE)`.")
  }
  old <- graphics::par(mfrow = c(1, 2))
  on.exit(graphics::par(old))
  colours <- grDevices::hcl.colors(max(trace$model) + 1, "Viridis")
  panel <- function(values, defaults) {
    frame <- c(
      list(x = trace$iteration, y = values, type = "n", xlab = "Iteration", bty = "l"), defaults
    )
    do.call(
      graphics::plot.default, utils::modifyList(frame, style[!names(style) %in% mark_parameters])
    )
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
