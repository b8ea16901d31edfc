#' Coefficients, predictions and residuals
#'
#' `coef()` gives the coefficients of models on a path, and `predict()` applies the models to new
#' data. `fitted()` and `residuals()` give fitted means and residuals. A fit holds no copy of its
#' data, so these two need the data as well.
#'
#' @section Saying which model:
#' Use one of `which`, `lambda` and `size`. If you use none, a result of [fit()] gives all its
#' models, and a result of [cv.fit()] gives its best.
#'
#' `which` takes positions on the path, or one of these names:
#'
#' * `"auto"`, which aims at the variables that matter; see [choosing].
#' * `"aic"` or `"bic"`, for Akaike's or the Bayesian information criterion (BIC). `"ebic"` and
#'   `"hbic"` are the extended and the high-dimensional BIC; see [hbic()].
#' * After cross-validation, `"min"` for the best score, or `"1se"` for the model with the fewest
#'   variables within one standard error of it. `"auto"` then means `"min"`.
#'
#' A `lambda` between two fitted values gets interpolated coefficients, or the nearer model where
#' the path of a nonconvex penalty jumps. One outside the path is an error, unless it is so large
#' that no variable is selected. In either case, [update()][update.sievepath] can fit the exact
#' model.
#'
#' @section New data:
#' Columns are matched by name, or by position if they have none. By name, you need to give only
#' those that the requested models use. A row gets `NA` from a model that uses a column in which it
#' has a missing or infinite value.
#'
#' A level that a factor declared in the fit, but that no training row had, counts as the training
#' average of the factor's columns, with a message. Any other new level is an error.
#'
#' Rows are paired by position. It is an error if the names of `y`, `weights`, `offset`, `strata` or
#' `covariates` show another order than the row names of `X`.
#'
#' @param object A result of [fit()] or [cv.fit()].
#' @param X,newdata The rows to predict, in any form that [fit()] takes. Use either name.
#' @param y The response of those rows. For a fit made with a formula, it is taken from `X`.
#' @param type What `predict()` returns:
#'   * `"link"`: the linear predictor, such as the log odds.
#'   * `"response"`: the mean, such as the probability.
#'   * `"class"`: the most probable class, in your own labels.
#'   * `"survival"` or `"median"`: for Cox's model; see [cox].
#'   * `"score"`: the link without the intercept, covariates and offset; see [write_score()].
#'   * `"coefficients"`, `"vars"` or `"nvars"`: the coefficients, the positions of the selected
#'     variables, or their number. These need no `X`.
#'
#'   The types of residual are `"deviance"`, `"pearson"` and `"response"`, which mean the same as in
#'   [stats::glm()].
#' @param lambda The values of the penalty parameter at which models are wanted.
#' @param which The positions of the models on the path, or the name of a rule that chooses one,
#'   such as `"auto"`.
#' @param size For L0: the sizes of the models wanted.
#' @param s,newx,newoffset glmnet's names for `lambda`, `X` and `offset`. As in that package, `s`
#'   can also be `"lambda.min"` or `"lambda.1se"`. For L0, `s` cannot be a number.
#' @param blend For a [relaxed] fit: a number from 1, the penalized model, to 0, its unpenalized
#'   refit. The default is 1, or after cross-validation the best blend.
#' @param offset The offset of each row of `X`, if the fit had one. An offset in a formula is taken
#'   from `X`. In the binomial and Poisson families, `-Inf` (no exposure) gives a mean of 0.
#' @param weights The weight of each row. Deviance and Pearson residuals are multiplied by its
#'   square root. For a fit made with a formula, the weights are taken from `X`. If the fit had
#'   weights, they are needed: give 1 for none.
#' @param times For Cox's model: the times at which `type = "survival"` gives the chance of
#'   survival. A `difftime` is converted to the units of the fit.
#' @param strata For Cox's model: the stratum of each row, if the fit had strata. Those in a formula
#'   are taken from `X`.
#' @param covariates The covariates of the rows of `X`, if the fit had any.
#' @param ... Not used. An unknown argument is an error.
#' @return For one model, a vector. For several, a matrix with a column for each model, or with
#'   `type = "vars"` a list. Several classes or [responses] add a dimension.
#'
#' Coefficients are on the original scale of the columns. For very wide data, `object$beta` has them
#' as a sparse matrix.
#' @seealso [assess()] to score the predictions.
#' @examples
#' # Does a car have a manual gearbox?
#' cars <- transform(mtcars, am = factor(am, labels = c("automatic", "manual")))
#' f <- fit(am ~ wt + hp + qsec, cars, family = "binomial")
#'
#' # Coefficients, as log odds ratios, at two penalties
#' coef(f, lambda = c(0.2, 0.05))
#'
#' # The probability of "manual" for two new cars, and the more probable class
#' new <- data.frame(wt = c(2, 4), hp = c(100, 200), qsec = c(18, 17))
#' predict(f, new, type = "response", lambda = 0.05)
#' predict(f, new, type = "class", lambda = 0.05)
#'
#' # Residuals need the training data
#' head(residuals(f, cars, lambda = 0.05))
#' @aliases predict.cv.sievepath coef.cv.sievepath fitted.cv.sievepath residuals.cv.sievepath
#' @export
predict.sievepath <- function(object, X = newdata, type = "link", lambda = NULL, which = NULL,
                              size = NULL, offset = NULL, ..., newdata = NULL, s = NULL,
                              newx = NULL, newoffset = NULL, times = NULL, strata = NULL,
                              covariates = NULL, blend = NULL) {
  refuse_dots(...)
  X <- with_covariates(one_of(X = if (!missing(X)) X, newdata = newdata, newx = newx), covariates)
  offset <- one_of(offset = offset, newoffset = newoffset)
  family <- family_of(path_of(object))
  type <- check_prediction_type(type, family)
  check_prediction_options(times, strata, type, family)
  chosen <- requested_models(object, lambda, which, size, s, blend)
  object <- path_of(object)
  object$baseline <- chosen$baseline
  if (type %in% coefficient_types) {
    return(describe_coefficients(chosen, type))
  }
  if (type == "score") {
    if (length(object[["interactions"]])) abort("A score has no `interactions`. Use \"link\".")
    return(shaped(predict_score(object, X, chosen), chosen))
  }
  eta <- linear_predictor(object, X, chosen, offset)
  if (type %in% names(family$predictions)) {
    request <- list(chosen = chosen, times = times, strata = new_strata(object, X, strata))
    return(family$predictions[[type]](eta, object, request))
  }
  shaped(if (type == "link") eta else family$mean(eta), chosen)
}

