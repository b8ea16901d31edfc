skip_on_cran()

start_cluster <- function(count) {
  old <- options(socketOptions = "no-delay")
  on.exit(options(old))
  parallel::makeCluster(count, useXDR = FALSE, rscript_args = c(
    "--default-packages=methods", "-e", shQuote("options(socketOptions = 'no-delay')")
  ))
}

# A source that the worker calls, with nothing but `code` sent to it.
source_of <- function(code) as.function(list(code), baseenv())

set.seed(7)
counts <- simulate_genotypes(150, 400)
bed <- as_bed(counts)
dense <- filled(counts)
responses <- responses_for(dense[, c(1, 150, 250, 400)])
y <- responses$gaussian$y
paths <- vapply(list(1:100, 101:220, 221:400), \(j) write_plink(counts[, j], position = j), "")
cluster <- start_cluster(2)
X <- shard(cluster, paths)

test_that("shards give the results of the dense matrix, for every family and penalty", {
  expect_identical(dimnames(X), dimnames(counts))
  cases <- c(
    lapply(responses, c, nlambda = 5, lambda.min = 0.4), lapply(penalties_for(400), c, list(y = y))
  )
  for (name in names(cases)) {
    fits <- expect_fits_as(X, dense, cases[[name]], name)
    expect_equal(predict(fits[[1]], X), predict(fits[[2]], dense), tolerance = 1e-5)
  }
})

test_that("they serve cross-validation, covariates and the methods", {
  age <- cbind(age = rnorm(150))
  validate <- function(X) {
    cv.fit(X, y, covariates = age, fold = rep(1:3, 50), nlambda = 8, lambda.min = 0.2, eps = 1e-8)
  }
  cv <- validate(X)
  expect_equal(cv$cve, validate(bed)$cve, tolerance = 1e-6)
  expect_true(all(certify(cv, X, y, covariates = age)$converged))
  table <- function(X) summary(cv, X = X, y = y, covariates = age)$table
  expect_equal(table(X), table(dense))
  reversed <- as_bed(2L - counts[, 400:201], c("G", "A"), 400:201)
  swapped <- shard(cluster, list(reversed, bed[, 1:200]))
  expect_equal(predict(cv, swapped, covariates = age), predict(cv, dense, covariates = age))
  expect_true(all(certify(cv, swapped, y, covariates = age)$converged))
  expect_error(cv.fit(X, y, cluster = cluster), "already on a cluster")
  expect_error(fit(replace(X, "process", 0), y), "only by the process")
  expect_error(X[1:3, ], "cannot be subset")
})

test_that("a block may be any kind of matrix, and only a few columns come back", {
  make <- quote({
    set.seed(8)
    matrix(stats::rnorm(150 * 3000), 150)
  })
  sparse <- Matrix::rsparsematrix(150, 30, 0.2)
  saved <- tempfile(fileext = ".rds")
  saveRDS(sparse, saved)
  mixed <- shard(cluster, list(source_of(make), saved, bed[, 1:10]))
  all <- cbind(eval(make), as.matrix(sparse), dense[, 1:10])
  expect_fits_as(mixed, all, list(y = y + 3 * all[, 3001], nlambda = 8, lambda.min = 0.3))
  expect_lt(mixed$traffic$received, 8 * length(all) / 5)
  expect_output(print(mixed), "150 rows and 3040 columns, on 2 workers")
  close(mixed)
  expect_error(fit(mixed, y), "no longer holds the blocks")
  skip_if_not_installed("bigmemory")
  file <- basename(tempfile())
  big <- bigmemory::as.big.matrix(
    dense[, 1:20], backingfile = file, backingpath = tempdir(),
    descriptorfile = paste0(file, ".desc")
  )
  for (source in list(bigmemory::describe(big), file.path(tempdir(), paste0(file, ".desc")))) {
    expect_fits_as(shard(cluster, source), dense[, 1:20], list(y = y, nlambda = 4))
  }
})

test_that("bad sources are errors, after which the cluster is as it was", {
  expect_error(shard(cluster, list(bed, bed[-1, ])), "Block 2 has 149 rows, but block 1 has 150")
  expect_error(shard(cluster, list(bed, bed[150:1, ])), "Row 1 is \"s150\" in block 2")
  expect_error(shard(cluster, c(paths[1], "absent")), "Worker 2 .* source 2: There is no file")
  expect_error(shard(cluster, list(source_of(quote(stop("no disk"))), bed)), "Worker 1 .* no disk")
  expect_error(shard(cluster, source_of(quote(cbind(1:3, c(1, NA, 3))))), "NA at row 2, column 2")
  expect_error(shard(cluster, list(dense)), "Source 1 is a matrix")
  expect_error(shard(2, paths), "`cluster` must come from")
  expect_identical(parallel::clusterEvalQ(cluster, 1 + 1), list(2, 2))
})

test_that("a reply to an abandoned request is not taken for a later one", {
  expected <- fit(X, y, nlambda = 4)$beta
  slow <- source_of(quote({
    Sys.sleep(2)
    diag(3)
  }))
  expect_error(shard(cluster, slow, timeout = 0.2), "has not answered in 0.2 seconds")
  expect_identical(fit(X, y, nlambda = 4)$beta, expected)
})

# The condition from a fit during which the second worker runs `code`, at its third fetch.
failing_fit <- function(code, ...) {
  parallel::clusterCall(cluster[2], eval, bquote({
    fetches <- 0
    trace("serve_request", where = asNamespace("sievepath"), print = FALSE, quote({
      if (request$task == "fetch" && (fetches <<- fetches + 1) == 3) .(code)
    }))
    NULL
  }), globalenv())
  tryCatch(fit(X, ..., eps = 1e-8), sievepath_shard_error = identity)
}

expect_first_models <- function(partial, ...) {
  expect_identical(partial$stop, "unreachable")
  expected <- fit(dense, ..., lambda = partial$lambda, eps = 1e-8)
  expect_same_fit(partial, expected)
  expect_equal(partial$baseline, expected$baseline, tolerance = 1e-5)
}

test_that("an error on a worker leaves the finished models, and a usable cluster", {
  failure <- failing_fit(quote(stop("out of order")), responses$cox$y, "cox")
  expect_match(conditionMessage(failure), "Worker 2 of the shards failed: out of order")
  expect_first_models(failure$fit, responses$cox$y, "cox")
  expect_output(print(failure$fit), "workers that hold")
  expect_identical(parallel::clusterEvalQ(cluster, 1 + 1), list(2, 2))
})

test_that("so does an interrupt", {
  skip_on_os("windows")
  failure <- failing_fit(bquote(tools::pskill(.(Sys.getpid()), tools::SIGINT)), y)
  expect_match(conditionMessage(failure), "interrupted")
  expect_first_models(failure$fit, y)
  expect_identical(parallel::clusterEvalQ(cluster, 1 + 1), list(2, 2))
  expect_fits_as(X, dense, list(y = y, nlambda = 4))
})

test_that("a lost worker leaves the finished models, and the other worker usable", {
  failure <- failing_fit(quote(quit("no")), y)
  expect_match(conditionMessage(failure), "Worker 2 of the shards was lost")
  expect_first_models(failure$fit, y)
  expect_error(fit(X, y), "Worker 2 of the shards was lost")
  expect_fits_as(shard(cluster[1], paths), dense, list(y = y, nlambda = 4))
})

parallel::stopCluster(cluster[1])
close(cluster[[2]]$con)

test_that("a stopped cluster is an error", {
  expect_error(fit(X, y), "Worker 1 of the shards was lost")
})
