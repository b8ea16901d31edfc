skip_if_not_installed("survival")

# The arguments that describe some `rows` of the data to a method.
new_rows <- function(d, rows) {
  lapply(c(list(newdata = d$X), d[intersect(c("strata", "offset"), names(d))]), take_rows, rows)
}

test_that("curves, survival and medians are those of coxph", {
  cases <- c(list(character()), as.list(survival_features), list(survival_features))
  for (with in cases) for (ties in c("efron", "breslow")) {
    d <- survival_data(150, 4, with)
    f <- fit_with(d, lambda = c(0.1, 0), ties = ties, eps = 1e-9)
    new <- new_rows(d, 1:6)
    for (k in 1:2) {
      reference <- reference_cox(d, ties, at = f$beta[, k])
      expected <- survival::survfit(reference, survival_frame(d)[1:6, ], se.fit = FALSE)
      found <- do.call(survival::survfit, c(list(f, which = k), new))
      at_events <- function(curve, name) unname(take_rows(curve[[name]], which(curve$n.event > 0)))
      counts <- if (!"weights" %in% with) c("n.risk", "n.event")
      for (name in c("time", "surv", "cumhaz", counts)) {
        expect_equal(at_events(found, name), at_events(expected, name), tolerance = 1e-8)
      }
      expect_equal(unname(found$n), unname(expected$n))
      expect_equal(sum(found$n.event, found$n.censor), sum(found$n))
      times <- c(0, 0.25, 0.6)
      survival <- do.call(predict, c(list(f, type = "survival", times = times, which = k), new))
      at_times <- summary(expected, times, extend = TRUE)$surv
      expect_equal(c(t(survival)), c(at_times), tolerance = 1e-8)
      median <- do.call(predict, c(list(f, type = "median", which = k), new))
      expect_equal(unname(median), c(unname(stats::quantile(expected, 0.5, conf.int = FALSE))))
    }
  }
})

test_that("predictions have a slice for each model, and NA for an incomplete row", {
  d <- survival_data(80, 3, "strata")
  f <- fit_with(d, nlambda = 4)
  X <- d$X[1:3, ]
  X[2, 1] <- NA
  all <- predict(f, X, "survival", times = c(1, 0.5), strata = c("a", "b", NA))
  expect_equal(dim(all), c(3, 2, 4))
  expect_equal(apply(is.na(all), 1, mean), c(0, mean(f$beta[1, ] != 0), 1))
  one <- predict(f, X, "survival", times = c(1, 0.5), strata = "a", which = 3)
  expect_equal(all[1, , 3], one[1, ])
  expect_equal(predict(f, d$X, "response", which = 3), exp(drop(d$X %*% f$beta[, 3])))
  expect_length(survival::survfit(f, d$X[1:2, ], strata = "a"), 4)
})

test_that("a lambda between two models has nearly the curve of its own fit", {
  d <- survival_data(200, 4)
  d$X <- d$X + 1000
  f <- fit_with(d)
  lambda <- mean(f$lambda[30:31])
  survival <- function(f) predict(f, d$X, "survival", times = 1, lambda = lambda)
  expect_equal(survival(f), survival(fit_with(d, lambda = lambda)), tolerance = 1e-3)
})

test_that("with more event times than a fit keeps, the curves stay close", {
  d <- survival_data(6000, 2, "strata")
  f <- fit_with(d, nlambda = 1000, lambda.min = 0.01)
  expect_lt(length(f$baseline$log.hazard), 1.02e6)
  expect_gt(sum(d$y[, 2]), 3 * nrow(f$baseline$log.hazard))
  last <- length(f$lambda)
  expected <- survival::survfit(
    reference_cox(d, at = f$beta[, last]), survival_frame(d)[1:9, ], se.fit = FALSE
  )
  found <- do.call(survival::survfit, c(list(f, which = last), new_rows(d, 1:9)))
  expect_lt(max(abs(found$surv[found$n.event > 0] - expected$surv[expected$n.event > 0])), 2e-4)
})

test_that("without new rows the curve is that of the mean row", {
  d <- survival_data(100, 3, "ties")
  f <- fit_with(d, lambda = 0, eps = 1e-9)
  expected <- summary(survival::survfit(reference_cox(d)))$surv
  expect_equal(summary(survival::survfit(f))$surv, expected)
})

test_that("a cross-validation gives and draws the curves of its best model", {
  strata <- survival::strata
  set.seed(1)
  cv <- cv.fit(survival::Surv(time, status) ~ karno + age + strata(celltype), survival::veteran)
  new <- survival::veteran[c(50, 1, 20), ]
  curves <- survival::survfit(cv, new)
  expect_equal(curves$surv, survival::survfit(cv$fit, new, which = cv$min)$surv)
  expect_equal(unname(summary(curves)$table[, "median"]), unname(predict(cv, new, "median")))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(cv, type = "survival", newdata = new, xaxs = "i")
  expect_equal(graphics::par("usr")[1:2], c(0, max(curves$time)))
  expect_error(plot(cv, type = "survival", newdata = new, which = 1:2), "one model")
})

