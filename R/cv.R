#' Choose a model by cross-validation
#'
#' Use this to find the model that predicts best. It fits a path as [fit()] does, and then estimates
#' each model's prediction error by leaving out one part of the rows, a *fold*, at a time. `coef()`
#' and `predict()` on the result use the model with the least error.
#'
#' @details
#' Two models are singled out. `"min"` has the best score. `"1se"` has the fewest variables of
#' those within one standard error of it, and usually predicts a little worse. Give either name
#' as `which` to [predict()][predict.sievepath] and the other methods.
#'
#' The folds are random, so call [set.seed()] first to get the same answer again. Each fold gets its
#' share of every class, or in Cox's model of the events.
#'
#' If the last model of the path scores best, a better one may lie beyond it. The path is then
#' extended to smaller values of `lambda`, or for L0 to larger sizes. The extension stops once a
#' later model scores worse, when halving `lambda` improves it by less than 0.01%, or for a reason
#' listed in [sievepath-object]. To keep the path fixed, give `lambda`, `lambda.min` or `size`. A
#' model gets no score if the path of some fold ended before it.
#'
#' @section Large data:
#' From about 300,000 stored values of `X`, or 3,000 columns, work that rarely changes the choice is
#' left out. The returned models are certified to `eps` in any case.
#'
#' * The path ends once the score has clearly risen from its best, so `fit` may have fewer than
#'   `nlambda` models. It first looks for effects that nearly cancel among the columns next to
#'   enter, and goes on if it finds one. That needs a model of fewer than 1,000 variables, and of
#'   fewer than 0.8 for each row. Give `lambda`, `lambda.min` or `size` to fix the path.
#' * Under a convex penalty, the folds are solved to a tolerance of 1e-3. On the default grid a fold
#'   skips values of `lambda`, and its predictions there are interpolated, as in glmnet. Where the
#'   score is steep, they follow the shape of the path on all rows. A deviance usually moves by less
#'   than a third of its standard error. `"class"` and `"auc"` change in jumps, and can move by
#'   more. Give `eps` to have every fold solved to it, at every `lambda`.
#'
#' @section Validation rows:
#' With many rows, one split can take the place of folds. Give its rows as `validation`. The path is
#' then fitted once, to the other rows, and scored on these. `fit` is that path, so methods that
#' need the fit's data take the training rows. Cox's deviance, and any measure with `id`, are
#' averaged over up to ten parts of the validation rows, whose spread gives the standard error.
#'
#' @section Measures:
#' * `"deviance"` suits every family. In a linear model it is the mean squared error.
#' * `"mse"` and `"mae"` are the mean squared and the mean absolute error. Cox's model has neither.
#' * `"class"` is the share of rows misclassified, for the binomial and multinomial families.
#' * `"auc"` is the area under the receiver operating characteristic (ROC) curve, for the binomial
#'   family. It is averaged over the folds that have both classes. If fewer than two do, as in
#'   leave-one-out, the rows are pooled.
#' * `"C"` is the concordance, for Cox's model; see [cox].
#'
#' Larger is better for the last two. The others are weighted means over the rows, and their
#' standard error is that of such a mean, as in ncvreg. With `id` it comes from the spread between
#' folds. The binomial deviance can differ from that of
#' glmnet and ncvreg, which keep probabilities between 1e-5 and 1 - 1e-5.
#'
#' @param X,y The predictors and the response, as in [fit()].
#' @param formula,data,subset,na.action The model and its data, as in [stats::lm()].
#' @param weights,offset,strata,id Those of each row, as in [fit()].
#' @param ... Other arguments of [fit()], such as `family` and `penalty`. If `alpha`, `gamma` or
#'   `ridge` has several values, every combination is scored on the same folds, and the best is
#'   returned.
#' @param nfolds The number of folds.
#' @param fold Your own folds, as a label for each row. For repeated cross-validation, give a matrix
#'   with a column for each repeat. glmnet's name `foldid` works too.
#' @param validation Rows to score in place of folds: their numbers, or TRUE or FALSE for each row.
#' @param measure How predictions are scored, which glmnet calls `type.measure`. Either name works.
#'   See "Measures" below.
#' @param repeats How many times to draw the folds. The scores and their standard errors are
#'   averaged, so that the choice depends less on chance.
#' @param returnY Whether to keep the prediction made for each row while it was left out.
#' @param parallel Whether to fit the folds in parallel through the future package, on the workers
#'   set by `future::plan()`.
#' @param cluster A cluster from [parallel::makeCluster()], to use instead of future. In both cases
#'   each worker needs sievepath, is sent `X` (or its path, if it is a file), and uses one thread
#'   unless you give `threads`. The scores are those of a serial run. On large data they agree to
#'   the folds' tolerance, and the path may end at another model.
#' @return A list of class `cv.sievepath`, with the same methods as a path. Its fields are:
#'
#' \item{lambda, nvars, size}{The penalty, the number of variables and, for L0, the size of each
#'   model scored.}
#' \item{cve, cvse}{Each model's cross-validated score, and its standard error. glmnet's names
#'   `cvm`, `cvsd`, `cvlo`, `cvup` and `nzero` work too.}
#' \item{min, lambda.min, size.min}{The position, penalty and size of the model `"min"`.}
#' \item{min.1se, lambda.1se, size.1se}{The same for the model `"1se"`.}
#' \item{fit}{The path fitted to all rows.}
#' \item{fold, measure, null.dev}{The folds, the measure, and the mean deviance of the null model.
#'   With frequency weights, `fold` is an array of each row's share in each fold.}
#' \item{validation}{In place of `fold`: the validation rows, counted among those in use.}
#' \item{pe}{If the response has classes: each model's misclassification rate.}
#' \item{Y}{With `returnY = TRUE`: the predictions, on the scale of the response. Its dimensions are
#'   the rows, any classes or responses, the models, and any repeats. With classes, `observed` has
#'   the `y` and `weights` to compare them with.}
#' \item{grid}{With several values of `alpha`, `gamma` or `ridge`: each combination's best score.}
#' \item{blend.min, blends}{With `relax = TRUE`: see [relaxed].}
#' @seealso [assess()] scores a model on test data. [choosing] describes a choice that aims at the
#'   true variables, and needs no folds.
#' @examples
#' set.seed(1)
#' X <- matrix(rnorm(100 * 200), 100)
#' y <- 2 * X[, 1] - X[, 2] + rnorm(100)
#'
#' cv <- cv.fit(X, y)
#' cv       # cve is the estimated mean squared error of prediction
#' plot(cv) # the error of each model, with bars of one standard error
#'
#' predict(cv, X[1:3, ])                     # from the model with the least error
#' predict(cv, type = "vars", which = "1se") # the variables of the simpler choice
#'
#' # Tune the elastic net's alpha too
#' net <- cv.fit(Fertility ~ ., swiss, alpha = c(0.2, 0.6, 1))
#' net$grid
#' @aliases print.cv.sievepath
#' @export
cv.fit <- function(X, ...) {
  names <- dot_names(...)
  check_fit_names(names, c(fit_arguments, cv_arguments))
  if ("formula" %in% names || (!missing(X) && is_formula_like(X))) UseMethod("cv.fit", y ~ x)
  UseMethod("cv.fit")
}

