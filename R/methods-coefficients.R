# The layout of coefficients.
#
# A fit's `beta` is a sparse matrix with a column for each model and, if the family has an
# intercept, that in its first row. With K responses it is a named list of K such matrices.
#
# Methods work on one layout for all, that of coefficients_at(): the first row is always the
# intercept's, and each model has K columns side by side.

column_count <- function(object) length(object$spread)

column_names <- function(object) {
  names <- rownames(if (is.list(object$beta)) object$beta[[1]] else object$beta)
  if (length(names) > column_count(object)) names[-1] else names
}

# NULL for a fit of one response.
response_names <- function(object) if (is.list(object$beta)) names(object$beta)

response_count <- function(object) max(length(response_names(object)), 1)

# The coefficients of the models at `index`, interpolated where that is fractional.
coefficients_at <- function(object, index = seq_along(object$lambda)) {
  if (is.list(object$beta)) {
    return(side_by_side(lapply(object$beta, interpolated, index)))
  }
  beta <- interpolated(object$beta, index)
  if (nrow(beta) > column_count(object)) {
    return(beta)
  }
  slots <- list(i = beta@i + 1L, p = beta@p, x = beta@x)
  sparse_matrix(slots, dim(beta) + 1:0, list(c("(Intercept)", rownames(beta)), NULL))
}

# Joins a matrix for each response, so that the columns of each model are adjacent.
side_by_side <- function(betas) {
  model <- rep(seq_len(ncol(betas[[1]])), length(betas))
  do.call(cbind, unname(betas))[, order(model), drop = FALSE]
}

# The columns of `beta` at `index`, interpolated where that is fractional.
interpolated <- function(beta, index) {
  share <- index - floor(index)
  between <- which(share > 0)
  from <- c(floor(index), ceiling(index[between]))
  counts <- beta@p[from + 1] - beta@p[from]
  at <- sequence.default(counts, beta@p[from] + 1L)
  model <- rep.int(c(seq_along(index), between), counts)
  i <- beta@i[at]
  x <- beta@x[at]
  if (length(between)) {
    x <- x * rep.int(c(1 - share, share[between]), counts)
    place <- i + as.double(nrow(beta)) * model
    first <- match(place, place)
    twins <- which(first != seq_along(first))
    x[first[twins]] <- x[first[twins]] + x[twins]
    x[twins] <- 0
    kept <- order(place, method = "radix")
    kept <- kept[!x[kept] %in% 0]
    i <- i[kept]
    x <- x[kept]
    model <- model[kept]
  }
  slots <- list(i = i, p = c(0L, cumsum(tabulate(model, length(index)))), x = x)
  sparse_matrix(slots, c(beta@Dim[1], length(index)), list(beta@Dimnames[[1]], NULL))
}

# The core has a column for each model, in which each variable's K coefficients follow one another.
# This makes a fit's `beta` of its `slots`, with the given names of the `rows`.
beta_from_core <- function(slots, rows, settings) {
  models <- length(slots$p) - 1
  responses <- colnames(settings$y)
  if (is.null(responses)) {
    beta <- sparse_matrix(slots, c(length(rows), models), list(rows, NULL))
    return(if (settings$family$has.intercept) beta else beta[-1, , drop = FALSE])
  }
  count <- length(responses)
  model <- rep(seq_len(models), diff(slots$p))
  # factor() would turn every entry into text.
  response <- structure(slots$i %% count + 1L, levels = responses, class = "factor")
  entries <- split(seq_along(model), response)
  lapply(stats::setNames(entries, responses), function(at) {
    own <- list(
      i = slots$i[at] %/% count, p = c(0L, cumsum(tabulate(model[at], models))), x = slots$x[at]
    )
    sparse_matrix(own, c(length(rows), models), list(rows, NULL))
  })
}

# The intercepts among the core's `slots`: a vector, or a matrix of responses by models.
intercepts_from_core <- function(slots, settings) {
  responses <- colnames(settings$y)
  intercepts <- matrix(0, settings$responses, length(slots$p) - 1, dimnames = list(responses, NULL))
  at <- which(slots$i < settings$responses)
  intercepts[cbind(slots$i[at] + 1, findInterval(at - 1, slots$p))] <- slots$x[at]
  if (is.null(responses)) c(intercepts) else intercepts
}

# From the layout of coefficients_at(), with `count` responses, to the core's.
beta_for_core <- function(beta, count) {
  if (count == 1) {
    return(beta)
  }
  entries <- Matrix::summary(beta)
  Matrix::sparseMatrix(
    (entries$i - 1) * count + (entries$j - 1) %% count + 1, (entries$j - 1) %/% count + 1,
    x = entries$x, dims = c(nrow(beta) * count, ncol(beta) / count)
  )
}

# Variables by models: the coefficient, or with `count` responses the Euclidean norm of them all.
variable_effects <- function(beta, count) {
  slopes <- without_intercept(beta)
  if (count == 1) {
    return(slopes)
  }
  columns <- seq_len(ncol(beta))
  largest <- max(abs(slopes@x), .Machine$double.xmin, na.rm = TRUE)
  of_model <- Matrix::sparseMatrix(columns, (columns - 1) %/% count + 1, x = 1)
  largest * sqrt((slopes / largest)^2 %*% of_model)
}

# `beta[-1, ]` without row names, in a time that does not grow with the rows.
without_intercept <- function(beta) {
  kept <- beta@i > 0
  slots <- list(i = beta@i[kept] - 1L, p = c(0L, cumsum(kept))[beta@p + 1], x = beta@x[kept])
  sparse_matrix(slots, dim(beta) - 1:0, list(NULL, colnames(beta)))
}

# The `chosen` models' coefficients as the user sees them, with no row for an absent intercept.
shown_coefficients <- function(chosen) {
  if (chosen$has.intercept) chosen$beta else chosen$beta[-1, , drop = FALSE]
}

describe_coefficients <- function(chosen, type) {
  count <- max(length(chosen$responses), 1)
  if (type == "coefficients") {
    beta <- as.matrix(shown_coefficients(chosen))
    return(if (count == 1) shaped(beta, chosen) else matrix_for_each_model(beta, chosen))
  }
  slopes <- variable_effects(chosen$beta, count)
  counts <- diff(slopes@p)
  if (type == "nvars") {
    return(if (chosen$single) counts else stats::setNames(counts, chosen$labels))
  }
  selected <- stats::setNames(slopes@i + 1L, rownames(chosen$beta)[slopes@i + 2L])
  selected <- split(selected, factor(rep(seq_along(counts), counts), seq_along(counts)))
  if (chosen$single) selected[[1]] else stats::setNames(selected, chosen$labels)
}

matrix_for_each_model <- function(beta, chosen) {
  count <- length(chosen$responses)
  colnames(beta) <- rep_len(chosen$responses, ncol(beta))
  models <- lapply(seq_along(chosen$index), function(m) beta[, (m - 1) * count + seq_len(count)])
  if (chosen$single) models[[1]] else stats::setNames(models, chosen$labels)
}
