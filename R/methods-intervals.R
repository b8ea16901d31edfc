#' Confidence intervals that allow for selection
#'
#' @description
#' Calling `lm()` on the selected columns gives intervals that ignore how they were selected.
#' `confint()` instead corrects each penalized estimate for its shrinkage, and gives an approximate
#' interval for every column, selected or not.
#'
#' It takes the lasso, the minimax concave penalty (MCP) and the smoothly clipped absolute deviation
#' (SCAD), without groups or limits. The family must be gaussian, binomial, Poisson or Cox.
#'
#' @section How far to trust them:
#' The intervals assume that few variables matter, and that the chosen model has the large effects.
#' The table shows how often 95% intervals covered the true value, in percent, in simulations of 300
#' rows and 300 columns. The ranges are over the four families, and over the models chosen by
#' `"auto"` and by cross-validation. `vignette("benchmark")` has the details.
#'
#' | Correlation of neighbours | Penalty | Zeros | Small effects | Large effects |
#' |---|---|---|---|---|
#' | 0.2 | lasso | 95 to 98 | 93 to 98 | 93 to 99 |
#' | 0.2 | MCP, SCAD | 95 to 98 | 93 to 98 | 92 to 99 |
#' | 0.8 | lasso | 96 to 99 | 92 to 100 | 92 to 100 |
#' | 0.8 | MCP, SCAD | 96 to 99 | 78 to 97 | 62 to 98 |
#'
#' * **If columns are strongly correlated, prefer the lasso.** MCP and SCAD tend to select one
#'   column in place of two, and their intervals then miss too often.
#' * Under any penalty, correlated columns whose effects cancel can go unnoticed. Their intervals
#'   are then wrongly near zero.
#' * The intervals are not adjusted for multiple testing. Up to 5% of the columns without an effect
#'   get an interval that excludes zero, and those are the likeliest to be selected. [mfdr()] allows
#'   for that.
#'
#' @section Method:
#' Each interval is centred on a *debiased* estimate, so it need not contain the penalized one. In a
#' linear model, that estimate is `b + z' r / n`, where `b` is the coefficient of the standardized
#' column `z`, and `r` are the residuals.
#'
#' Its variance is `sigma^2 / (z' Q z)`. Here `Q` projects out the other selected columns, and any
#' unselected ones that stand out from noise. The interval is then widened to allow for the
#' shrinkage of those columns.
#'
#' In the other families, the coefficients that are clearly not zero are first refitted without the
#' penalty. The same formulas are then applied to a quadratic approximation of the log likelihood.
#' Binomial and Poisson responses are assumed to have no overdispersion.
#'
#' At `lambda = 0` the intervals are the usual ones: those of `lm()`, or Wald's.
#'
#' @param object A result of [fit()] or [cv.fit()].
#' @param parm The names or positions of the columns wanted. The default is all.
#' @param level The confidence level.
#' @param ... Lets you give the data first and without names, as in `confint(object, X, y)`. If you
#'   do, name `parm` and `level`.
#' @param X,y,weights,offset,strata,covariates The data that the model was fitted to. If it was
#'   fitted with a formula, give only the data frame, as `X`. Other data are an error.
#' @param lambda,which,s The model, as in [predict.sievepath()]. The default is `which = "auto"`,
#'   which after cross-validation is the model with the best score.
#' @return A matrix of lower and upper limits on the original scale, with a row for each column of
#'   `X` and each covariate. The limits are `NA` for a column that is constant, or is a linear
#'   combination of the selected ones.
#'
#' It is an error if the selected columns are collinear, are as many as the rows, or separate the
#' classes.
#' @seealso [summary()][summary.sievepath] and [tidy()][tidy.sievepath] show the same intervals.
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
confint.sievepath <- function(object, parm, level = 0.95, ..., X = NULL, y = NULL, lambda = NULL,
                              which = NULL, weights = NULL, offset = NULL, strata = NULL,
                              covariates = NULL, s = NULL) {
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
  data <- list(
    X = with_covariates(given[["X"]], covariates), y = given[["y"]], weights = weights,
    offset = offset, strata = strata
  )
  found <- intervals_of(path_of(object), one_model(object, lambda, which, s = s), data, level)
  tails <- format(100 * c(1 - level, 1 + level) / 2, trim = TRUE, scientific = FALSE, digits = 3)
  limits <- cbind(found$conf.low, found$conf.high)
  dimnames(limits) <- list(column_names(path_of(object)), paste(tails, "%"))
  limits[chosen_columns(given[["parm"]], rownames(limits)), , drop = FALSE]
}

