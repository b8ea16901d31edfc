# Random formulas against lm(), on narrow data and on data wide enough to go round terms().

mixed_data <- function(rows, width) {
  data <- data.frame(
    a = rnorm(rows), g = factor(sample(c("u", "v", "w"), rows, TRUE)), b = runif(rows, 1, 2),
    y = rnorm(rows), flag = runif(rows) < 0.5, text = sample(c("p", "q"), rows, TRUE),
    rank = ordered(sample(3, rows, TRUE)), `odd name` = rnorm(rows), check.names = FALSE,
    day = as.Date("2020-01-01") + sample(30, rows, TRUE), matrix(rnorm(rows * width), rows)
  )
  data$pair <- cbind(left = rnorm(rows), right = rnorm(rows))
  data$a[2] <- NA
  data[sample(length(data))]
}

random_formula <- function(dot) {
  terms <- sample(c(
    "a", "g", "flag", "text", "rank", "`odd name`", "day", "pair", "`2`", "log(b)", "poly(b, 2)",
    "a:g", "flag * text", "g / b", "I(a^2)", "scale(`1`)", "C(rank, helmert)", "offset(b)",
    "(`1` + `2` + flag)^2", "cut(b, c(0, 1.5, 3))", "sapply(`3`, function(v) max(v, 0))"
  ), sample(4, 1))
  if (dot) terms <- c(terms, sample(c(".", "(.)", "(. - b)", "+.", "(. + .)", "((. - `3`))"), 1))
  right <- paste(sample(terms), collapse = " + ")
  ending <- sample(c("", "", "- 1", "+ 0", "- `1`", "- text", "- `2` + `2`"), 1)
  stats::as.formula(paste(sample(c("y", "exp(y)", "scale(y)"), 1), "~ `3` +", right, ending))
}

# Returns whether the fit coded any columns itself.
expect_as_lm <- function(formula, data) {
  label <- deparse1(formula)
  w <- runif(nrow(data), 1, 2)
  environment(formula) <- environment()
  f <- suppressMessages(fit(formula, data, weights = w, subset = b > 1.05, lambda = 0, eps = 1e-9))
  reference <- lm(formula, data, weights = w, subset = b > 1.05)
  X <- model.matrix(reference)
  X <- X[, colnames(X) != "(Intercept)", drop = FALSE]
  expect_identical(rownames(f$beta)[-1], gsub("`", "", colnames(X)), label = label)
  # Fitted values are unique even where terms are collinear.
  used <- data[rownames(X), sample(length(data))]
  expect_equal(predict(f, used), fitted(reference), tolerance = 1e-6, label = label)
  errors <- residuals(f, used[1:3, ], type = "response")
  expect_equal(errors, resid(reference)[1:3], tolerance = 1e-5, label = label)
  if (!anyNA(coef(reference))) {
    expect_equal(unname(coef(f)[-1]), unname(coef(reference)[colnames(X)]), tolerance = 1e-5)
  }
  length(f$encoding$columns) > 0
}

test_that("generated formulas agree with lm on narrow data", {
  set.seed(1)
  for (i in 1:40) expect_false(expect_as_lm(random_formula(dot = i %% 2), mixed_data(120, 3)))
})

test_that("generated formulas agree with lm on wide data, under any contrasts", {
  set.seed(2)
  for (contrast in c("contr.treatment", "contr.sum")) {
    old <- options(contrasts = c(contrast, "contr.poly"))
    for (i in 1:12) expect_true(expect_as_lm(random_formula(dot = TRUE), mixed_data(200, 100)))
    options(old)
  }
})

test_that("a wide dot that is crossed or subtracted is left to terms()", {
  set.seed(3)
  data <- data.frame(matrix(rnorm(20 * 102), 20), y = rnorm(20))
  for (formula in c(y ~ . * X1, y ~ .^2, y ~ X1:., y ~ X1:X2 - ., y ~ . + X5 / X6)) {
    expect_identical(
      rownames(fit(formula, data, nlambda = 1)$beta), colnames(model.matrix(formula, data))
    )
  }
})

test_that("a dot too wide for terms() may be written in any way, on a list too", {
  set.seed(4)
  X <- matrix(rnorm(8 * 20000), 8)
  data <- data.frame(X, y = X[, 9])
  expected <- betas(fit(X, data$y, nlambda = 2))
  expect_equal(betas(fit(y ~ 1 + ((.) - 0), data, nlambda = 2)), expected)
  expect_equal(betas(fit(y ~ X1 + (. - X1), as.list(data), nlambda = 2)), expected)
  expect_error(fit(y ~ . * X1, data), "main effects only")
})
