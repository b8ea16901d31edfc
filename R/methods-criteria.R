#' Information criteria and likelihoods along a path
#'
#' @description
#' These functions give a value for each model of a path, so that you can compare the models without
#' cross-validation. `hbic()` is the high-dimensional Bayesian information criterion (HBIC). `AIC()`
#' and `BIC()` work too. For all three, smaller is better.
#'
#' To get the model that a criterion prefers, give its name as `which` to
#' [coef()][predict.sievepath] or another method. For selecting variables, `which = "auto"` is
#' usually better than these; see [choosing].
#'
#' @section The criteria:
#' For a model with `k` variables, on `n` rows and `p` columns:
#'
#' * `"aic"`, Akaike's information criterion, is minus twice the log likelihood, plus 2 for each
#'   parameter.
#' * `"bic"`, the Bayesian information criterion, charges `log(n)` for each parameter.
#' * `"ebic"`, the extended BIC (Chen and Chen 2008), adds `2 * lchoose(p, k)` to BIC.
#' * `"hbic"` (Wang, Kim and Li 2013) is `deviance / n + k * log(log(n)) * log(p) / n`. In a linear
#'   model its first term is `log(deviance / n)`.
#'
#' All four score the penalized fit. If there are enough columns to fit every row, they choose only
#' among models with at most `n / log(n)` variables. Under a penalty that shrinks little, such as
#' L0, HBIC then often chooses the largest of these, and warns.
#'
#' The parameters are the non-zero coefficients, the intercept and any variance. That count is
#' unbiased for the lasso. It is too high for group penalties, the exclusive lasso and sorted L1
#' penalized estimation (SLOPE), where the criteria therefore favour small models. For L0 it ignores
#' the search among subsets.
#'
#' A ridge term leaves fewer effective parameters than coefficients. For L0 they are counted by the
#' trace of the hat matrix. Under other penalties that would cost more than the path, so `AIC()` and
#' `BIC()` of such a model are `NA`. Choose it with [cv.fit()]; `which` and `hbic()` count all its
#' coefficients, and so favour small models.
#'
#' Where the rows give less evidence than their number suggests, as with overdispersed counts, every
#' criterion first divides the log likelihood by the fit's `inflation`; see [weighting].
#'
#' For binomial counts or proportions, `n` is the number of trials. In Cox's model it is the number
#' of events. For several classes or responses see [responses].
#'
#' @param object A result of [fit()] or [cv.fit()].
#' @param ... Not used.
#' @return A vector with a value for each model on the path. That of `logLik()` has the numbers of
#'   parameters as its attribute `df`. `nobs()` returns one number, the count of rows with positive
#'   weight.
#' @references
#' Chen, J. and Chen, Z. (2008). Extended Bayesian information criteria for model selection with
#' large model spaces. *Biometrika* 95, 759-771.
#'
#' Wang, L., Kim, Y. and Li, R. (2013). Calibrating nonconvex penalized regression in ultra-high
#' dimension. *Annals of Statistics* 41, 2505-2536.
#' @examples
#' # The best subset of each size, and its criteria
#' f <- fit(Fertility ~ ., swiss, penalty = "L0")
#' cbind(size = f$size, hbic = hbic(f), aic = AIC(f), bic = BIC(f))
#'
#' # The model with the smallest BIC
#' coef(f, which = "bic")
#' @aliases AIC.sievepath BIC.sievepath
#' @export
hbic <- function(object, ...) {
  refuse_dots(...)
  criterion_values(path_of(object), "hbic")
}

sample_size <- function(object) family_of(object)$sample_size(object)

# The free slopes of each model. With a ridge term they are the effective ones, where known.
effective_slopes <- function(object) {
  known <- object[["effective.size"]] %or% NA
  ifelse(rep_len(is.na(known), length(object$lambda)), free_slopes(object), known)
}

# Whether each model has a ridge term whose effect on the count of parameters is not known.
has_unknown_size <- function(object) {
  mixed <- object$alpha < 1 & object$lambda > 0
  ridged <- mixed | object$ridge > 0 | object$ridged
  ridged & object$nvars > 0 & is.na(object[["effective.size"]] %or% NA)
}

parameter_count <- function(object) {
  effective_slopes(object) + object$intercept * free_per_variable(object) +
    family_of(object)$dispersions
}

# `cost` is that of a parameter.
penalized_likelihood <- function(object, cost) {
  -2 * family_of(object)$log_likelihood(object) / inflation_of(object) +
    cost * parameter_count(object)
}

criterion_values <- function(object, criterion) {
  n <- sample_size(object)
  p <- column_count(object) + unstored_pairs(object)
  if (criterion == "hbic") {
    misfit <- family_of(object)$misfit(object$loss, object) / (n * inflation_of(object))
    return(misfit + effective_slopes(object) * log(log(n)) * log(p) / n)
  }
  penalized_likelihood(object, if (criterion == "aic") 2 else log(n)) +
    if (criterion == "ebic") 2 * lchoose(p, object$nvars) else 0
}

#' @rdname hbic
#' @export
logLik.sievepath <- function(object, ...) {
  refuse_dots(...)
  object <- path_of(object)
  structure(
    family_of(object)$log_likelihood(object),
    df = replace(parameter_count(object), has_unknown_size(object), NA),
    nobs = sample_size(object), class = c("logLik.sievepath", "logLik")
  )
}

# The default methods would jumble the values of several paths.
#' @export
AIC.sievepath <- function(object, ..., k = 2) {
  if (...length()) abort("A path has a value for each model, so give one path at a time.")
  object <- path_of(object)
  unknown <- has_unknown_size(object)
  if (any(unknown)) {
    message(
      "The criterion is NA for ", sum(unknown), " models with a ridge term, whose effective ",
      "number of parameters is not known. Choose among them with `cv.fit()`."
    )
  }
  replace(penalized_likelihood(object, k), unknown, NA)
}

#' @export
BIC.sievepath <- function(object, ...) AIC(object, ..., k = log(sample_size(path_of(object))))

#' @export
AIC.cv.sievepath <- AIC.sievepath

#' @export
BIC.cv.sievepath <- BIC.sievepath

# stats' method would run the degrees of freedom of all models together.
#' @export
print.logLik.sievepath <- function(x, ...) {
  print(data.frame(logLik = as.numeric(x), df = attr(x, "df")), ...)
  invisible(x)
}

#' @rdname hbic
#' @export
deviance.sievepath <- function(object, ...) {
  refuse_dots(...)
  path_of(object)$loss
}

#' @rdname hbic
#' @export
nobs.sievepath <- function(object, ...) path_of(object)$n

#' @export
logLik.cv.sievepath <- logLik.sievepath

#' @export
deviance.cv.sievepath <- deviance.sievepath

#' @export
nobs.cv.sievepath <- nobs.sievepath
