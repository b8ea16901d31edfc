test_that("each refit is that of glm(), with weights and an offset", {
  for (family in all_families) {
    d <- simulate_data(120, 15, family)
    weights <- rep(1:3, 40)
    offset <- sin(1:120) / 3
    f <- fit_with(d, relax = TRUE, nlambda = 12, weights = weights, offset = offset)
    for (m in c(2, 5, 12)) {
      kept <- predict(f, type = "vars", which = m)
      refit <- glm(d$y ~ d$X[, kept], family, weights = weights, offset = offset)
      b <- coef(f, which = m, blend = 0)
      expect_equal(unname(b[b != 0]), unname(coef(refit)), tolerance = 1e-4)
      expect_equal(f$relaxed$loss[m], deviance(refit) / 2, tolerance = 1e-7)
    }
    expect_equal(coef(f, blend = 0.3), 0.3 * coef(f) + 0.7 * coef(f, blend = 0))
    expect_identical(f$beta, fit_with(d, nlambda = 12, weights = weights, offset = offset)$beta)
  }
})

test_that("blends agree with glmnet's relaxed fit, on tall data too", {
  skip_if_not_installed("glmnet")
  X <- simulate_data(1500, 10)$X
  y <- simulate_data(1500, 10)$y
  f <- fit(X, y, relax = TRUE, nlambda = 10, lambda.min = 0.02)
  theirs <- suppressWarnings(glmnet::glmnet(X, y, lambda = f$lambda * 1.0001, relax = TRUE))
  expect_equal(
    unname(coef(f, blend = 0.25)), unname(as.matrix(coef(theirs, gamma = 0.25))), tolerance = 2e-3
  )
})

test_that("a relaxed Cox fit has the coefficients and the curves of coxph()", {
  skip_if_not_installed("survival")
  d <- simulate_data(80, 6)
  y <- survival::Surv(rank(-d$y) %/% 2 + 1, rep(c(1, 1, 1, 0), 20))
  f <- fit(d$X, y, relax = TRUE, nlambda = 10)
  kept <- predict(f, type = "vars", which = 3)
  data <- data.frame(d$X[, kept])
  refit <- survival::coxph(y ~ ., data)
  expect_equal(unname(coef(f, which = 3, blend = 0)[kept]), unname(coef(refit)), tolerance = 1e-4)
  theirs <- summary(survival::survfit(refit, data[1:2, ]), times = 20)$surv
  ours <- predict(f, d$X[1:2, ], "survival", which = 3, blend = 0, times = 20)
  expect_equal(c(ours), c(theirs), tolerance = 1e-3)
})

test_that("several responses, groups and limits are refitted", {
  d <- simulate_data(150, 8)
  responses <- list(mgaussian = cbind(d$y, rev(d$y)), multinomial = cut(d$y + 2 * rnorm(150), 3))
  for (family in names(responses)) {
    f <- fit(d$X, responses[[family]], family, relax = TRUE, nlambda = 10)
    kept <- c(0, predict(f, type = "vars", which = 3)) + 1
    alone <- fit(d$X[, kept[-1] - 1], responses[[family]], family, lambda = 0)
    expect_equal(
      unname(coef(f, which = 3, blend = 0)[kept, ]), unname(coef(alone)), tolerance = 1e-4
    )
  }
  X <- cbind(d$X, d$X[, 1] + d$X[, 2])
  f <- fit(X, d$y, penalty = "grLasso", group = c(1, 1, 2:7, 1), relax = TRUE, nlambda = 10)
  kept <- predict(f, type = "vars", which = 3)
  expect_equal(predict(f, X, which = 3, blend = 0), fitted(lm(d$y ~ X[, kept])), ignore_attr = TRUE)
  capped <- fit_with(d, relax = TRUE, upper.limits = 0.5, nlambda = 10)
  expect_equal(max(coef(capped, blend = 0)[-1, ]), 0.5)
})

