# Turns the benchmark's results into tables, for its own output and for the vignettes.

# Each suite has a file of figures, whose first lines are notes of the form "# Name: value".
result_files <- function() {
  files <- dir(system.file("benchmarks", "results", package = "sievepath"), full.names = TRUE)
  stats::setNames(files, sub("[.]csv$", "", basename(files)))
}

read_results <- function(files = result_files()) {
  do.call(rbind, lapply(names(files), function(suite) {
    data.frame(suite, utils::read.csv(files[[suite]], comment.char = "#"))
  }))
}

# One note of every suite: its "Machine", its "Packages" or the "Seconds" that it took.
read_note <- function(name, files = result_files()) {
  start <- paste0("^# ", name, ": ")
  vapply(files, function(file) sub(start, "", grep(start, readLines(file), value = TRUE)[1]), "")
}

# One metric of one suite, with a row for each case and a column for each method.
pivot <- function(results, suite, metric) {
  rows <- results[results$suite == suite, ]
  values <- matrix(
    NA_real_, length(unique(rows$case)), length(unique(rows$method)),
    dimnames = list(unique(rows$case), unique(rows$method))
  )
  rows <- rows[rows$metric == metric, ]
  values[cbind(rows$case, rows$method)] <- rows$value
  values
}

digits <- function(x, count = 2) {
  ifelse(is.na(x), "", trimws(formatC(signif(x, count), format = "fg", digits = count)))
}

whole <- function(x) ifelse(is.na(x), "", formatC(round(x), format = "d", big.mark = ","))

decimals <- function(count) function(x) formatC(x, format = "f", digits = count)

percent <- function(x) paste0(digits(100 * x), "%")

# "1.2 to 3.4", or a single figure if the ends look the same.
span <- function(x, write = digits) paste(unique(write(range(x, na.rm = TRUE))), collapse = " to ")

geometric_mean <- function(x) exp(mean(log(x), na.rm = TRUE))

# Each method's seconds over the base's. One that was stopped counts as taking its limit.
ratios <- function(results, suite, base = "sievepath") {
  seconds <- pivot(results, suite, "seconds")
  ifelse(is.na(seconds), pivot(results, suite, "stopped"), seconds) / seconds[, base]
}

# The base's seconds, the others' times as multiples of that, and each one's accuracy in brackets.
race_table <- function(results, suite, base = "sievepath", methods = colnames(ratio), mean = TRUE) {
  ratio <- ratios(results, suite, base)
  stopped <- !is.na(pivot(results, suite, "stopped"))
  kkt <- pivot(results, suite, "kkt")
  cells <- ratio
  cells[] <- ifelse(is.na(ratio), "", paste0(ifelse(stopped, ">", ""), digits(ratio), "x"))
  cells[, base] <- paste(digits(pivot(results, suite, "seconds")[, base]), "s")
  cells[] <- ifelse(is.na(kkt), cells, sprintf("%s (%.0e)", cells, kkt))
  if (mean) {
    means <- paste0(
      ifelse(colSums(stopped) > 0, ">", ""), digits(apply(ratio, 2, geometric_mean)), "x"
    )
    cells <- rbind(cells, "geometric mean" = replace(means, colnames(ratio) == base, ""))
  }
  as.data.frame(cells[, intersect(methods, colnames(cells)), drop = FALSE])
}

# The metrics of one method, or of all, as they are.
value_table <- function(results, suite, method = NULL, count = 3) {
  rows <- results[results$suite == suite & (is.null(method) | results$method %in% method), ]
  if (is.null(method)) rows$case <- paste0(rows$case, ", ", rows$method)
  rows$method <- rows$metric
  rows$metric <- "value"
  values <- pivot(rows, suite, "value")
  as.data.frame(replace(values, TRUE, digits(values, count)))
}

with_column <- function(table, name, values, count = 2) {
  table[[name]] <- c(digits(values, count), "")[seq_len(nrow(table))]
  table
}

own_choices <- c("auto", "hbic", "ebic", "CV", "CV 1se")

# The cases of the selection suite are named "penalty: data".
penalty_of <- function(cases) sub(":.*", "", cases)

# Each choice's test error over the least that a peer has on that case with that penalty.
error_ratios <- function(results) {
  error <- pivot(results, "selection", "error")
  error / apply(error[, !colnames(error) %in% own_choices, drop = FALSE], 1, min, na.rm = TRUE)
}

