X <- as.matrix(mtcars[-1])
y <- mtcars$mpg

test_that("what glmnet 5 takes in `control` gets advice that can be followed", {
  advice <- c(
    thresh = "out of `control`.*`fit\\(X, y, eps = \\)`.*optimality conditions",
    maxit = "out of `control`.*`fit\\(X, y, max.iter = \\)`",
    dfmax = "out of `control`.*`fit\\(X, y, dfmax = \\)`",
    pmax = "out of `control`.*`fit\\(X, y, dfmax = \\)`",
    trace.it = "sievepath.progress", fdev = "early.stop = FALSE", devmax = "early.stop = FALSE"
  )
  for (name in names(advice)) {
    control <- stats::setNames(list(1), name)
    expect_error(fit(X, y, control = control), advice[[name]])
    expect_error(cv.fit(mpg ~ ., mtcars, control = control), advice[[name]])
    expect_error(do.call(sieve.control, control), advice[[name]])
  }
  expect_error(fit(X, y, control = list(seive = FALSE)), "Did you mean `sieve`")
  expect_error(coef(fit(X, y), thresh = 1), "belongs to `fit\\(\\)`")
})

test_that("summary() takes the data of a fit that has no use for them, and says so", {
  text_of <- function(x) paste(capture.output(print(x)), collapse = " ")
  f <- fit(X, y, Gamma(), nlambda = 10)
  plain <- summary(f)
  given <- summary(f, X = X, y = y)
  expect_equal(unclass(given)[names(plain)], unclass(plain))
  expect_match(text_of(given), "data were not needed")
  expect_false(grepl("data were not needed", text_of(plain)))
  expect_error(summary(f, X = X, y = y, conf.int = TRUE), "Intervals and tests need")
  expect_false(grepl("data were not needed", text_of(summary(fit(X, y), X = X, y = y))))
})

test_that("the arguments and types of glmnet and coxph are translated", {
  times <- cbind(y, 1)
  f <- fit(X, times, "cox", lambda = 0.1)
  expect_error(cv.fit(X, y, grouped = FALSE), "Leave it out")
  expect_error(fit(X, y, type.multinomial = "grouped"), "`joint = TRUE`")
  expect_error(fit(X, times, "cox", cox.ties = "efron"), "Use `ties`")
  expect_error(fit(X, times, "cox", cluster = X[, 1]), "give `id`")
  expect_error(cv.fit(X, times, "cox", cluster = X[, 1]), "give `id`")
  expect_error(predict(f, X, type = "risk"), "risk is \"response\"")
  expect_error(predict(f, X, type = "lp"), "not centred")
  expect_error(assess(f, X, newy = times), "Use `y`")
})
