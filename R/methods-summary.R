#' Summarize one model of a path
#'
#' Lists the variables that a model selects, with their coefficients. If you also give the training
#' data, it shows how strong the evidence for each variable is.
#'
#' @section Reading the table:
#' The variables with the largest standardized effects come first.
#'
#' * `estimate` is the coefficient on the original scale.
#' * `standardized` is the coefficient per standard deviation of its column, which makes variables
#'   comparable. With several classes or responses, it is the Euclidean norm of the variable's
#'   coefficients.
#' * `conf.low`, `conf.high`, `z` and `p.value` are for the variable's coefficient in the model with
#'   every column; see [confint()][confint.sievepath]. They allow for selection, but not for the
#'   number of columns, as [discoveries()] does. The interval need not contain `estimate`, which is
#'   shrunken.
#' * `mfdr` is the local marginal false discovery rate (Miller and Breheny 2023). It estimates the
#'   chance that the variable is unrelated to the response, and so is small for a mere correlate of
#'   a true variable too. It rests on a kernel density estimate over all columns, so trust it only
#'   if there are many.
#'
#' These need the data. The intervals and tests are for the gaussian, binomial, Poisson and Cox
#' families, and `mfdr` is for the fits that [mfdr()] takes.
#'
#' The expected number of false discoveries is the sum of `mfdr`. Without the data, a linear model
#' gets the estimate of [mfdr()] instead, which is too high if many columns matter.
#'
#' @section After cross-validation:
#' The summary also says how well the model predicts rows that were left out, as ncvreg's does. This
#' needs `measure = "deviance"`, or in a linear model `"mse"`.
#'
#' * R squared is `1 - cve / null.dev`, from the fields of [cv.fit()]. In families of known
#'   dispersion, such as the binomial, it is Cox and Snell's `1 - exp(cve - null.dev)`. In Cox's
#'   model that deviance is taken per event, not per row. Negative values are shown as 0.
#' * The signal-to-noise ratio is R squared divided by one minus R squared.
#' * `sigma`, in a linear model, is the root mean squared error of prediction.
#'
#' @inheritParams predict.sievepath
#' @param lambda,which,size,s The model to describe, as in [predict.sievepath()]. The default is
#'   `which = "auto"` (see [choosing]), which after cross-validation is the model with the best
#'   score.
#' @param X,y,weights,offset,strata,covariates,id The data that the model was fitted to. If it was
#'   fitted with a formula, give only the data frame, as `X`.
#' @param conf.int Whether to give confidence intervals. By default they are given where possible,
#'   but on very large data only for the first 30 variables.
#' @param conf.level Their confidence level.
#' @param x A result of `summary()`.
#' @param digits,n The significant digits to print, and the most variables.
#' @return A list of class `summary.sievepath`, with these fields:
#'
#' \item{table}{The selected variables, as a data frame.}
#' \item{lambda, size, blend}{Which model this is.}
#' \item{nvars, groups}{The number of variables selected, and the names of any groups selected.}
#' \item{dev.ratio}{The share of the deviance explained. For a `blend` between 0 and 1, it is exact
#'   only in a linear model.}
#' \item{kkt, gap}{The largest violation of the Karush-Kuhn-Tucker optimality conditions, and a
#'   bound on the relative error of the objective; see [certify()]. Both are `NA` if the model is
#'   interpolated.}
#' \item{held}{Whether the model was fitted with held curvature; see [separation].}
#' \item{EF, mFDR}{The expected number of false discoveries, and their share of the selected
#'   variables.}
#' \item{dispersion}{For counts, Pearson's estimate; see [weighting].}
#' \item{penalty, n, p}{The penalty, and the numbers of rows and columns.}
#' \item{cve, r.squared, snr, sigma, pe}{After cross-validation, each has a value for every model
#'   scored: its score, R squared, signal-to-noise ratio, `sigma` and any misclassification rate.
#'   `min` is the position of the best.}
#' @references
#' Miller, R. and Breheny, P. (2023). Feature-specific inference for penalized regression using
#' local false discovery rates. *Statistics in Medicine* 42, 1412-1429.
#' @examples
#' set.seed(1)
#' X <- matrix(rnorm(100 * 200), 100)
#' y <- X[, 1] - X[, 2] + rnorm(100)
#' f <- fit(X, y)
#' summary(f)
#'
#' # A smaller penalty lets noise in. Only V1 and V2 have a tiny mfdr.
#' summary(f, lambda = 0.2, X = X, y = y)
#'
#' # After cross-validation, R squared is that of predictions
#' summary(cv.fit(X, y), which = "1se")
#' @aliases summary.cv.sievepath
#' @export
summary.sievepath <- function(object, lambda = NULL, which = NULL, size = NULL, X = NULL, y = NULL,
                              weights = NULL, offset = NULL, ..., s = NULL, covariates = NULL,
                              blend = NULL, strata = NULL, id = NULL, conf.int = NULL,
                              conf.level = 0.95) {
  refuse_dots(...)
  is_cv <- inherits(object, "cv.sievepath")
  path <- path_of(object)
  if (is.null(c(lambda, which, size, s))) {
    which <- if (is_cv) "min" else if (has_refits(path)) "auto" else "hbic"
  }
  chosen <- requested_models(object, lambda, which, size, s, blend)
  if (!chosen$single) {
    abort("`summary()` describes one model. Give one value of `lambda`, `which` or `size`.")
  }
  data <- row_data(path, X, y, weights, offset, strata, covariates, id)
  penalized <- replace(chosen, "beta", list(coefficients_at(path, chosen$index)))
  columns <- ranked_columns(path, chosen)
  has_data <- !is.null(X) || !is.null(y)
  if (!is.null(X) && has_intervals(path) && wants_intervals(path, data, conf.int)) {
    data$input <- own_input(path, data)
  }
  intervals <- summary_intervals(path, columns, data, conf.int, conf.level)
  table <- variable_table(path, chosen, columns)
  table[names(intervals$tests)] <- intervals$tests
  if (has_data && has_mfdr(path)) table$mfdr <- local_mfdr(path, penalized, data, columns)
  result <- c(
    list(
      heading = model_heading(path), penalty = path$penalty, n = path$n, p = column_count(path),
      chosen.by = Find(is.character, list(which, lambda, s)),
      lambda = Find(is.numeric, list(lambda, s, path$lambda[chosen$index])), nvars = nrow(table)
    ),
    model_statistics(path, chosen),
    total_false_discoveries(path, penalized, table$mfdr),
    list(table = table),
    without_nulls(list(
      groups = unique(table[["group"]]), blend = if (chosen$blend < 1) chosen$blend,
      conf.level = intervals$level, covered = intervals$covered, dispersion = path[["dispersion"]],
      data.unused = if (has_data && !has_mfdr(path) && !has_intervals(path)) TRUE
    )),
    if (is_cv) cv_statistics(object, chosen$index)
  )
  structure(result, class = c(if (is_cv) "summary.cv.sievepath", "summary.sievepath"))
}

