# What the core is to fit: all rows, and a task for each set of rows that is held out.
#
# A plan has:
# * `whole`: whether all rows are fitted, at the `most` first values of the grid. The tasks then
#   take its lambdas. Otherwise they take those of the settings, or make their own.
# * `held.out`: the rows of each task; see held_share() and held_weights(). If it `validates`, they
#   have no weight in the settings, and score the whole fit.
# * `first.fits`, `dfmax`: NULL, or for each task its own.
# * `measure`, the `measures` and `blends` that the core scores, and whether to `keep.links` or
#   `keep.paths`.
# * `loose`, `stops`: see with_shortcuts(). The first `watched` tasks decide where.
fold_plan <- function(held_out = list(), measure = NULL, family = NULL, keep = FALSE) {
  in_core <- is.null(measure$curve)
  measures <- c(if (in_core) measure$name, intersect("class", names(family$measures)))
  list(
    whole = TRUE, most = .Machine$integer.max, held.out = held_out, validates = FALSE,
    measure = measure, measures = as.character(unique(measures)), blends = numeric(),
    keep.links = keep || !in_core, keep.paths = FALSE, loose = FALSE, stops = FALSE, watched = 0
  )
}

# The plan of the `chosen` tasks alone.
plan_of <- function(plan, chosen) {
  by_task <- intersect(c("held.out", "first.fits", "dfmax"), names(plan))
  plan[by_task] <- lapply(plan[by_task], `[`, chosen)
  plan
}

# The plan as the core reads it. Paths go on from any `start` and `fold.starts` of the settings.
core_plan <- function(plan, settings) {
  total <- sum(settings$weights)
  plan$tasks <- lapply(seq_along(plan$held.out), function(f) {
    rows <- plan$held.out[[f]]
    first <- plan[["first.fits"]][[f]]
    own <- if (length(first)) core_settings(adapted(settings, first))
    list(
      rows = rows, shares = rep_len(held_share(rows), length(rows)),
      weights = held_weights(rows, settings) / total, start = settings$fold.starts[[f]],
      factor = own$factor, group.weights = own$group.weights, dfmax = plan[["dfmax"]][f]
    )
  })
  plan$saturation <- settings$fold.saturation
  plan[c("eps", "interpolates")] <- fold_accuracy(settings, plan$loose)
  if (!plan$stops) plan$watched <- 0
  if (plan$watched > 0) plan$watch <- curve_watch(plan, settings)
  plan
}

# From here a garbage collection takes a small share of the time of a fit.
many_rows <- 2e6

# The only caller of the core's solver. Returns the `whole` path, and a result for each of the
# `folds`.
run_core <- function(design, settings, session, plan = fold_plan()) {
  if (length(plan$held.out) && settings$family$calls.r) session$threads <- 1L
  solve <- function(settings, plan, session) {
    if (plan$stops && plan$whole && settings$nlambda > 1) settings$spare <- settings$nlambda
    core_fit_paths(design$values, core_settings(settings), core_plan(plan, settings), session)
  }
  # R cannot see what the core allocates, and would keep the checks' temporary vectors beside it.
  if (length(settings$weights) >= many_rows) gc(FALSE)
  result <- if (is.null(design$link)) {
    solve(settings, plan, session)
  } else {
    run_on_shards(design$link, solve, settings, plan, session)
  }
  if (!is.null(result$bad.column)) abort_bad_column(design, result$bad.column)
  result
}

# run_core() for each of `settings`, with a progress bar, here or on any `workers`.
run_plan <- function(design, settings, plan, workers, threads) {
  session <- new_session(threads, settings[[1]]$control$kernels)
  if (plan$validates || length(plan$held.out) == 0) workers <- NULL
  paths <- plan$whole + if (is.null(workers) && !plan$validates) length(plan$held.out) else 0
  bar <- progress_bar(length(settings), paths * settings[[1]]$nlambda)
  on.exit(bar$close())
  session["progress"] <- list(bar$update)
  run_here <- function(setting, plan) run_core(design, setting, session, plan)
  if (!is.null(workers)) {
    job <- list(design = design["values"], settings = settings, plan = plan)
    return(run_with_workers(c(job, threads = threads %or% 1), workers, run_here))
  }
  lapply(settings, function(setting) {
    on.exit(bar$next_run())
    run_here(setting, plan)
  })
}
