# Installs sievepath with whatever it lacks, and runs the tests. Those that compare with a peer are
# skipped if the peer is absent; --peers installs those on CRAN first. With --strict, a test that is
# skipped for want of a package fails.
source("tools/setup.R")
install_sievepath()
require_packages(c("3.1.0" = "testthat"))
if ("--peers" %in% commandArgs(TRUE)) {
  require_packages(c(
    "glmnet", "ncvreg", "grpreg", "leaps", "survival", "nnet", "bigmemory", "future", "generics",
    "ggplot2", "1.3.0" = "parsnip", "workflows", "hardhat", "bit64", "broom", "sandwich", "stabs",
    "statmod", "MASS", "scales", "tibble", "0.5.0" = "pgenlibr"
  ))
}

Sys.setenv(NOT_CRAN = "true")
reporter <- testthat::SummaryReporter$new()
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "sievepath", load_package = "installed", reporter = reporter, stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed

# Only the reporter hears of a file that is skipped as a whole.
reasons <- vapply(reporter$skips$as_list(), conditionMessage, "")
wanting <- if ("--strict" %in% commandArgs(TRUE)) {
  grep("cannot be loaded|is not installed|is required", reasons, value = TRUE)
}
writeLines(sprintf("Failed for want of a package. %s", unique(wanting)))
cat(sum(skipped), "skipped\n")
cat(sum(!failed & !skipped), "passed,", sum(failed) + length(wanting), "failed\n")
quit(status = as.integer(any(failed) || length(wanting) > 0))