test_that("a support without a refit gives a message, and no number", {
  wide <- fit_with(simulate_data(20, 60), alpha = 0.3, relax = TRUE, nlambda = 10)
  expect_error(coef(wide, which = 10, blend = 0.5), "too large")
  expect_warning(all <- coef(wide, blend = 0), "NA for")
  expect_identical(unname(is.na(colSums(all))), wide$nvars >= 19)
  expect_output(print(wide), "No refit exists")

  d <- simulate_data(60, 5)
  twins <- fit(cbind(d$X, d$X[, 1]), d$y, alpha = 0.5, relax = TRUE, lambda = 0.1)
  expect_error(coef(twins, blend = 0), "singular")

  expect_error(coef(fit_with(d), blend = 0), "relax = TRUE")
  expect_error(coef(twins, blend = 2), "`blend` must be")
  expect_error(coef(twins, gamma = 0), "Use `blend`")
  expect_error(fit_with(d, penalty = "L0", relax = TRUE), "its own refit")
})

test_that("cross-validation refits inside each fold, and uses the best blend", {
  d <- simulate_data(90, 60)
  fold <- rep(1:3, 30)
  cv <- cv.fit(d$X, d$y, relax = TRUE, fold = fold, nlambda = 8, returnY = TRUE)
  errors <- function(blend) {
    colSums(do.call(rbind, lapply(1:3, function(k) {
      f <- fit(d$X[fold != k, ], d$y[fold != k], relax = TRUE, lambda = cv$fit$lambda[1:3])
      (d$y[fold == k] - predict(f, d$X[fold == k, ], blend = blend))^2
    }))) / 90
  }
  expect_equal(cv$blends$cve[1:3, ], sapply(4:0 / 4, errors), tolerance = 1e-5, ignore_attr = TRUE)
  expect_lt(cv$blend.min, 1)
  expect_equal(cv$cve[cv$min], min(cv$blends$cve, na.rm = TRUE))
  expect_equal(colMeans((d$y - cv$Y)^2), cv$cve)
  expect_identical(coef(cv), coef(cv$fit, which = cv$min, blend = cv$blend.min))
  expect_equal(summary(cv)$dev.ratio, 1 - sum(residuals(cv, d$X, d$y)^2) / cv$fit$null.dev)
})

test_that("the blends go on with a path that is extended", {
  d <- simulate_data(40, 45)
  d$y <- d$X[, 1] + 0.1 * d$X[, 2] + rnorm(40, sd = 0.01)
  fold <- rep(1:4, 10)
  cv <- cv.fit(d$X, d$y, relax = TRUE, fold = fold, nlambda = 8)
  expect_gt(length(cv$fit$lambda), 8)
  again <- cv.fit(d$X, d$y, relax = TRUE, fold = fold, lambda = cv$fit$lambda)
  expect_equal(cv$blends, again$blends, tolerance = 1e-4)
  expect_equal(cv$fit$relaxed, again$fit$relaxed, tolerance = 1e-6)
})

test_that("an adaptive fit divides the factors by the first fit's standardized coefficients", {
  d <- simulate_data(100, 30)
  factor <- c(0, 2, rep(1, 28))
  f <- fit_with(d, adaptive = TRUE, penalty.factor = factor)
  first <- coef(fit_with(d, lambda = f$adaptive$lambda, penalty.factor = factor))[-1]
  expected <- unname(factor / abs(first * f$spread))
  expect_equal(f$penalty.factor, expected, tolerance = 1e-4)
  expect_same_path(f, fit_with(d, penalty.factor = expected, lambda = f$lambda), 1e-4)
  expect_true(all(certify(f, d$X, d$y)$converged))
  expect_error(fit_with(d, penalty = "SLOPE", adaptive = TRUE), "cannot be `adaptive`")
})

