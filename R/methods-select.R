# Choosing models from a path: by lambda, by size, by position or by a criterion.

criteria <- c("auto", "hbic", "ebic", "bic", "aic")

# Returns the `beta` of the chosen models (see coefficients_at()), their `index` on the path
# (fractional where interpolated), their `labels`, whether the arguments ask for a `single` one, the
# names of the `responses` if there are several, and whether the family `has.intercept`.
select_models <- function(object, lambda = NULL, which = NULL, size = NULL) {
  selectors <- without_nulls(list(lambda = lambda, which = which, size = size))
  if (length(selectors) > 1) abort("Give only one of `lambda`, `which` and `size`.")
  index <- switch(c(names(selectors), "all")[1],
    lambda = index_by_lambda(object, lambda),
    which = index_by_which(object, which),
    size = index_by_size(object, size),
    all = seq_along(object$lambda)
  )
  labels <- if (is.null(object$size) || !is.null(lambda)) {
    sprintf("%.4g", as.double(lambda %or% object$lambda[index]))
  } else {
    as.character(object$size[index])
  }
  single <- if (length(selectors)) length(index) == 1 else object$requested == 1
  list(
    beta = coefficients_at(object, index), index = index, labels = labels, single = single,
    responses = response_names(object), has.intercept = family_of(object)$has.intercept
  )
}

# A per-model quantity at a possibly fractional index.
at_index <- function(values, index) {
  share <- index - floor(index)
  values[floor(index)] +
    ifelse(share > 0, share * (values[ceiling(index)] - values[floor(index)]), 0)
}

index_by_lambda <- function(object, lambda) {
  if (is.character(lambda)) {
    abort("`lambda` must be numeric. Use `which` for a named choice.")
  }
  lambda <- check_values(lambda, "lambda")
  if (!is.null(object$size)) {
    return(index_by_level(object, lambda))
  }
  grid <- object$lambda
  low <- lambda < min(grid) * (1 - 1e-10)
  # Above the path, its first model still holds if no penalized coefficient has yet left zero.
  high <- lambda > grid[1] * (1 + 1e-10) & grid[1] < object$lambda.max * (1 - 1e-10)
  if (any(low | high)) {
    abort(
      "`lambda` = ", signif(lambda[low | high][1], 4), " is ", if (any(low)) "below" else "above",
      " the fitted range, ", signif(min(grid), 4), " to ", signif(grid[1], 4),
      ". Fit it with `update(fit, lambda = )`.",
      if (any(low) && object$stop == "passed") {
        " `cv.fit()` stopped past its best model. For a longer path, give it `lambda.min`."
      }
    )
  }
  # The first model at or below each, and the way to it from the one before.
  below <- findInterval(-lambda, -grid, left.open = TRUE) + 1
  index <- below - (lambda - grid[below]) / (c(grid[1], grid)[below] - grid[below])
  index[below == 1] <- 1
  index[below > length(grid)] <- match(grid[length(grid)], grid)
  # Nothing lies between the two sides of a jump.
  across <- which(object[["branch"]][floor(index)] != object[["branch"]][ceiling(index)])
  replace(index, across, round(index[across]))
}

# For L0. One of the fit's own lambdas picks its model, unless several models have it, as they can
# in a saved fit.
index_by_level <- function(object, lambda) {
  levels <- object$lambda
  if (identical(lambda, levels)) {
    return(seq_along(levels))
  }
  own <- match(lambda, replace(levels, levels %in% levels[duplicated(levels)], NA))
  ifelse(is.na(own), vapply(lambda, best_size, 0, object = object), own)
}

# Where two sizes tie, the one just reached wins.
best_size <- function(lambda, object) {
  score <- object$loss / (2 * object$total) + lambda * object$size
  tied <- which(score <= min(score) + 1e-12 * abs(min(score)))
  if (lambda == 0) tied[1] else max(tied)
}

index_by_size <- function(object, size) {
  if (is.null(object$size)) abort("`size` is for L0 fits. Use `lambda` or `which`.")
  index <- match(check_values(size, "size"), object$size)
  if (anyNA(index)) {
    abort(
      "`size` = ", size[is.na(index)][1], " was not fitted. The sizes run from ", min(object$size),
      " to ", max(object$size), "; see `fit$size`.",
      if (object$stop == "passed") " `cv.fit()` stopped past its best. For more, give it `size`."
    )
  }
  index
}

index_by_which <- function(object, which) {
  if (is.character(which) && length(which)) {
    if (any(which %in% c("min", "1se", "lambda.min", "lambda.1se"))) {
      abort("That choice needs a result of `cv.fit()`. For this fit use `which = \"auto\"`.")
    }
    chosen <- function(name) best_by(object, check_choice(name, "which", criteria))
    return(vapply(which, chosen, 0L, USE.NAMES = FALSE))
  }
  count <- length(object$lambda)
  if (!is.numeric(which) || length(which) == 0 || !all(which %in% seq_len(count))) {
    abort("`which` must hold positions from 1 to ", count, ", or one of ", quoted(criteria), ".")
  }
  as.integer(which)
}
