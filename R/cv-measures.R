# Scoring out-of-fold predictions.

# A way to score. The core scores each fold itself, unless there is a `curve(folds, settings)`. That
# gives the `mean` and its standard `error` for each model from the folds of one repeat, each with
# its held-out `rows`, their `weights` and their linear predictors `eta`. `by.fold` says that rows
# have no scores of their own, so that the error comes from the spread between folds.
# `null(folds, settings, whole)` scores the null model, where the fit's deviance does not compare.
# `score(rows, object)` gives each model's score on test data, from a result of test_rows() with
# their core_rows() as `core`.
new_measure <- function(label, score, larger.is.better = FALSE, curve = NULL, by.fold = FALSE,
                        null = NULL) {
  list(
    label = label, score = score, larger.is.better = larger.is.better, curve = curve,
    by.fold = by.fold, null = null
  )
}

# The measure that the core knows by `name`, which is the weighted mean of the rows' own losses.
row_measure <- function(name, label, null = NULL) {
  new_measure(label, null = null, function(rows, object) {
    core_score_links(rows$core, rows$eta, name, new_session())
  })
}

common_measures <- list(
  deviance = row_measure("deviance", "deviance"),
  mse = row_measure("mse", "mean squared error"),
  mae = row_measure("mae", "mean absolute error")
)

class_measure <- row_measure("class", "misclassification rate")

# The family's measure of the given name, with that `name`.
check_measure <- function(measure, family) {
  own <- names(family$measures)
  if (!isTRUE(measure %in% own)) {
    known <- unique(c(own, unlist(lapply(families, function(make) names(make()$measures)))))
    measure <- check_choice(measure, "measure", known, c(default = "deviance"))
  }
  if (!measure %in% own) {
    users <- families_that(function(entry) measure %in% names(entry$measures))
    abort("`measure = ", quoted(measure), "` is for ", users, ". Use one of ", quoted(own), ".")
  }
  c(family$measures[[measure]], list(name = measure))
}

measure_of <- function(cv) check_measure(cv$measure, family_of(cv$fit))

as_loss <- function(score, measure) if (measure$larger.is.better) -score else score

# The overall mean and its standard error, from each fold's means and variances (models by folds),
# its weight, and the number of values behind them. The variances are about the `centres`.
pool_folds <- function(means, variances, weights, count, centres = means) {
  average <- function(x) drop(x %*% weights) / sum(weights)
  spread <- average(variances + (centres - average(centres))^2)
  list(mean = average(means), error = sqrt(spread / (count - 1)))
}

# The curve of one repeat.
score_curve <- function(folds, settings, measure, models) {
  if (!is.null(measure$curve)) {
    return(measure$curve(folds, settings))
  }
  part <- function(name) {
    do.call(cbind, lapply(folds, function(fold) fold$scores[[measure$name]][[name]][models]))
  }
  weights <- vapply(folds, `[[`, 0, "weight")
  # The rows of one id are not independent, but folds are.
  if (measure$by.fold || !is.null(settings[["id"]])) {
    return(pool_folds(part("mean"), 0, weights, length(folds), part("centre")))
  }
  count <- observation_count(settings)
  if (!is.null(attr(folds[[1]]$rows, "weights"))) { # validation rows
    copies <- sum(weights) * settings$total / sum(settings$weights)
    count <- if (has_frequencies(settings)) copies else length(folds[[1]]$rows)
  }
  pool_folds(part("mean"), part("variance"), weights, count, part("centre"))
}

# The `count` of the lambdas or sizes in `steps` that the whole path and every fold have certified,
# and the `cause` for which there are no more.
common_reach <- function(steps, whole, folds) {
  reach <- function(fold) sum(cumprod(fold$parameter[seq_along(steps)] == steps), na.rm = TRUE)
  reached <- vapply(folds, reach, 0)
  count <- min(reached, sum(whole$converged))
  stops <- c(
    if (count == length(steps) || count == sum(whole$converged)) whole$stop,
    vapply(folds[reached == count], `[[`, "", "stop")
  )
  ends <- c("passed", "completed")
  list(count = count, cause = c(setdiff(stops, ends), intersect(ends, c(stops, "completed")))[1])
}

# How many of the whole fit's models can be scored.
models_in_common <- function(whole, folds) {
  reach <- common_reach(whole$size %or% whole$lambda, whole, folds)
  count <- reach$count
  cause <- reach$cause
  if (count == 0) {
    abort("No model could be cross-validated: in some fold, ", stop_reasons[[cause]], ".")
  }
  if (count < sum(whole$converged) && cause %in% c("max.iter", "precision", "boundary")) {
    caution(
      "Only ", count, " models are scored. In a fold the next did not converge: ",
      stop_reasons[[cause]], "."
    )
  }
  count
}