test_that("adaptive group weights follow the norms that the penalty sees", {
  d <- c(simulate_data(100, 12), list(group = rep(1:4, each = 3), penalty = "group"))
  for (orthonormalize in c(FALSE, TRUE)) {
    f <- fit_with(d, adaptive = TRUE, orthonormalize = orthonormalize)
    b <- coef(fit_with(d, lambda = f$adaptive$lambda, orthonormalize = orthonormalize))[-1]
    norms <- vapply(1:4, function(g) {
      own <- b * (d$group == g)
      sqrt(
        if (orthonormalize) mean(scale(d$X %*% own, scale = FALSE)^2) else sum((own * f$spread)^2)
      )
    }, 0)
    expect_equal(unname(f$group.weights), sqrt(3) / norms, tolerance = 1e-4)
    expect_true(all(certify(f, d$X, d$y)$converged))
  }
})

test_that("a fold's first fit does not see its held-out rows", {
  fold <- rep(1:3, 30)
  for (family in c("gaussian", "binomial")) {
    d <- simulate_data(90, 20, family)
    cv <- cv.fit(d$X, d$y, family, adaptive = TRUE, fold = fold, nlambda = 6, returnY = TRUE)
    rest <- fit(d$X[fold != 1, ], d$y[fold != 1], family, adaptive = TRUE, lambda = cv$lambda)
    expected <- predict(rest, d$X[fold == 1, ], "response")
    expect_equal(cv$Y[fold == 1, ], unname(expected), tolerance = 1e-4)
  }
})

test_that("on pure noise neither beats the null model, and `auto` selects nothing", {
  set.seed(1)
  X <- matrix(rnorm(80 * 400), 80)
  y <- rnorm(80)
  for (option in c("relax", "adaptive")) {
    cv <- do.call(cv.fit, c(list(X, y, nfolds = 5, nlambda = 20), setNames(list(TRUE), option)))
    expect_gt(min(cv$cve), cv$null.dev - cv$cvse[cv$min])
    expect_equal(predict(cv$fit, type = "nvars", which = "auto"), 0)
  }
})

test_that("PLINK files with covariates give the results of the matrix", {
  set.seed(1)
  counts <- simulate_genotypes(90, 24)
  bed <- as_bed(counts)
  age <- cbind(age = rnorm(90))
  dense <- filled(counts)
  y <- rbinom(90, 1, plogis(1.5 * (dense[, 1] - dense[, 2]) + age))
  for (option in list(list(), list(penalty = "grLasso", group = rep(1:8, each = 3)))) {
    path <- function(X) {
      data <- list(X, y, "binomial", covariates = age)
      fit_with(c(data, option), relax = TRUE, adaptive = TRUE, nlambda = 5)
    }
    expect_equal(coef(path(bed), blend = 0.5), coef(path(dense), blend = 0.5), tolerance = 1e-4)
  }
  intervals <- function(X) {
    confint(fit(X, y, "binomial", covariates = age, lambda = 0.05), X, y, covariates = age)
  }
  expect_equal(intervals(bed), intervals(dense), tolerance = 1e-4)
  expect_identical(rownames(intervals(bed))[25], "age")
  curves <- function(X) cv.fit(X, y, relax = TRUE, fold = rep(1:3, 30), lambda = 0.05)$blends
  complete <- replace(counts, is.na(counts), 0L)
  expect_equal(curves(as_bed(complete)), curves(complete), tolerance = 1e-5)
})

test_that("a best blend that ends for want of refits says so", {
  set.seed(2)
  X <- matrix(rnorm(60 * 80), 60)
  y <- 4 * X[, 1] + rnorm(60)
  cv <- cv.fit(X, y, alpha = 0.9, relax = TRUE, fold = rep(1:3, 20), lambda = c(10, 3, 0.001))
  expect_equal(c(cv$min, length(cv$cve), nrow(cv$blends$cve)), c(2, 2, 3))
  expect_output(print(cv), "last one scored at its blend")
})
