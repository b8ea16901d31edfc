d <- simulate_data(60, 12)
X <- d$X
dimnames(X) <- list(paste0("s", 1:60), letters[1:12])
w <- runif(60, 1, 2)
shuffled <- sample(60)

own_input <- function(f, ...) training_input(f, training_data(f, list(...)))

test_that("every family knows its data in any order or storage, and knows no others", {
  for (model in responses_for(X)) {
    data <- list(X = X, y = unname(model$y), weights = w, id = rep(1:20, 3))
    if (identical(model$family, "cox")) data$strata <- rep(1:2, 30)
    if (!isTRUE(model$family[[1]] %in% c("multinomial", "mgaussian"))) data$offset <- X[, 12] / 9
    f <- do.call(fit, c(data, list(family = model$family, nlambda = 4, lambda.min = 0.5)))
    given <- function(...) do.call(own_input, c(list(f), utils::modifyList(data, list(...))))
    expect_length(do.call(own_input, c(list(f), lapply(data, take_rows, shuffled)))$id, 60)
    expect_length(given(X = to_sparse(signif(X[, 12:1], 14)), weights = 3 * w)$id, 60)
    for (name in names(data)) {
      part <- data[name]
      part[[1]] <- take_rows(part[[1]], shuffled)
      if (name %in% c("X", "offset")) part[[1]] <- unname(part[[1]])
      if (name == "offset") names(part[[1]]) <- rownames(X)
      if (name == "X") colnames(part[[1]]) <- colnames(X)
      expect_error(do.call(given, part), class = "sievepath_foreign_data")
    }
    expect_error(given(X = replace(X, 60 * 11, 5)), "has other values")
    expect_error(given(id = NULL), "has `id`")
    expect_error(given(weights = NULL), "has `weights`")
  }
})

test_that("a formula fit finds the parts that it took from outside its data, or asks for them", {
  cars <- transform(mtcars, wt = replace(wt, 3, NA))
  subject <- rep(1:16, 2)
  f <- suppressMessages(fit(mpg ~ wt, cars, id = subject, weights = cars$carb, subset = hp < 300))
  found <- training_input(f, training_data(f, list(X = cars)))
  expect_identical(found$id, subject[-c(3, 31)])
  expect_equal(found$weights, cars$carb[-c(3, 31)] / 6)
  subject <- sort(subject)
  expect_error(training_input(f, training_data(f, list(X = cars))), "`id` has other values")
  rm(subject)
  expect_error(training_input(f, training_data(f, list(X = cars))), "has `id`")
})

test_that("update() refuses other data under the old names, unless they are given", {
  y <- d$y
  cars <- mtcars
  fits <- list(fit(X, y), cv.fit(X, y, weights = w), fit(mpg ~ wt + hp, cars))
  for (f in fits) expect_equal(path_of(update(f, lambda = 1:2))$lambda, 2:1)
  w <- rev(w)
  expect_identical(update(fits[[2]]$fit, weights = w)$beta, fit(X, y, weights = w)$beta)
  y <- rev(y)
  cars$hp <- log(cars$hp)
  for (f in fits) expect_error(update(f, lambda = 1:2), "not the data of the fit")
  expect_error(update(fits[[3]], . ~ . - wt), "not the data of the fit")
  expect_identical(update(fits[[1]], y = y)$beta, fit(X, y)$beta)
  expect_identical(update(fits[[3]], data = cars)$beta, fit(mpg ~ wt + hp, cars)$beta)
})

test_that("update() of a formula sees the caller's table", {
  cars <- mtcars
  f <- fit(mpg ~ I(wt - mean(cars$wt)) + hp, cars[1:20, ], lambda = 0)
  expected <- lm(mpg ~ I(wt - mean(cars$wt)), cars[1:20, ])
  expect_equal(coef(update(f, . ~ . - hp)), coef(expected))
})

test_that("residuals of a weighted fit ask for the weights", {
  expected <- residuals(lm(mpg ~ wt, mtcars, weights = carb), "pearson")
  by_formula <- fit(mpg ~ wt, mtcars, weights = mtcars$carb, lambda = 0)
  for (f in list(by_formula, fit(mtcars["wt"], mtcars$mpg, weights = mtcars$carb, lambda = 0))) {
    expect_error(residuals(f, mtcars, mtcars$mpg), "`weights` is needed")
    expect_equal(residuals(f, mtcars, mtcars$mpg, weights = mtcars$carb), expected)
    expect_equal(residuals(f, mtcars, mtcars$mpg, weights = 1), expected / sqrt(mtcars$carb))
  }
})

test_that("rows whose names show another order or identity are refused", {
  named <- function(x) stats::setNames(x, rownames(X))
  y <- named(d$y)
  parts <- list(y = y, weights = named(w), offset = y / 9, id = named(1:60))
  parts$fold <- named(rep(1:3, 20))
  for (name in names(parts)) {
    wrong <- replace(parts, name, list(parts[[name]][shuffled]))
    expect_error(do.call(cv.fit, c(list(X), wrong)), paste0("in `", name, "`.*another order"))
  }
  expect_error(fit(X, cbind(y, w)[shuffled, ], "mgaussian"), "another order")
  expect_error(fit(X[-1, ], y[-60]), "other rows")
  expect_error(fit(y[shuffled] ~ a, as.data.frame(X)), "another order")
  expect_error(fit(y[shuffled] ~ X), "another order")
  expect_error(fit(b ~ a, as.data.frame(X), weights = named(w)[shuffled]), "another order")
  f <- fit(X, y, offset = y / 9)
  expect_error(predict(f, X, offset = y[shuffled]), "another order")
  expect_error(assess(f, X, y[shuffled], offset = y), "another order")
  expect_error(residuals(f, X, y, offset = y, weights = named(w)[shuffled]), "another order")
  # These names are not those of rows.
  numbered <- `rownames<-`(X, 1:60)
  by_class <- c("1" = 1, "2" = 2.5)[rep(1:2, 30)]
  expect_silent(fit(numbered, stats::setNames(y, 11:70), weights = by_class))
})

test_that("an edited family object is fitted with its own functions", {
  guessing <- binomial()
  guessing$linkinv <- function(eta) 0.2 + 0.8 * plogis(eta)
  guessing$linkfun <- function(mu) qlogis(pmax((mu - 0.2) / 0.8, 0.01))
  guessing$mu.eta <- function(eta) 0.8 * dlogis(eta)
  spread <- poisson()
  spread[c("variance", "dev.resids")] <- Gamma()[c("variance", "dev.resids")]
  for (case in list(list(case ~ spontaneous, guessing), list(parity ~ age, spread))) {
    expected <- coef(glm(case[[1]], case[[2]], infert, epsilon = 1e-12))
    expect_equal(coef(fit(case[[1]], infert, case[[2]], lambda = 0)), expected, tolerance = 1e-4)
  }
  for (family in list(binomial("probit"), quasibinomial(), quasipoisson(), gaussian())) {
    family$dev.resids <- function(y, mu, wt) wt * abs(y - mu)^3
    expect_error(fit(case ~ spontaneous, infert, family), "inconsistent")
  }
})
