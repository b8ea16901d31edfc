#' Cox's model and its survival curves
#'
#' To model survival times, give [fit()] or [cv.fit()] a [survival::Surv()] response. They then fit
#' Cox's proportional hazards model, whose coefficients are log hazard ratios. `survfit()` gives the
#' predicted survival curves of new rows, and `plot(type = "survival")` draws them.
#'
#' @section The model:
#' The response is `Surv(time, status)` or `Surv(start, stop, status)`. With `family = "cox"` it can
#' also be a matrix of those columns, in which a status of 1 is an event. The loss is minus the log
#' partial likelihood, divided by the number of rows. There is no intercept.
#'
#' Tied times follow Efron's rule, as in [survival::coxph()], unless `ties = "breslow"`. The same
#' rule is used for cross-validation and for the curves.
#'
#' The argument `strata`, or `strata()` in a formula, gives each stratum its own baseline hazard. A
#' stratum without events has a survival of 1, and a column that is constant within every stratum
#' has a coefficient of 0. `frailty()` and `tt()` are not supported. In place of `cluster()`, give
#' `id`.
#'
#' A coefficient can grow without limit if the penalty does not hold it, as for a factor level with
#' no events; see [separation].
#'
#' @section Predictions:
#' [predict()][predict.sievepath] has these values of `type`:
#'
#' * `"link"`: the linear predictor. Unlike that of `coxph()`, it is not centred.
#' * `"response"`: the relative risk, which is its exponential.
#' * `"survival"`: the chance of surviving past each of `times`, with a column for each time.
#'   Several models add a third dimension.
#' * `"median"`: the median survival time, or `NA` if the curve never falls to one half.
#'
#' A curve assumes that the row's predictors never change. Survival is `NA` after the last time
#' observed in the row's stratum, which is rounded up to three digits.
#'
#' A fit stores up to a million values of the baseline hazard, which is 10,000 event times for 100
#' models. Beyond that, and between two values of `lambda`, the hazard is interpolated. For exact
#' curves, fit the one model with `update(fit, lambda = )`.
#'
#' `residuals()` gives `"deviance"` or `"martingale"` residuals. On the training data they are
#' defined as in `coxph()`. For other rows they come from the fit's baseline hazard.
#'
#' @section Choosing a model:
#' `cv.fit()` balances the events and the strata over the folds. By default it scores a fold by the
#' deviance of all rows minus that of the training rows, which works even for small folds.
#' `measure = "C"` uses Harrell's concordance instead: the share of comparable pairs in which the
#' row with the higher risk fails first. Pairs are formed within a fold and a stratum. The standard
#' error of either measure comes from the spread between folds.
#'
#' Information criteria take the number of events as the sample size, or 3 if there are fewer.
#'
#' @param formula A Cox model from [fit()] or [cv.fit()]. The survival package dictates the name of
#'   this argument.
#' @param newdata The rows whose curves are wanted. If you leave it out, each stratum gets the curve
#'   at the mean linear predictor of the training rows.
#' @param lambda,which,size,s,blend The models, as in [predict.sievepath()].
#' @param offset,strata,covariates Those of the new rows, if the fit had any. Offsets and strata in
#'   a formula are taken from `newdata`.
#' @param ... Not used. An unknown argument is an error.
#' @return A `survfit` object of the survival package, with a curve for each row. For several
#'   models, a list of them. The curves have no confidence bands, because those of `coxph()` do not
#'   hold after selection. Their times are those of the events and the end of follow-up, as a fit
#'   keeps no others. The counts are of rows, whatever their weights, and `n.censor` counts those
#'   censored since the time before.
#'
#' `plot(x, type = "survival")` takes the same arguments, and graphical parameters. It draws one
#' model, by default that of `which = "auto"`.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' library(survival)
#'
#' # Survival with lung cancer, with a baseline hazard for each type of cell
#' f <- fit(Surv(time, status) ~ karno + age + trt + strata(celltype), veteran)
#' exp(coef(f, which = "auto")) # hazard ratios; 1 means not selected
#'
#' # Three patients' chances of surviving 30 and 180 days
#' patients <- veteran[c(1, 20, 50), ]
#' predict(f, patients, type = "survival", times = c(30, 180), which = "auto")
#'
#' # Their whole curves
#' survfit(f, patients, which = "auto")
#' plot(f, type = "survival", newdata = patients)
#' @aliases cox
#' @exportS3Method survival::survfit
survfit.sievepath <- function(formula, newdata = NULL, lambda = NULL, which = NULL, size = NULL,
                              offset = NULL, strata = NULL, ..., s = NULL, covariates = NULL,
                              blend = NULL) {
  refuse_dots(...)
  object <- path_of(formula)
  if (is.null(object$baseline)) {
    abort("Survival curves need a fit of the cox family, but this one is ", object$family, ".")
  }
  chosen <- requested_models(formula, lambda, which, size, s, blend)
  object$baseline <- chosen$baseline
  newdata <- with_covariates(newdata, covariates)
  rows <- curve_rows(object, chosen, list(X = newdata, offset = offset, strata = strata))
  call <- match.call()
  call[[1]] <- quote(survfit)
  curves <- lapply(seq_along(chosen$index), function(m) {
    fields <- survival_curves(object$baseline, rows, m, chosen$index[m])
    structure(c(fields, list(call = call)), class = c("survfitcox", "survfit"))
  })
  if (chosen$single) curves[[1]] else stats::setNames(curves, chosen$labels)
}

#' @rdname survfit.sievepath
#' @exportS3Method survival::survfit
survfit.cv.sievepath <- survfit.sievepath