#' @export
summary.cv.sievepath <- summary.sievepath

standardized_effects <- function(path, chosen, columns) {
  effects <- variable_effects(chosen$beta, response_count(path))
  effects@x[match(columns - 1L, effects@i)] * path$spread[columns]
}

# The selected columns, largest standardized coefficient first. Those of a group stay together.
ranked_columns <- function(path, chosen) {
  selected <- describe_coefficients(chosen, "vars")
  ranked <- selected[order(-abs(standardized_effects(path, chosen, selected)))]
  group <- path[["group"]][ranked]
  if (is.null(group)) ranked else ranked[order(match(group, group))]
}

variable_table <- function(path, chosen, columns) {
  estimates <- unname(as.matrix(chosen$beta[columns + 1, , drop = FALSE]))
  colnames(estimates) <- paste0("estimate", if (ncol(estimates) > 1) ".", chosen$responses)
  table <- data.frame(variable = names(columns) %or% character(), estimates, check.names = FALSE)
  table$standardized <- standardized_effects(path, chosen, columns)
  if (!is.null(path[["group"]])) {
    table <- cbind(table[1], group = as.character(path$group[columns]), table[-1])
  }
  rownames(table) <- make.unique(paste(table$variable))
  table
}

model_statistics <- function(path, chosen) {
  index <- chosen$index
  certified <- function(values) if (index %% 1 == 0) values[index] else NA
  list(
    size = path$size[index],
    intercept = if (chosen$has.intercept) stats::setNames(chosen$beta[1, ], chosen$responses),
    dev.ratio = explained(blended_loss(path, index, chosen$blend), path$null.dev),
    kkt = certified(path$kkt), gap = certified(path$gap),
    held = any(path[["held"]][c(floor(index), ceiling(index))])
  )
}

cv_statistics <- function(cv, index) {
  squares <- family_of(cv$fit)$least.squares
  is_deviance <- cv$measure == "deviance" || (squares && cv$measure == "mse")
  deviance <- if (is_deviance) cv$cve else rep(NA_real_, length(cv$cve))
  has_units <- squares || family_of(cv$fit)$dispersions > 0
  # Unlike rows, events do not multiply when follow-up is split into intervals.
  gain <- (cv$null.dev - deviance) * cv$fit$total / (cv$fit[["events"]] %or% cv$fit$total)
  r_squared <- pmax(if (has_units) explained(deviance, cv$null.dev) else -expm1(-gain), 0)
  list(
    cv = list(
      heading = cv_heading(cv), table = choice_table(cv), end = end_of_path_sentence(cv),
      index = index
    ),
    min = cv$min, cve = cv$cve, r.squared = r_squared, snr = r_squared / (1 - r_squared),
    sigma = if (squares) sqrt(deviance / response_count(cv$fit)), pe = cv[["pe"]]
  )
}

