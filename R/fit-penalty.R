# The penalties: which arguments and solvers each takes, and its settings for the core.

convex_solvers <- c("ppdna", "admm", "fista", "ista.bb", "ista.reverse", "ista")

# `takes` lists the arguments that not every penalty has. The first solver is the default.
# `gamma` is c(default, lower, upper), the ends excluded. A penalty counts as convex if its solvers
# include "ppdna". What it `can` do besides:
# * "joint": select a variable for several responses at once.
# * "adaptive", "graded": take a threshold for each variable or group, and any penalty factors.
# * "ungrouped": do without groups.
# * "rescale": be rescaled by the loss's curvature.
# * "mfdr": give marginal false discovery rates.
# * "pairs": search interactions.
penalties <- local({
  on_lambda <- c("alpha", "lambda", "lambda.min", "via")
  limits <- c(on_lambda, "lower.limits", "upper.limits")
  by_norms <- c("group", "group.weights", "orthonormalize")
  by_coordinate <- c("adaptive", "graded", "ungrouped")
  concave <- function(gamma, takes = NULL, can = NULL) {
    list(
      takes = c(limits, "gamma", takes), solvers = c("newton", "ista.bb", "ista.reverse", "ista"),
      gamma = gamma, can = c(by_coordinate, can)
    )
  }
  structured <- function(takes, can) {
    list(takes = c(on_lambda, takes), solvers = c("newton", convex_solvers), can = can)
  }
  list(
    lasso = list(
      takes = limits, solvers = c("newton", "farsa", convex_solvers),
      can = c(by_coordinate, "joint", "mfdr", "pairs")
    ),
    MCP = concave(c(3, 1, Inf), by_norms, c("joint", "rescale", "mfdr", "pairs")),
    SCAD = concave(c(3.7, 2, Inf), by_norms, c("joint", "rescale", "mfdr", "pairs")),
    capped = concave(c(3, 0, Inf), by_norms, "joint"),
    bridge = concave(c(0.5, 0, 1)),
    L0 = list(
      takes = c("size", "prove", "ridge", "group", "orthonormalize"), solvers = "sdarl",
      can = c("joint", "ungrouped", "pairs")
    ),
    group = structured(by_norms, c("joint", "adaptive")),
    sparse.group = structured(c("group", "group.weights", "mix"), c("joint", "adaptive", "graded")),
    exclusive = structured("group", "graded"),
    SLOPE = structured(c("slope.weights", "fdr"), "ungrouped")
  )
})

penalty_can <- function(penalty, what) what %in% penalties[[penalty]]$can

penalty_arguments <- unique(unlist(lapply(penalties, `[[`, "takes")))

solver_names <- c("auto", unique(unlist(lapply(penalties, `[[`, "solvers"), use.names = FALSE)))

is_convex <- function(penalty) "ppdna" %in% penalties[[penalty]]$solvers

depends_on_path <- function(penalty) !is_convex(penalty) && penalty != "L0"

# What to write for the penalties that other packages name and that have no name here.
penalty_recipes <- c(
  ridge = "For ridge regression use `penalty = \"lasso\", alpha = 0`.",
  enet = "For the elastic net use `penalty = \"lasso\"` with `alpha` between 0 and 1.",
  l0l2 = "Use `penalty = \"L0\"` with `ridge`."
)

choose_penalty <- function(penalty) {
  word <- if (is.character(penalty) && length(penalty) == 1) tolower(penalty) else ""
  if (word %in% names(penalty_recipes)) {
    abort("There is no `penalty` ", quoted(penalty), ". ", penalty_recipes[[word]])
  }
  aliases <- c(l1 = "lasso", sgl = "sparse.group")
  check_choice(penalty, "penalty", names(penalties), aliases)
}

