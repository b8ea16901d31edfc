#' Search for pairs of columns that act together
#'
#' With `interactions`, [fit()] and [cv.fit()] also choose among the products of pairs of columns.
#' The result is that of a matrix with all those products as columns, and every model is certified
#' over all of them. But a product is stored only once it may enter, so millions of pairs need
#' little memory.
#'
#' @details
#' * `interactions = TRUE` pairs every two columns of `X`.
#' * Names or positions pair those columns with all others. To find what modifies the effect of a
#'   treatment, name the treatment. A factor's name stands for all its dummies, and for a data frame
#'   a position is that of its variable. `covariates` are paired only if you name them.
#'
#' Each column is centred at its mean over all the rows given, weighted by any `weights`, before the
#' product is formed. So a column's own coefficient is its slope when the others are at their means.
#' Products are then standardized and penalized like any column. There are no squares, and no
#' hierarchy: a pair may enter without its columns. Dummies of one factor are not paired, nor is a
#' column whose `penalty.factor` is `Inf`.
#'
#' The coefficients have a row for each pair that enters some model of the path, named like `a:b`,
#' after those of the columns. `predict()` needs only the original columns. Each fold of `cv.fit()`
#' searches the pairs for itself. The criteria of [choosing], [confint()][confint.sievepath] and
#' [discoveries()] count every pair that was searched.
#'
#' @section Limits:
#' The penalty must be the lasso, the elastic net, MCP, SCAD or L0, and the response a single one.
#' `X` must be in memory, and is made dense. Groups, limits on the coefficients, `adaptive`,
#' `prove`, imputation, a `lambda` of 0, and fits without an intercept or standardization are
#' refused, as are [mfdr()], [stability()] and predictions of `type = "score"`.
#'
#' At most 200 million pairs are searched, which 20,000 columns have. A path ends, and says so, if
#' more than 131,072 products, or 2 GB of them, would have to be stored.
#'
#' @examples
#' set.seed(1)
#' X <- matrix(rnorm(300 * 200), 300, dimnames = list(NULL, paste0("x", 1:200)))
#' y <- X[, 1] + X[, 2] * X[, 3] + rnorm(300)
#'
#' f <- fit(X, y, penalty = "MCP", interactions = TRUE) # 19,900 pairs
#' predict(f, type = "vars", which = "auto")
#' predict(f, X[1:3, ], which = "auto")
#'
#' # What modifies the effect of weight?
#' summary(fit(mpg ~ ., mtcars, penalty = "L0", interactions = "wt"))
#' @name interactions
NULL

most_pairs <- 2e8

# The entries of the dense copy of `X`: 8 GB.
most_paired_entries <- 2^30

# The most products that one path stores: 2 GB of them, within limits.
pair_slots <- function(rows) min(max(2^28 %/% rows, 1000), 2^17)

# What one path's search of `pairs` holds: `X` in single precision, a bound for each pair, and the
# products that it is likely to store.
pair_bytes <- function(design, pairs) {
  if (is.null(pairs)) {
    return(0)
  }
  bound_bytes <- 3
  likely_stored <- min(pairs$count, 10000)
  4 * prod(design$dim) + bound_bytes * pairs$count + 8 * design$dim[1] * likely_stored
}

wants_interactions <- function(given) !isFALSE(argument(given, "interactions"))

# If `given` asks for interactions, the `input` with a dense design and a `pairing`: the `named`
# columns, the `others` that they are paired with, and each column's `factor`.
ready_for_pairs <- function(input, given) {
  if (!wants_interactions(given)) {
    return(input)
  }
  design <- input$design
  if (!is.null(design$link) || !is.null(design$variants)) {
    abort("`interactions` needs `X` in memory. Read the columns that matter into a matrix.")
  }
  if (isTRUE(input$encoding$imputes)) {
    abort("`interactions` cannot be used with `missing = \"impute\"`. Impute the values first.")
  }
  named <- named_columns(given[["interactions"]], design, is.data.frame(given[["X"]]))
  own <- seq_len(design$dim[2] - design$covariates %or% 0)
  input$pairing <- list(named = named, others = setdiff(own, named), factor = factor_of(input))
  count <- pair_count(input$pairing$factor[c(input$pairing$others, named)], length(named))
  if (count > most_pairs) {
    abort(
      "`interactions` would search ", in_full(count), " pairs, and the limit is ",
      in_full(most_pairs), ". Name the columns to pair, or use fewer."
    )
  }
  if (prod(design$dim) > most_paired_entries && !is.matrix(design$values)) {
    abort("`interactions` needs `X` as a dense matrix, which would take over 8 GB. Use less of it.")
  }
  replace(input, "design", list(as_dense_design(design)))
}

