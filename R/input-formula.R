# Formulas, which terms(), model.frame() and model.matrix() turn into a design. Only the plain
# columns of very wide data go round them: see input-wide.R.

# The input of a fit, from the arguments in `frame` of the method that was called as `call`: the
# `design`, `y`, `weights`, `offset`, `strata` and `fold` of the rows in use, whether there is an
# `intercept`, the rows that `na.action` dropped, and the `encoding`.
#
# The encoding is what a fit keeps in order to read new data. Besides the fields of learn_terms():
# * `formula`: as it was written, without its environment.
# * `response`: see learn_response().
# * `code`: that of `weights`, `offset` and `strata`, where they name columns of the data.
# * `strata.terms`: the formula's `strata()` terms, which are not among the `terms`.
# * `needs.offset`: whether there was an `offset` argument.
# * `required`: the variables that new data must have, besides the plain columns.
# * `factors`: the levels of those of them that are factors.
# * `contrasts`: as model.matrix() reports them.
# * `columns`, `order`: for wide data, the coding of the plain columns and the order of all terms.
# * `rows.given`, `subset`: the number of rows in the data, and those that `subset` chose.
# Saved fits may lack `response`, `factors`, `rows.given` and `subset`.
formula_input <- function(call, frame, intercept) {
  given <- given_arguments(call, frame, c("formula", "data", "na.action"))
  formula <- given[["formula"]]
  if (length(formula) != 3) abort("The formula needs a response on its left: `y ~ x`.")
  environment(formula) <- environment(formula) %or% globalenv()
  data <- if (!is.null(given[["data"]])) as_table(given[["data"]], "data")
  strata <- split_strata(formula)
  parts <- split_formula(strata$formula, data)
  model <- model_frame(parts$terms, data, intercept)
  arguments <- sapply(row_arguments, row_argument, frame, data, formula, simplify = FALSE)
  arguments$strata <- strata_argument(arguments$strata, strata, data)
  kept <- select_rows(
    model, plain_columns(data, parts$plain, nrow(model)), lapply(arguments, `[[`, "value"),
    given[["na.action"]] %or% getOption("na.action", "na.omit")
  )
  code <- lapply(arguments[c("weights", "offset", "strata", "id")], `[[`, "code")
  encoding <- c(learn_formula(formula, code, model, data, kept$model), list(
    needs.offset = !is.null(kept$offset), order = parts$order, subset = kept$subset,
    columns = lapply(learn_columns(kept$plain), named_as_in_formulas)
  ))
  design <- encode_formula(encoding, kept$model, kept$plain)
  encoding$contrasts <- design$contrasts
  encoding$strata.terms <- strata$terms
  list(
    design = design, y = kept$model[[1]], weights = kept$weights, fold = kept$fold,
    offset = add_offsets(formula_offset(kept$model), kept$offset), encoding = encoding,
    intercept = attr(encoding$terms, "intercept") == 1, na.action = kept$omitted,
    strata = kept$strata, id = kept$id
  )
}

# The model frame of all rows. A variable that the formula only subtracts is set to zero, so that
# its missing values cost no rows.
model_frame <- function(terms, data, intercept) {
  terms <- without_response_term(terms)
  if (isFALSE(intercept)) attr(terms, "intercept") <- 0L
  model <- with_plain_columns(stats::model.frame(terms, data, na.action = stats::na.pass))
  # Only the survival package's method keeps the class when rows are taken.
  if (is_survival_times(model[[1]])) check_installed("survival", "A `Surv` response")
  model[setdiff(seq_along(model), used_variables(terms))] <- list(numeric(nrow(model)))
  model
}

# As in lm(), a response that is repeated on the right is dropped. Within an interaction it would be
# needed to predict itself.
without_response_term <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0 || all(factors[1, ] == 0)) {
    return(terms)
  }
  response <- rownames(factors)[1]
  crossed <- colnames(factors)[factors[1, ] > 0 & attr(terms, "order") > 1]
  if (length(crossed)) {
    abort(
      "The response ", quoted(response), " is also in the term ", quoted(crossed[1]),
      ". Remove it from the right of the formula."
    )
  }
  caution("The response ", quoted(response), " is also on the right, where it is dropped.")
  formula <- stats::formula(terms)
  formula[[3]] <- call("-", formula[[3]], formula[[2]])
  stats::terms(formula)
}

# The positions in the model frame of the response, the offsets and the variables of any term.
used_variables <- function(terms) {
  factors <- attr(terms, "factors")
  in_terms <- if (length(factors)) which(rowSums(factors) > 0)
  sort(unique(c(seq_len(attr(terms, "response")), attr(terms, "offset"), in_terms)))
}

formula_offset <- function(model) {
  offsets <- as.list(model)[attr(attr(model, "terms"), "offset")]
  for (name in names(offsets)) {
    offsets[[name]] <- as_numbers(offsets[[name]])
    if (!is.numeric(offsets[[name]]) && !is.logical(offsets[[name]])) {
      abort("`", name, "` must be numeric, not ", shown(offsets[[name]]), ".")
    }
  }
  if (length(offsets)) Reduce(`+`, offsets, 0)
}

