# Finding, checking and reading the three files of a PLINK 1 set.

bed_header <- as.raw(c(0x6c, 0x1b, 0x01))

bed_column_bytes <- function(samples) ceiling(samples / 4)

# A set, as joined_sets() takes it.
open_bed <- function(path) {
  files <- plink_files(path, list(bed = "bed", bim = c("bim", "bim.zst"), fam = "fam"))
  stamp <- file_stamp(files[["bed"]])
  check_bed_header(stamp$start, files[["bed"]])
  set <- list(samples = read_fam(files[["fam"]]), variants = read_bim(files[["bim"]]))
  shape <- unname(vapply(set, nrow, 0L))
  check_bed_size(stamp$size, shape, files[["bed"]])
  values <- packed_values(files[["bed"]], shape, first = length(bed_header))
  c(set, list(file = list(path = files[["bed"]], stamp = stamp, values = values)))
}

# The full path of each of the `kinds` of file in a set: the first of its extensions that exists.
plink_files <- function(path, kinds) {
  ending <- paste0("\\.(", paste(unlist(kinds), collapse = "|"), ")$")
  stem <- if (file.exists(paste0(path, ".", names(kinds)[1]))) path else sub(ending, "", path)
  vapply(kinds, function(extensions) {
    files <- paste0(stem, ".", extensions)
    normalizePath(Find(function(file) utils::file_test("-f", file), files) %or% abort(
      "There is no file ", quoted(files[1]), ". A PLINK set needs its .", names(kinds)[1], ", .",
      names(kinds)[2], " and .", names(kinds)[3], " files side by side, under one name."
    ))
  }, "")
}

# What tells a file from another in its place: its `size`, its `time`, and its `start` and `end`.
# NULL if it cannot be read.
file_stamp <- function(path) {
  sampled <- 1024 # bytes
  about <- file.info(path, extra_cols = FALSE)
  if (file.access(path, 4) != 0 || about$isdir) {
    return(NULL)
  }
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  start <- readBin(connection, "raw", sampled)
  seek(connection, max(about$size - sampled, 0))
  end <- readBin(connection, "raw", sampled)
  list(size = about$size, time = as.double(about$mtime), start = start, end = end)
}

check_bed_header <- function(start, path) {
  if (is.null(start)) abort("The file ", quoted(path), " cannot be read. Check its permissions.")
  if (length(start) < 3 || any(start[1:2] != bed_header[1:2]) || start[3] > 1) {
    abort(
      quoted(path), " is not a PLINK 1 .bed file: its header is not the bytes 6c 1b 01. ",
      "`plink --make-bed` writes one."
    )
  }
  if (start[3] != bed_header[3]) {
    abort(
      quoted(path), " is in sample-major order, and variant-major order is needed. ",
      "Rewrite it with `plink --make-bed`."
    )
  }
}

check_bed_size <- function(size, shape, path) {
  expected <- length(bed_header) + bed_column_bytes(shape[1]) * shape[2]
  if (size != expected) {
    abort(
      "The size of ", quoted(path), " is ", format(size, scientific = FALSE), " bytes, but the ",
      shape[1], " samples of its .fam file and the ", shape[2], " variants of its .bim file need ",
      format(expected, scientific = FALSE),
      ". It is cut short, or the files do not belong together."
    )
  }
}

read_fam <- function(path) {
  samples <- read_fields(path, c("family", "id", "father", "mother", "sex", "phenotype"))
  samples$sex <- match(samples$sex, 0:2) - 1L
  samples$phenotype <- as_phenotype(samples$phenotype)
  samples
}

# Text that is invalid in this session's encoding is taken for Latin-1.
as_valid_text <- function(text) {
  invalid <- !validEnc(text)
  replace(text, invalid, iconv(text[invalid], "latin1", "UTF-8"))
}

# To PLINK, -9 and text are missing, and so is 0 among controls (1) and cases (2). A column with no
# number is kept as labels.
as_phenotype <- function(text) {
  text <- as_valid_text(text)
  values <- suppressWarnings(as.double(text))
  if (all(values %in% c(NA, -9))) {
    return(utils::type.convert(replace(text, values %in% -9, "NA"), as.is = TRUE))
  }
  values[values %in% c(-9, NaN)] <- NA
  if (setequal(values[!is.na(values)], 0:1)) {
    message("The phenotypes are 0 and 1, and are kept so. PLINK would take 0 for missing.")
  } else if (all(values %in% c(NA, 0:2))) {
    values[values %in% 0] <- NA
  }
  values
}

read_bim <- function(path) {
  if (endsWith(path, ".zst")) {
    return(read_compressed_bim(path))
  }
  fields <- c("chromosome", "id", "distance", "position", "allele1", "allele2")
  variants <- read_fields(path, fields, optional = c(distance = "0"))
  for (name in c("distance", "position")) {
    variants[[name]] <- utils::type.convert(variants[[name]], as.is = TRUE)
  }
  variants
}

# A data frame of text, from a file with the fields `names` on each line, or on every line all but
# one that is `optional`. As in PLINK, further fields and lines that start with # are skipped.
read_fields <- function(path, names, optional = character()) {
  count <- length(names)
  fields <- scan(
    path, rep(list(""), count + 1), quote = "", na.strings = character(), flush = TRUE, fill = TRUE,
    blank.lines.skip = FALSE, quiet = TRUE
  )
  lines <- which(nzchar(fields[[1]]) & !startsWith(fields[[1]], "#"))
  if (length(lines) == 0) abort("The file ", quoted(path), " is empty.")
  fields <- lapply(fields, take_rows, lines)
  counts <- Reduce(`+`, lapply(fields, nzchar))
  if (length(optional) && all(counts == count - 1)) {
    default <- list(rep(optional[[1]], length(lines)))
    fields <- append(fields, default, match(names(optional), names) - 1)
  } else if (any(counts < count)) {
    short <- which.min(counts >= count)
    abort(
      "Line ", lines[short], " of ", quoted(path), " has ", counts[short], " fields, but ",
      "PLINK's has ", count, ", with spaces or tabs between them."
    )
  } else if (min(counts) < max(counts)) {
    caution(
      "Line ", lines[which.max(counts)], " of ", quoted(path), " has more fields than others. The ",
      "first ", count, " are read, so a name must have no space in it."
    )
  }
  list2DF(stats::setNames(fields[seq_len(count)], names))
}
