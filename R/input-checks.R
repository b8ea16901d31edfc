# Checks of single arguments, and errors that say what to do.

abort <- function(..., class = NULL) {
  stop(errorCondition(.makeMessage(...), class = c(class, "sievepath_error")))
}

caution <- function(...) warning(warningCondition(.makeMessage(...), class = "sievepath_warning"))

# For an inner fit, whose remarks the user has had from the outer one.
quietly <- function(code) suppressWarnings(suppressMessages(code))

`%or%` <- function(x, fallback) if (is.null(x)) fallback else x

quoted <- function(x, mark = "\"") paste0(mark, x, mark, collapse = ", ")

first_few <- function(x) paste0(quoted(utils::head(x, 5)), if (length(x) > 5) ", ...")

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
  x <- as_plain(x)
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

# The choice that `word` is a likely slip for, if any. A short word must keep half of its letters.
nearest <- function(word, choices) {
  distance <- utils::adist(word, choices, ignore.case = TRUE)[1, ]
  close <- distance <= min(max(2, nchar(word) / 3), nchar(word) / 2) |
    startsWith(choices, word)
  if (any(close)) choices[close][which.min(distance[close])]
}

# One of `choices`, ignoring letter case.
check_choice <- function(x, name, choices, aliases = character()) {
  is_word <- is.character(x) && length(x) == 1 && !is.na(x)
  if (is_word && x %in% choices) {
    return(as.vector(x))
  }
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

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(purpose, " needs the ", package, " package: install.packages(\"", package, "\").")
  }
}
