#' Summarize one model of a path
#'
#' Lists the selected variables with their coefficients on the original scale and per standard
#' deviation of the column.
#'
#' Given the training data, a lasso, MCP or SCAD model also gets each variable's `z`, the statistic
#' of its partial residual, and its local marginal false discovery rate `mfdr`: the chance that a
#' variable with that `z` is unrelated to the response. It is the normal density over a kernel
#' estimate of the density of all `z`, so it needs many columns to be trusted. The expected number
#' of false discoveries is the sum of these rates. Without the data it is the estimate of [mfdr()],
#' which counts every column as noise, and so is too high where many columns matter.
#'
#' The data also bring the intervals of [confint()][confint.sievepath], if the fit has any.
#'
#' A cross-validation also gets the statistics of ncvreg's summary. R squared is
#' `1 - cve / null.dev` for the gaussian family and any other whose dispersion is unknown, and Cox
#' and Snell's `1 - exp(cve - null.dev)` for the rest, and at least 0.
#' The signal-to-noise ratio is R squared over one minus it, and the
#' gaussian `sigma` is `sqrt(cve)`, or with K responses `sqrt(cve / K)`. They need the
#' cross-validated deviance, which for the gaussian family is also `"mse"`, and are `NA` under any
#' other `measure`.
#'
#' @inheritParams predict.sievepath
#' @param lambda,which,size,s One model, as in [predict.sievepath()]. By default `which = "auto"`
#'   (see [choosing]), which for a cross-validation is `"min"`.
#' @param X,y,weights,offset,strata The training data. Those of a formula are taken from `X`.
#' @param conf.int,conf.level Whether to give confidence intervals, and their level. By default they
#'   are given if `X` is and the model has any.
#' @return A list of class `summary.sievepath`:
#'
#' * `lambda`, `nvars`, `dev.ratio`, and for L0 `size`: those of the model.
#' * `kkt`, `gap`: its certificate. Both are `NA` if it is interpolated, and `gap` if it has none.
#' * `held`: whether it was fitted with the curvature held; see [fit()].
#' * `EF`, `mFDR`: its expected false discoveries and their rate, where they can be had.
#' * `table`: its variables. With several classes or responses there is an estimate for each, and
#'   `standardized` is their Euclidean norm. With groups it names each variable's `group`, and with
#'   intervals it has `conf.low` and `conf.high`.
#' * `groups`: the names of the selected groups, if the fit has any.
#' * `blend`: that of a [relaxed] model. Between 0 and 1, `dev.ratio` is exact only for least
#'   squares.
#' * `penalty`, `n`, `p`: the penalty, and the numbers of rows and columns.
#'
#' For a cross-validation it also has `cve`, `r.squared`, `snr`, the gaussian `sigma` and the
#' binomial `pe`, each with a value for every model scored, and `min`, the position of the best.
#' @examples
#' X <- as.matrix(swiss[-1])
#' f <- fit(X, swiss$Fertility)
#' summary(f, lambda = 1, X = X, y = swiss$Fertility)
#' set.seed(1)
#' summary(cv.fit(X, swiss$Fertility))
#' @export
summary.sievepath <- function(object, lambda = NULL, which = NULL, size = NULL, X = NULL, y = NULL,
                              weights = NULL, offset = NULL, ..., s = NULL, covariates = NULL,
                              blend = NULL, strata = NULL, conf.int = NULL, conf.level = 0.95) {
  refuse_dots(...)
  is_cv <- inherits(object, "cv.sievepath")
  path <- migrated(path_of(object))
  if (is.null(c(lambda, which, size, s))) {
    which <- if (is_cv) "min" else if (has_refits(path)) "auto" else "hbic"
  }
  chosen <- requested_models(object, lambda, which, size, s, blend)
  if (!chosen$single) {
    abort("`summary()` describes one model. Give one value of `lambda`, `which` or `size`.")
  }
  X <- with_covariates(X, covariates)
  data <- list(X = X, y = y, weights = weights, offset = offset, strata = strata)
  penalized <- replace(chosen, "beta", list(coefficients_at(path, chosen$index)))
  intervals <- summary_intervals(path, penalized, data, conf.int, conf.level)
  has_data <- !is.null(X) || !is.null(y)
  rates <- if (has_data && has_mfdr(path)) local_mfdr(path, penalized, data)
  table <- variable_table(path, chosen, c(intervals$limits, rates))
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
      conf.level = intervals$level, no.intervals = intervals$missing,
      data.unused = if (has_data && !has_mfdr(path) && !has_intervals(path)) TRUE
    )),
    if (is_cv) cv_statistics(object, chosen$index)
  )
  structure(result, class = c(if (is_cv) "summary.cv.sievepath", "summary.sievepath"))
}

#' @export
summary.cv.sievepath <- summary.sievepath

# The selected variables, largest standardized coefficient first, with their entries in the further
# `columns`. The variables of a group stay together.
variable_table <- function(path, chosen, columns) {
  selected <- describe_coefficients(chosen, "vars")
  estimates <- unname(as.matrix(chosen$beta[selected + 1, , drop = FALSE]))
  colnames(estimates) <- paste0("estimate", if (ncol(estimates) > 1) ".", chosen$responses)
  table <- data.frame(variable = names(selected) %or% character(), estimates, check.names = FALSE)
  effects <- variable_effects(chosen$beta, ncol(estimates))
  table$standardized <- unname(effects[selected, 1]) * path$spread[selected]
  table[names(columns)] <- lapply(columns, `[`, selected)
  if (!is.null(path[["group"]])) {
    table <- cbind(table[1], group = as.character(path$group[selected]), table[-1])
  }
  table <- table[order(-abs(table$standardized)), ]
  if (!is.null(table[["group"]])) table <- table[order(match(table$group, table$group)), ]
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
  r_squared <- if (has_units) explained(deviance, cv$null.dev) else -expm1(deviance - cv$null.dev)
  r_squared <- pmax(r_squared, 0)
  list(
    cv = list(
      heading = cv_heading(cv), table = choice_table(cv), end = end_of_path_sentence(cv),
      index = index
    ),
    min = cv$min, cve = cv$cve, r.squared = r_squared, snr = r_squared / (1 - r_squared),
    sigma = if (squares) sqrt(deviance / response_count(cv$fit)), pe = cv[["pe"]]
  )
}

#' @export
print.summary.sievepath <- function(x, digits = 3, ...) {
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
  say(interval_sentence(x))
  say(false_discovery_sentence(x))
  if (isTRUE(x[["data.unused"]])) {
    say(
      "The data were not needed: this kind of fit has no confidence intervals or false discovery ",
      "rates. See `?summary.sievepath`."
    )
  }
  if (x$nvars > 0) print_table(utils::head(x$table, 30), digits, row.names = FALSE, ...)
  if (x$nvars > 30) say("... and ", x$nvars - 30, " more in `$table`.")
  invisible(x)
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

interval_sentence <- function(x) {
  if (!is.null(x[["conf.level"]]) && x$nvars > 0) {
    return(
      paste0("The ", 100 * x$conf.level, "% intervals are debiased; see `?confint.sievepath`.")
    )
  }
  if (!is.null(x[["no.intervals"]])) paste("No intervals are given.", x$no.intervals)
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
