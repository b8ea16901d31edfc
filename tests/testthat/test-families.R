# The Gamma, Tweedie, negative binomial and Huber families.

new_families <- c("gamma", "tweedie", "negbin", "huber")

draw_from <- function(family, eta) {
  n <- length(eta)
  mu <- exp(1 + eta)
  switch(family,
    gamma = rgamma(n, 3, 3 / mu),
    tweedie = rgamma(n, rpois(n, sqrt(mu)), 1 / sqrt(mu)),
    negbin = rnbinom(n, 3, mu = mu),
    huber = eta + rt(n, 3) / 2
  )
}

# Arguments of fit(), in which the first columns have these `effects`.
family_data <- function(family, n = 150, p = 12, effects = c(0.7, -0.7, 0.7), seed = 1) {
  set.seed(seed)
  X <- ar1(n, p, 0.3)
  eta <- drop(X[, seq_along(effects), drop = FALSE] %*% effects)
  list(X = X, y = draw_from(family, eta), family = family)
}

chosen <- function(f) unname(which(coef(f, which = "auto")[-1] != 0))

# The largest violation of the lasso's or MCP's conditions along `f`, in plain R.
path_violation <- function(f, d) {
  problem <- list(args = c(d, joint = TRUE), kind = f$family)
  max(vapply(seq_along(f$lambda), crossed_violation, 0, problem = problem, f = f))
}

test_that("without a penalty, the fits are those of glm()", {
  skip_if_not_installed("statmod")
  skip_if_not_installed("MASS")
  cases <- list(
    list(sieve.family("gamma"), Gamma("log")),
    list(sieve.family("tweedie", power = 1.2), statmod::tweedie(1.2, 0)),
    list(sieve.family("tweedie", power = 1.9), statmod::tweedie(1.9, 0)),
    list(sieve.family("negbin", theta = 2), MASS::negative.binomial(2))
  )
  for (case in cases) {
    d <- family_data(case[[1]]$family, p = 4)
    d[c("family", "weights", "offset")] <- list(case[[1]], rep(1:2 / 1.5, 75), sin(1:150) / 4)
    f <- fit_with(d, lambda = 0, eps = 1e-10)
    as_object <- replace(d, "family", case[2])
    g <- glm_on(as_object)
    expect_equal(unname(coef(f)), unname(coef(g)), tolerance = 1e-6)
    expect_equal(deviance(f), deviance(g))
    found <- residuals(f, d$X, d$y, "pearson", offset = d$offset, weights = d$weights, which = 1)
    expect_equal(unname(found), unname(residuals(g, "pearson")), tolerance = 1e-5)
    # Only a compiled loss can be fitted by this solver.
    by_object <- fit_with(as_object, nlambda = 5, solver = "ppdna")
    expect_same_path(by_object, fit_with(d, nlambda = 5), 1e-4)
  }
})

test_that("the pilot's theta is that of glm.nb() on the chosen columns", {
  skip_if_not_installed("MASS")
  d <- family_data("negbin", n = 300, p = 3)
  g <- MASS::glm.nb(d$y ~ d$X)
  f <- fit_with(d, lambda = 0)
  expect_equal(f$parameters$theta, g$theta, tolerance = 1e-3)
  expect_equal(unname(coef(f)), unname(coef(g)), tolerance = 1e-4)
  expect_equal(c(logLik(f)), c(logLik(g)), tolerance = 1e-7)
  d$X <- cbind(d$X, ar1(300, 600, 0))
  for (penalty in c("lasso", "L0")) {
    expect_equal(fit_with(d, penalty = penalty)$parameters$theta, g$theta, tolerance = 1e-3)
  }
})

test_that("the pilot's delta is 1.345 MADs of the residuals that solve Huber's equations", {
  d <- family_data("huber", p = 3)
  f <- fit_with(d, lambda = 0, eps = 1e-10)
  delta <- f$parameters$delta
  r <- d$y - drop(cbind(1, d$X) %*% coef(f))
  expect_equal(delta, 1.345 * mad(r), tolerance = 2e-3)
  expect_lt(max(abs(crossprod(cbind(1, d$X), pmin(pmax(r, -delta), delta)))), 1e-7)
  expect_equal(deviance(f), sum(ifelse(abs(r) < delta, r^2, 2 * delta * abs(r) - delta^2)))
})

