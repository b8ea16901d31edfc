#' Open a PLINK file of genotypes
#'
#' @description
#' Lets you fit models to genotypes that are too many to hold as a numeric matrix. `read_bed()`
#' opens a PLINK 1 binary file set, and returns an object to use as `X` in [fit()], [cv.fit()] and
#' their methods. It has a row for each sample and a column for each variant.
#'
#' The genotypes stay in the `.bed` file, and taking rows or columns copies none of them. So the
#' file must stay as it is while you use the object.
#'
#' @details
#' Each entry counts the copies of the variant's first allele, which is in the fifth column of the
#' `.bim` file. In a fit, a missing genotype is replaced by the variant's mean in the training rows.
#' `as.matrix()` shows it as `NA`.
#'
#' You can predict from another file, which needs only the variants that the model uses. They are
#' matched by name, and if a variant's two alleles are swapped, its counts are reversed to agree
#' with the fit. It is an error if one is absent, is on another chromosome or has other alleles.
#'
#' Variants that share a name, or have the name `.`, are matched by chromosome, position and
#' alleles. The allele `0`, which PLINK writes for one that it has not seen, matches any.
#'
#' The row names are the samples' ids, without their families. An id that several families use
#' cannot be a subscript: write `X[X$samples$family == "2", ]`, say.
#'
#' As in PLINK, lines that start with `#` and fields after the sixth are skipped, the `.bim` file
#' may lack its distances, and variants with a negative position are left out.
#'
#' @param path The path of the `.bed` file, with or without its extension. The `.bim` and `.fam`
#'   files must be in the same folder.
#' @param x A result of `read_bed()`.
#' @param i,j The samples and variants to keep, by position, by name or as logical vectors.
#' @param drop Whether to return a single row or column as a plain vector.
#' @param ... Not used. An unknown argument is an error.
#' @return An object of class `sievepath_bed`, on which `dim()`, `dimnames()`, `[` and `as.matrix()`
#'   work as for a matrix. It has two data frames:
#'
#' \item{samples}{The contents of the `.fam` file. Its columns are named `family`, `id`, `father`,
#'   `mother`, `sex` and `phenotype`. A phenotype of -9 becomes `NA`. So does 0 if the others are
#'   1 (control) and 2 (case), but not in a column of 0 and 1 alone.}
#' \item{variants}{The contents of the `.bim` file. Its columns are named `chromosome`, `id`,
#'   `distance`, `position`, `allele1` and `allele2`.}
#' @seealso `vignette("genotypes")` for a worked analysis, and [shard()] for files on several
#'   machines.
#' @examples
#' # A small simulated study
#' G <- read_bed(system.file("extdata", "example.bed", package = "sievepath"))
#' G
#' as.matrix(G[1:4, 1:6]) # allele counts
#'
#' # Fit to the first 200 samples, and predict the rest
#' y <- G$samples$phenotype
#' train <- 1:200
#' f <- fit(G[train, ], y[train])
#' cor(predict(f, G[-train, ], which = "auto"), y[-train])
#' @export
read_bed <- function(path) {
  files <- plink_files(path)
  stamp <- file_stamp(files[["bed"]])
  check_bed_header(stamp$start, files[["bed"]])
  samples <- read_fam(files[["fam"]])
  variants <- read_bim(files[["bim"]])
  shape <- c(nrow(samples), nrow(variants))
  check_bed_size(stamp$size, shape, files[["bed"]])
  file <- list(path = files[["bed"]], shape = shape, stamp = stamp)
  X <- structure(c(list(samples = samples, variants = variants), file), class = "sievepath_bed")
  excluded <- which(variants$position < 0)
  if (length(excluded) == 0) {
    return(X)
  }
  message("Left out ", length(excluded), " variants with a negative position, as PLINK does.")
  X[, -excluded]
}

#' @export
dim.sievepath_bed <- function(x) c(nrow(x$samples), nrow(x$variants))

