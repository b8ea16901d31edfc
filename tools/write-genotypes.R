# Simulates the genotypes of inst/extdata and tests/testthat/fixtures, and has PLINK 1.9 and 2 write
# them.
# Usage, from the project's root: Rscript tools/write-genotypes.R
plink <- function(...) stopifnot(system2("plink1.9", c(..., "--memory 200"), stdout = FALSE) == 0)

simulate_counts <- function(samples, variants, missing) {
  counts <- vapply(runif(variants, 0.1, 0.5), \(f) rbinom(samples, 2, f), integer(samples))
  replace(counts, runif(length(counts)) < missing, NA)
}

# Copies to `stem` the files with the given `extensions`, of those that PLINK makes of the counts.
write_by_plink <- function(counts, sex, phenotype, stem, extensions) {
  scratch <- tempfile()
  write <- function(x, extension) {
    write.table(x, paste0(scratch, extension), quote = FALSE, row.names = FALSE, col.names = FALSE)
  }
  calls <- apply(counts, 2, function(x) {
    bases <- sample(c("A", "C", "G", "T"), 2)
    ifelse(is.na(x), "0 0", paste(bases[1 + (x > 0)], bases[1 + (x > 1)]))
  })
  id <- paste0("s", seq_len(nrow(counts)))
  write(cbind(id, id, 0, 0, sex, round(phenotype, 3), calls), ".ped")
  j <- seq_len(ncol(counts))
  write(cbind(1 + (j > ncol(counts) / 2), paste0("snp", j), 0, 1000L * j), ".map")
  plink("--file", scratch, "--make-bed --out", scratch)
  plink("--bfile", scratch, "--recode A --out", scratch)
  file.copy(paste0(scratch, extensions), paste0(stem, extensions), overwrite = TRUE)
}

set.seed(1)
counts <- simulate_counts(300, 500, 0.01)
sex <- sample(1:2, 300, replace = TRUE)
age <- round(runif(300, 40, 70))
causal <- replace(counts, is.na(counts), 0)[, c(20, 140, 260, 380, 470)]
height <- 185 - 6 * sex - 0.1 * age + causal %*% c(3, -3, 2.5, -2.5, 2) + rnorm(300, sd = 3)
write_by_plink(counts, sex, height, "inst/extdata/example", c(".bed", ".bim", ".fam"))
write.table(
  data.frame(id = paste0("s", 1:300), age), "inst/extdata/example-ages.txt",
  quote = FALSE, row.names = FALSE
)
for (chromosome in 1:2) {
  stem <- paste0("inst/extdata/chr", chromosome)
  options <- c("--bfile inst/extdata/example --make-pgen psam-cols=sex --memory 1000")
  stopifnot(system2("plink2", c(options, "--chr", chromosome, "--out", stem), stdout = FALSE) == 0)
  unlink(paste0(stem, ".log"))
}
people <- data.frame(
  IID = paste0("s", 1:300), height = round(c(height), 1), age, sex = c("male", "female")[sex]
)
write.table(
  people[order(people$IID), ], "inst/extdata/phenotypes.txt", quote = FALSE, row.names = FALSE
)

write_by_plink(
  simulate_counts(11, 7, 0.15), 1, rnorm(11), "tests/testthat/fixtures/plink",
  c(".bed", ".bim", ".fam", ".raw")
)
