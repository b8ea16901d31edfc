# Reading a PLINK 2 set, through its makers' package.

is_pgen <- function(path) {
  grepl("\\.(pgen|psam|pvar|pvar\\.zst)$", path) || file.exists(paste0(path, ".pgen"))
}

# A set, as joined_sets() takes it.
open_pgen <- function(path) {
  variant_files <- c("pvar", "pvar.zst", "bim", "bim.zst")
  kinds <- list(pgen = "pgen", pvar = variant_files, psam = c("psam", "fam"))
  files <- plink_files(path, kinds)
  check_installed("pgenlibr", "A .pgen file")
  samples <- read_psam(files[["psam"]])
  pvar <- open_pvar(files[["pvar"]])
  on.exit(pgenlibr::ClosePvar(pvar))
  variants <- read_pvar(pvar)
  stamp <- file_stamp(files[["pgen"]])
  shape <- c(nrow(samples), nrow(variants))
  values <- reading(files[["pgen"]], unpacked(files[["pgen"]], stamp, pvar, shape))
  file <- list(path = files[["pgen"]], stamp = stamp, values = values)
  list(samples = samples, variants = variants, file = file)
}

reading <- function(path, code) {
  withCallingHandlers(code, error = function(e) {
    abort(
      quoted(path), " cannot be read: ", sub("[.\\s]*$", "", conditionMessage(e), perl = TRUE),
      ". It may be cut short, or the files may not belong together."
    )
  })
}

open_pvar <- function(path) reading(path, pgenlibr::NewPvar(path))

# pgenlibr is the only reader at hand for this compression.
read_compressed_bim <- function(path) {
  check_installed("pgenlibr", "A .bim.zst file")
  pvar <- open_pvar(path)
  on.exit(pgenlibr::ClosePvar(pvar))
  read_pvar(pvar)
}

read_pvar <- function(pvar) {
  all <- seq_len(pgenlibr::GetVariantCt(pvar))
  each <- function(get, type, ...) vapply(all, get, type, pvar = pvar, ...)
  allele <- function(k) each(pgenlibr::GetAlleleCode, "", allele_num = k)
  alt <- allele(2)
  count <- function(pvar, j) pgenlibr::GetAlleleCt(pvar, j)
  counts <- if (pgenlibr::GetMaxAlleleCt(pvar) > 2) each(count, 0)
  for (j in which(counts > 2)) {
    codes <- vapply(2:counts[j], pgenlibr::GetAlleleCode, "", pvar = pvar, variant_num = j)
    alt[j] <- paste(codes, collapse = ",")
  }
  list2DF(list(
    chromosome = each(pgenlibr::GetVariantChrom, ""), id = each(pgenlibr::GetVariantId, ""),
    distance = integer(length(all)), position = each(pgenlibr::GetVariantPos, 0L), allele1 = alt,
    allele2 = allele(1)
  ))
}

# Without a header that names the ids, this is a .fam file.
read_psam <- function(path) {
  lines <- sub("^(\\xef\\xbb\\xbf)?\\s*", "", readLines(path, warn = FALSE), useBytes = TRUE)
  header <- grep("^#(FID|IID)(\\s|$)", lines, value = TRUE, useBytes = TRUE)[1]
  if (is.na(header)) {
    return(read_fam(path))
  }
  names <- scan(text = sub("#", "", as_valid_text(header)), what = "", quote = "", quiet = TRUE)
  if (!"IID" %in% names) abort("The header of ", quoted(path), " has no column IID.")
  table <- read_fields(path, names)
  own <- c(family = "FID", id = "IID", father = "PAT", mother = "MAT", sex = "SEX")
  samples <- lapply(own, function(name) table[[name]] %or% rep("0", nrow(table)))
  samples$sex <- c(0L, 1L, 2L, 1L, 2L)[match(toupper(samples$sex), c(0:2, "M", "F"))]
  phenotypes <- lapply(table[setdiff(names, c(own, "SID"))], as_phenotype)
  first <- if (length(phenotypes)) phenotypes[[1]] else rep(NA, nrow(table))
  list2DF(c(samples, list(phenotype = first), phenotypes))
}

# By the path of a .pgen file: its `stamp`, and the `values` of its copy.
unpacked_files <- new.env(parent = emptyenv())

# The description of a copy that threads can read in place, as the package reads only from R.
unpacked <- function(path, stamp, pvar, shape) {
  pgen <- pgenlibr::NewPgen(path, pvar, raw_sample_ct = shape[1])
  on.exit(pgenlibr::ClosePgen(pgen))
  known <- unpacked_files[[path]]
  if (identical(known$stamp, stamp) && file.exists(known$values$path)) {
    return(known$values)
  }
  unlink(known$values$path)
  copy <- tempfile("genotypes")
  dosages <- !write_packed(pgen, shape, copy, FALSE) && write_packed(pgen, shape, copy, TRUE)
  values <- packed_values(copy, shape, if (dosages) "dosages" else "genotypes")
  unpacked_files[[path]] <- list(stamp = stamp, values = values)
  values
}

# Returns FALSE, and stops, at the first dosage if they are not wanted.
write_packed <- function(pgen, shape, copy, dosages) {
  connection <- file(copy, "wb")
  on.exit(close(connection))
  reference <- pgenlibr::Buf(pgen) # filled in place, so that it stays in the processor's cache
  full <- function(w) abort("its copy does not fit in ", quoted(tempdir()), ". Set `TMPDIR`")
  read <- pgenlibr::Read
  packed <- function(j) {
    read(pgen, reference, j, 1L)
    core_pack_alleles(reference, dosages)
  }
  entries <- 2^21 # that are written at once
  blocks <- split(seq_len(shape[2]), seq_len(shape[2]) %/% as.integer(ceiling(entries / shape[1])))
  withCallingHandlers(warning = full, for (block in blocks) {
    variants <- lapply(block, packed)
    if (any(lengths(variants) == 0)) {
      return(FALSE)
    }
    writeBin(do.call(c, variants), connection)
  })
  TRUE
}
