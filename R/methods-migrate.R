# Objects that other releases saved.

# The path of a result of fit() or cv.fit(), in the present format. Every method begins here.
path_of <- function(object) {
  if (inherits(object, "cv.sievepath")) object <- object$fit
  if (!inherits(object, "sievepath")) {
    abort("A result of `fit()` or `cv.fit()` is needed, not ", shown(object), ".")
  }
  version <- .subset2(object, "version")
  if (!isTRUE(version <= format_version)) {
    abort("This fit was saved by a later release of sievepath. Update the package to use it.")
  }
  for (step in migrations[seq_along(migrations) >= version]) object <- step(object)
  object
}

# Each takes a path from the format of its position to the next.
migrations <- list(
  function(object) {
    count <- length(object$lambda)
    object$gap <- rep(NA_real_, count)
    object$held <- logical(count)
    object$refit.separated <- object$separated
    replace(object, "version", 2L)
  },
  function(object) {
    object$units <- list(y = object$encoding$response$units)
    object$ridged <- logical(length(object$lambda))
    object$unbounded <- integer()
    replace(object, "version", 3L)
  }
)
