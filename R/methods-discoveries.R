#' Find the variables that have an effect
#'
#' Tests every column's coefficient in the full model, as [confint()][confint.sievepath] does, and
#' reports those that stand out at a given false discovery rate. A variable is found only if it adds
#' to what *all* the others explain. So of several columns that are nearly the same, none may be
#' found, although each predicts the response; make them a `group`, or see [stability()].
#'
#' @details
#' The q-values are Benjamini and Hochberg's, over all columns. If the fit has groups, each is
#' tested as a whole, and the q-values are over all groups. With `group = "terms"` that gives one
#' test for each factor. Nothing else about the penalty matters.
#'
#' Among more than 5,000 columns or groups, only a few hundred candidates are tested: those most
#' associated with the response, given the variables that clearly matter. The rest count as having
#' p-values of 1.
#'
#' @inheritParams confint.sievepath
#' @param fdr The false discovery rate: the expected share of false ones among the discoveries.
#' @param x A result of `discoveries()`.
#' @param n,digits The most rows to print, and their significant digits.
#' @param label How many of the discoveries to label.
#' @param ... For `plot()`: graphical parameters, such as `main`.
#' @return A data frame with a row for each column or group that was tested, in the order of `X`. It
#'   prints the discoveries, and `plot()` draws all p-values. Its columns are:
#'
#' \item{term}{The name of the column or group.}
#' \item{estimate, std.error}{The debiased coefficient and its standard error; `NA` for a group of
#'   several columns.}
#' \item{p.value}{That of the hypothesis of no effect; `NA` if there can be no test.}
#' \item{q.value}{The least `fdr` at which the term would be found.}
#' \item{found}{Whether it is found at `fdr`.}
#' @references
#' Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
#' powerful approach to multiple testing. *Journal of the Royal Statistical Society B* 57, 289-300.
#' @examples
#' # Three of 500 columns matter
#' set.seed(1)
#' X <- matrix(rnorm(100 * 500), 100)
#' y <- X[, 100] - X[, 200] + X[, 300] + rnorm(100)
#' found <- discoveries(fit(X, y), X, y)
#' found
#' plot(found)
#' @export
discoveries <- function(object, X = NULL, y = NULL, fdr = 0.1, ..., weights = NULL, offset = NULL,
                        strata = NULL, covariates = NULL, id = NULL, threads = NULL) {
  refuse_dots(...)
  most_in_full <- 5000 # beyond that, a lasso for each column takes minutes
  candidates <- 300
  path <- path_of(object)
  fdr <- check_number(fdr, "fdr", 0, 1, "()")
  study <- own_study(path, row_data(path, X, y, weights, offset, strata, covariates, id))
  sets <- tested_sets(path)
  most <- if (length(sets) > most_in_full) candidates else length(sets)
  tests <- test_sets(study, sets, names(sets), threads, most)
  count <- length(sets) + unstored_pairs(path)
  q <- stats::p.adjust(tests$p.value, "BH", count)
  table <- data.frame(
    term = names(sets)[tests$set], tests[c("estimate", "std.error", "p.value")], q.value = q,
    found = !is.na(q) & q <= fdr
  )
  about <- list(
    fdr = fdr, count = count, position = tests$set, last = length(sets),
    unit = if (is.null(path[["group"]])) "column" else "group"
  )
  structure(table, about = about, class = c("sievepath_discoveries", "data.frame"))
}

# The columns of each group, or else each column. Covariates stand alone.
tested_sets <- function(path) {
  columns <- seq_len(column_count(path))
  alone <- stats::setNames(as.list(columns), column_names(path))
  if (is.null(path[["group"]])) {
    return(alone)
  }
  own <- columns <= length(columns) - length(path[["covariates"]]$labels)
  group <- as.character(path$group[own])
  c(split(columns[own], factor(group, unique(group))), alone[!own])
}

# Whether `x` is still as discoveries() made it. A part of it is a plain data frame.
is_whole_table <- function(x) {
  length(attr(x, "about")$position) == nrow(x) && !is.unsorted(attr(x, "row.names")) &&
    all(c("term", "p.value", "found") %in% names(x))
}

#' @rdname discoveries
#' @export
print.sievepath_discoveries <- function(x, n = 30, digits = 3, ...) {
  if (!is_whole_table(x)) {
    return(print(as.data.frame(x), digits = digits, ...))
  }
  about <- attr(x, "about")
  found <- as.data.frame(x)[x$found, names(x) != "found"]
  say(
    "At a false discovery rate of ", about$fdr, ", ", nrow(found), " of ", about$count, " ",
    about$unit, "s ", if (nrow(found) == 1) "is" else "are", " found.",
    if (nrow(x) < about$count) paste(" The", nrow(x), "most promising were tested.")
  )
  print_first_rows(found[order(found$p.value), ], n, digits, ...)
  invisible(x)
}

#' @rdname discoveries
#' @export
plot.sievepath_discoveries <- function(x, label = 8, ...) {
  if (!is_whole_table(x)) abort("`plot()` needs the whole result of `discoveries()`, in its order.")
  about <- attr(x, "about")
  height <- -log10(pmax(x$p.value, .Machine$double.xmin))
  threshold <- -log10(about$fdr * max(sum(x$found), 1) / about$count)
  style <- list(
    x = about$position, y = height, xlim = c(1, about$last), pch = 16, bty = "n", las = 1,
    ylim = c(0, 1.08 * max(height, threshold, na.rm = TRUE)), cex = ifelse(x$found, 1, 0.6),
    col = ifelse(x$found, line_colour, "grey60"), xlab = paste("Position of the", about$unit),
    ylab = quote(expression(-log[10] ~ "p-value"))
  )
  do.call(graphics::plot.default, utils::modifyList(style, list(...)))
  graphics::abline(h = threshold, lty = 2, col = accent_colour)
  graphics::legend(
    "bottom", paste("false discovery rate", about$fdr), lty = 2, col = accent_colour, bty = "n",
    cex = 0.8, inset = 1, xpd = NA
  )
  named <- utils::head(order(x$p.value), min(check_count(label, "label"), sum(x$found)))
  if (length(named)) {
    names <- strtrim(x$term[named], 24)
    graphics::text(about$position[named], height[named], names, pos = 3, cex = 0.8, xpd = NA)
  }
  invisible(x)
}
