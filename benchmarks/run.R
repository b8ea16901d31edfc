# Runs benchmark suites on the installed sievepath, prints their tables, and writes each one's
# figures to a file of its own in inst/benchmarks/results. It installs the peers that they use.
# Usage, from the project's root: Rscript benchmarks/run.R [SUITE ...]
#
# All suites take about two hours. Once the peers are installed, several processes may run
# different suites at once, given a core each. The suite `threads` needs two idle cores.
source("tools/setup.R")
use_writable_library()
if (!is_present("sievepath")) install_sievepath()

library(sievepath)
suites <- list()
source("tests/testthat/helper-oracle.R")
source("tests/testthat/helper-conditions.R")
source("inst/benchmarks/tables.R")
shared_files <- file.path("benchmarks", c("designs.R", "measure.R", "peers.R"))
for (file in c(shared_files, dir("benchmarks", "^suites-", full.names = TRUE))) source(file)

chosen <- if (length(commandArgs(TRUE))) commandArgs(TRUE) else names(suites)
if (!all(chosen %in% names(suites))) {
  stop("The suites are: ", toString(names(suites)), call. = FALSE)
}

used <- unique(unlist(suite_packages[chosen]))
require_packages(intersect(used, required))
absent <- install_missing(setdiff(used, required))
if (length(absent)) message("Running without ", toString(absent), ".")
invisible(lapply(setdiff(used, absent), loadNamespace))

describe_machine <- function() {
  info <- if (file.exists("/proc/cpuinfo")) {
    grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
  }
  processor <- if (length(info)) sub(".*: ", "", info[1]) else Sys.info()[["machine"]]
  sprintf(
    "%s, %d cores; %s; R %s", processor, parallel::detectCores(), utils::osVersion, getRversion()
  )
}

describe_packages <- function(suite) {
  packages <- Filter(is_present, c("sievepath", suite_packages[[suite]]))
  toString(paste(packages, vapply(packages, function(x) format(utils::packageVersion(x)), "")))
}

# The file is renamed into place, so that no other process can read half of it.
write_results <- function(suite, figures, notes) {
  path <- file.path("inst/benchmarks/results", paste0(suite, ".csv"))
  draft <- paste0(path, ".", Sys.getpid())
  table <- utils::capture.output(utils::write.csv(figures, row.names = FALSE))
  writeLines(c(paste0("# ", names(notes), ": ", notes), table), draft)
  file.rename(draft, path)
}

run_suite <- function(suite) {
  message("Running ", suite)
  seconds <- system.time(figures <- suites[[suite]]())[["elapsed"]]
  if (is.null(figures)) stop("nothing was measured; its data or its peers are missing")
  write_results(suite, figures, c(
    Machine = describe_machine(), Packages = describe_packages(suite), Seconds = round(seconds)
  ))
  message(sprintf("Suite %s took %.0f s", suite, seconds))
  for (table in suite_tables(data.frame(suite, figures), suite)) print(table, right = TRUE)
}

failed <- Filter(function(suite) inherits(try(run_suite(suite)), "try-error"), chosen)
if (length(failed)) stop("These suites failed: ", toString(failed), call. = FALSE)
