#' Select the variables that are chosen again and again
#'
#' Stability selection fits a path to many random halves of the rows, lets each half select a few
#' variables, and keeps those that most halves select. Use it for a short list of variables with a
#' bound on the expected number of false ones. It takes every family, and every penalty that
#' selects.
#'
#' @details
#' The rows are split in two `repeats` times, and both halves are used (Shah and Samworth 2013).
#' Halves are drawn as the folds of [cv.fit()] are, so call [set.seed()] first to get the same
#' answer again. With `p` penalized columns, each half follows its path for as long as that has at
#' most `q = floor(sqrt(pfer * (2 * cutoff - 1) * p))` of them, and selects those of its last model.
#'
#' The expected number of variables that reach the `cutoff`, among those that a half selects no more
#' often than by chance, is then at most `q^2 / ((2 * cutoff - 1) * p)`, which is at most `pfer`.
#' **The bound does not cover correlates of true variables**, which are selected more often than by
#' chance. To test a variable given all the others, use [discoveries()]. Very similar columns can
#' also share the selections, so that none reaches the cutoff; an `alpha` below 1 helps.
#'
#' Unpenalized columns are in every model, and so have no frequency.
#'
#' @inheritParams cv.fit
#' @param ... Other arguments of [fit()], such as `family` and `penalty`. Here `eps` is 1e-3 by
#'   default.
#' @param main,xlab,col The plot's title, axis label and colour.
#' @param pfer The per-family error rate: the expected number of false selections that you accept.
#' @param cutoff The share of the halves that must select a variable. It lies above 0.5.
#' @param repeats How many times to split the rows.
#' @param fold Your own halves: a matrix of two labels, with a row for each row of `X` and a column
#'   for each split.
#' @param x A result of `stability()`.
#' @param n The most variables to show.
#' @return A list of class `sievepath_stability`, which prints and plots. Its fields are:
#'
#' \item{frequency}{For each column, the share of the halves that selected it.}
#' \item{selected}{The positions of the columns that reach the `cutoff`.}
#' \item{q, halves}{The most variables that a half could select, and the number of halves.}
#' \item{pfer, cutoff, bound}{The arguments, and the bound that holds for this `q`.}
#' @references
#' Shah, R. D. and Samworth, R. J. (2013). Variable selection with error control: another look at
#' stability selection. *Journal of the Royal Statistical Society B* 75, 55-80.
#' @examples
#' # Three of 500 columns matter
#' set.seed(1)
#' X <- matrix(rnorm(100 * 500), 100)
#' y <- X[, 1] - X[, 2] + X[, 3] + rnorm(100)
#' stable <- stability(X, y)
#' stable
#' plot(stable)
#' @export
stability <- function(X, ...) {
  names <- dot_names(...)
  check_fit_names(names, c(fit_arguments, names(formals(stability.default))))
  if ("formula" %in% names || (!missing(X) && is_formula_like(X))) UseMethod("stability", y ~ x)
  UseMethod("stability")
}

#' @rdname stability
#' @export
stability.default <- function(X, y, ..., pfer = 1, cutoff = 0.75, repeats = 50, fold,
                              parallel = FALSE, cluster) {
  job <- prepare_matrix(match.call(expand.dots = FALSE), environment())
  select_stably(job$input, job$given)
}

#' @rdname stability
#' @export
stability.formula <- function(formula, data, ..., weights, offset, subset, na.action, pfer, cutoff,
                              repeats, fold, parallel, cluster, strata, id) {
  job <- prepare_formula(match.call(expand.dots = FALSE), environment(), parent.frame())
  select_stably(job$input, job$given)
}

select_stably <- function(input, given) {
  own <- function(name) given[[name]] %or% formals(stability.default)[[name]]
  pfer <- check_number(own("pfer"), "pfer", 0, Inf, "()")
  cutoff <- check_number(own("cutoff"), "cutoff", 0.5, 1, "(]")
  settings <- stability_settings(input, given)
  factor <- utils::head(settings$factor, -1)
  penalized <- factor > 0 & factor < Inf
  q <- most_selected(pfer * (2 * cutoff - 1), sum(penalized), settings)
  settings$dfmax <- q + sum(factor == 0)
  if (settings$penalty == "L0") {
    settings$size <- seq(0L, q * choices_per_column(settings))
    settings$nlambda <- length(settings$size)
  }
  if (is.null(input$fold)) given$repeats <- own("repeats")
  supports <- half_supports(input, given, settings)
  frequency <- tabulate(unlist(supports), length(factor)) / length(supports)
  frequency[factor == 0] <- NA
  names(frequency) <- input$design$names %or% core_default_names(length(factor))[-1]
  result <- list(
    frequency = frequency, selected = which(frequency >= cutoff), q = q, halves = length(supports),
    pfer = pfer, cutoff = cutoff, bound = q^2 / ((2 * cutoff - 1) * sum(penalized))
  )
  structure(result, class = "sievepath_stability")
}

stability_settings <- function(input, given) {
  limit <- intersect(c("dfmax", "size", "relax", "prove", "via"), names(given))
  if (wants_interactions(given)) {
    abort("`stability()` cannot use `interactions`. Use `discoveries()` on a fit that has them.")
  }
  if (length(limit)) {
    abort(
      "`stability()` cannot use `", limit[1], "`: it counts only which variables each half ",
      "selects, and `pfer` and `cutoff` set how many. Leave it out."
    )
  }
  given$eps <- given[["eps"]] %or% 1e-3 # only which coefficients are zero matters
  settings <- specify(input, given)
  if (settings$alpha == 0) abort("Ridge regression selects nothing. Use an `alpha` above 0.")
  settings
}

