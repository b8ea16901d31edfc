# Coefficients of Cox's model that the likelihood does not determine.

# The likelihood does not depend on the coefficient of a column that is constant within every
# stratum, and without a penalty rounding would decide its value. Such a column is orthogonal to an
# irregular vector that sums to zero in each stratum.
unidentified_columns <- function(settings, design) {
  factor <- settings$factor[seq_len(design$dim[2])]
  reaches_zero <- settings$ends.at.zero || any(settings$lambda == 0)
  # SLOPE has a weight for each penalized column, so their number must stay.
  free <- factor == 0 | (reaches_zero && settings$penalty != "SLOPE")
  if (length(settings$strata) < 2 || !any(free)) {
    return(integer())
  }
  weights <- settings$weights / sum(settings$weights)
  stratum <- settings$survival$stratum
  irregular <- sin(seq_along(weights)^2)
  sums <- rowsum(cbind(weights * irregular, weights), stratum)
  means <- sums[, 1] / pmax(sums[, 2], .Machine$double.xmin)
  vectors <- list(dots = cbind(weights * (irregular - means[stratum])), squares = cbind(weights))
  scaling <- list(weights = weights, intercept = TRUE, standardize = TRUE)
  # A value of X that is not finite is left for the fit, which says where it is.
  products <- tryCatch(
    core_column_scores(design$values, scaling, vectors, settings$session),
    error = function(e) list(dots = NA, squares = NA)
  )
  which(free & products$squares > 0 & abs(products$dots) < 1e-13)
}
