# Values in other packages' containers, as the plain vectors and matrices of base R.

# `x` with its shape and names, but stored as base R stores numbers. Anything else is left alone.
as_plain <- function(x) {
  if (isS4(x) && methods::is(x, "Matrix")) x <- as.matrix(x)
  if (isS4(x) && methods::is(x, "sparseVector")) x <- as.vector(x)
  if (!is_stored_oddly(x)) {
    return(x)
  }
  shape <- attributes(x)[intersect(c("dim", "dimnames", "names"), names(attributes(x)))]
  if (inherits(x, "integer64")) {
    check_installed("bit64", "An integer64 vector")
    x <- suppressWarnings(as.double(x)) # beyond 2^53 it rounds, as any double does
  }
  attributes(x) <- NULL
  x <- asS4(x, FALSE, complete = FALSE)
  if (is.raw(x)) x <- as.double(x)
  attributes(x) <- shape
  x
}

is_stored_oddly <- function(x) {
  is.raw(x) || inherits(x, c("integer64", "hardhat_case_weights")) ||
    (isS4(x) && is.atomic(x) && !is.factor(x) && !is_time(x))
}

with_plain_columns <- function(data) {
  odd <- which(vapply(data, is_stored_oddly, NA))
  if (length(odd)) data[odd] <- lapply(data[odd], as_plain)
  data
}

# A single row or column of any matrix, table or data frame as a vector, named as it was.
as_vector <- function(x) {
  if (is.data.frame(x)) {
    x <- as_table(x, "x")
    if (length(x) == 1 && is.null(dim(x[[1]]))) {
      return(stats::setNames(x[[1]], if (.row_names_info(x) > 0) rownames(x)))
    }
    x <- as.matrix(x)
  }
  x <- as_plain(x)
  if (!is.array(x) || sum(dim(x) > 1) > 1) {
    return(x)
  }
  names <- dimnames(x)[[which.max(dim(x))]]
  if (is.table(x)) x <- c(x)
  dim(x) <- NULL
  stats::setNames(x, names)
}

# As as_vector(), with dates and durations as numbers in their own units.
as_numbers <- function(x) {
  x <- as_vector(x)
  if (is_time(x)) as.double(x) else x
}

# The units of a duration, or of survival times that were made of one. Otherwise NULL.
units_of <- function(x) {
  if (inherits(x, "difftime")) units(x) else attr(x, "inputAttributes")$time$units
}

# `x` in the given units of time, if there are any and it has its own.
in_units <- function(x, units) {
  if (is.null(units) || is.null(units_of(x))) {
    return(x)
  }
  if (inherits(x, "difftime")) {
    return(`units<-`(x, units))
  }
  times <- unclass(x)
  times[, -ncol(x)] <- as.double(as.difftime(c(times[, -ncol(x)]), units = units_of(x)), units)
  attr(times, "inputAttributes")$time$units <- units
  structure(times, class = class(x))
}

# The argument `name` as a plain data frame, or as a list if it is a list or an environment.
as_table <- function(data, name) {
  if (inherits(data, c("sievepath_bed", "sievepath_shards"))) {
    abort("A formula needs a data frame. Give genotypes or shards as `X`, with `covariates`.")
  }
  if (is.environment(data)) data <- as.list(data)
  data <- as_plain(data)
  if (is.matrix(data) || is.table(data)) data <- as.data.frame(data)
  if (!is.list(data)) abort("`", name, "` must be a data frame, not ", shown(data), ".")
  if (is.data.frame(data)) class(data) <- "data.frame"
  with_plain_columns(data)
}

# A data frame of the columns as they are, without the checks and copies of data.frame().
table_of <- function(columns, rows) {
  structure(columns, class = "data.frame", row.names = .set_row_names(rows))
}

take_rows <- function(x, rows) {
  if (is.null(x) || identical(rows, seq_len(NROW(x)))) {
    return(x)
  }
  if (is.data.frame(x)) {
    return(table_of(lapply(x, take_rows, rows), length(rows)))
  }
  if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows]
}
