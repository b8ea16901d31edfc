test_that("scoring each fold as test data gives cross-validation's curve", {
  d <- simulate_data(90, 6)
  fold <- rep(1:3, 30)
  w <- runif(90, 0.5, 2)
  counts <- matrix(rpois(180, 2) + 1, 90)
  cases <- list(
    list("gaussian", d$y), list("poisson", counts[, 1]), list("binomial", d$y > 0),
    list("binomial", counts), list(binomial("probit"), d$y > 0), list(Gamma("log"), exp(d$y / 3)),
    list("multinomial", cut(d$y, c(-Inf, -1, 1, Inf))), list("mgaussian", cbind(d$y, counts))
  )
  for (case in cases) {
    on <- function(rows, run, ...) {
      run(X = d$X[rows, ], y = take_rows(case[[2]], which(rows)), weights = w[rows], ...)
    }
    model <- function(way, ...) way(..., family = case[[1]], lambda = c(0.1, 0.02))
    scores <- lapply(1:3, function(k) {
      on(fold == k, assess, object = model(on, rows = fold != k, fit))
    })
    mass <- tapply(if (identical(case[[2]], counts)) w * rowSums(counts) else w, fold, sum)
    shared <- c("deviance", "mse", "mae", "class", "auc", "C")
    for (measure in intersect(names(scores[[1]]), shared)) {
      cv <- model(on, rows = fold > 0, cv.fit, fold = fold, measure = measure)
      expect_equal(c(sapply(scores, `[[`, measure) %*% mass) / sum(mass), cv$cve, tolerance = 1e-5)
    }
  }
})

test_that("Cox's scores are those of the survival package", {
  skip_if_not_installed("survival")
  strata <- survival::strata
  train <- survival::veteran[c(TRUE, FALSE), ]
  test <- survival::veteran[c(FALSE, TRUE), ]
  f <- fit(survival::Surv(time, status) ~ karno + age + strata(trt), train, lambda = c(0.2, 0.01))
  scores <- assess(f, test)
  by_survival <- apply(predict(f, test), 2, function(eta) {
    c(
      survival::coxph(survival::Surv(time, status) ~ offset(eta) + strata(trt), test)$loglik,
      survival::concordance(survival::Surv(time, status) ~ I(-eta) + strata(trt), test)$concordance
    )
  })
  expect_equal(diff(scores$deviance), -2 * diff(unname(by_survival[1, ])) / nrow(test))
  expect_equal(scores$C, unname(by_survival[2, ]))
  expect_equal(assess(f, train)$deviance, deviance(f) / nrow(train))
})

test_that("models are chosen as in predict(), and incomplete rows are left out", {
  set.seed(1)
  cv <- cv.fit(Ozone ~ ., na.omit(airquality), penalty = "L0", nfolds = 3)
  expect_message(best <- assess(cv, airquality, measure = "mae"), "42 of 153 rows")
  mae <- mean(abs(airquality$Ozone - predict(cv, airquality)), na.rm = TRUE)
  expect_equal(as.list(best[-1]), list(size = cv$size.min, nvars = cv$size.min, mae = mae))
  expect_equal(assess(cv$fit, airquality[1, ], size = 1:2)$size, 1:2)
  expect_error(assess(cv, airquality[5:6, ]), "No row")
  expect_error(assess(cv, airquality[-1]), "`y` is missing")
  expect_error(assess(cv, airquality, measure = "auc"), "is for the binomial")
  rates <- fit(carb ~ wt + offset(log(hp)), mtcars, family = "poisson", nlambda = 3)
  expect_equal(assess(rates, mtcars)$deviance, deviance(rates) / 32)
})