#' @rdname summary.sievepath
#' @export
print.summary.sievepath <- function(x, digits = 3, n = 30, ...) {
  say(x$heading)
  if (!is.null(x[["cv"]])) {
    say(x$cv$heading)
    print_table(x$cv$table, digits)
    say(x$cv$end)
  }
  say(model_sentence(x))
  if (isTRUE(x$held)) {
    say(
      "The rescaled equations had no solution here, so the curvature is held at that of the ",
      "last solved model. The certificate is for that problem."
    )
  }
  say(group_sentence(x[["groups"]]))
  say(out_of_fold_sentence(x, digits))
  say(dispersion_sentence(x[["dispersion"]]))
  say(interval_sentence(x))
  say(false_discovery_sentence(x))
  if (isTRUE(x[["data.unused"]])) {
    say(
      "The data were not needed: this kind of fit has no confidence intervals or false discovery ",
      "rates. See `?summary.sievepath`."
    )
  }
  print_first_rows(x$table, n, digits, ...)
  invisible(x)
}

print_first_rows <- function(table, n, digits, ...) {
  n <- check_count(n, "n", 1)
  if (nrow(table) > 0) print_table(utils::head(table, n), digits, row.names = FALSE, ...)
  if (nrow(table) > n) say("... and ", nrow(table) - n, " more, which `print(x, n = Inf)` shows.")
}

model_sentence <- function(x) {
  certificate <- paste("with", certificate_figures(x$kkt, x$gap))
  paste0(
    "The model at ",
    if (is.null(x$size)) paste("lambda =", signif(x$lambda, 4)) else paste("size", x$size),
    if (!is.null(x[["blend"]])) paste(" and blend", x$blend),
    if (!is.null(x$chosen.by)) paste0(" (chosen by ", quoted(x$chosen.by), ")"), " has ",
    counted_variables(x$nvars),
    if (length(x$intercept) == 1) paste(" and intercept", signif(x$intercept, 4)), ". It explains ",
    round(100 * x$dev.ratio, 1), "% of the deviance, ",
    if (is.na(x$kkt)) "and is interpolated" else certificate, "."
  )
}

group_sentence <- function(groups) {
  most <- 30
  if (length(groups)) {
    paste0(
      "Groups selected (", length(groups), "): ", toString(utils::head(groups, most)),
      if (length(groups) > most) ", and more in `$groups`", "."
    )
  }
}

dispersion_sentence <- function(dispersion) {
  if (!is.null(dispersion)) {
    paste0(
      "Pearson's dispersion is ", signif(dispersion, 3),
      if (dispersion > 1) ", which the criteria and false discovery rates allow for", "."
    )
  }
}

interval_sentence <- function(x) {
  if (!is.null(x[["conf.level"]]) && x$nvars > 0) {
    paste0(
      "The ", 100 * x$conf.level, "% intervals and the p-values are for the model with every ",
      "column; see `?confint.sievepath`.",
      if (!is.null(x[["covered"]])) {
        paste(" Only the first", x$covered, "are given; `conf.int = TRUE` gives all.")
      }
    )
  }
}

out_of_fold_sentence <- function(x, digits) {
  if (is.null(x$r.squared)) {
    return(NULL)
  }
  if (all(is.na(x$r.squared))) {
    return("A cross-validated R squared needs `measure = \"deviance\"`.")
  }
  if (x$cv$index > length(x$cve)) {
    return("Some fold did not reach this model, so it has no cross-validated R squared.")
  }
  figure <- function(values) signif(at_index(values, x$cv$index), digits %or% 3)
  paste0(
    "Cross-validated: R squared ", figure(x$r.squared), ", signal-to-noise ratio ", figure(x$snr),
    if (!is.null(x$sigma)) paste0(", sigma ", figure(x$sigma)), "."
  )
}

false_discovery_sentence <- function(x) {
  if (is.null(x$EF) || x$nvars == 0) {
    return(NULL)
  }
  figures <- paste0(signif(x$EF, 3), ", a marginal rate of ", signif(x$mFDR, 3), ".")
  if (is.null(x$table$mfdr)) {
    return(paste(
      "Expected false discoveries, counting every column as noise:", figures,
      "Give `X` and `y` for an estimate from each variable's own evidence."
    ))
  }
  paste("Expected false discoveries:", figures)
}
