#' Confidence intervals that allow for selection
#'
#' @description
#' Calling `lm()` on the selected columns gives intervals that ignore how they were selected.
#' `confint()` instead gives an interval for each coefficient of the *full* model, the one with
#' every column, even if there are more columns than rows.
#'
#' The intervals do not depend on the penalty, or on which model of the path you choose. They need
#' not contain a penalized estimate, which is shrunken. The family must have one response, and
#' must not be one of the [glm-families] that run in R.
#'
#' @section How far to trust them:
#' With many columns, the intervals assume that few of them matter, and that few are needed to
#' predict any one column. `vignette("benchmark")` has their measured coverage.
#'
#' * Where the data cannot tell columns apart, the intervals are wide. For columns that are exactly
#'   collinear they are infinite.
#' * They are not adjusted for multiple testing: 5% of the columns without an effect get a 95%
#'   interval that excludes zero. [discoveries()] allows for that.
#' * The columns of a factor or a spline must be fitted together. In a matrix, only adjacent dummies
#'   of 0 and 1 are recognized, so give other terms in a data frame or a formula.
#' * They allow for the type of the weights, for `id` and for overdispersion; see [weighting].
#'
#' Limits on the coefficients play no part, and a column with a `penalty.factor` of `Inf` is not in
#' the full model.
#'
#' @section Method:
#' The full model itself is fitted if there are two rows for each column and, outside the linear
#' model, 20 events or cases of the rarer class. The intervals are then Wald's, as from `lm()`,
#' `glm()` or `survival::coxph()`, with Student's quantiles.
#'
#' Otherwise they come from double selection (Belloni, Chernozhukov and Hansen 2014). One lasso
#' finds the columns that predict the response, and another those that predict the column in
#' question. The model is refitted without a penalty on both sets, the unpenalized columns and the
#' column's own term. A binomial refit uses Firth's estimate, and Cox's is multiplied by one minus
#' the number of coefficients over the number of events. Each column takes a lasso, so the time is
#' in proportion to the length of `parm`.
#'
#' Counts take the largest of the model's variance, the quasi-likelihood's and the HC3 sandwich.
#' Sampling weights and ids take the sandwich.
#'
#' @param object A result of [fit()] or [cv.fit()].
#' @param parm The names or positions of the columns wanted. The default is all.
#' @param level The confidence level.
#' @param ... Lets you give the data first and without names, as in `confint(object, X, y)`. If you
#'   do, name `parm` and `level`.
#' @param X,y,weights,offset,strata,covariates,id The data that the model was fitted to. If it was
#'   fitted with a formula, give only the data frame, as `X`. Other data are an error.
#' @param threads The number of threads, as in [fit()].
#' @param lambda,which,size,s A choice of model changes no interval, and gets a warning.
#' @return A matrix of lower and upper limits on the original scale, with a row for each column of
#'   `X` and each covariate. The limits are `NA` for a column that is constant or left out. They are
#'   infinite, with a warning that says why, if the data do not determine the coefficient.
#' @seealso [summary()][summary.sievepath] and [tidy()][tidy.sievepath] show the same intervals,
#'   with p-values.
#' @references
#' Belloni, A., Chernozhukov, V. and Hansen, C. (2014). Inference on treatment effects after
#' selection among high-dimensional controls. *Review of Economic Studies* 81, 608-650.
#' @examples
#' # The true coefficients are 1, -0.5 and then zeros
#' set.seed(1)
#' X <- matrix(rnorm(100 * 200), 100)
#' y <- X[, 1] - 0.5 * X[, 2] + rnorm(100)
#' cv <- cv.fit(X, y)
#' confint(cv, X, y, parm = 1:4)
#'
#' # Crosses are the lasso's shrunken estimates, and dots the debiased ones
#' plot(cv, type = "intervals", X = X, y = y, parm = 1:10)
#' @aliases confint.cv.sievepath
#' @export
confint.sievepath <- function(object, parm, level = 0.95, ..., X = NULL, y = NULL, weights = NULL,
                              offset = NULL, strata = NULL, covariates = NULL, id = NULL,
                              threads = NULL, lambda = NULL, which = NULL, size = NULL, s = NULL) {
  written <- names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))
  check_names(written %or% character(), names(formals(confint.sievepath)))
  # The generic puts `parm` and `level` first, but what is given by position starts with the data.
  values <- c(if (!missing(parm)) list(parm = parm), if (!missing(level)) list(level = level))
  named <- c(values[names(values) %in% written], without_nulls(list(X = X, y = y)))
  unnamed <- c(values[!names(values) %in% written], list(...))
  positions <- c("X", if (is.null(X)) "y", "parm", "level")
  free <- setdiff(positions, names(named))
  if (length(unnamed) > length(free)) abort("Too many arguments were given without a name.")
  given <- c(named, stats::setNames(unnamed, free[seq_along(unnamed)]))
  level <- check_number(given[["level"]] %or% 0.95, "level", 0, 1, "()")
  choice <- without_nulls(list(lambda = lambda, which = which, size = size, s = s))
  caution_idle(names(choice), "on intervals, which are those of the model with every column")
  path <- path_of(object)
  columns <- chosen_columns(given[["parm"]], column_names(path))
  data <- row_data(path, given[["X"]], given[["y"]], weights, offset, strata, covariates, id)
  found <- intervals_of(path, data, columns, level, threads)
  tails <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE, scientific = FALSE, digits = 3)
  names <- list(column_names(path)[columns], paste(tails, "%"))
  matrix(c(found$conf.low, found$conf.high), ncol = 2, dimnames = names)
}

