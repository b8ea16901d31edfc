# A big.matrix as a design. Mapping its file ourselves needs nothing of bigmemory when the package
# is compiled, and gives workers a description that is only a path.

big_matrix_design <- function(X) {
  check_attached(X)
  list(values = big_matrix_values(X), dim = as.integer(dim(X)), names = colnames(X))
}

# This is bigmemory's documented test for a stale handle, on which its other functions crash.
check_attached <- function(X) {
  if (!inherits(X, "big.matrix")) {
    return(invisible())
  }
  check_installed("bigmemory", "A big.matrix")
  if (bigmemory::is.nil(X@address)) {
    abort(
      "`X` is a big.matrix of another process; attach it with `bigmemory::attach.big.matrix()`."
    )
  }
}

big_matrix_values <- function(X) {
  if (bigmemory::typeof(X) != "double" && prod(dim(X)) <= most_copied) {
    return(as_dense(X[, , drop = FALSE]))
  }
  path <- backing_path(X)
  if (is.null(path)) {
    reason <- paste(
      "only a big.matrix that is file-backed (or, on Linux, shared), and whose columns are not",
      "separated, is read in place."
    )
  } else {
    file <- big_matrix_file(X, path)
    relative <- !grepl("^([A-Za-z]:)?[/\\\\]", path)
    if (file_holds(file, X, in_full = relative || was_replaced(file$path))) {
      return(file)
    }
    reason <- paste0(
      "its file is not at ", quoted(path), ". To read it in place, attach it by its full path."
    )
  }
  message("Copying `X` into memory: ", reason)
  matrix_design(X[, , drop = FALSE])$values
}

# Where the values were when the matrix was made or attached, if they can be mapped.
backing_path <- function(X) {
  mappable <- bigmemory::is.shared(X) && !bigmemory::is.separated(X)
  if (mappable && bigmemory::is.filebacked(X)) {
    folder <- bigmemory::dir.name(X)
    paste0(if (nzchar(folder)) sub("/*$", "/", folder), bigmemory::file.name(X))
  } else if (mappable && dir.exists("/dev/shm")) {
    file.path("/dev/shm", bigmemory::shared.name(X))
  }
}

# The `path` of a file of values of one `type`, in which a matrix of `rows` and `cols` starts after
# `first` values and has a column every `stride` values.
big_matrix_file <- function(X, path) {
  file <- list(
    path = normalizePath(path, mustWork = FALSE), rows = nrow(X), cols = ncol(X),
    type = bigmemory::typeof(X), stride = nrow(X), first = 0
  )
  if (bigmemory::is.sub.big.matrix(X)) {
    # Only the descriptor says where a part lies in the whole.
    about <- bigmemory::describe(X)@description
    file$stride <- about$totalRows
    file$first <- as.double(about$colOffset[1]) * about$totalRows + about$rowOffset[1]
  }
  file
}

values_per_comparison <- 2^18

bytes_per_value <- c(double = 8, float = 4, integer = 4, short = 2, char = 1, raw = 1)

# Whether this process still maps a file that had the `path` and is gone. Only Linux says so.
was_replaced <- function(path) {
  maps <- "/proc/self/maps"
  file.exists(maps) && any(endsWith(readLines(maps), paste(path, "(deleted)")))
}

# How many values, at most, of each sampled column are compared.
values_per_sample <- 2^11

# Whether the file has the values of `X`. A relative path names another file after setwd(), so it
# is compared `in_full`. Any file may have been replaced, so otherwise a sample is: runs of rows
# along the diagonal.
file_holds <- function(file, X, in_full) {
  size <- bytes_per_value[[file$type]]
  start <- function(column) size * (file$first + (column - 1) * as.double(file$stride))
  if (!isTRUE(file.size(file$path) >= start(file$cols) + size * file$rows)) {
    return(FALSE)
  }
  connection <- file(file$path, "rb", raw = TRUE)
  on.exit(close(connection))
  what <- switch(file$type, double = , float = "double", raw = "raw", "integer")
  # Each type has its own mark for a missing value, so those are not compared.
  agree <- function(columns, rows) {
    found <- lapply(columns, function(column) {
      seek(connection, start(column) + size * (rows[1] - 1))
      readBin(connection, what, length(rows), size)
    })
    all(as.double(unlist(found)) == as.double(X[rows, columns]), na.rm = TRUE)
  }
  if (in_full || as.double(file$rows) * file$cols <= values_per_comparison) {
    width <- ceiling(values_per_comparison / file$rows)
    blocks <- split(seq_len(file$cols), (seq_len(file$cols) - 1) %/% width)
    return(is.na(Position(function(block) !agree(block, seq_len(file$rows)), blocks)))
  }
  run <- min(values_per_sample, file$rows)
  samples <- values_per_comparison / values_per_sample
  spaced <- function(last) round(seq(1, last, length.out = samples))
  runs <- lapply(spaced(file$rows - run + 1), seq.int, length.out = run)
  all(mapply(agree, spaced(file$cols), runs))
}
