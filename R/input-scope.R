# What the code of a formula or a family refers to. A fit keeps the constants and functions that it
# needs for new data, but not the frames that held them, where the data usually are too.

# The variables that `code` reads. all.vars() would count the `w` of `d$w`, and local variables.
variables_in <- function(code) {
  if (!is.call(code) || !any(c("$", "@", "function") %in% all.names(code))) {
    return(all.vars(code))
  }
  suppressWarnings(codetools::findGlobals(as.function(list(code), baseenv()), FALSE)$variables)
}

# Those of the `functions` that `code` calls.
calls_among <- function(functions, code) {
  count <- function(names) tabulate(match(names, functions), length(functions))
  functions[count(all.names(code)) > count(all.vars(code, unique = FALSE))]
}

# The value of a name, or NULL if it has none, as when it is an argument that was not given.
look_up <- function(name, from, mode = "any") {
  tryCatch(get0(name, from, mode = mode), error = function(e) NULL)
}

# Those of the `variables` that have a value for each row, in `data` or else in the environment.
row_variables <- function(variables, data, from, rows) {
  in_rows <- variables %in% names(data)
  in_rows[!in_rows] <- vapply(variables[!in_rows], \(name) NROW(look_up(name, from)) == rows, NA)
  variables[in_rows]
}

# The names that are seen from `from` and belong to no package: local ones, and the workspace's.
users_names <- function(from) {
  if (identical(from, emptyenv()) || identical(from, topenv(from))) {
    return(if (identical(from, globalenv())) names(from))
  }
  c(names(from), users_names(parent.env(from)))
}

# `code` without its source references, which hold the text of the whole script.
without_source <- function(code) {
  if (!is.call(code) || !any(c("function", "{") %in% all.names(code))) {
    return(code)
  }
  parts <- lapply(as.list(code), without_source)
  as.call(if (identical(code[[1]], quote(`function`))) parts[1:3] else parts)
}

holds_rows <- function(x, rows) is.data.frame(x) || (is.atomic(x) && NROW(x) >= rows)

# `code` with each part that is computed from the user's tables or vectors, as `median(d$y)` is,
# replaced by its value. A `scope` has the environment `from`, the number of `rows` in the data, and
# the `varying` names, whose values are not known yet. That of a formula also says which of those
# are `outside` the data, and has the `tables` that new data may replace.
with_constants <- function(code, scope) {
  if (!is.call(code) || "<<-" %in% all.names(code)) {
    return(code)
  }
  sources <- bulky_sources(code, scope)
  if (length(sources) == 0) {
    return(code)
  }
  # In X[train, ], the index chooses the rows, and is not a variable of the model.
  indexed <- if (identical(code[[1]], quote(`[`))) intersect(all.vars(code[[2]]), sources)
  if (any(vapply(indexed, function(name) holds_rows(look_up(name, scope$from), scope$rows), NA))) {
    scope$varying <- setdiff(scope$varying, scope$outside)
  }
  value <- constant_value(code, scope)
  if (length(scope$tables) && NROW(value) == scope$rows && all(sources %in% scope$tables)) {
    return(code)
  }
  if (!is.null(value)) {
    # A value for each row is one that new data must bring.
    per_row <- !is.null(scope$tables) && NROW(value) == scope$rows
    return(if (per_row) as.name(deparse1(code)) else kept(value, deparse1(code), scope))
  }
  if (identical(code[[1]], quote(`function`))) {
    scope$varying <- c(scope$varying, names(code[[2]]), codetools::findLocals(code[[3]]))
  }
  for (i in which(vapply(as.list(code), is.call, NA))) code[[i]] <- with_constants(code[[i]], scope)
  code
}

# The user's variables in `code` that do not vary, and are more than one number or a function.
bulky_sources <- function(code, scope) {
  is_bulky <- function(x) !is.function(x) && (length(x) > 1 || is.recursive(x))
  names <- setdiff(intersect(all.names(code), users_names(scope$from)), scope$varying)
  Filter(function(name) is_bulky(look_up(name, scope$from)), names)
}

# NULL if `code` needs a varying name, or is more than a value.
constant_value <- function(code, scope) {
  if (any(c("function", "return", "break", "next", "<-", "=") %in% all.names(code))) {
    return(NULL)
  }
  unknown <- intersect(all.vars(code), scope$varying)
  masks <- stats::setNames(rep(list(substitute()), length(unknown)), unknown)
  value <- tryCatch(suppressWarnings(eval(code, masks, scope$from)), error = function(e) NULL)
  if (!is.language(value)) value
}

# Copies into `to` what `code` needs of the user's variables and functions, and returns `to`. Text
# may name them too, as in do.call("f").
copy_bindings <- function(code, scope, to) {
  words <- c(all.names(code), unlist(strsplit(deparse(code), "[^[:alnum:]._]+")))
  names <- intersect(words, users_names(scope$from))
  per_row <- intersect(names, c(scope$varying, scope$tables))
  for (name in setdiff(names, c(per_row, "..."))) {
    value <- look_up(name, scope$from)
    if (holds_rows(value, scope$rows) && !name %in% variables_in(code)) {
      per_row <- c(per_row, name)
    } else if (!is.null(value)) {
      to[[name]] <- kept(value, name, scope)
    }
  }
  for (name in calls_among(per_row, code)) {
    to[[name]] <- portable(look_up(name, scope$from, "function"), scope$rows, scope$open)
  }
  to
}

kept <- function(value, name, scope) {
  parts <- if (is.list(value)) unclass(value)
  if (holds_rows(value, scope$rows) || any(vapply(parts, holds_rows, NA, scope$rows))) {
    message(
      "The fit keeps `", name, "`, which its formula or family reads. If that holds private data, ",
      "compute the term beforehand, as a column."
    )
  }
  portable(value, scope$rows, scope$open)
}

# `value`, with each function in it enclosed by only what it reads. It then means the same in any
# process. `open` has the functions that are being copied, so that recursive ones come to an end.
portable <- function(value, rows, open = list()) {
  if (is.list(value) && (!is.object(value) || inherits(value, "family"))) {
    value[] <- lapply(value, portable, rows, open)
  }
  from <- if (typeof(value) == "closure") environment(value)
  if (is.null(from) || isNamespace(from) || isS4(value)) {
    return(value)
  }
  known <- Find(function(pair) identical(pair$original, value), open)
  if (length(known)) {
    return(known$copy)
  }
  written <- call("function", formals(value), body(value))
  copy <- if (is.null(attr(value, "srcref"))) value else with_code(value, without_source(written))
  environment(copy) <- enclosure_for(value)
  scope <- list(from = from, rows = rows, open = c(open, list(list(original = value, copy = copy))))
  code <- with_constants(written, scope)
  copy_bindings(code, c(scope, list(varying = names(formals(value)))), environment(copy))
  if (identical(code, written)) copy else with_code(copy, without_source(code))
}

with_code <- function(f, code) {
  kept <- attributes(f)[names(attributes(f)) != "srcref"]
  `attributes<-`(eval(code, environment(f)), kept)
}

# An environment with nothing but any `...` that `f` takes from the function that made it.
enclosure_for <- function(f) {
  from <- environment(f)
  takes_dots <- any(grepl("^[.][.]([.]|[0-9]+)$", all.names(body(f)))) &&
    !"..." %in% names(formals(f))
  dots <- if (takes_dots) eval(quote(list(...)), from)
  frame <- as.function(alist(... = , environment()), topenv(from))
  do.call(frame, as.list(dots), quote = TRUE)
}