#' @export
confint.cv.sievepath <- confint.sievepath

# The training data that a method was given, as one list.
row_data <- function(path, X, y, weights, offset, strata, covariates, id) {
  X <- with_covariates(X, covariates)
  refuse_stray_covariates(path, X)
  list(X = X, y = y, weights = weights, offset = offset, strata = strata, id = id)
}

chosen_columns <- function(parm, names) {
  if (is.null(parm)) {
    return(seq_along(names))
  }
  place <- match(parm, if (is.numeric(parm)) seq_along(names) else names)
  if (anyNA(place)) {
    abort(
      "`parm` has ", quoted(parm[is.na(place)][1]), ", which is not a column's name or position."
    )
  }
  place
}

has_intervals <- function(path) {
  object <- path[["family.object"]]
  compiled <- !inherits(object, "family") || nzchar(quietly_recognized(object)$built.in)
  compiled && response_count(path) == 1
}

# For each of the `columns`: its `debiased` estimate, `std.error`, `conf.low`, `conf.high`, `z` and
# `p.value`.
intervals_of <- function(path, data, columns, level, threads = NULL) {
  study <- own_study(path, data)
  tests <- test_sets(study, as.list(columns), column_names(path)[columns], threads)
  reach <- stats::qt((1 + level) / 2, tests$df) * tests$std.error
  limit <- function(side) ifelse(tests$std.error == Inf, side * Inf, tests$estimate + side * reach)
  data.frame(
    debiased = tests$estimate, std.error = tests$std.error, conf.low = as.double(limit(-1)),
    conf.high = as.double(limit(1)), z = tests$estimate / tests$std.error, p.value = tests$p.value
  )
}

# The `design` and the `settings` of the full model, on the fit's own `data`.
own_study <- function(path, data) {
  if (!has_intervals(path)) {
    abort(
      "Intervals and tests need one response, and a family that is not evaluated in R (see ",
      "?`glm-families`). Use one of those, or `stability()`."
    )
  }
  if (is.null(data$X)) {
    abort("Intervals and tests need `X` and `y`. A fit holds no data, so give its own again.")
  }
  input <- own_input(path, data)
  warn_of_imputation(path)
  if (is.null(path[["fingerprint"]])) check_optimal_on(path, data)
  given <- list(
    family = family_of(path), intercept = path$intercept, ties = path[["ties"]],
    penalty.factor = unadapted_factors(path)
  )
  settings <- quietly(specify(input, without_nulls(given)))
  check_own_ids(max(settings[["id"]], 0), path[["ids"]] %or% 0)
  settings[c("total", "weight.type")] <- list(path$total, weight_type_of(path))
  settings$screened.out <- unstored_pairs(path)
  list(design = input$design, settings = settings)
}

