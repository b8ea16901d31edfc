# Survival times and strata: reading them, and counting who is at risk.

survival_advice <- paste(
  "Give `Surv(time, status)`, `Surv(start, stop, status)` or a matrix with the columns time and",
  "status."
)

# `y` becomes the status, and `survival` has each row's `stop` time and any `start`.
read_survival <- function(y, rows) {
  y <- survival_columns(y)
  check_length(seq_len(nrow(y)), "y", rows$count)
  counting <- ncol(y) == 3
  start <- if (counting) check_start(y[, 1]) else numeric()
  stop <- check_finite(y[, ncol(y) - 1], "y")
  status <- check_status(y[, ncol(y)])
  check_intervals(start, stop, "")
  times <- tie_rounded_times(c(stop, start))
  survival <- list(start = times[-seq_along(stop)], stop = times[seq_along(stop)])
  check_intervals(survival$start, survival$stop, ", but for rounding")
  list(y = status, survival = survival)
}

# A numeric matrix of (time, status) or (start, stop, status).
survival_columns <- function(y) {
  type <- if (inherits(y, "Surv2")) "timeline" else if (inherits(y, "Surv")) attr(y, "type")
  if (length(type) && !type %in% c("right", "counting")) {
    kind <- if (type %in% c("mright", "mcounting")) "multi-state" else type
    abort(
      "`y` is a `Surv` object of ", kind, " data, but Cox's model needs one kind of event and ",
      "right censoring. Give `Surv(time, status)` or `Surv(start, stop, status)`, with a logical ",
      "status."
    )
  }
  if (inherits(y, "stratifySurv") || !is.null(attr(y, "strata"))) {
    abort("`y` comes from glmnet's `stratifySurv()`. Give the plain `Surv` object, and `strata`.")
  }
  y <- unclass(y)
  if (!is.matrix(y) || !is.numeric(y) || !ncol(y) %in% 2:3) {
    abort("The cox family needs times and their status as `y`. ", survival_advice)
  }
  for (names in list(c("time", "status"), c("start", "stop", "status"))) {
    if (ncol(y) == length(names) && setequal(colnames(y), names)) y <- y[, names, drop = FALSE]
  }
  y
}

check_start <- function(start) {
  if (anyNA(start)) {
    abort(
      "`y` has no start time at row ", which(is.na(start))[1], ". `Surv()` gives NA where the ",
      "stop time is not after the start: correct or remove that row."
    )
  }
  check_finite(start, "y")
}

check_status <- function(status) {
  status <- check_finite(status, "y")
  row <- which(status != 0 & status != 1)[1]
  if (!is.na(row)) {
    abort(
      "The status in `y` is ", status[row], " at row ", row, ". It must be 1 for an event and 0 ",
      "for a censored time, in the last column."
    )
  }
  status
}

check_intervals <- function(start, stop, qualifier) {
  row <- which(stop <= start)[1]
  if (!is.na(row)) {
    abort(
      "`y` stops at or before its start at row ", row, qualifier, ": (", start[row], ", ",
      stop[row], "]. Correct or remove that row."
    )
  }
}

# Times that differ only by rounding all become the least of them, by the rule of
# survival::aeqSurv(). Its absolute tolerance is left out where the times are so small that it would
# tie most of them.
tie_rounded_times <- function(times) {
  smallest_unit <- 1e-4
  rising <- order(times)
  sorted <- times[rising]
  gaps <- diff(sorted)
  size <- mean(abs(sorted[c(TRUE, gaps > 0)]))
  tolerance <- sqrt(.Machine$double.eps) * if (size < smallest_unit) size else max(size, 1)
  apart <- c(TRUE, gaps > tolerance)
  replace(times, rising, sorted[apart][cumsum(apart)])
}

check_events <- function(response, intercept) {
  if (!any(response$y > 0 & response$weights > 0)) {
    abort(
      "`y` has no events", if (any(response$y > 0)) " of positive weight",
      ", so Cox's model has nothing to fit. The status must be 1 or TRUE for an event."
    )
  }
}

