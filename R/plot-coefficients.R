# The plot of the coefficient paths.

# `x` is a fit or a cross-validation. `view` has plot()'s `responses`, `label` and `standardize`,
# and the first model that is `shaded`, if any. Several responses get a panel each.
plot_panels <- function(x, view, style) {
  path <- path_of(x)
  panels <- choose_panels(view$responses, response_names(path))
  if (length(panels) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 4, 1) + 0.1)
    on.exit(graphics::par(old))
  }
  titles <- style$main %or% response_names(path)[panels]
  for (k in seq_along(panels)) {
    style$main <- titles[min(k, length(titles))]
    paths <- coefficient_paths(x, view$standardize, view$label, panels[k])
    plot_coefficients(path, paths, c(view, list(choices = default_choice(x))), style)
  }
}

# The positions of the `wanted` among the `names` of a fit's responses.
choose_panels <- function(wanted, names) {
  most <- 9 # more do not fit on a device of the usual size
  if (is.null(wanted)) {
    if (length(names) > most) {
      message("Drawing the first ", most, " of ", length(names), ". Choose others by `responses`.")
    }
    return(seq_len(min(max(length(names), 1), most)))
  }
  if (is.null(names)) abort("`responses` is for fits of several classes or responses.")
  panels <- match(wanted, if (is.numeric(wanted)) seq_along(names) else names)
  if (length(panels) == 0 || anyNA(panels)) {
    abort("`responses` must name some of ", first_few(names), ", or give their positions.")
  }
  panels
}

# The `values` of one `response` along the path of a fit or cross-validation `x`, for the variables
# that are ever selected. Those of the chosen model come first, by their standardized size there.
# Their order, `colour` and whether they are `labelled` are the same for every response. With
# groups, each has its name among the `names`, and it is put on the group's largest path.
coefficient_paths <- function(x, standardize, label, response = 1) {
  object <- path_of(x)
  beta <- coefficients_at(object)
  count <- response_count(object)
  effects <- variable_effects(beta, count)
  used <- sort(unique(effects@i)) + 1
  used <- used[!lacks_estimate(object, used)[, 1]]
  unit <- if (standardize) object$spread[used] else 1
  values <- as.matrix(beta[used + 1, seq(response, ncol(beta), count), drop = FALSE]) * unit
  values[lacks_estimate(object, used)] <- NA
  size_in <- function(model) abs(effects[used, model]) * object$spread[used]
  chosen <- size_in(default_choice(x)$index %or% ncol(effects))
  order <- order(-chosen, -size_in(ncol(effects)))
  kind <- if (is.null(object[["group"]])) {
    seq_along(used)
  } else {
    match(object$group[used][order], unique(object$group[used][order]))
  }
  strong <- grDevices::palette.colors(8, "Dark 2")[c(1:4, 6, 5, 7)]
  palette <- c(line_colour, strong, grDevices::hcl.colors(12, "Dark 3"))
  # Without groups, unnamed paths recede into grey.
  named <- kind <= label & (chosen[order] > 0 | all(chosen == 0) | max(kind, 0) <= label)
  crowd <- is.null(object[["group"]]) & label > 0 & !named
  list(
    values = values[order, , drop = FALSE], labelled = named & !duplicated(kind),
    names = as.character(object[["group"]] %or% column_names(object))[used][order],
    colour = ifelse(crowd, "grey75", palette[(kind - 1) %% length(palette) + 1])
  )
}

coefficient_label <- function(standardize) {
  if (standardize) "Standardized coefficient" else "Coefficient"
}

name_size <- 0.75

# The inches between the end of a path and its name, which a thin line crosses.
name_offset <- 0.16

plot_coefficients <- function(object, paths, view, style) {
  last <- paths$values[, ncol(paths$values)]
  named <- which(paths$labelled & !is.na(last))
  names <- strtrim(paths$names[named], 24)
  width <- max(graphics::strwidth(names, "inches", cex = name_size) + name_offset, 0)
  at <- path_axis(object, style)$at
  values <- with_headroom(c(0, paths$values), length(view$choices$index) + length(view$shaded))
  open_frame(
    object, at, values, list(ylab = coefficient_label(view$standardize)), style,
    room = min(width / graphics::par("pin")[1], 0.4)
  )
  shade_from(at, view$shaded)
  graphics::segments(min(at), 0, max(at), 0, col = "grey80")
  colour <- rep_len(style$col %or% paths$colour, length(last))
  if (length(last)) {
    behind <- rev(seq_along(last))
    style$col <- colour[behind]
    widths <- list(lwd = ifelse(style$col == "grey75", 0.8, 1.6))
    draw(at, t(paths$values[behind, , drop = FALSE]), widths, style)
  }
  top <- mark_choices(at, view$choices, shaded = !is.null(view$shaded))
  draw_names(at[length(at)], last[named], names, colour[named], top)
}

# Writes `names` beside the points (`x`, `y`), clear of each other, between the axis and the height
# `top`. Those that come last are left out if there is no room, as are points outside the plot.
draw_names <- function(x, y, names, colour, top) {
  gap <- 1.4 * graphics::strheight("X", cex = name_size)
  limits <- c(graphics::par("usr")[3], top) + c(0.7, -0.5) * gap
  place <- cbind(graphics::grconvertX(x, to = "npc"), graphics::grconvertY(y, to = "npc"))
  visible <- which(rowSums(abs(place - 0.5) > 0.501) == 0)
  shown <- if (length(y)) utils::head(visible, max(floor(diff(limits) / gap) + 1, 0))
  if (length(shown) == 0) {
    return(invisible())
  }
  heights <- spread_out(y[shown], gap, limits)
  inches <- graphics::grconvertX(x, to = "inches") + name_offset * c(0.15, 0.8, 1)
  stops <- graphics::grconvertX(inches, "inches")
  graphics::segments(stops[1], y[shown], stops[2], heights, colour[shown], lwd = 0.5, xpd = NA)
  graphics::text(
    stops[3], heights, names[shown], adj = c(0, 0.5), cex = name_size, col = colour[shown], xpd = NA
  )
}

# The positions nearest to `y` that are at least `gap` apart, and within the `limits`.
spread_out <- function(y, gap, limits = c(-Inf, Inf)) {
  order <- order(y)
  steps <- gap * (seq_along(y) - 1)
  lowest <- stats::isoreg(y[order] - steps)$yf
  replace(y, order, pmin(pmax(lowest, limits[1]), limits[2] - max(steps)) + steps)
}
