# Runs the tests' two generators on many seeds, against the installed package: that of awkward
# numbers, and the one that crosses families, storage types, groups and weights.
# Usage, from the project's root: Rscript tools/stress.R [LAST_SEED [FIRST_SEED]]
library(sievepath)
helpers <- new.env(parent = asNamespace("sievepath"))
invisible(testthat::source_test_helpers("tests/testthat", helpers))

given <- as.integer(commandArgs(TRUE))
seeds <- seq(if (length(given) > 1) given[2] else 1, if (length(given) > 0) given[1] else 20000)

# A problem that takes longer than this counts as a hang.
hang_seconds <- 30

try_seed <- function(seed, generator) {
  problem <- helpers[[paste0(generator, "_problem")]](seed)
  args <- if (generator == "nasty") problem else problem$args
  setTimeLimit(cpu = hang_seconds, transient = TRUE)
  on.exit(setTimeLimit())
  seconds <- system.time(gcFirst = FALSE, {
    verdict <- tryCatch(
      helpers[[paste0(generator, "_verdict")]](seed),
      error = function(e) paste("WRONG:", conditionMessage(e))
    )
  })[["user.self"]]
  data.frame(
    generator, seed, verdict, seconds, family = unlist(args$family[1]), penalty = args$penalty,
    solver = helpers$or_else(args$solver, "auto")
  )
}

results <- parallel::mcmapply(
  try_seed, rep(seeds, 2), rep(c("nasty", "crossed"), each = length(seeds)), SIMPLIFY = FALSE,
  mc.cores = if (.Platform$OS.type == "unix") 2 else 1
)
results <- do.call(rbind, results)
stopifnot(is.data.frame(results), nrow(results) == 2 * length(seeds))

options(width = 120)
print(table(results$verdict, results$solver))
cat("\nWrong, or flagged under the default solver:\n")
wrong <- startsWith(results$verdict, "WRONG")
print(
  head(results[wrong | (results$verdict != "certified" & results$solver == "auto"), ], 100),
  row.names = FALSE
)
cat("\nSlowest:\n")
print(head(results[order(-results$seconds), ], 5), row.names = FALSE)
quit(status = as.integer(any(wrong)))
