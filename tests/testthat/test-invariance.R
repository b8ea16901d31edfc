grid_arguments <- c("nlambda", "lambda.min")

test_that("kernels, sieve, storage and column order give the same convex path", {
  for (family in all_families) {
    for (penalty in c("lasso", "sparse.group", "SLOPE")) {
      d <- c(simulate_data(210, 300, family, density = 0.5), needs(penalty, 300))
      d <- c(d, penalty = penalty, nlambda = 10, lambda.min = 0.2, eps = 1e-9)
      f <- fit_with(d)
      expect_same_path(f, fit_with(d, control = sieve.control(kernels = "portable")))
      expect_same_path(f, fit_with(d, control = sieve.control(sieve = FALSE)))
      expect_same_path(f, fit_with(d, control = sieve.control(first.set = 50, max.add = 3)))
      expect_same_path(f, fit_with(d[!names(d) %in% grid_arguments], lambda = rev(f$lambda)))
      expect_same_path(f, fit_with(replace(d, "X", list(to_sparse(d$X)))))
      d$X <- d$X[, 300:1]
      d$group <- rev(d$group)
      expect_equal(betas(fit_with(d))[c(1, 301:2), ], betas(f), tolerance = 1e-6)
    }
  }
})

test_that("a sparse column that varies only in a row of tiny weight is scaled to full precision", {
  set.seed(1)
  X <- cbind(c(0, rep(1, 19)), rnorm(20))
  d <- list(y = rnorm(20), weights = c(1e-10, runif(19)), nlambda = 3)
  expect_equal(
    do.call(fit, c(list(to_sparse(X)), d))$spread, do.call(fit, c(list(X), d))$spread,
    tolerance = 1e-12
  )
})

test_that("sparse indicators, however full, give the fits and folds of their dense form", {
  set.seed(1)
  n <- 1500
  X <- sapply(c(0.01, 0.1, 0.4, 0.6, 0.9, 0.99, 1, 0.8), function(share) runif(n) < share)
  X[1, 7] <- FALSE
  X <- sweep(X, 2, c(1, -2, 1, 1, 0.3, 1, 5, -1), "*")
  for (family in all_families) {
    for (model in list(list(), list(intercept = FALSE), list(penalty = "bridge"))) {
      d <- list(y = draw_response(drop(X %*% (-3:4)) / 9, family), weights = rexp(n))
      d <- c(d, model, list(family = family, nlambda = 8, fold = rep_len(1:3, n), eps = 1e-9))
      dense <- do.call(cv.fit, c(list(X), d))
      sparse <- do.call(cv.fit, c(list(to_sparse(X)), d))
      expect_same_path(dense$fit, sparse$fit)
      expect_equal(dense$cve, sparse$cve)
    }
  }
})

test_that("copies of columns change no fitted value", {
  for (family in all_families) {
    d <- c(simulate_data(60, 100, family, rho = 0.8), eps = 1e-9, lambda.min = 0.02)
    copied <- replace(d, "X", list(cbind(d$X, -d$X, d$X)))
    expect_equal(
      predict(expect_certified(copied), copied$X), predict(fit_with(d), d$X), tolerance = 1e-6
    )
  }
})

test_that("the sieve's settings shape its rounds", {
  d <- c(simulate_data(50, 400), list(lambda = 0.3, solver = "ppdna"))
  sieve <- function(...) fit_with(d, control = sieve.control(...))$sieve
  expect_equal(sieve(sieve = FALSE), data.frame(rounds = 1L, dimension = 400L))
  expect_gte(sieve(first.set = 200)$dimension, 200)
  expect_gte(sieve(max.add = 1)$rounds, fit_with(d)$nvars)
  expect_lt(sieve()$dimension, 200)
})

test_that("results do not depend on the number of threads", {
  for (shape in list(c(200, 6000), c(30, 40000), c(700, 900), c(9000, 120))) {
    for (family in c("gaussian", "binomial")) {
      d <- c(
        simulate_data(shape[1], shape[2], family), list(nlambda = 10, fold = rep_len(1:3, shape[1]))
      )
      one <- do.call(cv.fit, c(d, threads = 1))
      two <- do.call(cv.fit, c(d, threads = 2))
      expect_identical(one$fit$beta, two$fit$beta)
      expect_identical(one$cve, two$cve)
    }
  }
})

