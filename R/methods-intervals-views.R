# Confidence intervals in summaries, tables and plots.

# The one penalized model that the arguments ask for, by default the best.
one_model <- function(object, lambda = NULL, which = NULL, size = NULL, s = NULL) {
  if (is.null(c(lambda, which, size, s))) which <- "auto"
  chosen <- requested_models(object, lambda, which, size, s, blend = 1)
  if (!chosen$single) {
    abort("Intervals are shown beside one model. Give one value of `lambda`, `which` or `size`.")
  }
  chosen
}

# For summary(): the `tests` of its `columns`, and their `level`. Unless they were `wanted`
# outright, they are given where the data are and the fit allows it, and if that would take long,
# only for the first few that are `covered`.
summary_intervals <- function(path, columns, data, wanted, level) {
  affordable <- 1e10 # columns to test, times the entries of `X`
  level <- check_number(level, "conf.level", 0, 1, "()")
  if (!wants_intervals(path, data, wanted)) {
    return(NULL)
  }
  cost <- as.double(length(columns)) * path$n * column_count(path)
  covered <- columns
  if (is.null(wanted) && cost > affordable) covered <- utils::head(columns, most_named)
  found <- if (length(columns) || is.null(data[["input"]])) {
    intervals_of(path, data, covered, level)[match(columns, covered), ]
  } else {
    list(conf.low = numeric(), conf.high = numeric(), z = numeric(), p.value = numeric())
  }
  list(
    tests = found[c("conf.low", "conf.high", "z", "p.value")], level = level,
    covered = if (length(covered) < length(columns)) length(covered)
  )
}

wants_intervals <- function(path, data, conf.int) {
  check_flag(conf.int %or% (!is.null(data$X) && has_intervals(path)), "conf.int")
}

# Checks the arguments of tidy() that ask for intervals, and returns their level.
wanted_level <- function(conf.int, conf.level, data = list()) {
  idle <- names(without_nulls(data))
  if (!check_flag(conf.int, "conf.int") && length(idle)) {
    abort("`", idle[1], "` is for intervals. Use `conf.int = TRUE`, or leave it out.")
  }
  check_number(conf.level %or% 0.95, "conf.level", 0, 1, "()")
}

# For tidy(): the `table` of one model with the tests of its `columns`, where 0 is the intercept.
with_interval_columns <- function(table, columns, path, data, level) {
  slopes <- columns[columns > 0]
  found <- intervals_of(path, data, slopes, level)[match(columns, slopes), ]
  names(found)[names(found) == "z"] <- "statistic"
  table[names(found)] <- found
  table
}

# Each variable's interval, with a dot at its debiased estimate and a cross at its penalized one.
plot_intervals <- function(x, X = NULL, y = NULL, parm = NULL, level = 0.95, lambda = NULL,
                           which = NULL, weights = NULL, offset = NULL, strata = NULL, ...,
                           size = NULL, covariates = NULL, id = NULL, s = NULL, standardize = FALSE,
                           main = NULL, xlab = NULL, xlim = NULL, col = line_colour) {
  refuse_dots(...)
  path <- path_of(x)
  level <- check_number(level, "level", 0, 1, "()")
  penalized <- one_model(x, lambda, which, size, s)$beta[-1, 1]
  shown <- if (is.null(parm)) {
    utils::head(order(-abs(penalized) * path$spread, entry_order(path)), most_named)
  } else {
    chosen_columns(parm, column_names(path))
  }
  if (length(shown) == 0) abort("`parm` is empty, so there is nothing to draw.")
  data <- row_data(path, X, y, weights, offset, strata, covariates, id)
  table <- intervals_of(path, data, shown, level)[c("debiased", "conf.low", "conf.high")]
  table$penalized <- penalized[shown]
  if (standardize) table <- table * path$spread[shown]
  label <- paste0(coefficient_label(standardize), ", with its ", 100 * level, "% interval")
  xlim <- xlim %or% range(0, unlist(table), finite = TRUE)
  old <- open_named_rows(column_names(path)[shown], xlim, xlab %or% label, main)
  on.exit(graphics::par(old))
  at <- seq_along(shown)
  edge <- graphics::par("usr")[1:2]
  graphics::abline(v = 0, col = "grey70")
  graphics::segments(
    pmax(table$conf.low, min(edge)), at, pmin(table$conf.high, max(edge)), at, col = col, lwd = 1.8,
    lty = ifelse(is.finite(table$conf.low), 1, 3)
  )
  graphics::points(table$debiased, at, pch = 16, col = col)
  graphics::points(table$penalized, at, pch = 4, col = accent_colour)
  graphics::legend(
    "bottom", c("debiased", "penalized"), pch = c(16, 4), col = c(col[1], accent_colour),
    horiz = TRUE, bty = "n", cex = 0.8, inset = 1, xpd = NA
  )
}

# For each column, its place in the order of entering the path, or NA.
entry_order <- function(path) match(seq_len(column_count(path)), coefficients_at(path)@i)

# More names do not fit on a screen or a device of the usual size.
most_named <- 30

# Opens a plot with a row for each of the `names`, from the top. Returns the parameters to restore.
open_named_rows <- function(names, xlim, xlab, main) {
  names <- strtrim(names, 24)
  left <- max(graphics::strwidth(names, "inches", cex = 0.8)) / graphics::par("csi") + 2
  old <- graphics::par(mar = replace(graphics::par("mar"), 2, left))
  graphics::plot.default(
    NA, NA, xlim = xlim, ylim = c(length(names), 0) + 0.5, xlab = xlab, ylab = "", main = main,
    yaxt = "n", bty = "n"
  )
  graphics::axis(2, seq_along(names), names, lwd = 0, las = 1, cex.axis = 0.8, gap.axis = 0)
  old
}
