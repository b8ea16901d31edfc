# The matrix X, in a form that the C++ core can read in place.

# A design is a list of:
# * `values`, which only the core reads: a matrix of doubles, integers, logicals or bytes; a
#   dgCMatrix; a table (see table_values()); the description of a file (see big_matrix_file()); the
#   result of assembled(); or the open store of shards. dense_columns() reads any of them.
# * `dim`, and the column `names` if there are any.
# * `variables`, if it was coded from a formula or a data frame: the term behind each column.
# * `variants`, if it has genotypes, and the number of `covariates`, if it has any.
# * `link`, if it is on a cluster; see shard_design().
as_design <- function(X) {
  make <- switch(class(X)[1],
    sievepath_bed = bed_design,
    sievepath_shards = shard_design,
    if (inherits(X, "big.matrix")) big_matrix_design else matrix_design
  )
  make(X)
}

# The entries of a matrix so small that a copy as doubles, of 8 MB, costs less than it saves.
most_copied <- 2^20

matrix_design <- function(X) {
  whole <- is.matrix(X) && !is.object(X) && typeof(X) %in% c("integer", "logical", "raw")
  values <- if (whole && length(X) > most_copied) {
    X
  } else if (isS4(X) && methods::is(X, "sparseMatrix")) {
    as_sparse(X)
  } else {
    as_dense(X)
  }
  list(values = values, dim = dim(values), names = dimnames(values)[[2]])
}

is_in_memory <- function(values) is.matrix(values) || isS4(values) || is_table(values)

# The `columns`, by default all, of several designs' values side by side. Genotypes that are
# `swapped` count their other allele, and in predictions missing ones take the `means`.
assembled <- function(parts, columns = NULL, swapped = NULL, means = NULL) {
  list(parts = parts, columns = columns, swapped = swapped, means = means)
}

as_sparse <- function(X) {
  if (inherits(X, "dgCMatrix")) {
    return(X)
  }
  methods::as(methods::as(methods::as(X, "dMatrix"), "generalMatrix"), "CsparseMatrix")
}

as_dense <- function(X) {
  X <- as_plain(X)
  if (!(is.numeric(X) || is.logical(X)) || length(dim(X)) > 2) {
    abort(
      "`X` must be a numeric matrix, a sparse matrix or a data frame, not ", shown(X),
      if (is.character(X) || is.factor(X)) ". Put text and factors in a data frame", "."
    )
  }
  if (!is.matrix(X)) X <- matrix(X, dimnames = list(names(X), NULL))
  if (!is.double(X)) storage.mode(X) <- "double"
  X
}

# A dgCMatrix from its `slots`, without the cost of checking them.
sparse_matrix <- function(slots, dim, names = NULL) {
  X <- loaded$empty_sparse
  slots <- c(slots[c("i", "p", "x")], list(Dim = as.integer(dim), Dimnames = names %or% X@Dimnames))
  for (name in names(slots)) attr(X, name) <- slots[[name]]
  X
}

# X %*% slopes, for sparse `slopes`. With `threads = NULL` it takes the session's default.
links <- function(design, slopes, intercepts = numeric(slopes@Dim[2]), threads = 1) {
  core_predict_links(design$values, slopes, intercepts, new_session(threads))
}

# Some `columns` of any design as a matrix, each multiplied by its `scale`.
dense_columns <- function(design, columns = seq_len(design$dim[2]), scale = 1) {
  count <- length(columns)
  picked <- list(i = as.integer(columns - 1), p = 0:count, x = rep_len(scale, count))
  links(design, sparse_matrix(picked, c(design$dim[2], count)))
}
