skip_if_not_installed("pgenlibr")
skip_if(!nzchar(Sys.which("plink2")), "plink2 is not installed")

plink2 <- function(..., out = tempfile()) {
  log <- system2("plink2", c(..., "--out", out), stdout = TRUE, stderr = TRUE)
  if (!is.null(attr(log, "status"))) stop(paste(log, collapse = "\n"))
  out
}

# A set that plink2 makes of ALT `counts`, which may be dosages. A variant with a comma in its `alt`
# has its second allele in the odd rows.
write_pgen <- function(counts, chromosome = 1, alt = "A", options = NULL) {
  alt <- rep_len(alt, ncol(counts))
  calls <- ifelse(is.na(counts), "./.", c("0/0", "0/1", "1/1")[round(counts) + 1])
  second <- row(counts) %% 2 == 1 & grepl(",", alt)[col(counts)]
  calls[second] <- chartr("1", "2", calls[second])
  dosages <- any(counts != round(counts), na.rm = TRUE)
  if (dosages) calls[] <- paste0(calls, ":", ifelse(is.na(counts), ".", counts))
  fixed <- c("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
  lines <- paste(
    chromosome, seq_len(ncol(counts)), colnames(counts), "G", alt, ".", ".", ".",
    if (dosages) "GT:DS" else "GT", apply(calls, 2, paste, collapse = "\t"), sep = "\t"
  )
  vcf <- tempfile()
  header <- c("##fileformat=VCFv4.2", "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">")
  writeLines(c(header, paste(c(fixed, rownames(counts)), collapse = "\t"), lines), vcf)
  plink2("--vcf", vcf, if (dosages) "dosage=DS", "--make-pgen", options)
}

set.seed(1)
G <- simulate_genotypes(70, 12)
D <- pmin(pmax(G + round(runif(length(G), -0.4, 0.4) * 64) / 64, 0), 2)
y <- drop(filled(G)[, 1:4] %*% c(1, -1, 1, 1)) + rnorm(70, sd = 0.5)

test_that("hard calls and dosages are read as they were written, and fitted as a matrix", {
  for (counts in list(G, D)) {
    X <- read_plink(write_pgen(counts, alt = c("A", "A", if (is.integer(counts)) "A,T" else "C")))
    expect_equal(as.matrix(X), counts)
    expect_fits_as(X, filled(counts), list(y = y))
    rows <- c(60:11, 11)
    expect_fits_as(X[rows, -2], filled(counts[rows, -2]), list(y = y[rows] > 1, "binomial"))
    fold <- rep(1:2, 35)
    cv <- cv.fit(X, y, fold = fold, lambda = 0.1, returnY = TRUE)
    own <- fit(filled(counts[fold == 2, ]), y[fold == 2], lambda = 0.1)
    new <- filled(counts[fold == 1, ], counts[fold == 2, ])
    expect_equal(cv$Y[fold == 1, ], unname(predict(own, new)), tolerance = 1e-5)
  }
})

test_that("sets of any kind lie side by side", {
  paths <- c(
    write_pgen(G[, 1:4], options = "vzs"), paste0(write_pgen(D[, 5:8], "X"), ".pgen"),
    plink2("--pfile", write_pgen(G[, 9:12], 3), "--make-bed")
  )
  X <- read_plink(paths)
  counts <- cbind(G[, 1:4], D[, 5:8], G[, 9:12])
  expect_equal(as.matrix(X), counts)
  expect_identical(X$variants$chromosome, rep(c("1", "X", "3"), each = 4))
  expect_fits_as(X[-1, 12:2], filled(counts[-1, 12:2]), list(y = y[-1]))
  expect_error(read_plink(c(paths[1], write_pgen(G[-1, ]))), "has 69 samples")
  expect_error(read_plink(c(paths[1], write_pgen(G[70:1, ]))), "\"0 s70\" as sample 1")
  expect_error(read_plink(paths[c(1, 1)]), "repeats")
})

test_that("dosages of the other allele predict the same", {
  stem <- write_pgen(D)
  f <- fit(read_plink(stem), y, lambda = 0.05)
  alleles <- tempfile()
  writeLines(paste(colnames(D)[1:2], "A"), alleles)
  swapped <- read_plink(plink2("--pfile", stem, "--ref-allele force", alleles, "2 1 --make-pgen"))
  expect_identical(swapped$variants$allele1[1:3], c("G", "G", "A"))
  expect_equal(predict(f, swapped), predict(f, filled(D)))
})

test_that("every header of a .psam file is read, however it was saved", {
  stem <- write_pgen(G)
  id <- rownames(G)
  forms <- list(
    c("#IID", id), c("# a comment", "#FID IID SEX h", paste("f", id, "F", y)),
    c("#IID\tSID\tPAT\tMAT\th\tk", "", paste(id, 0, 0, 0, y, "NA", sep = "\t")),
    paste("f", id, 0, 0, 2, y)
  )
  for (lines in forms) for (start in list(raw(), as.raw(c(0xef, 0xbb, 0xbf)))) {
    if (length(start) && lines[1] == forms[[4]][1]) next
    writeBin(c(start, charToRaw(paste0(lines, "\r\n", collapse = ""))), paste0(stem, ".psam"))
    samples <- read_plink(stem)$samples
    expect_identical(samples$id, id)
    if (length(lines) != 71) expect_equal(samples$phenotype, unname(y))
  }
  expect_identical(samples$sex, rep(2L, 70))
})

test_that("a .psam file in Latin-1 and a compressed .bim file are read", {
  stem <- write_pgen(G)
  expect_equal(as.matrix(read_plink(plink2("--pfile", stem, "--make-bed vzs"))), G)
  skip_if_not(l10n_info()[["UTF-8"]])
  lines <- c("#IID r\u00e9gion", paste(rownames(G), "\u00cele"))
  writeLines(iconv(lines, "UTF-8", "latin1"), paste0(stem, ".psam"), useBytes = TRUE)
  expect_identical(read_plink(stem)$samples[["r\u00e9gion"]], rep("\u00cele", 70))
})

test_that("one dosage among hard calls is kept, in whichever row it is", {
  for (row in c(1, 16, 70)) for (dosage in c(0.5, 1.5, 1 / 64)) {
    counts <- G + 0
    counts[row, 12] <- dosage
    expect_equal(as.matrix(read_plink(write_pgen(counts))), counts)
  }
})

test_that("a truncated or replaced file is an error", {
  stem <- write_pgen(G)
  X <- read_plink(stem)
  path <- paste0(stem, ".pgen")
  writeBin(utils::head(readBin(path, "raw", 1e5), -20), path)
  expect_error(fit(X, y), "changed, replaced or removed")
  expect_error(read_plink(stem), "cannot be read")
  file.copy(paste0(write_pgen(G[-1, ]), ".pgen"), path, overwrite = TRUE)
  expect_error(read_plink(stem), "cannot be read")
  unlink(paste0(stem, ".pvar"))
  expect_error(read_plink(stem), "no file .*pvar")
})

test_that("plink2 gives the sums of predict() from an exported score", {
  males <- tempfile()
  writeLines(c("#IID SEX", paste(rownames(G), 1)), males)
  haploid <- replace(G, G %in% 1, 2L)
  sets <- list(
    write_pgen(G, alt = c("A,T", "C")), write_pgen(D),
    write_pgen(haploid, rep(c("X", "Y", "MT"), c(2, 1, 9)), options = c("--update-sex", males))
  )
  for (stem in sets) {
    X <- read_plink(stem)
    f <- fit(X, y, covariates = cbind(age = 1:70), offset = y / 9, lambda = 0.01)
    write_score(f, path <- tempfile())
    out <- plink2("--pfile", stem, "--score", path, "header cols=+scoresums")
    sums <- read.delim(paste0(out, ".sscore"))$SCORE1_SUM
    known <- complete.cases(G)
    expect_equal(sums[known], unname(predict(f, X, type = "score"))[known], tolerance = 1e-4)
  }
})

test_that("shards open these files", {
  skip_on_cran()
  cluster <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  paths <- c(write_pgen(D[, 1:6]), write_pgen(G[, 7:12]))
  table <- data.frame(IID = rownames(G), y)[70:4, ]
  both <- suppressMessages(lapply(list(shard(cluster, paths), read_plink(paths)), function(X) {
    cv.fit(X, table, validation = 51:70)
  }))
  expect_equal(both[[1]]$cve, both[[2]]$cve, tolerance = 1e-5)
})
