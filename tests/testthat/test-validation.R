held <- seq(2, 120, 3)

test_that("the path is that of the other rows, and the scores are those of assess()", {
  models <- list(
    list(family = "gaussian", measure = "mae"), list(family = "binomial", measure = "auc"),
    list(family = "poisson", penalty = "MCP"), list(family = "gaussian", penalty = "L0"),
    list(family = "binomial", adaptive = TRUE), list(family = "negbin")
  )
  for (model in models) {
    d <- simulate_data(120, 12, sub("negbin", "poisson", model$family))
    w <- rep(c(0.5, 1.5), 60)
    cv <- do.call(cv.fit, c(list(d$X, d$y, weights = w, validation = held), model))
    grid <- if (is.null(cv$size)) list(lambda = cv$lambda) else list(size = cv$size)
    own <- c(list(d$X[-held, ], d$y[-held], weights = w[-held]), grid)
    own <- do.call(fit, c(own, model[names(model) != "measure"]))
    expect_equal(unname(as.matrix(cv$fit$beta)), unname(as.matrix(own$beta)), tolerance = 1e-4)
    scores <- assess(own, d$X[held, ], d$y[held], cv$measure, weights = w[held])
    expect_equal(cv$cve, scores[[cv$measure]], tolerance = 1e-4)
    expect_true(all(cv$cvse[-1] > 0))
    expect_true(all(certify(cv, d$X[-held, ], d$y[-held], weights = w[-held])$converged))
  }
})

test_that("the standard error is that of a mean over the validation rows", {
  d <- simulate_data(120, 12)
  cv <- cv.fit(d$X, d$y, validation = seq_len(120) %in% held, returnY = TRUE)
  squares <- (cv$Y[held, ] - d$y[held])^2
  expect_equal(cv$cve, colMeans(squares))
  expect_equal(cv$cvse, apply(squares, 2, sd) / sqrt(length(held)))
  expect_true(all(is.na(cv$Y[-held, ])))
  expect_identical(cv$validation, as.integer(held))
})

test_that("a formula counts the rows of its data, before any is dropped", {
  late <- which(airquality$Month == 9)
  suppressMessages({
    by_number <- cv.fit(Ozone ~ . - Month, airquality, validation = late)
    by_code <- cv.fit(Ozone ~ . - Month, airquality, validation = Month == 9)
    own <- fit(Ozone ~ . - Month, airquality[-late, ], lambda = by_code$lambda)
  })
  expect_identical(by_number$cve, by_code$cve)
  expect_equal(coef(by_code), coef(own, which = by_code$min), tolerance = 1e-5)
  expect_output(print(by_code), "29 validation rows")
  expect_output(print(summary(by_code)), "explains")
})

test_that("every kind of model and measure has a curve, with errors", {
  skip_if_not_installed("survival")
  set.seed(1)
  X <- matrix(rnorm(300 * 8), 300)
  times <- survival::Surv(rexp(300, exp(X[, 1])), rbinom(300, 1, 0.8))
  classes <- cut(X[, 1] + rnorm(300), c(-Inf, -1, 1, Inf))
  cases <- list(
    list(X, times), list(X, times, measure = "C"), list(X, classes, "multinomial"),
    list(X, X[, 1] + rnorm(300), id = rep(1:100, each = 3)),
    list(X, X[, 1] + rnorm(300), relax = TRUE, alpha = c(0.5, 1)),
    list(to_sparse(X), X[, 1] + rnorm(300) > 0, "binomial", returnY = TRUE)
  )
  pdf(NULL)
  on.exit(dev.off())
  for (case in cases) {
    cv <- do.call(cv.fit, c(case, list(validation = 181:300)))
    expect_true(all(is.finite(c(cv$cve, cv$cvse, cv$null.dev))))
    expect_true(1 %in% predict(cv, type = "vars"))
    expect_silent(plot(cv))
    if (!is.null(cv$confusion)) expect_equal(sum(confusion(cv)), 120)
  }
  expect_false(anyNA(roc_points(cv)[-1, ]))
})

test_that("large data stop past the minimum", {
  set.seed(1)
  X <- matrix(rnorm(300 * 1000), 300)
  y <- X[, 1] + rnorm(300)
  quick <- cv.fit(X, y, validation = 1:100)
  whole <- cv.fit(X, y, validation = 1:100, lambda.min = 0.05)
  expect_lt(length(quick$cve), length(whole$cve))
  expect_equal(quick$cve, whole$cve[seq_along(quick$cve)])
  expect_identical(quick$min, whole$min)
})

test_that("rows that cannot validate are refused", {
  d <- simulate_data(30, 4)
  refuses <- function(message, ...) expect_error(cv.fit(d$X, d$y, ...), message)
  refuses("row numbers from 1 to 30", validation = 25:31)
  refuses("row numbers from 1 to 30", validation = rep(0:1, 15))
  refuses("row numbers from 1 to 30", validation = 0.2)
  refuses("repeats row 3", validation = c(3, 3, 4))
  refuses("has 29 values", validation = logical(29))
  refuses("NA at row 30", validation = c(logical(29), NA))
  refuses("has 0 of the 30", validation = logical(30))
  refuses("must leave two", validation = 1:29)
  refuses("cannot use `nfolds`", validation = 1:5, nfolds = 3)
  refuses("share an `id`", validation = 1:5, id = rep(1:15, each = 2))
  expect_error(fit(d$X, d$y, validation = 1:5), "cv.fit")
})
