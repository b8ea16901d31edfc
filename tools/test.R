# Installs sievepath with whatever it lacks, and runs the tests. Those that compare with a peer are
# skipped if the peer is absent; --peers installs them all first.
source("tools/setup.R")
install_sievepath()
require_packages(c("3.1.0" = "testthat"))
if ("--peers" %in% commandArgs(TRUE)) {
  require_packages(c(
    "glmnet", "ncvreg", "grpreg", "leaps", "survival", "nnet", "bigmemory", "future", "generics",
    "ggplot2", "1.3.0" = "parsnip", "workflows", "hardhat", "bit64", "broom", "sandwich", "stabs",
    "statmod"
  ))
}

Sys.setenv(NOT_CRAN = "true")
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "sievepath", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
cat(sum(skipped), "skipped\n")
cat(sum(!failed & !skipped), "passed,", sum(failed), "failed\n")
quit(status = as.integer(any(failed)))
