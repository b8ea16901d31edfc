# What the scripts in this folder share. They are run from the project's root.

# R's own library may not be writable, and the personal one may not exist yet.
use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(personal, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(personal, .libPaths()))
  }
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

is_present <- function(package, version = "0") {
  nzchar(system.file(package = package)) && utils::packageVersion(package) >= version
}

# `packages` may be named by their least versions. Returns those that are still missing.
install_missing <- function(packages) {
  versions <- sub("^$", "0", if (is.null(names(packages))) "" else names(packages))
  missing <- function() packages[!mapply(is_present, packages, versions)]
  if (length(missing())) {
    repository <- getOption("repos")
    if (is.null(repository) || any(repository == "@CRAN@")) utils::chooseCRANmirror(ind = 1)
    # testthat needs fs, which does not build without libuv unless told to use its own copy.
    if (!nzchar(Sys.getenv("USE_BUNDLED_LIBUV"))) Sys.setenv(USE_BUNDLED_LIBUV = "1")
    utils::install.packages(unname(missing()), Ncpus = 2)
  }
  unname(missing())
}

require_packages <- function(packages) {
  missing <- install_missing(packages)
  if (length(missing)) stop("Could not install: ", toString(missing), call. = FALSE)
}

run_r <- function(...) {
  if (system2(file.path(R.home("bin"), "R"), c("CMD", ...)) != 0) {
    stop("R CMD ", ..1, " failed.", call. = FALSE)
  }
}

# Goes by way of a tarball, so that no stale or unoptimized object file is picked up.
install_sievepath <- function() {
  use_writable_library()
  require_packages(c("1.0.10" = "Rcpp", "RcppEigen", "1.5.0" = "Matrix"))
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
  root <- getwd()
  scratch <- tempfile()
  dir.create(scratch)
  setwd(scratch)
  on.exit(setwd(root))
  run_r("build", "--no-build-vignettes", shQuote(root))
  run_r("INSTALL", dir(pattern = "tar.gz$"))
}