test_that("ROC points count the rows at or above each threshold", {
  d <- simulate_data(60, 5)
  w <- rep(0:2, 20)
  for (y in list(factor(d$y > 0), cut(d$y, c(-Inf, -1, 1, Inf)))) {
    family <- if (nlevels(y) == 2) "binomial" else "multinomial"
    cv <- cv.fit(
      d$X, y, family, weights = w, lambda = c(0.1, 0.05), nfolds = 3, repeats = 2, returnY = TRUE
    )
    last <- levels(y)[nlevels(y)]
    check <- function(points, chances) {
      points <- points[points$class == last, ]
      rate <- function(rows) {
        share <- w * rows / sum(w * rows)
        sapply(points$threshold, function(t) sum(share * (chances >= t), na.rm = TRUE))
      }
      expect_equal(points$TPR, rate(y == last) / NCOL(chances))
      expect_equal(points$FPR, rate(y != last) / NCOL(chances))
    }
    check(roc_points(cv, which = 2), if (nlevels(y) == 2) cv$Y[, 2, ] else cv$Y[, 3, 2, ])
    means <- as.matrix(predict(cv, d$X, "response"))
    check(roc_points(cv, d$X, y, weights = w), means[, ncol(means)])
  }
  expect_error(roc_points(cv$fit, which = 1), "returnY")
  expect_error(roc_points(cv, which = 1:2), "one model")
  expect_error(roc_points(fit(d$X, d$y), d$X, d$y), "binomial and multinomial")
})

test_that("glmnet's fields have glmnet's values", {
  skip_if_not_installed("glmnet")
  d <- simulate_data(60, 8, "binomial")
  fold <- rep(1:3, 20)
  cv <- cv.fit(d$X, d$y, "binomial", lambda = c(0.2, 0.1, 0.05), fold = fold)
  peer <- glmnet::cv.glmnet(
    d$X, d$y, family = "binomial", lambda = cv$lambda, foldid = fold, grouped = FALSE
  )
  for (name in c("cvm", "cvsd", "cvlo", "cvup", "nzero")) {
    expect_equal(cv[[name]], unname(peer[[name]]), tolerance = 1e-3)
  }
  for (name in c("df", "dev.ratio", "nulldev")) {
    expect_equal(cv$fit[[name]], peer$glmnet.fit[[name]], tolerance = 1e-3)
  }
  expect_equal(cv$fit$a0, unname(peer$glmnet.fit$a0), tolerance = 1e-3)
})

test_that("a0 has the intercepts of every kind of fit that has any", {
  f <- fit(Species ~ ., iris, "multinomial", nlambda = 4)
  expect_equal(f$a0, t(vapply(f$beta, function(beta) beta[1, ], numeric(4))))
  expect_equal(fit(mpg ~ 0 + ., mtcars, nlambda = 3)$a0, numeric(3))
  expect_equal(fit(mpg ~ ., mtcars, lambda = 100)$a0, mean(mtcars$mpg))
  expect_null(fit(mtcars[-1], cbind(mtcars$mpg, 1), "cox", nlambda = 3)$a0)
})

test_that("a blend without a refit scores NA, and leaves the other models their scores", {
  X <- as.matrix(swiss[c(2:6, 4)])
  z <- swiss$Fertility
  responses <- list(binomial = z > 70, multinomial = cut(rank(z), 3), cox = cbind(z, 1))
  for (family in names(responses)) {
    y <- responses[[family]]
    f <- fit(X, y, family, relax = TRUE, alpha = 0.5, nlambda = 4, lambda.min = 0.1)
    expect_equal(f$relaxed$status[c(3, 1)], c("singular", "exact"))
    expect_warning(scores <- assess(f, X, y, which = c(3, 1), blend = 0), "no refit")
    expect_true(all(is.na(scores[1, -(1:2)])))
    expect_equal(scores$nvars, f$nvars[c(3, 1)])
    expect_equal(unlist(scores[2, ]), unlist(assess(f, X, y, which = 1, blend = 0)))
  }
})

