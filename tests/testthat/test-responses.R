# Several classes or responses: the models themselves.

test_that("without a penalty several responses give lm's fit", {
  d <- simulate_responses(60, 5, "mgaussian")
  w <- runif(60)
  offset <- matrix(rnorm(180), 60)
  expected <- lm(I(d$y - offset) ~ d$X, weights = w)
  for (joint in c(TRUE, FALSE)) {
    f <- fit_with(d, lambda = 0, weights = w, offset = offset, joint = joint, eps = 1e-9)
    expect_equal(coef(f), coef(expected), tolerance = 1e-7, ignore_attr = TRUE)
    expect_equal(deviance(f), sum(w / mean(w) * residuals(expected)^2))
    expect_equal(
      residuals(f, d$X, d$y, "response", offset = offset), residuals(expected),
      tolerance = 1e-6, ignore_attr = TRUE
    )
  }
  stacked <- lm(c(d$y) ~ 0 + kronecker(diag(3), cbind(1, d$X)))
  expect_equal(AIC(fit_with(d, lambda = 0)), AIC(stacked))
})

test_that("without a penalty the multinomial family gives nnet's fit", {
  skip_if_not_installed("nnet")
  d <- simulate_responses(200, 4, "multinomial")
  expected <- nnet::multinom(d$y ~ d$X, trace = FALSE, reltol = 1e-14, maxit = 1000)
  for (joint in c(TRUE, FALSE)) {
    f <- fit_with(d, lambda = 0, joint = joint, eps = 1e-9)
    beta <- coef(f)
    expect_equal(t(beta[, -1] - beta[, 1]), coef(expected), tolerance = 1e-5, ignore_attr = TRUE)
    expect_lt(max(abs(rowSums(beta))), 1e-10)
    expect_equal(fitted(f, d$X), fitted(expected), tolerance = 1e-5, ignore_attr = TRUE)
    expect_equal(AIC(f), AIC(expected))
    expect_equal(sum(residuals(f, d$X, d$y)^2), deviance(expected))
  }
})

test_that("lasso paths are glmnet's", {
  skip_if_not_installed("glmnet")
  for (case in Map(list, c("mgaussian", "multinomial", "multinomial"), c(TRUE, TRUE, FALSE))) {
    d <- simulate_responses(100, 30, case[[1]])
    f <- fit_with(d, joint = case[[2]], nlambda = 8, lambda.min = 0.05, eps = 1e-9)
    peer <- suppressWarnings(glmnet::glmnet(
      d$X, d$y, d$family, nlambda = 8, lambda.min.ratio = 0.05, thresh = 1e-18, maxit = 1e7,
      type.multinomial = if (case[[2]]) "grouped" else "ungrouped"
    ))
    expect_equal(f$lambda, peer$lambda)
    expect_equal(lapply(f$beta, as.matrix), lapply(coef(peer), as.matrix), tolerance = 1e-5,
      ignore_attr = TRUE
    )
  }
})

test_that("every penalty of a norm meets its conditions, on dense and sparse columns", {
  penalties <- list(list(), list(alpha = 0.5), list(penalty = "MCP"), list(penalty = "SCAD"))
  factor <- c(1, 0, 2, rep(1, 37))
  for (family in several_families) {
    d <- simulate_responses(120, 40, family, density = 0.5)
    d <- c(d, list(weights = runif(120), offset = matrix(rnorm(360, sd = 0.2), 120)))
    for (penalty in penalties) {
      for (joint in c(TRUE, FALSE)) {
        options <- c(penalty, list(
          joint = joint, penalty.factor = factor, nlambda = 8, lambda.min = 0.25
        ))
        blocks <- if (joint) rep(1:40, 3) else 1:120
        for (X in list(d$X, to_sparse(d$X))) {
          f <- do.call(fit, c(replace(d, "X", list(X)), options))
          expect_true(all(f$converged))
          expect_lt(block_violation(f, d, blocks, rep_len(factor, max(blocks))), 2e-6)
        }
        expect_true(all(certify(f, d$X, d$y, d$weights, d$offset, eps = 2e-6)$converged))
        counts <- vapply(coef(f), function(b) sum(rowSums(b[-1, ] != 0) > 0), 0)
        expect_equal(f$nvars, unname(counts))
      }
    }
  }
})

