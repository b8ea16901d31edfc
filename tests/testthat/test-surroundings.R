# The value of `code` in a new R process, which has loaded no package yet.
in_new_process <- function(code) {
  testthat::skip_on_cran()
  worker <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterCall(worker, eval, call(".libPaths", .libPaths()))
  parallel::clusterCall(worker, eval, substitute(code), globalenv())[[1]]
}

test_that("the default number of threads follows OpenMP's variables", {
  counts <- in_new_process({
    threads <- function(wanted, limit, given = NULL) {
      Sys.setenv(OMP_NUM_THREADS = wanted, OMP_THREAD_LIMIT = limit)
      asNamespace("sievepath")$choose_threads(given)
    }
    c(threads("1", ""), threads("1,4", ""), threads("", "1"), threads("1", "", 3),
      threads("", "2", 3), threads("many", "0"))
  })
  expect_equal(counts, c(1, 1, 1, 3, 2, min(2, parallel::detectCores())))
})

test_that("a forked child uses one thread, even if it is the first to load the package", {
  skip_on_os("windows")
  counts <- in_new_process({
    threads <- function() asNamespace("sievepath")$choose_threads(2)
    in_child <- function() parallel::mccollect(parallel::mcparallel(threads()))[[1]]
    c(in_child(), threads(), in_child())
  })
  expect_equal(counts, c(1, 2, 1))
})

test_that("default names outlive the compiled library, and fits do not share changes to them", {
  names <- in_new_process({
    f <- sievepath::fit(diag(3), 1:3)
    folder <- system.file(package = "sievepath")
    unloadNamespace("sievepath")
    library.dynam.unload("sievepath", folder)
    unloaded <- paste(f$beta@Dimnames[[1]])
    changed <- sievepath::fit(diag(3), 1:3)
    changed$beta@Dimnames[[1]][2] <- "other"
    list(unloaded, rownames(coef(f)), rownames(sievepath::fit(diag(3), 1:3)$beta))
  })
  expect_identical(names, rep(list(c("(Intercept)", "V1", "V2", "V3")), 3))
})

test_that("another package's fit() method for data stays, and does not take our calls", {
  skip_if_not_installed("generics")
  results <- in_new_process({
    registerS3method("fit", "data.frame", function(object, ...) "other", asNamespace("generics"))
    ours <- sievepath::fit(cars[1], cars$dist)
    c(
      generics::fit(cars), sievepath::fit(cars, engine = 1), class(ours),
      class(generics::fit(dist ~ speed, cars))
    )
  })
  expect_identical(results, c("other", "other", "sievepath", "sievepath"))
})

test_that("a future plan attaches nothing", {
  skip_if_not_installed("future")
  attached <- in_new_process({
    sievepath::cv.fit(dist ~ speed, cars, nlambda = 3, parallel = TRUE)
    search()
  })
  expect_false("package:sievepath" %in% attached)
})

test_that("a cluster's replies to an interrupted call are discarded", {
  skip_on_cran()
  skip_on_os("windows")
  cluster <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(cluster))
  # The interrupt waits until both workers have their calls, and they until the caller has had it.
  interrupt_then_fail <- function(first, caller, started, released) {
    await <- function(file) for (k in 1:6000) if (file.exists(file)) break else Sys.sleep(0.01)
    if (first) await(started) else file.create(started)
    if (first) tools::pskill(caller, tools::SIGINT)
    await(released)
    if (first) stop("a late failure")
  }
  environment(interrupt_then_fail) <- globalenv()
  for (round in 1:2) {
    files <- tempfile(c("started", "released"))
    outcome <- tryCatch(interrupt = function(e) "interrupted", parallel::clusterApply(
      cluster, c(TRUE, FALSE), interrupt_then_fail, Sys.getpid(), files[1], files[2]
    ))
    file.create(files[2])
    expect_identical(outcome, "interrupted")
    errors <- function(...) cv.fit(round * dist ~ speed, cars, fold = rep(1:5, 10), ...)$cve
    expect_identical(errors(cluster = cluster), errors())
  }
  expect_identical(parallel::clusterApply(cluster, 1:2, identity), list(1L, 2L))
})

test_that("parsnip is not loaded unasked, and gets the engine whichever package is loaded first", {
  skip_if_not_installed("parsnip")
  found <- in_new_process({
    has_engine <- function() sum(parsnip::show_engines("poisson_reg")$engine == "sievepath")
    loadNamespace("sievepath")
    c(isNamespaceLoaded("parsnip"), has_engine())
  })
  expect_equal(found, c(0, 1))
  found <- in_new_process({
    loadNamespace("parsnip")
    loadNamespace("sievepath")
    sum(parsnip::show_engines("poisson_reg")$engine == "sievepath")
  })
  expect_equal(found, 1)
  made <- in_new_process(class(sievepath::fit(parsnip::linear_reg(), mpg ~ ., mtcars)))
  expect_identical(made, c("_lm", "model_fit"))
})
