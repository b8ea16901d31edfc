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
# * `flagged`: see R/input-impute.R.
learn_columns <- function(data, intercept = TRUE, weights = NULL, imputes = FALSE) {
  learn <- function(x, name, in_full) {
    column <- list(name = name, kind = column_kind(x, name), labels = name, logical = is.logical(x))
    if (is_categorical(x)) {
      levels <- column$levels <- used_levels(x, name)
      if (in_full) {
        column$labels <- paste0(name, levels)
      } else {
        column$contrasts <- contrast_matrix(contrasts_of(with_levels(x, levels, name)), levels)
        column$labels <- contrast_labels(name, column$contrasts, levels)
      }
      column$empty <- empty_levels(x, levels, weights, imputes)
    } else if (NCOL(x) > 1) {
      column$parts <- colnames(x)
      column$labels <- paste0(name, column_suffixes(x))
    }
    if (imputes && anyNA(x)) column$flagged <- TRUE
    column
  }
  # Without an intercept, the first factor has no baseline to leave out.
  first_factor <- if (intercept) 0 else match(TRUE, vapply(data, is_categorical, NA), 0)
  unname(Map(learn, as.list(data), names(data), seq_along(data) == first_factor))
}

# The part of one column, which the data call `name`, and whether any of its rows is `averaged`.
column_part <- function(x, column, name, variable, imputes) {
  check_kind(x, column$kind, name)
  if (is.null(column$levels)) {
    if (length(column$parts)) x <- x[, match_columns(colnames(x), NCOL(x), column$parts)]
    if (NCOL(x) != length(column$labels)) {
      abort("A matrix column of the data has changed its width since the fit.")
    }
    part <- number_part(x, column$labels, variable)
    return(c(part, variable = variable, averaged = imputes && is.null(column$flagged) && anyNA(x)))
  }
  if (imputes) x <- with_missing_level(x)
  rows <- empty_rows(x, column$empty)
  x <- with_levels(x, column$levels, name, rows)
  part <- factor_part(x, column$contrasts, column$labels, rows, column$empty$shares)
  c(part, variable = variable, averaged = length(rows) > 0)
}

# The `parts` of the `encoding`'s columns, and the `indicators` of their missing values. `used` says
# which of the coded columns are wanted; the `position` of the others may be NA. `averaged` names
# the variables that have a value which counts as the average.
column_parts <- function(data, encoding, used = TRUE) {
  columns <- encoding$columns
  names <- vapply(columns, `[[`, "", "name")
  variables <- make.unique(ifelse(nzchar(names), names, paste0("V", seq_along(names))))
  flagged <- which(lengths(lapply(columns, `[[`, "flagged")) > 0)
  source <- c(rep(seq_along(columns), lengths(lapply(columns, `[[`, "labels"))), flagged)
  needed <- seq_along(columns) %in% source[used]
  found <- match_columns(names(data), length(data), names, used = needed)
  chosen <- with_plain_columns(as.list(data)[found[needed]])
  rows <- if (length(chosen)) NROW(chosen[[1]]) else row_count(data)
  check_variable_lengths(chosen, rows)
  imputes <- isTRUE(encoding$imputes)
  parts <- Map(column_part, chosen, columns[needed], names(chosen), variables[needed], imputes)
  indicator <- function(j) indicator_part(data[[found[j]]], variables[j], variables[j])
  list(
    parts = unname(parts), indicators = lapply(flagged[needed[flagged]], indicator), rows = rows,
    position = replace(cumsum(needed[source]), !needed[source], NA),
    averaged = variables[needed][vapply(parts, `[[`, NA, "averaged")]
  )
}

# A design whose `variables` say which column of the data each of its own comes from.
encode_columns <- function(data, encoding, used = TRUE) {
  coded <- column_parts(data, encoding, used)
  design <- parts_design(c(coded$parts, coded$indicators), coded$rows, encoding)
  c(design, coded[c("position", "averaged")])
}

row_count <- function(data) NROW(if (is.data.frame(data) || !length(data)) data else data[[1]])
