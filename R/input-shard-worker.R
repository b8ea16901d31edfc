# What a worker does for shard() and cv.fit(). It keeps its blocks between requests, and nothing
# else.

# By the `id` of their shards: this worker's `blocks`, and their open `store`.
held_blocks <- new.env(parent = emptyenv())

# The reply to a `request`, which has a `task`, and for shards their `id` and `threads`.
serve_request <- function(request) {
  id <- request$id
  switch(request$task,
    ping = TRUE,
    folds = run_share(request$share, request$job),
    release = rm(list = intersect(id, names(held_blocks)), envir = held_blocks),
    load = {
      blocks <- Map(load_block, request$sources, request$positions)
      held_blocks[[id]] <- list(blocks = blocks)
      unname(lapply(blocks, describe_block))
    },
    open = open_blocks(id),
    core_use_store(blocks_of(id)$store, with_default_means(request), new_session(request$threads)
    )
  )
}

blocks_of <- function(id) {
  held_blocks[[id]] %or% abort("it no longer holds the blocks of `X`. Call `shard()` again.")
}

# Opening them anew for each fit finds any file that has changed since the last.
open_blocks <- function(id) {
  blocks <- blocks_of(id)$blocks
  values <- lapply(blocks, function(block) as_design(block)$values)
  store <- core_open_store(if (length(values) == 1) values[[1]] else assembled(values))
  held_blocks[[id]] <- list(blocks = blocks, store = store)
  TRUE
}

# With an intercept the means are the centres, and are not sent twice.
with_default_means <- function(request) {
  request$mean <- request[["mean"]] %or% request[["center"]]
  request
}

load_block <- function(source, position) {
  withCallingHandlers(error = function(e) abort("source ", position, ": ", conditionMessage(e)), {
    block <- if (is.function(source)) source() else source
    if (is.character(block) && length(block) == 1) block <- read_block(block)
    if (isS4(block) && inherits(block, "big.matrix.descriptor")) block <- attach_block(block)
    if (is.data.frame(block)) block <- as.matrix(block)
    check_block(as_design(block))
    block
  })
}

read_block <- function(path) {
  kind <- tolower(sub(".*\\.", "", path))
  if (!kind %in% c("rds", "desc")) {
    return(read_plink(path))
  }
  if (!file.exists(path)) abort("There is no file ", quoted(path), ".")
  if (kind == "rds") readRDS(path) else attach_block(normalizePath(path))
}

attach_block <- function(descriptor) {
  check_installed("bigmemory", "A big.matrix")
  bigmemory::attach.big.matrix(descriptor)
}

# Predictions read only the columns in a model, so the others are checked once, here.
check_block <- function(design) {
  if (any(design$dim == 0)) abort("The block has no rows or no columns.")
  if (!is.null(design$variants)) {
    return(invisible())
  }
  rows <- design$dim[1]
  request <- list(task = "measure", columns = seq_len(design$dim[2]), v = rep(1 / rows, rows))
  summaries <- core_use_store(design$values, request, new_session(1))
  bad <- which(!is.finite(colSums(matrix(summaries, ncol = design$dim[2]))))
  if (length(bad)) abort_bad_column(design, bad[1])
}

describe_block <- function(block) {
  c(
    list(dim = c(NROW(block), NCOL(block)), names = colnames(block), row.names = rownames(block)),
    if (inherits(block, "sievepath_bed")) unclass(block)[c("samples", "variants")]
  )
}
