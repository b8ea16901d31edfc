# Which arguments a call was given, their defaults, and the call that a fit keeps.
#
# Throughout the package `given` is a named list of the arguments that the user gave, and of no
# others. NULL counts as not given, and so does a missing argument that a wrapper passed on.

# The value of an argument of fit() or cv.fit(): as given, or else the default in the signature.
argument <- function(given, name) {
  value <- given[[name]]
  if (is.null(value)) default_of(name) else value
}

default_of <- function(name) {
  default <- signatures[[name]]
  if (is.call(default)) eval(default, topenv()) else default
}

# `frame` is the environment of a running function, and `name` one of its arguments or "..1", "..2".
# The function is not called by its name, which is also that of an argument.
is_missing <- function(name, frame) eval(as.call(list(missing, as.name(name))), frame)

without_nulls <- function(values) values[!vapply(values, is.null, NA, USE.NAMES = FALSE)]

# The values in `frame` of those arguments of a matched call that are `among` the given names.
given_arguments <- function(call, frame, among = names(call)) {
  names <- as.character(names(call)[nzchar(names(call)) & names(call) %in% among])
  without_nulls(mget(names[!vapply(names, is_missing, NA, frame)], frame))
}

# The code behind each argument in `...`, as the user wrote it, through any number of wrappers.
dot_code <- function(...) as.list(substitute(list(...)))[-1]

# A name for each argument in `...`, "" where it has none. ...names() differs between versions of R.
dot_names <- function(...) names(substitute(list(...)))[-1] %or% character(...length())

# Our names for the arguments in `...`. Those without a name take the `positional` names that are
# still free, in order.
matched_names <- function(names, positional) {
  names <- our_spelling(names)
  unnamed <- !nzchar(names)
  names[unnamed] <- setdiff(positional, names)[seq_len(sum(unnamed))]
  if (anyNA(names)) abort("Too many arguments were given without a name.")
  names
}

# Reads the arguments of a running method of fit() or cv.fit(), whose environment is `frame`.
# `call` is its matched call, with `...` not expanded. Returns `code`, what was written for each
# argument, and `given`, the values of all but the `unevaluated`.
read_arguments <- function(call, frame, positional = character(), unevaluated = NULL) {
  # For each argument, the variable in `frame` that holds it.
  variables <- names(call)[nzchar(names(call)) & names(call) != "..."]
  names(variables) <- variables
  code <- lapply(variables, function(name) eval(call("substitute", as.name(name)), frame))
  if (!is.null(call[["..."]])) {
    dots <- eval(quote(dot_code(...)), frame)
    names(dots) <- matched_names(eval(quote(dot_names(...)), frame), positional)
    variables <- c(variables, stats::setNames(paste0("..", seq_along(dots)), names(dots)))
    code <- c(code, dots)
  }
  present <- !vapply(variables, is_missing, NA, frame)
  refuse_repeats(names(code)[present])
  values <- lapply(variables[present & !variables %in% unevaluated], function(name) {
    eval(as.name(name), frame)
  })
  list(code = code[present], given = without_nulls(values))
}

refuse_repeats <- function(names) {
  if (anyDuplicated(names) == 0) {
    return(invisible())
  }
  name <- names[anyDuplicated(names)]
  other <- names(synonyms)[synonyms == name][1]
  abort(
    "`", name, "` was given twice. Give it once",
    if (!is.na(other)) paste0(", and under that name rather than `", other, "`"), "."
  )
}

# The arguments that hold data, or are tied to one session.
data_arguments <- c("X", "y", "data", "covariates", "weights", "offset", "strata", "id", "subset")
unkept_arguments <- c(data_arguments, "fold", "validation", "cluster")

# The call of `name` with the arguments `code`, in a form that update() can run anywhere. do.call()
# puts values in place of code: the data must not stay there, nor an environment that may hold them.
stored_call <- function(name, code) {
  rows <- max(NROW(code[["y"]]), NROW(code[["data"]]), 2)
  for (key in names(code)) {
    value <- code[[key]]
    if (inherits(value, "formula")) value <- as.call(as.list(value))
    value <- without_source(value)
    if (key %in% unkept_arguments && !is_plain_code(value)) {
      value <- as.name(paste0("<", key, " was not kept: give it again>"))
    }
    if (!is.language(value)) value <- suppressMessages(portable(value, rows))
    code[key] <- list(value)
  }
  as.call(c(call("::", quote(sievepath), as.name(name)), code))
}

# Whether `code` could have been typed: it has no value in it but single constants.
is_plain_code <- function(code) {
  if (is.call(code) || (is.pairlist(code) && length(code))) {
    return(all(vapply(as.list(code), is_plain_code, NA)))
  }
  is.name(code) || is.null(code) || (is.atomic(code) && length(code) < 2)
}

# A formula, or one that is quoted or written as text, all of which lm() takes.
is_formula_like <- function(x) {
  if (is.character(x)) {
    return(length(x) == 1 && is.null(dim(x)) && grepl("~", x, fixed = TRUE))
  }
  is.call(x) && identical(x[[1]], quote(`~`))
}

# Variables that the data lack are looked up in `caller`, unless `x` has an environment of its own.
as_model_formula <- function(x, caller) {
  formula <- if (is_formula_like(x) && is.character(x)) {
    tryCatch(str2lang(x), error = function(e) NULL)
  } else {
    x
  }
  if (!is.call(formula) || !is_formula_like(formula)) {
    abort("`formula` must be a formula, such as `y ~ x`, or one as text, not ", shown(x), ".")
  }
  stats::as.formula(formula, caller)
}
