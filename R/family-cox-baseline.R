# The baseline hazards that a Cox fit keeps, and the predictions that follow from them. See
# ALGORITHMS.md, "Cox's model".

# How many values of the hazard a fit may keep, over all its models: 8 MB.
most_hazards <- 1e6

# A list of:
# * `table`: see event_table(). `strata` has the labels and `rows` the size of each stratum.
# * `knots`: the positions in the table of the event times at which the hazard is kept.
# * `log.hazard`: the log of the cumulative hazard at a link of 0, knots by models.
# * `center`: each model's weighted mean link.
baseline_hazards <- function(object, settings, design) {
  table <- event_table(settings)
  events <- which(table$n.event > 0)
  knots <- choose_knots(table, events, most_hazards / length(object$lambda))
  wanted <- list(beta = object$beta, knots = knots - 1L)
  core <- core_settings(settings)
  hazards <- core_baseline_hazards(design$values, core, wanted, settings$session)
  strata <- settings$survival$stratum[settings$weights > 0]
  c(hazards, list(
    table = table, knots = events[knots], strata = settings$strata,
    rows = tabulate(strata, max(length(settings$strata), 1))
  ))
}

# The digits of the time at which follow-up ends.
follow_up_digits <- 3

# As risk_table(), but with no row's weight or time of censoring. It counts rows, and has only the
# event times and the end of each stratum's follow-up, rounded up. `n.censor` is the number censored
# since the time before.
event_table <- function(settings) {
  used <- settings$weights > 0
  table <- settings$risk.table
  if (any(settings$weights != used)) {
    table <- risk_table(replace(settings, "weights", list(as.double(used))))
  }
  at <- which(table$count > 0 | c(diff(table$stratum) != 0, TRUE))
  table$n.censor[at] <- diff(c(0, cumsum(table$n.censor)[at]))
  table <- lapply(table[c("stratum", "time", "n.risk", "n.event", "n.censor")], `[`, at)
  ends <- which(table$n.event == 0)
  table$n.risk[ends] <- table$n.censor[ends]
  table$time[ends] <- rounded_up(table$time[ends], follow_up_digits)
  table
}

rounded_up <- function(x, digits) {
  nearest <- signif(x, digits)
  ifelse(nearest >= x, nearest, signif(nearest + 10^(floor(log10(abs(x))) + 1 - digits), digits))
}

# Which of the `events` of the table become knots: all if there are at most `count`. Otherwise the
# first and last of each stratum, and about `count` that are evenly spaced in the Nelson-Aalen
# hazard plus the log of the event's rank, so that they are dense at both ends.
choose_knots <- function(table, events, count) {
  if (length(events) <= count) {
    return(seq_along(events))
  }
  rank <- sequence(tabulate(table$stratum[events]))
  distance <- cumsum(table$n.event[events] / table$n.risk[events] + 1 / rank)
  step <- floor(distance * (count / distance[length(distance)]))
  which(rank == 1 | c(rank[-1] == 1, TRUE) | c(TRUE, diff(step) > 0))
}

# The baseline of each stratum that is `wanted`: its part of the `table`, the positions of its
# `knots` in that part, and their `places` among all knots.
stratum_baselines <- function(baseline, wanted) {
  strata <- length(baseline$rows)
  positions <- function(stratum) {
    counts <- tabulate(stratum, strata)
    Map(seq.int, (cumsum(counts) - counts + 1L)[wanted], length.out = counts[wanted])
  }
  Map(function(rows, places) {
    list(
      table = lapply(baseline$table, `[`, rows), knots = baseline$knots[places] - rows[1] + 1L,
      places = places
    )
  }, positions(baseline$table$stratum), positions(baseline$table$stratum[baseline$knots]))
}

# The log of the baseline cumulative hazard at the positions `at` in the table of one `stratum`, by
# the models at `index`, which may be fractional. Position 0 is before every time. Between two knots
# the hazard rises in proportion to the Nelson-Aalen estimate.
log_hazard_at <- function(baseline, stratum, at, index) {
  knots <- stratum$knots
  at_knots <- function(k) {
    models <- function(index) baseline$log.hazard[stratum$places[k], index, drop = FALSE]
    values <- models(floor(index))
    values + rep(index - floor(index), each = length(k)) * (models(ceiling(index)) - values)
  }
  before <- findInterval(at, knots)
  values <- matrix(-Inf, length(at), length(index))
  values[which(before > 0), ] <- at_knots(before[which(before > 0)])
  pooled <- c(0, cumsum(stratum$table$n.event / stratum$table$n.risk))
  from <- pooled[c(NA, knots)[before + 1] + 1]
  share <- (pooled[at + 1] - from) / (pooled[knots[before + 1] + 1] - from)
  rising <- which(share > 0)
  if (length(rising)) {
    after <- at_knots(before[rising] + 1)
    share <- share[rising]
    values[rising, ] <- after + log(share + (1 - share) * exp(values[rising, ] - after))
  }
  values
}