test_that("threads share tall sparse data without disturbing one another", {
  d <- c(simulate_data(3000, 20, density = 0.5), list(nlambda = 5, fold = rep(1:30, 100)))
  d$X <- to_sparse(d$X)
  expect_identical(do.call(cv.fit, c(d, threads = 2))$cve, do.call(cv.fit, c(d, threads = 1))$cve)
})

test_that("a forked child does not hang after threads have run", {
  skip_on_os("windows")
  d <- c(simulate_data(200, 6000), nlambda = 5, threads = 2)
  f <- fit_with(d)
  job <- parallel::mcparallel(fit_with(d)$loss)
  result <- parallel::mccollect(job, wait = FALSE, timeout = 60)
  if (is.null(result)) tools::pskill(job$pid)
  expect_identical(result[[1]], f$loss)
})

test_that("an interrupt ends a fit and a cross-validation, and the next fit is sound", {
  skip_on_os("windows")
  skip_on_cran()
  hears_interrupts <- tryCatch(interrupt = function(e) TRUE, {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    for (i in 1:1e6) NULL
    FALSE
  })
  skip_if_not(hears_interrupts, "a background job may ignore interrupts")
  d <- simulate_data(300, 3000, rho = 0.99)
  before <- fit_with(d, nlambda = 5)
  input <- matrix_input(d)
  endless <- list(solver = "ista", lambda.min = 1e-6, control = sieve.control(early.stop = FALSE))
  # The core's heartbeat sends the signal, so it cannot arrive before the core has begun.
  session <- new_session(threads = 2)
  session$progress <- function(models) tools::pskill(Sys.getpid(), tools::SIGINT)
  for (held_out in list(list(), split(1:300, 1:3))) {
    plan <- replace(fold_plan(held_out), "whole", length(held_out) == 0)
    outcome <- tryCatch(
      run_core(input$design, specify(input, endless), session, plan),
      interrupt = function(e) "interrupted"
    )
    expect_identical(outcome, "interrupted")
  }
  expect_identical(fit_with(d, nlambda = 5)$beta, before$beta)
})

test_that("saved objects of format 1 open whole and predict the same", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  for (case in saved) {
    expect_equal(
      do.call(predict, c(list(case$object), case$arguments)), case$prediction, tolerance = 1e-12
    )
    expect_equal(coef(case$object), case$coefficients)
    expect_equal(hbic(case$object), case$hbic)
    expect_output(print(case$object), "certified")
    expect_output(print(summary(case$object)), "explains")
  }
  later <- saved[[1]]$object
  later$version <- 99L
  expect_error(coef(later), "later release")
})

test_that("saved objects of format 2 open whole and predict the same", {
  for (case in readRDS(test_path("fixtures", "format-2.rds"))) {
    expect_equal(case$object$version, 2)
    expect_equal(
      do.call(predict, c(list(case$object), case$arguments)), case$prediction, tolerance = 1e-12
    )
    expect_equal(coef(case$object), case$coefficients)
    expect_output(print(case$object), "certified")
  }
})

test_that("saved objects of format 3 open whole and predict the same", {
  saved <- readRDS(test_path("fixtures", "format-3.rds"))
  expect_length(saved, 14)
  for (case in saved) {
    path <- if (inherits(case$object, "cv.sievepath")) case$object$fit else case$object
    expect_equal(path$version, 3)
    expect_equal(
      do.call(predict, c(list(case$object), case$arguments)), case$prediction, tolerance = 1e-12
    )
    expect_equal(coef(case$object), case$coefficients)
    expect_output(print(case$object), "certified")
    expect_output(print(summary(case$object, which = 2)), "explains")
  }
})

test_that("a fit holds no copy of the data, however it was called", {
  make <- function(how) {
    X <- simulate_data(4000, 20)$X
    data <- data.frame(X, y = X[, 1])
    degree <- 2
    switch(how,
      direct = fit(X, data$y, nlambda = 5),
      do.call = do.call(fit, list(X, data$y, nlambda = 5)),
      formula = fit(y ~ poly(X1, degree) + X2, data, nlambda = 5),
      both = do.call(fit, list(y ~ ., data, nlambda = 5))
    )
  }
  for (how in c("direct", "do.call", "formula", "both")) {
    expect_lt(length(serialize(make(how), NULL)), 30000)
  }
  reopened <- unserialize(serialize(make("direct"), NULL))
  expect_identical(rownames(reopened$beta), c("(Intercept)", paste0("V", 1:20)))
  expect_length(predict(make("formula"), data.frame(X1 = 1, X2 = 1)), 5)
})
