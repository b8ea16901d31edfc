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
  for (j in seq_len(p)) {
    seek(from, starts[j])
    if (begins[j]) {
      bytes <- readBin(from, "raw", n / 4)
    } else {
      bytes[sample.int(n / 4, n / 40, TRUE)] <- readBin(from, "raw", n / 40)
    }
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

# A trait of which `causal` variants explain half the variance.
trait_of <- function(X, causal) {
  signal <- 0
  for (some in split(sample(ncol(X), causal), seq_len(causal) %/% 100)) {
    signal <- signal + with_missing_at_mean(as.matrix(X[, some])) %*% stats::rnorm(length(some))
  }
  c(scale(signal)) + stats::rnorm(nrow(X))
}

# Calls race(data) on a file set with such a trait.
with_genotypes <- function(n, p, causal, race, linked = FALSE) {
  set.seed(1)
  stem <- tempfile("genotypes", Sys.getenv("SIEVEPATH_SCRATCH", tempdir()))
  on.exit(unlink(paste0(stem, c(".bed", ".bim", ".fam"))))
  write_random_plink(stem, n, p, linked)
  X <- sievepath::read_bed(stem)
  race(list(X = X, y = trait_of(X, causal), family = "gaussian"))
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

# The path that every tenth row validates.
validated <- function(d, ...) {
  sievepath::cv.fit(d$X, d$y, validation = seq_along(d$y) %% 10 == 0, ..., threads = 1)
}

# The figures of the `path` of `d` from its file. Its peak memory includes the pages of the file.
file_figures <- function(d, path) {
  used <- usage(function() path(d))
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
        record(case, "sievepath", list(
          seconds = used$seconds, variables = max(used$result$nvars),
          products = sum(used$result$inner), packed.MB = max(used$result$nvars) * 20000 / 2^22,
          beyond.file.MB = max(used$peak.MB - file.size(d$X$path) / 2^20, 0)
        ))
      }))
    })
  }))
}

suites$genotypes <- function() {
  with_genotypes(5000, 50000, 500, function(d) {
    case <- "5,000 x 50,000"
    own <- file_figures(d, function(d) ours(d, dfmax = 1000))
    X <- with_missing_at_mean(as.matrix(d$X))
    rbind(
      record(case, "sievepath", own$figures),
      record(case, "glmnet", peer_figures(
        function() glmnet::glmnet(X, d$y, lambda = own$fit$lambda), 8 * length(X), own$read
      ))
    )
  })
}

# A .pgen file against the .bed file that plink2 made it from: from opening them to a path.
suites$pgen <- function() {
  if (!nzchar(Sys.which("plink2")) || !has("pgenlibr")) {
    return(NULL)
  }
  with_genotypes(20000, 60000, 3000, function(d) {
    stem <- sub("[.]bed$", "", d$X$path)
    on.exit(unlink(paste0(stem, c(".pgen", ".pvar", ".psam", ".log"))))
    system2("plink2", c("--bfile", shQuote(stem), "--make-pgen --out", shQuote(stem)), FALSE)
    do.call(rbind, lapply(c(".bed", ".pgen"), function(kind) {
      opened <- usage(function() sievepath::read_plink(paste0(stem, kind)))
      d$X <- opened$result
      path <- function(dfmax) opened$seconds + usage(function() ours(d, dfmax = dfmax))$seconds
      record(kind, "sievepath", list(
        opening = opened$seconds, "to 1,000 variants" = path(1000), "to 4,000" = path(4000)
      ))
    }))
  })
}

# bigstatsr's matrix of one byte an entry, in a file. It takes no missing values, so those become
# their variant's rounded mean.
as_code_matrix <- function(X, file) {
  G <- bigstatsr::FBM.code256(nrow(X), ncol(X), c(0:2, rep(NA, 253)), backingfile = file)
  counts <- matrix(c(2, NA, 1, 0)[outer(0:255, 4^(0:3), `%/%`) %% 4 + 1], 256) # by byte of `X`
  filled <- function(fill) as.integer(replace(counts, is.na(counts), fill) %*% 256^(0:3))
  words <- lapply(0:2, filled)
  totals <- cbind(rowSums(counts, na.rm = TRUE), rowSums(!is.na(counts)))
  bed <- file(X$path, "rb")
  codes <- file(G$backingfile, "r+b")
  on.exit(lapply(list(bed, codes), close))
  readBin(bed, "raw", 3)
  for (j in seq_len(ncol(X))) {
    bytes <- as.integer(readBin(bed, "raw", nrow(X) / 4)) + 1L
    sums <- tabulate(bytes, 256) %*% totals
    writeBin(words[[round(sums[1] / sums[2]) + 1]][bytes], codes, endian = "little")
  }
  G
}

