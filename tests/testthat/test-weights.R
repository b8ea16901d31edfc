# A data set with `counts`, and its `repeated` rows.
tabulated <- function(family, n = 90, p = 6) {
  d <- simulate_data(n, p, if (family == "cox") "poisson" else family)
  if (family == "cox") d$y <- cbind(time = round(rexp(n, d$y + 1), 1) + 1, status = 1:n %% 4 > 0)
  d$counts <- rpois(n, 2)
  rows <- rep(seq_len(n), d$counts)
  d$repeated <- list(X = d$X[rows, ], y = take_rows(d$y, rows))
  d
}

test_that("frequency weights give the results of the repeated rows", {
  for (family in c(all_families, "cox")) {
    for (p in c(3, 150)) {
      d <- tabulated(family, p = p)
      shared <- c(list(family, lambda = c(0.3, 0.15)), if (family == "cox") list(ties = "breslow"))
      f <- do.call(fit, c(d[1:2], shared, weights = list(d$counts), weight.type = "frequency"))
      g <- do.call(fit, c(d$repeated, shared))
      expect_equal(cbind(BIC(f), hbic(f)), cbind(BIC(g), hbic(g)), tolerance = 1e-3)
      expect_equal(
        confint(f, d$X, d$y, weights = d$counts, parm = 1:3),
        confint(g, d$repeated$X, d$repeated$y, parm = 1:3), tolerance = 1e-3
      )
      if (family != "cox") {
        expect_equal(mfdr(f, d$X, weights = d$counts), mfdr(g, d$repeated$X), tolerance = 1e-2)
      }
    }
  }
  d <- transform(mtcars, count = carb)
  f <- fit(mpg ~ wt, d, Gamma("log"), weights = count, weight.type = "frequency", lambda = 0.01)
  g <- fit(mpg ~ wt, d[rep(1:32, d$count), ], Gamma("log"), lambda = 0.01)
  expect_equal(BIC(f), BIC(g), tolerance = 1e-6)
})

test_that("folds divide a row's count, as they would its copies", {
  for (family in c("gaussian", "binomial", "cox")) {
    d <- tabulated(family)
    for (measure in c("deviance", switch(family, binomial = "auc", cox = "C"))) {
      shared <- list(family, lambda = c(0.1, 0.02), measure = measure)
      if (family == "cox") shared$ties <- "breslow"
      cv <- do.call(cv.fit, c(d[c("X", "y")], shared, list(
        weights = d$counts, weight.type = "frequency", nfolds = 4
      )))
      held <- round(cv$fold[, , 1] * d$counts)
      expect_equal(rowSums(held), d$counts)
      expect_lte(diff(range(colSums(held))), 1)
      copies <- do.call(cv.fit, c(d$repeated, shared, list(fold = rep(t(col(held)), t(held)))))
      expect_equal(cv[c("cve", "cvse", "pe")], copies[c("cve", "cvse", "pe")], tolerance = 1e-5)
    }
  }
  expect_output(print(cv), "4-fold")
})

test_that("a count is divided as by drawing without replacement", {
  set.seed(1)
  drawn <- replicate(2000, draw_copies(c(10, 0, 30, 5, 55), 20))
  expect_equal(colSums(drawn), rep(20, 2000))
  expect_equal(rowMeans(drawn), c(2, 0, 6, 1, 11), tolerance = 0.02)
  expect_equal(var(drawn[3, ]), 20 * 0.3 * 0.7 * 80 / 99, tolerance = 0.1)
})

test_that("sampling weights and ids give sandwich errors", {
  skip_if_not_installed("sandwich")
  for (family in all_families) {
    d <- simulate_data(600, 4, family)
    w <- exp(rnorm(600, sd = 0.5))
    f <- fit_with(d, weights = 100 * w, weight.type = "sampling", nlambda = 2)
    model <- suppressWarnings(glm(d$y ~ d$X, family, weights = w))
    hc3 <- unname(sqrt(diag(sandwich::vcovHC(model, "HC3"))))[-1]
    expect_equal(discoveries(f, d$X, d$y, weights = 100 * w)$std.error, hc3, tolerance = 1e-3)
    id <- rep(1:100, each = 6)
    found <- discoveries(fit_with(d, id = id, nlambda = 2), d$X, d$y, id = id)
    clustered <- sandwich::vcovCL(glm(d$y ~ d$X, family), id)
    expect_equal(found$std.error, unname(sqrt(diag(clustered)))[-1], tolerance = 0.05)
    expect_equal(found$p.value, 2 * pt(-abs(found$estimate / found$std.error), 99))
  }
  # Where the columns are constant within ids, the errors are those of leaving out each id.
  d <- transform(ChickWeight, id = as.integer(Chick))
  jackknife <- sandwich::vcovCL(lm(weight ~ Diet, d), ~id, type = "HC3")
  found <- discoveries(fit(weight ~ Diet, d, id = id), d)
  expect_equal(found$std.error, unname(sqrt(diag(jackknife)))[-1], tolerance = 1e-6)
})

test_that("they do in Cox's model too, with ties, strata and start times", {
  skip_if_not_installed("survival")
  strata <- survival::strata
  d <- transform(survival::colon, w = 1 + (id %% 3) / 2, start = pmin(time - 1, 10 * (id %% 5)))
  formula <- survival::Surv(start %/% 100, time %/% 100 + 1, status) ~ age + node4 + strata(etype)
  robust <- function(model) unname(sqrt(diag(vcov(model))))
  expect_equal(
    discoveries(fit(formula, d, weights = w, nlambda = 2), d)$std.error,
    robust(survival::coxph(formula, d, weights = w, robust = TRUE, id = seq_along(w))),
    tolerance = 0.01
  )
  expect_equal(
    discoveries(fit(formula, d, id = id, nlambda = 2), d)$std.error,
    robust(survival::coxph(formula, d, cluster = id)), tolerance = 0.01
  )
})

