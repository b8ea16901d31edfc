on_workers <- c(
  simulate_data(80, 100, "binomial"), list(alpha = c(0.5, 1), nlambda = 8, returnY = TRUE)
)
on_workers$fold <- replicate(2, sample(rep(1:4, 20)))

without_calls <- function(cv) c(cv[c("cve", "cvse", "Y", "grid")], cv$fit["beta"])

file_backed <- function(X) {
  file <- tempfile()
  bigmemory::as.big.matrix(
    X, backingfile = basename(file), backingpath = dirname(file),
    descriptorfile = paste0(basename(file), ".desc")
  )
}

test_that("a cluster gives the serial results, and a dead worker a clear error", {
  skip_on_cran()
  cluster <- parallel::makeCluster(2)
  on.exit(for (node in cluster) close(node$con))
  serial <- do.call(cv.fit, on_workers)
  expect_identical(
    without_calls(do.call(cv.fit, c(on_workers, list(cluster = cluster)))), without_calls(serial)
  )
  tall <- c(simulate_data(900, 10), list(penalty = "L0", fold = rep(1:3, 300)))
  expect_identical(do.call(cv.fit, c(tall, list(cluster = cluster)))$cve, do.call(cv.fit, tall)$cve)
  tools::pskill(parallel::clusterCall(cluster[2], Sys.getpid)[[1]], tools::SIGKILL)
  expect_error(do.call(cv.fit, c(on_workers, list(cluster = cluster))), "worker failed or died")
})

test_that("a future plan gives the serial results, also from a file", {
  skip_on_cran()
  skip_if_not_installed("future")
  old <- future::plan(future::multisession, workers = 2)
  on.exit(future::plan(old))
  serial <- without_calls(do.call(cv.fit, on_workers))
  expect_identical(without_calls(do.call(cv.fit, c(on_workers, parallel = TRUE))), serial)
  skip_if_not_installed("bigmemory")
  on_workers$X <- file_backed(on_workers$X)
  expect_identical(without_calls(do.call(cv.fit, c(on_workers, parallel = TRUE))), serial)
})

test_that("each worker gets the data once, and a file only by its path", {
  skip_if_not_installed("bigmemory")
  skip_on_os("windows")
  X <- matrix(rnorm(50 * 4000), 50)
  input <- matrix_input(list(X = file_backed(X), y = X[, 1]))
  sent <- NULL
  workers <- list(count = 3, run = function(shares, job) {
    sent <<- c(shares = length(shares), bytes = length(serialize(job, NULL)))
    lapply(shares, run_share, job)
  })
  run_plan(
    input$design, list(specify(input, list(nlambda = 3))), fold_plan(split(1:50, 1:10)),
    workers, 1
  )
  expect_equal(sent[["shares"]], 3)
  expect_lt(sent[["bytes"]], length(X))
})

test_that("a big.matrix gives the results of the plain matrix", {
  skip_if_not_installed("bigmemory")
  skip_on_os("windows")
  d <- simulate_data(50, 120)
  colnames(d$X) <- paste0("g", 1:120)
  f <- fit(d$X, d$y)
  big <- file_backed(d$X)
  expect_silent(from_file <- fit(big, d$y))
  expect_identical(from_file$beta, f$beta)
  expect_identical(predict(f, big), predict(f, d$X))
  expect_identical(suppressMessages(fit(bigmemory::as.big.matrix(d$X), d$y))$beta, f$beta)
  part <- bigmemory::sub.big.matrix(big, 6, 45, 11, 100)
  expect_identical(fit(part, d$y[6:45])$beta, fit(d$X[6:45, 11:100], d$y[6:45])$beta)
  counts <- matrix(rpois(200, 3), 50)
  unshared <- bigmemory::as.big.matrix(counts + 0, shared = FALSE)
  expect_message(copied <- fit(unshared, d$y), "Copying")
  expect_identical(copied$beta, fit(counts, d$y)$beta)
  big[3, 7] <- NA
  expect_error(fit(big, d$y), "NA at row 3, column 7")
})

test_that("the progress bar is silent unless forced, outside interactive use", {
  skip_if(interactive())
  d <- simulate_data(30, 5)
  shown <- function(setting, run) {
    old <- options(sievepath.progress = setting)
    on.exit(options(old))
    paste(capture.output(invisible(run(d$X, d$y)), type = "message"), collapse = "")
  }
  for (run in list(fit, cv.fit)) {
    expect_match(shown(TRUE, run), "100%")
    expect_identical(c(shown(FALSE, run), shown(NULL, run)), c("", ""))
  }
})

test_that("a big.matrix whose file was replaced is not read from the new file", {
  skip_if_not_installed("bigmemory")
  skip_on_os("windows")
  folder <- tempfile()
  dir.create(folder)
  write <- function(values) {
    unlink(dir(folder, full.names = TRUE))
    bigmemory::as.big.matrix(values, NULL, FALSE, "x.bin", folder, "x.desc")
  }
  values <- cbind(1, rnorm(2^18))
  old <- write(values)
  new <- write(cbind(1, rnorm(2^18)))
  expect_false(file_holds(big_matrix_file(old, backing_path(old)), old, in_full = FALSE))
  expect_message(f <- fit(old, values[, 2], lambda = 0), "Copying")
  expect_equal(unname(coef(f)), c(0, 0, 1))
})

test_that("a family takes the workspace's variables to the workers", {
  skip_on_cran()
  cluster <- parallel::makeCluster(1)
  assign("spread.power", 1.5, globalenv())
  on.exit({
    parallel::stopCluster(cluster)
    rm("spread.power", envir = globalenv())
  })
  parallel::clusterEvalQ(cluster, spread.power <- 1.2)
  family <- quasi("log", "mu")
  family[c("variance", "dev.resids")] <- evalq(envir = globalenv(), list(
    function(mu) mu^spread.power,
    function(y, mu, wt) {
      p <- spread.power
      2 * wt * (y^(2 - p) / (1 - p) / (2 - p) - y * mu^(1 - p) / (1 - p) + mu^(2 - p) / (2 - p))
    }
  ))
  scores <- function(...) cv.fit(mpg ~ wt + hp, mtcars, family, fold = rep(1:4, 8), ...)$cve
  expect_identical(scores(cluster = cluster, nlambda = 3), scores(nlambda = 3))
})
