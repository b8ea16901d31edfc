# What a large cross-validation leaves out. See ALGORITHMS.md, "Cross-validation".

# The stored entries of `X`, where a column costs as much as 100 of them.
stored_count <- function(design) {
  (if (isS4(design$values)) length(design$values@x) else prod(design$dim)) + 100 * design$dim[2]
}

# The same with any pairs, each of which costs a tenth of a column.
work_count <- function(design, settings) {
  stored_count(design) + sum(settings$pairs$count) * (design$dim[1] + 100) / 10
}

# From this count on, ten folds take long enough to notice.
large_work <- 3e5

# The `plan` with its shortcuts: whether the folds are `loose`, and whether the path `stops` past
# the minimum. `folds` is their number in one repeat.
with_shortcuts <- function(plan, design, settings, given, folds) {
  if (work_count(design, settings) * settings$responses < large_work) {
    return(plan)
  }
  # Under another penalty, a rough solution can lead to another local minimum.
  plan$loose <- is.null(given[["eps"]]) && !plan$validates && is_convex(settings$penalty)
  plan$stops <- settings$open.ended && settings$control$early.stop
  if (plan$stops && is_rough(plan$measure)) plan$measures <- union(plan$measures, "deviance")
  plan$watched <- if (plan$validates) folds else min(folds, folds_in_memory(design, settings))
  plan
}

# How many folds may be under way at once. Each holds a few dozen numbers for each row and column,
# a copy of its working columns, and what the search of any pairs needs.
folds_in_memory <- function(design, settings) {
  most <- 10
  least_budget <- 2^29
  stored <- 8 * stored_count(design)
  copy <- min(stored, 4 * design$dim[1] * min(design$dim))
  each <- copy + 200 * sum(design$dim) * settings$responses + pair_bytes(design, settings$pairs)
  max(min(floor(max(stored, least_budget) / each), most), 2)
}

# The `eps` of the folds, and whether they may skip lambdas. Refits jump between lambdas, and a
# limit on the size is found only by solving.
fold_accuracy <- function(settings, loose) {
  smooth <- !settings$relax && settings$own.grid && settings$control$early.stop &&
    settings$dfmax > searched_columns(settings)
  list(eps = if (loose) 1e-3 else settings$eps, interpolates = loose && smooth)
}

# A measure that only counts or ranks moves in jumps.
is_rough <- function(measure) measure$name %in% c("class", "auc", "C")

# A function that takes the scores of some folds for their next few models, and says whether the
# path should go on. Once only `spare` values are left, it does so while the last scores best.
# Beside a rough measure, the deviance must be past its minimum too.
curve_watch <- function(plan, settings) {
  measures <- list(plan$measure)
  if (is_rough(plan$measure)) measures[[2]] <- check_measure("deviance", settings$family)
  curves <- rep(list(list(steps = NULL, mean = NULL, error = NULL)), length(measures))
  function(folds, spare) {
    models <- seq_along(folds[[1]]$parameter)
    complete <- function(fold, rows) complete_fold(fold, rows, settings, plan, models)
    folds <- Map(complete, folds, plan$held.out[seq_along(folds)])
    curves <<- Map(lengthened, curves, measures, list(folds), list(settings))
    if (spare) {
      loss <- as_loss(curves[[1]]$mean, plan$measure)
      return(isTRUE(which.min(loss) == length(loss) && !has_levelled(curves[[1]]$steps, loss)))
    }
    !all(mapply(is_past_minimum, curves, list(settings), measures))
  }
}

# A few `folds` may lack what a measure needs, such as pairs to compare.
lengthened <- function(curve, measure, folds, settings) {
  steps <- folds[[1]]$parameter
  news <- tryCatch(
    score_curve(folds, settings, measure, seq_along(steps)),
    sievepath_error = function(e) list(mean = NA * steps, error = NA * steps)
  )
  Map(c, curve, list(steps, news$mean, news$error))
}

# Whether a `curve` of scores at some lambdas or sizes, its `steps`, has clearly risen from its
# best. A rough curve must rise further. One that has hardly improved on the null model must rise
# and go further, since an effect may be yet to come. A steep rise halves the distance.
is_past_minimum <- function(curve, settings, measure) {
  loss <- as_loss(curve$mean, measure)
  last <- length(loss)
  best <- which.min(loss)
  if (anyNA(c(loss, curve$error)) || last - best < models_past_minimum) {
    return(FALSE)
  }
  smooth <- is_convex(settings$penalty) && !is_rough(measure)
  rise <- min(loss[last - if (smooth) 0 else 0:3]) - loss[best]
  # Near the null model all rows can have the same loss, and so no standard error.
  error <- max(curve$error[best], abs(loss[best]) / (2 * sqrt(settings$total)))
  found <- loss[1] - loss[best] > 2 * error
  reach <- if (!found) 0.3 else if (smooth) 0.8 else 0.5
  if (rise > 2 * error && !is_rough(measure)) reach <- sqrt(reach)
  ratio <- curve$steps[last] / curve$steps[best]
  risen <- rise > error * if (smooth && found) 0.25 else 1
  if (settings$penalty != "L0") {
    return(risen && ratio <= reach)
  }
  # Outliers can hide any rise within the error, and the largest sizes cost by far the most.
  ratio >= if (risen) 1.5 else if (found) 3 else Inf
}

# The fewest that a plot shows beyond it.
models_past_minimum <- 8

# L0 settings with the first few of their sizes. The rest are `later.sizes`.
with_first_sizes <- function(settings, count = 2 * models_past_minimum) {
  sizes <- settings$size
  settings$size <- utils::head(sizes, count)
  settings$later.sizes <- sizes[-seq_len(count)]
  replace(settings, "nlambda", length(settings$size))
}

with_all_sizes <- function(settings) {
  settings$size <- c(settings$size, settings$later.sizes)
  with_first_sizes(settings, length(settings$size))
}