test_that("the pilot does not depend on the units of columns that are not standardized", {
  for (family in c("negbin", "huber")) {
    d <- family_data(family, 200, 100)
    mixed <- sweep(d$X, 2, rep(c(0.01, 1, 100), length.out = 100), "*")
    f <- fit(mixed, d$y, family, standardize = FALSE, nlambda = 2)
    expect_equal(f$parameters, fit_with(d, nlambda = 2)$parameters, tolerance = 0.01)
  }
})

test_that("many effects that hide each other as noise do not keep the pilot at the null model", {
  effects <- rep(c(0.7, 0, 0, -0.7, 0, 0), 5)
  d <- family_data("huber", 150, 500, effects)
  expect_identical(chosen(fit_with(d, penalty = "MCP")), which(effects != 0))
  d <- family_data("negbin", 200, 500, effects / 1.5)
  expect_equal(fit_with(d, nlambda = 2)$parameters$theta, 3, tolerance = 0.5)
})

test_that("wide paths meet their conditions in plain R", {
  for (family in new_families) {
    d <- family_data(family, 60, 150)
    for (penalty in c("lasso", "MCP")) {
      f <- fit_with(d, penalty = penalty, nlambda = 15, lambda.min = 0.1)
      expect_gt(max(f$nvars), 3)
      expect_lt(path_violation(f, d), 1.01e-6)
    }
  }
})

test_that("every penalty is certified, alike on dense and sparse columns", {
  for (family in new_families) {
    d <- family_data(family, 80, 8)
    d$X[abs(d$X) < 0.5] <- 0
    for (penalty in names(sievepath:::penalties)) {
      options <- c(list(penalty = penalty, nlambda = 6), needs(penalty, 8))
      f <- fit_with(c(d, options))
      expect_true(all(f$converged, certify(f, d$X, d$y)$converged))
      sparse <- fit_with(c(replace(d, "X", list(to_sparse(d$X))), options))
      expect_true(all(certify(sparse, d$X, d$y)$converged))
      # Without a gap there may be several local minima.
      if (!anyNA(f$gap)) expect_same_path(f, sparse, 1e-4)
    }
  }
})

test_that("the gap bounds how far a rough model's objective is from the least", {
  for (family in new_families) {
    d <- family_data(family, 60, 100)
    objective <- function(f) {
      sizes <- colSums(abs(betas(f)[-1, ]) * apply(d$X, 2, sd) * sqrt(59 / 60))
      deviance(f) / 120 + f$lambda * sizes
    }
    rough <- fit_with(d, nlambda = 12, eps = 0.05)
    excess <- 1 - objective(fit_with(d, lambda = rough$lambda, eps = 1e-9)) / objective(rough)
    expect_gt(max(excess), 1e-8)
    expect_true(all(excess <= rough$gap + 1e-12))
  }
})

# Each penalty, with a ridge term, on groups, not rescaled and adaptive, where it can be.
penalty_variants <- function(p) {
  group <- needs("group", p, 3)
  plain <- lapply(names(sievepath:::penalties), function(name) c(penalty = name, needs(name, p, 3)))
  plain <- lapply(plain, as.list)
  concave <- lapply(c("MCP", "SCAD", "capped"), function(name) c(penalty = name, group))
  mixed <- lapply(Filter(function(x) x$penalty != "L0", c(plain, concave)), c, alpha = 0.5)
  c(
    plain, concave, mixed,
    list(list(alpha = 0), list(adaptive = TRUE), list(adaptive = TRUE, alpha = 0.5)),
    list(list(penalty = "MCP", gamma = 8, control = sieve.control(rescale = FALSE)))
  )
}

test_that("the units of y change nothing, under any penalty", {
  for (family in c("gamma", "tweedie", "huber")) {
    d <- family_data(family)
    for (variant in penalty_variants(12)) {
      if (family == "huber") variant$control <- NULL
      in_units <- function(unit) {
        set.seed(1)
        fit_with(c(replace(d, "y", list(unit * d$y)), variant), nlambda = 20)
      }
      f <- in_units(1)
      for (unit in c(1e-9, 1e9)) {
        g <- in_units(unit)
        label <- paste(family, unit, deparse1(variant[names(variant) != "control"]))
        slopes <- betas(g)[-1, ] / if (family == "huber") unit else 1
        expect_equal(slopes, betas(f)[-1, ], tolerance = 1e-4, label = label)
        if (f$alpha > 0 && f$penalty != "exclusive") expect_identical(chosen(g), chosen(f))
      }
    }
  }
})

