# Shards as a design, and a fit that keeps its finished models if they fail.

# The `link` is an environment that lasts as long as the design:
# * `interrupted`: see noting_interrupts().
# * `fitting`: whether a failure is to be kept as `failure`, so that the core can end its path.
# * `input`, and the `settings` and `path` of the first whole path, from which a fit can be made.
shard_design <- function(X) {
  ask_all(X, "open")
  link <- new.env(parent = emptyenv())
  about <- list(
    rows = nrow(X), cols = ncol(X), ask = asking(X, link),
    genotypes = 2 * sum(!is.na(X$variants$id)) > ncol(X)
  )
  list(
    values = core_open_store(about), dim = dim(X), names = colnames(X), variants = X$variants,
    link = link
  )
}

# The function through which the core asks the workers. NULL tells it to give up. A "poll" asks
# them nothing, and passes an interrupt on once: what can be finished without them then still is.
asking <- function(X, link) {
  function(task, columns, vectors) {
    if (task == "poll") {
      news <- isTRUE(link$fitting) && !is.null(link$interrupted) && is.null(link$failure)
      if (news) link$failure <- interruption
      return(if (!news) TRUE)
    }
    if (!isTRUE(link$fitting)) {
      return(ask_about_columns(X, task, columns, vectors, link))
    }
    if (is.null(link$failure)) {
      tryCatch(ask_about_columns(X, task, columns, vectors, link), error = function(e) {
        link$failure <- conditionMessage(e)
        NULL
      })
    }
  }
}

# Returns the `input` of a fit, and lets any link know of it.
linked <- function(input, given) {
  link <- input$design$link
  if (is.null(link)) {
    return(input)
  }
  if (isTRUE(given[["parallel"]]) || !is.null(given[["cluster"]])) {
    abort("`X` is already on a cluster, for every fold. Leave out `parallel` and `cluster`.")
  }
  link$input <- input
  input
}

# As `solve(settings, plan, session)`. The whole path is fitted first and apart, so that it outlasts
# a failure in the folds. Only the main thread can ask the workers.
run_on_shards <- function(link, solve, settings, plan, session) {
  serial <- replace(session, "threads", 1L)
  whole <- NULL
  if (plan$whole) {
    alone <- plan$validates || length(plan$held.out) == 0
    own <- if (settings$penalty == "L0") serial else session
    result <- call_with_link(link, settings, solve(settings, if (alone) plan else fold_plan(), own))
    if (alone || !is.null(result$bad.column)) {
      return(result)
    }
    whole <- result$whole
    settings$lambda <- whole$parameter
  }
  plan$whole <- FALSE
  list(whole = whole, folds = call_with_link(link, settings, solve(settings, plan, serial))$folds)
}

call_with_link <- function(link, settings, solving) {
  link$fitting <- TRUE
  on.exit(link$fitting <- FALSE)
  result <- tryCatch(
    noting_interrupts(link, solving), error = function(e) if (is.null(link$failure)) stop(e)
  )
  if (is.null(link$path) && length(result$whole)) {
    link$path <- result$whole
    link$settings <- settings
  }
  if (!is.null(link$interrupted)) link$failure <- link$failure %or% interruption
  if (is.null(link$failure)) result else abort_with_models(link)
}

# The columns of the finished models have been fetched, so making a fit of them needs no worker.
abort_with_models <- function(link) {
  path <- link$path
  if (is.null(path)) abort_shards(link$failure)
  if (length(path$parameter) < link$settings$nlambda) path$stop <- "unreachable"
  fit <- tryCatch(
    suppressWarnings(new_sievepath(path, link$input, link$settings, NULL)),
    error = function(e) NULL
  )
  count <- length(fit$lambda)
  kept <- if (count) paste0(" The condition's `fit` has the models finished so far: ", count, ".")
  abort_shards(paste0(link$failure, kept), fit)
}