#' @rdname cv.fit
#' @export
cv.fit.default <- function(X, y, ..., nfolds = 10, fold, measure = "deviance", repeats = 1,
                           returnY = FALSE, parallel = FALSE, cluster, validation) {
  job <- prepare_matrix(match.call(expand.dots = FALSE), environment())
  cross_validate(job$input, job$given, job$code)
}

#' @rdname cv.fit
#' @export
cv.fit.formula <- function(formula, data, ..., weights, offset, subset, na.action, nfolds, fold,
                           measure, repeats, returnY, parallel, cluster, strata, id, validation) {
  job <- prepare_formula(match.call(expand.dots = FALSE), environment(), parent.frame())
  cross_validate(job$input, job$given, job$code)
}

cv_arguments <- setdiff(names(formals(cv.fit.default)), c("X", "y", "..."))

# `code` is what the user wrote for each argument.
cross_validate <- function(input, given, code) {
  grid <- tuning_grid(given)
  all <- specify(input, utils::modifyList(given, grid[[1]]))
  measure <- check_measure(argument(given, "measure"), all$family)
  validation <- if (length(input$validation)) validation_rows(input, given, all)
  training <- if (length(validation)) without_rows(input, validation) else input
  settings <- grid_of_settings(training, given, grid, if (is.null(validation)) all)
  # A row without weight may not have been read, and pairs are centred over all rows.
  shared <- intersect(c("y", "pairs"), names(all))
  settings <- lapply(settings, replace, shared, all[shared])
  fold <- if (is.null(validation)) choose_folds(input$fold, given, all)
  held_out <- if (is.null(validation)) {
    held_out_rows(fold, all$weights)
  } else {
    list(validation_parts(validation, all, settings[[1]], measure))
  }
  scoring <- new_scoring(held_out, measure, training, given, settings[[1]])
  runs <- run_scored(training, given, settings, scoring)
  results <- Map(function(run, setting, point) {
    whole <- new_sievepath(run$whole, input, setting, call_of_fit(code, point))
    scored <- score_blends(whole, run$folds, setting, scoring)
    scored$fit$stop <- run$stop %or% whole$stop
    scored
  }, runs, lapply(runs, `[[`, "settings"), grid)
  result <- c(best_of_grid(results), without_nulls(list(fold = fold, validation = validation)))
  result[c("call", "version")] <- list(stored_call("cv.fit", code), format_version)
  class(result) <- "cv.sievepath"
  result
}

