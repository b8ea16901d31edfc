#' Choosing a model
#'
#' @description
#' A path has many models, and which is best depends on your aim.
#'
#' * To **predict**, use [cv.fit()]. The model that predicts best usually has some irrelevant
#'   variables.
#' * To **learn which variables matter**, give `which = "auto"` to [coef()][predict.sievepath] and
#'   the other methods. This choice needs no cross-validation. It is the model that `summary()`
#'   describes, `print()` names and `plot()` marks.
#'
#' This page describes `"auto"` for a result of [fit()]. For a result of `cv.fit()`, it simply means
#' the model with the best score.
#'
#' @section The criterion:
#' `"auto"` uses a form of the Bayesian information criterion (BIC), with two changes. First, each
#' set of variables on the path is refitted without the penalty, so that shrinkage does not count
#' against it. Second, a variable costs more when there are many columns, since the best of many
#' irrelevant columns can look good by chance.
#'
#' The score is minus twice the refit's log likelihood, plus a cost for each variable. With `n` rows
#' and `p` penalized columns, the cost is
#'
#' * `log(n)`, as in BIC, if `p <= sqrt(n)`;
#' * `log(n) + 2 * log(p)`, if `p >= n`;
#' * `log(n) + 2 * log(p^2 / n)` in between.
#'
#' The set with the lowest score wins. If several models have that set, the least shrunken is
#' chosen. If there are enough columns to fit every row, only models with at most `n / log(n)`
#' penalized variables take part.
#'
#' For binomial counts, `n` is the number of trials, and in Cox's model it is the number of events.
#' For several classes or responses see [responses].
#'
#' @section Limits:
#' The chosen model keeps its penalized coefficients. Under the lasso they can be much too small to
#' predict well. For the coefficients of the refit, see [relaxed].
#'
#' Every variable of a group is charged, so the criterion selects few groups if they are large.
#'
#' To save time, a refit is abandoned once it appears certain to lose. That judgement has a wide
#' margin, but is not a proof. So `plot(type = "auto")` shows an exact score for the winner, and for
#' other models perhaps an estimate or none.
#'
#' Fits saved by sievepath 0.1.0 have no refits. For them `"auto"` means `"hbic"`, the
#' high-dimensional BIC of [hbic()].
#'
#' @section Warnings:
#' `"auto"` and the criteria of [hbic()] warn when their choice is in doubt:
#'
#' * **It is the largest model allowed.** A larger one might be better. Raise `dfmax` or `size` if
#'   they set the limit, or compare the choice with that of `cv.fit()`.
#' * **Its variables separate the classes perfectly.** With few rows and many columns, other
#'   variables may do so too; see [separation].
#' * **There is nothing to compare**, as in ridge regression, which keeps every variable. Use
#'   `cv.fit()`.
#'
#' @examples
#' # Only the first two of 1,000 columns matter
#' set.seed(1)
#' X <- matrix(rnorm(100 * 1000), 100)
#' y <- X[, 1] - X[, 2] + rnorm(100)
#'
#' f <- fit(X, y)
#' predict(f, type = "vars", which = "auto") # finds just those two
#' plot(f, type = "auto")                    # the criterion along the path
#'
#' # Cross-validation keeps more variables
#' predict(cv.fit(X, y), type = "nvars")
#' @name choosing
NULL

# What "auto" charges for each model, and the most variables that any criterion allows.
# src/path/criterion.h holds the same criterion, by which the core decides which supports to refit.
auto_terms <- function(object) {
  n <- sample_size(object)
  forced <- sum(object$penalty.factor == 0)
  p <- max(selectable_columns(object) + sum(object[["adaptive"]]$screened.out) - forced, 1)
  one_by_one <- isFALSE(object[["joint"]]) && is.null(object[["group"]])
  choices <- if (one_by_one) p * response_count(object) else p
  search <- 2 * min(max(log(choices^2 / n), 0), log(choices))
  # There is no cap unless the columns and the intercept could fit all these rows.
  rows <- object[["informative.rows"]] %or% n
  list(
    cost = free_slopes(object) * log(n) + object$nvars * search,
    most = forced + if (forced + p + 1 < rows) p else rows / log(n)
  )
}

selectable_columns <- function(object) {
  column_count(object) + unstored_pairs(object) - sum(object$penalty.factor == Inf)
}

