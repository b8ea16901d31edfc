# The penalties: which arguments and solvers each takes, and its settings for the core.

convex_solvers <- c("ppdna", "admm", "fista", "ista.bb", "ista.reverse", "ista")

# `takes` lists the arguments that not every penalty has. The first solver is the default.
# `gamma` is its default and its open range.
penalties <- local({
  on_lambda <- c("alpha", "lambda", "lambda.min")
  limits <- c(on_lambda, "lower.limits", "upper.limits")
  concave <- function(gamma) {
    solvers <- c("newton", "ista.bb", "ista.reverse", "ista")
    list(takes = c(limits, "gamma"), solvers = solvers, gamma = gamma)
  }
  structured <- function(...) list(takes = c(on_lambda, ...), solvers = c("newton", convex_solvers))
  list(
    lasso = list(takes = limits, solvers = c("newton", "farsa", convex_solvers)),
    MCP = concave(c(3, 1, Inf)),
    SCAD = concave(c(3.7, 2, Inf)),
    capped = concave(c(3, 0, Inf)),
    bridge = concave(c(0.5, 0, 1)),
    L0 = list(takes = c("size", "ridge"), solvers = "sdarl"),
    group = structured("group", "group.weights"),
    sparse.group = structured("group", "group.weights", "mix"),
    exclusive = structured("group"),
    SLOPE = structured("slope.weights", "fdr")
  )
})

penalty_arguments <- unique(unlist(lapply(penalties, `[[`, "takes")))

solver_names <- c("auto", unique(unlist(lapply(penalties, `[[`, "solvers"), use.names = FALSE)))

is_convex <- function(penalty) "ppdna" %in% penalties[[penalty]]$solvers

check_usable <- function(penalty, given) {
  # Values that ask for nothing are harmless.
  if (isTRUE(given[["alpha"]] == 1)) given[["alpha"]] <- NULL
  if (isTRUE(given[["ridge"]] == 0)) given[["ridge"]] <- NULL
  unusable <- names(given) %in% penalty_arguments & !names(given) %in% penalties[[penalty]]$takes
  if (!any(unusable)) {
    return(invisible())
  }
  name <- names(given)[unusable][1]
  users <- names(Filter(function(entry) name %in% entry$takes, penalties))
  instead <- c(
    lambda = "size", lambda.min = "size", alpha = "ridge", ridge = "alpha", size = "dfmax"
  )[name]
  abort(
    "The ", penalty, " penalty cannot use `", name, "`, which is for `penalty` ", quoted(users),
    ".",
    if (!is.na(instead)) paste0(" Did you mean `", instead, "`?")
  )
}

choose_solver <- function(solver, penalty, limited) {
  solver <- check_choice(solver, "solver", solver_names, c(ssnal = "ppdna"))
  able <- penalties[[penalty]]$solvers
  if (limited) able <- setdiff(able, "farsa")
  if (solver == "auto") {
    return(able[1])
  }
  if (!solver %in% able) {
    abort(
      "The solver ", quoted(solver), " cannot fit the ", penalty, " penalty",
      if (limited) " with limits", ". These can: ", quoted(able), "."
    )
  }
  solver
}

# One value for each column of the design, from one for each column, for each variable of a data
# frame or (if `recycle`) for all. Names, where given for all, decide the order.
per_column <- function(x, name, design, recycle = FALSE) {
  if (length(x) > 1 && any(names(x) %in% c(design$names, design$variables))) {
    return(by_column_name(x, name, design))
  }
  p <- design$dim[2]
  if (recycle && length(x) == 1 && (is.null(names(x)) || p == 1)) {
    return(rep(unname(x), p))
  }
  variables <- unique(design$variables)
  if (length(x) != p && length(x) == length(variables)) x <- x[match(design$variables, variables)]
  unname(check_length(x, name, p, "columns"))
}

by_column_name <- function(x, name, design) {
  if (identical(names(x), design$names)) {
    return(unname(x))
  }
  for (key in list(design$names, design$variables)) {
    if (!anyDuplicated(names(x)) && setequal(names(x), key)) {
      return(unname(x[match(key, names(x))]))
    }
  }
  unknown <- setdiff(names(x), c(design$names, design$variables))
  fault <- if (length(unknown)) {
    paste("has the unknown name", quoted(unknown[1]))
  } else {
    "repeats or omits a column"
  }
  abort("`", name, "` is named by column, but ", fault, ". Name every column once, or none.")
}

check_factors <- function(factor, design, penalty, alpha) {
  if (is.null(factor)) {
    return(rep(1, design$dim[2]))
  }
  factor <- per_column(if (is.logical(factor)) factor + 0 else factor, "penalty.factor", design)
  check_finite(replace(factor, factor %in% Inf, 0L), "penalty.factor", "column", lower = 0)
  graded <- which(!factor %in% c(0, 1, Inf))[1]
  if (!is.na(graded) && penalty %in% c("L0", "group", "SLOPE") && alpha == 1) {
    abort(
      "`penalty.factor` is ", factor[graded], " at column ", graded, ", but the ", penalty,
      " penalty can use only 0 (always in), 1 and Inf (left out)",
      if (penalty == "group") ". Use `group.weights`", "."
    )
  }
  as.double(factor)
}