test_that("nor do they change cross-validation, the certificate or the region of convexity", {
  cases <- list(
    huber = list(penalty = "MCP", gamma = 1.5, alpha = 0.8),
    tweedie = list(penalty = "MCP", gamma = 1.5, control = sieve.control(rescale = FALSE))
  )
  for (family in names(cases)) {
    d <- c(family_data(family, 60, 30), cases[[family]], list(fold = rep(1:4, 15), nlambda = 20))
    found <- lapply(c(1, 1e6), function(unit) {
      cv <- do.call(cv.fit, replace(d, "y", list(unit * d$y)))
      expect_lt(max(certify(cv$fit, d$X, unit * d$y)$kkt), 1.01e-6)
      list(cv$cve / cv$null.dev, convex.min(cv$fit, d$X, unit * d$y))
    })
    expect_gt(found[[1]][[2]], 1)
    expect_equal(found[[2]], found[[1]], tolerance = 1e-4)
  }
})

test_that("Huber's elastic net and Tweedie's bounded penalties meet their conditions in plain R", {
  cases <- list(
    list("huber", alpha = 0.4), list("huber", alpha = 0.4, penalty = "SCAD"),
    list("tweedie", penalty = "capped"),
    list("tweedie", penalty = "MCP", group = rep(1:4, 3), orthonormalize = FALSE)
  )
  for (case in cases) {
    d <- c(family_data(case[[1]]), case[-1])
    d$y <- 300 * d$y
    group_weight <- if (is.null(d$group)) 1 else sqrt(3)
    expect_lt(path_violation(fit_with(d, nlambda = 15), d), 1.01e-6 * group_weight)
  }
})

test_that("auto finds the effects, and nothing in noise, even with heavy tails or few positives", {
  for (family in new_families) {
    expect_identical(chosen(fit_with(family_data(family, 300, 400))), 1:3)
  }
  noises <- list(
    gamma = function() rlnorm(300, 0, 1.5), negbin = function() rnbinom(300, 0.3, mu = 5),
    tweedie = function() rbinom(300, 1, 0.04) * rexp(300), huber = function() rcauchy(300)
  )
  set.seed(1)
  X <- ar1(300, 400, 0)
  for (family in names(noises)) {
    counts <- replicate(10, {
      f <- fit(X, noises[[family]](), family, nlambda = 25)
      length(suppressWarnings(chosen(f)))
    })
    expect_lte(sum(counts), 2)
  }
})

test_that("intervals cover the effects", {
  for (family in new_families) {
    covered <- vapply(1:25, function(seed) {
      d <- family_data(family, 120, 150, seed = seed)
      limits <- confint(fit_with(d, nlambda = 2), d$X, d$y, parm = 1:4)
      abs(rowMeans(limits) - c(0.7, -0.7, 0.7, 0)) / (limits[, 2] - limits[, 1]) * 2
    }, numeric(4))
    expect_gt(mean(covered < 1), 0.88)
    expect_lt(mean(covered < 1 / 2), 0.85) # nor are they far too wide
  }
})

test_that("Huber's intervals have the classical width, however small the noise or delta", {
  set.seed(1)
  X <- ar1(2000, 5, 0)
  noise <- rnorm(2000)
  width <- function(y, family) diff(c(confint(fit(X, y, family, nlambda = 2), X, y, parm = 1)))
  plain <- width(X[, 1] + noise, "gaussian")
  for (size in c(1, 1e-3)) {
    ratio <- width(X[, 1] + size * noise, "huber") / (size * plain)
    expect_equal(ratio, 1 / sqrt(0.95), tolerance = 0.03)
  }
  median_regression <- sieve.family("huber", delta = 1e-3)
  expect_equal(width(X[, 1] + noise, median_regression) / plain, sqrt(pi / 2), tolerance = 0.15)
})

test_that("a huge mean of y costs Huber's fit no precision", {
  d <- family_data("huber")
  y <- (d$y + 1e10) - 1e10
  fold <- rep_len(1:3, 150)
  near <- cv.fit(d$X, y, "huber", fold = fold)
  far <- cv.fit(d$X, y + 1e10, "huber", fold = fold)
  expect_equal(betas(far$fit)[-1, ], betas(near$fit)[-1, ], tolerance = 1e-5)
  expect_equal(far$cve, near$cve, tolerance = 1e-4)
})

