#' Selecting groups of columns
#'
#' @description
#' Some columns belong together, such as the dummy variables of a factor or the genes of a pathway.
#' Give [fit()] a `group` for each column, and it selects or drops each group as a whole. This works
#' in every family.
#'
#' `group` is a vector with a label for each column. With a formula or a data frame,
#' `group = "terms"` makes a group of each term. That is the default for the penalties that need
#' groups.
#'
#' @section Penalties:
#' These select whole groups:
#'
#' * `"group"` is the group lasso (Yuan and Lin 2006). It penalizes the Euclidean norm of each
#'   group's coefficients, times the group's weight in `group.weights`.
#' * `"MCP"` (the minimax concave penalty), `"SCAD"` (the smoothly clipped absolute deviation) and
#'   `"capped"` act on the same norm, but shrink large groups of effects less. With groups they are
#'   never rescaled by the curvature of the loss.
#' * `"L0"` looks for the best subsets of groups. Its `size` then counts groups.
#'
#' Two more select within groups. `"sparse.group"` mixes the group lasso with the lasso, so a
#' selected group can have some zeros. `"exclusive"` makes the columns of a group compete, and keeps
#' a few from every group.
#'
#' `nvars` and `dfmax` always count columns. A fit with groups cannot have limits on its
#' coefficients.
#'
#' @section Orthonormalizing:
#' With `orthonormalize = TRUE` the penalty acts on the root mean square of each group's centred
#' fitted values, so that **the coding of a factor changes nothing**. Any ridge term acts on the
#' fitted values too. A group's default weight is then the square root of its rank, and its columns
#' may be collinear.
#'
#' That is the default for groups made from terms. With your own labels, the default is to penalize
#' the standardized coefficients, and so it is always for `"sparse.group"` and `"exclusive"`, which
#' select single columns.
#'
#' It needs a copy of `X` in memory, and one more for each fold that is being fitted. The copy of
#' a sparse matrix can have many more non-zeros. Data in files are refused if the copy would exceed
#' 2 GB, and so is any result of [shard()].
#'
#' @section Coming from grpreg:
#' grpreg (Breheny and Huang 2015) always orthonormalizes. You can use its names `"grLasso"`,
#' `"grMCP"` and `"grSCAD"` as `penalty`. They set `orthonormalize = TRUE`, leave the group labelled
#' 0 unpenalized, and for SCAD set its default `gamma = 4`. Two differences remain:
#'
#' * With `alpha` below 1, grpreg multiplies the ridge term by the group's weight. Here, give that
#'   weight as the `penalty.factor` of the group's columns. The results can still differ at some
#'   values of `lambda`, where grpreg 3.6 leaves out a group that its objective would select.
#' * For logistic MCP, multiply grpreg's `gamma` by 4 to get the same model here. Logistic SCAD
#'   differs too, and has no such conversion.
#'
#' @references
#' Breheny, P. and Huang, J. (2015). Group descent algorithms for nonconvex penalized linear and
#' logistic regression models with grouped predictors. *Statistics and Computing* 25, 173-187.
#'
#' Yuan, M. and Lin, Y. (2006). Model selection and estimation in regression with grouped variables.
#' *Journal of the Royal Statistical Society B* 68, 49-67.
#' @examples
#' cars <- transform(mtcars, cyl = factor(cyl), gear = factor(gear))
#'
#' # The group lasso. Both dummies of cyl are in the model, and both of gear are out.
#' f <- fit(mpg ~ cyl + gear + wt + qsec, cars, penalty = "group")
#' coef(f, lambda = 1)
#'
#' # With a matrix, label the columns yourself. This finds the best single group.
#' X <- as.matrix(mtcars[c("cyl", "disp", "hp", "drat", "gear", "wt")])
#' part <- c("engine", "engine", "engine", "drive", "drive", "body")
#' summary(fit(X, mtcars$mpg, penalty = "L0", group = part), size = 1)
#' @name groups
NULL

# The penalties that have no meaning without groups.
needs_groups <- function(penalty) !penalty_can(penalty, "ungrouped")

# What grpreg's names for its penalties stand for.
grpreg_penalties <- list(
  grlasso = list(penalty = "group"),
  grmcp = list(penalty = "MCP", group = "terms"),
  grscad = list(penalty = "SCAD", group = "terms", gamma = 4)
)

# `given`, with any such name replaced by our arguments, and `frees.zero` for its group 0.
without_grpreg_names <- function(given) {
  name <- given[["penalty"]]
  meaning <- if (is.character(name) && length(name) == 1) grpreg_penalties[[tolower(name)]]
  if (is.null(meaning)) {
    return(given)
  }
  given[["penalty"]] <- NULL
  utils::modifyList(c(meaning, orthonormalize = TRUE, frees.zero = TRUE), given)
}

