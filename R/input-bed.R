#' Open PLINK files of genotypes
#'
#' @description
#' Lets you fit models to genotypes that are too many to hold as a numeric matrix. `read_plink()`
#' opens PLINK 1 or PLINK 2 file sets, and returns an object to use as `X` in [fit()], [cv.fit()]
#' and their methods. It has a row for each sample and a column for each variant. `read_bed()` opens
#' one PLINK 1 set.
#'
#' The genotypes stay on disk, and taking rows or columns copies none of them. So the files must
#' stay as they are while you use the object.
#'
#' @section PLINK 2:
#' A `.pgen` file may hold hard calls or dosages, and its `.pvar` file may be compressed. It needs
#' the pgenlibr package, and is unpacked once a session into [tempdir()], which you can move with
#' the environment variable `TMPDIR`. That takes a quarter of a byte for each hard call, as a `.bed`
#' file does, or two bytes for each dosage. A variant with several ALT alleles counts them all.
#'
#' @section Phenotypes by id:
#' `y` and `covariates` may be data frames with a column `IID`, as PLINK's own tables are. Their
#' rows are then matched to the samples, in a fit and in its methods. Add `FID` if ids repeat
#' between families. Every other column is used, and -9 is missing. A fit leaves out samples that
#' lack a value, and says how many. `weights`, `fold` and `validation` go by the rows of `X`.
#'
#' @details
#' Each entry counts the copies of the variant's first allele, which PLINK 1 calls A1 and PLINK 2
#' calls ALT. In a fit, a missing genotype is replaced by the variant's mean in the training rows.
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
#' @param paths One or more such paths, or those of `.pgen` files with their `.pvar` and `.psam`.
#'   Several sets, such as one for each chromosome, lie side by side and must have the same samples.
#' @param x A result of `read_plink()` or `read_bed()`.
#' @param i,j The samples and variants to keep, by position, by name or as logical vectors.
#' @param drop Whether to return a single row or column as a plain vector.
#' @param ... Not used. An unknown argument is an error.
#' @return An object of class `sievepath_bed`, on which `dim()`, `dimnames()`, `[` and `as.matrix()`
#'   work as for a matrix. It has two data frames:
#'
#' \item{samples}{The contents of the `.fam` file. Its columns are named `family`, `id`, `father`,
#'   `mother`, `sex` and `phenotype`. A phenotype of -9 becomes `NA`. So does 0 if the others are
#'   1 (control) and 2 (case), but not in a column of 0 and 1 alone. From a `.psam` file,
#'   `phenotype` is the first, and all of them follow under their own names.}
#' \item{variants}{The contents of the `.bim` file. Its columns are named `chromosome`, `id`,
#'   `distance`, `position`, `allele1` and `allele2`.}
#' @seealso `vignette("genotypes")` for a worked analysis, [write_score()] to export a model, and
#'   [shard()] for files on several machines.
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
  if (!is.character(path) || length(path) != 1 || is.na(path)) {
    abort("`path` must be the name of one .bed file, not ", shown(path), ".")
  }
  joined_sets(list(open_bed(path)))
}

#' @rdname read_bed
#' @export
read_plink <- function(paths) {
  if (!is.character(paths) || length(paths) == 0 || anyNA(paths)) {
    abort("`paths` must be the names of .bed or .pgen files, not ", shown(paths), ".")
  }
  joined_sets(lapply(paths, function(path) if (is_pgen(path)) open_pgen(path) else open_bed(path)))
}

# A set has its `samples`, its `variants` and its `file`. That is a `path` with its `stamp`, and the
# `values` that the core reads.
joined_sets <- function(sets) {
  files <- lapply(sets, `[[`, "file")
  path <- vapply(files, `[[`, "", "path")
  if (anyDuplicated(path)) abort("`paths` repeats ", quoted(path[anyDuplicated(path)]), ".")
  for (set in sets[-1]) check_same_samples(set, sets[[1]])
  variants <- list2DF(do.call(Map, c(c, lapply(sets, function(set) as.list(set$variants)))))
  X <- list(samples = sets[[1]]$samples, variants = variants, path = path, files = files)
  class(X) <- "sievepath_bed"
  excluded <- which(variants$position < 0)
  if (length(excluded) == 0) {
    return(X)
  }
  message("Left out ", length(excluded), " variants with a negative position, as PLINK does.")
  X[, -excluded]
}

check_same_samples <- function(set, first) {
  key <- function(set) trimws(paste(set$samples$family, set$samples$id))
  row <- which(key(set) != key(first)[seq_len(nrow(set$samples))])[1]
  fault <- if (nrow(set$samples) != nrow(first$samples)) {
    c(" has ", nrow(set$samples), " samples, but ", " has ", nrow(first$samples))
  } else if (!is.na(row)) {
    own <- paste0(quoted(key(set)[row]), " as sample ", row)
    c(" has ", own, ", but ", " has ", quoted(key(first)[row]))
  }
  if (length(fault)) {
    abort(
      quoted(set$file$path), fault[1:3], quoted(first$file$path), fault[4:5],
      ". All sets must have the same samples, in the same order."
    )
  }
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
  values <- dense_columns(bed_design(x))
  counts[] <- replace(values, is.nan(values), NA)
  if (all(values == round(values), na.rm = TRUE)) storage.mode(counts) <- "integer"
  counts
}

#' @export
print.sievepath_bed <- function(x, ...) {
  cat(
    "Genotypes of ", nrow(x), " samples at ", ncol(x), " variants, in ", first_few(x$path), "\n",
    sep = ""
  )
  invisible(x)
}

# `chosen` are the rows in use, unless they are all.
bed_design <- function(X) {
  parts <- lapply(X$files, function(file) {
    if (!identical(file_stamp(file$path), file$stamp) || !file.exists(file$values$path)) {
      abort(
        "The file of `X`, ", quoted(file$path), ", has been changed, replaced or removed since it ",
        "was opened, or that was in another session. Read it again."
      )
    }
    rows <- X$in.file$rows
    c(file$values, list(chosen = if (!identical(rows, seq_len(file$values$rows))) rows))
  })
  whole <- length(parts) == 1 && is.null(X$in.file$columns)
  values <- if (whole) parts[[1]] else assembled(parts, X$in.file$columns)
  list(values = values, dim = dim(X), names = X$variants$id, variants = X$variants)
}

# See big_matrix_file() for the description of a file. Genotypes count in bytes.
packed_values <- function(path, shape, type = "genotypes", first = 0) {
  stride <- if (type == "genotypes") bed_column_bytes(shape[1]) else shape[1]
  list(
    path = enc2native(path), type = type, rows = shape[1], cols = shape[2], first = first,
    stride = stride
  )
}