# The settings at each point of the `grid`. Those of the `first` may be known. The user has had its
# messages and warnings, which the others would only repeat.
grid_of_settings <- function(input, given, grid, first) {
  at <- function(point) quietly(specify(input, utils::modifyList(given, point)))
  first <- with_inflation(first %or% at(grid[[1]]), input, given)
  others <- lapply(lapply(grid[-1], at), replace, inflation_fields, first[inflation_fields])
  # The grid is free to grow here, whatever `nlambda` is.
  lapply(c(list(first), others), function(s) replace(s, "may.lengthen", s$open.ended))
}

# The `plan`, the `measure`, whether to `keep` predictions, and each fold's `round`.
new_scoring <- function(held_out, measure, input, given, settings) {
  keep <- check_flag(argument(given, "returnY"), "returnY")
  links <- keep || tabulates_unasked(settings, length(held_out))
  plan <- fold_plan(unlist(held_out, recursive = FALSE), measure, settings$family, links)
  plan$validates <- length(input$validation) > 0
  if (!plan$validates) settings$family$check_folds(plan$held.out, settings)
  if (settings$relax) plan$blends <- scored_blends
  list(
    plan = with_shortcuts(plan, input$design, settings, given, length(held_out[[1]])),
    measure = measure, keep = keep, round = rep(seq_along(held_out), lengths(held_out))
  )
}

# For each of `settings`, its `whole` path and `folds` as far as they are worth taking, and the
# `settings` that they were fitted with.
run_scored <- function(input, given, settings, scoring) {
  plan <- scoring$plan
  workers <- choose_workers(given)
  first <- settings[[1]]
  if (first$adaptive) {
    settings <- lapply(settings, adapted, first_fit(input, given, first))
    if (!plan$validates) plan$first.fits <- first_fits(input, given, first, plan$held.out, workers)
  }
  if (plan$stops && first$penalty == "L0") settings <- lapply(settings, with_first_sizes)
  run <- function(stops) {
    plan$stops <- stops && first$penalty != "L0"
    function(settings) run_plan(input$design, settings, plan, workers, given[["threads"]])
  }
  runs <- run_via(run(plan$stops), settings, given[["via"]])
  runs <- extend_runs(runs, settings, scoring, run(FALSE))
  Map(function(run, settings) c(run, list(settings = settings)), runs, settings)
}

tunable <- c("alpha", "gamma", "ridge")

# Every combination of those that were given as vectors.
tuning_grid <- function(given) {
  values <- Filter(
    function(x) is.numeric(x) && length(x) > 1, given[intersect(tunable, names(given))]
  )
  if (length(values) == 0) {
    return(list(list()))
  }
  table <- expand.grid(values, KEEP.OUT.ATTRS = FALSE)
  lapply(seq_len(nrow(table)), function(i) as.list(table[i, , drop = FALSE]))
}

# The call of fit() that gives the whole path at one `point` of the grid.
call_of_fit <- function(code, point) {
  code <- code[!names(code) %in% cv_arguments]
  code[names(point)] <- point
  stored_call("fit", code)
}

# The result with the best score, and a table of the best score of each.
best_of_grid <- function(results) {
  if (length(results) == 1) {
    return(results[[1]])
  }
  grid <- do.call(rbind, lapply(results, function(result) {
    data.frame(
      result$fit[if (is.null(result$size)) c("alpha", "gamma") else "ridge"],
      lambda.min = result$lambda.min,
      lapply(result[c("nvars", "cve", "cvse")], `[`, result$min)
    )
  }))
  c(results[[which.min(as_loss(grid$cve, measure_of(results[[1]])))]], list(grid = grid))
}
