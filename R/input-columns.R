# Arguments with a value for each column: penalty factors, limits and groups.

# One value for each column of the design, from one for each column, for each variable of a data
# frame or (if `recycle`) for all. Names decide the order. If there is a `default`, they may leave
# columns out. Covariates, unless they are given values too, get that of `covariate`.
per_column <- function(x, name, design, recycle = FALSE, covariate = NA, default = NULL) {
  x <- as_vector(x)
  p <- design$dim[2]
  covariates <- design$covariates %or% 0
  if (length(names(x)) && length(default)) {
    design$names <- design_names(design)
    default <- rep(c(default, covariate), c(p - covariates, covariates))
  } else if (covariates > 0 && length(x) != p) {
    return(c(per_column(x, name, without_covariates(design), recycle), rep(covariate, covariates)))
  }
  if (is_named_by_column(x, design)) {
    return(by_column_name(x, name, design, default))
  }
  if (length(names(x))) {
    return(per_column(unname(x), name, design, recycle, covariate))
  }
  if (recycle && length(x) == 1) x <- rep(x, p)
  variables <- unique(design$variables)
  if (length(x) != p && length(x) == length(variables)) x <- x[match(design$variables, variables)]
  check_length(x, name, p, "columns")
}

# Names that are all foreign to the design mean nothing, if there is a value for each column.
is_named_by_column <- function(x, design) {
  whole <- c(design$dim[2] - c(0, design$covariates), length(unique(design$variables)))
  length(names(x)) > 0 && !identical(names(x), design$names) &&
    (any(names(x) %in% c(design$names, design$variables)) || !length(x) %in% whole)
}

# The names that the coefficients will have.
design_names <- function(design) design$names %or% core_default_names(design$dim[2])[-1]

# A column takes the value that has its name, or else that of its term, or else its default.
by_column_name <- function(x, name, design, defaults) {
  known <- c(design$names, design$variables)
  unknown <- setdiff(names(x), known[!is_blank(known)])
  at <- match(design$names, names(x))
  at[is.na(at)] <- match(design$variables, names(x))[which(is.na(at))]
  fault <- if (any(is_blank(unknown))) {
    "has a value without a name. Name every value, or none."
  } else if (length(unknown)) {
    guess <- if (length(known)) nearest(unknown[1], known[!is_blank(known)])
    paste0(
      "has the unknown name ", quoted(unknown[1]), ". ",
      if (length(guess)) paste0("Did you mean ", quoted(guess), "?") else "Name columns or terms."
    )
  } else if (anyDuplicated(names(x))) {
    paste0("repeats ", quoted(names(x)[anyDuplicated(names(x))]), ". Name it once.")
  } else if (anyNA(at) && is.null(defaults)) {
    paste0("omits ", quoted(design$names[is.na(at)][1]), ". Name every column, or none.")
  }
  if (length(fault)) abort("`", name, "` is named by column, but ", fault)
  values <- unname(x[at])
  if (anyNA(at)) replace(values, is.na(at), defaults[is.na(at)]) else values
}

check_factors <- function(factor, design, penalty, alpha) {
  if (is.null(factor)) {
    covariates <- design$covariates %or% 0
    return(rep(c(1, 0), c(design$dim[2] - covariates, covariates)))
  }
  factor <- per_column(factor, "penalty.factor", design, covariate = 0, default = 1)
  if (is.logical(factor)) factor <- as.double(factor)
  check_penalty_weights(factor, "penalty.factor", "column")
  graded <- which(!factor %in% c(0, 1, Inf))[1]
  if (!is.na(graded) && !penalty_can(penalty, "graded") && alpha == 1) {
    abort(
      "`penalty.factor` is ", factor[graded], " at column ", graded, ", but the ", penalty,
      " penalty can use only 0 (always in), 1 and Inf (left out)",
      if (penalty == "group") ". Use `group.weights`", "."
    )
  }
  as.double(factor)
}

# Numbers from 0, for no penalty, to Inf, which leaves a column or group out.
check_penalty_weights <- function(x, name, unit) {
  check_finite(if (is.numeric(x)) replace(x, x == Inf, 0L) else x, name, unit, lower = 0)
}

# The `lower` and `upper` limits, with the intercept's last. Both are empty if there are none.
check_limits <- function(given, design) {
  if (is.null(given[["lower.limits"]]) && is.null(given[["upper.limits"]])) {
    return(list(lower = numeric(), upper = numeric()))
  }
  side <- function(name, sign) {
    none <- sign * Inf
    limit <- per_column(given[[name]] %or% none, name, design, TRUE, none, none)
    if (!is.numeric(limit)) abort("`", name, "` must be numeric, not ", shown(limit), ".")
    bad <- which(is.na(limit) | sign * limit < 0)[1]
    if (!is.na(bad)) {
      abort("`", name, "` is ", limit[bad], " at column ", bad, ". The limits must include zero.")
    }
    c(as.double(limit), none)
  }
  list(lower = side("lower.limits", -1), upper = side("upper.limits", 1))
}

covariate_group <- "(covariates)"

# A factor with the group of each column. Covariates are in a last one of their own.
check_groups <- function(group, design, penalty) {
  if (!is.null(design$covariates) && length(group) != design$dim[2]) {
    own <- check_groups(group, without_covariates(design), penalty)
    return(c(own, factor(rep(covariate_group, design$covariates))))
  }
  group <- as_vector(group) %or% design$variables
  if (is.null(group)) {
    abort("The ", penalty, " penalty needs `group`: a label for each column of `X`.")
  }
  if (!is.atomic(group)) abort("`group` must be a vector with a label for each column of `X`.")
  group <- per_column(group, "group", design)
  if (anyNA(group)) abort("`group` is NA at column ", which(is.na(group))[1], ". Give it a label.")
  if (identical(group, design$variables)) factor(group, unique(group)) else factor(group)
}

# A weight for each group: by default the root of the number of its `counted` columns.
check_group_weights <- function(weights, group, counted) {
  weights <- as_vector(weights)
  if (is.null(weights)) {
    return(stats::setNames(sqrt(pmax(tabulate(group[counted], nlevels(group)), 1)), levels(group)))
  }
  if (identical(levels(group)[-seq_along(weights)], covariate_group)) {
    weights <- c(weights, stats::setNames(1, if (!is.null(names(weights))) covariate_group))
  }
  if (length(weights) != nlevels(group)) {
    abort(
      "`group.weights` has ", length(weights), " values, but there are ", nlevels(group), " groups."
    )
  }
  if (!is.null(names(weights))) {
    absent <- setdiff(levels(group), names(weights))
    if (length(absent)) abort("`group.weights` has no weight named ", quoted(absent[1]), ".")
    weights <- weights[match(levels(group), names(weights))]
  }
  check_penalty_weights(weights, "group.weights", "group")
  stats::setNames(as.double(weights), levels(group))
}
