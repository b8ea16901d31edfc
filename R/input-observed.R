# The response and weights of rows that are given to a method, read as the fit read its own.

# How to compute a formula's response from new data, on the scale of the fit:
# * `code`, in which summaries such as mean(y) have their values from the fit.
# * `checksum` of the fit's data, if the code still compares rows with each other, as rank(y) does.
learn_response <- function(code, y, data, from) {
  response <- list(code = code)
  if (!is.call(code)) {
    return(response)
  }
  names <- row_variables(variables_in(code), data, from, NROW(y))
  columns <- lapply(stats::setNames(nm = names), function(name) data[[name]] %or% get(name, from))
  value_of <- function(code, rows = seq_len(NROW(y))) {
    part <- lapply(columns, take_rows, rows)
    tryCatch(suppressWarnings(eval(code, part, from)), error = function(e) NULL)
  }
  response$code <- with_fixed_status(with_fixed_summaries(code, value_of), value_of)
  same_in <- function(rows) {
    part <- value_of(response$code, rows)
    is.null(part) || isTRUE(all.equal(as.vector(part), as.vector(take_rows(y, rows))))
  }
  halves <- split(seq_len(NROW(y)), seq_len(NROW(y)) > NROW(y) / 2)
  if (!all(vapply(halves, same_in, NA))) response$checksum <- checksum(columns)
  response
}

summary_functions <- c(
  "mean", "weighted.mean", "median", "quantile", "min", "max", "range", "sum", "sd", "var", "mad",
  "IQR"
)

# `code` with each summary replaced by its value, and each call such as scale() given its constants.
with_fixed_summaries <- function(code, value_of) {
  name <- sub("^(base|stats)::", "", deparse(code[[1]])[1])
  value <- if (name != "function") value_of(code)
  if (is.null(value)) {
    return(code)
  }
  if (name %in% summary_functions) {
    return(value)
  }
  for (i in setdiff(which(vapply(as.list(code), is.call, NA)), 1)) {
    code[[i]] <- with_fixed_summaries(code[[i]], value_of)
  }
  stats::makepredictcall(value, code)
}

# Surv() reads a status that is 1 in every row as events. In a fit whose status was 1 or 2, it means
# that all are censored.
with_fixed_status <- function(code, value_of) {
  if (!is.call(code) || !deparse(code[[1]])[1] %in% c("Surv", "survival::Surv")) {
    return(code)
  }
  code <- match.call(survival::Surv, code)
  name <- intersect(c("event", "time2"), names(code))[1]
  status <- if (!is.na(name)) code[[name]]
  values <- value_of(status)
  if (is.numeric(values) && 2 %in% values) {
    code[[name]] <- bquote(.(status) - (is.numeric(.(status)) && all(.(status) %in% c(1, NA))))
  }
  code
}

# Tells the fit's own rows, in any order, from others.
checksum <- function(columns) {
  sums <- function(x) {
    x <- if (is.numeric(x)) as.double(x) else as.double(factor(unlist(x)))
    c(length(x), sum(x, na.rm = TRUE), sum(x^2, na.rm = TRUE))
  }
  unlist(lapply(columns, sums))
}

# A formula's response in new data, or NULL if they do not have it.
response_in <- function(data, encoding) {
  response <- encoding$response %or% list(code = attr(encoding$terms, "predvars")[[2]])
  y <- evaluate_in(data, response$code, encoding)
  if (!is.null(y) && length(response$checksum)) {
    columns <- as.list(as_table(data, "X"))
    found <- checksum(columns[intersect(variables_in(encoding$formula[[2]]), names(columns))])
    if (!isTRUE(all.equal(found, response$checksum, tolerance = 1e-12))) {
      abort(
        "The response `", deparse1(encoding$formula[[2]]), "` depends on which rows it is ",
        "computed from. Give it as `y`, on the scale of the fit."
      )
    }
  }
  y
}

# `data` lists the `X`, `y` and `weights` given to a method. A formula finds the last two in `X`.
with_formula_columns <- function(data, object) {
  refuse_stray_covariates(object, data$X)
  encoding <- object$encoding
  if (length(encoding$terms)) {
    data$y <- data$y %or% response_in(data$X, encoding)
    data$weights <- data$weights %or% evaluate_in(data$X, encoding$code$weights, encoding)
  }
  data$y <- in_units(plain_response(data$y), object[["units"]]$y)
  data
}

# The `y` and `weights` of as_response() for the rows of `X`, with NA where either is missing, and
# the `unscaled` weights: those given, times any numbers of trials. `given` is `y` as it came, and
# `times` has the stop and any start of survival times.
observed_response <- function(object, X, y, weights, rows) {
  if (is_keyed(y, X)) y <- plain_response(by_sample(y, X, "y"))
  check_row_order(list(X = X, y = y, weights = weights))
  data <- with_formula_columns(list(X = X, y = y, weights = weights), object)
  if (is.null(data$y)) abort("`y` is missing. A fit holds no data, so give the response.")
  y <- data$y
  check_length(seq_len(NROW(y)), "y", rows)
  weights <- as_numbers(data$weights) %or% 1
  if (length(weights) == 1) weights <- rep(weights, rows)
  weights <- c(check_length(weights, "weights", rows))
  known <- which(stats::complete.cases(unclass(y), weights))
  if (length(known) == 0) abort("`y` or `weights` is NA in every row.")
  response <- as_response(
    take_rows(y, known), object, length(known), weights[known], fit = object
  )
  place <- match(seq_len(rows), known)
  counted <- NCOL(y) > 1 && !is.null(response$trials)
  unscaled <- unname(if (counted) weights * response$trials[place] else weights)
  list(
    y = take_rows(response$y, place), weights = response$weights[place], unscaled = unscaled,
    given = y, times = take_rows(cbind(response$survival$stop, response$survival$start), place)
  )
}
