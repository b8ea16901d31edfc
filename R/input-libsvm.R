#' Read a file in LIBSVM format
#'
#' Many public data sets for classification and regression come in the sparse text format of the
#' LIBSVM library. `read_libsvm()` reads such a file into a sparse matrix and a response, ready for
#' [fit()].
#'
#' @details
#' Each line is one row, written as `label index:value index:value ...`. The label is the response,
#' and each index is the number of a column. Columns that are not listed are zero.
#'
#' The file may be compressed by gzip, bzip2 or xz, and encoded as ASCII, UTF-8 or UTF-16. Indices
#' may be in any order. Blank lines, `#` comments and `qid:` fields are skipped.
#'
#' A malformed line is an error that gives the line's number. So is a repeated index, or a value
#' that is not finite. A damaged compressed file is an error too.
#'
#' @section Limits:
#' A row has one numeric label. There must be fewer than 2^31 rows and non-zero values. An index
#' above 1e8 is taken for a mistake, unless you give `ncol`.
#'
#' Reading needs up to about 36 bytes of memory for each non-zero value, a third of which is for the
#' result. A bzip2 file is copied to [tempdir()] while it is read.
#'
#' @param file The path of the file.
#' @param ncol The number of columns. The default is just enough for the highest index. For a test
#'   file, give the number of columns of the training data, since its last columns may be empty.
#' @param zero.based Whether indices count from 0 instead of 1. By default they do if the index 0
#'   occurs anywhere. Set it for a test file, whose first column may be empty. With `ncol`, a file
#'   that fits either way gets a warning.
#' @return A list with two fields:
#'
#' \item{X}{The predictors, as a sparse matrix of the Matrix package.}
#' \item{y}{The labels, as a numeric vector.}
#' @examples
#' # Write a file of two rows, and read it back
#' file <- tempfile()
#' writeLines(c("+1 1:0.5 3:2", "-1 2:1.5"), file)
#' read_libsvm(file)
#'
#' # Line it up with training data that have four columns
#' dim(read_libsvm(file, ncol = 4, zero.based = FALSE)$X)
#' unlink(file)
#' @export
read_libsvm <- function(file, ncol = NULL, zero.based = NULL) {
  if (!is.character(file) || length(file) != 1 || !utils::file_test("-f", file)) {
    abort("`file` must be the path of a file that exists, not ", shown(file), ".")
  }
  if (!is.null(ncol)) ncol <- check_number(check_count(ncol, "ncol", 1), "ncol", 1, 2^31 - 2)
  if (!is.null(zero.based)) check_flag(zero.based, "zero.based")
  ambiguous <- FALSE
  shape <- function(top, has_zero) {
    ambiguous <<- is.null(zero.based) && !has_zero && top > 0 && isTRUE(top < ncol)
    libsvm_shape(top, has_zero, ncol, zero.based)
  }
  parse <- function(read) core_parse_libsvm(as_utf8(read), ncol %or% 1e8, shape)
  parsed <- tryCatch(with_bytes_of(file, parse), error = function(e) {
    abort("Cannot read ", quoted(file), ": ", conditionMessage(e), ".")
  })
  if (length(parsed$y) == 0) abort("Cannot read ", quoted(file), ": it has no rows.")
  if (ambiguous) {
    caution(
      quoted(file), " has neither the index 0 nor the index ", ncol, ", so it may count from 0 ",
      "or 1. It is read as from 1. Set `zero.based` as for the training data."
    )
  }
  list(X = sparse_matrix(parsed, c(length(parsed$y), length(parsed$p) - 1)), y = parsed$y)
}

# The first index, and the number of columns.
libsvm_shape <- function(top, has_zero, ncol, zero_based) {
  if (has_zero && isFALSE(zero_based)) abort("it has the index 0, but `zero.based` is FALSE")
  first <- if (zero_based %or% has_zero) 0 else 1
  needed <- max(top - first + 1, 0)
  if (needed > (ncol %or% Inf)) {
    abort("it counts from 0 and has ", needed, " columns, but `ncol` is ", ncol)
  }
  as.integer(c(first, ncol %or% needed))
}

# `read`, with its pieces converted if the file is UTF-16. The text is ASCII, so that shows in its
# first two bytes: they are a byte order mark, or one of them is zero.
as_utf8 <- function(read) {
  starts <- c("UTF-16LE" = "^(fffe|..00)", "UTF-16BE" = "^(feff|00)", "UTF-8" = "")
  encoding <- NULL
  function() {
    piece <- read()
    start <- paste(utils::head(piece, 2), collapse = "")
    encoding <<- encoding %or% names(Filter(function(pattern) grepl(pattern, start), starts))[1]
    if (encoding == "UTF-8") {
      return(piece)
    }
    iconv(list(piece), encoding, "UTF-8", toRaw = TRUE)[[1]] %or% abort("it is not valid UTF-16")
  }
}
