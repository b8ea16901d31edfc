#' Spread the columns of X over a cluster
#'
#' @description
#' Use this when the predictors are too large for one machine. Each worker of a cluster loads some
#' blocks of columns, called *shards*. The result is used as `X` in [fit()], [cv.fit()] and their
#' methods.
#'
#' The workers search their own columns, and send your R session only those that may enter a model.
#' So this helps with sparse models, but not with ridge regression, which uses every column.
#'
#' @details
#' Every worker needs sievepath. All blocks must have the same rows in the same order. They must
#' have no missing or infinite values, except for missing genotypes. A sparse block takes as long to
#' search as a dense one.
#'
#' The columns of the result are in the order of `sources`. If there are more blocks than workers,
#' each worker takes several.
#'
#' A fit exchanges a few messages with the workers for each model, and R's default sockets can delay
#' each by 40 ms. To avoid that, make the cluster as in the example.
#'
#' @section If a worker fails:
#' If a worker dies or does not answer in time, or if you interrupt the fit, you get an error of
#' class `sievepath_shard_error`. Catch it with [tryCatch()] to keep the finished models. They are
#' in its field `fit`, which is `NULL` if there were none. That fit cannot be passed to `update()`.
#'
#' The remaining workers can be used again. After an interrupt, the next use of `X` waits for any
#' that are still busy.
#'
#' @param cluster A cluster of the parallel package, such as one from [parallel::makeCluster()].
#' @param sources A vector or list that says where to find each block. An entry is one of these:
#'   * The path, on the worker, of a PLINK file set, a saved matrix (`.rds`), or the descriptor file
#'     of a big.matrix (`.desc`).
#'   * A result of [read_bed()], or a subset of one, or `bigmemory::describe()` of a big.matrix.
#'   * A function without arguments, which the worker calls to get a matrix. Its environment is sent
#'     along with it, so keep large objects out of that.
#' @param threads The number of threads that each worker uses.
#' @param timeout The most seconds to wait for a worker's answer, also while it loads its blocks. It
#'   applies to clusters that are connected by sockets.
#' @param con A result of `shard()`. `close()` makes the workers release its blocks.
#' @param ... Not used. An unknown argument is an error.
#' @return An object of class `sievepath_shards`, with methods for `dim()`, `dimnames()` and
#'   `close()`. If the blocks are genotypes, it has the data frames `samples` and `variants` of
#'   [read_bed()]. Its field `traffic` counts the `round.trips` to the workers so far, and the bytes
#'   `sent` and `received`.
#' @seealso `vignette("genotypes")` for timings.
#' @examples
#' \donttest{
#' # Two workers on this machine, with sockets that answer without delay
#' old <- options(socketOptions = "no-delay")
#' no_delay <- c("-e", shQuote("options(socketOptions = 'no-delay')"))
#' cluster <- parallel::makeCluster(2, useXDR = FALSE, rscript_args = no_delay)
#' options(old)
#'
#' # Give each worker half of the variants
#' G <- read_bed(system.file("extdata", "example.bed", package = "sievepath"))
#' X <- shard(cluster, list(G[, 1:250], G[, 251:500]))
#' X
#'
#' # Fit as with any other X
#' fit(X, G$samples$phenotype, nlambda = 20)
#'
#' close(X)
#' parallel::stopCluster(cluster)
#' }
#' @export
shard <- function(cluster, sources, threads = 1, timeout = 600) {
  if (!inherits(cluster, "cluster") || length(cluster) == 0) {
    abort("`cluster` must come from `parallel::makeCluster()`.")
  }
  sources <- check_sources(sources)
  workers <- min(length(cluster), length(sources))
  owner <- ceiling(seq_along(sources) * workers / length(sources))
  X <- list(
    cluster = cluster[seq_len(workers)], id = unique_tag(), process = Sys.getpid(),
    threads = check_count(threads, "threads", 1),
    timeout = check_number(timeout, "timeout", 0, Inf, "(]"),
    traffic = list2env(list(round.trips = 0, sent = 0, received = 0))
  )
  ask_all(X, "ping")
  loading <- lapply(split(seq_along(sources), owner), function(at) {
    list(task = "load", sources = sources[at], positions = at)
  })
  # After a failure the blocks are released, without waiting long for a worker that is busy.
  release <- function(e) try(ask_all(replace(X, "timeout", 1), "release"), silent = TRUE)
  withCallingHandlers(error = release, {
    blocks <- unlist(ask_shards(X, unname(loading)), recursive = FALSE)
    check_same_rows(blocks)
  })
  ask_all(X, "open")
  widths <- vapply(blocks, function(block) block$dim[2], 0)
  X$ends <- unname(cumsum(tapply(widths, owner, sum)))
  structure(c(X, describe_blocks(blocks, widths)), class = "sievepath_shards")
}