# The number of each new row's stratum in the fit, or NA.
stratum_numbers <- function(object, strata, rows) {
  strata <- strata_of_rows(object, strata, rows)
  if (is.null(strata)) {
    return(rep(1L, rows))
  }
  labels <- object$baseline$strata
  number <- match_labels(strata, labels)
  row <- which(!is.na(strata) & !number %in% which(object$baseline$rows > 0))[1]
  if (!is.na(row)) {
    abort(
      "Row ", row, " is in the stratum ", quoted(strata[row]), ", of which the fit saw no row. ",
      "Its strata are ", first_few(labels), "."
    )
  }
  number
}

# The new rows by stratum: for each, its baseline as in stratum_baselines(), with the `rows`.
rows_by_stratum <- function(object, strata, count) {
  rows <- split(seq_len(count), stratum_numbers(object, strata, count))
  baselines <- stratum_baselines(object$baseline, as.integer(names(rows)))
  Map(function(stratum, rows) c(stratum, list(rows = rows)), baselines, rows)
}

# Rows by times, and for several models by models. It is NA after the end of follow-up.
predict_survival <- function(eta, object, request) {
  if (is.null(request$times)) {
    abort("`type = \"survival\"` needs `times`. For whole curves use `survival::survfit()`.")
  }
  times <- check_times(request$times, object[["units"]]$y)
  chosen <- request$chosen
  survival <- array(NA_real_, c(nrow(eta), length(times), ncol(eta)))
  for (stratum in rows_by_stratum(object, request$strata, nrow(eta))) {
    known <- stratum$table$time
    followed <- which(times <= known[length(known)])
    at <- findInterval(times[followed], known)
    log_hazard <- log_hazard_at(object$baseline, stratum, at, chosen$index)
    links <- eta[stratum$rows, rep(seq_len(ncol(eta)), each = length(at))]
    hazard <- exp(links + rep(c(log_hazard), each = length(stratum$rows)))
    survival[stratum$rows, followed, ] <- exp(-hazard)
  }
  kept <- seq_len(3 - chosen$single)
  names <- list(rownames(eta), as.character(times), chosen$labels)
  array(survival, dim(survival)[kept], names[kept])
}

# `times` as numbers in the `units` of the fit.
check_times <- function(times, units) {
  if (inherits(times, "difftime") && is.null(units)) {
    abort("`times` is a difftime, but the fit's times had no units. Give plain numbers like them.")
  }
  times <- as_numbers(in_units(times, units))
  if (!is.numeric(times) || length(times) == 0 || anyNA(times)) {
    abort("`times` must be one or more numbers, none of them NA.")
  }
  times
}

# The hazard that each row of a `response` accumulates from its start to its stop, by models.
expected_by_baseline <- function(object, response, eta) {
  expected <- eta * NA
  for (stratum in rows_by_stratum(object, response$strata, nrow(eta))) {
    rows <- stratum$rows[!is.na(response$times[stratum$rows, 1])]
    until <- function(times) {
      at <- findInterval(times, stratum$table$time)
      exp(eta[rows, ] + log_hazard_at(object$baseline, stratum, at, response$index))
    }
    before <- if (ncol(response$times) == 2) until(response$times[rows, 2]) else 0
    expected[rows, ] <- until(response$times[rows, 1]) - before
  }
  expected
}

# The first time at which survival is at most one half, or NA if the curve ends above that.
predict_median <- function(eta, object, request) {
  median <- eta * NA
  for (stratum in rows_by_stratum(object, request$strata, nrow(eta))) {
    events <- which(stratum$table$n.event > 0)
    log_hazard <- log_hazard_at(object$baseline, stratum, events, request$chosen$index)
    for (m in seq_len(ncol(eta))) {
      curve <- cummax(log_hazard[, m])
      survived <- findInterval(log(log(2)) - eta[stratum$rows, m], curve, left.open = TRUE)
      median[stratum$rows, m] <- stratum$table$time[events[survived + 1]]
    }
  }
  shaped(median, request$chosen)
}
