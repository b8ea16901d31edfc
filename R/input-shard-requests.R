# Asking the workers that hold shards. R/input-cluster.R has the protocol.

abort_shards <- function(message, fit = NULL) {
  stop(errorCondition(message, fit = fit, class = c("sievepath_shard_error", "sievepath_error")))
}

interruption <- "The work on the shards of `X` was interrupted."

# Sends each worker its request, unless that is NULL, and returns their answers.
ask_shards <- function(X, requests, state = new.env()) {
  if (Sys.getpid() != X$process) {
    abort("`X` can be used only by the process that called `shard()`, which has the connections.")
  }
  asked <- which(lengths(requests) > 0)
  addressed <- lapply(requests[asked], c, list(id = X$id, threads = X$threads))
  replies <- exchange(X$cluster[asked], addressed, state, X$timeout)
  if (!is.null(state$interrupted)) abort_shards(interruption)
  Map(check_reply, replies, asked, X$timeout)
  values <- lapply(replies, `[[`, "value")
  count_traffic(X$traffic, requests, values)
  values
}

check_reply <- function(reply, worker, timeout) {
  fault <- if (is.null(reply)) {
    paste("has not answered in", timeout, "seconds. To wait longer, raise `timeout` in `shard()`.")
  } else if (!is.null(reply$lost)) {
    paste0("was lost (", reply$lost, "). Make a new cluster, and call `shard()` again.")
  } else if (!is.null(reply$error)) {
    paste("failed:", reply$error)
  }
  if (!is.null(fault)) abort_shards(paste("Worker", worker, "of the shards", fault))
}

count_traffic <- function(traffic, requests, replies) {
  bytes <- function(x) {
    count <- function(class) sum(as.double(rapply(x, length, class)))
    count("raw") + 4 * count("integer") + 8 * count("numeric")
  }
  traffic$round.trips <- traffic$round.trips + 1
  traffic$sent <- traffic$sent + bytes(lapply(requests, function(r) r[names(r) != "sources"]))
  traffic$received <- traffic$received + bytes(replies)
}

ask_all <- function(X, task) ask_shards(X, rep(list(list(task = task)), length(X$cluster)))

# The joined replies to a `task` on some `columns`, in their order. `vectors` has `v`, which every
# worker needs, and may have a `center` and a `mean` for each column.
ask_about_columns <- function(X, task, columns, vectors, state) {
  owner <- findInterval(columns, X$ends, left.open = TRUE) + 1L
  if (identical(vectors[["mean"]], vectors[["center"]])) vectors$mean <- NULL
  by_column <- vectors[names(vectors) != "v"]
  requests <- lapply(seq_along(X$ends), function(k) {
    at <- which(owner == k)
    before <- as.integer(c(0, X$ends)[k])
    own <- list(task = task, columns = columns[at] - before, v = vectors[["v"]])
    if (length(at)) c(own, lapply(by_column, `[`, at))
  })
  joined <- do.call(c, ask_shards(X, requests, state))
  if (!is.unsorted(owner)) {
    return(joined)
  }
  matrix(joined, ncol = length(columns))[, order(order(owner))]
}