test_that("RMSE, R squared and the gain over covariates are those of plain predictions", {
  set.seed(11)
  X <- matrix(rnorm(300 * 6), 300)
  age <- cbind(age = rnorm(300))
  y <- drop(X[, 1] + age + rnorm(300))
  train <- 1:200
  w <- runif(100)
  f <- fit(X[train, ], y[train], covariates = age[train, , drop = FALSE])
  new <- list(X = X[-train, ], covariates = age[-train, , drop = FALSE], which = 30)
  found <- do.call(assess, c(list(f, y = y[-train], weights = w), new))
  mse <- function(predicted) weighted.mean((y[-train] - predicted)^2, w)
  own <- mse(do.call(predict, c(list(f), new)))
  alone <- mse(cbind(1, age[-train]) %*% coef(lm(y[train] ~ age[train])))
  spread <- mse(weighted.mean(y[-train], w))
  expect_equal(
    unlist(found[c("rmse", "r.squared", "gain.deviance", "gain.r.squared")], use.names = FALSE),
    c(sqrt(own), 1 - own / spread, alone - own, (alone - own) / spread), tolerance = 1e-6
  )
  expect_error(assess(fit(X, y), X, y, "gain"), "needs a fit with `covariates`")
  expect_error(assess(fit(X, y), X, y, "calibration"), "not for this family")
})

test_that("calibration and confusion tables of test data agree with glm() and table()", {
  set.seed(12)
  X <- matrix(rnorm(500 * 20), 500)
  y <- factor(ifelse(X[, 1] + rlogis(500) > 0.5, "yes", "no"))
  f <- fit(X[1:100, ], y[1:100], "binomial")
  X <- X[-(1:100), ]
  y <- y[-(1:100)]
  found <- assess(f, X, y, "calibration", which = c(1, 5, 60))
  for (k in 2:3) {
    eta <- predict(f, X, which = c(1, 5, 60)[k])
    expected <- c(coef(glm(y ~ offset(eta), binomial)), coef(glm(y ~ eta, binomial))[2])
    expect_equal(unlist(found[k, 3:4]), expected, tolerance = 1e-6, ignore_attr = TRUE)
  }
  expect_identical(found$calibration.slope[1], NA_real_)
  predicted <- factor(predict(f, X, which = 20, type = "class"), levels(y))
  expect_equal(confusion(f, X = X, y = y, which = 20), table(true = y, predicted) + 0)
  expect_error(confusion(f, X, y), "by name")

  g <- fit(Species ~ ., iris[c(TRUE, FALSE), ], family = "multinomial")
  test <- iris[c(FALSE, TRUE), ]
  predicted <- factor(predict(g, test, which = 30, type = "class"), levels(iris$Species))
  expect_equal(confusion(g, X = test, which = 30), table(true = test$Species, predicted) + 0)
})

test_that("tidy() gives the coefficients of a cross-validation's chosen model", {
  skip_if_not_installed("generics")
  cv <- cv.fit(mpg ~ ., mtcars, fold = rep_len(1:4, 32))
  table <- generics::tidy(cv, which = "1se")
  b <- coef(cv, which = "1se")
  expect_equal(stats::setNames(table$estimate, table$term), b[b != 0])
})

test_that("any family scores a single row, a row without exposure, and a mean out of range", {
  cauchit <- fit(am ~ wt, mtcars, binomial("cauchit"), lambda = 0.05)
  chance <- unname(predict(cauchit, mtcars[1, ], type = "response"))
  expect_equal(assess(cauchit, mtcars[1, ], measure = "deviance")$deviance, -2 * log(chance))

  X <- cbind(mtcars$wt)
  rates <- fit(X, mtcars$carb, "poisson", offset = rep(1, 32), lambda = 0.05)
  scored <- function(rows) {
    y <- c(0, mtcars$carb[-1])
    assess(rates, X[rows, , drop = FALSE], y[rows], offset = c(-Inf, rep(1, 31))[rows])
  }
  measures <- c("deviance", "mse", "mae")
  expect_equal(32 * scored(1:32)[measures], 31 * scored(2:32)[measures])

  linear <- fit(X, mtcars$carb, poisson("identity"), lambda = 0.05)
  expect_warning(far <- assess(linear, cbind(c(-50, 3)), c(0, 3)), "outside the range")
  expect_equal(far$mae, abs(3 - c(predict(linear, cbind(3)))) / 2, tolerance = 1e-4)
})
