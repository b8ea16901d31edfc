# Formulas. stats::terms() takes time and memory quadratic in the number of terms, so the plain
# columns behind a `.` in wide data go round it, through the coding of data frames.

# `frame` holds the arguments of the method that was called as `call`.
formula_input <- function(call, frame) {
  given <- given_arguments(call, frame, c("formula", "data", "na.action"))
  formula <- given[["formula"]]
  if (length(formula) != 3) abort("The formula needs a response on its left: `y ~ x`.")
  data <- if (!is.null(given[["data"]])) as_table(given[["data"]], "data")
  plain <- plain_columns(formula, data)
  model <- stats::model.frame(
    if (length(plain)) expand_dot(formula, setdiff(names(data), plain)) else formula,
    if (length(plain)) data[setdiff(names(data), plain)] else data,
    na.action = stats::na.pass
  )
  extras <- lapply(
    stats::setNames(nm = c("weights", "offset", "subset", "fold")), row_argument, frame, data,
    formula
  )
  bulk <- table_of(as.list(data)[plain], nrow(model))
  kept <- select_rows(
    model, bulk, extras, given[["na.action"]] %or% getOption("na.action", "na.omit")
  )
  terms <- attr(model, "terms")
  model <- take_rows(model, kept$rows)
  bulk <- take_rows(bulk, kept$rows)
  extras <- lapply(extras[c("weights", "offset", "fold")], take_rows, kept$rows)

  offset <- if (!is.null(extras$offset)) do.call(substitute, list(quote(offset), frame))
  encoding <- c(learn_terms(terms, model, data), list(
    columns = learn_columns(bulk), order = if (length(plain)) names(data),
    offset = if (any(all.vars(offset) %in% names(data))) offset,
    needs.offset = !is.null(extras$offset)
  ))
  environment(encoding$terms) <- lean_environment(formula, offset, names(data), kept$total)
  design <- encode_formula(encoding, model, bulk)
  encoding$contrasts <- design$contrasts
  list(
    design = design, y = model[[1]], weights = extras$weights, fold = extras$fold,
    offset = add_offsets(stats::model.offset(model), extras$offset),
    intercept = attr(terms, "intercept") == 1, encoding = encoding, na.action = kept$omitted
  )
}

as_table <- function(data, name) {
  if (is.environment(data)) data <- as.list(data)
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.list(data)) abort("`", name, "` must be a data frame, not ", shown(data), ".")
  if (is.data.frame(data)) class(data) <- "data.frame"
  data
}

add_offsets <- function(a, b) if (is.null(a)) b else if (is.null(b)) a else a + b

# The value of a per-row argument, which may name columns of the data.
row_argument <- function(name, frame, data, formula) {
  if (!exists(name, frame, inherits = FALSE) || eval(call("missing", as.name(name)), frame)) {
    return(NULL)
  }
  written <- do.call(substitute, list(as.name(name), frame))
  if (any(all.vars(written) %in% names(data))) {
    eval(written, data, environment(formula))
  } else {
    frame[[name]]
  }
}

# The columns that only the `.` of `y ~ . + more - less` brings in, if there are many.
plain_columns <- function(formula, data) {
  leftmost <- formula[[3]]
  while (is.call(leftmost) && length(leftmost) == 3 && deparse(leftmost[[1]])[1] %in% c("+", "-")) {
    leftmost <- if (identical(leftmost[[1]], quote(`+`)) && identical(leftmost[[3]], quote(.))) {
      quote(.)
    } else {
      leftmost[[2]]
    }
  }
  additive <- identical(leftmost, quote(.)) && sum(all.names(formula) == ".") == 1
  if (!additive || !is.data.frame(data) || length(data) <= 100) {
    return(character())
  }
  if (anyDuplicated(names(data))) {
    abort(
      "`data` has two columns named ", quoted(names(data)[anyDuplicated(names(data))]),
      ". Rename one."
    )
  }
  # Without an intercept the first factor keeps all its levels, which model.matrix() sees to.
  first_factor <- names(data)[match(TRUE, vapply(data, is_categorical, NA))]
  setdiff(names(data), c(all.vars(formula), first_factor))
}

expand_dot <- function(formula, names) {
  symbols <- lapply(setdiff(names, all.vars(formula[[2]])), as.name)
  dot <- Reduce(function(a, b) call("+", a, b), symbols)
  formula[[3]] <- do.call(substitute, list(formula[[3]], list(. = dot))) %or% 1
  formula
}

table_of <- function(columns, rows) {
  structure(columns, class = "data.frame", row.names = seq_len(rows))
}

take_rows <- function(x, rows) {
  if (is.null(x) || identical(rows, seq_len(NROW(x)))) {
    return(x)
  }
  if (!is.data.frame(x)) {
    return(if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows])
  }
  structure(table_of(lapply(x, take_rows, rows), length(rows)), terms = attr(x, "terms"))
}

# Applies `subset` and `na.action`. The latter sees a single column, missing where any variable is.
select_rows <- function(model, bulk, extras, na.action) {
  total <- nrow(model)
  per_row <- Filter(Negate(is.null), extras[c("weights", "offset", "fold")])
  for (name in names(per_row)) check_length(seq_len(NROW(per_row[[name]])), name, total)
  rows <- chosen_rows(extras$subset, model)
  incomplete <- Filter(anyNA, c(model[used_variables(attr(model, "terms"))], bulk, per_row))
  if (length(incomplete) == 0) {
    return(list(rows = rows, total = total))
  }
  complete <- Reduce(`&`, lapply(incomplete, stats::complete.cases))[rows]
  marks <- data.frame(
    row = ifelse(complete, rows, NA), row.names = make.unique(rownames(model)[rows])
  )
  marks <- tryCatch(match.fun(na.action)(marks), error = function(e) {
    row <- rows[!complete][1]
    name <- names(Filter(function(x) !stats::complete.cases(x)[row], incomplete))[1]
    abort(
      quoted(name, "`"), " is NA at row ", row, ", and `na.action` stopped: ", conditionMessage(e)
    )
  })
  omitted <- attr(marks, "na.action")
  if (length(omitted)) {
    message("Dropped ", length(omitted), " of ", length(rows), " rows for missing values.")
    rows <- rows[-omitted]
  }
  list(rows = rows, total = total, omitted = omitted)
}