test_that("mfdr() expects about as many noise columns as are selected", {
  for (family in new_families) {
    counts <- vapply(1:8, function(seed) {
      d <- family_data(family, 400, 300, seed = seed)
      f <- fit_with(d, penalty = "MCP", nlambda = 30, lambda.min = 0.1)
      model <- which.max(f$nvars >= 12)
      c(mfdr(f, d$X, d$y)$EF[model], sum(f$beta[-(1:4), model] != 0))
    }, numeric(2))
    expect_equal(sum(counts[1, ]), sum(counts[2, ]), tolerance = 0.5)
  }
})

test_that("convex.min() finds where the Hessian no longer outweighs MCP's concavity", {
  d <- family_data("huber", 60, 100)
  f <- fit_with(d, penalty = "MCP", nlambda = 30)
  Z <- cbind(1, scale(d$X) * sqrt(60 / 59))
  is_convex <- function(m) {
    on <- rowSums(betas(f)[, m + 0:1] != 0) > 0
    within <- abs(d$y - predict(f, d$X, which = m + 1)) <= f$parameters$delta
    concavity <- diag(c(0, rep(1 / 3, sum(on) - 1)), sum(on))
    min(eigen(crossprod(Z[within, on]) / 60 - concavity)$values) > 0
  }
  expect_identical(convex.min(f, d$X, d$y), Position(Negate(is_convex), 1:29))
})

test_that("with gross outliers, Huber's MCP finds what least squares finds without them", {
  d <- family_data("huber", 200, 500, rep(c(0.8, 0, -0.8, 0), 4))
  clean <- drop(d$X[, 1:16] %*% rep(c(0.8, 0, -0.8, 0), 4)) + rnorm(200)
  found <- function(y, family) chosen(fit(d$X, y, family, penalty = "MCP"))
  expect_length(found(clean, "gaussian"), 8)
  for (size in c(50, 1e8)) {
    dirty <- replace(clean, 1:10, size)
    expect_identical(found(dirty, "huber"), found(clean, "gaussian"))
    expect_lt(sum(found(dirty, "gaussian") <= 16), 2)
    expect_true(all(fit(d$X, dirty, "huber")$converged))
  }
  expect_error(found(replace(clean, 7, 1e20), "huber"), "1e\\+20 at row 7")
})

test_that("a delta within which no residual lies gives the least absolute deviations", {
  d <- family_data("huber", 14, 2, c(1, -1))
  d$family <- sieve.family("huber", delta = 2e-4 * mad(d$y))
  expect_gt(min(abs(d$y - median(d$y))), d$family$parameters$delta)
  Z <- cbind(1, d$X)
  vertices <- combn(14, 3, function(rows) solve(Z[rows, ], d$y[rows]))
  best <- vertices[, which.min(colSums(abs(d$y - Z %*% vertices)))]
  expect_equal(unname(coef(fit_with(d, lambda = 0))), best, tolerance = 1e-3)
  wide <- family_data("huber", 40, 60)
  wide$family <- sieve.family("huber", delta = 1e-3)
  for (penalty in c("lasso", "MCP")) {
    expect_lt(path_violation(fit_with(wide, penalty = penalty, nlambda = 20), wide), 1.01e-6)
  }
  expect_error(fit(d$X, d$y, sieve.family("huber", delta = 1e-9)), "too small .* already gives")
})

test_that("a MAD of 0 gets the exact fit, or a request for delta", {
  d <- family_data("huber")
  exact <- replace(2 * d$X[, 1], 1:5, 100)
  f <- fit(d$X, exact, "huber", penalty = "MCP")
  expect_equal(unname(coef(f, which = "auto")), c(0, 2, numeric(11)), tolerance = 1e-3)
  tied <- replace(d$y, 1:90, 0)
  expect_error(fit(d$X, tied, "huber"), "MAD is 0")
  expect_true(all(fit(d$X, tied, sieve.family("huber", delta = 1))$converged))
})

test_that("a constant response gets its intercept", {
  X <- family_data("gamma")$X
  for (family in new_families) {
    expect_message(f <- fit(X, rep(3, 150), family, nlambda = 3), "constant")
    expect_equal(unname(predict(f, X[1:2, ], "response", which = 3)), c(3, 3))
  }
})

