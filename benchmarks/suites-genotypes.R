# Genotypes that stay in their PLINK file, in one process and on a cluster. The files go to the
# folder named by SIEVEPATH_SCRATCH, or else to a temporary one; the larger takes 5 GB. Times are
# processor seconds on one thread, apart from `elapsed`.

# Writes n samples, a multiple of 4, at p variants with 1% missing. Each variant is a stretch of a
# long random sequence of its allele frequency, at an offset of its own. If they are `linked`, half
# are rare, and in blocks of 20 each shares nine tenths of its genotypes with the one before.
write_random_plink <- function(stem, n, p, linked = FALSE) {
  pool <- 2^21
  frequencies <- if (linked) 0.5 * 0.004^(0:9 / 9) else seq(0.05, 0.5, length.out = 10)
  sequences <- lapply(frequencies, function(f) {
    code <- c(0.99 * f^2, 0.01, 0.99 * 2 * f * (1 - f), 0.99 * (1 - f)^2)
    byte <- c(outer(outer(code, code), outer(code, code)))
    as.raw(sample.int(256, pool + n / 4, TRUE, byte) - 1L)
  })
  from <- rawConnection(unlist(sequences))
  bed <- file(paste0(stem, ".bed"), "wb")
  on.exit(lapply(list(from, bed), close))
  writeBin(as.raw(c(0x6c, 0x1b, 0x01)), bed)
  begins <- !linked | seq_len(p) %% 20 == 1
  kinds <- sample.int(length(sequences), sum(begins), TRUE)[cumsum(begins)]
  starts <- (kinds - 1) * (pool + n / 4) + sample.int(pool, p) - 1
  bytes <- raw(n / 4)
  for (j in seq_len(p)) {
    seek(from, starts[j])
    new <- if (begins[j]) seq_along(bytes) else sample.int(n / 4, n / 40, TRUE)
    bytes[new] <- readBin(from, "raw", length(new))
    writeBin(bytes, bed)
  }
  writeLines(sprintf("1 v%d 0 %d A G", seq_len(p), seq_len(p)), paste0(stem, ".bim"))
  writeLines(sprintf("f s%d 0 0 1 -9", seq_len(n)), paste0(stem, ".fam"))
}

with_missing_at_mean <- function(counts) {
  means <- colMeans(counts, na.rm = TRUE)
  missing <- which(is.na(counts))
  replace(counts, missing, means[(missing - 1) %/% nrow(counts) + 1])
}

# Calls race(data) on a file set whose `causal` variants explain half the variance of y.
with_genotypes <- function(n, p, causal, race, linked = FALSE) {
  set.seed(1)
  stem <- tempfile("genotypes", Sys.getenv("SIEVEPATH_SCRATCH", tempdir()))
  on.exit(unlink(paste0(stem, c(".bed", ".bim", ".fam"))))
  write_random_plink(stem, n, p, linked)
  X <- sievepath::read_bed(stem)
  signal <- 0
  for (some in split(sample(p, causal), seq_len(causal) %/% 100)) {
    signal <- signal + with_missing_at_mean(as.matrix(X[, some])) %*% stats::rnorm(length(some))
  }
  race(list(X = X, y = c(scale(signal)) + stats::rnorm(n), family = "gaussian"))
}

processor_seconds <- function() sum(proc.time()[c("user.self", "sys.self")])

# The `result`, `seconds` and `elapsed` time of `run`, and the `peak.MB` that it added (Linux only).
usage <- function(run) {
  before <- reset_peak_memory()
  times <- system.time(result <- run(), gcFirst = FALSE)
  list(
    result = result, seconds = sum(times[c("user.self", "sys.self")]), elapsed = times[["elapsed"]],
    peak.MB = memory_in_use("VmHWM") - before
  )
}

# The seconds of one streaming read, by `cat`, of a file that is in the system's cache.
read_seconds <- function(path) {
  times <- ceiling(1e9 / file.size(path))
  read <- function() system.time(system2("cat", rep(shQuote(path), times), stdout = FALSE))
  min(replicate(3, sum(read()[c("user.child", "sys.child")]))) / times
}