#' @export
confint.cv.sievepath <- confint.sievepath

# The one penalized model that the arguments ask for, by default the best.
one_model <- function(object, lambda = NULL, which = NULL, size = NULL, s = NULL) {
  if (is.null(c(lambda, which, size, s))) which <- "auto"
  chosen <- requested_models(object, lambda, which, size, s, blend = 1)
  if (!chosen$single) abort("Intervals are for one model. Give one value of `lambda` or `which`.")
  chosen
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
  family <- family_of(path)
  is.null(family[["object"]]) && response_count(path) == 1 && is.null(path[["group"]]) &&
    path$penalty %in% c("lasso", "MCP", "SCAD") && path$alpha > 0 && !path$limited
}

check_has_intervals <- function(path, data) {
  if (!has_intervals(path)) {
    abort(
      "Confidence intervals are for lasso, MCP and SCAD fits in the gaussian, binomial, poisson ",
      "and cox families, without groups or limits and with `alpha` above 0. Use such a fit."
    )
  }
  if (is.null(data$X)) {
    abort(
      "Confidence intervals need `X` and `y`. A fit holds no data, so give those it was made from."
    )
  }
}

# For each column at the `chosen` model: the `debiased` estimate, `conf.low` and `conf.high`.
# See ALGORITHMS.md, "Intervals".
intervals_of <- function(path, chosen, data, level) {
  check_has_intervals(path, data)
  path <- migrated(path)
  audit <- sievepath_audit(path, data, list())
  settings <- suppressWarnings(suppressMessages(fit_settings(audit$input, audit$given)))
  # The expansion at the coefficients `beta`, with the `others` adjusted for too.
  expand <- function(beta, others = integer()) {
    information_at(audit$input$design, settings, beta, others)
  }
  check_own_data(path, audit, expand, floor(chosen$index))
  df <- check_adjustable(path, chosen)
  at <- check_independent(expand(chosen$beta[, 1]))
  squares <- family_of(path)$least.squares
  variance_unit <- if (squares) 2 * at$loss / df else 1 / path$total
  z <- abs(at$slopes + at$own.step) / sqrt(variance_unit * at$variance)
  at <- expand(chosen$beta[, 1], overlooked_columns(z, at$slopes, df))
  if (!squares) {
    clear <- intersect(at$adjusting, which(z > clear_z | path$penalty.factor == 0))
    at <- expand(with_refitted(chosen$beta[, 1], clear, audit), at$adjusting)
  }
  interval_table(at, sqrt(variance_unit * at$variance), if (squares) df else Inf, level)
}

# The intervals of the expansion `at`, for standard errors on `df` degrees of freedom.
interval_table <- function(at, error, df, level) {
  tail <- (1 - level) / 2
  bias <- ifelse(error > 0, abs(at$own.step - at$joint.step) / error, 0)
  reach <- error * folded_quantile(bias, level) * stats::qt(tail, df) / stats::qnorm(tail)
  centre <- ifelse(is.na(error), NA, at$slopes + at$own.step)
  data.frame(debiased = centre, conf.low = centre - reach, conf.high = centre + reach)
}

check_independent <- function(at) {
  if (!all(which(at$slopes != 0) %in% at$adjusting)) {
    abort(
      "The selected columns are collinear, so their information is singular and there are no ",
      "intervals. Remove the redundant columns, or choose a smaller model."
    )
  }
  at
}

# An estimate of more standard errors than this is taken to be clearly not zero.
clear_z <- 3

# The core's Information, with the `slopes`, and NA for a variance that does not exist.
information_at <- function(design, settings, beta, others) {
  slopes <- unname(beta[-1])
  columns <- which(slopes != 0)
  model <- list(lambda = 0, intercept = beta[[1]], columns = columns, values = slopes[columns])
  at <- list(model = model, others = setdiff(others, columns))
  found <- .Call(C_column_information, design$values, core_settings(settings), at, new_session())
  if (!is.null(found$bad.column)) abort_bad_column(design, found$bad.column)
  found$variance[found$variance == 0] <- NA
  c(found, list(slopes = slopes))
}

