#' What a fitted path holds
#'
#' [fit()] returns a list of class `sievepath`. Its methods serve most purposes, so you need this
#' page only to compute with the fields yourself, or to learn why a path ended. Most fields have an
#' entry for each model.
#'
#' @section The models:
#' * `beta`: the coefficients, as a sparse matrix with a column for each model. Its first row is the
#'   intercept, except in Cox's model. Several classes or [responses] have a named list of such
#'   matrices.
#' * `a0`: the intercepts alone, with a row for each class or response if there are several.
#' * `lambda`: the penalty parameter. L0 paths are indexed by `size` instead; [best-subsets] says
#'   what their `lambda` means.
#' * `nvars`, or `df` as in glmnet: the number of variables with a non-zero coefficient, not
#'   counting the intercept.
#' * `loss`: the deviance.
#' * `null.dev`, or `nulldev` as in glmnet: the deviance of the intercept and offset alone.
#' * `dev.ratio`: the share of the deviance explained, `1 - loss / null.dev`.
#' * `refit.loss`: the deviance when the model's variables are refitted without the penalty. It is
#'   exact for the model that `which = "auto"` chooses, and for L0 without `ridge`. For other models
#'   it may be an estimate or `NA`; see [choosing].
#'
#' @section Whether to trust them:
#' * `kkt`, `gap`, `converged`: the largest violation of the Karush-Kuhn-Tucker optimality
#'   conditions, a bound on the relative error of the objective, and whether both are small enough;
#'   see [certify()].
#' * `separated`: whether the model separates the classes perfectly with no penalty to hold its
#'   coefficients, whose size is then arbitrary. `refit.separated` says the same of its refit.
#' * `held`: whether the model was fitted with held curvature; see [fit()]. If any was, `held.from`
#'   describes the model that gave the curvature: its `lambda`, its `intercept`, and the `columns`
#'   and `values` of its non-zero coefficients.
#' * `objective`, `bound`, `optimal`: the results of `prove`; see [best-subsets].
#'
#' @section Why the path ended:
#' `print()` gives the reason in words, and the field `stop` has it as one of these:
#'
#' * `"completed"`: every requested model was fitted.
#' * `"dfmax"`: the next model has more than `dfmax` variables.
#' * `"saturated"`: almost no deviance is left, or the classes are separated.
#' * `"rank"`: no further column improves the fit.
#' * `"max.iter"`: a model needed more than `max.iter` iterations.
#' * `"precision"`: rounding errors are too large for the tolerance `eps`, as when columns are
#'   nearly collinear.
#' * `"no solution"`: no solution was reached, even with held curvature.
#' * `"boundary"`: a fitted mean reached the edge of its possible range; see [glm-families].
#' * `"flat"`: the score of [cv.fit()] had stopped improving.
#' * `"unreachable"`: a worker that holds part of the data failed; see [shard()].
#'
#' @section How it was computed:
#' * `family`, `penalty`, `gamma`, `alpha`, `solver`, `call`: the settings.
#' * `n`, `means`: the number of rows of positive weight, and the means of the columns.
#' * `iter`, `inner`: the solver's iterations, and the Newton or conjugate-gradient steps within
#'   them.
#' * `sieve`: a data frame that describes the search for columns. `rounds` is the number of times
#'   that the model was solved on a set of columns, and `dimension` is the size of the largest set.
#'   For L0 with `sieve.control(swaps = FALSE)`, `rounds` counts the subsets fitted at each size.
#' * `trace`: the progress at each iteration, if [sieve.control()] asked for it.
#' * `version`: the format of the object. Later releases of sievepath can read it.
#'
#' @examples
#' f <- fit(mpg ~ ., mtcars, dfmax = 4)
#' f$stop # the next model would have had more than 4 variables
#'
#' # The last models of the path
#' tail(data.frame(f[c("lambda", "nvars", "dev.ratio", "converged")]))
#' @aliases print.sievepath
#' @name sievepath-object
NULL
