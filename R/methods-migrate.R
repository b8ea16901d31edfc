# Objects that other releases saved.

check_version <- function(object) {
  if (!isTRUE(object$version <= format_version)) {
    abort("This fit was saved by a later release of sievepath. Update the package to use it.")
  }
}

# A path with the per-model fields of the present format. Format 1 has no gaps, no held curvature
# and no refits. It keeps its `version`, by which has_refits() knows it.
migrated <- function(object) {
  check_version(object)
  # Formats 1 and 2 knew the units of a formula's response alone.
  object$units <- object[["units"]] %or% list(y = object$encoding$response$units)
  if (object$version == 1) {
    count <- length(object$lambda)
    object$gap <- object$refit.loss <- rep(NA_real_, count)
    object$held <- rep(FALSE, count)
    object$refit.separated <- object$separated
  }
  object
}

has_refits <- function(object) object$version > 1
