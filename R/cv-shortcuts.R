# What a large cross-validation leaves out. See ALGORITHMS.md, "Cross-validation".

# The stored entries of `X`, where a column costs as much as 100 of them.
work_count <- function(design, settings) {
  entries <- if (isS4(design$values)) length(design$values@x) else prod(design$dim)
  (entries + 100 * design$dim[2]) * settings$responses
}

# From this count on, ten folds take long enough to notice.
large_work <- 3e5

# The `plan` with its shortcuts: whether the folds are `loose`, and whether the path `stops` past
# the minimum. `folds` is their number in one repeat.
with_shortcuts <- function(plan, design, settings, given, folds) {
  if (work_count(design, settings) < large_work) {
    return(plan)
  }
  plan$loose <- is.null(given[["eps"]]) && !plan$validates
  plan$stops <- settings$open.ended && settings$control$early.stop
  plan$watched <- if (plan$validates) folds else min(folds, folds_in_memory(design, settings))
  plan
}

# How many folds may be under way at once. Each holds a few dozen numbers for each row and column,
# and a copy of its working columns.
folds_in_memory <- function(design, settings) {
  most <- 10
  least_budget <- 2^29
  stored <- 8 * work_count(design, settings) / settings$responses
  copy <- min(stored, 4 * design$dim[1] * min(design$dim))
  each <- copy + 200 * sum(design$dim) * settings$responses
  max(min(floor(max(stored, least_budget) / each), most), 2)
}

# The `eps` of the folds, and whether they may skip lambdas where their scores are flat. Only a
# convex path is continuous, and a limit on its size is found only by solving.
fold_accuracy <- function(settings, loose) {
  smooth <- is_convex(settings$penalty) && !settings$relax && settings$own.grid &&
    settings$dfmax >= length(settings$factor) && settings$control$early.stop
  list(eps = if (loose) 1e-3 else settings$eps, interpolates = loose && smooth)
}

# A function that takes the scores of some folds for their next few models, and says whether the
# path should go on. Once only `spare` values are left, it does so while the last scores best.
curve_watch <- function(plan, settings) {
  curve <- list(steps = numeric(), mean = numeric(), error = numeric())
  function(folds, spare) {
    models <- seq_along(folds[[1]]$parameter)
    folds <- Map(complete_fold, folds, plan$held.out[seq_along(folds)], MoreArgs = list(
      settings = settings, plan = plan, models = models
    ))
    # These few folds may lack what a measure needs, such as pairs to compare.
    news <- tryCatch(
      score_curve(folds, settings, plan$measure, models),
      sievepath_error = function(e) list(mean = NA * models, error = NA * models)
    )
    curve <<- Map(c, curve, list(folds[[1]]$parameter, news$mean, news$error))
    loss <- as_loss(curve$mean, plan$measure)
    if (spare) {
      return(isTRUE(which.min(loss) == length(loss) && !has_levelled(curve$steps, loss)))
    }
    !is_past_minimum(curve, settings, plan$measure)
  }
}

# Whether a `curve` of scores at some lambdas or sizes, its `steps`, has clearly risen from its
# best. A rough curve must rise further. One that has hardly improved on the null model must go
# further, since an effect may be yet to come.
is_past_minimum <- function(curve, settings, measure) {
  loss <- as_loss(curve$mean, measure)
  last <- length(loss)
  best <- which.min(loss)
  if (anyNA(c(loss, curve$error)) || last - best < models_past_minimum) {
    return(FALSE)
  }
  smooth <- is_convex(settings$penalty) && !measure$name %in% c("class", "auc", "C")
  rise <- min(loss[last - if (smooth) 0 else 0:3]) - loss[best]
  found <- loss[1] - loss[best] > 2 * curve$error[best]
  reach <- if (!found) 0.3 else if (smooth) 0.7 else 0.5
  ratio <- curve$steps[last] / curve$steps[best]
  far <- if (settings$penalty == "L0") ratio >= 1.5 else ratio <= reach
  far && rise > curve$error[best] * if (smooth) 0.25 else 1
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