test_that("the criteria and mfdr() allow for overdispersion", {
  set.seed(1)
  X <- matrix(rnorm(300 * 40), 300)
  y <- rnbinom(300, mu = exp(2 + 0.6 * X[, 1]), size = 2)
  f <- fit(X, y, "poisson")
  pearson <- summary(glm(y ~ X[, 1], quasipoisson))$dispersion
  expect_equal(f$dispersion, pearson, tolerance = 1e-3)
  expect_equal(unname(predict(f, type = "vars", which = "auto")), 1)
  expect_output(print(summary(f)), paste("dispersion is", signif(pearson, 3)))
  at <- which(f$nvars > 10)[1]
  variance <- pearson * colMeans(scale(X)^2 * predict(f, X, type = "response", which = at)) / 299
  expect_equal(mfdr(f, X)$EF[at], sum(2 * pnorm(-f$lambda[at] / sqrt(variance))), tolerance = 1e-3)
  events <- rbinom(300, 20, rbeta(300, 2, 2))
  trials <- fit(X, cbind(events, 20 - events), "binomial")
  pearson <- summary(glm(cbind(events, 20 - events) ~ 1, quasibinomial))$dispersion
  expect_equal(trials$inflation, pearson, tolerance = 1e-3)
  expect_equal(fit(X, rbinom(300, 4, 0.5), "poisson")$inflation, 1)
  expect_null(fit(X, events > 10, "binomial", nlambda = 2)$dispersion)
})

test_that("the design effect is Kish's for weights, and the number of copies for ids", {
  set.seed(1)
  X <- matrix(rnorm(2000 * 5), 2000)
  w <- rep(c(1, 5.5), 1000)
  kish <- mean(w^2) / mean(w)^2
  id <- rep(1:500, 4)
  responses <- list(
    gaussian = rnorm(2000), binomial = rbinom(2000, 1, 0.4), multinomial = sample(3, 2000, TRUE),
    mgaussian = matrix(rnorm(4000), 2000), cox = cbind(time = rexp(2000), status = 1),
    Gamma = rgamma(2000, 5)
  )
  for (family in names(responses)) {
    y <- responses[[family]]
    weighted <- fit(X, y, family, weights = w, weight.type = "sampling", nlambda = 2)
    expect_equal(weighted$inflation, kish, tolerance = 0.1)
    copied <- fit(X[id, ], take_rows(y, id), family, id = id, nlambda = 2)
    expect_equal(copied$inflation, 4, tolerance = 0.15)
  }
  expect_output(print(weighted), "sampling\\s+weights,\\s+with\\s+a\\s+design\\s+effect")
  expect_equal(fit(X, responses$gaussian, weights = w, nlambda = 2)$inflation, 1)
})

test_that("the rows of an id stay in one fold, and a fit keeps no id", {
  id <- paste0("patient", rep(1:20, 3))
  d <- simulate_data(60, 4, "binomial")
  cv <- cv.fit(d$X, d$y, "binomial", id = id, nfolds = 5, repeats = 2, nlambda = 5)
  expect_equal(cv$fold[1:20, ], cv$fold[41:60, ])
  expect_equal(c(table(cv$fold[, 1])), rep(12, 5), ignore_attr = TRUE)
  expect_length(grepRaw("patient7", serialize(cv, NULL)), 0)
  expect_error(cv.fit(d$X, d$y, id = id, fold = rep(1:3, 20)), "Rows 1 and 21 share an `id`")
  expect_error(cv.fit(d$X, d$y, id = id, nfolds = 21), "only 20 ids")
  expect_error(confint(cv, d$X, d$y), "`id`")
  expect_error(confint(fit_with(d), d$X, d$y, id = id), "`id`")
})

test_that("hardhat's weights set the type, and whole weights get a hint", {
  run <- function(weights, ...) fit(mpg ~ wt, mtcars, weights = weights, nlambda = 2, ...)
  expect_message(run(mtcars$carb), "weight.type = \"frequency\"")
  expect_silent(run(mtcars$carb, weight.type = "precision"))
  expect_silent(run(mtcars$am))
  skip_if_not_installed("hardhat")
  expect_equal(run(hardhat::frequency_weights(mtcars$carb))$total, sum(mtcars$carb))
  expect_equal(run(hardhat::importance_weights(mtcars$carb))$weight.type, "sampling")
})

test_that("weights and ids that cannot be meant are refused", {
  X <- as.matrix(mtcars[2:4])
  run <- function(...) fit(X, mtcars$am, "binomial", nlambda = 2, ...)
  expect_error(run(weights = mtcars$wt, weight.type = "frequency"), "2.62 at row 1")
  expect_error(run(weights = mtcars$wt, weight.type = "survey"), "must be one of")
  expect_error(run(weights = -mtcars$wt), "not negative")
  expect_warning(run(weight.type = "sampling"), "no effect without `weights`")
  expect_error(run(id = rep("a", 32)), "same in every row")
  expect_error(run(id = c(1:31, NA)), "NA at row 32")
  expect_error(run(id = 1:5), "`id` has 5 values")
  counted <- function(y) fit(X, y, "binomial", weights = mtcars$carb, weight.type = "frequency")
  expect_error(counted(mtcars$gear / 5), "numbers of trials")
  expect_error(counted(cbind(mtcars$gear, 2)), "holds counts already")
})
