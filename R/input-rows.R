# The rows of a formula fit: per-row arguments, `subset` and `na.action`.

row_arguments <- c("weights", "offset", "subset", "fold", "strata", "id", "validation")

# The `value` of a per-row argument, its `class` as it was given and, if it names columns of the
# data, its `code`.
row_argument <- function(name, frame, data, formula) {
  if (!exists(name, frame, inherits = FALSE) || is_missing(name, frame)) {
    return(list())
  }
  code <- do.call(substitute, list(as.name(name), frame))
  in_data <- any(variables_in(code) %in% names(data))
  value <- if (in_data) eval(code, data, environment(formula)) else frame[[name]]
  given <- if (in_data && is.name(code) && is.list(frame$data)) frame$data[[as.character(code)]]
  list(value = as_numbers(value), class = class(given %or% value)[1], code = if (in_data) code)
}

# Applies `subset` and `na.action` to the model frame, the plain columns and the per-row `arguments`
# together. Returns what is left of `model`, `plain` and each of those arguments, with the rows
# that `subset` chose and, counted among those, the rows `omitted` for missing values. If the
# fit `imputes`, `na.action` does not see the predictors.
select_rows <- function(model, plain, arguments, na.action, imputes) {
  total <- nrow(model)
  # Folds may also be given for just the rows that are left.
  per_row <- setdiff(row_arguments, c("subset", if (NROW(arguments$fold) != total) "fold"))
  arguments["validation"] <- list(as_validation(arguments$validation, total))
  extras <- Filter(Negate(is.null), arguments[per_row])
  for (name in names(extras)) check_length(seq_len(NROW(extras[[name]])), name, total)
  subset <- if (!is.null(arguments$subset)) chosen_rows(arguments$subset, model)
  rows <- subset %or% seq_len(total)

  # `na.action` is given what lm() would give it.
  bracketed <- stats::setNames(extras, sprintf("(%s)", names(extras)))
  frame <- take_rows(table_of(c(model, plain, bracketed), total), rows)
  row_names <- take_rows(attr(model, "row.names"), rows)
  if (length(subset) && anyDuplicated(row_names)) row_names <- make.unique(as.character(row_names))
  part <- rep(c("model", "plain", "extras"), c(length(model), length(plain), length(extras)))
  terms <- attr(model, "terms")
  is_predictor <- part != "extras" & !seq_along(part) %in% c(1, attr(terms, "offset"))
  spared <- imputes & is_predictor
  columns <- as.list(frame)
  frame <- structure(columns[!spared], class = "data.frame", row.names = row_names, terms = terms)
  left <- apply_na_action(na.action, frame, rows, is_predictor[!spared])
  kept <- function() match(attr(left, "row.names"), row_names)
  columns[!spared] <- as.list(left)
  if (imputes) {
    columns[spared] <- lapply(columns[spared], take_rows, kept())
    coded <- vapply(columns, is_categorical, NA) |
      (part == "model" & vapply(columns, has_contrasts, NA))
    columns <- with_missing_levels(columns, spared & coded)
  }
  refuse_infinite(columns, rows[kept()])
  arguments[names(extras)] <- columns[part == "extras"]
  table <- function(name) {
    without_idle_levels(table_of(columns[part == name], nrow(left)), arguments$weights)
  }
  c(arguments[setdiff(row_arguments, "subset")], list(
    model = structure(table("model"), terms = terms), plain = table("plain"),
    subset = subset, omitted = attr(left, "na.action")
  ))
}

chosen_rows <- function(subset, model) {
  rows <- seq_len(nrow(model))
  if (is.logical(subset)) {
    rows <- unname(which(check_length(subset, "subset", length(rows))))
  } else {
    rows <- if (is.character(subset)) match(subset, rownames(model)) else rows[subset]
  }
  if (anyNA(rows)) abort("`subset` names a row that the data do not have.")
  if (length(rows) < 2) abort("`subset` keeps ", length(rows), " rows, but a fit needs two.")
  rows
}

# What `na.action` leaves of `frame`, whose rows are the given `rows` of the data. It may drop rows
# or fill values in, but must leave nothing missing. Imputation could keep the `predictors`.
apply_na_action <- function(na.action, frame, rows, predictors) {
  action <- na.action
  if (is.character(action)) action <- look_up(action, asNamespace("stats"), "function")
  if (!is.function(action)) {
    abort("`na.action` must be a function or the name of one, not ", shown(na.action), ".")
  }
  # R's own actions do nothing to complete data, but take long over very wide ones.
  standard <- c(stats::na.omit, stats::na.exclude, stats::na.fail, stats::na.pass)
  if (!anyNA(frame) && any(vapply(standard, identical, NA, action))) {
    return(frame)
  }
  hint <- if (anyNA(as.list(frame)[predictors], recursive = TRUE)) paste("", imputation_hint)
  left <- tryCatch(action(frame), error = identity)
  if (inherits(left, "error")) abort_missing(frame, rows, hint, conditionMessage(left))
  if (!is.data.frame(left) || !identical(names(left), names(frame))) {
    abort("`na.action` must return a data frame with the columns that it was given.")
  }
  if (anyNA(left)) abort_missing(left, rows[match(rownames(left), rownames(frame))], hint)
  dropped <- nrow(frame) - nrow(left)
  if (dropped > 0 && nrow(left) < 2) abort_too_few_complete(frame, nrow(left), hint)
  if (dropped > 0) {
    message("Dropped ", dropped, " of ", nrow(frame), " rows for missing values.", hint)
  }
  left
}

# The name of a column of the frame, as the user knows it.
variable_name <- function(name) sub("^[(](weights|offset|strata|id|fold)[)]$", "\\1", name)

abort_missing <- function(frame, rows, hint, reason = NULL) {
  if (!anyNA(frame)) abort("`na.action` failed: ", reason, ".")
  known <- lapply(Filter(anyNA, frame), stats::complete.cases)
  first <- vapply(known, function(x) match(FALSE, x), 0L)
  abort(
    "`", variable_name(names(which.min(first))), "` is NA at row ", rows[min(first)],
    ", and `na.action` did not remove it", if (length(reason)) paste(":", reason), ".", hint
  )
}

abort_too_few_complete <- function(frame, left, hint) {
  missing <- vapply(frame, function(x) sum(!stats::complete.cases(x)), 0)
  worst <- utils::head(sort(missing[missing > 0], decreasing = TRUE), 3)
  abort(
    "`na.action` leaves ", left, " of ", nrow(frame), " rows, but a fit needs two.",
    sprintf(" `%s` is NA in %d rows.", variable_name(names(worst)), worst),
    " Leave out such variables, or impute their values.", hint
  )
}

refuse_infinite <- function(frame, rows) {
  at <- Position(function(x) is.double(x) && any(is.infinite(x)), frame)
  if (!is.na(at)) {
    row <- rows[min((which(is.infinite(frame[[at]])) - 1) %% NROW(frame[[at]])) + 1]
    abort(
      "`", variable_name(names(frame)[at]), "` is infinite at row ", row,
      ". Correct or remove that row."
    )
  }
}

# A level that only rows of weight zero have must not shape the coding, so those rows borrow
# another.
without_idle_levels <- function(data, weights) {
  weights <- as_numbers(weights)
  idle <- if (is.numeric(weights) && length(weights) == nrow(data)) weights %in% 0
  if (!any(idle) || all(idle)) {
    return(data)
  }
  for (i in which(vapply(data, is_categorical, NA))) {
    x <- data[[i]]
    data[[i]] <- replace(x, !x %in% x[!idle], x[!idle][1])
  }
  data
}
