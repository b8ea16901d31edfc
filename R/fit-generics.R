# Living beside generics::fit(), which parsnip and others export. Whichever fit() masks the other,
# each hands over the calls that are not its own.

# What generics::fit() would dispatch on. That is not `X` if another method has an `X` of its own.
first_argument <- function(call, frame) {
  named_later <- "X" %in% names(call) && names(call)[2] == "" && eval(quote(...length()), frame) > 0
  eval(if (named_later) quote(..1) else quote(if (!missing(X)) X), frame)
}

# The classes of the data that our fit() takes first.
data_classes <- c(
  "formula", "matrix", "numeric", "logical", "character", "factor", "table", "AsIs", "data.frame",
  "Matrix", "big.matrix", "sievepath_bed", "sievepath_shards"
)

# Whether someone else has given generics::fit() a method for `class`.
has_other_method <- function(class) {
  method <- utils::getS3method("fit", class, optional = TRUE, envir = asNamespace("generics"))
  !is.null(method) && environmentName(environment(method)) != "sievepath"
}

# `names` are those of the arguments after the `first`. Data of a class that both we and another
# package take stay with us, unless the call has an argument that we do not know.
is_for_another_fit <- function(first, names) {
  force(first) # which may be what loads generics, as in fit(parsnip::linear_reg(), ...)
  if (!isNamespaceLoaded("generics")) {
    return(FALSE)
  }
  if ("object" %in% names) {
    return(TRUE)
  }
  classes <- if (is.object(first)) class(first)
  if (all(our_spelling(names) %in% c("", fit_arguments))) classes <- setdiff(classes, data_classes)
  any(vapply(classes, has_other_method, NA))
}

# The call is made again, since other methods read theirs. Its first argument has been evaluated.
pass_to_generics <- function(call, first, frame) {
  call[[1]] <- quote(generics::fit)
  at <- match("", names(call)[-1] %or% "") + 1
  if (!"object" %in% names(call) && is.call(call[at][[1]])) call[[at]] <- first
  eval(call, frame)
}

# generics::fit() dispatches on whichever argument is written first. A class that already has a
# method keeps it.
register_with_generics <- function(...) {
  for (class in Filter(Negate(has_other_method), data_classes)) {
    registerS3method("fit", class, fit_from_generics, asNamespace("generics"))
  }
}

# A registered method outlives our namespace, so it finds fit() by the package's name.
fit_from_generics <- function(object, ...) {
  if (missing(object)) {
    return(sievepath::fit(...))
  }
  code <- substitute(object)
  if (is_formula_like(object)) object <- as_model_formula(object, parent.frame())
  result <- sievepath::fit(object, ...)
  # The call gets what the user wrote in place of our name for it.
  arguments <- as.list(result$call)[-1]
  arguments[match(TRUE, vapply(arguments, identical, NA, quote(object)))] <- list(code)
  result$call <- stored_call("fit", arguments)
  result
}
