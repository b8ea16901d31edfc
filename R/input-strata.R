# The strata of Cox's model: from the argument `strata`, or from `strata()` terms in a formula.

is_strata_call <- function(code) {
  is.call(code) && deparse(code[[1]])[1] %in% c("strata", "survival::strata")
}

has_strata_call <- function(code) {
  is_strata_call(code) || (is.call(code) && any(vapply(as.list(code), has_strata_call, NA)))
}

# Takes the `strata()` terms out of a formula. Returns the `formula` that is left, those `terms`,
# and the `code` that gives each row's stratum. The last two are NULL if there are none.
split_strata <- function(formula) {
  if (!"strata" %in% all.names(formula[[3]]) || !has_strata_call(formula[[3]])) {
    return(list(formula = formula))
  }
  parts <- without_strata(formula[[3]])
  if (has_strata_call(parts$rest)) {
    abort("`strata()` must be a term by itself. For a slope in each stratum: `x:g + strata(g)`.")
  }
  variables <- do.call(c, lapply(parts$terms, function(term) as.list(term)[-1]))
  if (length(variables) == 0 || any(names(variables) %in% c("na.group", "shortlabel", "sep"))) {
    abort("`strata()` takes one or more variables here, and no options.")
  }
  rest <- parts$rest %or% 1
  # A variable that is constant within strata has no coefficient, so `.` must not bring it in.
  if ("." %in% all.vars(rest)) {
    for (variable in Filter(is.name, variables)) rest <- call("-", rest, variable)
  }
  formula[[3]] <- rest
  crossed <- c(quote(base::list), unname(variables))
  code <- if (length(variables) == 1) variables[[1]] else as.call(crossed)
  list(formula = formula, terms = parts$terms, code = code)
}

# The `strata()` `terms` that are added in `code`, and the `rest` of it, which may be NULL.
without_strata <- function(code) {
  if (is_strata_call(code)) {
    return(list(terms = list(code)))
  }
  operator <- if (is.call(code)) deparse(code[[1]])[1] else ""
  if (operator == "(") {
    inner <- without_strata(code[[2]])
    return(list(terms = inner$terms, rest = if (!is.null(inner$rest)) call("(", inner$rest)))
  }
  if (!operator %in% c("+", "-") || length(code) != 3) {
    return(list(rest = code))
  }
  left <- without_strata(code[[2]])
  right <- if (operator == "+") without_strata(code[[3]]) else list(rest = code[[3]])
  rest <- left$rest
  if (!is.null(right$rest)) rest <- as.call(c(code[[1]], left$rest, right$rest))
  list(terms = c(left$terms, right$terms), rest = rest)
}

# As row_argument(), for the strata that the formula's `terms` or else the `argument` give.
strata_argument <- function(argument, terms, data) {
  if (is.null(terms$code)) {
    return(argument)
  }
  if (!is.null(argument$value)) abort("Give `strata` or `strata()` in the formula, not both.")
  list(value = as_strata(eval(terms$code, data, environment(terms$formula))), code = terms$code)
}

# The strata of new rows: as given, or else as the fit's code finds them in `X`, or else NULL.
new_strata <- function(object, X, strata) {
  if (!is.null(strata)) check_family_takes(family_of(object), "strata")
  check_row_order(list(X = X, strata = strata))
  as_numbers(strata) %or% as_strata(evaluate_in(X, object$encoding$code$strata, object$encoding))
}

# Several variables are crossed. interaction() would make every combination, seen or not.
as_strata <- function(x) {
  if (!is.list(x) || is.object(x)) {
    return(as_numbers(x))
  }
  x <- lapply(x, as_vector)
  known <- do.call(stats::complete.cases, x)
  labels <- replace(do.call(paste, c(lapply(x, as_labels), sep = ", ")), !known, NA)
  factor(labels, unique(labels[do.call(order, x)]))
}
