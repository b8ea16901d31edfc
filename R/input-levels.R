# The levels of categorical variables: learning them, and finding them in new data.

is_categorical <- function(x) is.factor(x) || is.character(x)

logical_codes <- function(x) structure(as.vector(x) + 1L, levels = c("FALSE", "TRUE"))

# The partner of a lone level, by which its column is kept, at zero.
filler_level <- "(other)"

# The levels in use.
used_levels <- function(x, name) {
  levels <- if (is.factor(x)) levels(x)[tabulate(x, nlevels(x)) > 0] else sort(unique(c(x)))
  if (is.character(x)) remark_on_text(levels, name, length(x))
  if (!is.null(attr(x, "contrasts")) && length(levels) < nlevels(x)) {
    caution("The contrasts of ", quoted(name), " are dropped, as some of its levels have no rows.")
  }
  if (length(levels) < 2) make.unique(c(levels, filler_level, filler_level))[1:2] else levels
}

remark_on_text <- function(values, name, rows) {
  numbers <- grepl("^\\s*[-+]?[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)?\\s*$", values)
  if (length(values) > 2 && mean(numbers) > 0.5) {
    message(
      "Column ", quoted(name), " is text that looks like numbers, such as ",
      quoted(c(values[numbers][1], utils::head(values[!numbers], 1))),
      ". It is treated as a factor; convert it if that is wrong."
    )
  } else if (rows > 5 && length(values) > 0.9 * rows) {
    message(
      "Column ", quoted(name), " has a different text in nearly every row, like an identifier. ",
      "It is treated as a factor; drop it if that is wrong."
    )
  }
}

# Values as text. R writes 100000 as "1e+05", unless it is stored as an integer.
as_labels <- function(x) {
  labels <- as.character(x)
  short <- which(grepl("e+", labels, fixed = TRUE))
  short <- short[grepl("^-?[0-9.]+e[+][0-9]+$", labels[short])]
  replace(labels, short, sprintf("%.0f", as.double(labels[short])))
}

match_labels <- function(x, labels) {
  if (is.factor(x) && !anyNA(labels)) {
    return(match_labels(levels(x), labels)[x])
  }
  code <- match(as.character(x), labels)
  missed <- which(is.na(code))
  if (length(missed)) code[missed] <- match(as_labels(x[missed]), as_labels(labels))
  code
}

# `x` as a factor with the given levels, and no others. The rows that are `averaged` get the first.
with_levels <- function(x, levels, name, averaged = integer()) {
  if (is.factor(x) && identical(levels(x), levels) && length(averaged) == 0) {
    return(x)
  }
  code <- replace(match_labels(x, levels), averaged, 1L)
  unseen <- which(is.na(code) & !is.na(x))[1]
  if (!is.na(unseen)) {
    known <- if (length(levels) == 2) setdiff(levels, filler_level) else levels
    abort(
      "Column ", quoted(name), " has the new level ", quoted(x[unseen]), " at row ", unseen,
      ". The fit knows ", quoted(utils::head(known, 10)), if (length(known) > 10) ", ...",
      ". To predict it as the average, declare it among the factor's levels before fitting, ",
      "or fit with `missing = \"impute\"`."
    )
  }
  structure(code, levels = levels, class = c(if (is.ordered(x)) "ordered", "factor"))
}

# Terms such as relevel(g, "b"), C(g, helmert) and as.integer(g) need the levels that g had in the
# fit, whichever of them the new rows have.
with_levels_first <- function(x, levels) {
  if (!is_categorical(x) || identical(levels(x), levels)) {
    return(x)
  }
  factor(x, union(levels, x[!is.na(x)]), exclude = NULL)
}

# The `levels` that a factor declares besides those `in_use`, and the weighted `shares` of the
# latter, whose average they count as. NULL if there are none, unless `any` other value counts so.
empty_levels <- function(x, in_use, weights, any = FALSE) {
  empty <- setdiff(levels(x), in_use)
  if (length(empty) == 0 && !any) {
    return(NULL)
  }
  weights <- as_numbers(weights)
  if (!is.numeric(weights) || length(weights) != length(x)) weights <- rep(1, length(x))
  level <- structure(match_labels(x, in_use), levels = seq_along(in_use), class = "factor")
  totals <- vapply(split(as.double(weights), level), sum, 0, USE.NAMES = FALSE)
  c(list(levels = empty, shares = totals / sum(totals)), if (any) list(all.but = in_use))
}

empty_rows <- function(x, empty) {
  if (length(empty$all.but)) {
    return(which(is.na(match_labels(x, empty$all.but))))
  }
  if (length(empty)) which(!is.na(match_labels(x, empty$levels))) else integer()
}

# The contrasts that model.matrix() would give `x`: a matrix, or the name of a function.
contrasts_of <- function(x) attr(x, "contrasts") %or% getOption("contrasts")[[1 + is.ordered(x)]]

# Those as a matrix, or NULL for plain indicators, which an identifier would make a huge one.
contrast_matrix <- function(contrasts, levels) {
  many <- 100 # levels
  if (!is.character(contrasts)) {
    return(contrasts)
  }
  if (contrasts == "contr.treatment") {
    return(NULL)
  }
  sparse <- length(levels) > many && contrasts %in% c("contr.sum", "contr.SAS")
  do.call(contrasts, c(list(levels, contrasts = TRUE), if (sparse) list(sparse = TRUE)))
}

contrast_labels <- function(name, contrasts, levels) {
  paste0(name, if (is.null(contrasts)) levels[-1] else column_suffixes(contrasts))
}

column_suffixes <- function(x) colnames(x) %or% seq_len(ncol(x))

remark_on_averages <- function(names, imputes) {
  if (length(names)) {
    message(
      "Some rows have a level ", if (isTRUE(imputes)) "or a missing value ", "of ",
      first_few(names), " that no training row had. It counts as the training average."
    )
  }
}
