# Running the folds: here on threads, or in other processes.

# NULL for this process. Otherwise the `count` of workers, and a function to `run` a share on each.
choose_workers <- function(given) {
  cluster <- given[["cluster"]]
  if (check_flag(argument(given, "parallel"), "parallel")) {
    if (!is.null(cluster)) abort("Give `parallel = TRUE` or `cluster`, not both.")
    check_installed("future", "`parallel = TRUE`")
    return(list(count = future::nbrOfWorkers(), run = run_by_future))
  }
  if (is.null(cluster)) {
    return(NULL)
  }
  if (!inherits(cluster, "cluster")) {
    abort("`cluster` must come from `parallel::makeCluster()`. For clusters of rows, give `id`.")
  }
  list(count = length(cluster), run = function(shares, job) run_on_cluster(cluster, shares, job))
}

run_on_cluster <- function(cluster, shares, job) {
  ask <- function(requests) {
    state <- new.env()
    replies <- exchange(cluster[seq_along(requests)], requests, state)
    if (!is.null(state$interrupted)) pass_on_interrupt()
    for (reply in replies) if (is.null(reply$value)) abort(reply$lost %or% reply$error)
    lapply(replies, `[[`, "value")
  }
  # A worker that is still writing an abandoned reply could not take in the data.
  ask(lapply(shares, function(share) list(task = "ping")))
  ask(lapply(shares, function(share) list(task = "folds", share = share, job = job)))
}

run_by_future <- function(shares, job) {
  old <- options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  on.exit(options(old))
  futures <- lapply(shares, function(share) {
    # future attaches the package of a function that it sees among the globals. Inside a list, the
    # function only loads its namespace.
    task <- list(run = run_share, share = share, job = job)
    future::future(task$run(task$share, task$job), globals = list(task = task))
  })
  lapply(futures, future::value)
}

# As run_plan(), for a `job` of its arguments. `run_here(settings, plan)` fits the whole paths:
# first, unless the folds say where those are to stop.
run_with_workers <- function(job, workers, run_here) {
  plan <- job$plan
  up_to <- function(setting, most) run_here(setting, replace(fold_plan(), "most", most))$whole
  wholes <- if (plan$whole) lapply(job$settings, up_to, if (plan$stops) 1 else plan$most)
  settings <- job$settings
  for (i in seq_along(wholes)) {
    job$settings[[i]]$lambda <- wholes[[i]][[if (plan$stops) "grid" else "parameter"]]
  }
  folds <- run_elsewhere(job, workers)
  lapply(seq_along(settings), function(i) {
    whole <- wholes[[i]]
    if (plan$stops) {
      reached <- lengths(lapply(folds[[i]], `[[`, "parameter"))
      whole <- up_to(settings[[i]], max(min(reached), 1))
      if (whole$stop == "completed") whole$stop <- folds[[i]][[which.min(reached)]]$stop
    }
    list(whole = whole, folds = folds[[i]])
  })
}

# Each worker gets one share of the tasks, and so the data once.
run_elsewhere <- function(job, workers) {
  tasks <- expand.grid(fold = seq_along(job$plan$held.out), setting = seq_along(job$settings))
  owner <- rep_len(seq_len(min(workers$count, nrow(tasks))), nrow(tasks))
  results <- tryCatch(workers$run(unname(split(tasks, owner)), job), error = function(e) {
    abort("A worker failed or died during cross-validation: ", conditionMessage(e))
  })
  folds <- unlist(results, recursive = FALSE)[order(order(owner))]
  unname(split(folds, tasks$setting))
}

# What a worker does: fits and scores the folds in its `share` of the job.
run_share <- function(share, job) {
  session <- new_session(job$threads, job$settings[[1]]$control$kernels)
  results <- lapply(unique(share$setting), function(i) {
    folds <- share$fold[share$setting == i]
    plan <- replace(plan_of(job$plan, folds), "whole", FALSE)
    settings <- job$settings[[i]]
    settings$fold.starts <- settings$fold.starts[folds]
    run_core(job$design, settings, session, plan)$folds
  })
  unlist(results, recursive = FALSE)
}
