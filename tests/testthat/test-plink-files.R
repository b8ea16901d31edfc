set.seed(1)
genotypes <- simulate_genotypes(13, 9, 0.1)

test_that("files that PLINK wrote are read as PLINK and snpStats read them", {
  stem <- test_path("fixtures", "plink")
  G <- read_bed(stem)
  recoded <- read.table(paste0(stem, ".raw"), header = TRUE)
  expect_identical(unname(as.matrix(G)), unname(as.matrix(recoded[-(1:6)])))
  expect_identical(paste(colnames(G), G$variants$allele1, sep = "_"), names(recoded)[-(1:6)])
  expect_identical(rownames(G), recoded$IID)
  expect_equal(G$samples$phenotype, recoded$PHENOTYPE)
  skip_if_not_installed("snpStats")
  example <- system.file("extdata", "example.bed", package = "sievepath")
  second <- methods::as(snpStats::read.plink(example)$genotypes, "numeric")
  expect_equal(as.matrix(read_bed(example)), 2 - second)
})

test_that("any padding, separator, line end and name is read rightly", {
  for (n in 1:5) expect_identical(as.matrix(as_bed(head(genotypes, n))), head(genotypes, n))
  colnames(genotypes)[1:6] <- c(".", ".", "NA", "it's", "#1", "007")
  G <- as_bed(genotypes, c("T", "F"), sep = " \t ", eol = "\r\n")
  expect_identical(as.matrix(G), genotypes)
  expect_identical(unique(G$variants$allele2), "F")
  expect_true(all(is.na(G$samples$phenotype)))
  expect_output(print(G), "13 samples at 9 variants")
})

test_that("subsets are those of the matrix", {
  G <- as_bed(genotypes)
  same <- function(take) expect_identical(as.matrix(take(G)), take(genotypes))
  same(function(X) X[c(9, 2, 2, 13), ])
  same(function(X) X[-1, c("rs7", "rs1")][c(TRUE, FALSE), 2:1])
  same(function(X) X[, 4, drop = FALSE])
  expect_identical(G[, 4, drop = TRUE], genotypes[, 4])
  expect_identical(dim(G[0, ]), c(0L, 9L))
  expect_error(G[14, ], "no sample 14")
  expect_error(G[, "rs0"], "no variant \"rs0\"")
  expect_error(G[rep(TRUE, 5), ], "5 values, for 13 samples")
  expect_error(fit(rs1 ~ ., G), "A formula needs a data frame")
  expect_error(G[3], "both samples and variants")
})

test_that("a bad file set gets an error that says what is wrong", {
  broken <- function(extension, change) {
    stem <- write_plink(genotypes)
    path <- paste0(stem, extension)
    bytes <- change(readBin(path, "raw", 1e4))
    if (is.null(bytes)) unlink(path) else writeBin(bytes, path)
    read_bed(stem)
  }
  expect_error(broken(".bed", \(x) replace(x, 1, as.raw(0))), "not a PLINK 1 .bed file")
  expect_error(broken(".bed", \(x) x[0]), "not a PLINK 1 .bed file")
  expect_error(broken(".bed", \(x) replace(x, 3, as.raw(0))), "sample-major")
  expect_error(broken(".bed", \(x) x[-10]), "is 38 bytes, but the 13 samples .* need 39")
  expect_error(broken(".bim", \(x) c(x, x)), "18 variants")
  expect_error(broken(".bim", \(x) c(x, charToRaw("1 rs10 0\n"))), "Line 10 .* has 3 fields")
  expect_error(broken(".fam", \(x) x[0]), "empty")
  for (extension in c(".bed", ".bim", ".fam")) {
    expect_error(broken(extension, \(x) NULL), paste0("no file .*", extension))
  }
  expect_error(read_bed(1), "`path` must be")
})