# The seconds of the package's quickest pass over all genotypes, once they are mapped.
scan_seconds <- function(X) {
  store <- sievepath:::core_open_store(sievepath:::as_design(X)$values)
  request <- list(
    task = "dots", columns = seq_len(ncol(X)), v = rep(1, nrow(X)), center = numeric(ncol(X)),
    mean = numeric(ncol(X))
  )
  scan <- function() sievepath:::core_use_store(store, request, sievepath:::new_session(1))
  min(replicate(3, usage(scan)$seconds))
}

# The figures of a path from the file. Its peak memory includes the pages of the file.
file_figures <- function(d, dfmax) {
  used <- usage(function() ours(d, dfmax = dfmax))
  stopifnot(all(used$result$converged))
  read <- read_seconds(d$X$path)
  file <- file.size(d$X$path) / 2^20
  list(fit = used$result, read = read, figures = c(used[c("seconds", "peak.MB")], list(
    beyond.file.MB = used$peak.MB - file, reads = used$seconds / read, read.seconds = read,
    scan.seconds = scan_seconds(d$X), models = length(used$result$lambda),
    variables = max(used$result$nvars)
  )))
}

# A peer's peak memory includes its data, which it needs in memory.
peer_figures <- function(run, data_bytes, read) {
  used <- usage(run)
  peak <- used$peak.MB + data_bytes / 2^20
  list(seconds = used$seconds, peak.MB = peak, reads = used$seconds / read)
}

suites$scores <- function() {
  do.call(rbind, lapply(c(FALSE, TRUE), function(linked) {
    with_genotypes(20000, 60000, 3000, linked = linked, function(d) {
      do.call(rbind, lapply(c(1000, 4000, 10000), function(dfmax) {
        used <- usage(function() ours(d, dfmax = dfmax, lambda.min = 0.01))
        stopifnot(all(used$result$converged))
        case <- paste0(if (linked) "linked" else "independent", ", up to ", dfmax)
        record(case, "sievepath", list(seconds = used$seconds, variables = max(used$result$nvars)))
      }))
    })
  }))
}

suites$genotypes <- function() {
  with_genotypes(5000, 50000, 500, function(d) {
    case <- "5,000 x 50,000"
    own <- file_figures(d, 1000)
    X <- with_missing_at_mean(as.matrix(d$X))
    rbind(
      record(case, "sievepath", own$figures),
      record(case, "glmnet", peer_figures(
        function() glmnet::glmnet(X, d$y, lambda = own$fit$lambda), 8 * length(X), own$read
      ))
    )
  })
}

# The same path from `count` workers on this machine. On idle cores it takes the caller's seconds
# plus the busiest worker's.
shard_figures <- function(d, count, dfmax, read) {
  old <- options(socketOptions = "no-delay")
  cluster <- parallel::makeCluster(
    count, useXDR = FALSE, rscript_args = c("-e", shQuote("options(socketOptions = 'no-delay')"))
  )
  options(old)
  on.exit(parallel::stopCluster(cluster))
  blocks <- lapply(parallel::splitIndices(ncol(d$X), count), function(j) d$X[, j])
  d$X <- sievepath::shard(cluster, blocks)
  on_workers <- function(...) unlist(parallel::clusterCall(cluster, ...))
  before <- on_workers(processor_seconds)
  used <- usage(function() ours(d, dfmax = dfmax))
  worker <- max(on_workers(processor_seconds) - before)
  list(
    seconds = used$seconds + worker, elapsed = used$elapsed, caller.seconds = used$seconds,
    worker.seconds = worker, reads = (used$seconds + worker) / read, peak.MB = used$peak.MB,
    worker.peak.MB = max(on_workers(memory_in_use, "VmHWM")), round.trips = d$X$traffic$round.trips,
    sent.MB = d$X$traffic$sent / 2^20, received.MB = d$X$traffic$received / 2^20
  )
}

race_biobank <- function(n, p, dfmax) {
  with_genotypes(n, p, dfmax, function(d) {
    case <- paste(formatC(c(n, p), format = "d", big.mark = ","), collapse = " x ")
    own <- file_figures(d, dfmax)
    rbind(
      record(case, "sievepath", own$figures),
      record(case, "one worker", shard_figures(d, 1, dfmax, own$read)),
      record(case, "two workers", shard_figures(d, 2, dfmax, own$read))
    )
  })
}

suites$biobank <- function() race_biobank(50000, 400000, 2000)