coefficient_types <- c("coefficients", "vars", "nvars")

# Advice on the types of other packages' predict().
foreign_types <- c(
  risk = "The relative risk is \"response\". Unlike that of `coxph()`, it is not centred.",
  lp = "The linear predictor is \"link\". Unlike that of `coxph()`, it is not centred.",
  expected = "The expected number of events is the status less `residuals(type = \"martingale\")`.",
  terms = "For each term's part, multiply its columns by `coef()`.",
  prob = "Probabilities are \"response\".", probs = "Probabilities are \"response\"."
)

check_prediction_type <- function(type, family) {
  own <- c("link", "response", names(family$predictions), "score", coefficient_types)
  if (isTRUE(type %in% own)) {
    return(type)
  }
  if (isTRUE(type %in% names(foreign_types))) {
    abort("There is no `type = ", quoted(type), "`. ", foreign_types[[type]])
  }
  others <- unlist(lapply(families, function(make) names(make()$predictions)), use.names = FALSE)
  type <- check_choice(type, "type", union(own, others), c(nonzero = "vars"))
  if (!type %in% own) {
    users <- families_that(function(entry) type %in% names(entry$predictions))
    abort("`type = ", quoted(type), "` is for ", users, ". Use \"response\".")
  }
  type
}

# `strata` describe the rows, so any `type` takes them if the family does.
check_prediction_options <- function(times, strata, type, family) {
  if (!is.null(strata)) check_family_takes(family, "strata")
  if (!is.null(times) && type != "survival") {
    abort("`times` is for `type = \"survival\"`, in Cox's model.")
  }
}

#' @rdname predict.sievepath
#' @export
coef.sievepath <- function(object, lambda = NULL, which = NULL, size = NULL, ..., s = NULL,
                           blend = NULL) {
  refuse_dots(...)
  describe_coefficients(requested_models(object, lambda, which, size, s, blend), "coefficients")
}

#' @rdname predict.sievepath
#' @export
fitted.sievepath <- function(object, X = NULL, lambda = NULL, which = NULL, size = NULL,
                             offset = NULL, ..., covariates = NULL, blend = NULL) {
  refuse_dots(...)
  predict(
    object, X, "response", lambda, which, size, offset, covariates = covariates, blend = blend
  )
}

