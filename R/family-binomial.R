# The binomial family. R/family.R describes the fields.

binomial_family <- function() {
  new_family(
    "binomial",
    read = read_binomial, check = check_two_classes,
    as_given = function(response) cbind(response$y, 1 - response$y),
    allows.no.exposure = TRUE,
    saturation = function(n, p) 0.01, separable = TRUE, bounded.curvature = TRUE,
    mean = function(eta) 1 / (1 + exp(-eta)),
    variance = function(mu) mu * (1 - mu),
    deviance = function(y, eta) {
      eta <- finite_below(eta)
      size <- abs(eta)
      size + (1 - 2 * y) * eta + 2 * (log1p(exp(-size)) + x_log_x(y) + x_log_x(1 - y))
    },
    classify = function(eta) 1 + (eta > 0), predictions = list(class = predict_class),
    describe = function(object) {
      classes <- object$classes
      paste0("The event is ", quoted(classes[2]), ", against ", quoted(classes[1]), ".")
    },
    likelihood_constant = binomial_constant, has.mfdr = TRUE,
    is_counted = has_trials, has.firth = TRUE,
    measures = c(common_measures, list(
      class = class_measure,
      auc = new_measure("AUC", test_auc, larger.is.better = TRUE, curve = auc_curve)
    )),
    fold_strata = function(response) response$y
  )
}

# `y` becomes the share of events in each row, and `classes` are the non-event and the event.
read_binomial <- function(y, rows) {
  refuse_survival_times(y)
  if (NCOL(y) > 2) refuse_columns(y)
  if (NCOL(y) == 2) {
    return(from_counts(y, rows$count))
  }
  check_length(y, "y", rows$count)
  if (!are_proportions(y, rows$used, rows$classes)) {
    return(from_labels(y, rows$used, rows$classes))
  }
  list(
    y = check_finite(y, "y") * rows$used, trials = rows$weights, classes = c(0, 1),
    weights = as.double(rows$used)
  )
}

counts_advice <- paste(
  "two columns of counts, `cbind(events, non_events)`.",
  "That is glm's order, and the opposite of glmnet's."
)

# Numbers from 0 to 1, some strictly between, unless a fit has other numbers as its `classes`.
are_proportions <- function(y, used, classes) {
  if (!is.double(y) || (is.numeric(classes) && !all(classes %in% 0:1))) {
    return(FALSE)
  }
  if (!all(used)) y <- y[used]
  any(y > 0 & y < 1, na.rm = TRUE) && all(y >= 0 & y <= 1, na.rm = TRUE)
}

from_counts <- function(y, rows) {
  check_length(seq_len(nrow(y)), "y", rows)
  if (!is.numeric(y) || any(y < 0, na.rm = TRUE)) {
    row <- if (is.numeric(y)) which(rowSums(y < 0, na.rm = TRUE) > 0)[1]
    fault <- if (is.numeric(y)) paste("is negative at row", row) else "is not numeric"
    abort("`y` ", fault, ". Give ", counts_advice)
  }
  events <- check_finite(y[, 1], "y", lower = 0)
  trials <- events + check_finite(y[, 2], "y", lower = 0)
  names <- colnames(y)
  classes <- if (length(unique(names[nzchar(names)])) == 2) rev(names) else c(0, 1)
  list(y = ifelse(trials > 0, events / trials, 0), trials = trials, classes = classes)
}

# Right for two labels, and far quicker than sort().
sorted_labels <- function(labels) if (is.unsorted(labels)) rev(labels) else labels

from_labels <- function(y, used, classes) {
  y <- check_labels(y)
  classes <- classes %or% sorted_labels(unique(if (all(used)) y else y[used]))
  if (length(classes) != 2) {
    abort(
      "The binomial family needs two classes, but `y` has ", length(classes), ": ",
      first_few(classes), ". For more use `family = \"multinomial\"`.",
      " Otherwise give proportions from 0 to 1, with the numbers of trials as `weights`, or ",
      counts_advice
    )
  }
  if (is.factor(classes)) classes <- droplevels(classes)
  list(y = as.double(class_numbers(y, classes, used) == 2), classes = classes)
}

check_two_classes <- function(response, intercept) {
  y <- rows_in_use(response)$y
  if (max(y) == 0 || min(y) == 1) {
    abort(
      "The binomial family needs two classes, but the counts in `y` are all of one. Give ",
      counts_advice
    )
  }
  remark_if_constant(response, intercept)
}

binomial_constant <- function(response) {
  if (is.null(response$trials)) {
    return(0)
  }
  rows <- rows_in_use(response)
  y <- rows$y
  trials <- rows$trials
  ways <- -log(trials + 1) - lbeta(trials * y + 1, trials * (1 - y) + 1)
  sum(rows$weights * (ways / trials + x_log_x(y) + x_log_x(1 - y)))
}

# The chance that an event outranks a non-event, ties counting half, with DeLong's standard error.
area_under_curve <- function(eta, y, weights) {
  mass <- rowsum(cbind(weights * y, weights * (1 - y)), eta)
  share <- sweep(mass, 2, colSums(mass), "/")
  others_below <- cumsum(share[, 2]) - share[, 2] / 2
  events_above <- 1 - cumsum(share[, 1]) + share[, 1] / 2
  area <- sum(share[, 1] * others_below)
  spread <- colSums(share * (cbind(others_below, events_above) - area)^2)
  counts <- c(sum(weights * y > 0), sum(weights * (1 - y) > 0))
  c(area, sqrt(sum(spread / pmax(counts - 1, 1))))
}

# Pairs of rows are compared within folds. If too few folds have both classes, as in leave-one-out,
# all rows are pooled, less each fold's own base rate: that falls whenever an event is held out.
auc_curve <- function(folds, settings) {
  areas <- function(fold) apply(fold$eta, 2, area_under_curve, settings$y[fold$rows], fold$weights)
  events <- vapply(folds, function(fold) sum(settings$y[fold$rows] * fold$weights), 0)
  weights <- vapply(folds, `[[`, 0, "weight")
  mixed <- events > 0 & events < weights
  if (sum(mixed) >= 2) {
    means <- do.call(cbind, lapply(folds[mixed], function(fold) areas(fold)[1, ]))
    return(pool_folds(means, 0 * means, weights[mixed], sum(mixed)))
  }
  rate <- (sum(events) - events) / (sum(weights) - weights)
  # Training rows of one class have no finite base rate to take off; any extreme one will do.
  rate[rate <= 0] <- 1e-10
  rate[rate >= 1] <- 1 - 1e-10
  base <- if (length(folds) > 1) settings$intercept * stats::qlogis(rate) else 0
  eta <- Map(function(fold, base) round(fold$eta - base, 6), folds, base)
  joined <- function(name) unlist(lapply(folds, `[[`, name))
  eta <- do.call(rbind, eta)
  pooled <- areas(list(eta = eta, rows = joined("rows"), weights = joined("weights")))
  list(mean = pooled[1, ], error = pooled[2, ])
}
