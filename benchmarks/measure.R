# Timing, memory and accuracy, measured the same way for every package.

# Seconds per call, the result, and the peak memory that the first call added (MB; Linux only).
# The first call is a warm-up, unless it takes so long that a warm-up cannot matter. A call within
# `budget` is timed in three batches, and their median taken.
measure <- function(run, after_first = function() NULL, budget = 0.6) {
  long <- 2
  force(run) # whatever prepares the run, such as converting the data, is not timed
  before <- reset_peak_memory()
  seconds <- system.time(result <- suppressWarnings(run()), gcFirst = FALSE)[["elapsed"]]
  memory <- memory_in_use("VmHWM") - before
  after_first()
  if (seconds < long) {
    calls <- ceiling(budget / 6 / max(seconds, 0.002))
    batch <- function() {
      system.time(for (i in seq_len(calls)) suppressWarnings(run()), FALSE)[["elapsed"]]
    }
    seconds <- stats::median(replicate(if (seconds < budget) 3 else 1, batch())) / calls
  }
  list(seconds = seconds, result = result, memory = memory)
}

memory_in_use <- function(field) {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
}

reset_peak_memory <- function() {
  gc()
  if (file.exists("/proc/self/clear_refs")) cat("5", file = "/proc/self/clear_refs")
  memory_in_use("VmRSS")
}

# Runs `job` in a child process, so that it can be stopped and cannot take the benchmark down. The
# limit holds until the job calls the function that it is given. NULL if it fails, and NA if
# stopped.
within_limit <- function(seconds, job) {
  marker <- tempfile()
  in_time <- function() file.create(marker)
  if (.Platform$OS.type != "unix") {
    return(tryCatch(job(in_time), error = function(e) NULL))
  }
  child <- parallel::mcparallel(job(in_time), silent = TRUE)
  collect <- function(...) suppressWarnings(parallel::mccollect(child, ...))
  answer <- collect(wait = FALSE, timeout = seconds)
  if (is.null(answer) && !file.exists(marker)) {
    tools::pskill(child$pid, tools::SIGKILL)
    collect()
    return(NA)
  }
  if (is.null(answer)) answer <- collect()
  if (!inherits(answer[[1]], "try-error")) answer[[1]]
}

# Adds the columns' means and standard deviations.
with_moments <- function(d) {
  d$mean <- Matrix::colMeans(d$X)
  d$sd <- sqrt(if (is.matrix(d$X)) {
    vapply(seq_len(ncol(d$X)), function(j) mean((d$X[, j] - d$mean[j])^2), 0)
  } else {
    pmax(Matrix::colMeans(d$X^2) - d$mean^2, 0)
  })
  d
}

# Adds those, and lambdas at the given ratios of lambda max.
with_lambda <- function(d, ratios = d$ratios) {
  if (is.null(d$sd)) d <- with_moments(d)
  d$alpha <- if (is.null(d$alpha)) 1 else d$alpha
  if (is.null(ratios)) ratios <- (if (nrow(d$X) > ncol(d$X)) 1e-3 else 1e-2)^(0:99 / 99)
  d$lambda <- ratios * sievepath::fit(d$X, d$y, d$family, alpha = d$alpha, nlambda = 1)$lambda
  d
}

# The certificate of a coordinate-wise path, at five of its models, from the data alone.
achieved_kkt <- function(d, beta, penalty = "lasso") {
  live <- d$sd > 1e-12 * abs(d$mean)
  violation <- function(l) {
    b <- beta[-1, l]
    on <- which(b != 0)
    eta <- beta[1, l] + as.vector(d$X[, on, drop = FALSE] %*% b[on])
    mu <- switch(d$family, gaussian = eta, binomial = stats::plogis(eta), poisson = exp(eta))
    r <- (d$y - mu) / length(mu)
    g <- (as.vector(Matrix::crossprod(d$X, r)) - d$mean * sum(r)) / d$sd
    g <- g - d$lambda[l] * (1 - d$alpha) * b * d$sd
    size <- abs(b) * d$sd
    if (d$family == "binomial" && penalty != "lasso") {
      size[on] <- size[on] * colMeans(
        scale(d$X[, on, drop = FALSE], d$mean[on], d$sd[on])^2 * mu * (1 - mu)
      )
    }
    shape <- list(penalty = penalty, gamma = if (penalty == "MCP") 3 else 3.7)
    slope <- oracle_slope(size, rep(d$lambda[l] * d$alpha, length(b)), shape)
    max(abs(ifelse(b == 0, soft(g, slope), g - sign(b) * slope))[live], abs(sum(r))) / d$lambda[l]
  }
  max(vapply(unique(ceiling(ncol(beta) * 1:5 / 5)), violation, 0))
}

# Rows of the results file.
record <- function(case, method, values) {
  values <- unlist(values)
  figures <- paste(utils::head(paste(names(values), signif(values, 3)), 8), collapse = "  ")
  message(sprintf("  %-34s %-22s %s", case, method, figures))
  if (length(values)) {
    data.frame(case, method, metric = names(values), value = signif(unname(values), 8))
  }
}

# Times `run`, and judges what it returns. A run that passes the limit is recorded as `stopped`.
contest <- function(case, method, run, judge = function(result) NULL, limit = NULL) {
  force(run) # its preparation does not count toward the limit
  job <- function(in_time = function() NULL) {
    measured <- measure(run, in_time)
    c(measured["seconds"], judge(measured$result))
  }
  values <- if (is.null(limit)) job() else within_limit(limit, job)
  record(case, method, if (identical(values, NA)) list(stopped = limit) else values)
}

value_of <- function(rows, metric) c(rows$value[rows$metric == metric], NA)[1]

# Calls race(name, data) on each data set that can be had.
for_each <- function(makers, race, seed = 1) {
  do.call(rbind, lapply(names(makers), function(name) {
    set.seed(seed)
    d <- makers[[name]]()
    if (!is.null(d)) race(name, d)
  }))
}
