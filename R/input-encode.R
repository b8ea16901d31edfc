# Data frames as numbers: the coding is learned once, stored in the fit, and reused for new data.

is_time <- function(x) inherits(x, c("Date", "POSIXt", "difftime"))

# "categorical", "numeric", or the class and units of a date or duration.
column_kind <- function(x, name) {
  if (is_categorical(x)) {
    return("categorical")
  }
  if (is_time(x)) {
    return(paste(class(x)[length(class(x))], attr(x, "units")))
  }
  if (!is.numeric(x) && !is.logical(x)) {
    abort("Column ", quoted(name), " is ", shown(x), ", which cannot be coded as numbers. Drop it.")
  }
  "numeric"
}

# New data may give levels in any form, and a column with only NA of any type.
check_kind <- function(x, kind, name) {
  found <- column_kind(x, name)
  if (kind != "categorical" && found != kind && !all(is.na(x))) {
    abort(
      "Column ", quoted(name), " was ", trimws(kind), " in the fit, but is now ", trimws(found), "."
    )
  }
}

# The coding of a data frame, which a fit keeps as `encoding$columns`. For each column, a list of:
# * `name`, `kind` and whether it is `logical`.
# * `labels`: the names of the columns that it becomes.
# * `levels`, if it is categorical, and `contrasts`, unless those columns are plain indicators.
# * `empty`: see empty_levels().
# * `parts`: its own column names, if it is a matrix.
learn_columns <- function(data, intercept = TRUE, weights = NULL) {
  learn <- function(x, name, in_full) {
    column <- list(name = name, kind = column_kind(x, name), labels = name, logical = is.logical(x))
    if (in_full) {
      column$levels <- used_levels(x, name)
      column$labels <- paste0(name, column$levels)
    } else if (is_categorical(x)) {
      column$levels <- used_levels(x, name)
      kept <- identical(levels(x), column$levels)
      coded <- if (kept) x else with_levels(x, column$levels, name)
      # Treatment contrasts are left implicit: an identifier would make them a huge matrix.
      implicit <- is.null(attr(coded, "contrasts")) &&
        getOption("contrasts")[1 + is.ordered(x)] == "contr.treatment"
      column$contrasts <- if (!implicit) stats::contrasts(coded)
      suffix <- if (implicit) column$levels[-1] else colnames(column$contrasts)
      column$labels <- paste0(name, suffix %or% seq_len(ncol(column$contrasts)))
    } else if (NCOL(x) > 1) {
      column$parts <- colnames(x)
      column$labels <- paste0(name, colnames(x) %or% seq_len(ncol(x)))
    }
    if (is.factor(x)) column$empty <- empty_levels(x, column$levels, weights)
    column
  }
  # Without an intercept, the first factor has no baseline to leave out.
  first_factor <- if (intercept) 0 else match(TRUE, vapply(data, is_categorical, NA), 0)
  unname(Map(learn, as.list(data), names(data), seq_along(data) == first_factor))
}

encode_column <- function(x, column, name, averaged) {
  check_kind(x, column$kind, name)
  if (is.null(column$levels)) {
    if (length(column$parts)) x <- x[, match_columns(colnames(x), NCOL(x), column$parts)]
    return(as.double(x))
  }
  x <- with_levels(x, column$levels, name, averaged)
  factor_columns(x, column$contrasts, length(column$labels), averaged, column$empty$shares)
}

# A design whose `variables` say which column of the data each of its own comes from. `used` says
# which of the coded columns are wanted; the `position` of the others may be NA. `averaged` names
# the factors that have an empty level.
encode_columns <- function(data, columns, used = TRUE) {
  names <- vapply(columns, `[[`, "", "name")
  labels <- lapply(columns, `[[`, "labels")
  source <- rep(seq_along(columns), lengths(labels))
  needed <- seq_along(columns) %in% source[used]
  found <- match_columns(names(data), length(data), names, used = needed)
  chosen <- with_plain_columns(as.list(data)[found[needed]])
  averaged <- Map(function(x, column) empty_rows(x, column$empty), chosen, columns[needed])
  values <- Map(encode_column, chosen, columns[needed], names(data)[found[needed]], averaged)
  values <- as.double(unlist(values, use.names = FALSE))
  rows <- if (length(chosen)) NROW(chosen[[1]]) else row_count(data)
  coded <- needed[source]
  if (length(values) != as.double(rows) * sum(coded)) {
    abort("A matrix column of the data has changed its width since the fit.")
  }
  dim(values) <- c(rows, sum(coded))
  colnames(values) <- unlist(labels)[coded]
  c(as_design(values), list(
    variables = make.unique(names)[source[coded]], position = replace(cumsum(coded), !coded, NA),
    averaged = names[needed][lengths(averaged) > 0]
  ))
}

row_count <- function(data) NROW(if (is.data.frame(data) || !length(data)) data else data[[1]])
