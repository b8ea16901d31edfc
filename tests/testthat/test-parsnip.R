skip_if_not_installed("parsnip")

engine <- function(model, ...) parsnip::set_engine(model, "sievepath", ...)

test_that("each model predicts as its unpenalized peer does, in parsnip's format", {
  linear <- fit(engine(parsnip::linear_reg(penalty = 0)), breaks ~ ., warpbreaks)
  expect_equal(predict(linear, warpbreaks)$.pred, unname(fitted(lm(breaks ~ ., warpbreaks))))
  counts <- fit(engine(parsnip::poisson_reg(penalty = 0)), breaks ~ ., warpbreaks)
  by_glm <- unname(fitted(glm(breaks ~ ., poisson, warpbreaks)))
  expect_equal(predict(counts, warpbreaks)$.pred, by_glm, tolerance = 1e-5)
  logistic <- fit(engine(parsnip::logistic_reg(penalty = 0)), wool ~ ., warpbreaks)
  by_parsnip <- fit(parsnip::logistic_reg(), wool ~ ., warpbreaks)
  for (type in c("class", "prob")) {
    for (rows in list(warpbreaks, warpbreaks[1, ])) {
      expect_equal(predict(logistic, rows, type), predict(by_parsnip, rows, type), tolerance = 1e-5)
    }
  }
  expect_equal(parsnip::tidy(linear)$estimate, unname(coef(lm(breaks ~ ., warpbreaks))))
})

test_that("multi_predict() gives every penalty from one path, also beyond its ends", {
  lambda <- c(0.01, 0.1, 50)
  spec <- engine(parsnip::multinom_reg(penalty = 0.1, mixture = 0.5), lambda = lambda)
  flowers <- transform(iris, Species = factor(Species, c("rose", levels(Species))))
  model <- suppressMessages(fit(spec, Species ~ ., flowers))
  direct <- fit(Species ~ ., iris, family = "multinomial", alpha = 0.5, lambda = lambda)
  chances <- parsnip::multi_predict(model, iris[c(1, 150), ], "prob", penalty = rev(lambda))$.pred
  expect_named(chances[[2]], c("penalty", paste0(".pred_", levels(flowers$Species))))
  expected <- t(predict(direct, iris[150, ], "response", lambda = lambda)[1, , ])
  expect_equal(as.matrix(chances[[2]]), cbind(lambda, 0, expected), ignore_attr = TRUE)
  classes <- parsnip::multi_predict(model, iris[150, ])$.pred[[1]]
  expect_identical(classes$.pred_class, flowers$Species[150])
  expect_warning(parsnip::multi_predict(model, iris, penalty = 1e-3), "outside the path")

  model <- fit(engine(parsnip::linear_reg(penalty = 1)), mpg ~ ., mtcars)
  ends <- expect_silent(parsnip::multi_predict(model, mtcars[1, ], penalty = c(1e-10, 1e3)))
  least_squares <- fitted(lm(mpg ~ ., mtcars))[[1]]
  expect_equal(ends$.pred[[1]]$.pred, c(least_squares, mean(mtcars$mpg)), tolerance = 1e-3)
})

test_that("set_engine() chooses the penalty, and best subsets by size", {
  X <- as.matrix(mtcars[-1])
  spec <- engine(parsnip::linear_reg(penalty = 0.7), penalty_type = "MCP", gamma = 2)
  direct <- fit(X, mtcars$mpg, penalty = "MCP", gamma = 2, lambda.min = 1e-4)
  for (x in list(X, to_sparse(X))) {
    model <- parsnip::fit_xy(spec, x, mtcars$mpg)
    expected <- unname(predict(direct, X, lambda = 0.7))
    expect_equal(predict(model, x)$.pred, expected, tolerance = 1e-5)
    last <- parsnip::multi_predict(model, x, penalty = 0.7)$.pred[[32]]
    expect_equal(last$.pred, expected[32], tolerance = 1e-5)
  }
  model <- fit(spec, mpg ~ ., mtcars)
  expect_equal(predict(model, to_sparse(X))$.pred, expected, tolerance = 1e-5)
  expect_lt(object.size(model$fit$call), object.size(X))
  subsets <- fit(engine(parsnip::linear_reg(), penalty_type = "L0", size = 2), mpg ~ ., mtcars)
  best <- list(lm(mpg ~ wt, mtcars), lm(mpg ~ wt + cyl, mtcars))
  expect_equal(predict(subsets, mtcars)$.pred, unname(fitted(best[[2]])))
  capped <- engine(parsnip::linear_reg(penalty = 0), penalty_type = "L0", size = 2)
  expect_equal(predict(fit(capped, mpg ~ ., mtcars), mtcars), predict(subsets, mtcars))
  by_size <- parsnip::multi_predict(subsets, mtcars[1, ], size = 1:2)$.pred[[1]]
  expect_equal(as.list(by_size), list(size = 1:2, .pred = sapply(best, function(m) fitted(m)[[1]])))
  expect_error(fit(engine(parsnip::linear_reg()), mpg ~ ., mtcars), "one value of `penalty`")
  misnamed <- engine(parsnip::linear_reg(penalty = 1), penalty = "MCP")
  expect_error(fit(misnamed, mpg ~ ., mtcars), "penalty_type")
})

