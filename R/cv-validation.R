# Choosing a model on validation rows, in place of folds.

# `validation` as TRUE or FALSE for each of so many `rows`.
as_validation <- function(validation, rows) {
  validation <- as_vector(validation)
  if (is.null(validation)) {
    return(NULL)
  }
  if (is.logical(validation)) {
    if (anyNA(validation)) abort("`validation` is NA at row ", which(is.na(validation))[1], ".")
    return(check_length(unname(validation), "validation", rows))
  }
  if (!is.numeric(validation) || !all(validation %in% seq_len(rows))) {
    abort("`validation` must be TRUE or FALSE for each row, or row numbers from 1 to ", rows, ".")
  }
  if (anyDuplicated(validation)) {
    abort(
      "`validation` repeats row ", validation[anyDuplicated(validation)], ". Give each row number ",
      "once, or TRUE or FALSE for each row."
    )
  }
  seq_len(rows) %in% validation
}

# The validation rows of positive weight. `settings` are those of all rows.
validation_rows <- function(input, given, settings) {
  for (name in intersect(c("fold", "nfolds", "repeats", "cluster", "parallel"), names(given))) {
    if (isFALSE(given[[name]])) next
    abort("`validation` needs one fit and no folds, so it cannot use `", name, "`. Leave one out.")
  }
  if (!is.null(input$fold)) abort("Give `validation` or `fold`, not both.")
  chosen <- input$validation & settings$weights > 0
  if (sum(chosen) < 2 || settings$n - sum(chosen) < 2) {
    abort(
      "`validation` has ", sum(chosen), " of the ", settings$n, " rows of positive weight. It ",
      "needs at least two, and must leave two to fit."
    )
  }
  check_ids_together(input$validation, settings, "validation")
  settings$family$check_folds(list(which(chosen)), settings)
  which(chosen)
}

# The `rows` as folds of the `training` settings, with their weights in the settings of `all` rows.
# Where a standard error comes from the spread between folds, they are dealt into several.
validation_parts <- function(rows, all, training, measure) {
  most_parts <- 10
  rows_per_part <- 50
  id <- all[["id"]][rows]
  unit <- if (is.null(id)) rank(all$family$fold_strata(all)[rows], ties.method = "first") else id
  unit <- match(unit, sort(unique(unit)))
  count <- if (measure$by.fold || !is.null(id)) {
    min(max(length(rows) %/% rows_per_part, 2), most_parts)
  }
  if (max(unit) < 2) abort("`validation` has the rows of one id only. Give it at least two.")
  scale <- sum(training$weights) / sum(all$weights[-rows])
  lapply(unname(split(rows, unit %% (count %or% 1))), function(part) {
    structure(part, weights = scale * all$weights[part])
  })
}
