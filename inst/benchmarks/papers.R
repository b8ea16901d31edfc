# Sets the papers' printed figures beside the benchmark's, for vignette("papers"). Needs tables.R.

read_printed <- function(name) {
  file <- system.file("benchmarks", "printed", paste0(name, ".csv"), package = "sievepath")
  utils::read.csv(file, comment.char = "#", check.names = FALSE)
}

# Cells that read "printed / ours".
beside <- function(printed, ours, write = digits) paste(write(printed), "/", write(ours))

cell_table <- function(rows, ...) data.frame(..., row.names = rows, check.names = FALSE)

# Seconds, marked with ">" where the run was stopped at its limit.
seconds_of <- function(results, suite, cases, method) {
  seconds <- pivot(results, suite, "seconds")[cases, method]
  ifelse(
    is.na(seconds), paste0(">", pivot(results, suite, "stopped")[cases, method]), digits(seconds)
  )
}

# The time without the sieve over the time with it, printed and ours.
speed_up <- function(printed, results, suite, base = "sieve", method = "no sieve") {
  ours <- ratios(results, suite, base)[printed$case, method]
  stopped <- !is.na(pivot(results, suite, "stopped")[printed$case, method])
  write <- function(x) ifelse(x < 100, digits(x), whole(x))
  ours <- ifelse(is.na(ours), "unknown", paste0(ifelse(stopped, ">", ""), write(ours)))
  paste(write(printed$no.sieve / printed$sieve), "/", ours)
}

printed_for <- function(name, results, suite) {
  printed <- read_printed(name)
  printed[printed$case %in% results$case[results$suite == suite], ]
}

sieve_table <- function(results, suite) {
  printed <- printed_for("sieve", results, suite)
  ours <- function(metric) pivot(results, suite, metric)[printed$case, "sieve"]
  count <- function(x) ifelse(is.na(x), "unknown", whole(x))
  cell_table(
    printed$case,
    table = printed$table, columns = whole(printed$columns),
    rounds = beside(printed$rounds, ours("rounds"), count),
    "largest set" = beside(printed$dimension, ours("dimension"), count),
    seconds = paste(printed$sieve, "/", seconds_of(results, suite, printed$case, "sieve")),
    "speed-up" = speed_up(printed, results, suite)
  )
}

# The non-zeros at each lambda, and the other figures over the three together.
ppdna_table <- function(results, tables) {
  each <- printed_for("ppdna", results, "ppdna")
  each <- each[each$tables == tables, ]
  totals <- rowsum(each[c("no.sieve", "sieve", "outer", "newton")], each$case, reorder = FALSE)
  cases <- totals$case <- rownames(totals)
  ours <- function(metric, method = "no sieve") pivot(results, "ppdna", metric)[cases, method]
  counts <- lapply(paste0("nonzero", 1:3), ours, "sieve")
  cell_table(
    cases,
    "non-zeros" = beside(
      tapply(each$nonzero, each$case, toString)[cases], do.call(paste, c(counts, sep = ", ")), c
    ),
    "proximal steps" = beside(totals$outer, ours("outer"), whole),
    "Newton steps" = beside(totals$newton, ours("newton"), whole),
    seconds = beside(totals$sieve, ours("seconds", "sieve")),
    "speed-up" = speed_up(totals, results, "ppdna"),
    "seconds, default" = digits(ours("seconds", "default"))
  )
}

farsa_table <- function(results) {
  printed <- printed_for("farsa", results, "farsa")
  objective <- pivot(results, "farsa", "objective")[printed$case, "FaRSA"]
  cell_table(
    printed$case,
    objective = beside(printed$objective, objective, decimals(5)),
    agrees = ifelse(decimals(5)(printed$objective) == decimals(5)(objective), "yes", "no"),
    seconds = beside(printed$seconds, pivot(results, "farsa", "seconds")[printed$case, "FaRSA"]),
    "seconds, default" = seconds_of(results, "farsa", printed$case, "default")
  )
}

ista_table <- function(results) {
  printed <- printed_for("ista", results, "ista.accuracy")
  ours <- pivot(results, "ista.accuracy", "accuracy")[printed$case, ]
  cells <- lapply(stats::setNames(nm = c("ISTA-BB", "ISTA-reverse", "FISTA")), function(method) {
    ifelse(is.na(printed[[method]]), "", beside(printed[[method]], ours[, method], decimals(3)))
  })
  cell_table(printed$case, cells, default = decimals(3)(ours[, "default"]))
}

# The printed rows of a table of Li et al. beside our `method`, which defaults to each row's own.
sdarl_table <- function(results, suite, table, metrics, method = NULL) {
  printed <- read_printed("sdarl")
  printed <- printed[printed$table == table, ]
  at <- cbind(printed$case, if (is.null(method)) printed$method else method)
  cells <- lapply(metrics, function(metric) {
    write <- if (metric == "error") digits else decimals(3)
    beside(printed[[metric]], pivot(results, suite, metric)[at], write)
  })
  cell_table(paste0(printed$method, ", ", printed$case), cells)
}

# The metrics `name`1, `name`2, ... of one case, with a column for each method.
series <- function(results, suite, case, name) {
  rows <- results[results$suite == suite & results$case == case, ]
  rows <- rows[grepl(paste0("^", name, "[0-9]+$"), rows$metric), ]
  rows$case <- rows$metric
  rows$metric <- name
  pivot(rows, suite, name)
}

ista_colours <- c(
  "ISTA-BB" = "#0072B2", "ISTA-reverse" = "#D55E00", FISTA = "#009E73", ISTA = "black",
  default = "#CC79A7"
)

# A line for each column of `values`, in the same style for a method wherever it appears.
draw_lines <- function(x, values, ...) {
  styles <- match(colnames(values), names(ista_colours))
  colours <- ista_colours[styles]
  graphics::matplot(x, values, type = "l", lty = styles, col = colours, lwd = 2, ...)
  graphics::legend("bottomright", colnames(values), lty = styles, col = colours, lwd = 2, bty = "n")
}