# Adds the groups to the penalty's settings, if there are any. An unpenalized column is in none.
with_groups <- function(spec, given, design) {
  if (is.null(given[["group"]]) && !needs_groups(spec$penalty)) {
    asked <- c(group.weights = !is.null(given[["group.weights"]]), spec["orthonormalize"])
    for (name in names(Filter(isTRUE, asked))) {
      abort("`", name, "` needs `group`: a label for each column, or \"terms\".")
    }
    return(spec)
  }
  group <- check_groups(group_labels(given[["group"]], design), design, spec$penalty)
  if (isTRUE(given[["frees.zero"]]) && "0" %in% levels(group)) {
    spec$factor[group == "0" & is.finite(spec$factor)] <- 0
    given$group.weights <- with_weight_of_zero(given[["group.weights"]], levels(group))
  }
  from_terms <- is.null(given[["group"]]) || identical(given[["group"]], "terms")
  if (from_terms && "orthonormalize" %in% penalties[[spec$penalty]]$takes) {
    spec$orthonormalize <- !isFALSE(given[["orthonormalize"]])
  }
  penalized <- spec$factor > 0 & is.finite(spec$factor)
  weights <- check_group_weights(given[["group.weights"]], group, penalized)
  spec$weights.by.rank <- spec$orthonormalize && is.null(given[["group.weights"]])
  if (spec$weights.by.rank) weights[] <- 1
  if (spec$penalty == "sparse.group") {
    spec$mix <- check_number(argument(given, "mix"), "mix", 0, 1, "[]")
  }
  own <- weights[as.integer(group)]
  spec$factor[own == Inf] <- Inf
  spec$factor[own == 0 & spec$mix == 0 & is.finite(spec$factor)] <- 0
  spec$group <- c(ifelse(spec$factor > 0, as.integer(group) - 1L, -1L), -1L)
  spec$group.weights <- replace(weights, weights == Inf, 1)
  weighted <- "group.weights" %in% penalties[[spec$penalty]]$takes
  spec$described <- list(
    group = group, group.weights = if (weighted) weights, orthonormalize = spec$orthonormalize
  )
  check_group_options(spec, given, group)
  if (spec$orthonormalize) check_copy_size(design)
  spec
}

# As in grpreg, the weights may leave group 0 out.
with_weight_of_zero <- function(weights, labels) {
  if (length(weights) != length(labels) - 1) {
    return(weights)
  }
  append(weights, if (is.null(names(weights))) 1 else c("0" = 1), match("0", labels) - 1)
}

group_labels <- function(group, design) {
  if (!identical(group, "terms")) {
    return(group)
  }
  design$variables %or% abort(
    "Groups can be taken from the terms of a formula or the columns of a data frame. ",
    "For a matrix, give `group` a label for each column."
  )
}

check_group_options <- function(spec, given, group) {
  limit <- intersect(limit_arguments, names(given))
  if (length(limit)) abort("`", limit[1], "` cannot be used with `group`. Leave one of them out.")
  penalized <- spec$factor > 0 & is.finite(spec$factor)
  factor <- spec$factor[penalized]
  if (spec$alpha == 1 && !needs_groups(spec$penalty) && any(factor != 1)) {
    abort(
      "With `group`, `penalty.factor` can be only 0 (always in), 1 and Inf (left out). ",
      "Use `group.weights`."
    )
  }
  code <- as.integer(group)[penalized]
  if (spec$orthonormalize && any(factor != factor[match(code, code)])) {
    abort("With `orthonormalize`, a group's penalized columns must have the same `penalty.factor`.")
  }
  if (any(code == match("0", levels(group), 0L))) {
    message(
      "Group 0 is penalized like any other, except under grpreg's names for the penalties. ",
      "To leave it unpenalized, give its columns a `penalty.factor` of 0."
    )
  }
}

# Data that are kept outside memory may be far too large for it.
check_copy_size <- function(design) {
  if (!is.null(design$link)) {
    abort(
      "`orthonormalize = TRUE` would copy `X` from its workers. Leave it out, or give a matrix."
    )
  }
  most <- 2^28 # entries, which take 2 GB
  if (!is_in_memory(design$values) && prod(design$dim) > most) {
    abort(
      "`orthonormalize = TRUE` would copy `X` into ", round(8 * prod(design$dim) / 2^30),
      " GB of memory. Leave it out, or give `X` as a matrix."
    )
  }
}

# How many groups have a penalized column.
group_count <- function(settings) length(unique(settings$group[settings$factor == 1]))

# How many groups of average size it takes to have this many `columns`.
groups_in <- function(columns, settings) {
  if (length(settings$group) == 0) {
    return(columns)
  }
  ceiling(floor(columns) * group_count(settings) / max(sum(settings$factor == 1), 1))
}

# The fields that describe the groups, once the core's `path` has told their ranks.
with_ranks <- function(described, settings, path) {
  if (settings$weights.by.rank && length(described$group.weights)) {
    in_basis <- settings$group[path$basis.norm > 0] + 1L
    rank <- tabulate(in_basis, length(described$group.weights))
    described$group.weights <- described$group.weights * sqrt(pmax(rank, 1))
  }
  described
}
