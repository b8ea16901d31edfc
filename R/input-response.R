# The response, its weights and its offset, and the checks that several families share.

# A response is a list of these, and of any other fields that its family's `read` returns:
# * `y`: numbers; for the binomial family the share of events. With several responses, a matrix.
# * `trials`: the numbers of trials, if `y` was given as counts or proportions.
# * `classes`: the labels of the classes, if `y` has any.
# * `weights`, times any numbers of trials, and `offset`: for one response without any, a single 0.
# * `n`, the number of rows of positive weight, and the `total` to which weights are scaled.
# New rows are read with the classes and responses of a `fit`.
as_response <- function(y, family, rows, weights = NULL, offset = NULL, fit = NULL) {
  per_row <- function(x, name, ...) check_finite(check_length(as_numbers(x), name, rows), name, ...)
  given <- if (is.null(weights)) rep(1, rows) else per_row(weights, "weights", lower = 0)
  weights <- if (is.null(weights)) given else relative(given)
  used <- weights > 0
  response <- family_of(family)$read(plain_response(y), list(
    count = rows, used = used, weights = given, classes = fit$classes,
    responses = response_names(fit)
  ))
  weights <- response[["weights"]] %or% weights
  trials <- response$trials
  response$weights <- if (is.null(trials)) weights else weights * trials
  response$offset <- if (is.matrix(response$y)) {
    offset_matrix(offset, response$y)
  } else {
    if (is.null(offset)) 0 else per_row(offset, "offset")
  }
  response$n <- if (is.null(trials)) sum(used) else sum(response$weights > 0)
  response$total <- if (is.null(trials)) response$n else sum(trials[used])
  response
}

offset_at <- function(offset, rows) if (identical(offset, 0)) 0 else take_rows(offset, rows)

# The offset of several responses, in the shape of `y`.
offset_matrix <- function(offset, y) {
  if (is.null(offset)) {
    return(array(0, dim(y)))
  }
  check_finite_matrix(match_responses(as_numbers(offset), colnames(y), "offset"), "offset", nrow(y))
}

# The `y`, `trials` and `weights` of the rows of positive weight. The weights sum to the `total`.
rows_in_use <- function(response) {
  rows <- list(y = response$y, trials = response$trials, weights = response$weights)
  if (response$n < length(rows$weights)) rows <- lapply(rows, take_rows, which(rows$weights > 0))
  scale <- response$total / sum(rows$weights)
  if (scale != 1) rows$weights <- rows$weights * scale
  rows
}

# `y` as a vector or a matrix of base R.
plain_response <- function(y) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else as.matrix(as_table(y, "y"))
  as_plain(y)
}

is_survival_times <- function(y) inherits(y, c("Surv", "Surv2"))

# A Surv object is a matrix of numbers, and would pass for counts.
refuse_survival_times <- function(y) {
  if (is_survival_times(y)) {
    abort(
      "The response is a `Surv` object, but this family does not allow for censored times. ",
      "Use `family = \"cox\"`."
    )
  }
}

relative <- function(weights) {
  if (!any(weights > 0)) abort("`weights` are all zero.")
  weights / max(weights)
}

refuse_columns <- function(y) {
  abort(
    "`y` has ", ncol(y), " columns. Use `family = \"mgaussian\"` for several responses, ",
    "\"multinomial\" for counts of classes or \"cox\" for times and status. ",
    "Otherwise give one, or for the binomial family ", counts_advice
  )
}

# One number for each of the `rows`, none below `lower`, for the family of the given `name`.
from_numbers <- function(y, rows, name, lower = -Inf) {
  refuse_survival_times(y)
  if (NCOL(y) > 1) refuse_columns(y)
  check_length(y, "y", rows$count)
  if (is.factor(y) || is.character(y)) {
    abort(
      "`y` is ", if (is.factor(y)) "a factor" else "text", ", but the ", name,
      " family needs numbers. For two classes use `family = \"binomial\"`, and for more ",
      "`family = \"multinomial\"`."
    )
  }
  if (is.logical(y) || is_time(y)) y <- as.double(y)
  check_squarable(check_finite(y, "y", lower = lower))
}

check_squarable <- function(y) {
  largest <- max(max(y, 0), -min(y, 0))
  if (largest > 1e100 || (largest > 0 && largest < 1e-100)) {
    abort("`y` is too large or too small to square safely. Change its units.")
  }
  y
}

check_labels <- function(y) {
  if (!is.atomic(y)) abort("`y` must be a vector of class labels, not ", shown(y), ".")
  if (is.double(y)) check_finite(y, "y")
  if (anyNA(y)) abort("`y` is NA at row ", which(is.na(y))[1], ". Correct or remove that row.")
  dim(y) <- NULL
  y
}

# The position of each label among the `classes`, or 0 for an unknown one in a row not `used`.
class_numbers <- function(y, classes, used) {
  code <- match(y, classes, 0L)
  stray <- if (min(code) == 0) which(code == 0 & used)[1] else NA
  if (!is.na(stray)) abort("`y` has the unknown class ", quoted(y[stray]), " at row ", stray, ".")
  code
}

remark_if_constant <- function(response, intercept) {
  y <- rows_in_use(response)$y
  if (min(y) == max(y) && intercept && all(response$offset == 0)) {
    message("`y` is constant, so every model has the intercept alone.")
  }
}