test_that("counts without overdispersion get Poisson's fit", {
  d <- family_data("negbin")
  y <- rbinom(150, 10, plogis(d$X[, 1]))
  f <- fit(d$X, y, "negbin", nlambda = 10)
  expect_gt(f$parameters$theta, 1e4)
  expect_same_path(f, fit(d$X, y, "poisson", lambda = f$lambda), 1e-3)
})

test_that("bad responses and parameters are refused by name", {
  d <- family_data("gamma")
  expect_error(fit(d$X, replace(d$y, 7, 0), "gamma"), "0 at row 7.*tweedie")
  expect_error(fit(d$X, replace(d$y, 7, -1), "tweedie"), "row 7")
  expect_error(fit(d$X, replace(d$y, 7, -1), "negbin"), "row 7")
  expect_error(fit(d$X, 0 * d$y, "tweedie"), "0 in every row")
  for (power in list(1, 2, 2.5, NA, "1.5")) {
    expect_error(sieve.family("tweedie", power = power), "`power`")
  }
  expect_error(sieve.family("negbin", theta = 0), "`theta`")
  expect_error(sieve.family("huber", delta = -1), "`delta`")
  expect_error(sieve.family("gamma", power = 2), "no parameter `power`")
  expect_error(sieve.family("negbin", 3), "must be named")
})

test_that("frequencies are repeated rows, for the pilot too", {
  for (family in new_families) {
    d <- family_data(family, 60, 30)
    w <- rep(0:3, 15)
    f <- fit_with(d, weights = w, weight.type = "frequency", nlambda = 10, lambda.min = 0.05)
    g <- fit(d$X[rep(1:60, w), ], rep(d$y, w), family, nlambda = 10, lambda.min = 0.05)
    expect_equal(f$parameters, g$parameters, tolerance = 1e-3)
    expect_same_path(f, g, 1e-3)
    expect_equal(hbic(f), hbic(g), tolerance = 1e-3)
  }
})

test_that("each fold runs its own pilot, and is scored so that folds compare", {
  fold <- rep_len(1:3, 150)
  lambda <- c(0.2, 0.02)
  for (family in c("negbin", "huber")) {
    d <- family_data(family)
    cv <- cv.fit(d$X, d$y, family, lambda = lambda, fold = fold)
    delta <- cv$fit$parameters$delta
    scores <- lapply(1:3, function(k) {
      f <- fit(d$X[fold != k, ], d$y[fold != k], family, lambda = lambda)
      mu <- predict(f, d$X[fold == k, ], "response", which = 1:2)
      r <- abs(d$y[fold == k] - mu)
      if (family == "huber") {
        return(ifelse(r < delta, r^2, 2 * delta * r - delta^2))
      }
      -2 * dnbinom(d$y[fold == k], f$parameters$theta, mu = mu, log = TRUE)
    })
    expect_equal(unname(cv$cve), unname(colMeans(do.call(rbind, scores))), tolerance = 1e-4)
    threaded <- cv.fit(d$X, d$y, family, lambda = lambda, fold = fold, threads = 2)
    expect_identical(threaded$cve, cv$cve)
  }
})

test_that("a saved fit keeps its parameter, and update() estimates it anew on other data", {
  for (family in c("negbin", "huber")) {
    d <- family_data(family)
    f <- unserialize(serialize(fit(d$X, d$y, family, nlambda = 10), NULL))
    expect_output(print(f), paste0("=\\s", signif(f$parameters[[1]], 4)))
    expect_true(all(certify(f, d$X, d$y)$converged))
    other <- family_data(family, seed = 2)
    expect_equal(update(f, X = other$X, y = other$y)$parameters, fit_with(other)$parameters)
  }
})

test_that("gross outliers do not widen the standard error of Huber's score", {
  set.seed(1)
  X <- matrix(rnorm(200 * 20), 200)
  y <- X[, 1] - X[, 2] + rnorm(200)
  fold <- rep(1:5, 40)
  clean <- cv.fit(X, y, "huber", fold = fold)
  spoilt <- cv.fit(X, replace(y, 1:8, 1000), "huber", fold = fold)
  expect_lt(spoilt$cvse[spoilt$min], 4 * clean$cvse[clean$min])
  expect_true(all(1:2 %in% predict(spoilt, type = "vars", which = "1se")))
})