check_limits <- function(given, design) {
  if (is.null(given[["lower.limits"]]) && is.null(given[["upper.limits"]])) {
    return(list(lower = numeric(), upper = numeric()))
  }
  side <- function(name, sign) {
    limit <- per_column(given[[name]] %or% (sign * Inf), name, design, recycle = TRUE)
    if (!is.numeric(limit)) abort("`", name, "` must be numeric, not ", shown(limit), ".")
    bad <- which(is.na(limit) | sign * limit < 0)[1]
    if (!is.na(bad)) {
      abort("`", name, "` is ", limit[bad], " at column ", bad, ". The limits must include zero.")
    }
    c(as.double(limit), sign * Inf)
  }
  list(lower = side("lower.limits", -1), upper = side("upper.limits", 1))
}

check_groups <- function(group, design, penalty) {
  group <- group %or% design$variables
  if (is.null(group)) {
    abort("The ", penalty, " penalty needs `group`: a label for each column of `X`.")
  }
  if (!is.atomic(group)) abort("`group` must be a vector with a label for each column of `X`.")
  group <- per_column(group, "group", design)
  if (anyNA(group)) abort("`group` is NA at column ", which(is.na(group))[1], ". Give it a label.")
  if (identical(group, design$variables)) factor(group, unique(group)) else factor(group)
}

check_group_weights <- function(weights, group, counted) {
  if (is.null(weights)) {
    return(stats::setNames(sqrt(pmax(tabulate(group[counted], nlevels(group)), 1)), levels(group)))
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
  check_finite(replace(weights, weights %in% Inf, 0L), "group.weights", "group", lower = 0)
  stats::setNames(as.double(weights), levels(group))
}

# Adds the groups. An unpenalized column is in none.
with_groups <- function(spec, given, design) {
  group <- check_groups(given[["group"]], design, spec$penalty)
  penalized <- spec$factor > 0 & is.finite(spec$factor)
  weights <- check_group_weights(given[["group.weights"]], group, penalized)
  if (spec$penalty == "sparse.group") {
    spec$mix <- check_number(given[["mix"]] %or% 0.5, "mix", 0, 1, "[]")
  }
  own <- weights[as.integer(group)]
  spec$factor[own == Inf] <- Inf
  spec$factor[own == 0 & spec$mix == 0 & is.finite(spec$factor)] <- 0
  spec$group <- c(ifelse(spec$factor > 0, as.integer(group) - 1L, -1L), -1L)
  spec$group.weights <- replace(weights, weights == Inf, 1)
  spec$described <- list(group = group, group.weights = if (spec$penalty != "exclusive") weights)
  spec
}

slope_sequence <- function(given, count) {
  weights <- given[["slope.weights"]] %or% "bh"
  if (is.character(weights)) weights <- check_choice(weights, "slope.weights", c("bh", "oscar"))
  if (identical(weights, "bh")) {
    fdr <- check_number(given[["fdr"]] %or% 0.1, "fdr", 0, 1, "()")
    return(stats::qnorm(seq_len(count) * fdr / (2 * count), lower.tail = FALSE))
  }
  if (!is.null(given[["fdr"]])) abort("`fdr` is only for `slope.weights = \"bh\"`.")
  if (identical(weights, "oscar")) {
    return(1 + (count - seq_len(count)) / max(count - 1, 1))
  }
  weights <- check_finite(weights, "slope.weights", "position", lower = 0)
  check_length(weights, "slope.weights", count, "penalized columns")
  if (is.unsorted(rev(weights)) || isTRUE(weights[1] == 0)) {
    abort("`slope.weights` must start above zero and never increase.")
  }
  weights
}

# The penalty as the core reads it, with the intercept as a last, unpenalized column.
penalty_settings <- function(given, design) {
  penalty <- check_choice(
    given[["penalty"]] %or% "lasso", "penalty", names(penalties), c(l1 = "lasso")
  )
  check_usable(penalty, given)
  gamma <- penalties[[penalty]]$gamma
  alpha <- check_number(given[["alpha"]] %or% 1, "alpha", 0, 1, "[]")
  spec <- list(
    penalty = penalty, alpha = alpha, mix = 0,
    gamma = if (is.null(gamma)) {
      NA_real_
    } else {
      check_number(given[["gamma"]] %or% gamma[1], "gamma", gamma[2], gamma[3], "()")
    },
    ridge = check_number(given[["ridge"]] %or% 0, "ridge", 0),
    factor = check_factors(given[["penalty.factor"]], design, penalty, alpha),
    group = integer(), group.weights = numeric(), slope.weights = numeric()
  )
  if ("group" %in% penalties[[penalty]]$takes) spec <- with_groups(spec, given, design)
  if (penalty == "SLOPE") {
    spec$slope.weights <- slope_sequence(given, sum(spec$factor > 0 & is.finite(spec$factor)))
    spec$described <- spec["slope.weights"]
  }
  spec$factor <- c(spec$factor, 0)
  c(spec, check_limits(given, design))
}