in_full <- function(count) format(count, big.mark = ",", scientific = FALSE)

# The columns that `wanted` stands for. A position is that of a variable if `by_variable`.
named_columns <- function(wanted, design, by_variable) {
  if (isTRUE(wanted)) {
    return(seq_len(design$dim[2] - design$covariates %or% 0))
  }
  variables <- c(design$variables, character(design$dim[2] - length(design$variables)))
  if (is.factor(wanted)) wanted <- as.character(wanted)
  if (is.character(wanted) && length(wanted)) {
    names <- design_names(design)
    unknown <- setdiff(wanted, c(names, design$variables))
    if (length(unknown)) abort("`interactions` names ", quoted(unknown[1]), ", which `X` lacks.")
    return(which(names %in% wanted | variables %in% wanted))
  }
  by_variable <- by_variable && length(design$variables)
  count <- if (by_variable) length(unique(design$variables)) else design$dim[2]
  if (!is.numeric(wanted) || length(wanted) == 0 || !all(wanted %in% seq_len(count))) {
    abort(
      "`interactions` must be TRUE, FALSE, names of columns, or positions from 1 to ", count,
      ", not ", shown(wanted), "."
    )
  }
  if (by_variable) which(variables %in% unique(design$variables)[wanted]) else sort(unique(wanted))
}

# For each column a number, which only the dummies of one factor share.
factor_of <- function(input) {
  design <- input$design
  coded <- function(columns) Filter(function(column) length(column$levels), columns)
  factors <- c(names(input$encoding$contrasts), lapply(coded(input$encoding$columns), `[[`, "name"))
  number <- seq_len(design$dim[2])
  dummies <- which(design$variables %in% gsub("`", "", factors) | design$variables %in% factors)
  number[dummies] <- match(design$variables[dummies], design$variables)
  for (column in coded(input$covariate.coding$columns)) {
    own <- number > design$dim[2] - design$covariates & design$names %in% column$labels
    number[own] <- which(own)[1]
  }
  number
}

# How many pairs of columns have one among the last `named`, and differ in their `factor`.
pair_count <- function(factor, named) {
  across <- function(factor) choose(length(factor), 2) - sum(choose(tabulate(factor), 2))
  across(factor) - across(utils::head(factor, length(factor) - named))
}

# The Pairing of src/design/pairing.h, or NULL if there are none.
pair_settings <- function(input, settings) {
  pairing <- input$pairing
  if (is.null(pairing)) {
    return(NULL)
  }
  usable <- function(columns) columns[settings$factor[columns] < Inf]
  named <- usable(pairing$named)
  paired <- as.integer(c(usable(pairing$others), named))
  count <- pair_count(pairing$factor[paired], length(named))
  if (count == 0) {
    return(NULL)
  }
  means <- crossprod(input$design$values, settings$weights / sum(settings$weights))
  list(
    paired = paired, named = length(named), centre = means[paired],
    factor = pairing$factor[paired], stored = integer(), count = count,
    slots = min(count, pair_slots(input$design$dim[1]))
  )
}

check_can_pair <- function(settings) {
  obstacles <- c(
    "needs the lasso, MCP, SCAD or L0" = !penalty_can(settings$penalty, "pairs"),
    "needs a single response, or two classes" = settings$responses > 1,
    "cannot be used with `group`" = length(settings$group) > 0,
    "cannot be used with limits on the coefficients" = length(settings$lower) > 0,
    "cannot be used with `adaptive`" = settings$adaptive,
    "cannot be used with `prove`" = settings$prove > 0,
    "needs an intercept, and `standardize = TRUE`" = !settings$intercept || !settings$standardize,
    "needs an `alpha` above 0" = settings$alpha == 0,
    "needs every `lambda` above 0" = settings$ends.at.zero || any(settings$lambda == 0),
    "needs the sieve" = !settings$control$sieve
  )
  if (any(obstacles)) {
    abort(
      "`interactions` ", names(which(obstacles))[1], ". Otherwise, write the products that you ",
      "want as terms of a formula, such as `y ~ .^2`."
    )
  }
}