check_sources <- function(sources) {
  is_one <- function(x) {
    is.function(x) || inherits(x, c("sievepath_bed", "big.matrix.descriptor")) ||
      (is.character(x) && length(x) == 1 && !is.na(x))
  }
  if (is_one(sources)) sources <- list(sources)
  if (is.character(sources)) sources <- as.list(sources)
  if (!is.list(sources) || length(sources) == 0) {
    abort("`sources` must be a list of paths, descriptors or functions, not ", shown(sources), ".")
  }
  bad <- Position(Negate(is_one), sources)
  if (!is.na(bad)) {
    abort(
      "Source ", bad, " is ", shown(sources[[bad]]), ". Give a path, a descriptor, or a function ",
      "that returns the block."
    )
  }
  sources
}

# Each of `blocks` is from describe_block().
check_same_rows <- function(blocks) {
  named <- Position(function(block) !is.null(block$row.names), blocks)
  sampled <- Find(Negate(is.null), lapply(blocks, `[[`, "samples"))
  for (k in seq_along(blocks)) {
    if (blocks[[k]]$dim[1] != blocks[[1]]$dim[1]) {
      abort(
        "Block ", k, " has ", blocks[[k]]$dim[1], " rows, but block 1 has ", blocks[[1]]$dim[1],
        ". All blocks must have the same rows."
      )
    }
    row <- if (!is.na(named)) which(blocks[[k]]$row.names != blocks[[named]]$row.names)[1] else NA
    if (!is.na(row)) {
      abort(
        "Row ", row, " is ", quoted(blocks[[k]]$row.names[row]), " in block ", k, ", but ",
        quoted(blocks[[named]]$row.names[row]), " in block ", named,
        ". All blocks must have the same rows, in the same order."
      )
    }
    row <- which(blocks[[k]]$samples$family != sampled$family)[1]
    if (!is.na(row)) {
      abort(
        "Row ", row, " is of the family ", quoted(blocks[[k]]$samples$family[row]), " in block ", k,
        ", but of ", quoted(sampled$family[row]), " in an earlier one. All blocks must have the ",
        "same rows, in the same order."
      )
    }
  }
}

# The `shape`, `names`, `samples` and `variants` of all blocks together.
describe_blocks <- function(blocks, widths) {
  each <- function(field) lapply(blocks, `[[`, field)
  first <- function(field) Find(Negate(is.null), each(field))
  names <- Map(function(names, width) names %or% character(width), each("names"), widths)
  unknown <- function(width) take_rows(first("variants"), rep(NA_integer_, width))
  variants <- Map(function(own, width) own %or% unknown(width), each("variants"), widths)
  list(
    shape = as.integer(c(blocks[[1]]$dim[1], sum(widths))),
    names = list(first("row.names"), if (!is.null(first("names"))) unlist(names)),
    samples = first("samples"), variants = do.call(rbind, variants)
  )
}

#' @export
dim.sievepath_shards <- function(x) x$shape

#' @export
dimnames.sievepath_shards <- function(x) x$names

#' @export
`[.sievepath_shards` <- function(x, ...) {
  abort(
    "Shards cannot be subset. Give `shard()` the subsets, or leave out rows with `weights` of 0 ",
    "and columns with a `penalty.factor` of Inf."
  )
}

#' @export
print.sievepath_shards <- function(x, ...) {
  megabytes <- function(bytes) paste(signif(bytes / 1e6, 3), "MB")
  cat(
    nrow(x), " rows and ", ncol(x), " columns, on ", length(x$cluster), " worker",
    if (length(x$cluster) > 1) "s", "\nSo far: ", x$traffic$round.trips, " round trips, ",
    megabytes(x$traffic$sent), " sent and ", megabytes(x$traffic$received), " received\n",
    sep = ""
  )
  invisible(x)
}

#' @rdname shard
#' @export
close.sievepath_shards <- function(con, ...) {
  refuse_dots(...)
  ask_all(con, "release")
  invisible()
}
