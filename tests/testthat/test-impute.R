# `missing = "impute"`, against data that are imputed by hand.

gappy <- function(rows = 200) {
  data <- data.frame(a = rnorm(rows), b = rnorm(rows, 5), g = gl(2, 1, rows, c("u", "v")))
  data$y <- data$a + data$b * (data$g == "v") + rnorm(rows)
  data$a[data$a > 1] <- NA
  data$g[1:15] <- NA
  data
}

# `data` with the mean of the rows of positive weight in place of missing values.
by_hand <- function(data, w = rep(1, nrow(data))) {
  data$a_missing <- as.numeric(is.na(data$a))
  data$a[is.na(data$a)] <- weighted.mean(data$a, w, na.rm = TRUE)
  data$g <- `levels<-`(addNA(data$g), c("u", "v", "(missing)"))
  data
}

test_that("numbers take the weighted mean and an indicator, and factors a level", {
  set.seed(1)
  data <- gappy()
  w <- runif(200)
  filled <- by_hand(data, w)
  reference <- lm(y ~ a * g + b + a_missing, filled, weights = w)
  f <- fit(y ~ a * g + b, data, weights = w, missing = "impute", lambda = 0)
  expect_equal(coef(f)[names(coef(reference))], coef(reference), tolerance = 1e-5)
  expect_equal(expect_silent(predict(f, data)), fitted(reference), tolerance = 1e-5)
  expect_true(certify(f, data, weights = w)$converged)

  g <- fit(data[1:3], data$y, weights = w, missing = "impute", lambda = 0.1)
  expect_equal(coef(g), coef(fit(filled[-4], data$y, weights = w, lambda = 0.1)), tolerance = 1e-5)
  X <- unname(as.matrix(data[1:2]))
  m <- fit(X, data$y, weights = w, missing = "impute", lambda = 0)
  expect_named(coef(m), c("(Intercept)", "V1", "V2", "V1_missing"))
  expected <- unname(fitted(lm(y ~ a + b + a_missing, filled, weights = w)))
  expect_equal(unname(predict(m, X)), expected, tolerance = 1e-5)
  row <- which(is.na(data$a))[1]
  expect_equal(unname(predict(m, X[row, ])), expected[row], tolerance = 1e-5)
})

test_that("each fold learns its own means, even of a number that is only in an interaction", {
  set.seed(2)
  data <- gappy()
  fold <- as.integer(cut(rank(data$a, na.last = "keep"), 3))
  fold[is.na(fold)] <- rep_len(1:3, sum(is.na(fold)))
  lambda <- c(0.3, 0.02)
  cv <- cv.fit(y ~ a:g + b, data, missing = "impute", fold = fold, lambda = lambda, returnY = TRUE)
  for (k in 1:3) {
    filled <- by_hand(data, fold != k)
    f <- fit(y ~ a:g + b + a_missing, filled[fold != k, ], lambda = lambda)
    expect_equal(c(cv$Y[fold == k, ]), c(predict(f, filled[fold == k, ])), tolerance = 1e-4)
  }
  held <- cv.fit(y ~ a + b, data, missing = "impute", validation = fold == 3, lambda = lambda)
  f <- fit(y ~ a + b, data[fold != 3, ], missing = "impute", lambda = lambda)
  expect_equal(predict(held$fit, data), predict(f, data), tolerance = 1e-5)
})

test_that("what training never met counts as the average, before interactions, with one message", {
  set.seed(3)
  data <- gappy()[-(1:15), ]
  data$flag <- runif(185) < 0.3
  f <- fit(y ~ b * g + flag, data, missing = "impute", lambda = 0)
  reference <- lm(y ~ b * g + flag, data)
  at <- function(g, flag) unname(predict(reference, data.frame(b = mean(data$b), g, flag)))
  by_flag <- function(g) at(g, FALSE) + mean(data$flag) * (at(g, TRUE) - at(g, FALSE))
  average <- sum(proportions(table(data$g)) * c(by_flag("u"), by_flag("v")))
  new <- data.frame(b = NA, g = c("new", NA, "v"), flag = c(NA, NA, TRUE))
  messages <- capture_messages(found <- predict(f, new))
  expect_length(messages, 1)
  expect_match(messages, "training average")
  expect_equal(unname(found), c(average, average, at("v", TRUE)), tolerance = 1e-5)
})

test_that("a column may be missing in all rows, or in all that train a fold", {
  set.seed(4)
  data <- gappy()
  fold <- rep(1:2, each = 100)
  data[c("none", "unknown", "text")] <- list(NA_real_, NA, NA_character_)
  data$half <- ifelse(fold == 1, NA, rnorm(200))
  formula <- cv.fit(y ~ ., data, missing = "impute", fold = fold, nlambda = 5)
  table <- cv.fit(data[-4], data$y, missing = "impute", fold = fold, nlambda = 5)
  expect_equal(formula$cve, table$cve, tolerance = 1e-5)
  expect_true(all(formula$fit$beta[c("none", "none_missing"), ] == 0))
  expect_false(anyNA(predict(table, data)))
})

test_that("wide formulas, custom contrasts and update() impute too", {
  set.seed(5)
  data <- cbind(matrix(rnorm(200 * 105), 200), gappy())
  data[3, "50"] <- NA
  contrasts(data$g) <- cbind(half = c(-0.5, 0.5))
  f <- fit(y ~ ., data, missing = "impute", nlambda = 10, lambda.min = 0.001)
  expect_true(all(c("ghalf", "g(missing)", "50_missing", "a_missing") %in% column_names(f)))
  g <- fit(data[names(data) != "y"], data$y, missing = "impute", lambda = f$lambda)
  expect_equal(predict(f, data), predict(g, data), tolerance = 1e-4)
  expect_equal(coef(update(f, lambda = f$lambda[3])), f$beta[, 3], tolerance = 1e-4)
})

test_that("a missing response drops its row, inference warns, and the default names the option", {
  set.seed(6)
  data <- gappy()
  expect_message(fit(y ~ ., data, nlambda = 2), "Dropped .*missing = \"impute\"")
  expect_error(fit(as.matrix(data[1:2]), data$y), "missing = \"impute\"")
  expect_error(fit(y ~ ., data, missing = "imput"), "Did you mean \"impute\"")
  data$y[20] <- NA
  expect_message(f <- fit(y ~ ., data, missing = "impute"), "Dropped 1 of 200 .*values.\n")
  expect_warning(confint(f, X = data), "biases coefficients")
  expect_length(capture_warnings(summary(f, which = "auto", X = data)), 1)
})
