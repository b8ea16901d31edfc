# The multinomial family. R/family.R describes the fields.

multinomial_family <- function() {
  several_family(
    "multinomial",
    read = read_classes, check = check_classes, as_given = function(response) response$y,
    saturation = function(n, p) 0.01, separable = TRUE, redundant = 1,
    mean = function(eta) exp(log_probabilities(eta)), variance = identity,
    classify = most_probable, predictions = list(class = predict_class),
    residuals = c(list(deviance = multinomial_residuals), glm_residuals[c("pearson", "response")]),
    response.label = "class",
    describe = function(object) {
      paste0("The ", length(object$classes), " classes are ", first_few(object$classes), ".")
    },
    likelihood_constant = multinomial_constant,
    measures = c(common_measures, list(class = class_measure)),
    fold_strata = function(response) max.col(response$y, "first"),
    check_folds = check_training_classes
  )
}

# `y` becomes a matrix with each class's share of each row.
read_classes <- function(y, rows) {
  refuse_survival_times(y)
  if (length(dim(y)) > 2) abort("`y` must be a vector of class labels or a matrix of counts.")
  response <- if (NCOL(y) > 1) from_class_counts(y, rows) else from_class_labels(y, rows)
  colnames(response$y) <- rows$responses %or% make.unique(paste(response$classes))
  response
}

from_class_counts <- function(y, rows) {
  if (!is.null(rows$responses)) y <- match_responses(y, rows$responses, "y")
  counts <- check_finite_matrix(y, "y", rows$count, lower = 0)
  trials <- rowSums(counts)
  counts[trials == 0, 1] <- 1 # such a row has no weight, but its shares must sum to 1
  list(y = counts / rowSums(counts), trials = trials, classes = response_labels(y, "class"))
}

from_class_labels <- function(y, rows) {
  y <- check_labels(check_length(y, "y", rows$count))
  classes <- rows$classes %or% classes_in(y[rows$used])
  shares <- matrix(0, rows$count, length(classes))
  shares[cbind(seq_len(rows$count), pmax(class_numbers(y, classes, rows$used), 1))] <- 1
  list(y = shares, classes = classes)
}

classes_in <- function(labels) {
  classes <- sort(unique(labels))
  if (is.numeric(classes) && any(classes != round(classes))) {
    abort(
      "`y` has fractions, but the multinomial family needs class labels or a matrix of counts. ",
      "If they are labels, give `factor(y)`."
    )
  }
  if (length(classes) < 2) {
    abort("The multinomial family needs two classes, but `y` has only ", quoted(classes), ".")
  }
  most <- max(100, length(labels) / 2) # beyond that the labels are measurements or identifiers
  if (length(classes) > most) {
    abort("`y` has ", length(classes), " classes in ", length(labels), " rows. Merge rare ones.")
  }
  if (!is.factor(classes)) {
    return(classes)
  }
  unused <- setdiff(levels(classes), classes)
  if (length(unused)) message("Dropped the classes that no row has: ", first_few(unused), ".")
  droplevels(classes)
}

# The weight of each class, once any rows are `held_out`.
class_weights <- function(response, held_out = integer()) {
  drop(training_weights(response$weights, held_out) %*% response$y)
}

check_classes <- function(response, intercept) {
  empty <- class_weights(response) == 0
  if (any(empty)) {
    abort("`y` has no counts of the class ", quoted(names(which(empty))[1]), ". Drop its column.")
  }
}

# A class that the training rows lack would get probability 0, and an infinite held-out deviance.
check_training_classes <- function(held_out, response) {
  for (rows in held_out) {
    absent <- which(class_weights(response, rows) == 0)[1]
    if (!is.na(absent)) {
      members <- sum(response$y[, absent] * response$weights > 0)
      remedy <- if (members == 1) {
        "It has only one row: merge it with another class, or remove that row."
      } else {
        paste("Spread its", members, "rows over several folds.")
      }
      abort("One fold holds out all of the class ", quoted(names(absent)), ". ", remedy)
    }
  }
}

# Rows by models: `combine` folded over the classes of an array of rows by classes by models.
over_classes <- function(values, combine) {
  slices <- lapply(seq_len(ncol(values)), function(k) values[, k, ])
  array(Reduce(combine, slices), dim(values)[-2], list(rownames(values), NULL))
}

# The reverse: the values of each row and model, repeated for `count` classes.
for_each_class <- function(values, count) c(values[, rep(seq_len(ncol(values)), each = count)])

log_probabilities <- function(eta) {
  eta <- eta - for_each_class(over_classes(eta, pmax), ncol(eta))
  eta - for_each_class(log(over_classes(exp(eta), `+`)), ncol(eta))
}

# Ties go to the first class.
most_probable <- function(eta) {
  is_top <- eta == for_each_class(over_classes(eta, pmax), ncol(eta))
  over_classes(slice.index(eta, 2) + ncol(eta) * !is_top, pmin)
}

multinomial_residuals <- function(response, eta, object) {
  y <- c(response$y)
  deviance <- 2 * over_classes(x_log_x(y) - y * log_probabilities(eta), `+`)
  sqrt(response$unscaled * pmax(deviance, 0))
}

multinomial_constant <- function(response) {
  if (is.null(response$trials)) {
    return(0)
  }
  rows <- rows_in_use(response)
  ways <- lgamma(rows$trials + 1) - rowSums(lgamma(rows$trials * rows$y + 1))
  sum(rows$weights * (ways / rows$trials + rowSums(x_log_x(rows$y))))
}
