# Asking the workers of a cluster, for shards and for folds alike. Every request has a tag, which
# its reply repeats, so that a reply to an abandoned request is never taken for another.

unique_tag <- function() {
  loaded$tags <- (loaded$tags %or% 0) + 1
  paste(loaded$tag.stem <- loaded$tag.stem %or% basename(tempfile("")), loaded$tags)
}

# Runs on the worker, where even loading sievepath may fail. Its environment is that of base R.
tagged_reply <- function(request) {
  value <- tryCatch(asNamespace("sievepath")$serve_request(request), error = identity)
  failed <- inherits(value, "error")
  list(tag = request$tag, value = if (!failed) value, error = if (failed) conditionMessage(value))
}
environment(tagged_reply) <- baseenv()

# The seconds for which replies are still awaited after an interrupt.
interrupt_grace <- 0.8

# Sends each worker its request for serve_request(). A reply has a `value`, an `error` or the reason
# why the worker was `lost`, and is NULL after the `timeout` or an interrupt, which `state` notes.
# All are read even after a failure, so that the cluster is left ready for any use.
exchange <- function(cluster, requests, state, timeout = Inf) {
  tag <- unique_tag()
  requests <- lapply(requests, c, list(tag = tag))
  if (!all(vapply(cluster, inherits, NA, c("SOCKnode", "SOCK0node")))) {
    return(parallel::clusterApply(cluster, requests, tagged_reply))
  }
  now <- function() proc.time()[["elapsed"]]
  deadline <- now() + timeout
  gives_up <- function() now() > min(deadline, state$interrupted + interrupt_grace)
  attempt <- function(code) {
    lost <- function(e) list(lost = conditionMessage(e))
    tryCatch(code, error = lost, warning = lost)
  }
  noting_interrupts(state, {
    unsent <- Map(function(node, request) attempt(send_request(node, request)), cluster, requests)
    Map(\(node, lost) lost %or% attempt(receive_reply(node$con, tag, gives_up)), cluster, unsent)
  })
}

# R writes to a socket in small pieces, of which the last may be held back for 40 ms. So a message
# of up to this many bytes is put together first.
most_buffered <- 2^24

# The message of parallel::clusterCall(), which itself can neither time out nor be interrupted
# without leaving replies behind.
send_request <- function(node, request) {
  # The number of a closed connection may have been given to another since.
  if (!identical(attr(getConnection(node$con), "conn_id"), attr(node$con, "conn_id"))) {
    abort("its socket is closed")
  }
  call <- list(fun = tagged_reply, args = list(request), return = TRUE)
  message <- list(type = "EXEC", data = call)
  xdr <- inherits(node, "SOCKnode")
  if (utils::object.size(request) > most_buffered) {
    serialize(message, node$con, xdr = xdr)
  } else {
    writeBin(serialize(message, NULL, xdr = xdr), node$con)
  }
  NULL
}

# The reply with `tag`, or NULL once `gives_up()`.
receive_reply <- function(socket, tag, gives_up) {
  repeat {
    while (!socketSelect(list(socket), timeout = 0.1)) {
      if (gives_up()) {
        return(NULL)
      }
    }
    reply <- unserialize(socket)[["value"]]
    if (is.list(reply) && identical(reply[["tag"]], tag)) {
      return(reply)
    }
  }
}

# Runs `code`, and notes in `state$interrupted` the time of any interrupt, which would otherwise
# leave a message half read.
noting_interrupts <- function(state, code) {
  withCallingHandlers(code, interrupt = function(condition) {
    state$interrupted <- state$interrupted %or% proc.time()[["elapsed"]]
    tryInvokeRestart("resume")
  })
}

# Does what an interrupt that was only noted would have done.
pass_on_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
