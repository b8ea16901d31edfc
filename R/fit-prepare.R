# From the arguments of a running method to its data. fit(), cv.fit() and stability() all begin
# here, and go on to specify().

# `call` is the method's matched call, with `...` not expanded, and `frame` its environment.
# Arguments in `...` without a name take the `positional` names. Returns the `input`, the values
# that were `given` and the `code` that was written for them.
prepare_matrix <- function(call, frame, positional = model_arguments) {
  misplaced <- intersect(names(call[["..."]]), formula_arguments)
  if (length(misplaced)) abort("`", misplaced[1], "` needs a formula as the first argument.")
  arguments <- read_arguments(call, frame, positional)
  input <- matrix_input(arguments$given)
  input$fold <- as_vector(arguments$given[["fold"]])
  input$validation <- as_validation(arguments$given[["validation"]], input$design$dim[1])
  c(list(input = ready_for_pairs(input, arguments$given)), arguments)
}

# The same for a formula, whose variables may be those of the method's `caller`. Arguments with a
# value for each row are left to be looked up in the data.
prepare_formula <- function(call, frame, caller) {
  arguments <- read_arguments(call, frame, model_arguments, unevaluated = row_arguments)
  given <- arguments$given
  if (any(c("X", "y") %in% names(arguments$code))) {
    abort("With a formula, `X` and `y` come from `data`. Leave them out.")
  }
  if (!is.null(given[["covariates"]])) {
    abort("With a formula, make `covariates` terms of it, and give them a `penalty.factor` of 0.")
  }
  frame$formula <- as_model_formula(given[["formula"]], caller)
  # Folds that came as `foldid` are put where formula_input() looks for them.
  if (!is.null(given[["fold"]])) frame$fold <- given[["fold"]]
  c(list(input = ready_for_pairs(formula_input(call, frame, given), given)), arguments)
}
