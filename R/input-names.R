# Pairing columns and rows by their names.

is_blank <- function(names) is.na(names) | !nzchar(names)

# Where each `wanted` column is among the `count` that were given: by name, unless one side has no
# names at all. By name, a column that is not `used` need not be there, and may get NA.
match_columns <- function(given, count, wanted, wanted_count = length(wanted), used = TRUE) {
  by_position <- identical(given, wanted) || all(is_blank(given)) || all(is_blank(wanted)) ||
    are_in_place(given, wanted)
  if (!by_position) {
    sought <- wanted %in% wanted[used]
    return(replace(rep(NA_integer_, length(wanted)), sought, match_names(given, wanted[sought])))
  }
  if (count != wanted_count && wanted_count > 0) {
    abort("`X` has ", count, " columns, but the fit has ", wanted_count, ".")
  }
  seq_len(wanted_count)
}

# Whether the names differ only where one side has none, or where data.frame() has told repeated
# ones apart, and no name has moved.
are_in_place <- function(given, wanted) {
  if (length(given) != length(wanted)) {
    return(FALSE)
  }
  same <- !is_blank(given) & !is_blank(wanted) & given == wanted
  unnamed <- (is_blank(given) & is_blank(wanted)) |
    (is_blank(wanted) & !given %in% wanted) | (is_blank(given) & !wanted %in% given)
  all(same | unnamed) || identical(given, make.unique(wanted))
}

# Columns that share a name, or have none, are taken in their order. Both sides must then have
# equally many of them, as nothing else says which is which.
match_names <- function(given, wanted) {
  given <- replace(as.character(given), is_blank(given), "")
  wanted <- replace(as.character(wanted), is_blank(wanted), "")
  names <- unique(wanted)
  from <- match(given, names)
  to <- match(wanted, names)
  have <- tabulate(from, length(names))
  need <- tabulate(to, length(names))
  absent <- names[have == 0 & nzchar(names)]
  if (length(absent)) {
    abort(
      "`X` lacks the column ", quoted(absent[1]),
      if (length(absent) > 1) paste(" and", length(absent) - 1, "more"), " that the model uses."
    )
  }
  at <- which(have != need)[1]
  if (!is.na(at)) {
    abort(
      "`X` has ", have[at], " column", if (have[at] != 1) "s",
      if (nzchar(names[at])) paste(" named", quoted(names[at])) else " without a name",
      ", but the fit has ", need[at], ". Give the same columns as in the fit."
    )
  }
  order(from, na.last = NA)[order(order(to))]
}

# The `parts` of some data, such as `X` and `y`, are paired by position. So it is an error if their
# names show another order, or other rows.
check_row_order <- function(parts) {
  names <- without_nulls(lapply(parts, row_labels))
  for (k in seq_along(names)[-1]) {
    row <- first_misplaced(names[[k]], names[[1]])
    if (!is.na(row)) {
      abort(
        "Row ", row, " is ", quoted(names[[1]][row]), " in `", names(names)[1], "`, but ",
        quoted(names[[k]][row]), " in `", names(names)[k], "`: these are other rows, or are in ",
        "another order. Select the same rows of both by name, or remove the names."
      )
    }
  }
}

# A data frame that numbers its rows does not name them.
row_labels <- function(x) {
  check_attached(x)
  if (is.data.frame(x) && is.integer(attr(x, "row.names"))) {
    return(NULL)
  }
  if (length(dim(x))) dimnames(x)[[1]] else if (is.atomic(x)) names(x)
}

# NA unless the two are names of one kind. Those of `w[class]` repeat, and name no row; and the
# numbers of rows begin anew in every table.
first_misplaced <- function(names, reference) {
  if (length(names) != length(reference) || identical(names, reference)) {
    return(NA)
  }
  sorted <- function(x) sort(unname(x), method = "radix", na.last = TRUE)
  shared <- names[names %in% reference & !is_blank(names)]
  identifying <- !anyDuplicated(names) && !anyDuplicated(reference) && any(grepl("[^0-9]", shared))
  comparable <- identifying || identical(sorted(names), sorted(reference))
  if (comparable) which(names != reference)[1] else NA
}