# The data are taken to be the fit's own if they give the model at `index` its deviance, and it and
# the last certified model their optimality.
check_own_data <- function(path, audit, expand, index) {
  slack <- 100 # on the certificate, for the rounding of the returned coefficients
  if (!path$converged[index]) abort("Model ", index, " did not converge, so it has no intervals.")
  loss <- 2 * path$total * expand(audit$beta[, index])$loss
  models <- unique(c(index, max(which(path$converged))))
  audit$beta <- audit$beta[, models, drop = FALSE]
  audit[c("lambda", "held")] <- list(audit$lambda[models], audit[["held"]][models])
  same <- abs(loss - path$loss[index]) <= 1e-6 * max(path$null.dev, loss) &&
    all(suppressWarnings(run_audit(audit))$kkt <= slack * max(path$eps, 1e-6))
  if (!isTRUE(same)) {
    abort(
      "These are not the data of the fit, whose models are not optimal on them. Intervals need ",
      "the same `X`, `y`, weights and offset that it was made from."
    )
  }
}

# Returns the residual degrees of freedom of the `chosen` model.
check_adjustable <- function(path, chosen) {
  most <- 4000 # their Hessian takes 128 MB
  count <- describe_coefficients(chosen, "nvars")
  df <- min(path$n, sample_size(path)) - count - path$intercept
  if (df < 1 || count > most) {
    abort(
      "The model is too large for intervals, with ", counted_variables(count), " on ", path$n,
      " rows. Choose a larger `lambda`."
    )
  }
  if (any(path$separated[c(floor(chosen$index), ceiling(chosen$index))])) {
    abort(
      "The model separates the ", family_of(path)$separates, ", so the size of its coefficients ",
      "is arbitrary and there are no intervals. Choose a larger `lambda`."
    )
  }
  df
}

# The unselected columns whose `z` is above what two of all columns would reach by chance, largest
# first. They may use up a tenth of the degrees of freedom.
overlooked_columns <- function(z, slopes, df) {
  fewest <- 40 # among fewer columns, those two would not even be significant at 5%
  found <- which(slopes == 0 & z > stats::qnorm(1 / max(length(z), fewest), lower.tail = FALSE))
  utils::head(found[order(-z[found])], df %/% 10)
}

# `beta`, with the intercept and the coefficients of `columns` at the maximum of the likelihood.
with_refitted <- function(beta, columns, audit) {
  if (length(columns) == 0) {
    return(beta)
  }
  input <- audit$input
  held <- setdiff(which(beta[-1] != 0), columns)
  values <- links(input$design, Matrix::sparseMatrix(
    c(held, columns), c(rep(1, length(held)), seq_along(columns) + 1),
    x = c(beta[held + 1], rep(1, length(columns))), dims = c(length(beta) - 1, length(columns) + 1)
  ))
  input$design <- as_design(values[, -1, drop = FALSE])
  input$offset <- input$offset + values[, 1]
  given <- c(
    audit$given[intersect(names(audit$given), c("family", "intercept", "ties"))], lambda = 0
  )
  refit <- suppressWarnings(suppressMessages(fit_path(input, given, NULL)))
  if (refit$separated || !refit$converged) {
    caution(
      "The refit of the strongest variables ", if (refit$separated) "is separated" else "failed",
      ", so the intervals rest on the penalized model, and lie too near zero for large effects."
    )
    return(beta)
  }
  replace(beta, c(1, columns + 1), coefficients_at(refit)[, 1])
}

# The `level` quantile of the absolute value of a normal variable with mean `bias` and variance 1.
# It lies between the one-sided and the two-sided quantile above the mean, and is found by
# bisection.
folded_quantile <- function(bias, level) {
  low <- bias + stats::qnorm(level)
  width <- stats::qnorm((1 + level) / 2) - stats::qnorm(level)
  for (halving in 1:40) {
    width <- width / 2
    short <- stats::pnorm(low + width - bias) - stats::pnorm(-low - width - bias) < level
    low <- low + width * short
  }
  low
}