#' @rdname predict.sievepath
#' @export
residuals.sievepath <- function(object, X = NULL, y = NULL, type = "deviance", lambda = NULL,
                                which = NULL, size = NULL, offset = NULL, weights = NULL, ...,
                                strata = NULL, covariates = NULL, blend = NULL) {
  refuse_dots(...)
  X <- with_covariates(X, covariates)
  kinds <- family_of(path_of(object))$residuals
  type <- if (missing(type)) names(kinds)[1] else check_choice(type, "type", names(kinds))
  chosen <- requested_models(object, lambda, which, size, blend = blend)
  object <- path_of(object)
  object$baseline <- chosen$baseline
  eta <- linear_predictor(object, X, chosen, offset)
  data <- list(X = X, y = y, weights = weights, offset = offset, strata = strata)
  if (type != "response") check_weights_given(object, data)
  response <- observed_response(object, X, y, weights, nrow(eta))
  response$strata <- new_strata(object, X, strata)
  response[c("data", "index")] <- list(data, chosen$index)
  shaped(kinds[[type]](response, eta, object), chosen)
}

check_weights_given <- function(object, data) {
  in_data <- function() evaluate_in(data$X, object$encoding$code$weights, object$encoding)
  if (isTRUE(object[["has.weights"]]) && is.null(data$weights %or% in_data())) {
    abort("The fit has weights, so `weights` is needed for these rows. For none, give 1.")
  }
}

#' @export
predict.cv.sievepath <- predict.sievepath

#' @export
coef.cv.sievepath <- coef.sievepath

#' @export
fitted.cv.sievepath <- fitted.sievepath

#' @export
residuals.cv.sievepath <- residuals.sievepath

# The value of whichever of several names for one argument was used.
one_of <- function(...) {
  given <- without_nulls(list(...))
  if (length(given) > 1) abort("Give `", names(given)[1], "` or `", names(given)[2], "`, not both.")
  if (length(given)) given[[1]]
}

# choose_models(), with glmnet's `s` for `lambda`, with named choices in either, and at a `blend`.
requested_models <- function(object, lambda, which, size, s = NULL, blend = NULL) {
  if (is.numeric(s) && !is.null(path_of(object)$size)) {
    abort("`s` is ambiguous for an L0 fit. Use `lambda` or `size`.")
  }
  lambda <- one_of(lambda = lambda, s = s)
  chosen <- if (is.character(lambda)) {
    choose_models(object, which = one_of(lambda = lambda, which = which), size = size)
  } else {
    choose_models(object, lambda, which, size)
  }
  with_blend(chosen, object, blend)
}

# select_models(), with the choices that a cross-validation adds.
choose_models <- function(object, lambda = NULL, which = NULL, size = NULL) {
  if (inherits(object, "cv.sievepath")) {
    if (is.null(lambda) && is.null(size)) which <- which %or% "min"
    if (is.character(which) && length(which)) {
      which <- vapply(which, cv_choice, 0L, object = object, USE.NAMES = FALSE)
    }
  }
  chosen <- select_models(path_of(object), lambda, which, size)
  by_level <- !is.null(lambda) && !is.null(object[["size.min"]])
  if (by_level) with_cv_sizes(chosen, object, lambda) else chosen
}

# Where several sizes share the lambda that cross-validation chose, it stands for the chosen size.
with_cv_sizes <- function(chosen, cv, lambda) {
  choice <- c(cv$min, cv$min.1se)[match(lambda, c(cv$lambda.min, cv$lambda.1se))]
  if (!identical(lambda, cv$fit$lambda)) chosen$index <- ifelse(is.na(choice), chosen$index, choice)
  chosen$beta <- coefficients_at(cv$fit, chosen$index)
  chosen
}

cv_choice <- function(name, object) {
  name <- check_choice(
    name, "which", c("min", "1se", criteria), c(lambda.min = "min", lambda.1se = "1se")
  )
  switch(name,
    auto = ,
    min = object$min,
    "1se" = object$min.1se,
    best_by(path_of(object), name)
  )
}

# A vector if one model was asked for, and otherwise a matrix with labelled columns. Values for
# several responses have one dimension more.
shaped <- function(values, chosen) {
  if (length(dim(values)) == 3) {
    kept <- seq_len(3 - chosen$single)
    names <- list(rownames(values), chosen$responses, chosen$labels)
    return(array(values, dim(values)[kept], names[kept]))
  }
  if (chosen$single) {
    return(stats::setNames(values[, 1], rownames(values)))
  }
  colnames(values) <- chosen$labels
  values
}

# The predicted classes, in the user's own labels.
predict_class <- function(eta, object, request) {
  position <- shaped(family_of(object)$classify(eta), request$chosen)
  labels <- object$classes[c(position)]
  if (is.matrix(position)) {
    return(array(as.vector(labels), dim(position), dimnames(position)))
  }
  stats::setNames(labels, names(position))
}
