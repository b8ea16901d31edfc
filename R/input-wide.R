# The `.` of a formula on very wide data. stats::terms() takes time and memory quadratic in the
# number of variables, and at last overflows R's stack. So the "plain" columns, which only the
# `.` brings in and only as main effects, are coded as those of a data frame are.

# Up to the first width terms() is quick. Beyond the second it runs for a minute or so, and fails.
quick_width <- 100
greatest_width <- 16000

# Returns the `terms` of the formula, without the `plain` columns, and if there are any such the
# `order` of all terms.
split_formula <- function(formula, data) {
  has_dot <- "." %in% all.vars(formula[[3]])
  if (has_dot) check_dot_names(names(data))
  parts <- if (has_dot && length(data) > quick_width) split_wide_formula(formula, data)
  if (is.null(parts) && has_dot && length(data) > greatest_width) {
    abort(
      "`data` has ", length(data), " columns, too many for R to expand this formula. ",
      "Use `.` for main effects only, or give `X` as a matrix."
    )
  }
  if (is.null(parts)) check_term_count(formula, data)
  parts %or% list(terms = stats::terms(formula, data = data), plain = character())
}

# terms() takes time quadratic in their number, cannot be interrupted, and needs minutes for more.
most_terms <- 6e5

check_term_count <- function(formula, data) {
  if (!any(c("^", "*", ":") %in% all.names(formula[[3]]))) {
    return(invisible())
  }
  dot <- length(setdiff(names(data), all.vars(formula[[2]])))
  # Products repeat terms, but there is at most one for each set of variables.
  variables <- length(all.vars(formula[[3]], unique = FALSE)) + dot
  count <- min(term_count(formula[[3]], dot), 2^variables)
  if (count > most_terms) {
    abort(
      "The formula has about ", format(signif(count, 2), big.mark = ","), " terms, but the ",
      "limit is ", format(most_terms, big.mark = ",", scientific = FALSE), ". Cross fewer ",
      "variables, or give `X` as a sparse matrix."
    )
  }
}

# How many terms R makes of the right side of a formula, whose `.` stands for `dot` variables,
# before it drops any that are repeated or subtracted.
term_count <- function(code, dot) {
  total <- 0
  while (is.call(code) && length(code) == 3 && deparse(code[[1]])[1] %in% c("+", "-")) {
    total <- total + term_count(code[[3]], dot)
    code <- code[[2]]
  }
  side <- function(i) term_count(code[[i]], dot)
  total + switch(if (is.call(code)) deparse(code[[1]])[1] else "",
    "(" = side(2),
    ":" = side(2) * side(3),
    "*" = prod(side(2) + 1, side(3) + 1) - 1,
    "^" = if (is.numeric(code[[3]])) sum(choose(side(2), seq_len(min(code[[3]], side(2))))) else 1,
    if (identical(code, quote(.))) dot else 1
  )
}

# A few of the columns that the formula does not name stay with terms(), to stand for the rest:
# whatever the formula does to them it does to all, and each plain column goes behind the last of
# them that precedes it in the data. Gives NULL unless they come out as main effects.
split_wide_formula <- function(formula, data) {
  unnamed <- !names(data) %in% all.vars(formula)
  stays <- stand_ins(data, unnamed)
  plain <- unnamed & !stays
  check_term_count(formula, data[!plain])
  terms <- stats::terms(formula, data = data[!plain])
  if (any(plain) && are_main_effects(names(data)[stays], terms)) {
    labels <- without_backticks(attr(terms, "term.labels"), terms)
    leaders <- names(data)[stays][cumsum(stays)[plain]]
    place <- c(seq_along(labels), match(leaders, labels))
    plain <- names(data)[plain]
    list(terms = terms, plain = plain, order = c(labels, plain)[order(place)])
  }
}

check_dot_names <- function(names) {
  blank <- which(is_blank(names))
  if (length(blank)) {
    abort("Column ", blank[1], " of `data` has no name, which `.` needs. Name it or drop it.")
  }
  if (anyDuplicated(names)) {
    abort("`data` has two columns named ", quoted(names[anyDuplicated(names)]), ". Rename one.")
  }
}

# Which `unnamed` columns stay with terms(): the first of each run; a second, to show whether `.` is
# crossed with itself; the first factor, which keeps all its levels if there is no intercept; and
# logical columns, if their contrasts are not the usual 0 and 1.
stand_ins <- function(data, unnamed) {
  logical <- unnamed & vapply(data, is.logical, NA)
  factor <- logical | (unnamed & vapply(data, is_categorical, NA))
  starts_run <- !c(FALSE, utils::head(unnamed, -1))
  unnamed & (starts_run | cumsum(unnamed) == 2 | (factor & cumsum(factor) == 1) |
    (logical & getOption("contrasts")[[1]] != "contr.treatment"))
}

# Whether each of the columns is a term by itself, and is in no other.
are_main_effects <- function(columns, terms) {
  factors <- attr(terms, "factors")
  variables <- as.list(attr(terms, "variables"))[-1]
  rows <- match(columns, vapply(variables, function(x) if (is.name(x)) as.character(x) else "", ""))
  if (length(factors) == 0 || anyNA(rows)) {
    return(FALSE)
  }
  used <- factors[rows, , drop = FALSE] > 0
  all(rowSums(used) == 1) && all(attr(terms, "order")[colSums(used) > 0] == 1)
}

plain_columns <- function(data, names, rows) {
  columns <- as.list(data)[names]
  wrong <- which(vapply(columns, NROW, 0) != rows)[1]
  if (!is.na(wrong)) {
    abort(
      "Column ", quoted(names[wrong]), " of `data` has ", NROW(columns[[wrong]]),
      " values, but the response has ", rows, ". Give it as many, or drop it."
    )
  }
  columns
}

# model.matrix() names the column of a logical variable after its second level.
named_as_in_formulas <- function(column) {
  if (column$logical) column$labels <- paste0(column$labels, "TRUE")
  column
}

# stats' method would have to spell out the `.` of wide data, which it has no data for.
#' @export
update.sievepath_wide_formula <- function(object, new, ...) {
  new <- stats::as.formula(new)
  with_dot_as <- function(side, old) do.call(substitute, list(side, list(. = old)))
  left <- if (length(new) == 3) with_dot_as(new[[2]], object[[2]]) else object[[2]]
  right <- with_dot_as(new[[length(new)]], object[[3]])
  stats::as.formula(call("~", left, right), environment(object))
}