# Without a fingerprint, the data are taken to be the fit's own if its models are optimal on them.
check_optimal_on <- function(path, data) {
  slack <- 100 # on the certificate, for the rounding of the returned coefficients
  kkt <- suppressWarnings(run_audit(sievepath_audit(path, data, list())))$kkt
  if (!isTRUE(all(kkt[path$converged] <= slack * max(path$eps, 1e-6)))) {
    abort_foreign("Its models are not optimal on these.", "Give those that it was made from.")
  }
}

# What a first fit screened out still belongs to the full model.
unadapted_factors <- function(path) {
  factor <- path$penalty.factor
  if (is.null(path[["adaptive"]])) factor else replace(sign(factor), path$adaptive$left.out, Inf)
}

check_own_ids <- function(given, fitted) {
  if (given == fitted) {
    return(invisible())
  }
  if (fitted == 0) abort("`id` was given, but the fit has none. Give it to `fit()` too.")
  if (given == 0) abort("The fit has ids, so `id` is needed for these rows.")
  abort("The fit has ", fitted, " ids, but these data have ", given, ".")
}

# Whether there is evidence enough to fit all columns at once. Warns if there is very little.
allows_full_model <- function(settings) {
  rows_per_column <- 2
  events_per_column <- 20
  fewest_events <- 10
  widest <- 5000 # its Hessian and the factor then take 200 MB
  p <- sum(utils::head(settings$factor, -1) < Inf)
  events <- if (settings$family$least.squares) Inf else event_count(settings)
  if (events < fewest_events) {
    what <- if (is.null(settings$family$classify)) " events" else " cases of the rarer class"
    caution("With only ", signif(events, 2), what, ", intervals and p-values are not reliable.")
  }
  settings$screened.out == 0 &&
    p <= min(observation_count(settings) / rows_per_column, events / events_per_column, widest)
}

# Tests each of the `sets` of columns, or only about the `most` promising. Returns a row for each
# `set` that is tested, with its `p.value`, and if it is one column its `estimate`, `std.error` and
# `df`. See ALGORITHMS.md, "Intervals".
test_sets <- function(study, sets, labels, threads, most = length(sets)) {
  p <- study$design$dim[2]
  terms <- study$design[["variables"]][seq_len(p)]
  term <- replace(seq_len(p), which(!is.na(terms)), match(terms[!is.na(terms)], terms))
  full <- allows_full_model(study$settings)
  hypotheses <- list(sets = sets, term = term, most = most, full.model = full)
  bar <- progress_bar(1, most)
  on.exit(bar$close())
  found <- call_on_sample(
    core_test_columns, study$design, study$settings, threads, hypotheses, progress = bar$update
  )
  bar$next_run()
  warn_of_obstacles(found$obstacle, labels[found$set])
  done <- ifelse(found$obstacle == 0, 1, NA)
  single <- ifelse(lengths(sets, FALSE)[found$set] == 1, 1, NA)
  data.frame(
    set = found$set, estimate = found$estimate * done * single,
    std.error = ifelse(found$obstacle > 1, Inf, found$error * done) * single, df = found$df * done,
    p.value = wald_p_value(found$statistic, found$rank, found$df * done, study$settings)
  )
}

# A sandwich is estimated in every direction, so its statistic is Hotelling's.
wald_p_value <- function(statistic, rank, df, settings) {
  left <- if (needs_sandwich(settings)) df - rank + 1 else df
  stats::pf(statistic / rank * left / df, rank, left, lower.tail = FALSE)
}

# In the order of Obstacle in src/inference/wald.h. A column that is absent needs no warning.
obstacles <- c(
  absent = NA,
  collinear = "they are collinear with other columns. Remove the redundant ones",
  unbounded = paste(
    "the likelihood rises without end along them, as it does for a level without events.",
    "Merge or remove such levels"
  ),
  no.degrees = "there are too few rows, events or ids for the columns that they must be fitted with"
)

warn_of_obstacles <- function(obstacle, labels) {
  for (code in unique(obstacle[obstacle > 1])) {
    caution(
      "The data do not determine the coefficients of ", first_few(labels[obstacle == code]), ": ",
      obstacles[[code]], "."
    )
  }
}