chosen_rows <- function(subset, model) {
  rows <- seq_len(nrow(model))
  if (is.null(subset)) {
    return(rows)
  }
  if (is.logical(subset)) {
    return(which(check_length(subset, "subset", length(rows))))
  }
  rows <- if (is.character(subset)) match(subset, rownames(model)) else rows[subset]
  if (anyNA(rows)) abort("`subset` names a row that the data do not have.")
  rows
}

# A variable that the formula only subtracts is in the model frame, but plays no part.
used_variables <- function(terms) {
  factors <- attr(terms, "factors")
  in_terms <- if (length(factors)) which(rowSums(factors) > 0)
  sort(unique(c(seq_len(attr(terms, "response")), attr(terms, "offset"), in_terms)))
}

learn_terms <- function(terms, model, data) {
  used <- setdiff(used_variables(terms), 1)
  predictors <- as.list(model)[used]
  categorical <- Filter(is_categorical, predictors)
  # New data need not have the idle variables.
  idle <- setdiff(seq_along(model), c(1, used))
  for (i in idle) attr(terms, "predvars")[[i + 1]] <- attr(terms, "predvars")[[c(used, 1)[1] + 1]]
  list(
    terms = terms, idle = names(model)[idle],
    levels = Map(used_levels, categorical, names(categorical)),
    kinds = unlist(Map(column_kind, predictors, names(predictors))),
    required = intersect(all.vars(attr(terms, "predvars")[c(1, used + 1)]), names(data))
  )
}

# The functions and constants that the formula refers to, without the data that surrounded them.
lean_environment <- function(formula, offset, columns, rows) {
  from <- environment(formula) %or% globalenv()
  lean <- new.env(parent = topenv(from))
  for (name in setdiff(c(all.names(formula), all.names(offset)), columns)) {
    value <- get0(name, from)
    if (!identical(value, get0(name, topenv(from))) && NROW(value) != rows) lean[[name]] <- value
  }
  lean
}

encode_formula <- function(encoding, model, bulk) {
  for (name in names(encoding$kinds)) check_kind(model[[name]], encoding$kinds[[name]], name)
  for (name in names(encoding$levels)) {
    if (!identical(levels(model[[name]]), encoding$levels[[name]])) {
      model[[name]] <- with_levels(model[[name]], encoding$levels[[name]], name)
    }
  }
  for (name in names(encoding$kinds)[encoding$kinds == "numeric"]) {
    if (is.logical(model[[name]]) && all(is.na(model[[name]]))) {
      model[[name]] <- as.double(model[[name]])
    }
  }
  model[encoding$idle] <- list(numeric(nrow(model)))
  terms <- stats::delete.response(encoding$terms)
  X <- stats::model.matrix(terms, model, contrasts.arg = encoding$contrasts)
  term <- attr(X, "assign")
  variables <- without_backticks(attr(terms, "term.labels")[term], terms)
  contrasts <- attr(X, "contrasts")
  X <- X[, term > 0, drop = FALSE]
  dimnames(X) <- list(NULL, without_backticks(colnames(X), terms))
  if (length(encoding$columns)) {
    plain <- encode_columns(bulk, encoding$columns)
    variables <- c(plain$variables, variables)
    order <- order(match(variables, encoding$order))
    X <- cbind(plain$values, X)[, order, drop = FALSE]
    variables <- variables[order]
  }
  c(as_design(X), list(variables = variables, contrasts = contrasts))
}

# model.matrix() quotes names that are not syntactic.
without_backticks <- function(labels, terms) {
  for (name in setdiff(all.vars(terms), make.names(all.vars(terms)))) {
    labels <- gsub(deparse(as.name(name), backtick = TRUE), name, labels, fixed = TRUE)
  }
  labels
}

# The design of new data, and the offset that the formula and its `offset` argument take from them.
formula_newdata <- function(encoding, data) {
  data <- as_table(data, "X")
  match_columns(names(data), length(data), encoding$required)
  terms <- stats::delete.response(encoding$terms)
  model <- stats::model.frame(terms, data, na.action = stats::na.pass)
  if (is.data.frame(data) && nrow(model) != nrow(data)) {
    abort("`X` lacks a variable of the formula: one of ", quoted(all.vars(terms)), ".")
  }
  design <- encode_formula(encoding, model, data)
  design$offset <- stats::model.offset(model)
  if (!is.null(encoding$offset) && all(
    all.vars(encoding$offset) %in% c(names(data), names(environment(terms)))
  )) {
    design$offset.argument <- eval(encoding$offset, data, environment(terms))
  }
  design
}

#' @export
formula.sievepath <- function(x, ...) {
  refuse_dots(...)
  if (is.null(x$encoding$terms)) abort("This fit was not made from a formula.")
  if (length(x$encoding$columns)) {
    eval(x$call$formula, environment(x$encoding$terms))
  } else {
    stats::formula(x$encoding$terms)
  }
}
