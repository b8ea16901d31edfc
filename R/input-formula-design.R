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
  indicated <- vapply(Filter(\(column) isTRUE(column$flagged), encoding$columns), `[[`, "", "name")
  plain <- c(plain, indicator_label(indicated))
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
    if (was_logical && !all(unclass(model[[name]]) %in% c(0, 1, NA))) {
      abort("Column ", quoted(name), " was logical in the fit, but now has other values.")
    }
    if (was_logical != is.logical(model[[name]])) {
      storage.mode(model[[name]]) <- if (was_logical) "logical" else "double"
    }
  }
  `attributes<-`(model, frame)
}

# The design of a model frame and of the data that hold the plain columns, with its `contrasts` and
# `assign`. `used` and `averaged` are as in column_parts().
encode_formula <- function(encoding, model, data, used = TRUE) {
  imputes <- isTRUE(encoding$imputes)
  if (imputes) model <- with_missing_levels(model, names(model) %in% names(encoding$levels))
  averaged <- Filter(length, Map(empty_rows, as.list(model)[names(encoding$empty)], encoding$empty))
  model <- conform_variables(model, encoding, averaged)
  terms <- stats::delete.response(encoding$terms)
  coded <- Filter(has_contrasts, as.list(model)[names(encoding$kinds)])
  if (length(coded) + length(encoding$columns) == 0 && !imputes) {
    return(numeric_formula_design(terms, model))
  }
  contrasts <- encoding$contrasts %or% lapply(coded, contrasts_of)
  variables <- as.list(model)[variable_names(encoding$terms)]
  own <- term_parts(terms, variables, replace(encoding, "contrasts", list(contrasts)), averaged)
  plain <- if (length(encoding$columns)) column_parts(data, encoding, used)
  parts <- c(plain$parts, own$parts)
  parts <- parts[order(match(vapply(parts, `[[`, "", "variable"), encoding$order))]
  parts <- c(parts, own$indicators, plain$indicators)
  assign <- lapply(parts, function(part) rep(part$term %or% 0L, length(part$labels)))
  design <- parts_design(parts, nrow(model), encoding)
  c(design, list(
    contrasts = if (length(contrasts)) contrasts, assign = as.integer(unlist(assign)),
    averaged = c(names(averaged), own$averaged, plain$averaged)
  ))
}

has_contrasts <- function(x) is_categorical(x) || (is.logical(x) && NCOL(x) == 1)

# Without factors model.matrix() wastes nothing, and is quicker over very many terms. Terms that
# are plain columns need not even that.
numeric_formula_design <- function(terms, model) {
  labels <- attr(terms, "term.labels")
  columns <- unclass(model)[labels]
  if (length(labels) && all(vapply(columns, \(x) is.numeric(x) && is.null(attributes(x)), NA))) {
    X <- matrix(as.double(unlist(columns, use.names = FALSE)), ncol = length(labels))
    colnames(X) <- labels <- without_backticks(labels, terms)
    return(c(as_design(X), list(assign = seq_along(labels), variables = labels)))
  }
  X <- stats::model.matrix(terms, model)
  term <- attr(X, "assign")
  X <- X[, term > 0, drop = FALSE]
  dimnames(X) <- list(NULL, without_backticks(colnames(X), terms))
  variables <- without_backticks(labels[term], terms)
  c(as_design(X), list(assign = term[term > 0], variables = variables))
}

# One variable of a term, `in_full` if it has an indicator for every level.
variable_part <- function(x, name, label, in_full, encoding, averaged) {
  if (!has_contrasts(x)) {
    return(number_part(x, paste0(label, if (NCOL(x) > 1) column_suffixes(x)), name))
  }
  if (is.logical(x)) x <- logical_codes(x)
  contrasts <- if (!in_full) contrast_matrix(encoding$contrasts[[name]], levels(x))
  labels <- if (in_full) paste0(label, levels(x)) else contrast_labels(label, contrasts, levels(x))
  factor_part(x, contrasts, labels, averaged[[name]], encoding$empty[[name]]$shares)
}

# The columns of model.matrix(), as the `parts` of the `terms`. Each has the number of its `term`,
# as have the `indicators` of missing values. `averaged` has the rows of each factor that count so.
term_parts <- function(terms, variables, encoding, averaged) {
  coding <- attr(terms, "factors") # 1 for contrasts, and 2 for an indicator of every level
  if (length(coding) == 0) {
    return(list())
  }
  names <- names(variables)
  labels <- without_backticks(rownames(coding), terms)
  has_levels <- vapply(variables, has_contrasts, NA)
  if (attr(terms, "intercept") == 0) coding[match(TRUE, coding > 0 & has_levels)] <- 2L
  part_of <- function(i, coded) {
    variable_part(variables[[i]], names[i], labels[i], coded == 2, encoding, averaged)
  }
  # Each variable is coded at most once in each way.
  at <- which(coding > 0)
  variable <- (at - 1L) %% nrow(coding) + 1L
  term <- (at - 1L) %/% nrow(coding) + 1L
  way <- 2L * variable + coding[at]
  first <- !duplicated(way)
  ways <- Map(part_of, variable[first], coding[at][first])[match(way, way[first])]
  term_names <- without_backticks(colnames(coding), terms)
  of_term <- function(parts, k) c(Reduce(crossed_parts, parts), variable = term_names[k], term = k)
  indicator <- function(i) {
    k <- term[match(i, variable)]
    c(indicator_part(variables[[i]], labels[i], term_names[k]), term = k)
  }
  unmet <- isTRUE(encoding$imputes) & !has_levels & !names %in% encoding$flagged
  list(
    parts = unname(Map(of_term, split(ways, term), seq_along(term_names))),
    indicators = lapply(which(names %in% encoding$flagged), indicator),
    averaged = names(Filter(anyNA, variables[unmet & seq_along(names) %in% variable]))
  )
}

# model.matrix() quotes names that are not syntactic.
without_backticks <- function(labels, terms) {
  quoted <- if (any(grepl("`", labels, fixed = TRUE))) all.vars(terms) else character()
  for (name in quoted[quoted != make.names(quoted)]) {
    labels <- gsub(deparse(as.name(name), backtick = TRUE), name, labels, fixed = TRUE)
  }
  labels
}
