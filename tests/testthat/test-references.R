test_that("lambda = 0 agrees with lm and glm", {
  for (family in all_families) {
    d <- simulate_data(200, 8, family)
    w <- sample(1:3, 200, TRUE)
    offset <- rnorm(200) / 4
    reference <- glm(d$y ~ d$X, family, weights = w, offset = offset, epsilon = 1e-12)
    for (penalty in c("lasso", "MCP", "SLOPE")) {
      f <- fit_with(d, penalty = penalty, lambda = 0, weights = w, offset = offset)
      expect_equal(unname(coef(f)), unname(coef(reference)), tolerance = 1e-5)
    }
    expect_equal(f$loss * mean(w), deviance(reference))
    expect_equal(f$null.dev * mean(w), reference$null.deviance)
  }
})

test_that("lambda = 0 agrees with lm on an ill-conditioned formula", {
  expect_equal(
    coef(fit(mpg ~ wt * ., mtcars, lambda = 0)), coef(lm(mpg ~ wt * ., mtcars)), tolerance = 1e-7
  )
  expect_equal(
    coef(fit(Employed ~ ., longley, lambda = 0)), coef(lm(Employed ~ ., longley)), tolerance = 1e-7
  )
})

test_that("likelihoods, criteria and residuals agree with glm", {
  for (family in all_families) {
    d <- simulate_data(100, 4, family)
    f <- fit_with(d, lambda = 0, eps = 1e-10)
    reference <- glm(d$y ~ d$X, family, epsilon = 1e-12)
    misfit <- -2 * c(logLik(reference)) / f$inflation
    costs <- c(2, log(100)) * attr(logLik(reference), "df")
    expect_equal(c(AIC(f), BIC(f), nobs(f)), c(misfit + costs, 100))
    expect_equal(fitted(f, d$X), unname(fitted(reference)))
    for (type in c("deviance", "pearson", "response")) {
      expect_equal(residuals(f, d$X, d$y, type), unname(residuals(reference, type)))
    }
  }
})

test_that("two columns of counts agree with glm", {
  formula <- cbind(ncases, ncontrols) ~ agegp + alcgp
  f <- fit(formula, esoph, family = "binomial", lambda = 0, eps = 1e-10)
  reference <- glm(formula, binomial, esoph, epsilon = 1e-12)
  expect_equal(coef(f), coef(reference), tolerance = 1e-7)
  expect_equal(c(deviance(f), logLik(f)), c(deviance(reference), logLik(reference)))
  expect_equal(residuals(f, esoph), residuals(reference), tolerance = 1e-7)
})

test_that("orthogonal designs give the closed forms", {
  set.seed(1)
  X <- qr.Q(qr(cbind(1, matrix(rnorm(100 * 12), 100))))[, -1] * 10
  y <- drop(X %*% seq(-2, 2, length.out = 12)) + rnorm(100)
  z <- drop(crossprod(X, y)) / 100
  slopes <- function(...) unname(coef(fit(X, y, ...))[-1])
  l <- 0.4
  expect_equal(slopes(lambda = l), soft(z, l))
  expect_equal(slopes(lambda = l, alpha = 0.5), soft(z, l / 2) / (1 + l / 2))
  expect_equal(slopes(lambda = l, alpha = 0), z / (1 + l))
  expect_equal(slopes(lambda = l, penalty = "MCP"), ifelse(abs(z) > 3 * l, z, soft(z, l) * 1.5))
  middle <- soft(z, 3.7 * l / 2.7) / (1 - 1 / 2.7)
  expect_equal(
    slopes(lambda = l, penalty = "SCAD"),
    ifelse(abs(z) > 3.7 * l, z, ifelse(abs(z) > 2 * l, middle, soft(z, l)))
  )
  expect_equal(slopes(penalty = "L0", size = 4), z * (rank(-abs(z)) <= 4))
  group <- rep(1:4, each = 3)
  shrink <- pmax(1 - l * sqrt(3) / sqrt(ave(z^2, group, FUN = sum)), 0)
  expect_equal(slopes(lambda = l, penalty = "group", group = group), z * shrink, tolerance = 1e-6)
})

test_that("lasso and elastic net match glmnet", {
  skip_if_not_installed("glmnet")
  tight <- if ("control" %in% names(formals(glmnet::glmnet))) {
    list(control = list(thresh = 1e-20))
  } else {
    list(thresh = 1e-20)
  }
  for (family in all_families) {
    for (alpha in c(1, 0.3)) {
      d <- simulate_data(80, 150, family)
      common <- list(family = family, lower.limits = -0.3, weights = rexp(80))
      if (family != "gaussian") common$offset <- rnorm(80) / 4
      f <- do.call(
        fit, c(list(d$X, d$y, alpha = alpha, nlambda = 15, lambda.min = 0.1, eps = 1e-9), common)
      )
      deviation <- sqrt(cov.wt(cbind(d$y), common$weights, method = "ML")$cov[1])
      k <- if (family == "gaussian") alpha + (1 - alpha) * deviation else 1
      g <- do.call(
        glmnet::glmnet, c(list(d$X, d$y, alpha = alpha / k, lambda = f$lambda * k), common, tight)
      )
      expect_equal(betas(f), unname(as.matrix(coef(g))), tolerance = 1e-6)
    }
  }
})

test_that("MCP and SCAD match ncvreg where it finds the problem locally convex", {
  skip_if_not_installed("ncvreg")
  cases <- expand.grid(
    family = all_families, penalty = c("MCP", "SCAD"), p = c(20, 300), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    d <- simulate_data(200, cases$p[i], cases$family[i], seed = i)
    g <- suppressWarnings(
      ncvreg::ncvreg(
        d$X, d$y, d$family, cases$penalty[i], nlambda = 40, eps = 1e-10, max.iter = 1e5
      )
    )
    convex <- seq_len(min(g$convex.min - 1, length(g$lambda) - 1))
    expect_gt(length(convex), 3)
    f <- fit_with(d, penalty = cases$penalty[i], lambda = g$lambda[convex], eps = 1e-9)
    expect_equal(betas(f), unname(g$beta[, convex]), tolerance = 1e-5)
  }
})

test_that("marginal false discovery rates match ncvreg's", {
  skip_if_not_installed("ncvreg")
  for (family in c("gaussian", "binomial")) {
    d <- simulate_data(200, 60, family)
    g <- ncvreg::ncvreg(d$X, d$y, family, "lasso", nlambda = 20, lambda.min = 0.05, eps = 1e-10)
    f <- fit_with(d, lambda = g$lambda)
    expect_equal(mfdr(f, d$X)$EF[-1], ncvreg::mfdr(g)$EF[-1], tolerance = 1e-4)
    ours <- summary(f, which = 12, X = d$X, y = d$y)$table
    theirs <- ncvreg::local_mfdr(g, g$lambda[12], method = "kernel")[ours$variable, ]
    expect_equal(ours$mfdr, theirs$mfdr, tolerance = 0.02)
  }
})

test_that("expected false discoveries are about those seen on noise", {
  set.seed(1)
  X <- matrix(rnorm(1000 * 1000), 1000)
  y <- rpois(1000, 2)
  rates <- mfdr(fit(X, y, "poisson", lambda = c(0.1, 0.09)), X)
  expect_gt(rates$S[2], 20)
  expect_gt(rates$mFDR[2], 0.7)
  expect_equal(
    rates$EF[2], min(rates$S[2], 2000 * pnorm(-0.09 * sqrt(1000 / mean(y)))), tolerance = 0.02
  )
})
