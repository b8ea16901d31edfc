# The levels of categorical variables: learning them, and finding them in new data.

is_categorical <- function(x) is.factor(x) || is.character(x)

# The partner of a lone level, by which its column is kept, at zero.
filler_level <- "(other)"

# The levels in use.
used_levels <- function(x, name) {
  levels <- levels(if (is.factor(x)) droplevels(x) else factor(x))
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
  code <- match(as.character(x), labels)
  missed <- which(is.na(code))
  if (length(missed)) code[missed] <- match(as_labels(x[missed]), as_labels(labels))
  code
}

# `x` as a factor with the given levels, and no others. The rows that are `averaged` get the first.
with_levels <- function(x, levels, name, averaged = integer()) {
  code <- replace(match_labels(x, levels), averaged, 1L)
  unseen <- which(is.na(code) & !is.na(x))[1]
  if (!is.na(unseen)) {
    known <- if (length(levels) == 2) setdiff(levels, filler_level) else levels
    abort(
      "Column ", quoted(name), " has the new level ", quoted(x[unseen]), " at row ", unseen,
      ". The fit knows ", quoted(utils::head(known, 10)), if (length(known) > 10) ", ...",
      ". To predict it as the average, declare it among the factor's levels before fitting."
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
# latter, whose average they count as. NULL if there are none.
empty_levels <- function(x, in_use, weights) {
  empty <- setdiff(levels(x), in_use)
  if (length(empty) == 0) {
    return(NULL)
  }
  weights <- as_numbers(weights)
  if (!is.numeric(weights) || length(weights) != length(x)) weights <- rep(1, length(x))
  level <- factor(x, in_use, exclude = NULL)
  totals <- as.vector(tapply(as.double(weights), level, sum, default = 0))
  list(levels = empty, shares = totals / sum(totals))
}

empty_rows <- function(x, empty) {
  if (length(empty)) which(!is.na(match_labels(x, empty$levels))) else integer()
}

# The columns of a factor `x`: its rows of `contrasts`, or else indicators of its last `width`
# levels. The rows that are `averaged` have the mean of those, by the levels' `shares`.
factor_columns <- function(x, contrasts, width, averaged, shares) {
  if (is.null(contrasts)) {
    coded <- outer(as.integer(x), utils::tail(seq_len(nlevels(x)), width), `==`)
  } else {
    coded <- contrasts[as.integer(x), , drop = FALSE]
  }
  if (length(averaged)) {
    means <- if (is.null(contrasts)) utils::tail(shares, width) else shares %*% contrasts
    coded[averaged, ] <- rep(means, each = length(averaged))
  }
  coded
}

# The model matrix `X` of `terms`, with the `averaged` rows of each factor of the `model` at its
# average. A term's columns are the products of those of its variables, the first varying fastest.
with_averaged_levels <- function(X, terms, model, averaged, encoding) {
  rows <- sort(unique(unlist(averaged)))
  coding <- attr(terms, "factors") # 1 for contrasts, and 2 for an indicator of every level
  has_levels <- names(model) %in% names(encoding$contrasts)
  if (attr(terms, "intercept") == 0) coding[match(TRUE, coding > 0 & has_levels)] <- 2
  columns_of <- function(i, term) {
    x <- take_rows(model[[i]], rows)
    name <- names(model)[i]
    if (!has_levels[i]) {
      return(matrix(as.double(x), length(rows)))
    }
    if (is.logical(x)) x <- factor(x, c(FALSE, TRUE))
    contrasts <- if (coding[i, term] == 1) encoding$contrasts[[name]]
    if (is.character(contrasts)) contrasts <- match.fun(contrasts)(levels(x))
    shares <- encoding$empty[[name]]$shares
    factor_columns(x, contrasts, nlevels(x), match(averaged[[name]], rows), shares)
  }
  product <- function(a, b) do.call(cbind, lapply(seq_len(ncol(b)), function(k) a * b[, k]))
  for (term in which(colSums(coding[names(model) %in% names(averaged), , drop = FALSE]) > 0)) {
    parts <- lapply(which(coding[, term] > 0), columns_of, term)
    X[rows, attr(X, "assign") == term] <- Reduce(product, parts)
  }
  X
}

remark_on_averages <- function(names) {
  if (length(names)) {
    message(
      "Some rows have a level of ", first_few(names), " that no training row had. It counts as ",
      "the training average."
    )
  }
}
