# Running the C++ core on checked input.

# The settings as the core reads them.
core_settings <- function(settings) {
  settings$family <- settings$family$core
  if (settings$responses > 1) stack_responses(settings) else settings
}

# Fits the path that `given` asks for, and returns it with `call` as its call.
fit_path <- function(input, given, call) {
  settings <- specify(input, given)
  # A first fit has no call, and nobody reads its criteria.
  if (!is.null(call)) settings <- with_inflation(settings, input, given)
  if (settings$adaptive) settings <- adapted(settings, first_fit(input, given, settings))
  run <- function(settings) run_plan(input$design, settings, fold_plan(), NULL, given[["threads"]])
  path <- run_via(run, list(settings), given[["via"]])[[1]]$whole
  while (wants_larger_sizes(path, settings)) {
    top <- min(2 * max(settings$size), largest_size(settings))
    settings$size <- size_grid(NULL, top, top, argument(given, "nlambda"), Inf)
    settings$nlambda <- length(settings$size)
    path <- run(list(settings))[[1]]$whole
  }
  new_sievepath(path, input, settings, call)
}

# Whether the default sizes of an L0 `path` end while BIC is still falling, with rows to spare.
wants_larger_sizes <- function(path, settings) {
  n <- settings$sample.size %or% settings$total
  last <- length(path$loss) - 1:0
  open <- settings$penalty == "L0" && settings$own.grid && path$stop == "completed" &&
    last[1] > 0 && max(settings$size) < largest_size(settings) &&
    sum(settings$factor < Inf, settings$pairs$count) < n
  if (!open) {
    return(FALSE)
  }
  free <- settings$family$dispersions > 0
  misfit <- if (free) n * settings$responses * log(path$loss) else 2 * settings$total * path$loss
  isTRUE(-diff(misfit[last]) / settings$inflation > log(n) * diff(path$free[last]))
}

# The core reports only the column; finding the row is left for when it is needed.
abort_bad_column <- function(design, column) {
  x <- drop(dense_columns(design, column))
  where <- paste0(
    "column ", column, if (length(design$names)) paste0(" (", quoted(design$names[column]), ")")
  )
  row <- which(!is.finite(x))[1]
  if (is.na(row)) {
    abort("`X` has values in ", where, " too large or too small to square. Change its units.")
  }
  hint <- if (is.na(x[row]) && is_in_memory(design$values)) paste("", imputation_hint)
  abort(
    "`X` is ", x[row], " at row ", row, ", ", where, ". Impute the value or remove the row.", hint
  )
}
