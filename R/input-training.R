# The data of a fit, when they are given again to a method.

per_row_parts <- c("weights", "offset", "strata", "id")

# The training data (`X`, `y` and the `per_row_parts`) without the rows that the fit did not use.
# They may have been taken out already.
training_data <- function(object, data) {
  data <- with_fitted_samples(data)
  encoding <- object$encoding
  if (is.null(encoding) || is.null(data$X)) {
    return(with_formula_columns(data, object))
  }
  if (is.table(data$X)) data$X <- as_table(data$X, "X")
  data <- with_recalled_parts(with_formula_columns(data, object), object)
  for (name in per_row_parts) data[[name]] <- as_numbers(data[[name]])
  count <- encoding$rows.given %or% (object$n + length(object$na.action))
  if (length(encoding$subset)) {
    data <- keep_rows(data, encoding$subset, count)
    count <- length(encoding$subset)
  }
  if (length(object$na.action)) data <- keep_rows(data, -object$na.action, count)
  # Rows of weight zero may have levels that the fit does not know.
  if (is.data.frame(data$X) && is.numeric(data$weights) && length(data$weights) == nrow(data$X)) {
    data <- keep_rows(data, which(data$weights != 0))
  }
  data
}

# Takes the same `rows` of everything in `data` that has `count` of them.
keep_rows <- function(data, rows, count = NROW(data$X)) {
  lapply(data, function(x) if (NROW(x) == count) take_rows(x, seq_len(count)[rows]) else x)
}

# A formula fit may have taken a part from outside its data, as in `id = subject`. That code is run
# again where the method was called. The fingerprint shows whether it still gives the same values.
with_recalled_parts <- function(data, object) {
  encoding <- object$encoding
  if (is.null(encoding$terms) || is.null(object[["fingerprint"]])) {
    return(data)
  }
  for (name in intersect(per_row_parts, names(object$call))) {
    recalled <- function() {
      columns <- if (is.list(data$X)) data$X
      value <- tryCatch(eval(object$call[[name]], columns, caller()), error = function(e) NULL)
      if (NROW(value) == encoding$rows.given) value
    }
    in_data <- function() evaluate_in(data$X, encoding$code[[name]], encoding)
    data[[name]] <- data[[name]] %or% in_data() %or% recalled()
  }
  data
}

# The frame from which the package was entered.
caller <- function() {
  is_ours <- function(frame) identical(environment(sys.function(frame)), environment(caller))
  sys.frame(sys.parents()[Position(is_ours, seq_len(sys.nframe()))])
}

# The rows and columns of `data` that the fit was made from, as the input of fit(). Other data are
# refused. The `optional` parts, such as "y" or "id", are checked only if they are given. Any `rows`
# in `data` are labels, of which those in use are returned.
training_input <- function(object, data, optional = character()) {
  encoding <- object$encoding
  design <- new_design(object, data$X)
  count <- design$dim[1]
  offset <- new_offset(object, design, data$offset)
  if (length(offset) == 1) offset <- rep(offset, count)
  response <- if (is.null(data$y) && "y" %in% optional) {
    as_response(numeric(count), "gaussian", count, data$weights)["weights"]
  } else {
    observed_response(object, data$X, data$y, data$weights, count)
  }
  labels <- without_nulls(list(
    strata = new_strata(object, data$X, data$strata),
    id = as_numbers(data[["id"]] %or% evaluate_in(data$X, encoding$code$id, encoding))
  ))
  check_row_order(list(X = data$X, id = data[["id"]]))
  for (name in names(labels)) check_length(labels[[name]], name, count)
  rows <- seq_len(count)
  numbers <- if (is_table(design$values)) design$values$numbers else list(design$values)
  if (length(object$na.action) && (is.matrix(design$values) || is_table(design$values))) {
    parts <- c(numbers, list(response$y, response$weights, offset), labels)
    rows <- which(do.call(stats::complete.cases, unname(parts)))
  }
  response <- lapply(c(response, list(offset = offset)), take_rows, rows)
  if (!is.null(response$y)) check_finite(response$y, "y")
  check_finite(response$weights, "weights")
  input <- c(lapply(labels, take_rows, rows), response[c("weights", "offset")], list(
    design = in_fit_order(design, rows), rows = take_rows(data[["rows"]], rows),
    y = if (!is.null(response$y)) family_of(object)$as_given(response)
  ))
  input$design$variables <- encoding[["variables"]] %or% design$variables[design$position]
  sign <- foreign_sign(object, input, response, optional)
  if (length(sign)) abort_foreign(sign, "The rows, weights and labels must be those of the fit.")
  input
}

# The training_input() of `data` as given. A method that needs it twice keeps it there, as `input`.
own_input <- function(object, data, optional = character()) {
  data[["input"]] %or% training_input(object, training_data(object, data), optional)
}

abort_foreign <- function(sign, remedy) {
  abort("These are not the data of the fit. ", sign, " ", remedy, class = "sievepath_foreign_data")
}

in_fit_order <- function(design, rows) {
  if (!identical(c(rows, design$position), sequence(design$dim))) {
    design$dim <- c(length(rows), length(design$position))
    design$values <- if (is_table(design$values)) {
      table_subset(design$values, rows, design$position)
    } else {
      as_design(design$values[rows, design$position, drop = FALSE])$values
    }
  }
  design$position <- seq_len(design$dim[2])
  design[names(design) %in% c("values", "dim", "link", "position")]
}
