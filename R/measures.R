# Scoring out-of-fold predictions.

measure_names <- c(
  deviance = "deviance", mse = "mean squared error", mae = "mean absolute error",
  class = "misclassification rate", auc = "AUC"
)

check_measure <- function(measure, family) {
  measure <- check_choice(measure, "measure", names(measure_names))
  if (measure %in% c("class", "auc") && family != "binomial") {
    abort("`measure = ", quoted(measure), "` is for the binomial family. Use \"deviance\", \"mse\" or \"mae\".")
  }
  measure
}

as_loss <- function(score, measure) if (measure == "auc") -score else score

row_losses <- function(measure, family, y, eta) {
  if (measure == "deviance" && family == "binomial") {
    limit <- stats::qlogis(1 - 1e-5)
    eta[eta > limit] <- limit
    eta[eta < -limit] <- -limit
  }
  switch(measure,
    deviance = families[[family]]$deviance(y, eta),
    mse = (y - families[[family]]$mean(eta))^2,
    mae = abs(y - families[[family]]$mean(eta)),
    class = abs(y - (eta > 0))
  )
}

# The weighted mean of each column of several blocks of rows, and its standard error.
mean_and_error <- function(blocks, weights) {
  weighted_sum <- function(f) {
    Reduce(`+`, Map(function(block, w) drop(crossprod(w, f(block))), blocks, weights))
  }
  total <- sum(unlist(weights))
  mean <- weighted_sum(identity) / total
  spread <- weighted_sum(function(block) (block - rep(mean, each = nrow(block)))^2) / total
  list(mean = mean, error = sqrt(spread / (sum(unlist(weights) > 0) - 1)))
}

# The chance that an event outranks a non-event, ties counting half, with DeLong's standard error.
area_under_curve <- function(eta, y, weights) {
  mass <- rowsum(cbind(weights * y, weights * (1 - y)), eta)
  share <- sweep(mass, 2, colSums(mass), "/")
  others_below <- cumsum(share[, 2]) - share[, 2] / 2
  events_above <- 1 - cumsum(share[, 1]) + share[, 1] / 2
  area <- sum(share[, 1] * others_below)
  spread <- colSums(share * (cbind(others_below, events_above) - area)^2)
  counts <- c(sum(weights * y > 0), sum(weights * (1 - y) > 0))
  c(area, sqrt(sum(spread / pmax(counts - 1, 1))))
}

auc_curve <- function(eta, y, weights) {
  areas <- function(eta, y, w) apply(eta, 2, area_under_curve, y, w)
  mixed <- unlist(Map(function(y, w) sum(w * y) > 0 && sum(w * (1 - y)) > 0, y, weights))
  if (!all(mixed)) {
    pooled <- areas(do.call(rbind, eta), unlist(y), unlist(weights))
    return(list(mean = pooled[1, ], error = pooled[2, ]))
  }
  by_fold <- Map(function(...) areas(...)[1, , drop = FALSE], eta, y, weights)
  mean_and_error(by_fold, lapply(weights, sum))
}

# The curve of one repeat. `eta` and `rows` have an entry for each fold.
score_curve <- function(eta, rows, settings, measure) {
  y <- lapply(rows, function(i) settings$y[i])
  weights <- lapply(rows, function(i) settings$weights[i])
  if (measure == "auc") {
    return(auc_curve(eta, y, weights))
  }
  mean_and_error(Map(row_losses, measure, settings$family, y, eta), weights)
}

# How many of the whole fit's models every fold has also reached.
models_in_common <- function(whole, folds) {
  steps <- whole$size %or% whole$lambda
  reached <- vapply(folds, function(fold) sum(cumprod(fold$lambda[seq_along(steps)] == steps), na.rm = TRUE), 0)
  count <- min(reached, sum(whole$converged))
  cause <- if (count < min(reached)) whole$stop else folds[[which.min(reached)]]$stop
  if (count == 0) abort("No model could be cross-validated: in some fold, ", stop_reasons[[cause]], ".")
  if (count < sum(whole$converged) && cause %in% c("max.iter", "precision")) {
    caution("Only ", count, " models are scored. In a fold the next did not converge: ", stop_reasons[[cause]], ".")
  }
  count
}

score_folds <- function(whole, folds, held_out, settings, measure, keep) {
  models <- seq_len(models_in_common(whole, folds))
  eta <- Map(function(fold, rows) {
    matrix(fold$links, length(rows))[, models, drop = FALSE] + settings$offset[rows]
  }, folds, unlist(held_out, recursive = FALSE))
  eta <- unname(split(eta, rep(seq_along(held_out), lengths(held_out))))
  averaged <- function(measure) {
    curves <- Map(score_curve, eta, held_out, list(settings), measure)
    lapply(c(mean = 1, error = 2), function(part) Reduce(`+`, lapply(curves, `[[`, part)) / length(curves))
  }
  curve <- averaged(measure)
  loss <- as_loss(curve$mean, measure)
  best <- which.min(loss)
  simplest <- min(best, which(loss <= loss[best] + curve$error[best]))
  list(
    cve = curve$mean, cvse = curve$error, lambda = whole$lambda[models], size = whole$size[models],
    nvars = whole$nvars[models], fit = whole, min = best, min.1se = simplest,
    lambda.min = whole$lambda[best], lambda.1se = whole$lambda[simplest],
    size.min = whole$size[best], size.1se = whole$size[simplest],
    null.dev = whole$null.dev / whole$total, measure = measure,
    pe = if (settings$family == "binomial") averaged("class")$mean,
    Y = if (keep) out_of_fold_means(eta, held_out, settings)
  )
}

out_of_fold_means <- function(eta, held_out, settings) {
  means <- array(NA_real_, c(length(settings$y), ncol(eta[[1]][[1]]), length(eta)))
  for (r in seq_along(eta)) {
    means[unlist(held_out[[r]]), , r] <- families[[settings$family]]$mean(do.call(rbind, eta[[r]]))
  }
  if (length(eta) == 1) dim(means) <- dim(means)[1:2]
  means
}
