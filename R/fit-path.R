# Cutting and joining what the core returns. A path's field `per.model` names those of its fields
# that have a value for each model.

# The core's path, with only the models at `lambda`.
path_at <- function(path, lambda) {
  kept <- path$parameter %in% lambda
  path[path$per.model] <- lapply(path[path$per.model], `[`, kept)
  counts <- diff(path$beta$p)
  entries <- rep(kept, counts)
  path$beta <- list(
    i = path$beta$i[entries], p = c(0L, cumsum(counts[kept])), x = path$beta$x[entries]
  )
  path$trace <- lapply(path$trace, `[`, path$trace$model %in% which(kept))
  path$trace$model <- match(path$trace$model, which(kept))
  path
}

# The core's result for a fold, with only the models at `lambda`.
fold_at <- function(fold, lambda) {
  kept <- fold$parameter %in% lambda
  fold$links <- fold$links[rep(kept, each = length(fold$links) / max(length(kept), 1))]
  fold$scores <- lapply(fold$scores, lapply, `[`, kept)
  fold$parameter <- fold$parameter[kept]
  fold$blended <- lapply(fold$blended, fold_at, lambda)
  fold
}

# The core's path `first`, followed by the models of `second`.
join_paths <- function(first, second) {
  count <- length(first$parameter)
  fields <- first$per.model
  first[fields] <- Map(c, first[fields], second[fields])
  first$beta <- list(
    i = c(first$beta$i, second$beta$i), p = c(first$beta$p, second$beta$p[-1] + max(first$beta$p)),
    x = c(first$beta$x, second$beta$x)
  )
  second$trace$model <- second$trace$model + count
  second$trace$seconds <- second$trace$seconds + max(first$trace$seconds, 0)
  first$trace <- Map(c, first$trace, second$trace)
  first$grid <- union(first$parameter, second$grid)
  first[c("stop", "hides.signal")] <- second[c("stop", "hides.signal")]
  if (length(second$parameter)) first$end <- second$end
  first
}

join_folds <- function(first, second) {
  second$parameter <- c(first$parameter, second$parameter)
  second$links <- c(first$links, second$links)
  second$scores <- Map(function(a, b) Map(c, a, b), first$scores, second$scores)
  second$blended <- Map(join_folds, first$blended, second$blended)
  second
}