add_offsets <- function(a, b) if (is.null(a)) b else if (is.null(b)) a else a + b

# The part of the encoding that comes from the formula. `model` is the model frame of all rows of
# `data`, and `kept` that of the rows in use.
learn_formula <- function(formula, code, model, data, kept) {
  from <- environment(formula)
  encoding <- learn_terms(kept)
  variables <- as.list(attr(encoding$terms, "predvars"))[-1]
  read <- unique(unlist(lapply(variables[-1], variables_in)))
  required <- as.character(row_variables(read, data, from, nrow(model)))
  environment(encoding$terms) <- lean_environment(c(variables, code), from, data, nrow(model))
  c(encoding, list(
    formula = as.call(as.list(formula)), code = code, required = required, rows.given = nrow(model),
    response = learn_response(variables[[1]], model[[1]], data, from),
    factors = lapply(Filter(is.factor, as.list(data)[intersect(required, names(data))]), levels)
  ))
}

# The `terms`; the `kinds` of the predictors, the `levels` of the categorical ones and the names of
# the `logical` ones; and the `idle` variables, which the formula only subtracts.
learn_terms <- function(model) {
  terms <- attr(model, "terms")
  used <- setdiff(used_variables(terms), 1)
  predictors <- as.list(model)[used]
  categorical <- Filter(is_categorical, predictors)
  # New data need not have the idle variables: model.frame() reads one in use in their place.
  idle <- setdiff(seq_along(model), c(1, used))
  for (i in idle) attr(terms, "predvars")[[i + 1]] <- attr(terms, "predvars")[[c(used, 1)[1] + 1]]
  list(
    terms = terms, idle = names(model)[idle],
    levels = Map(used_levels, categorical, names(categorical)),
    kinds = unlist(Map(column_kind, predictors, names(predictors))),
    logical = names(Filter(is.logical, predictors))
  )
}

# The model frame with each variable of the type, and with the levels, that it had in the fit.
conform_variables <- function(model, encoding) {
  for (name in names(encoding$kinds)) check_kind(model[[name]], encoding$kinds[[name]], name)
  for (name in names(encoding$levels)) {
    if (!identical(levels(model[[name]]), encoding$levels[[name]])) {
      model[[name]] <- with_levels(model[[name]], encoding$levels[[name]], name)
    }
  }
  for (name in names(encoding$kinds)[encoding$kinds == "numeric"]) {
    was_logical <- name %in% encoding$logical
    if (was_logical && !all(model[[name]] %in% c(0, 1, NA))) {
      abort("Column ", quoted(name), " was logical in the fit, but now has other values.")
    }
    if (was_logical != is.logical(model[[name]])) {
      storage.mode(model[[name]]) <- if (was_logical) "logical" else "double"
    }
  }
  model[encoding$idle] <- list(numeric(nrow(model)))
  model
}

# The design of a model frame and of the data that hold the plain columns, with its `contrasts`.
encode_formula <- function(encoding, model, data) {
  model <- conform_variables(model, encoding)
  terms <- stats::delete.response(encoding$terms)
  X <- stats::model.matrix(terms, model, contrasts.arg = encoding$contrasts)
  term <- attr(X, "assign")
  variables <- without_backticks(attr(terms, "term.labels")[term], terms)
  contrasts <- attr(X, "contrasts")
  X <- X[, term > 0, drop = FALSE]
  dimnames(X) <- list(NULL, without_backticks(colnames(X), terms))
  if (length(encoding$columns)) {
    plain <- encode_columns(data, encoding$columns)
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
  match_names(names(data), encoding$required)
  for (name in names(encoding$factors)) {
    data[[name]] <- with_levels_first(data[[name]], encoding$factors[[name]])
  }
  terms <- stats::delete.response(encoding$terms)
  model <- with_plain_columns(stats::model.frame(terms, data, na.action = stats::na.pass))
  design <- encode_formula(encoding, model, data)
  design$offset <- formula_offset(model)
  design$offset.argument <- evaluate_in(data, encoding$code$offset, encoding)
  design
}

# Terms such as relevel(g, "b"), C(g, helmert) and as.integer(g) need the levels that g had in the
# fit, whichever of them the new rows have.
with_levels_first <- function(x, levels) {
  if (!is_categorical(x) || identical(levels(x), levels)) {
    return(x)
  }
  factor(x, union(levels, x[!is.na(x)]), exclude = NULL)
}

# as.formula() passes `env`, which is for an object without an environment. A fit has its own.
#' @export
formula.sievepath <- function(x, ..., env = NULL) {
  refuse_dots(...)
  encoding <- path_of(x)$encoding
  if (is.null(encoding$terms)) abort("This fit was not made from a formula.")
  if (length(encoding$columns) == 0) {
    formula <- stats::formula(encoding$terms)
    for (term in encoding$strata.terms) formula[[3]] <- call("+", formula[[3]], term)
    return(formula)
  }
  written <- stats::as.formula(encoding$formula, environment(encoding$terms))
  structure(written, class = c("sievepath_wide_formula", "formula"))
}

#' @export
formula.cv.sievepath <- formula.sievepath
