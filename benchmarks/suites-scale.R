# Large problems: what the sieve gains, how cost grows, and data that stay in a file.

no_sieve <- sievepath::sieve.control(sieve = FALSE)

paper_ratios <- 10^seq(-1, -4, length.out = 20)

sieve_judge <- function(f) {
  list(kkt = max(f$kkt), models = length(f$lambda), dimension = max(f$sieve$dimension))
}

in_both_families <- function(d, race) rbind(race(d), race(as_binomial(d)))

suites$headline <- function() {
  set.seed(1)
  in_both_families(sieving_data(500, 1.2e6), function(d) {
    d <- with_lambda(d, paper_ratios)
    run <- function(...) function() ours(d, lambda = d$lambda, ...)
    rbind(
      contest(d$family, "sievepath", run(), sieve_judge),
      contest(d$family, "sievepath, no sieve", run(control = no_sieve), limit = 60),
      contest(d$family, "glmnet", function() run_glmnet(d), path_judge(d, stats::coef)),
      contest(d$family, "one read of X", read_once(d))
    )
  })
}

# One pass of the package's own product kernel over all of X.
read_once <- function(d) {
  slopes <- Matrix::Matrix(1, ncol(d$X), 1, sparse = TRUE)
  session <- sievepath:::new_session(threads = 1)
  function() .Call(sievepath:::C_predict_links, d$X, slopes, session)
}

# The paper has no plain group lasso, and could not sieve its groups of 10,000: that one has fives.
# Without the sieve a run is stopped once it has taken nine times as long, or 40 s.
race_sieve <- function(penalties, ratios) {
  set.seed(1)
  large <- ceiling(seq_len(2e5) / 1e4)
  models <- list(
    lasso = list(), group = list(group = ceiling(seq_len(2e5) / 5)),
    sparse.group = list(group = large, mix = 100 / 101), exclusive = list(group = large),
    SLOPE = list()
  )
  in_both_families(sieving_data(500, 2e5), function(d) {
    d <- with_lambda(d, ratios)
    do.call(rbind, lapply(penalties, function(penalty) {
      case <- paste0(penalty, ", ", d$family)
      run <- function(...) {
        function() do.call(ours, c(list(d, penalty, lambda = d$lambda, ...), models[[penalty]]))
      }
      with <- contest(case, "sieve", run(), sieve_judge)
      limit <- if (penalty == "lasso") 45 else min(ceiling(9 * value_of(with, "seconds")), 40)
      rbind(with, contest(case, "no sieve", run(control = no_sieve), sieve_judge, limit))
    }))
  })
}

suites$sieve <- function() {
  race_sieve(c("lasso", "group", "sparse.group", "exclusive", "SLOPE"), paper_ratios)
}

# The two slowest penalties on the first lambda alone, where the limit is long enough to tell.
suites$sieve.first <- function() race_sieve(c("group", "SLOPE"), paper_ratios[1])

suites$papers <- function() {
  set.seed(1)
  d <- with_lambda(ppdna_data(1800, 45000), c(0.5, 0.1, 0.05))
  per_solve <- function(f) {
    lapply(list(outer = f$iter, newton = f$inner), function(n) sum(n) / sum(f$sieve$rounds))
  }
  run <- function(...) function() ours(d, lambda = d$lambda, solver = "ppdna", ...)
  madelon <- public_data("madelon")
  unscaled <- function() {
    ours(madelon, lambda = 1 / 2000, intercept = FALSE, standardize = FALSE, solver = "farsa")
  }
  rbind(
    contest("PPDNA, case 9", "sieve", run(), per_solve),
    contest("PPDNA, case 9", "no sieve", run(control = no_sieve), per_solve),
    if (length(madelon)) {
      contest(
        "FaRSA, madelon", "sieve", unscaled,
        function(f) list(objective = (f$loss / 2 + sum(abs(f$beta))) / 2000)
      )
    }
  )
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
