# The experiments of Li, Jiao, Lu and Kang on SDARL.

sdarl_correlations <- c(0.2, 0.5, 0.8)

published_sdarl <- function(...) sievepath::sieve.control(swaps = FALSE, ...)

# The relative error of the slopes `b`, the share of the true variables that they select, and the
# share of their own that are false.
recovery <- function(b, beta) {
  c(
    error = sqrt(sum((b - beta)^2) / sum(beta^2)), found = mean(b[beta != 0] != 0),
    false = sum(beta[b != 0] == 0) / max(sum(b != 0), 1)
  )
}

slopes <- function(f, model = 1) f$beta[-1, model]

# Records the means over seeds of trial(), which returns a named vector for each method.
record_means <- function(case, seeds, trial) {
  trials <- lapply(seeds, function(seed) {
    set.seed(seed)
    suppressWarnings(trial())
  })
  do.call(rbind, lapply(names(trials[[1]]), function(method) {
    record(case, method, colMeans(do.call(rbind, lapply(trials, `[[`, method))))
  }))
}

for_each_correlation <- function(seeds, trial, label = "") {
  do.call(rbind, lapply(sdarl_correlations, function(rho) {
    record_means(paste0(label, "rho ", rho), seeds, function() trial(rho))
  }))
}

# ASDARL takes steps of 50 until it has passed n / log(n), and HBIC chooses among them all.
sdarl_table_1 <- function(rho) {
  d <- sdarl_data(800, 5000, 100, rho, "gaussian")
  true <- which(d$beta != 0)
  known <- replace(d, "y", list(d$y - 1)) # the paper takes the intercept as known
  published <- function(size) fit_unscaled(known, "L0", size = size, control = published_sdarl())
  adaptive <- published(c(50, 100, 150))
  oracle <- replace(d$beta, true, stats::lm.fit(cbind(1, d$X[, true]), d$y)$coefficients[-1])
  estimates <- list(
    SDARL = slopes(published(100)), ASDARL = slopes(adaptive, which.min(sievepath::hbic(adaptive))),
    default = slopes(ours(d, "L0", size = 100)), "true columns" = oracle
  )
  lapply(estimates, recovery, d$beta)
}

suites$sdarl.linear <- function() for_each_correlation(1:20, sdarl_table_1)

# A first step of n is what a loss summed over the rows, and not averaged, would give.
sdarl_table_2 <- function(rho) {
  d <- sdarl_data(300, 5000, 10, rho, "binomial")
  train <- list(X = d$X[1:240, ], y = d$y[1:240], family = "binomial")
  controls <- list(
    SDARL = published_sdarl(), "fixed step" = published_sdarl(line.search = FALSE),
    "SDARL, tau = n" = published_sdarl(tau = 240),
    "fixed step, tau = n" = published_sdarl(tau = 240, line.search = FALSE)
  )
  fits <- lapply(controls, function(x) fit_unscaled(train, "L0", size = 10, control = x))
  lapply(c(fits, default = list(ours(train, "L0", size = 10))), function(f) {
    correct <- stats::predict(f, d$X[-(1:240), ], "class") == d$y[-(1:240)]
    c(
      accuracy = mean(correct), recovery(slopes(f), d$beta), iterations = f$sieve$rounds,
      separated = f$separated
    )
  })
}

suites$sdarl.logistic <- function() for_each_correlation(1:30, sdarl_table_2)

# The design of Figures 1 and 2 (section 4.1.1), at each number `k` of true variables.
sdarl_figure_2 <- function(rho) {
  X <- markov_columns(500, 1000, rho)
  X <- sweep(X, 2, sqrt(colMeans(X^2)), "/")
  counts <- c(5, 10, 20, 30, 40, 50)
  figures <- lapply(counts, function(k) {
    beta <- replace(numeric(1000), sample(1000, k), stats::runif(k, 1, 100))
    d <- list(X = X, y = drop(X %*% beta) + stats::rnorm(500), family = "gaussian")
    run <- function(...) fit_unscaled(d, "L0", size = k, control = published_sdarl(...))
    f <- run()
    fixed <- recovery(slopes(run(line.search = FALSE)), beta)
    c(iterations = f$sieve$rounds, recovery(slopes(f), beta), fixed = fixed)
  })
  stats::setNames(figures, counts)
}

suites$sdarl.iterations <- function() for_each_correlation(1:50, sdarl_figure_2)