#' @export
dimnames.sievepath_bed <- function(x) list(x$samples$id, x$variants$id)

# `in.file` has the positions in the file of the `rows` and `columns`, unless they are all of it.
#' @rdname read_bed
#' @export
`[.sievepath_bed` <- function(x, i, j, drop = FALSE) {
  if (nargs() != 3 + !missing(drop)) abort("Give both samples and variants, as in `X[i, j]`.")
  if (!missing(i)) {
    i <- chosen_positions(i, x$samples$id, "sample")
    x$in.file$rows <- (x$in.file$rows %or% seq_len(nrow(x)))[i]
    x$samples <- take_rows(x$samples, i)
  }
  if (!missing(j)) {
    j <- chosen_positions(j, x$variants$id, "variant")
    x$in.file$columns <- (x$in.file$columns %or% seq_len(ncol(x)))[j]
    x$variants <- take_rows(x$variants, j)
  }
  if (check_flag(drop, "drop") && any(dim(x) == 1)) drop(as.matrix(x)) else x
}

# The positions that a subscript selects among `names`.
chosen_positions <- function(index, names, unit) {
  if (is.factor(index)) index <- as.character(index)
  if (is.logical(index) && length(names) %% max(length(index), 1) != 0) {
    abort("The subscript has ", length(index), " values, for ", length(names), " ", unit, "s.")
  }
  shared <- if (is.character(index)) intersect(index, names[duplicated(names)])
  if (length(shared)) {
    abort(
      "There are several ", unit, "s with the name ", quoted(shared[1]), ". Choose by position, ",
      "or by a condition on `X$", unit, "s`."
    )
  }
  positions <- if (is.character(index)) match(index, names) else seq_along(names)[index]
  if (anyNA(positions)) {
    absent <- index[if (is.character(index)) is.na(positions) else index > length(names)]
    abort("There is no ", unit, " ", shown(absent[1]), " among the ", length(names), ".")
  }
  positions
}

#' @rdname read_bed
#' @export
as.matrix.sievepath_bed <- function(x, ...) {
  refuse_dots(...)
  counts <- matrix(NA_integer_, nrow(x), ncol(x), dimnames = dimnames(x))
  if (length(counts) == 0) {
    return(counts)
  }
  codes <- outer(4^(0:3), 0:255, function(unit, byte) byte %/% unit %% 4)
  of_byte <- matrix(c(2L, NA, 1L, 0L)[codes + 1], 4)
  request <- list(task = "fetch", columns = seq_len(ncol(x)))
  columns <- core_use_store(bed_design(x)$values, request, new_session())
  rows <- seq_len(nrow(x))
  for (j in seq_along(columns)) counts[, j] <- of_byte[, as.integer(columns[[j]][-1]) + 1L][rows]
  counts
}

#' @export
print.sievepath_bed <- function(x, ...) {
  cat(
    "Genotypes of ", nrow(x), " samples at ", ncol(x), " variants, in ", quoted(x$path), "\n",
    sep = ""
  )
  invisible(x)
}

# See big_matrix_file() for the description of a file, which here counts in bytes. `chosen` are the
# rows in use, unless they are all.
bed_design <- function(X) {
  if (!identical(file_stamp(X$path), X$stamp)) {
    abort(
      "The file of `X`, ", quoted(X$path), ", has been changed, replaced or removed since ",
      "`read_bed()` opened it. Read it again."
    )
  }
  rows <- X$in.file$rows
  values <- list(
    path = enc2native(X$path), type = "genotypes", rows = X$shape[1], cols = X$shape[2],
    first = length(bed_header), stride = bed_column_bytes(X$shape[1]),
    chosen = if (!identical(rows, seq_len(X$shape[1]))) rows
  )
  if (!is.null(X$in.file$columns)) values <- assembled(list(values), X$in.file$columns)
  list(values = values, dim = dim(X), names = X$variants$id, variants = X$variants)
}
