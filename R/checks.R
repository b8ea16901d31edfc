# Checks of single arguments, and errors that say what to do.

abort <- function(...) stop(..., call. = FALSE)

caution <- function(...) warning(..., call. = FALSE)

`%or%` <- function(x, fallback) if (is.null(x)) fallback else x

quoted <- function(x, mark = "\"") paste0(mark, x, mark, collapse = ", ")

# A few words for a value in a message.
shown <- function(x) {
  if (is.atomic(x) && length(x) == 1) {
    return(if (is.character(x)) quoted(x) else format(x))
  }
  if (is.null(x)) "NULL" else sprintf("a %s of length %d", class(x)[1], length(x))
}

# `ends` is written as in mathematics: "[)" includes `lower` and leaves out `upper`.
check_number <- function(x, name, lower = -Inf, upper = Inf, ends = "[)") {
  valid <- is.numeric(x) && length(x) == 1 && !is.na(x) &&
    (x > lower || (x == lower && startsWith(ends, "["))) &&
    (x < upper || (x == upper && endsWith(ends, "]")))
  if (!valid) {
    range <- paste0(substr(ends, 1, 1), lower, ", ", upper, substr(ends, 2, 2))
    abort("`", name, "` must be one number in ", range, ", not ", shown(x), ".")
  }
  as.double(x)
}

# Inf is taken as no limit.
check_count <- function(x, name, lower = 0) {
  if (!(is.numeric(x) && length(x) == 1 && isTRUE(x >= lower && x == round(x)))) {
    abort("`", name, "` must be one whole number, at least ", lower, ", not ", shown(x), ".")
  }
  as.double(min(x, .Machine$integer.max))
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) abort("`", name, "` must be TRUE or FALSE, not ", shown(x), ".")
  x
}

check_finite <- function(x, name, unit = "row", lower = -Inf) {
  if (!is.numeric(x)) abort("`", name, "` must be numeric, not ", shown(x), ".")
  if (length(x) && !(is.finite(min(x)) && is.finite(max(x)) && min(x) >= lower)) {
    bad <- which(!is.finite(x) | x < lower)[1]
    wanted <- if (lower == 0) "finite and not negative" else "finite"
    abort(
      "`", name, "` is ", x[bad], " at ", unit, " ", bad, ". It must be ", wanted,
      ": correct or remove that ", unit, "."
    )
  }
  as.double(x)
}

check_length <- function(x, name, count, of = "rows") {
  if (length(x) != count) {
    abort("`", name, "` has ", length(x), " values, but `X` has ", count, " ", of, ".")
  }
  x
}

nearest <- function(word, choices) {
  distance <- utils::adist(word, choices, ignore.case = TRUE)[1, ]
  close <- distance <= max(2, nchar(word) / 3) | startsWith(choices, word)
  if (any(close)) choices[close][which.min(distance[close])]
}

# One of `choices`, ignoring letter case.
check_choice <- function(x, name, choices, aliases = character()) {
  is_word <- is.character(x) && length(x) == 1 && !is.na(x)
  found <- if (is_word) match(tolower(x), tolower(c(choices, names(aliases)))) else NA
  if (is.na(found)) {
    guess <- if (is_word) nearest(x, choices)
    abort(
      "`", name, "` must be one of ", quoted(choices), ", not ", shown(x), ".",
      if (length(guess)) paste0(" Did you mean ", quoted(guess), "?")
    )
  }
  unname(c(choices, aliases)[found])
}

foreign_arguments <- c(
  s = "Use `lambda`.",
  x = "Use `X`.",
  newx = "Use `X`.",
  newoffset = "Use `offset`.",
  foldid = "Use `fold`.",
  thresh = "Use `eps`.",
  maxit = "Use `max.iter`.",
  pmax = "Use `dfmax`.",
  keep = "Use `returnY`.",
  support.size = "Use `size`.",
  lambda.min.ratio = "Use `lambda.min`.",
  type.measure = "Use `measure`.",
  xvar = "Use `type`; models are always placed by lambda or size.",
  exclude = "Set `penalty.factor` to Inf for those columns.",
  exact = "Use `update(fit, lambda = )` for an exact fit.",
  trace = "Use `sieve.control(trace = TRUE)`, or `options(sievepath.progress = TRUE)` for a bar.",
  warn = "An uncertified model always warns; see `converged`, or use `suppressWarnings()`.",
  convex = "No convexity diagnostic is made; `kkt` certifies that each model is stationary.",
  returnX = "A fit never holds X; pass `X` to the methods that need it.",
  seed = "Call `set.seed()` first, or give `fold`."
)

check_names <- function(given, allowed) {
  unknown <- given[nzchar(given) & !given %in% allowed]
  if (length(unknown) == 0) {
    return(invisible())
  }
  name <- unknown[1]
  guess <- nearest(name, setdiff(allowed, "..."))
  advice <- if (name %in% names(foreign_arguments)) {
    foreign_arguments[[name]]
  } else if (name %in% names(formals(sieve.control))) {
    paste0("Use `control = sieve.control(", name, " = )`.")
  } else if (name %in% names(formals(cv.fit.default))[-(1:3)]) {
    "It belongs to `cv.fit()`."
  } else if (length(guess)) {
    paste0("Did you mean `", guess, "`?")
  } else {
    paste0("The arguments are ", quoted(setdiff(allowed, "..."), "`"), ".")
  }
  abort("Unknown argument `", name, "`. ", advice)
}

# For a method whose `...` is there only because its generic has one. Reads the names as they were
# written, since R would take glmnet's `s` for `size`.
refuse_dots <- function(...) {
  written <- match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2))
  check_names(names(written) %or% character(), names(formals(sys.function(sys.parent()))))
  if (...length() > 0) abort("Too many arguments were given without a name.")
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(purpose, " needs the ", package, " package: install.packages(\"", package, "\").")
  }
}
