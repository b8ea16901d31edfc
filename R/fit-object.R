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
#' * `effective.size`: for L0 with a ridge term, the effective number of slopes.
#' * `branch`: for a nonconvex penalty, the `lambda` since which the path has been continuous.
#'   Models of different branches are not interpolated.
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
#' * `ridged`: whether the model has a ridge term of `1 / n`, because it or an earlier one has no
#'   finite coefficients without it; see [separation].
#' * `separated`: whether the model is ridged, or separates the classes with no penalty at all.
#'   `refit.separated` says the same of its refit.
#' * `unbounded`: the positions of the columns that have no finite estimate.
#' * `held`: whether the model was fitted with held curvature; see [separation]. If any was,
#'   `held.from` describes the model that gave the curvature: its `lambda`, its `intercept`, and the
#'   `columns` and `values` of its non-zero coefficients.
#' * `objective`, `bound`, `optimal`: the results of `prove`; see [best-subsets].
#'
#' @section Why the path ended:
#' `print()` gives the reason in words, and the field `stop` has it as one of these:
#'
#' * `"completed"`: every requested model was fitted.
#' * `"dfmax"`: the next model has more than `dfmax` variables.
#' * `"saturated"`: almost no deviance is left, or under Huber's loss only that of outliers, or,
#'   except for L0, the classes are separated.
#' * `"rank"`: no further column improves the fit.
#' * `"max.iter"`: a model needed more than `max.iter` iterations.
#' * `"precision"`: rounding errors are too large for the tolerance `eps`, as when columns are
#'   nearly collinear.
#' * `"no solution"`: no solution was reached, even with held curvature.
#' * `"boundary"`: a fitted mean reached the edge of its possible range; see [glm-families].
#' * `"flat"`: the score of [cv.fit()] had stopped improving.
#' * `"pairs"`: no more products could be stored; see [interactions].
#' * `"unreachable"`: a worker that holds part of the data failed; see [shard()].
#'
#' @section How it was computed:
#' * `family`, `penalty`, `gamma`, `alpha`, `solver`, `call`: the settings.
#' * `interactions`: if pairs were searched, their `count`, and what is needed to form them again.
#' * `n`, `means`: the number of rows of positive weight, and the means of the columns.
#' * `iter`, `inner`: the solver's iterations, and the Newton or conjugate-gradient steps within
#'   them.
#' * `sieve`: a data frame that describes the search for columns. `rounds` is the number of times
#'   that the model was solved on a set of columns, and `dimension` is the size of the largest set.
#'   For L0 with `sieve.control(swaps = FALSE)`, `rounds` counts the subsets fitted at each size.
#' * `trace`: the progress at each iteration, if [sieve.control()] asked for it.
#' * `version`: the format of the object. Later releases of sievepath can read it.
#'
#' @section What a fit keeps of your data:
#' A fit holds no row of `X`, `y`, `weights`, `offset` or `id`, and no row names. That is so however
#' it was called, also inside a function or by [do.call()]. Before you share one, note that it does
#' hold these:
#'
#' * The names of columns, classes and strata, and the declared levels of factors that are
#'   predictors. Do not use a person's identifier as one of these if it must stay private.
#' * Each column's mean and spread, and in `fingerprint` a few more means and covariances, by which
#'   methods recognize the fit's own data. Like a coefficient, a mean over very few rows tells
#'   something about them.
#' * The call and the formula as you typed them, and the positions of the rows that `subset` chose
#'   or `na.action` dropped.
#' * What a formula or a family needs in order to read new rows: your functions, and constants such
#'   as a median or a spline's knots, which can be one row's value. If it needs a whole column or
#'   table, as `x %in% d$x` does, you get a message.
#' * For genotypes, each variant's position and alleles.
#' * For Cox's model, the distinct event times, with the numbers of rows that failed and were at
#'   risk, and the end of follow-up to three digits. Times of censoring are not kept.
#'
#' A result of [cv.fit()] also has the number of each row's fold. With `returnY = TRUE` it has each
#' row's predictions and classes. A parsnip fit or a workflow may keep more than the path within it.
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
