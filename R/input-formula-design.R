# The design that a formula's encoding makes of any rows. R/input-formula.R describes the encoding.

# The design of new data, and the offset that the formula and its `offset` argument take from them.
# Of the fit's columns, named `wanted`, only those that are `used` are sure to be right.
formula_newdata <- function(encoding, data, wanted, used) {
  data <- as_table(data, "X")
  terms <- stats::delete.response(encoding$terms)
  variables <- as.list(attr(terms, "predvars"))[-1]
  names(variables) <- variable_names(encoding$terms)
  spare <- !seq_along(variables) %in% needed_variables(terms, encoding$assign[used])
  read <- unlist(lapply(variables[!spare], variables_in))
  required <- encoding$required[encoding$required %in% read]
  if (anyDuplicated(names(data)) || !all(required %in% names(data))) {
    match_names(names(data), required)
  }
  data <- in_fit_codes(data, encoding)
  values <- eval(as.call(c(quote(list), variables[!spare])), data, environment(terms))
  rows <- if (length(values)) NROW(values[[1]]) else row_count(data)
  check_variable_lengths(values, rows)
  variables[!spare] <- with_plain_columns(values)
  variables[spare] <- lapply(names(variables)[spare], placeholder, encoding, rows)
  encoding$kinds <- encoding$kinds[names(encoding$kinds) %in% names(variables)[!spare]]
  model <- structure(table_of(variables, rows), terms = terms)
  plain <- unlist(lapply(encoding$columns, `[[`, "labels"))
  design <- encode_formula(encoding, model, data, plain %in% wanted[used])
  design$offset <- formula_offset(model)
  design$offset.argument <- evaluate_in(data, encoding$code$offset, encoding)
  design
}

# The names that a model frame gives the variables on the right.
variable_names <- function(terms) names(attr(terms, "dataClasses"))[-1]

# The positions of the offsets, and of the variables of the terms numbered `used`. NULL means all.
needed_variables <- function(terms, used) {
  factors <- attr(terms, "factors")
  if (length(factors) && !is.null(used)) attr(terms, "factors") <- factors[, used, drop = FALSE]
  used_variables(terms)
}

check_variable_lengths <- function(values, rows) {
  odd <- which(vapply(values, NROW, 0) != rows)[1]
  if (!is.na(odd)) {
    abort(
      "`", names(values)[odd], "` has ", NROW(values[[odd]]), " values in `X`, but `",
      names(values)[1], "` has ", rows, ". Give every variable for the same rows."
    )
  }
}

# What takes the place of a variable that no coefficient needs.
placeholder <- function(name, encoding, rows) {
  levels <- encoding$levels[[name]]
  if (length(levels)) {
    return(structure(rep(1L, rows), levels = levels, class = "factor"))
  }
  if (name %in% encoding$logical) logical(rows) else numeric(rows)
}

# `data` with its factors and durations written as those of the fit were.
in_fit_codes <- function(data, encoding) {
  for (name in names(data)[names(data) %in% names(encoding$factors)]) {
    data[[name]] <- with_levels_first(data[[name]], encoding$factors[[name]])
  }
  for (name in names(data)[names(data) %in% names(encoding$units)]) {
    data[[name]] <- in_units(data[[name]], encoding$units[[name]])
  }
  data
}

# The model frame with each variable of the type, and with the levels, that it had in the fit.
conform_variables <- function(model, encoding, averaged) {
  frame <- attributes(model)
  model <- unclass(model)
  # Plain numbers that were so in the fit need nothing.
  numbers <- vapply(model[names(encoding$kinds)], function(x) is.numeric(x) && !is.object(x), NA)
  kinds <- encoding$kinds
  kinds <- kinds[!numbers | kinds != "numeric" | names(kinds) %in% encoding$logical]
  for (name in names(kinds)) check_kind(model[[name]], kinds[[name]], name)
  for (name in names(encoding$levels)) {
    if (!identical(levels(model[[name]]), encoding$levels[[name]])) {
      model[[name]] <- with_levels(model[[name]], encoding$levels[[name]], name, averaged[[name]])
    }
  }
  for (name in names(kinds)[kinds == "numeric"]) {
    was_logical <- name %in% encoding$logical
    if (was_logical && !all(model[[name]] %in% c(0, 1, NA))) {
      abort("Column ", quoted(name), " was logical in the fit, but now has other values.")
    }
    if (was_logical != is.logical(model[[name]])) {
      storage.mode(model[[name]]) <- if (was_logical) "logical" else "double"
    }
  }
  `attributes<-`(model, frame)
}

# The design of a model frame and of the data that hold the plain columns, with its `contrasts` and
# `assign`. `used` and `averaged` are as in encode_columns().
encode_formula <- function(encoding, model, data, used = TRUE) {
  averaged <- Filter(length, Map(empty_rows, as.list(model)[names(encoding$empty)], encoding$empty))
  model <- conform_variables(model, encoding, averaged)
  terms <- stats::delete.response(encoding$terms)
  X <- stats::model.matrix(terms, model, contrasts.arg = encoding$contrasts)
  if (length(averaged)) X <- with_averaged_levels(X, terms, model, averaged, encoding)
  term <- attr(X, "assign")
  design <- list(contrasts = attr(X, "contrasts"), assign = term[term > 0])
  design$variables <- without_backticks(attr(terms, "term.labels")[term], terms)
  design$averaged <- names(averaged)
  X <- X[, term > 0, drop = FALSE]
  dimnames(X) <- list(NULL, without_backticks(colnames(X), terms))
  if (length(encoding$columns)) {
    plain <- encode_columns(data, encoding$columns, used)
    order <- order(match(c(plain$variables, design$variables), encoding$order))
    X <- cbind(plain$values, X)[, order, drop = FALSE]
    design$variables <- c(plain$variables, design$variables)[order]
    design$assign <- c(integer(plain$dim[2]), design$assign)[order]
    design$averaged <- c(design$averaged, plain$averaged)
  }
  c(as_design(X), design)
}

# model.matrix() quotes names that are not syntactic.
without_backticks <- function(labels, terms) {
  quoted <- if (any(grepl("`", labels, fixed = TRUE))) all.vars(terms) else character()
  for (name in quoted[quoted != make.names(quoted)]) {
    labels <- gsub(deparse(as.name(name), backtick = TRUE), name, labels, fixed = TRUE)
  }
  labels
}
