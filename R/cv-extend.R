# Going on past the end of a path on a default grid, while the best score may lie beyond it.
#
# A `run` has the core's `whole` path and `folds` for one list of settings. Here it gains `stop`,
# the reason why it cannot go on, if its best model is still the last.

# `run_all` takes a list of settings, and returns a run for each.
extend_runs <- function(runs, settings, scoring, run_all) {
  open <- which(vapply(settings, `[[`, NA, "open.ended"))
  while (length(open)) {
    # The search passes what it finds at large sizes down to the small ones, so those start again.
    for (i in Filter(function(i) runs[[i]]$whole$hides.signal, open)) {
      settings[[i]] <- with_all_sizes(settings[[i]])
      runs[i] <- run_all(settings[i])
    }
    runs[open] <- Map(review_run, runs[open], settings[open], list(scoring))
    open <- Filter(function(i) runs[[i]]$goes.on, open)
    if (length(open) == 0) break
    further <- Map(further_settings, runs[open], settings[open])
    runs[open] <- Map(append_run, runs[open], run_all(further), further)
  }
  runs
}

# Sets whether the run `goes.on`, and its `stop` if it should but cannot.
review_run <- function(run, settings, scoring) {
  whole <- run$whole
  reach <- common_reach(whole$parameter, whole, run$folds)
  run$goes.on <- FALSE
  if (reach$count < 2) {
    return(run)
  }
  repeats <- complete_folds(run$folds, settings, scoring, seq_len(reach$count))
  curve <- average_curve(repeats, settings, scoring$measure, seq_len(reach$count))
  loss <- as_loss(curve$mean, scoring$measure)
  curve$steps <- whole$parameter[seq_along(loss)]
  planned <- any(settings$later.sizes > max(whole$parameter))
  if (planned && is_past_minimum(curve, settings, scoring$measure)) {
    return(replace(run, "stop", "passed"))
  }
  # Only some of the folds may have said that the minimum was passed.
  margin <- if (reach$cause == "passed") models_past_minimum / 2 else 0
  inside <- which.min(loss) < reach$count - margin
  if (inside && !planned) {
    return(replace(run, "stop", list(NULL)))
  }
  # A model that is not certified cuts the curve short, even where its path goes on.
  cut_short <- if (reach$count < length(whole$parameter)) "precision"
  stops <- c(run$stop, reach$cause, cut_short, reason_to_end(whole, loss, settings))
  run$stop <- Find(function(stop) !stop %in% c("completed", "passed"), stops)
  run$goes.on <- is.null(run$stop)
  run
}

# Why a path that could go on should not, or NULL. `loss` is its cross-validation curve.
reason_to_end <- function(whole, loss, settings) {
  noiseless <- 1e-8 # of the null deviance; not far below it, rounding defeats the certificate
  last <- length(loss)
  if (whole$loss[last] < noiseless * whole$null.loss) {
    return("saturated")
  }
  if (settings$penalty == "L0") {
    return(if (whole$parameter[last] >= largest_size(settings)) "rank")
  }
  if (has_levelled(whole$parameter[seq_len(last)], loss)) "flat"
}

has_levelled <- function(lambda, loss) {
  least_gain <- 1e-4 # of the score as lambda is halved, which is far below its standard error
  last <- length(loss)
  earlier <- max(which(lambda >= 2 * lambda[last]), 1)
  loss[earlier] - loss[last] <= least_gain * abs(loss[last])
}

# The settings for the next stretch: a quarter of `nlambda` more values, at the last spacing. Lambda
# paths start from the models at which they ended.
further_settings <- function(run, settings) {
  steps <- seq_len(ceiling(settings$nlambda / 4))
  ends <- utils::tail(run$whole$parameter, 2)
  if (settings$penalty == "L0") {
    sizes <- pmin(ends[2] + steps * diff(ends), largest_size(settings))
    later <- settings$later.sizes[settings$later.sizes > ends[2]]
    if (length(later)) sizes <- utils::head(later, 1.5 * length(run$whole$parameter))
    settings$size <- as.integer(unique(sizes))
  } else {
    settings$lambda <- ends[2] * (ends[2] / ends[1])^steps
    settings$start <- run$whole$end
    settings$fold.starts <- lapply(run$folds, `[[`, "end")
  }
  settings$nlambda <- max(length(settings$size), length(settings$lambda))
  settings
}

# Appends those models of `more` that the whole path and every fold have certified.
append_run <- function(run, more, settings) {
  steps <- c(settings$size, settings$lambda)
  whole <- more$whole
  usable <- whole$converged & whole$parameter %in% steps & whole$nvars <= settings$dfmax
  reach <- common_reach(steps[seq_len(sum(cumprod(usable)))], whole, more$folds)
  kept <- steps[seq_len(reach$count)]
  if (reach$count < length(steps)) {
    # An uncertified model is the only other thing that cuts a path short.
    run$stop <- if (reach$cause == "completed") "precision" else reach$cause
    whole$stop <- run$stop
  }
  earlier <- lapply(run$folds, fold_at, run$whole$parameter)
  run$whole <- join_paths(run$whole, path_at(whole, kept))
  run$folds <- Map(join_folds, earlier, lapply(more$folds, fold_at, kept))
  run
}