test_that("a file that changes after it was opened is an error", {
  stem <- write_plink(genotypes)
  G <- read_bed(stem)
  y <- rnorm(13)
  f <- fit(G, y, nlambda = 3)
  write_plink(2L - genotypes, stem = stem)
  expect_error(fit(G, y), "changed, replaced or removed")
  write_plink(genotypes[, 1:2], stem = stem)
  expect_error(predict(f, G), "changed, replaced or removed")
  unlink(paste0(stem, ".bed"))
  expect_error(as.matrix(G), "changed, replaced or removed")
})

test_that("a file that shrinks during a fit is an error, and no crash", {
  skip_on_os("windows")
  G <- as_bed(simulate_genotypes(400, 300))
  # The core calls a family object, which here empties the file once the file has been mapped.
  family <- gaussian("log")
  input <- matrix_input(list(X = G, y = rexp(400) + 1))
  on.exit(options(file.to.empty = NULL))
  family$linkinv <- function(eta) {
    file.create(getOption("file.to.empty", character()))
    exp(eta)
  }
  settings <- specify(input, list(family = family))
  options(file.to.empty = G$path)
  expect_error(run_core(input$design, settings, new_session()), "while in use")
  expect_true(all(fit(as_bed(genotypes), rnorm(13), nlambda = 3)$converged))
})

# `genotypes` as a PLINK set whose file of one `extension` has had its lines changed by `edit`.
edited_set <- function(extension, edit) {
  stem <- write_plink(genotypes)
  path <- paste0(stem, extension)
  writeLines(edit(readLines(path)), path)
  read_bed(stem)
}

test_that("the .fam and .bim files that PLINK reads are read alike", {
  plain <- unclass(as_bed(genotypes))[c("samples", "variants")]
  edits <- list(\(x) paste(x, "1 x"), \(x) c("# made by hand", x, ""))
  for (extension in c(".fam", ".bim")) for (edit in edits) {
    expect_equal(unclass(edited_set(extension, edit))[names(plain)], plain)
  }
  expect_equal(edited_set(".bim", \(x) sub("\t0\t", "\t", x))$variants, plain$variants)
  expect_warning(edited_set(".fam", \(x) sub("s3", "s 3", x)), "Line 3 .* more fields")
  expect_message(G <- edited_set(".bim", \(x) sub("\t2\t", "\t-2\t", x)), "negative position")
  expect_identical(as.matrix(G), genotypes[, -2])
})

test_that("phenotypes are missing where PLINK takes them so", {
  read <- function(...) {
    G <- edited_set(".fam", \(x) paste0(sub("-9$", "", x), c(...)[seq_along(x) %% 4 + 1]))
    G$samples$phenotype[c(4, 1:3)]
  }
  expect_equal(read("1", "2", "0", "-9"), c(1, 2, NA, NA))
  expect_equal(read("1.0", "0.0", "2.0", "nan"), c(1, NA, 2, NA))
  expect_equal(read("0", "-9.0", "na", "1.5"), c(0, NA, NA, 1.5))
  expect_equal(read("case", "control", "-9", "NA"), c("case", "control", NA, NA))
  expect_message(expect_equal(read("0", "1", "1", "-9"), c(0, 1, 1, NA)), "kept so")
})

test_that("a name that several samples or variants share chooses none", {
  G <- edited_set(".fam", \(x) paste(seq_along(x) %/% 2, seq_along(x) %% 2, 0, 0, 1, -9))
  expect_error(G["1", ], "several samples")
  expect_error(edited_set(".bim", \(x) sub("rs[12]", ".", x))[, "."], "several variants")
  blocks <- lapply(list(G, G[c(3, 2, 1, 4:13), ]), describe_block)
  expect_error(check_same_rows(blocks), "Row 1 is of the family")
})

test_that("a variant of another chromosome is refused, and one that has moved is remarked on", {
  f <- fit(as_bed(genotypes), seq_len(13), lambda = 0.01)
  expected <- predict(f, as_bed(genotypes))
  expect_equal(predict(f, edited_set(".bim", \(x) paste0("chr", x))), expected)
  expect_error(predict(f, edited_set(".bim", \(x) paste0("2", x))), "on chromosome 21")
  expect_message(moved <- predict(f, as_bed(genotypes, position = 11:19)), "another position")
  expect_equal(moved, expected)
})
