# Dividing the rows into folds.

# A vector of labels, or with repeats a matrix. Where frequencies are divided, an array of the share
# of each row in each fold of each repeat.
choose_folds <- function(fold, given, response) {
  repeats <- check_count(argument(given, "repeats"), "repeats", 1)
  id <- response[["id"]]
  if (!is.null(fold)) {
    return(check_ids_together(check_folds(fold, given, length(response$weights)), response))
  }
  units <- if (is.null(id)) observation_count(response) else max(id)
  nfolds <- check_count(given[["nfolds"]] %or% min(default_of("nfolds"), units), "nfolds", 2)
  most <- if (is.null(id)) max(units, length(response$weights)) else units
  if (nfolds > most) {
    what <- if (is.null(id)) " rows." else " ids."
    abort("`nfolds` is ", nfolds, ", but there are only ", most, what)
  }
  if (is.null(id) && has_frequencies(response)) {
    return(replicate(repeats, divide_counts(nfolds, response)))
  }
  drop(replicate(repeats, draw_folds(nfolds, response)))
}

# Deals the rows, or the ids, out in turn: class by class and in random order within each. The class
# of an id is the mean of its rows'.
draw_folds <- function(nfolds, response) {
  used <- which(response$weights > 0)
  class <- response$family$fold_strata(response)[used]
  id <- response[["id"]][used]
  if (!is.null(id)) class <- rowsum(as.double(class), id)[, 1] / tabulate(id)
  dealt <- integer(length(class))
  dealt[order(class, sample.int(length(class)))] <- rep_len(sample.int(nfolds), length(class))
  replace(rep(1L, length(response$weights)), used, if (is.null(id)) dealt else dealt[id])
}

# The shares, rows by folds, that draw_folds() would give to the repeated rows of a table. Each fold
# draws its part of a class from what the earlier ones have left.
divide_counts <- function(nfolds, response) {
  counts <- left <- round(row_copies(response))
  class <- response$family$fold_strata(response)
  shares <- matrix(0, length(counts), nfolds)
  dealt <- 0
  for (rows in split(seq_along(counts), class)) {
    ends <- dealt + c(0, sum(counts[rows]))
    for (k in seq_len(nfolds)) {
      drawn <- draw_copies(left[rows], diff((ends + k - 1) %/% nfolds))
      shares[rows, k] <- drawn / pmax(counts[rows], 1)
      left[rows] <- left[rows] - drawn
    }
    dealt <- ends[2]
  }
  shares
}

# How many of each row's `counts` are among `size` that are drawn without replacement. Neighbours
# are pooled, so that the draws between the two of a pair can all be made at once.
draw_copies <- function(counts, size) {
  if (length(counts) == 1) {
    return(size)
  }
  pairs <- matrix(c(counts, numeric(length(counts) %% 2)), 2)
  both <- draw_copies(colSums(pairs), size)
  first <- stats::rhyper(length(both), pairs[1, ], pairs[2, ], both)
  rbind(first, both - first)[seq_along(counts)]
}

check_folds <- function(fold, given, rows) {
  if (!is.atomic(fold) || is_divided(fold)) {
    abort("`fold` must be a vector with a label for each row.")
  }
  check_length(seq_len(NROW(fold)), "fold", rows)
  if (anyNA(fold)) {
    abort("`fold` is NA at row ", (which(is.na(fold))[1] - 1) %% rows + 1, ". Give it a label.")
  }
  if (!is.null(given[["repeats"]]) && given[["repeats"]] != NCOL(fold)) {
    abort(
      "`repeats` is ", given[["repeats"]], ", so `fold` must be a matrix with that many columns."
    )
  }
  count <- length(unique(c(fold)))
  if (!is.null(given[["nfolds"]]) && !isTRUE(given[["nfolds"]] == count)) {
    abort(
      "`nfolds` is ", shown(given[["nfolds"]]), ", but `fold` has ", count,
      " labels. Give only one of them."
    )
  }
  # The labels may be ids, which a saved result must not hold.
  structure(match(fold, sort(unique(c(fold)))), dim = dim(fold))
}

check_ids_together <- function(fold, response, name = "fold") {
  id <- response[["id"]]
  if (is.null(id)) {
    return(fold)
  }
  used <- which(response$weights > 0)
  first <- used[match(id[used], id[used])]
  labels <- as.matrix(fold)
  apart <- which(rowSums(labels[used, , drop = FALSE] != labels[first, , drop = FALSE]) > 0)[1]
  if (!is.na(apart)) {
    abort(
      "Rows ", first[apart], " and ", used[apart], " share an `id` but not a value of `", name,
      "`. Keep the rows of each id together, or leave `", name, "` out."
    )
  }
  fold
}

is_divided <- function(fold) length(dim(fold)) == 3

# The numbers of `folds` and `repeats` in a result of choose_folds().
fold_counts <- function(fold) {
  if (is_divided(fold)) {
    return(list(folds = ncol(fold), repeats = dim(fold)[3]))
  }
  list(folds = length(unique(c(fold))), repeats = NCOL(fold))
}

# For each repeat, the rows of each fold that has any weight. Rows that are divided have their
# `share` in the fold as an attribute.
held_out_rows <- function(fold, weights) {
  lapply(seq_len(fold_counts(fold)$repeats), function(r) {
    rows <- if (is_divided(fold)) {
      lapply(seq_len(ncol(fold)), function(k) {
        rows <- which(fold[, k, r] > 0)
        structure(rows, share = fold[rows, k, r])
      })
    } else {
      labels <- if (is.matrix(fold)) fold[, r] else fold
      unname(split(seq_along(labels), labels))
    }
    rows <- Filter(function(i) any(weights[i] > 0), rows)
    if (length(rows) < 2) {
      abort("`fold` must divide the rows of positive weight into at least two folds.")
    }
    rows
  })
}

held_share <- function(rows) attr(rows, "share") %or% 1

# The `weights` that are left once a fold's `rows` are held out.
training_weights <- function(weights, rows) {
  replace(weights, rows, weights[rows] * (1 - held_share(rows)))
}

# The weights by which a fold's `rows` are scored, on the scale of those of the `settings`.
held_weights <- function(rows, settings) {
  attr(rows, "weights") %or% (settings$weights[rows] * held_share(rows))
}

# The `input` of a fit in which those rows are held out.
without_rows <- function(input, rows) {
  weights <- as.double(as_numbers(input$weights) %or% rep(1, input$design$dim[1]))
  replace(input, "weights", list(training_weights(weights, rows)))
}
