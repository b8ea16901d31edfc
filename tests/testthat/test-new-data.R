cars <- transform(
  mtcars, cyl = factor(cyl), gear = ordered(gear), am = am == 1, day = as.Date("2020-01-01") + hp
)
X <- as.matrix(mtcars[-1])
y <- mtcars$mpg

test_that("new data need only the columns that the requested models use", {
  wide <- cbind(cars, matrix(0, 32, 110))
  kept <- c(wt = 0, qsec = 0)
  fits <- list(
    fit(X, y, penalty.factor = kept), fit(cars[-1], y, penalty.factor = kept),
    fit(mpg ~ ., wide, penalty.factor = kept),
    fit(mpg ~ wt + qsec + poly(hp, 2) + cyl * am + day - drat, cars, penalty.factor = kept),
    fit(X[, -5], y, covariates = cars["wt"], penalty.factor = kept["qsec"]),
    fit(X, cbind(y, z = y^2), "mgaussian", penalty.factor = kept)
  )
  for (f in fits) {
    full <- if (is.null(f$encoding)) mtcars else wide
    at <- function(data, which = 1) {
      predict(f, data, which = which, covariates = if (length(f$covariates)) cars["wt"])
    }
    for (data in list(cars[c("qsec", "wt")], X[, c("qsec", "wt")], replace(full, "cyl", NA))) {
      expect_equal(at(data), at(full))
    }
    expect_equal(at(transform(full, cyl = "new", hp = "high")), at(full))
    expect_error(at(cars["wt"]), "lacks the column \"qsec\"")
    expect_error(at(cars[c("qsec", "wt")], c(1, 50)), "lacks the column")
  }
  expect_equal(unname(predict(fit(mpg ~ ., cars), cars[1:2, 0], which = 1)), rep(mean(y), 2))
})

test_that("a missing value is NA in just the models that use its column", {
  holed <- replace(X, cbind(2, 3), NA)
  for (f in list(fit(X, y), fit(X, cut(y, 3), "multinomial", joint = FALSE))) {
    uses <- vapply(predict(f, type = "vars"), function(vars) 3 %in% vars, NA)
    for (new in list(holed, to_sparse(holed), as.data.frame(holed))) {
      missing <- is.na(predict(f, new))
      expect_equal(colMeans(matrix(asplit(missing, 1)[[2]], ncol = length(uses))), unname(0 + uses))
      expect_equal(sum(missing), sum(uses) * response_count(f))
    }
  }
})

test_that("a score needs only its own variants", {
  counts <- simulate_genotypes(80, 12)
  G <- as_bed(counts)
  f <- fit(G, filled(counts)[, 3] - filled(counts)[, 7], lambda = 0.2)
  swapped <- as_bed(2 - counts[, c(7, 3)], c("G", "A"), c(7, 3))
  for (new in list(G[, c(7, 3)], swapped)) {
    expect_equal(predict(f, new), predict(f, filled(counts)))
  }
})

test_that("a declared level without rows counts as the training average", {
  train <- cars
  train$cyl <- factor(cars$cyl, c(4, 5, 6, 8))
  train$gear <- ordered(cars$gear, 2:5)
  new <- transform(train[1:3, ], cyl = c(5, 5, 6), gear = c(2, 4, 2))
  # The prediction of a row, averaged over the training rows' levels of each of its empty factors.
  averaged <- function(f, row) {
    name <- c("cyl", "gear")[c(row$cyl == 5, row$gear == 2)][1]
    if (is.na(name)) {
      return(predict(f, row))
    }
    shares <- proportions(tapply(cars$carb, cars[[name]], sum))
    sum(shares * sapply(names(shares), function(level) averaged(f, replace(row, name, level))))
  }
  formulas <- c(
    mpg ~ cyl + gear, mpg ~ wt + cyl + gear - 1, mpg ~ cyl * gear * am,
    mpg ~ poly(wt, 2):cyl + gear, mpg ~ am + cyl / wt + gear:cyl - 1, mpg ~ wt:gear + cyl - 1
  )
  fits <- lapply(formulas, fit, train, weights = train$carb, alpha = 0, lambda = 1)
  for (intercept in c(TRUE, FALSE)) {
    fits <- c(fits, list(fit(train[-1], y, weights = cars$carb, intercept = intercept, lambda = 0)))
  }
  for (f in fits) {
    expect_length(capture_messages(found <- predict(f, new)), 1)
    expect_equal(unname(found), sapply(1:3, function(i) averaged(f, new[i, ])))
    expect_error(predict(f, transform(new, cyl = 7)), "new level \"7\"")
  }
})

test_that("levels are matched whether a number is stored as an integer or not", {
  sites <- transform(mtcars, site = 100000L * as.integer(gear), water = "mains")
  f <- fit(mpg ~ factor(site) + water, sites, lambda = 0)
  expect_equal(predict(f, transform(sites, site = as.double(site))), predict(f, sites))
  lone <- fit(mpg ~ water - 1, sites, lambda = 0)
  expect_error(predict(lone, data.frame(water = "well")), "knows \"mains\"[.]")
})

test_that("durations and factor codes inside a formula are those of the fit", {
  timed <- transform(cars, t = as.difftime(qsec, units = "secs"))
  f <- fit(as.integer(gear) ~ log(as.double(t)) + offset(t), timed, lambda = 0)
  new <- transform(timed, gear = factor(gear, 5:3))
  units(new$t) <- "mins"
  expect_equal(residuals(f, new), residuals(f, timed))
  g <- fit(cars["wt"], timed$t * 2, offset = timed$t, lambda = 0)
  expect_equal(residuals(g, cars, new$t * 2, offset = new$t), residuals(lm(qsec ~ wt, cars)))
})

test_that("penalty factors and limits may name some columns or terms", {
  expected <- c(2, 2, 1, 1, 0)
  formula <- mpg ~ cyl + hp + qsec + wt
  factors <- function(...) fit(..., nlambda = 2)$penalty.factor
  expect_equal(factors(formula, cars, penalty.factor = c(wt = 0, cyl = 2)), expected)
  expect_equal(factors(cars[c(2, 4, 7, 6)], y, penalty.factor = c(wt = 0, cyl = 2)), expected)
  expect_equal(factors(formula, cars, penalty.factor = c(cyl8 = 3, cyl = 2)), c(2, 3, 1, 1, 1))
  expect_equal(factors(unname(X[, 1:3]), y, penalty.factor = c(V2 = 0)), c(1, 0, 1))
  adjusted <- factors(X[, 1:2], y, covariates = X[, 3:4], penalty.factor = c(hp = 1, cyl = 2))
  expect_equal(adjusted, c(2, 1, 1, 0))
  limited <- cv.fit(formula, cars, lower.limits = c(cyl = 0), upper.limits = c(qsec = 0.1))$fit
  expect_equal(limited$lower.limits, c(0, 0, -Inf, -Inf, -Inf))
  expect_equal(limited$upper.limits, c(Inf, Inf, Inf, 0.1, Inf))
  expect_error(fit(X, y, penalty.factor = c(qsex = 0)), "Did you mean \"qsec\"")
  expect_error(fit(X, y, lower.limits = c(wt = 0, wt = -1)), "repeats \"wt\"")
  expect_error(fit(X, y, penalty.factor = c(wt = 0, 2)), "without a name")
  expect_error(fit(X, y, penalty = "group", group = c(wt = 1, hp = 1)), "omits \"cyl\"")
})
