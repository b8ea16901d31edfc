# The argument `via` of fit(): the core fits those lambdas too, and their models are then dropped.

# The values of `via` that lie on the way to the last of `lambda`.
check_via <- function(via, settings) {
  if (is.null(via)) {
    return(numeric())
  }
  if (length(settings$lambda) == 0) abort("`via` needs `lambda`: the values to arrive at.")
  via <- check_values(via, "via")
  setdiff(via[via > min(settings$lambda)], settings$lambda)
}

# `run` takes a list of settings and returns, for each, the core's `whole` path and `folds`.
run_via <- function(run, settings, via) {
  via <- check_via(via, settings[[1]])
  if (length(via) == 0) {
    return(run(settings))
  }
  wanted <- settings[[1]]$lambda
  lambda <- sort(c(wanted, via), decreasing = TRUE)
  runs <- run(lapply(settings, replace, c("lambda", "nlambda"), list(lambda, length(lambda))))
  arrived <- vapply(runs, function(result) any(result$whole$parameter %in% wanted), NA)
  if (!all(arrived)) {
    caution(
      "The path through `via` ends above `lambda`: ",
      stop_reasons[[runs[!arrived][[1]]$whole$stop]], ". `lambda` is fitted directly instead."
    )
    return(run(settings))
  }
  lapply(runs, function(result) {
    list(whole = path_at(result$whole, wanted), folds = lapply(result$folds, fold_at, wanted))
  })
}