test_that("groups of variables span the responses, or are each response's own", {
  group <- rep(1:6, each = 2)
  for (family in several_families) {
    d <- simulate_responses(100, 12, family)
    f <- fit_with(d, penalty = "group", group = group, nlambda = 6, lambda.min = 0.05)
    expect_lt(block_violation(f, d, rep(group, 3), rep(sqrt(2), 6)), 2e-6)
    f <- update(f, X = d$X, y = d$y, joint = FALSE)
    expect_lt(block_violation(f, d, c(outer(group, c(0, 6, 12), "+")), rep(sqrt(2), 18)), 2e-6)
    expect_lt(max(f$iter), 50) # Newton's method, though a variable is in several groups
    as_lasso <- fit_with(d, penalty = "sparse.group", group = group, mix = 1, nlambda = 6)
    expect_equal(coef(as_lasso), coef(fit_with(d, joint = FALSE, nlambda = 6)), tolerance = 1e-4)
  }
})

test_that("without `joint`, gaussian responses are fitted as if one at a time", {
  d <- simulate_responses(80, 12, "mgaussian")
  options <- list(
    list(lower.limits = 0), list(alpha = 0), list(solver = "farsa"),
    list(penalty = "exclusive", group = rep(1:3, 4)),
    list(penalty = "sparse.group", group = rep(1:3, 4))
  )
  for (option in options) {
    option <- c(option, list(lambda = c(0.3, 0.05), eps = 1e-9))
    f <- do.call(fit, c(d, option, joint = FALSE))
    for (k in 1:3) {
      alone <- do.call(fit, c(list(d$X, d$y[, k]), option))
      expect_equal(f$beta[[k]], alone$beta, tolerance = 1e-6)
    }
  }
})

test_that("every solver reaches the same joint path", {
  for (family in several_families) {
    d <- c(simulate_responses(60, 8, family), nlambda = 4, lambda.min = 0.1)
    expected <- coef(fit_with(d))
    for (solver in c("ppdna", "admm", "fista", "ista.bb")) {
      if (family == "multinomial" && solver %in% c("ppdna", "admm")) {
        expect_error(fit_with(d, solver = solver), "cannot fit this family")
      } else {
        expect_equal(coef(fit_with(d, solver = solver)), expected, tolerance = 1e-4)
      }
    }
  }
})

test_that("L0 finds the best variables, or the best coefficients", {
  d <- simulate_responses(60, 8, "mgaussian")
  best <- function(y, size) {
    min(combn(8, size, function(j) sum(lm.fit(cbind(1, d$X[, j]), y)$residuals^2)))
  }
  f <- fit_with(d, penalty = "L0", size = 1:4)
  expect_equal(f$nvars, 1:4)
  expect_equal(f$loss, vapply(1:4, best, 0, y = d$y))

  f <- fit_with(d, penalty = "L0", size = 6, joint = FALSE)
  alone <- outer(0:6, 1:3, Vectorize(function(size, k) best(d$y[, k], size)))
  sizes <- subset(expand.grid(a = 0:6, b = 0:6, c = 0:6), a + b + c == 6) + 1
  expect_equal(f$loss, min(alone[sizes$a, 1] + alone[sizes$b, 2] + alone[sizes$c, 3]))

  d <- simulate_responses(300, 20, "multinomial")
  f <- fit_with(d, penalty = "L0", size = 0:5)
  expect_equal(unname(predict(f, type = "vars", size = 3)), 1:3)
  expect_lt(max(abs(responses_at(d, coef(f, size = 3))$score[1:3, ])), 1e-6)
  expect_true(all(certify(f, d$X, d$y)$converged))
})

test_that("two classes give the logistic model, and counts give repeated rows", {
  d <- simulate_data(80, 6, "binomial")
  lambda <- c(0.1, 0.02)
  two <- fit(d$X, d$y, "multinomial", lambda = sqrt(2) * lambda, eps = 1e-9)
  logistic <- fit_with(d, lambda = lambda, eps = 1e-9)
  expect_equal(as.matrix(two$beta[[2]] - two$beta[[1]]), as.matrix(logistic$beta), tolerance = 1e-6)
  counts <- matrix(rpois(240, 1), 80, dimnames = list(NULL, c("a", "b", "c")))
  f <- fit(d$X, counts, "multinomial", lambda = lambda, eps = 1e-9)
  long <- fit(
    d$X[rep(row(counts), counts), ], colnames(counts)[rep(col(counts), counts)], "multinomial",
    lambda = lambda, eps = 1e-9
  )
  expect_equal(coef(f), coef(long), tolerance = 1e-6)
  chance <- predict(f, d$X, "response", which = 2)
  density <- vapply(1:80, function(i) dmultinom(counts[i, ], prob = chance[i, ], log = TRUE), 0)
  expect_equal(as.numeric(logLik(f))[2], sum(density))
  expect_equal(sum(residuals(f, d$X, counts[, 3:1], which = 2)^2), f$loss[2])
  expect_true(all(certify(f, d$X, counts, eps = 1e-7)$converged))
})