has_refits <- function(object) !is.null(object[["refit.loss"]])

# A residual sum of squares below this share of the null model's counts as an exact fit.
exact_fit <- 1e-13

# The score of each model, up to a constant; NA where its support has no refit.
auto_values <- function(object) {
  family <- family_of(object)
  loss <- object$refit.loss
  if (family$least.squares) loss <- pmax(loss, exact_fit * object$null.dev, .Machine$double.xmin)
  family$misfit(loss, object) / inflation_of(object) + auto_terms(object)$cost
}

# The `index` of the model that a criterion chooses, and a sentence for each of the `doubts` about
# it, named by a few words. `arbitrary` is TRUE if the criterion had nothing to compare.
criterion_choice <- function(object, criterion) {
  if (criterion == "auto" && !has_refits(object)) criterion <- "hbic"
  auto <- criterion == "auto"
  most <- auto_terms(object)$most
  eligible <- which(object$nvars <= max(most, min(object$nvars)))
  index <- if (auto) {
    # Models of one support tie. The least shrunken wins, unless it is separated.
    values <- replace(auto_values(object), -eligible, NA)
    ranked <- order(values, object$separated, object$loss)
    ranked[ranked %in% eligible][1]
  } else {
    eligible[which.min(criterion_values(object, criterion)[eligible])]
  }
  name <- paste0("`which = \"", criterion, "\"`")
  dense <- dense_doubt(object, most, name)
  doubts <- c(
    "no basis" = dense,
    "largest allowed" = if (is.null(dense)) limit_doubt(object, index, most, name),
    "classes separated" = separation_doubt(object, index, name)
  )
  list(index = index, doubts = doubts, arbitrary = !is.null(dense))
}

# The choice that print() and plot() show, or NULL if the path offers none.
shown_choice <- function(object) {
  if (has_refits(object) && length(object$lambda) > 1) criterion_choice(object, "auto")
}

# The index of a criterion's choice, with a warning for each doubt.
best_by <- function(object, criterion) {
  choice <- criterion_choice(object, criterion)
  for (doubt in choice$doubts) caution(doubt)
  choice$index
}

# Counting variables cannot choose among ridge fits, nor among models that are all too large.
dense_doubt <- function(object, most, name) {
  cause <- if (length(object$lambda) == 1) {
    NULL
  } else if (object$alpha == 0) {
    "ridge regression selects no variables"
  } else if (min(object$nvars) > most) {
    paste("every model has more than the", floor(most), "variables that it allows")
  }
  if (!is.null(cause)) {
    paste0(name, " cannot judge this path, because ", cause, ". Choose with `cv.fit()`.")
  }
}

# The choice is at its limit if it is the largest model compared, and a larger one was ruled out by
# the criterion's own limit, by `dfmax` or by `size`.
limit_doubt <- function(object, index, most, name) {
  nvars <- object$nvars[index]
  larger <- object$nvars[object$nvars > nvars]
  if (length(object$lambda) == 1 || any(larger <= most) || nvars >= selectable_columns(object)) {
    return(NULL)
  }
  remedy <- if (length(larger) || nvars + 1 > most) {
    "Compare it with the choice of `cv.fit()`."
  } else if (object$stop == "dfmax") {
    "Raise `dfmax`."
  } else if (!is.null(object$size) && object$stop == "completed") {
    "Fit larger values of `size`."
  }
  if (!is.null(remedy)) {
    paste0(
      name, " chose the largest model allowed, of ", counted_variables(nvars),
      ", so the limit may have decided the choice. ", remedy
    )
  }
}

separation_doubt <- function(object, index, name) {
  consequence <- if (object$separated[index] && !object$ridged[index]) {
    "The size of its coefficients is arbitrary, and its probabilities are too extreme."
  } else if (object$refit.separated[index]) {
    "Only shrinkage keeps its coefficients finite."
  }
  if (!is.null(consequence)) {
    paste(
      name, "chose a model whose variables separate the", family_of(object)$separates,
      "perfectly.", consequence,
      "Other variables may separate them too; `cv.fit()` estimates the error on new data."
    )
  }
}

counted_variables <- function(count) paste0(count, " variable", ifelse(count == 1, "", "s"))
