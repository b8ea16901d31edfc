printed <- function(x) paste(capture.output(print(x)), collapse = " ")

test_that("a cross-validation's R squared, signal-to-noise ratio and sigma are ncvreg's", {
  skip_if_not_installed("ncvreg")
  for (family in all_families) {
    d <- simulate_data(200, 10, family)
    fold <- rep_len(1:5, 200)
    g <- ncvreg::cv.ncvreg(
      d$X, d$y, family = family, penalty = "lasso", nlambda = 12, lambda.min = 0.05, fold = fold,
      eps = 1e-10
    )
    theirs <- suppressMessages(summary(g))
    ours <- summary(cv.fit(d$X, d$y, family, lambda = g$lambda, fold = fold))
    for (field in c("penalty", "n", "p", "min", "cve", "r.squared", "snr", "sigma", "pe")) {
      expect_equal(ours[[field]], unname(theirs[[field]]), tolerance = 1e-5, label = field)
    }
    expect_match(printed(ours), paste("R squared", signif(max(theirs$r.squared), 3)))
  }
})

test_that("R squared comes from the deviance, or is missing", {
  cv <- function(...) cv.fit(am ~ wt + hp, mtcars, lambda = c(0.2, 0.1), fold = rep(1:4, 8), ...)
  expect_equal(summary(cv(measure = "mse"))$sigma, sqrt(cv()$cve))
  expect_equal(summary(cv(measure = "mae"))$sigma, c(NA_real_, NA))
  for (measure in c("mse", "mae", "class", "auc")) {
    result <- summary(cv(family = "binomial", measure = measure))
    expect_equal(result$r.squared, c(NA_real_, NA))
    expect_match(printed(result), "needs `measure")
  }
  first <- summary(cv(), which = 1)
  expect_match(printed(first), paste("sigma", signif(first$sigma[1], 3)))
})

test_that("the expected false discoveries are the sum of the table's rates", {
  skip_if_not_installed("ncvreg")
  data("Prostate", package = "ncvreg", envir = environment())
  f <- fit(Prostate$X, Prostate$y, penalty = "MCP")
  ours <- summary(f, lambda = 0.03, X = Prostate$X, y = Prostate$y)
  theirs <- summary(ncvreg::ncvreg(Prostate$X, Prostate$y), lambda = 0.03, method = "kernel")
  expect_equal(ours$EF, sum(theirs$table$mfdr), tolerance = 0.05)
  expect_equal(c(ours$EF, ours$mFDR), c(sum(ours$table$mfdr), mean(ours$table$mfdr)))
  expect_equal(summary(f, which = 40)$EF, mfdr(f)$EF[40])
  expect_match(printed(summary(f, which = 40)), "counting every column as noise")
})

test_that("unpenalized variables are not discoveries, and a lone penalized one is", {
  f <- fit(mpg ~ wt + drat, mtcars, penalty.factor = c(0, 1), lambda = 0.01)
  result <- summary(f, X = mtcars)
  expect_equal(result$table["wt", "mfdr"], NA_real_)
  partial <- mtcars$mpg - predict(f, mtcars) + coef(f)[["drat"]] * mtcars$drat
  z <- sqrt(31) * cov(partial, mtcars$drat) / sd(mtcars$drat) / sqrt(deviance(f) / 29)
  expected <- exp(-z^2 / 2)
  expect_equal(c(result$EF, result$mFDR), rep(expected, 2), tolerance = 0.01)
})

test_that("summary() takes `s`, and reports the model's certificate", {
  f <- fit(mpg ~ ., mtcars)
  expect_equal(summary(f, s = 0.5), summary(f, lambda = 0.5))
  expect_equal(summary(f), summary(f, which = "auto"))
  cv <- cv.fit(mpg ~ ., mtcars, fold = rep(1:4, 8))
  expect_equal(summary(cv, s = "lambda.1se")$lambda, cv$lambda.1se)
  expect_equal(summary(f, which = 20)$gap, f$gap[20])
  expect_match(printed(summary(f, which = 20)), "gap =")
  expect_match(printed(summary(f, s = 0.5)), "interpolated")
  expect_false(grepl("gap|held", printed(summary(update(f, penalty = "MCP")))))
})

test_that("saved fits of the first format are summarized", {
  for (case in readRDS(test_path("fixtures", "format-1.rds"))) {
    result <- summary(case$object, which = 2)
    expect_equal(result[c("gap", "held")], list(gap = NA_real_, held = FALSE))
    expect_length(result$r.squared, length(case$object$cve))
    default <- suppressWarnings(summary(case$object))$chosen.by
    expect_equal(default, if (is.null(case$object$cve)) "hbic" else "min")
  }
})

test_that("summary() says when the curvature is held", {
  f <- fit_with(simulate_data(60, 40, "binomial", 0.8, seed = 3), penalty = "SCAD")
  first <- which.max(f$held)
  expect_match(printed(summary(f, which = first)), "curvature is held")
  expect_false(summary(f, which = first - 1)$held)
  expect_true(summary(f, lambda = mean(f$lambda[first - 0:1]))$held)
})
