# Adaptive fits, whose penalty factors are divided by the sizes of a first fit's coefficients.
# The help page is in R/fit-relax.R.

check_adaptive <- function(given, penalty, design) {
  adaptive <- check_flag(argument(given, "adaptive"), "adaptive")
  if (adaptive && !penalty_can(penalty, "adaptive")) {
    abort(
      "The ", penalty, " penalty has no threshold for each variable or group, so it cannot be ",
      "`adaptive`. Leave that out, or use the lasso, MCP or SCAD."
    )
  }
  if (adaptive && !is.null(design$link)) {
    abort("`adaptive` cannot be used with shards. Make a first fit, and give `penalty.factor`.")
  }
  adaptive
}

# The `lambda` of the first fit, and the `sizes` of its variables and the `norms` of any groups, on
# the scale that the penalty sees.
first_fit <- function(input, given, settings) {
  path <- quietly(fit_path(input, first_arguments(given, settings, settings$weights), NULL))
  first_sizes(path, input, settings, settings$weights)
}

# The same without each set of rows that is `held_out`.
first_fits <- function(input, given, settings, held_out, workers) {
  weights <- lapply(held_out, training_weights, weights = settings$weights)
  own <- function(input, weights) {
    quietly(specify(input, first_arguments(given, settings, weights)))
  }
  shared <- own(input, weights[[1]])
  shared$fold.saturation <- shared$saturation
  plan <- replace(fold_plan(held_out), c("whole", "keep.paths"), list(FALSE, TRUE))
  plan$dfmax <- vapply(weights, function(w) first_arguments(given, settings, w)$dfmax, 0)
  folds <- run_plan(input$design, list(shared), plan, workers, given[["threads"]])[[1]]$folds
  Map(function(fold, rows, weights) {
    input <- without_rows(input, rows)
    path <- quietly(new_sievepath(fold$path, input, own(input, weights), NULL))
    first_sizes(path, input, settings, weights)
  }, folds, held_out, weights)
}

first_sizes <- function(path, input, settings, weights) {
  index <- least_corrected_aic(path)
  beta <- coefficients_at(path, index)
  unit <- ifelse(path$norm > 0, path$spread / path$norm, 0)
  sizes <- abs(variable_effects(beta, settings$responses)[, 1]) * unit
  norms <- if (settings$orthonormalize) {
    design <- with_means(input$design, path[["means"]], weights)
    fitted_norms(beta[-1, , drop = FALSE], settings, design, weights)
  } else if (length(settings$group)) {
    sqrt(sum_by_group(sizes^2, settings))
  }
  list(lambda = path$lambda[index], sizes = sizes, norms = norms)
}

# The arguments of the first fit, on rows of these `weights`.
first_arguments <- function(given, settings, weights) {
  shared <- c(
    "family", "group", "group.weights", "mix", "lower.limits", "upper.limits", "intercept",
    "standardize", "threads", "ties", "joint"
  )
  given <- without_grpreg_names(given)
  first <- given[intersect(names(given), shared)]
  first$weight.type <- settings[["weight.type"]]
  factor <- utils::head(settings$factor, -1)
  first$penalty <- if (settings$penalty == "sparse.group") {
    settings$penalty
  } else if (length(settings$group)) {
    "group"
  } else {
    "lasso"
  }
  if (first$penalty == "group") factor[factor > 0 & is.finite(factor)] <- 1
  c(first, list(
    penalty.factor = factor, orthonormalize = settings$orthonormalize,
    dfmax = sum(factor == 0) + max(sum(weights > 0) %/% 2, tabulate(settings$group + 1L), 1)
  ))
}

# The null model would leave the second fit nothing to select, so it is only a last resort.
least_corrected_aic <- function(path) {
  values <- sample_size(path) * response_count(path)
  free <- free_slopes(path)
  score <- family_of(path)$misfit(path$loss, path) + 2 * free * values / pmax(values - free - 1, 1)
  order(!path$converged, path$nvars == path$nvars[1], score)[1]
}

# `x` has a value for each column. Unpenalized ones do not count.
sum_by_group <- function(x, settings) {
  group <- factor(utils::head(settings$group, -1), seq_along(settings$group.weights) - 1L)
  vapply(split(x, group), sum, 0, USE.NAMES = FALSE)
}

# The root mean square of each group's fitted values, for `slopes` with a column for each response.
fitted_norms <- function(slopes, settings, design, weights) {
  entries <- Matrix::summary(slopes)
  entries <- entries[settings$group[entries$i] >= 0, ]
  part <- factor(paste(settings$group[entries$i], entries$j))
  values <- links(design, Matrix::sparseMatrix(
    entries$i, as.integer(part), x = entries$x, dims = c(nrow(slopes), nlevels(part))
  ))
  weights <- weights / sum(weights)
  if (settings$intercept) values <- sweep(values, 2, colSums(weights * values))
  # Each part's mean square is booked to its first column.
  squares <- rowsum(colSums(weights * values^2), entries$i[match(levels(part), part)])
  by_column <- replace(numeric(nrow(slopes)), as.integer(rownames(squares)), squares)
  sqrt(sum_by_group(by_column, settings))
}

# `settings` with the penalty that follows from a `first` fit. They keep what they were before, as
# `unadapted`, so that a fold can adapt them to its own first fit.
adapted <- function(settings, first) {
  settings$unadapted <- settings$unadapted %or% settings[c("factor", "group.weights")]
  divided <- function(x, size) ifelse(x > 0, x / size, 0)
  factor <- settings$unadapted$factor
  if (length(settings$group) == 0 || settings$mix > 0) factor <- divided(factor, c(first$sizes, 1))
  if (length(settings$group)) {
    unpenalized <- tabulate(settings$group + 1L, length(first$norms)) == 0
    weights <- divided(settings$unadapted$group.weights, replace(first$norms, unpenalized, 1))
    factor[settings$group %in% (which(weights == Inf) - 1L)] <- Inf
    settings$group.weights <- replace(weights, weights == Inf, 1)
    settings$described$group.weights <- weights
  }
  settings$factor <- unname(factor)
  settings$screened.out <- sum(factor == Inf) - sum(settings$unadapted$factor == Inf)
  settings$described$adaptive <- c(first[c("lambda", "sizes")], settings["screened.out"])
  settings$described$adaptive$left.out <- which(utils::head(settings$unadapted$factor, -1) == Inf)
  settings
}