# Those ratios for our default cross-validation, by penalty and over all.
cv_error_table <- function(results) {
  ratio <- error_ratios(results)[, "CV"]
  penalty <- penalty_of(names(ratio))
  groups <- c(split(ratio, factor(penalty, unique(penalty))), list(all = ratio))
  statistic <- function(f) sprintf("%.3f", vapply(groups, f, 0))
  data.frame(
    mean = statistic(mean), "geometric mean" = statistic(geometric_mean),
    median = statistic(stats::median), highest = statistic(max),
    "highest on" = vapply(groups, function(x) sub(".*: ", "", names(which.max(x))), ""),
    check.names = FALSE
  )
}

# The `cells` where there are `values`, less the rows and columns that have none.
filled_table <- function(values, cells) {
  present <- !is.na(values)
  values[] <- ifelse(present, cells, "")
  as.data.frame(values[rowSums(present) > 0, colSums(present) > 0, drop = FALSE])
}

selection_tables <- function(results) {
  ratio <- error_ratios(results)
  penalty <- penalty_of(rownames(ratio))
  ratio_table <- function(values) filled_table(values, sprintf("%.2f", values))
  means <- rowsum(ratio, penalty, reorder = FALSE) / c(table(penalty)[unique(penalty)])
  count <- function(metric) pivot(results, "selection", metric)[penalty != "ridge", ]
  c(
    list(
      cv_error_table(results), ratio_table(means),
      filled_table(count("false"), sprintf("%.1f / %.1f", count("false"), count("true")))
    ),
    lapply(unique(penalty), function(name) ratio_table(ratio[penalty == name, , drop = FALSE]))
  )
}

# The race at the defaults, and the race at glmnet's accuracy, which is NULL if it was not run.
glmnet_tables <- function(results, suite) {
  loose <- "sievepath, loose"
  list(
    race_table(results, suite, methods = c("sievepath", "glmnet", "glmnet, tightened")),
    if (loose %in% results$method[results$suite == suite]) {
      race_table(results, suite, loose, c(loose, "glmnet"))
    }
  )
}

# How many times as fast two threads are as one.
thread_gains <- function(results) {
  seconds <- pivot(results, "threads", "seconds")
  seconds[, c("path", "CV")] / seconds[, c("path, 2 threads", "CV, 2 threads")]
}

suite_tables <- function(results, suite) {
  race <- function(...) race_table(results, suite, ...)
  metric <- function(name) pivot(results, suite, name)
  switch(suite,
    lasso = ,
    hard = glmnet_tables(results, suite),
    MCP = ,
    SCAD = list(
      with_column(race(), "share of ncvreg's models", metric("models")[, 1] / metric("models")[, 2])
    ),
    L0 = list(
      with_column(
        race(), "sizes with loss <= abess's",
        apply(metric("no.better"), 1, function(x) x[!is.na(x)][1])
      )
    ),
    peers = ,
    families = ,
    cv = list(race()),
    methods = list(race()),
    tables = list(
      race_table(results[results$method %in% c("sievepath", "glmnet"), ], suite),
      value_table(results, suite, "alone"), value_table(results, suite, "penalties")
    ),
    pgen = ,
    scores = list(value_table(results, suite, "sievepath")),
    chosen.concave = ,
    chosen = list(
      with_column(
        race(), "ratio of test deviances", metric("deviance")[, 1] / metric("deviance")[, 2], 3
      )
    ),
    cliffs = ,
    losses = ,
    groups = ,
    interactions = ,
    proof = ,
    relax = ,
    structured = list(race(mean = FALSE)),
    headline = list(race(methods = c("sievepath", "glmnet", "one read of X"), mean = FALSE)),
    intervals = list(value_table(results, suite, "confint", count = 2)),
    discoveries = list(value_table(results, suite, count = 2)),
    inference = list(race(mean = FALSE)),
    solvers = list(race("newton", mean = FALSE)),
    threads = list(as.data.frame(round(thread_gains(results), 1))),
    subsets = list(value_table(results, suite, "exhaustive", count = 2)),
    proof.wide = ,
    search = list(value_table(results, suite, "sievepath")),
    selection = selection_tables(results),
    ista.accuracy = list(as.data.frame(metric("accuracy"))),
    ista.convergence = list(as.data.frame(metric("iterations"))),
    list(value_table(results, suite))
  )
}