# bigstatsr averages a fit for each set of rows that it leaves out, by default ten. Of the two here
# only the first counts, which is validated on our rows. The time of the other is taken off.
bigstatsr_score <- function(G, y, covariates, train) {
  used <- usage(function() {
    bigstatsr::big_spLinReg(
      G, y[train], train, K = 2, ind.sets = 2 - (train %% 10 == 0), warn = FALSE,
      covar.train = covariates[train, ], pf.covar = numeric(ncol(covariates))
    )
  })
  fits <- used$result[[1]]
  beta <- fits[[1]]$beta
  variants <- attr(used$result, "ind.col")
  on <- which(beta[seq_along(variants)] != 0)
  predicted <- fits[[1]]$intercept + G[-train, variants[on]] %*% beta[on] +
    covariates[-train, ] %*% beta[-seq_along(variants)]
  share <- 1 - fits[[2]]$time[[1]] / used$elapsed
  list(seconds = share * used$seconds, variables = length(on), predicted = predicted)
}

our_score <- function(X, y, covariates, train, ...) {
  used <- usage(function() {
    validated(list(X = X[train, ], y = y[train]), covariates = covariates[train, ], ...)
  })
  cv <- used$result
  list(
    seconds = used$seconds, variables = cv$nvars[[cv$min]] - ncol(covariates),
    predicted = stats::predict(cv, X[-train, ], covariates = covariates[-train, ])
  )
}

# From ten covariates and a validation split to the chosen score, which 4,000 more people test.
# Times leave out the making of bigstatsr's file.
suites$polygenic <- function() {
  with_genotypes(24000, 60000, 1000, linked = TRUE, function(d) {
    train <- seq_len(20000)
    covariates <- matrix(stats::rnorm(10 * nrow(d$X)), ncol = 10)
    colnames(covariates) <- paste0("PC", 1:10)
    file <- paste0(d$X$path, ".codes")
    on.exit(unlink(paste0(file, ".bk")))
    G <- if (has("bigstatsr")) as_code_matrix(d$X, file)
    traits <- list("1,000 causal variants" = d$y, "100 causal variants" = trait_of(d$X, 100))
    do.call(rbind, Map(function(case, y) {
      y <- y + drop(covariates %*% rep(0.1, 10))
      judged <- function(method, score) {
        explained <- 1 - mean((y[-train] - score$predicted)^2) / stats::var(y[-train])
        record(case, method, c(score[c("seconds", "variables")], r.squared = explained))
      }
      rbind(
        judged("sievepath", our_score(d$X, y, covariates, train)),
        judged("eps = 0.01", our_score(d$X, y, covariates, train, eps = 0.01)),
        if (!is.null(G)) judged("bigstatsr", bigstatsr_score(G, y, covariates, train))
      )
    }, names(traits), traits))
  })
}

# The same `path` from `count` workers on this machine. On idle cores it takes the caller's seconds
# plus the busiest worker's.
shard_figures <- function(d, count, path, read) {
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
  used <- usage(function() path(d))
  worker <- max(on_workers(processor_seconds) - before)
  list(
    seconds = used$seconds + worker, elapsed = used$elapsed, caller.seconds = used$seconds,
    worker.seconds = worker, reads = (used$seconds + worker) / read, peak.MB = used$peak.MB,
    worker.peak.MB = max(on_workers(memory_in_use, "VmHWM")), round.trips = d$X$traffic$round.trips,
    sent.MB = d$X$traffic$sent / 2^20, received.MB = d$X$traffic$received / 2^20
  )
}

# Validated paths. The time of the shorter goes to passes over the file.
race_biobank <- function(n, p) {
  with_genotypes(n, p, 200, function(d) {
    do.call(rbind, lapply(c(200, 2000), function(dfmax) {
      sizes <- formatC(c(n, p, dfmax), format = "d", big.mark = ",")
      case <- paste0(sizes[1], " x ", sizes[2], ", up to ", sizes[3])
      path <- function(d) validated(d, dfmax = dfmax)$fit
      own <- file_figures(d, path)
      rbind(
        record(case, "sievepath", c(own$figures, genotypes = n * p)),
        record(case, "one worker", shard_figures(d, 1, path, own$read)),
        record(case, "two workers", shard_figures(d, 2, path, own$read))
      )
    }))
  })
}

suites$biobank <- function() race_biobank(50000, 400000)
