# What is marked on a plot along the path: the chosen models, the region that is not locally convex,
# and their legend, which has a strip of its own at the top.

legend_size <- 0.8

shade_colour <- "grey93"

# A range of `values` that keeps the top of the plot free for a legend of so many `rows`.
with_headroom <- function(values, rows) {
  if (rows == 0) {
    return(values)
  }
  ends <- if (any(is.finite(values))) range(values, finite = TRUE) else 0:1
  share <- min((rows + 0.5) * legend_size * line_height() / graphics::par("pin")[2], 0.5)
  ends + c(0, share / (1 - share)) * diff(ends)
}

# Models to mark: their `index` and their `labels`. `models` is named, and `notes` end each label.
new_choices <- function(object, models, notes = NULL) {
  labels <- paste0(
    names(models), ": ", counted_variables(object$nvars[models]),
    if (length(notes)) paste0(" (", toString(notes), ")")
  )
  list(index = unname(models), labels = labels)
}

cv_choices <- function(cv) new_choices(cv$fit, c(min = cv$min, "1se" = cv$min.1se))

# `choice` is a result of criterion_choice(), or NULL.
criterion_mark <- function(object, name, choice) {
  if (isFALSE(choice$arbitrary)) {
    new_choices(object, stats::setNames(choice$index, name), names(choice$doubts))
  }
}

# What "auto" means for a fit or a cross-validation, or NULL.
default_choice <- function(x) {
  if (!has_refits(path_of(x))) {
    return(NULL)
  }
  if (inherits(x, "cv.sievepath")) {
    return(new_choices(x$fit, c(min = x$min)))
  }
  criterion_mark(x, "auto", shown_choice(x))
}

choice_kinds <- function(choices) c("dashed", "dotted")[seq_along(choices$index)]

# Draws the legend, and below it a vertical line at each of the `choices` among the models `at`.
# Returns the height up to which the plot is free.
mark_choices <- function(at, choices, shaded = FALSE) {
  kinds <- choice_kinds(choices)
  if (length(kinds) == 0 && !shaded) {
    return(graphics::par("usr")[4])
  }
  marks <- list(
    lty = c(kinds, if (shaded) "blank"), pch = c(rep(NA, length(kinds)), if (shaded) 15),
    col = c(rep(accent_colour, length(kinds)), if (shaded) "grey85"), pt.cex = 1.8
  )
  top <- draw_key(c(choices$labels, if (shaded) "Not locally convex"), marks)
  x <- at[choices$index]
  if (length(x)) graphics::segments(x, graphics::par("usr")[3], x, top, accent_colour, kinds)
  top
}

# A legend that hides nothing, and shrinks to fit the plot. Returns the height of its lowest text.
draw_key <- function(labels, marks, corner = "topleft") {
  inset <- list(inset = c(0.015, 0))
  key <- function(...) {
    do.call(graphics::legend, c(list(corner, legend = labels, bty = "n", ...), marks, inset))
  }
  share <- abs(key(cex = legend_size, plot = FALSE)$rect$w / diff(graphics::par("usr")[1:2]))
  size <- legend_size / max(share, 1)
  min(key(cex = size)$text$y) - graphics::strheight("X", cex = size)
}

# The first model to shade, or NULL, from plot()'s argument `shade`.
first_shaded <- function(object, shade) {
  if (is.null(shade) || isFALSE(shade)) {
    return(NULL)
  }
  if (isTRUE(shade)) abort("A fit holds no data, so give them in order to shade: `shade = X`.")
  is_position <- is.atomic(shade) && length(shade) == 1
  first <- if (is_position) shade else convex.min(object, shade)
  if (!is.na(first) && !first %in% seq_along(object$lambda)) {
    abort("`shade` must be the data or a result of `convex.min()`, not ", shown(first), ".")
  }
  if (!is.na(first)) first
}

shade_from <- function(at, first) {
  if (!is.null(first)) {
    heights <- graphics::par("usr")[3:4]
    ends <- at[c(first, length(at))]
    graphics::rect(ends[1], heights[1], ends[2], heights[2], col = shade_colour, border = NA)
    graphics::lines(ends, heights[c(1, 1)], xpd = NA) # the axis, half of which the shading covers
  }
}