test_that("certify() takes glmnet's fits of several responses", {
  skip_if_not_installed("glmnet")
  for (family in several_families) {
    d <- simulate_responses(60, 20, family)
    kkt <- function(thresh) {
      peer <- suppressWarnings(
        glmnet::glmnet(d$X, d$y, family, alpha = 0.5, nlambda = 5, thresh = thresh)
      )
      max(certify(peer, d$X, d$y)$kkt)
    }
    expect_lt(kkt(1e-18), 1e-3)
    expect_gt(kkt(1e-4), 1e-2)
  }
})

test_that("a class that is separated from the rest is reported, unless a penalty holds it", {
  separate <- function(...) fit(Species ~ ., iris, family = "multinomial", ...)
  expect_warning(separate(lambda = 0), "No finite estimate")
  expect_true(any(separate(penalty = "MCP")$ridged))
  expect_silent(separate(penalty = "MCP", alpha = 0.9))
  expect_silent(separate())
})

test_that("certify() rejects a model that was changed", {
  d <- simulate_responses(60, 5, "multinomial")
  f <- fit_with(d, nlambda = 3)
  f$beta$b[2, 3] <- 1.01 * f$beta$b[2, 3]
  expect_equal(certify(f, d$X, d$y)$converged, c(TRUE, TRUE, FALSE))
})

test_that("awkward responses get the right answer", {
  d <- simulate_responses(60, 6, "multinomial")
  unused <- factor(d$y, c("none", levels(d$y)))
  expect_message(f <- fit(d$X, unused, "multinomial", nlambda = 5), "Dropped.*\"none\"")
  expect_equal(coef(f), coef(fit_with(d, nlambda = 5)))
  lone <- replace(d, "y", list(factor(replace(as.character(d$y), 1, "lone"))))
  f <- fit_with(lone, nlambda = 5, lambda.min = 0.05)
  expect_lt(block_violation(f, lone, rep(1:6, 4)), 2e-6)
  ignored <- suppressMessages(fit_with(lone, weights = c(0, rep(1, 59)), nlambda = 5))
  expect_equal(coef(ignored), coef(fit(d$X[-1, ], d$y[-1], "multinomial", nlambda = 5)),
    tolerance = 1e-4
  )
  far <- predict(f, 1e4 * d$X, "response", which = 5)
  expect_equal(rowSums(far), rep(1, 60))

  d <- simulate_responses(60, 6, "mgaussian")
  expect_message(f <- fit(d$X, cbind(d$y, flat = 7), "mgaussian", lambda = 0.1), "constant.*flat")
  expect_equal(coef(f)[, 1:3], coef(fit_with(d, lambda = 0.1)), tolerance = 1e-5)
  expect_equal(unname(coef(f)[, 4]), c(7, numeric(6)))
})

test_that("what cannot be fitted is refused, with the remedy", {
  d <- simulate_responses(30, 4, "mgaussian")
  X <- d$X
  classes <- rep(1:3, 10)
  expect_error(fit(X, d$y), "mgaussian")
  expect_error(fit(X, factor(classes)), "multinomial")
  expect_error(fit(X, classes, "binomial"), "multinomial")
  expect_error(fit(X, d$y[, 1], "mgaussian"), "family = \"gaussian\"")
  expect_error(fit(X, d$y[-1, ], "mgaussian"), "29 values")
  expect_error(fit(X, replace(d$y, 35, NA), "mgaussian"), "NA at row 5")
  expect_error(fit(X, d$y[, 1], "multinomial"), "factor")
  expect_error(fit(X, rep("a", 30), "multinomial"), "two classes")
  expect_error(fit(X, d$y, "multinomial"), "not negative")
  expect_error(fit(X, cbind(a = classes, b = 1, c = 0), "multinomial"), "no counts.*\"c\"")
  expect_error(fit(1:200, 1:200, "multinomial"), "200 classes")
  expect_error(fit_with(d, offset = cbind(b = classes, a = 0, d = 0)), "no column \"c\"")
  expect_error(fit_with(d, offset = classes), "`offset` must be a matrix")
  expect_error(fit_with(d, joint = NA), "TRUE or FALSE")
  expect_error(fit(X, classes, joint = FALSE), "multinomial and mgaussian")
  for (option in list(list(penalty = "SLOPE"), list(lower.limits = 0), list(solver = "farsa"))) {
    expect_error(do.call(fit, c(d, option)), "joint = FALSE")
  }
  expect_error(mfdr(fit_with(d)), "gaussian, binomial")
})
