# Formulas, which terms() and model.frame() read. Only the plain columns of very wide data go round
# them: see input-wide.R.

# The input of a fit, from the arguments in `frame` of the method that was called as `call`, and the
# other `options` given: the `design`, `y`, `weights`, `offset`, `strata` and `fold` of the rows in
# use, whether there is an `intercept`, the rows that `na.action` dropped, and the `encoding`.
#
# The encoding is what a fit keeps in order to read new data. Besides the fields of learn_terms():
# * `formula`: as it was written, without its environment.
# * `response`: see learn_response().
# * `code`: that of `weights`, `offset` and `strata`, where they name columns of the data.
# * `strata.terms`: the formula's `strata()` terms, which are not among the `terms`.
# * `needs.offset`: whether there was an `offset` argument.
# * `required`: the variables that new data must have, besides the plain columns.
# * `factors`, `units`: see learn_codes().
# * `variables`, `assign`: the term behind each column, and its number, which is 0 for a plain one.
# * `contrasts`: as model.matrix() reports them.
# * `columns`, `order`: for wide data, the coding of the plain columns and the order of all terms.
# * `rows.given`, `subset`: the number of rows in the data, and those that `subset` chose.
# * `imputes`, `fills`, `flagged`: see R/input-impute.R.
# Saved fits may lack `response`, `factors`, `units`, `variables`, `assign`, `rows.given` and
# `subset`.
formula_input <- function(call, frame, options) {
  imputes <- wants_imputation(options)
  given <- given_arguments(call, frame, c("formula", "data", "na.action"))
  formula <- given[["formula"]]
  if (length(formula) != 3) abort("The formula needs a response on its left: `y ~ x`.")
  for (side in 2:3) formula[[side]] <- without_source(formula[[side]])
  environment(formula) <- environment(formula) %or% globalenv()
  data <- if (!is.null(given[["data"]])) as_table(given[["data"]], "data")
  refuse_special_terms(formula, "cluster", "Remove it, and give its variable as `id`.")
  strata <- split_strata(formula)
  parts <- split_formula(strata$formula, data)
  model <- model_frame(parts$terms, data, options[["intercept"]])
  arguments <- sapply(row_arguments, row_argument, frame, data, formula, simplify = FALSE)
  arguments$strata <- strata_argument(arguments$strata, strata, data)
  values <- lapply(arguments, `[[`, "value")
  outside <- as.list(model)[!names(model) %in% names(data)]
  check_row_order(c(list(data = data), outside, values))
  kept <- select_rows(
    model, plain_columns(data, parts$plain, nrow(model)), values,
    given[["na.action"]] %or% getOption("na.action", "na.omit"), imputes
  )
  code <- lapply(arguments[per_row_parts], `[[`, "code")
  encoding <- c(learn_formula(formula, code, model, data, kept, imputes), list(
    needs.offset = !is.null(kept$offset), order = parts$order, subset = kept$subset,
    columns = lapply(learn_columns(kept$plain, TRUE, kept$weights, imputes), named_as_in_formulas)
  ))
  design <- encode_formula(encoding, kept$model, kept$plain)
  learnt <- without_nulls(design[c("contrasts", "assign", "variables")])
  encoding[names(learnt)] <- learnt
  encoding$strata.terms <- strata$terms
  list(
    design = design, y = kept$model[[1]], weights = kept$weights, fold = kept$fold,
    offset = add_offsets(formula_offset(kept$model), kept$offset), encoding = encoding,
    intercept = attr(encoding$terms, "intercept") == 1, na.action = kept$omitted,
    strata = kept$strata, id = kept$id, weight.class = arguments$weights$class,
    validation = kept$validation
  )
}

# The survival package gives some `functions` a meaning in formulas. Here their terms would pass for
# plain columns.
refuse_special_terms <- function(formula, functions, remedy) {
  found <- calls_among(functions, formula[[3]])
  if (length(found)) {
    abort("The formula has a `", found[1], "()` term, which only `coxph()` can fit. ", remedy)
  }
}

