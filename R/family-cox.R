# Cox's model. R/family.R describes the fields.

cox_family <- function() {
  new_family(
    "cox",
    takes = c("ties", "strata"), has.intercept = FALSE,
    read = read_survival, check = check_events,
    settings = cox_settings, fit_fields = cox_fields,
    saturation = function(n, p) 0.01, separable = TRUE, separates = "events and their survivors",
    mean = exp, predictions = list(survival = predict_survival, median = predict_median),
    residuals = cox_residuals, describe = describe_cox, plots = list(survival = plot_survival),
    sample_size = cox_sample_size,
    likelihood_constant = saturated_partial_likelihood,
    measures = list(
      deviance = new_measure(
        "partial likelihood deviance", test_cox_deviance, by.fold = TRUE, null = null_deviance
      ),
      C = new_measure(
        "concordance", test_concordance, larger.is.better = TRUE, curve = concordance_curve
      )
    ),
    fold_strata = function(response) {
      response$y * max(response$survival$stratum) + response$survival$stratum
    }
  )
}

tie_rules <- c(efron = "Efron", breslow = "Breslow")

# With fewer than 3 events, log(log(n)) would reward each variable.
cox_sample_size <- function(object) max(object$events, 3)

# Completes `survival` as the core reads it. Adds the labels of any `strata`, the `events`,
# the `sample.size`, the `risk.table`, and the `session` that computes the baseline hazards.
cox_settings <- function(settings, given, input) {
  refuse_special_terms(input$encoding$formula, cox_specials, "Write it as plain columns.")
  ties <- check_choice(argument(given, "ties"), "ties", names(tie_rules))
  settings <- with_risk_sets(settings, input$strata, ties)
  # Weights are scaled to sum to the number of rows, as in the deviance.
  settings$events <- sum(settings$y * settings$weights) * (settings$total / sum(settings$weights))
  settings$sample.size <- cox_sample_size(settings)
  settings$session <- new_session(given[["threads"]])
  settings$risk.table <- risk_table(settings)
  check_comparisons(settings)
  settings$factor[unidentified_columns(settings, input$design)] <- Inf
  settings
}

cox_specials <- c("tt", "ridge", "pspline", paste0("frailty", c("", ".gamma", ".gaussian", ".t")))

cox_fields <- function(object, settings, input) {
  list(
    ties = settings$survival$ties, events = settings$events,
    baseline = baseline_hazards(object, settings, input$design)
  )
}

describe_cox <- function(object) {
  strata <- length(object$baseline$strata)
  paste0(
    signif(object$events, 6), if (object$weighted) " weighted",
    if (object$events == 1) " event" else " events", if (strata > 1) paste(" in", strata, "strata"),
    ", with ", tie_rules[[object$ties]], "'s rule for ties."
  )
}

# The supremum of the log partial likelihood, at which each time's events have all the risk.
saturated_partial_likelihood <- function(response) {
  table <- response$risk.table
  at_event <- table$count > 0
  weight <- table$n.event[at_event] * (response$total / sum(table$n.event, table$n.censor))
  count <- table$count[at_event]
  removed <- if (response$survival$ties == "efron") lfactorial(count) / count - log(count) else 0
  -sum(weight * (log(weight) + removed))
}

# Each row's status and its `expected` number of events under each model, which is NA in a row that
# is incomplete or has no weight. The fit's own rows are treated as in coxph(), where Efron's rule
# lets tied events share their time's hazard.
observed_and_expected <- function(response, eta, object) {
  expected <- expected_by_baseline(object, response, eta)
  data <- c(response$data, list(rows = seq_len(nrow(eta))))
  own <- tryCatch(
    suppressMessages(own_input(object, data, "id")),
    error = function(e) NULL
  )
  if (length(own)) {
    rows <- as_response(own$y, object, length(own$rows), own$weights)
    rows <- with_risk_sets(rows, own$strata, object$ties)
    models <- !is.na(eta[own$rows[1], ])
    links <- eta[own$rows, models, drop = FALSE]
    expected[own$rows, models] <- core_expected_events(rows, links) / rows$weights
  }
  expected[!(response$unscaled > 0) %in% TRUE, ] <- NA
  list(status = response$y, expected = expected)
}

cox_residuals <- list(
  deviance = function(response, eta, object) {
    counts <- observed_and_expected(response, eta, object)
    martingale <- counts$status - counts$expected
    log_ratio <- log(counts$expected^counts$status)
    sqrt(response$unscaled) * sign(martingale) * sqrt(pmax(-2 * (martingale + log_ratio), 0))
  },
  martingale = function(response, eta, object) {
    counts <- observed_and_expected(response, eta, object)
    counts$status - counts$expected
  }
)

# The cross-validated deviance of the offset alone. It exceeds the null deviance per row, because a
# held-out row also enlarges the risk sets of the others.
null_deviance <- function(folds, settings, whole) {
  loss <- function(weights) core_cox_null_loss(core_settings(replace(settings, "weights", weights)))
  own <- vapply(folds, function(fold) {
    training <- training_weights(settings$weights, fold$rows)
    all <- replace(training, fold$rows, training[fold$rows] + fold$weights)
    loss(list(all)) - loss(list(training))
  }, 0)
  2 * sum(own) / sum(vapply(folds, `[[`, 0, "weight"))
}

# Pairs of rows are compared within folds and strata. Each fold counts by the weight of its pairs.
concordance_curve <- function(folds, settings) {
  pairs <- lapply(folds, function(fold) {
    rows <- replace(survival_rows(settings, fold$rows), "weights", list(fold$weights))
    core_concordant_pairs(rows, fold$eta)
  })
  pairs <- Filter(function(fold) fold$all[1] > 0, pairs)
  if (length(folds) == 1 && length(pairs) == 1) {
    # Validation rows. Without an effect or censoring, Kendall's statistic has this variance.
    share <- pairs[[1]]$concordant / pairs[[1]]$all
    events <- sum(settings$y[folds[[1]]$rows])
    return(list(mean = share, error = 2 / 3 * sqrt(share * (1 - share) / events)))
  }
  if (length(pairs) < 2) {
    abort(
      "`measure = \"C\"` needs two folds in which an event can be compared with a row of its ",
      "stratum that outlives it. Use fewer folds, or `measure = \"deviance\"`."
    )
  }
  shares <- do.call(cbind, lapply(pairs, function(fold) fold$concordant / fold$all))
  pool_folds(shares, 0, vapply(pairs, function(fold) fold$all[1], 0), length(pairs))
}