# Refuses an argument that belongs to other penalties.
check_usable <- function(penalty, given) {
  # Values that ask for nothing are harmless.
  if (isTRUE(given[["alpha"]] == 1)) given[["alpha"]] <- NULL
  if (isTRUE(given[["ridge"]] == 0)) given[["ridge"]] <- NULL
  if (isTRUE(given[["prove"]] == 0)) given[["prove"]] <- NULL
  if (isFALSE(given[["orthonormalize"]])) given[["orthonormalize"]] <- NULL
  unusable <- names(given) %in% penalty_arguments & !names(given) %in% penalties[[penalty]]$takes
  if (!any(unusable)) {
    return(invisible())
  }
  name <- names(given)[unusable][1]
  users <- names(Filter(function(entry) name %in% entry$takes, penalties))
  instead <- c(
    lambda = "`size`, the numbers of variables to fit",
    lambda.min = "`size`, the numbers of variables to fit",
    alpha = "`ridge`, the weight of a ridge term",
    ridge = "`alpha`, the share of `lambda` that does not go to a ridge term",
    group = if (penalty == "lasso") "`penalty = \"group\"`, the group lasso",
    gamma = if (isTRUE(given[["relax"]])) "`blend` in `predict()`, which `cv.fit()` tunes",
    size = "`dfmax`, the one largest number of variables"
  )[name]
  abort(
    "The ", penalty, " penalty cannot use `", name, "`, which is for `penalty` ", quoted(users),
    ".", if (!is.na(instead)) paste0(" Did you mean ", instead, "?")
  )
}

# `limited` says whether the coefficients have limits.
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

# Whether MCP or SCAD can be rescaled by the loss's curvature, for a fit or its settings.
is_rescalable <- function(x) {
  family_of(x)$rescalable && penalty_can(x$penalty, "rescale") && length(x[["group"]]) == 0
}

# SLOPE's weights for `count` penalized columns.
slope_sequence <- function(given, count) {
  weights <- argument(given, "slope.weights")
  if (is.character(weights)) weights <- check_choice(weights, "slope.weights", c("bh", "oscar"))
  if (identical(weights, "bh")) {
    fdr <- check_number(argument(given, "fdr"), "fdr", 0, 1, "()")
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
# * `penalty`, `alpha`, `gamma`, `mix`, `ridge`: as in fit().
# * `factor`: the penalty factor of each column.
# * `group`, `group.weights`: each column's group, from 0 or else -1, and each group's weight.
# * `orthonormalize`: as in fit(). If `weights.by.rank`, the core multiplies each group's weight by
#   the root of its rank.
# * `relax`, `adaptive`: as in fit(). `screened.out` counts the columns that a first fit excluded.
# * `slope.weights`: one for each penalized column.
# * `lower`, `upper`: the limits of each column.
# * `described`: the fields in which a fit shows its groups or SLOPE weights.
# Those that do not apply are empty.
penalty_settings <- function(given, design, choices_per_column = 1) {
  given <- without_grpreg_names(given)
  penalty <- choose_penalty(argument(given, "penalty"))
  check_usable(penalty, given)
  gamma <- penalties[[penalty]]$gamma
  alpha <- check_number(argument(given, "alpha"), "alpha", 0, 1, "[]")
  spec <- list(
    penalty = penalty, alpha = alpha, mix = 0,
    gamma = if (is.null(gamma)) {
      NA_real_
    } else {
      check_number(given[["gamma"]] %or% gamma[1], "gamma", gamma[2], gamma[3], "()")
    },
    ridge = check_number(argument(given, "ridge"), "ridge", 0),
    factor = check_factors(given[["penalty.factor"]], design, penalty, alpha),
    group = integer(), group.weights = numeric(), slope.weights = numeric(),
    orthonormalize = check_flag(given[["orthonormalize"]] %or% FALSE, "orthonormalize"),
    weights.by.rank = FALSE, adaptive = check_adaptive(given, penalty, design),
    screened.out = 0
  )
  spec$relax <- check_relax(given, spec)
  if ("group" %in% penalties[[penalty]]$takes) spec <- with_groups(spec, given, design)
  if (penalty == "SLOPE") {
    penalized <- sum(spec$factor > 0 & is.finite(spec$factor))
    spec$slope.weights <- slope_sequence(given, penalized * choices_per_column)
    spec$described <- spec["slope.weights"]
  }
  spec$factor <- c(spec$factor, 0)
  c(spec, check_limits(given, design))
}