# Adds to what the core returns for a fold: its `rows`, their `weights` in it, its whole `weight`,
# and any linear predictors of the first few `models`.
complete_fold <- function(fold, rows, settings, plan, models) {
  names(fold$scores) <- plan$measures
  if (plan$keep.links) {
    shape <- c(length(rows), if (settings$responses > 1) settings$responses, length(models))
    fold$eta <- array(fold$links[seq_len(prod(shape))], shape) + c(offset_at(settings$offset, rows))
  }
  weights <- held_weights(rows, settings)
  c(fold, list(rows = rows, weights = weights, weight = sum(weights)))
}

# The completed folds of each repeat.
complete_folds <- function(folds, settings, scoring, models) {
  folds <- Map(
    complete_fold, folds, scoring$plan$held.out, MoreArgs = list(settings, scoring$plan, models)
  )
  unname(split(folds, scoring$round))
}

average_curve <- function(repeats, settings, measure, models) {
  curves <- lapply(repeats, score_curve, settings, measure, models)
  average <- function(part) Reduce(`+`, lapply(curves, `[[`, part)) / length(curves)
  list(mean = average("mean"), error = average("error"))
}

# `scoring` is from new_scoring().
score_folds <- function(whole, folds, settings, scoring) {
  models <- seq_len(models_in_common(whole, folds))
  repeats <- complete_folds(folds, settings, scoring, models)
  measure <- scoring$measure
  averaged <- function(measure) average_curve(repeats, settings, measure, models)
  curve <- averaged(measure)
  loss <- replace(as_loss(curve$mean, measure), is_flattered(whole, folds)[models], Inf)
  has_classes <- "class" %in% scoring$plan$measures
  tabulated <- scoring$plan$keep.links && !is.null(settings$family$classify)
  null <- if (!is.null(measure$null)) mean(vapply(repeats, measure$null, 0, settings, whole))
  best <- which.min(loss)
  near <- sort(union(best, which(loss <= loss[best] + curve$error[best])))
  simplest <- near[which.min(whole$nvars[near])]
  with_glmnet_names(list(
    cve = curve$mean, cvse = curve$error, lambda = whole$lambda[models], size = whole$size[models],
    nvars = whole$nvars[models], fit = whole, min = best, min.1se = simplest,
    lambda.min = whole$lambda[best], lambda.1se = whole$lambda[simplest],
    size.min = whole$size[best], size.1se = whole$size[simplest],
    null.dev = null %or% (whole$null.dev / whole$total), measure = measure$name,
    pe = if (has_classes) averaged(check_measure("class", settings$family))$mean,
    confusion = if (tabulated) confusion_tables(repeats, settings),
    Y = if (scoring$keep) out_of_fold_means(repeats, settings, length(models)),
    observed = if (scoring$keep && has_classes) observed_rows(repeats[[1]], settings)
  ))
}

# The `y` of every row, and the `weights` by which the `folds` score it.
observed_rows <- function(folds, settings) {
  weights <- 0 * settings$weights
  for (fold in folds) weights[fold$rows] <- weights[fold$rows] + fold$weights
  list(y = settings$y, weights = weights)
}

with_glmnet_names <- function(cv) {
  cv[c("cvm", "cvsd", "cvlo", "cvup", "nzero")] <- list(
    cv$cve, cv$cvse, cv$cve - cv$cvse, cv$cve + cv$cvse, cv$nvars
  )
  cv
}

# Rows, by responses if there are several, by models, by repeats if there are several. A row that is
# divided among folds gets the average of its parts.
out_of_fold_means <- function(repeats, settings, models) {
  rows <- length(settings$weights)
  means <- array(NA_real_, c(rows, settings$responses * models, length(repeats)))
  for (r in seq_along(repeats)) {
    means[unlist(lapply(repeats[[r]], `[[`, "rows")), , r] <- 0
    for (fold in repeats[[r]]) {
      part <- held_share(fold$rows) * c(settings$family$mean(fold$eta))
      means[fold$rows, , r] <- means[fold$rows, , r] + part
    }
  }
  several <- settings$responses > 1
  dim(means) <- c(
    rows, if (several) settings$responses, models, if (length(repeats) > 1) length(repeats)
  )
  colnames(means) <- colnames(settings$y)
  means
}
