# Large problems: a million columns, how cost grows, and data that stay in a file.

sieve_judge <- function(f) {
  list(kkt = max(f$kkt), models = length(f$lambda), dimension = max(f$sieve$dimension))
}

suites$headline <- function() {
  set.seed(1)
  in_both_families(with_moments(sieving_data(500, 1.2e6)), function(d) {
    d <- with_lambda(d, paper_ratios)
    run <- function(...) function() ours(d, lambda = d$lambda, ...)
    rbind(
      contest(d$family, "sievepath", run(), sieve_judge),
      contest(d$family, "sievepath, no sieve", run(control = no_sieve), limit = 40),
      contest(d$family, "glmnet", function() run_glmnet(d), path_judge(d, stats::coef)),
      contest(d$family, "one read of X", read_once(d))
    )
  })
}

# One pass of the package's own product kernel over all of X.
read_once <- function(d) {
  slopes <- Matrix::Matrix(1, ncol(d$X), 1, sparse = TRUE)
  session <- sievepath:::new_session(threads = 1)
  function() sievepath:::core_predict_links(d$X, slopes, numeric(ncol(slopes)), session)
}

# Each size runs in a process of its own, where little freed memory is waiting to be reused.
suites$growth <- function() {
  shapes <- list(c(500, 2e4), c(500, 2e5), c(1e5, 50), c(1e6, 50))
  cases <- expand.grid(shape = shapes, family = c("gaussian", "binomial"), stringsAsFactors = FALSE)
  do.call(rbind, Map(function(shape, family) {
    worker <- parallel::makeCluster(1)
    on.exit(parallel::stopCluster(worker))
    parallel::clusterExport(worker, utils::lsf.str(globalenv()))
    values <- parallel::clusterCall(worker, function(shape, family) {
      set.seed(1)
      d <- markov_data(shape[1], shape[2], 0.5, 10, family)
      ours(list(X = d$X[1:50, 1:5], y = d$y[1:50], family = family))
      measured <- measure(function() ours(d), budget = 3)
      list(seconds = measured$seconds, memory = measured$memory / (8 * length(d$X) / 2^20))
    }, shape, family)[[1]]
    record(paste(formatC(shape, format = "d", big.mark = ","), collapse = " x "), family, values)
  }, cases$shape, cases$family))
}

# The peak of this process's private memory while `run` runs, sampled from outside, in MB.
peak_private_memory <- function(run) {
  status <- sprintf("/proc/%d/status", Sys.getpid())
  if (!file.exists(status)) {
    return(NA)
  }
  log <- tempfile()
  watch <- sprintf("for i in $(seq 3000); do grep RssAnon %s; sleep 0.02; done", status)
  watcher <- system(sprintf("sh -c '%s' > %s & echo $!", watch, log), intern = TRUE)
  run()
  tools::pskill(as.integer(watcher))
  max(as.numeric(gsub("\\D", "", readLines(log)))) / 1024
}

suites$files <- function() if (has("bigmemory")) race_file_backed(1000, 3e5)

race_file_backed <- function(n, p) {
  set.seed(1)
  folder <- tempfile()
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  X <- bigmemory::filebacked.big.matrix(
    n, p, backingfile = "X.bin", descriptorfile = "X.desc", backingpath = folder
  )
  for (first in seq(0, p - 1, 2000)) X[, first + 1:2000] <- stats::rnorm(n * 2000)
  bigmemory::flush(X)
  do.call(rbind, lapply(c("gaussian", "binomial"), function(family) {
    d <- replace(with_response(X[, seq(1, p, length.out = 20)], 20, family), "X", list(X))
    lambda <- ours(d)$lambda
    worker <- parallel::makeCluster(1)
    on.exit(parallel::stopCluster(worker))
    parallel::clusterExport(worker, utils::lsf.str(globalenv()))
    private <- parallel::clusterCall(worker, local(envir = globalenv(), function(d, file) {
      d$X <- bigmemory::attach.big.matrix(file)
      peak_private_memory(function() ours(d))
    }), d[-1], file.path(folder, "X.desc"))[[1]]
    case <- paste("file-backed,", family)
    rbind(
      contest(
        case, "sievepath", function() ours(d, lambda = lambda),
        function(f) list(file.MB = 8 * n * p / 2^20, private.MB = private)
      ),
      if (has("biglasso")) {
        contest(
          case, "biglasso", function() biglasso::biglasso(X, d$y, family = family, lambda = lambda),
          limit = 60
        )
      }
    )
  }))
}

suites$libsvm <- function() {
  set.seed(1)
  file <- tempfile()
  on.exit(unlink(file))
  row <- function() {
    pairs <- paste0(sort(sample(50000, 100)), ":", signif(stats::rnorm(100), 6))
    paste(c(1, pairs), collapse = " ")
  }
  writeLines(rep(replicate(1000, row()), 60), file)
  contest(
    "read_libsvm", "sievepath", function() sievepath::read_libsvm(file),
    function(d) list(file.MB = file.size(file) / 2^20)
  )
}