# How many of the `p` penalized columns a half may select, if that number's square may be `share`
# of them. The exclusive lasso selects at least one of each group, and other groups come whole.
most_selected <- function(share, p, settings) {
  q <- floor(sqrt(share * p * (1 + .Machine$double.eps * 8)))
  sizes <- table(settings$group[settings$group >= 0 & settings$factor < Inf])
  fewest <- if (settings$penalty == "exclusive") {
    length(sizes)
  } else if (length(sizes) && settings$mix == 0) {
    min(sizes)
  }
  fewest <- fewest %or% 1
  limit <- paste0("At this `pfer` and `cutoff`, a half could select ", q, " of ", p, " columns, ")
  if (q < fewest) abort(limit, "but it needs ", fewest, ". Raise them.")
  if (q >= p) abort(limit, "which is all. Lower them.")
  q
}

# For each half, the columns of the last model on its own path.
half_supports <- function(input, given, settings) {
  fold <- choose_folds(input$fold, c(given, if (is.null(input$fold)) list(nfolds = 2)), settings)
  halves <- held_out_rows(fold, settings$weights)
  if (any(lengths(halves) != 2)) abort("Each column of `fold` must have two labels.")
  halves <- unlist(halves, recursive = FALSE)
  settings$family$check_folds(halves, settings)
  workers <- choose_workers(given)
  run <- function(settings, chosen) run_halves(input, given, settings, halves[chosen], workers)
  fits <- if (settings$may.lengthen && is_convex(settings$penalty) && !settings$adaptive) {
    run_near_limit(run, settings, length(halves))
  } else {
    run(settings, TRUE)
  }
  check_halves(fits, settings)
  lapply(fits, selected_by, settings)
}

selected_by <- function(fit, settings) {
  unique((fit$end$last$columns - 1) %/% settings$responses) + 1
}

overshoots <- function(fit, settings) length(selected_by(fit, settings)) > settings$dfmax

# A convex model does not depend on the path to it, and all `count` halves reach their limit at
# about the same lambda. So those after the first few start just above where these ended, and only
# one that is then already past its limit takes the whole path.
run_near_limit <- function(run, settings, count) {
  headroom <- 1.1
  spacing <- 0.97
  first <- seq_len(min(4, count))
  fits <- run(settings, first)
  if (!all(vapply(fits, `[[`, "", "stop") == "dfmax")) {
    return(c(fits, run(settings, -first)))
  }
  top <- headroom * max(unlist(lapply(fits, function(fit) fit$end$last$lambda)))
  near <- replace(settings, "lambda", list(top * spacing^(seq_len(settings$nlambda) - 1)))
  fits <- c(fits, run(near, -first))
  past <- which(vapply(fits, overshoots, NA, settings))
  replace(fits, past, run(settings, past))
}

# What the core returns for each of the `halves`, which are the rows to leave out.
run_halves <- function(input, given, settings, halves, workers) {
  if (length(halves) == 0) {
    return(list())
  }
  plan <- replace(fold_plan(halves), "whole", FALSE)
  if (settings$adaptive) plan$first.fits <- first_fits(input, given, settings, halves, workers)
  run_plan(input$design, list(settings), plan, workers, given[["threads"]])[[1]]$folds
}

check_halves <- function(fits, settings) {
  if (any(vapply(fits, overshoots, NA, settings))) {
    abort(
      "In some half, the first model of the path already has too many variables. ",
      "Raise `pfer`, or start from a larger `lambda`."
    )
  }
  stops <- vapply(fits, `[[`, "", "stop")
  failed <- stops[stops %in% c("max.iter", "precision", "boundary")]
  if (length(failed)) {
    caution(
      length(failed), " of the ", length(fits), " halves ended early, with fewer variables: ",
      stop_reasons[[failed[1]]], "."
    )
  }
}

#' @rdname stability
#' @export
print.sievepath_stability <- function(x, n = 30, ...) {
  count <- length(x$selected)
  say(
    "Each of ", x$halves, " halves selected up to ", x$q, " of ", sum(!is.na(x$frequency)),
    " variables, and ", count, if (count == 1) " was" else " were", " selected by at least ",
    100 * x$cutoff, "% of them. At most ", signif(x$bound, 2), " false selections are expected, ",
    "not counting correlates of true variables."
  )
  frequency <- sort(x$frequency[x$selected], decreasing = TRUE)
  table <- data.frame(variable = names(frequency), frequency = unname(frequency))
  print_first_rows(table, n, 3, ...)
  invisible(x)
}

#' @rdname stability
#' @export
plot.sievepath_stability <- function(x, n = 30, ..., main = NULL, xlab = NULL, col = NULL) {
  refuse_dots(...)
  frequency <- utils::head(sort(x$frequency, decreasing = TRUE), check_count(n, "n", 1))
  xlab <- xlab %or% "Share of the halves that selected it"
  old <- open_named_rows(names(frequency), 0:1, xlab, main)
  on.exit(graphics::par(old))
  at <- seq_along(frequency)
  col <- ifelse(frequency >= x$cutoff, col %or% line_colour, "grey60")
  graphics::segments(0, at, frequency, at, col = col)
  graphics::points(frequency, at, pch = 16, col = col)
  graphics::abline(v = x$cutoff, lty = 2, col = accent_colour)
  graphics::mtext("cutoff", at = x$cutoff, cex = 0.8 * graphics::par("cex"), col = accent_colour)
  invisible(x)
}