test_that("requests that cannot be met say what is missing", {
  d <- survival_data(60, 3, "strata")
  f <- fit_with(d, lambda = 0.05)
  expect_error(predict(f, d$X, "survival", strata = d$strata), "needs `times`")
  expect_error(predict(f, d$X, "survival", strata = d$strata, times = NA), "`times` must")
  expect_error(predict(f, d$X, "median"), "`strata` is needed")
  expect_error(predict(f, d$X, "median", strata = "z"), "stratum \"z\"")
  expect_error(predict(fit(d$X, d$y), d$X, "median", strata = "a"), "strata")
  expect_error(survival::survfit(f, d$X * NA, strata = "a"), "missing value at row 1")
  expect_error(survival::survfit(fit(d$X, d$y[, 1])), "cox family")
})

test_that("survival is NA after the follow-up of its stratum", {
  d <- survival_data(90, 3, "strata")
  f <- fit_with(d, nlambda = 3)
  for (stratum in c("a", "b")) {
    end <- max(d$y[d$strata == stratum, 1])
    survival <- predict(f, d$X[1, ], "survival", times = end * c(1, 1.02), strata = stratum)
    expect_equal(rowMeans(is.na(survival[1, , ])), 0:1, ignore_attr = TRUE)
  }
})

test_that("residuals of new rows are those of coxph's baseline hazard", {
  for (with in list(character(), "start", c("strata", "weights"))) {
    d <- survival_data(140, 3, with)
    train <- lapply(d, take_rows, 1:120)
    f <- fit_with(train, lambda = 0, eps = 1e-9)
    for (rows in list(121:140, 121, 3)) {
      new <- lapply(d, take_rows, rows)
      hazard <- predict(reference_cox(train), survival_frame(d)[c(rows, rows), ], "expected")
      expected <- new$y[, "status"] - hazard[seq_along(rows)]
      found <- do.call(residuals, c(list(f, type = "martingale"), new))
      expect_equal(unname(found), unname(expected), tolerance = 1e-6)
    }
  }
})

test_that("times, status codes and strata are read as the fit read them", {
  lung <- transform(survival::lung, site = 100000L * as.integer(sex), old = age > 60)
  timed <- transform(lung, time = as.difftime(time, units = "days"))
  weekly <- timed
  units(weekly$time) <- "weeks"
  formula <- survival::Surv(time, status) ~ age + strata(site, old)
  plain <- fit(formula, lung, lambda = 0)
  f <- fit(formula, timed, lambda = 0)
  row <- data.frame(age = 70, site = 1e5, old = TRUE)
  weeks <- as.difftime(30, units = "weeks")
  expected <- predict(plain, transform(row, site = 100000L), "survival", times = 210)
  expect_equal(predict(f, row, "survival", times = weeks), expected)
  expect_error(predict(plain, row, "survival", times = weeks), "no units")
  expect_equal(residuals(f, weekly[1:9, ]), residuals(plain, lung[1:9, ]), tolerance = 0.02)
  censored <- lung[lung$status == 1, ]
  expect_true(all(residuals(plain, censored, type = "martingale") <= 0))
  expect_true(is.na(assess(plain, censored, measure = "C")$C))

  y <- function(data) survival::Surv(data$time, data$status)
  g <- fit(lung["age"], y(timed), lambda = 0)
  expect_equal(residuals(g, lung, y(weekly)), residuals(g, lung, y(lung)))
})

test_that("what only other packages can fit is refused", {
  d <- transform(survival::veteran, cluster = trt, tt = age)
  cluster <- tt <- identity
  y <- survival::Surv(d$time, d$status)
  for (formula in c(y ~ cluster(cluster), y ~ survival::cluster(trt), time ~ cluster(trt))) {
    expect_error(fit(formula, d), "`cluster\\(\\)` term.*`id`")
  }
  expect_error(cv.fit(y ~ tt(tt), d), "`tt\\(\\)` term")
  expect_equal(nrow(fit(y ~ cluster + tt, d)$beta), 2)
  skip_if_not_installed("glmnet")
  y <- glmnet::stratifySurv(y, d$celltype)
  expect_error(fit(d["age"], y), "stratifySurv")
  expect_error(fit(y ~ age, d, subset = age > 40), "stratifySurv")
})

test_that("broom tidies the curves, and survival prints and draws them", {
  skip_if_not_installed("broom")
  f <- fit(survival::Surv(time, status) ~ age, survival::lung, lambda = 0)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (rows in list(1, 1:2)) {
    curves <- survival::survfit(f, survival::lung[rows, ])
    table <- broom::tidy(curves)
    expect_equal(unname(unlist(table[startsWith(names(table), "estimate")])), c(curves$surv))
    expect_silent(plot(curves))
    expect_output(print(curves), "median")
    expect_output(print(summary(curves, times = 100)), "surviv")
  }
})