# Adds to a response the labels of its `strata`, and to its `survival` each row's `stratum` and the
# rule for `ties`.
with_risk_sets <- function(response, strata, ties) {
  rows <- length(response$y)
  if (!is.null(strata)) {
    strata <- check_strata(strata, rows)
    if (anyNA(strata)) {
      abort("`strata` is NA at row ", which(is.na(strata))[1], ". Correct or remove that row.")
    }
    strata <- factor(strata)
  }
  response$strata <- levels(strata)
  response$survival$stratum <- if (is.null(strata)) rep(1L, rows) else as.integer(strata)
  response$survival$ties <- ties
  response
}

check_strata <- function(strata, rows) {
  if (!is.atomic(strata) || NCOL(strata) > 1) {
    abort("`strata` must be a vector with a label for each row. Cross several by `interaction()`.")
  }
  check_length(strata, "strata", rows)
}

# The `strata` of some `rows` that are given to a method, where one label may stand for all.
strata_of_rows <- function(object, strata, rows) {
  stratified <- length(object$baseline$strata) > 0
  if (stratified && is.null(strata)) {
    abort("The fit has strata, so `strata` is needed for these rows.")
  }
  if (!stratified && !is.null(strata)) abort("`strata` was given, but the fit has none.")
  if (stratified) check_strata(if (length(strata) == 1) rep(strata, rows) else strata, rows)
}

# The response of some of the rows, as the core reads it.
survival_rows <- function(response, rows) {
  part <- function(values) if (length(values)) values[rows] else values
  survival <- response$survival
  survival[c("start", "stop", "stratum")] <- lapply(survival[c("start", "stop", "stratum")], part)
  offset <- offset_at(response$offset, rows)
  list(y = part(response$y), weights = part(response$weights), offset = offset, survival = survival)
}

# For each distinct stop time of each stratum, in order: its `stratum` and `time`, the weight at
# risk (`n.risk`), of events (`n.event`) and censored (`n.censor`), and the `count` of events.
risk_table <- function(response) {
  if (response$n < length(response$y)) response <- survival_rows(response, response$weights > 0)
  survival <- response$survival
  sorted <- order(survival$stratum, survival$stop)
  stratum <- survival$stratum[sorted]
  time <- survival$stop[sorted]
  weights <- response$weights[sorted]
  status <- response$y[sorted]
  ends <- which(c(diff(time) != 0 | diff(stratum) != 0, TRUE))
  by_time <- function(values) sums_of_runs(values, ends)
  table <- list(
    stratum = stratum[ends], time = time[ends], n.event = by_time(weights * status),
    n.censor = by_time(weights * (1 - status)), count = by_time(status)
  )
  table$n.risk <- weight_at_risk(table, survival, response$weights)
  table
}

# Each run is summed apart from the others, so that a small weight is not lost in a running total.
sums_of_runs <- function(values, ends) {
  if (length(ends) == length(values)) {
    return(values)
  }
  lengths <- diff(c(0L, ends))
  runs <- list(i = sequence(lengths, from = 0L), p = c(0L, ends), x = values)
  Matrix::colSums(sparse_matrix(runs, c(max(lengths), length(ends))))
}

# The weight of the rows that stop at or after each time of the `table`, less that of the rows that
# also start then or later.
weight_at_risk <- function(table, survival, weights) {
  stopping <- table$n.event + table$n.censor
  change <- stopping
  if (length(survival$start)) {
    # A row is absent up to the last time of the table that is not after its start.
    times <- seq_along(stopping)
    merged <- order(c(table$stratum, survival$stratum), c(table$time, survival$start))
    is_start <- merged > length(times)
    last <- cumsum(!is_start)[is_start]
    row <- merged[is_start] - length(times)
    late <- c(0L, table$stratum)[last + 1] == survival$stratum[row]
    entering <- rowsum(weights[row[late]], last[late], reorder = FALSE)
    change[unique(last[late])] <- change[unique(last[late])] - entering
  }
  later <- c(rev(cumsum(rev(change))), 0)
  stratum_ends <- cumsum(tabulate(table$stratum))
  pmax(later[seq_along(change)] - later[stratum_ends[table$stratum] + 1], stopping)
}

# The coefficients are learned only from events that have other rows in their risk sets.
check_comparisons <- function(settings) {
  table <- settings$risk.table
  at_event <- table$count > 0
  others <- table$n.risk[at_event] > table$n.event[at_event] * (1 + 1e-12)
  if (!any(others)) {
    message(
      "No row outlives an event in its stratum, so the times say nothing about the coefficients."
    )
  }
}