# The model frame of all rows. A variable that the formula only subtracts is set to zero, so that
# its missing values cost no rows.
model_frame <- function(terms, data, intercept) {
  terms <- without_response_term(terms)
  if (isFALSE(intercept)) attr(terms, "intercept") <- 0L
  model <- with_plain_columns(stats::model.frame(terms, data, na.action = stats::na.pass))
  # Only the survival package's method keeps the class when rows are taken.
  if (is_survival_times(model[[1]])) check_installed("survival", "A `Surv` response")
  unused <- setdiff(seq_along(model), used_variables(terms))
  if (length(unused)) model[unused] <- list(numeric(nrow(model)))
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
# `data`, and `kept` is from select_rows().
learn_formula <- function(formula, code, model, data, kept, imputes) {
  encoding <- learn_terms(kept$model, kept$weights, imputes)
  variables <- as.list(attr(encoding$terms, "predvars"))[-1]
  scope <- formula_scope(c(variables, code), environment(formula), data, nrow(model))
  variables <- lapply(variables, with_constants, scope)
  code <- lapply(code, with_constants, scope)
  attr(encoding$terms, "predvars") <- as.call(c(quote(list), variables))
  lean <- new.env(parent = topenv(scope$from))
  for (part in Filter(is.call, c(variables, code))) copy_bindings(part, scope, lean)
  environment(encoding$terms) <- lean
  read <- unique(as.character(unlist(lapply(variables[-1], variables_in))))
  # Code that has become a name stands for a column too.
  is_required <- read %in% c(scope$varying, scope$tables) | grepl("[$[(]", read)
  c(encoding, learn_codes(c(variables, code[c("weights", "offset")]), data, scope$from), list(
    formula = as.call(as.list(formula)), code = code, required = read[is_required],
    rows.given = nrow(model),
    response = learn_response(variables[[1]], model[[1]], data, scope$from)
  ))
}

# The scope, as with_constants() takes it, of a list of `code`. Its variables with a value for each
# row are not kept: new data must bring their own.
formula_scope <- function(code, from, data, rows) {
  per_row <- row_variables(unique(unlist(lapply(code, variables_in))), data, from, rows)
  outside <- setdiff(per_row, names(data))
  tables <- as.character(Filter(function(name) is.data.frame(look_up(name, from)), outside))
  list(
    from = from, rows = rows, varying = setdiff(per_row, tables), outside = outside, tables = tables
  )
}

# How the columns of `data` that a list of `code` reads were written: the `units` of durations, and
# the levels of those `factors` whose order matters, as it does in as.integer(g).
learn_codes <- function(code, data, from) {
  columns <- as.list(data)[intersect(unlist(lapply(code, all.vars)), names(data))]
  calls <- Filter(is.call, code)
  order_matters <- function(call, name) {
    value <- function(levels) {
      columns[[name]] <- factor(columns[[name]], levels, exclude = NULL)
      tryCatch(suppressWarnings(eval(call, columns, from)), error = identity)
    }
    levels <- levels(columns[[name]])
    name %in% all.vars(call) && !identical(value(levels), value(rev(levels)))
  }
  factors <- Filter(is.factor, columns[names(columns) %in% unlist(lapply(calls, all.vars))])
  matters <- vapply(names(factors), function(name) any(vapply(calls, order_matters, NA, name)), NA)
  list(
    factors = lapply(factors[matters], levels),
    units = lapply(Filter(function(x) inherits(x, "difftime"), columns), units)
  )
}

# The `terms`; the `kinds` of the predictors, the `levels` of the categorical ones, any that are
# `empty`, and the names of the `logical` ones; and the `idle` variables, which the formula only
# subtracts.
learn_terms <- function(model, weights, imputes) {
  terms <- attr(model, "terms")
  used <- setdiff(used_variables(terms), 1)
  predictors <- as.list(model)[used]
  categorical <- Filter(is_categorical, predictors)
  # New data need not have the idle variables: model.frame() reads one in use in their place.
  idle <- setdiff(seq_along(model), c(1, used))
  for (i in idle) attr(terms, "predvars")[[i + 1]] <- attr(terms, "predvars")[[c(used, 1)[1] + 1]]
  levels <- Map(used_levels, categorical, names(categorical))
  coded <- if (imputes) Filter(has_contrasts, predictors) else categorical
  empty <- Map(function(x, name) {
    empty_levels(x, levels[[name]] %or% c("FALSE", "TRUE"), weights, imputes)
  }, coded, names(coded))
  c(list(
    terms = terms, idle = names(model)[idle], levels = levels, empty = without_nulls(empty),
    kinds = unlist(Map(column_kind, predictors, names(predictors))),
    logical = names(Filter(is.logical, predictors))
  ), if (imputes) list(imputes = TRUE, flagged = names(Filter(anyNA, predictors))))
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