test_that("a workflow passes on its case weights", {
  skip_if_not_installed("workflows")
  cars <- mtcars[c("mpg", "wt", "hp")]
  cars$w <- parsnip::importance_weights(mtcars$carb)
  flow <- workflows::workflow(mpg ~ wt + hp, engine(parsnip::linear_reg(penalty = 0)))
  model <- fit(workflows::add_case_weights(flow, w), cars)
  expected <- fitted(lm(mpg ~ wt + hp, mtcars, weights = carb))
  expect_equal(predict(model, cars)$.pred, unname(expected))
  expect_identical(parsnip::extract_fit_engine(model)$weight.type, "sampling")
  cars$w <- parsnip::frequency_weights(mtcars$carb)
  model <- fit(workflows::add_case_weights(flow, w), cars)
  expect_identical(parsnip::extract_fit_engine(model)$weight.type, "frequency")
})

test_that("a small penalty is fitted, whatever the mixture and the units of y", {
  for (unit in c(1, 1e4)) for (mixture in c(0, 0.5, 1)) {
    cars <- transform(mtcars, mpg = unit * mpg)
    direct <- function(lambda) unname(coef(fit(mpg ~ ., cars, alpha = mixture, lambda = lambda)))
    for (penalty in c(0, 1e-5, 1)) {
      model <- fit(engine(parsnip::linear_reg(penalty = penalty, mixture = mixture)), mpg ~ ., cars)
      found <- parsnip::tidy(model, return_zeros = TRUE)$estimate
      expect_equal(found, direct(penalty), tolerance = 2e-3)
    }
    found <- parsnip::tidy(model, penalty = 1e-3, return_zeros = TRUE)$estimate
    expect_equal(found, direct(1e-3), tolerance = 5e-3)
  }
})

test_that("several responses have a column each", {
  formula <- cbind(mpg, qsec) ~ wt + hp
  model <- fit(engine(parsnip::linear_reg(penalty = 0), family = "mgaussian"), formula, mtcars)
  expected <- predict(lm(formula, mtcars), mtcars[1:3, ])
  found <- predict(model, mtcars[1:3, ])
  expect_named(found, c(".pred_mpg", ".pred_qsec"))
  expect_equal(as.matrix(found), expected, ignore_attr = TRUE, tolerance = 1e-5)
  several <- parsnip::multi_predict(model, mtcars[1:3, ], penalty = 0:1)$.pred
  expect_equal(unlist(several[[3]][1, -1]), expected[3, ], ignore_attr = TRUE, tolerance = 1e-5)
})

test_that("a formula's offset, interactions and weights are those of glm()", {
  cars <- transform(mtcars, gear = factor(gear), weights = qsec)
  formula <- carb ~ wt * gear + log(disp) + offset(log(hp))
  spec <- engine(parsnip::poisson_reg(penalty = 0))
  model <- fit(spec, formula, cars, case_weights = parsnip::frequency_weights(cars$cyl))
  expected <- fitted(glm(formula, poisson, cars, weights = cyl))
  expect_equal(predict(model, cars)$.pred, unname(expected), tolerance = 1e-5)
})

test_that("factors reach the engine as they are, with the results of their dummies", {
  skip_if_not_installed("workflows")
  set.seed(1)
  data <- data.frame(shop = factor(sample(60, 3000, TRUE)), size = gl(5, 600, ordered = TRUE))
  data <- transform(data, x = rnorm(3000), y = rnorm(60)[shop] + rnorm(3000))
  X <- model.matrix(y ~ ., data)[, -1]
  spec <- engine(parsnip::linear_reg(penalty = 0.02), lambda = c(0.1, 0.02))
  expected <- unname(predict(fit(X, data$y, lambda = c(0.1, 0.02)), X, lambda = 0.02))
  flow <- workflows::add_variables(workflows::workflow(spec = spec), y, c(shop, size, x))
  models <- list(fit(spec, y ~ ., data), parsnip::fit_xy(spec, data[1:3], data$y), fit(flow, data))
  for (model in models) {
    expect_equal(predict(model, data)$.pred, expected, tolerance = 1e-5)
    path <- parsnip::extract_fit_engine(model)
    expect_identical(column_names(path), colnames(X))
    expect_false(is.null(path$encoding))
  }
  expanded <- fit(workflows::workflow(y ~ ., spec), data)
  expect_equal(predict(expanded, data)$.pred, expected, tolerance = 1e-5)
})

test_that("generics::fit() takes genotypes", {
  G <- as_bed(simulate_genotypes(30, 5))
  expect_identical(generics::fit(G, 1:30)$beta, fit(G, 1:30)$beta)
})
