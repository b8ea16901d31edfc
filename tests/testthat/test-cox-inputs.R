skip_if_not_installed("survival")

Surv <- survival::Surv

test_that("a response that is not right-censored times is refused", {
  d <- survival_data(40, 3)
  time <- d$y[, 1]
  status <- d$y[, 2]
  refused <- function(y, message, ...) expect_error(fit(d$X, y, "cox", ...), message)
  refused(time, "needs times and their status")
  refused(Surv(time, 0 * status), "no events")
  refused(d$y, "no events of positive weight", weights = 1 - status)
  refused(cbind(time, status + 1), "status in `y` is 2")
  refused(Surv(replace(time, 7, NA), status), "NA at row 7")
  refused(Surv(time, status, type = "left"), "left data")
  refused(Surv(time, factor(rep_len(0:2, 40))), "multi-state")
  refused(d$y[1:30], "30 values")
  refused(d$y, "`ties` must be one of", ties = "exact")
  refused(d$y, "`strata` is NA at row 2", strata = rep_len(c(1, NA), 40))
  refused(d$y, "`strata` has 3 values", strata = 1:3)
  start <- replace(0 * time, 5, time[5])
  refused(cbind(start, time, status), "at or before its start at row 5")
  refused(suppressWarnings(Surv(start, time, status)), "row 5.*not after the start")
  refused(cbind(start * (1 - 1e-12), time, status), "row 5, but for rounding")
})

test_that("tied times alone are fitted as coxph fits them", {
  d <- survival_data(60, 3)
  d$y[, 1] <- 1
  for (ties in c("efron", "breslow")) {
    expected <- unname(coef(reference_cox(d, ties)))
    expect_equal(unname(coef(fit_with(d, lambda = 0, ties = ties))), expected, tolerance = 1e-5)
  }
  d$y[, 2] <- 1
  expect_message(f <- fit_with(d), "No row outlives an event")
  expect_equal(max(abs(f$beta)), 0)
})

test_that("a stratum without events changes nothing, and all of it survives", {
  d <- survival_data(90, 3, c("strata", "start"))
  d$y[d$strata == "b", 3] <- 0
  f <- fit_with(d, lambda = 0)
  others <- fit_with(lapply(d, take_rows, which(d$strata != "b")), lambda = 0)
  expect_equal(coef(f), coef(others), tolerance = 1e-5)
  expect_equal(c(predict(f, d$X[1:2, ], "survival", times = 9, strata = "b")), c(1, 1))
  expect_equal(predict(f, d$X[1:2, ], "median", strata = "b"), c(NA_real_, NA))
})

test_that("a column that is constant within strata has no effect", {
  d <- survival_data(90, 3, c("strata", "weights"))
  wider <- replace(d, "X", list(cbind(d$X, level = match(d$strata, letters))))
  expect_equal(coef(fit_with(wider, lambda = 0)), c(coef(fit_with(d, lambda = 0)), level = 0))
  expect_equal(max(abs(fit_with(wider, penalty.factor = c(1, 1, 1, 0))$beta[4, ])), 0)
  wider$X[3, 2] <- NA
  expect_error(fit_with(wider, lambda = 0), "NA at row 3, column 2")
})

test_that("the survival package's special terms are refused, but not columns of their names", {
  cluster <- survival::cluster
  data <- transform(survival::veteran, ridge = age)
  expect_error(fit(Surv(time, status) ~ karno + cluster(trt), data), "`cluster\\(\\)` term")
  expect_equal(rownames(fit(Surv(time, status) ~ karno + ridge, data)$beta), c("karno", "ridge"))
})

test_that("times that differ by rounding are tied, in any unit", {
  d <- survival_data(100, 3, c("ties", "start"))
  exact <- fit_with(d, lambda = 0)
  noisy <- unclass(d$y)
  noisy[, 1:2] <- noisy[, 1:2] * (1 + 1e-13 * rnorm(200))
  for (unit in c(1e-10, 1, 1e10)) {
    f <- fit(d$X, Surv(unit * noisy[, 1], unit * noisy[, 2], noisy[, 3]), lambda = 0)
    expect_equal(coef(f), coef(exact))
  }
  near <- c(0.3, 0.1 + 0.2, 0.3 + 1e-8, 0.3 + 2e-8, 0.3 + 1e-6, 2)
  expect_identical(tie_rounded_times(near), survival::aeqSurv(Surv(near, rep(1, 6)))[, 1])
})

test_that("a link of 1000 loses nothing", {
  for (with in list("ties", c("ties", "start"))) {
    d <- survival_data(100, 3, with)
    f <- fit_with(d, lambda = 0.02, eps = 1e-9)
    survival <- function(f, ...) predict(f, d$X, "survival", times = c(0.5, 2), ...)
    shifted <- fit_with(d, lambda = 0.02, eps = 1e-9, offset = rep(1000, 100))
    expect_equal(coef(shifted), coef(f), tolerance = 1e-7)
    expect_equal(survival(shifted, offset = 1000), survival(f), tolerance = 1e-7)
    expect_equal(range(survival(shifted, offset = 2000)), c(0, 0))

    # A first event with all the risk of its time takes no part in the rest of the likelihood.
    first <- if ("start" %in% with) Surv(0, 0.1, 1) else Surv(0.1, 1)
    g <- fit(rbind(0, d$X), c(first, d$y), offset = c(1000, numeric(100)), lambda = 0)
    expect_equal(coef(g), coef(fit_with(d, lambda = 0)), tolerance = 1e-5)
  }
})

test_that("a monotone likelihood is reported, with the columns that cause it", {
  d <- survival_data(120, 3)
  spared <- d$y[, 2] == 0 & seq_len(120) %% 2 == 0
  X <- cbind(d$X, spared = spared)
  expect_warning(f <- fit(X, d$y, lambda = 0), "No finite estimate .*\"spared\"")
  others <- reference_cox(lapply(d, take_rows, which(!spared)))
  expect_equal(unname(coef(f)[1:3]), unname(coef(others)), tolerance = 1e-4)
  expect_true(any(fit(X, d$y, penalty = "L0")$ridged))
  expect_silent(fit(X, d$y))

  odd <- seq_len(120) %% 4 == 1
  levels <- cbind(d$X, a = !spared & odd, b = !spared & !odd)
  expect_warning(fit(levels, d$y, lambda = 0), "No finite estimate .*\"a\", \"b\"")

  ordered <- cbind(rank = -rank(d$y[, 1]), d$X)
  expect_warning(f <- fit(ordered, d$y, lambda = 0), "No finite estimate")
  expect_true(all(is.finite(predict(f, ordered, "survival", times = 1))))
})

test_that("a strong but finite effect is not called monotone", {
  set.seed(1)
  X <- matrix(rnorm(600), 300)
  expect_silent(f <- fit(X, Surv(rank(rexp(300, exp(6 * X[, 1]))), rep(1, 300)), lambda = 0))
  expect_gt(coef(f)[1], 5)
})