# The rows to draw curves for: their links `eta`, their `names`, and their `strata` as from
# rows_by_stratum(). `new` has their `X`, `offset` and `strata`.
curve_rows <- function(object, chosen, new) {
  baseline <- object$baseline
  if (is.null(new$X)) {
    if (length(new$offset) || length(new$strata)) abort("`offset` and `strata` need `newdata`.")
    strata <- baseline$strata[baseline$rows > 0]
    center <- at_index(baseline$center, chosen$index)
    eta <- matrix(center, max(length(strata), 1), length(center), byrow = TRUE, list(strata, NULL))
  } else {
    strata <- new_strata(object, new$X, new$strata)
    eta <- linear_predictor(object, new$X, chosen, new$offset)
  }
  if (nrow(eta) == 0) abort("`newdata` has no rows.")
  incomplete <- which(is.na(rowSums(eta)) | is.na(strata %or% 0))[1]
  if (!is.na(incomplete)) {
    abort("`newdata` has a missing value at row ", incomplete, ". Impute it or remove the row.")
  }
  list(
    eta = eta, names = rownames(eta) %or% as.character(seq_len(nrow(eta))),
    strata = rows_by_stratum(object, strata, nrow(eta))
  )
}

# The fields of a survfit object, for the model in column `m` of the links, whose place on the path
# is `index`. Without strata the curves are the columns of a matrix. With strata their times differ,
# so they follow one another.
survival_curves <- function(baseline, rows, m, index) {
  hazards <- lapply(rows$strata, function(stratum) {
    log_hazard <- log_hazard_at(baseline, stratum, seq_along(stratum$table$time), index)
    exp(outer(c(log_hazard), rows$eta[stratum$rows, m], "+"))
  })
  tables <- lapply(rows$strata, `[[`, "table")
  stratified <- length(baseline$strata) > 0
  if (stratified) {
    members <- lapply(rows$strata, `[[`, "rows")
    as_given <- order(unlist(members))
    tables <- rep(tables, lengths(members))[as_given]
    cumhaz <- unlist(do.call(c, lapply(hazards, asplit, 2))[as_given], use.names = FALSE)
  } else {
    cumhaz <- hazards[[1]]
    if (ncol(cumhaz) == 1) cumhaz <- c(cumhaz) else colnames(cumhaz) <- rows$names
  }
  joined <- function(name) unlist(lapply(tables, `[[`, name), use.names = FALSE)
  counts <- lengths(lapply(tables, `[[`, "time"))
  c(
    list(n = baseline$rows[joined("stratum")[cumsum(counts)]]),
    lapply(stats::setNames(nm = c("time", "n.risk", "n.event", "n.censor")), joined),
    if (stratified) list(strata = stats::setNames(counts, rows$names)),
    list(surv = exp(-cumhaz), cumhaz = cumhaz),
    lapply(c(std.err = NA, lower = NA, upper = NA), `+`, cumhaz) # which broom expects
  )
}

plot_survival <- function(x, newdata = NULL, lambda = NULL, which = NULL, size = NULL,
                          offset = NULL, strata = NULL, ..., X = NULL, s = NULL,
                          covariates = NULL, blend = NULL) {
  object <- path_of(x)
  if (is.null(c(lambda, which, size, s)) && length(object$lambda) > 1) which <- "auto"
  chosen <- requested_models(x, lambda, which, size, s, blend)
  object$baseline <- chosen$baseline
  if (length(chosen$index) > 1) abort("Survival curves are drawn for one model. Choose just one.")
  X <- with_covariates(one_of(newdata = newdata, X = X), covariates)
  new <- list(X = X, offset = offset, strata = strata)
  rows <- curve_rows(object, chosen, new)
  curves <- survival_curves(object$baseline, rows, 1, chosen$index)
  style <- list(...)
  if (any(c("log", "log.l", "xvar") %in% names(style))) {
    abort("`log` and `xvar` are for plots along the path. Use `plot(survfit())` for other scales.")
  }
  draw_survival(curves, rows$names, check_style(style, object))
}

draw_survival <- function(curves, names, style) {
  most_named <- 8
  count <- length(names)
  origin <- min(0, curves$time)
  frame <- list(
    x = NA, y = NA, xlim = c(origin, max(curves$time)), ylim = 0:1, xlab = "Time",
    ylab = "Survival", las = 1, bty = "l"
  )
  is_mark <- names(style) %in% mark_parameters
  do.call(graphics::plot.default, utils::modifyList(frame, style[!is_mark]))
  named <- count > 1 && count <= most_named
  colours <- if (named) grDevices::hcl.colors(count, "Dark 3") else line_colour
  marks <- list(col = colours, lwd = if (count > most_named) 0.6 else 1.8, lty = 1)
  marks <- lapply(utils::modifyList(marks, style[is_mark]), rep_len, count)
  curve <- rep(seq_len(count), curves$strata %or% rep(length(curves$time), count))
  times <- split(rep_len(curves$time, length(curve)), curve)
  values <- split(c(curves$surv), curve)
  for (k in seq_len(count)) {
    steps <- list(c(origin, times[[k]]), c(1, values[[k]]), type = "s")
    do.call(graphics::lines, c(steps, lapply(marks, `[`, k)))
  }
  if (named) {
    corner <- if (min(curves$surv) > 0.4) "bottomleft" else "topright"
    key <- list(corner, legend = names, bty = "n", cex = 0.8)
    do.call(graphics::legend, c(key, marks[c("col", "lwd", "lty")]))
  }
}
