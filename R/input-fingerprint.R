# Telling the data of a fit from any others, without keeping a row of them.
#
# The fingerprint is the means and covariances, over the rows of positive weight, of one number a
# row for each part of the data. So it ignores the order of the rows, their storage and rounding,
# but not which `y` goes with which `X`. The other columns of `X` are known by the fit's `means`.

# How many columns of `X` enter the fingerprint.
probed_columns <- 4

# The least difference between two data sets, in standard deviations and as a share of a mean.
fingerprint_tolerance <- c(spread = 1e-7, mean = 1e-12)

# The fit's `fingerprint`: the `probe` that makes one column of `X`, and the `mean` and `cov` of
# row_parts(). The probe is from the last model, whose columns are at hand even on shards.
new_fingerprint <- function(object, input, settings) {
  beta <- if (is.list(object$beta)) object$beta[[1]] else object$beta
  last <- ncol(beta)
  entries <- seq.int(beta@p[last] + 1, length.out = beta@p[last + 1] - beta@p[last])
  columns <- beta@i[entries] + 1L - (nrow(beta) - column_count(object))
  columns <- columns[columns > 0]
  if (length(columns) == 0 && is.null(input$design$link)) columns <- which(object$spread > 0)
  columns <- columns[seq_len(min(length(columns), probed_columns))]
  probe <- list(i = columns - 1L, x = sqrt(seq_along(columns)) / object$spread[columns])
  c(list(probe = probe), moments(row_parts(probe, input, settings)))
}

# A vector for each part of the `input` of a fit. `response` has its `y`, `weights`, `offset` and
# any `survival` or `times` as numbers.
row_parts <- function(probe, input, response) {
  used <- if (min(response$weights) == 0) which(response$weights > 0)
  in_use <- function(x) {
    if (is.matrix(x)) x <- drop(if (ncol(x) > 1) x %*% sqrt(seq_len(ncol(x))) else x)
    if (is.null(used)) x else x[used]
  }
  probe$p <- c(0L, length(probe$i))
  X <- in_use(links(input$design, sparse_matrix(probe, c(input$design$dim[2], 1))))
  weights <- in_use(response$weights)
  offset <- if (length(response$offset) > 1) in_use(response$offset) else response$offset
  # Labels count by how they divide the rows.
  by_label <- function(labels) {
    group <- match(labels, unique(labels))
    if (length(group)) rowsum(X, group, reorder = FALSE)[group] + tabulate(group)[group]
  }
  without_nulls(list(
    weights = if (min(weights) != max(weights)) weights / max(weights),
    X = X, y = in_use(response[["y"]]),
    time = in_use(response[["times"]] %or% cbind(response$survival$stop, response$survival$start)),
    offset = if (min(offset) != 0 || max(offset) != 0) offset,
    strata = by_label(in_use(input[["strata"]])), id = by_label(in_use(input[["id"]]))
  ))
}

moments <- function(parts) {
  rows <- length(parts$X)
  mean <- vapply(parts, sum, 0) / rows
  centred <- Map(`-`, parts, mean)
  cov <- vapply(centred, function(x) vapply(centred, crossprod, 0, x), mean) / rows
  list(mean = mean, cov = matrix(cov, length(mean), dimnames = list(names(mean), names(mean))))
}

# What shows that an `input` is not the fit's own, as a sentence, or NULL. The `optional` parts need
# not be given. `response` is as for row_parts().
foreign_sign <- function(object, input, response, optional = character()) {
  rows <- sum(response$weights > 0)
  if (rows != object$n) {
    return(paste0("The fit has ", object$n, " rows of positive weight, but these have ", rows, "."))
  }
  known <- object[["fingerprint"]]
  if (is.null(known)) {
    return(NULL)
  }
  found <- moments(row_parts(known$probe, input, response))
  lacking <- setdiff(names(known$mean), c(names(found$mean), optional))
  if (length(lacking)) {
    return(paste0("The fit has `", lacking[1], "`, so give that too."))
  }
  differing_part(known, found) %or% differing_column(object, input$design, response$weights)
}

differing_part <- function(known, found) {
  parts <- names(found$mean)
  other <- setdiff(parts, names(known$mean))
  if (length(other) == 0) {
    cov <- known$cov[parts, parts, drop = FALSE]
    spread <- sqrt(diag(cov))
    slack <- allowed_difference(known$mean[parts], spread)
    agree <- abs(found$cov - cov) <= outer(slack, spread) + outer(spread + slack, slack)
    other <- parts[!(abs(found$mean - known$mean[parts]) <= slack & diag(agree)) %in% TRUE]
  }
  if (length(other)) {
    paste0("`", sub("time", "y", other[1]), "` has other values.")
  } else if (!all(agree)) {
    "Their rows are paired in another way."
  }
}

allowed_difference <- function(mean, spread) {
  fingerprint_tolerance[["spread"]] * spread + fingerprint_tolerance[["mean"]] * abs(mean)
}

differing_column <- function(object, design, weights) {
  weights <- weights / sum(weights)
  scaling <- list(intercept = FALSE, standardize = FALSE, weights = weights)
  vectors <- list(dots = cbind(weights), squares = matrix(0, length(weights), 0))
  means <- c(core_column_scores(design$values, scaling, vectors, new_session())$dots)
  agree <- abs(means - object$means) <= allowed_difference(object$means, object$spread)
  column <- if (isTRUE(all(agree))) NA else which(!agree %in% TRUE)[1]
  if (!is.na(column)) paste("Column", quoted(column_names(object)[column]), "has other values.")
}
