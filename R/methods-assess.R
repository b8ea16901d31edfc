#' Score a fit on test data
#'
#' Measures how well models predict rows that were not used to fit or to choose them. Such rows give
#' a fairer estimate of the error than the best score of a cross-validation, which was chosen for
#' being low.
#'
#' @details
#' The measures are those of [cv.fit()], and `"rmse"`, `"r.squared"`, `"calibration"` and `"gain"`.
#' Rows with a missing value are left out, with a message, unless the fit imputes them.
#' With several classes or responses, a row's errors are summed over them.
#'
#' In Cox's model, the test rows are compared only with each other. Its deviance can therefore
#' compare models on the same rows, but not test sets of different sizes.
#'
#' @inheritParams predict.sievepath
#' @param X The test rows, in any form that [predict.sievepath()] takes.
#' @param measure The measures wanted, such as `"mse"` or `c("class", "auc")`. The default is all
#'   that the fit has.
#' @param lambda,which,size,s The models, as in [predict.sievepath()]. The default is every model of
#'   a path, or the best model of a cross-validation.
#' @param weights The weight of each test row. For a fit made with a formula, the weights are taken
#'   from `X`.
#' @return A data frame with a row for each model. It has the model's `lambda` (and for L0 its
#'   `size`), its number of variables `nvars`, and a column for each measure:
#'
#' \item{deviance, mse, mae}{The mean deviance, mean squared error and mean absolute error.}
#' \item{rmse, r.squared}{The root of `mse`, and one minus `mse` over the variance of the test rows'
#'   response. That is negative for a model that does worse than their mean.}
#' \item{class}{The share of rows misclassified.}
#' \item{auc, C}{The area under the receiver operating characteristic curve, and the concordance.
#'   For both, 0.5 is no better than chance and 1 is perfect. They are `NaN` if there is no pair of
#'   rows to compare.}
#' \item{calibration.intercept, calibration.slope}{For two classes, from logistic regressions of the
#'   response on the predicted log odds. The intercept, with the slope held at 1, is 0 if the
#'   probabilities are right on average and positive if they are too low. The slope is below 1 if
#'   they are too extreme. Both are `NA` where they have no finite value.}
#' \item{gain.deviance, gain.r.squared, gain.auc, gain.C}{For a fit with `covariates` or other
#'   unpenalized columns: by how much the model beats the first on the path, which has those alone.
#'   Larger is better.}
#' @seealso [roc_points()]
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' # Choose a model for diabetes on 200 women, and test it on 332 others
#' set.seed(1)
#' cv <- cv.fit(type ~ ., MASS::Pima.tr, family = "binomial")
#' assess(cv, MASS::Pima.te, which = c("min", "1se"))
#'
#' # The test error of every model on the path
#' scores <- assess(cv$fit, MASS::Pima.te, measure = "deviance")
#' plot(deviance ~ lambda, scores, type = "l", log = "x")
#' @export
assess <- function(object, X = NULL, y = NULL, measure = NULL, lambda = NULL, which = NULL,
                   size = NULL, offset = NULL, weights = NULL, ..., strata = NULL, s = NULL,
                   covariates = NULL, blend = NULL) {
  refuse_dots(...)
  X <- with_covariates(X, covariates)
  path <- path_of(object)
  measures <- assessed_measures(measure, path)
  chosen <- requested_models(object, lambda, which, size, s, blend)
  data <- list(X = X, y = y, offset = offset, weights = weights, strata = strata)
  table <- data.frame(lambda = at_index(path$lambda, chosen$index))
  table$size <- path$size[chosen$index]
  table$nvars <- unname(describe_coefficients(chosen, "nvars"))
  # A blend that lacks its refit has NA for coefficients. The measures need finite links.
  lacking <- colSums(matrix(is.na(Matrix::colSums(chosen$beta)), response_count(path))) > 0
  chosen$beta@x[is.na(chosen$beta@x)] <- 0
  rows <- test_rows(path, chosen, data)
  scored <- scored_rows(rows, path)
  for (name in measures) {
    columns <- if (name == "gain") {
      alone <- select_models(path, which = covariates_alone(path))
      eta <- kept_links(quietly(linear_predictor(path, X, alone, offset)), rows$kept)
      gain_columns(scored, scored_rows(replace(rows, "eta", list(eta)), path))
    } else {
      measure_columns(name, scored)
    }
    table[names(columns)] <- lapply(columns, replace, lacking, NA)
  }
  table
}

# The complete rows of positive weight among the `data` given to a method: their `y`, `weights` and
# `given` as from observed_response(), their `strata`, the `chosen` models' links `eta`, and which
# rows were `kept`.
test_rows <- function(object, chosen, data) {
  eta <- linear_predictor(object, data$X, chosen, data$offset)
  rows <- observed_response(object, data$X, data$y, data$weights, nrow(eta))
  rows$strata <- strata_of_rows(object, new_strata(object, data$X, data$strata), nrow(eta))
  complete <- stats::complete.cases(rows$y, rows$weights, rows$strata)
  if (anyNA(eta)) complete <- complete & !is.na(rowSums(eta))
  kept <- which(complete & rows$weights > 0)
  if (length(kept) == 0) abort("No row of `X` is complete and has a positive weight.")
  if (!all(complete)) {
    message("Left out ", sum(!complete), " of ", nrow(eta), " rows, for their missing values.")
  }
  c(lapply(rows, take_rows, kept), list(eta = kept_links(eta, kept), kept = kept))
}

kept_links <- function(eta, kept) {
  if (length(kept) < nrow(eta)) {
    eta <- array(matrix(eta, nrow(eta))[kept, ], c(length(kept), dim(eta)[-1]))
  }
  unname(eta)
}

# Links rank the rows as probabilities do, and do not round to 0 or 1.
test_auc <- function(rows, object) {
  direction <- sign(diff(family_of(object)$mean(c(0.25, 0.5))))
  apply(direction * rows$eta, 2, area_under_curve, rows$y, rows$weights)[1, ]
}

test_risk_sets <- function(rows, object) {
  response <- as_response(rows$given, object, length(rows$weights), rows$weights)
  with_risk_sets(response, rows$strata, object$ties)
}

test_cox_deviance <- function(rows, object) {
  response <- test_risk_sets(rows, object)
  losses <- apply(rows$eta, 2, function(eta) {
    core_cox_null_loss(replace(response, "offset", list(eta)))
  })
  2 * losses / sum(response$weights)
}

test_concordance <- function(rows, object) {
  pairs <- core_concordant_pairs(test_risk_sets(rows, object), rows$eta)
  pairs$concordant / pairs$all
}
