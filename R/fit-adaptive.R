# Adaptive fits, whose penalty factors are divided by the sizes of a first fit's coefficients.
# The help page is in R/fit-relax.R.

check_adaptive <- function(given, penalty, design) {
  adaptive <- check_flag(argument(given, "adaptive"), "adaptive")
  if (adaptive && penalty %in% c("L0", "SLOPE", "exclusive")) {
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

# The `lambda` of the first fit without the `held_out` rows, and the `sizes` of its variables and
# the `norms` of any groups, on the scale that the penalty sees.
first_fit <- function(input, given, settings, held_out = integer()) {
  if (length(held_out)) {
    own <- as.double(as_numbers(input$weights) %or% rep(1, input$design$dim[1]))
    input$weights <- training_weights(own, held_out)
  }
  weights <- training_weights(settings$weights, held_out)
  # Whatever there is to say about the data, the second fit says too.
  path <- suppressWarnings(suppressMessages(
    fit_path(input, first_arguments(given, settings, sum(weights > 0)), NULL)
  ))
  index <- least_corrected_aic(path)
  beta <- coefficients_at(path, index)
  unit <- ifelse(path$norm > 0, path$spread / path$norm, 0)
  sizes <- abs(variable_effects(beta, settings$responses)[, 1]) * unit
  norms <- if (settings$orthonormalize) {
    design <- with_means(input$design, path[["means"]])
    fitted_norms(beta[-1, , drop = FALSE], settings, design, weights)
  } else if (length(settings$group)) {
    sqrt(sum_by_group(sizes^2, settings))
  }
  list(lambda = path$lambda[index], sizes = sizes, norms = norms)
}

# The arguments of the first fit, on `n` rows.
first_arguments <- function(given, settings, n) {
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
    dfmax = sum(factor == 0) + max(n %/% 2, tabulate(settings$group + 1L), 1)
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

# As run_core(), for a `plan` that has the `first.fits` of its folds. Each fold has a penalty of its
# own, and so a call of its own.
run_adaptive_folds <- function(design, settings, session, plan) {
  whole <- if (plan$whole) run_core(design, settings, session)$whole
  if (plan$whole) settings$lambda <- whole$parameter
  folds <- lapply(seq_along(plan$held.out), function(f) {
    own <- adapted(settings, plan$first.fits[[f]])
    own$fold.starts <- settings$fold.starts[f]
    one <- replace(plan, c("whole", "held.out", "first.fits"), list(FALSE, plan$held.out[f], NULL))
    run_core(design, own, session, one)$folds[[1]]
  })
  list(whole = whole, folds = folds)
}
