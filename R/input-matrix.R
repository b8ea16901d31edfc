# The input of a fit whose predictors are given as `X`.

# The design and the per-row vectors, from `X`, `y`, `weights`, `offset` and `strata` in `given`.
matrix_input <- function(given) {
  if (is.null(given[["X"]])) abort("`X` is missing: give a matrix, a data frame or a formula.")
  if (is.null(given[["y"]])) abort("`y` is missing: give the response.")
  if (is_formula_like(given[["y"]])) abort("The formula must come first: `fit(formula, data)`.")
  X <- given[["X"]]
  own_weights <- given[["weights"]]
  given <- with_matched_samples(given)
  if (isTRUE(given[["lacking"]] > 0)) {
    message("Left out ", given$lacking, " of ", nrow(X), " samples, which lack a value.")
  }
  imputes <- wants_imputation(given)
  check_row_order(given[intersect(c("X", "y", "covariates", row_arguments), names(given))])
  encoding <- NULL
  if (is.data.frame(X) || imputes) {
    X <- if (is.data.frame(X)) as_table(X, "X") else matrix_as_table(X)
    if (imputes) X <- with_missing_levels(X, vapply(X, is_categorical, NA))
    X <- without_idle_levels(X, given[["weights"]])
    columns <- learn_columns(X, !isFALSE(given[["intercept"]]), given[["weights"]], imputes)
    if (imputes && all(is_blank(names(X)))) {
      columns <- Map(replace, columns, "labels", core_default_names(length(X))[-1])
    }
    encoding <- c(list(columns = columns), if (imputes) list(imputes = TRUE))
  }
  input <- list(
    design = if (is.data.frame(X)) encode_columns(X, encoding) else as_design(X),
    y = given[["y"]], weights = given[["weights"]], offset = given[["offset"]],
    strata = as_numbers(given[["strata"]]), id = as_numbers(given[["id"]]), encoding = encoding,
    weight.class = class(own_weights)[1],
    unweighted = is.null(own_weights)
  )
  linked(add_covariates(input, given[["covariates"]], !isFALSE(given[["intercept"]])), given)
}
