# Columns 1 and 2 have effects. Column 3 marks a few rows, none of which has an event.
rare_level <- function(family, n = 150, seed = 1) {
  set.seed(seed)
  X <- matrix(rnorm(n * 6), n, dimnames = list(NULL, letters[1:6]))
  rare <- seq_len(n) <= n / 8
  X[, 3] <- rare
  eta <- X[, 1] - X[, 2] / 2 + 1
  y <- switch(family,
    poisson = rpois(n, exp(eta)) * !rare,
    cox = cbind(time = rexp(n, exp(eta)) + rare, status = !rare),
    multinomial = factor(ifelse(rare, rbinom(n, 1, 0.5), rbinom(n, 2, plogis(eta)))),
    rbinom(n, 1, plogis(eta)) * !rare
  )
  list(X = X, y = y, family = if (family == "probit") binomial("probit") else family)
}

separable_families <- c("binomial", "probit", "poisson", "cox", "multinomial")

standardized_sizes <- function(f) abs(as.matrix(coefficients_at(f))[-1, ]) * f$spread

test_that("a rare level without events takes a ridge term, and does not end the path", {
  unrescaled <- sieve.control(rescale = FALSE)
  for (family in separable_families) {
    d <- rare_level(family)
    control <- if (family != "multinomial") unrescaled
    paths <- list(
      fit_with(d, penalty = "L0"), fit_with(d, penalty = "capped"),
      fit_with(d, penalty = "MCP", control = control),
      fit_with(d, penalty = "SCAD", group = c(1, 1, 2, 3, 3, 3))
    )
    for (f in paths) {
      label <- paste(family, f$penalty)
      expect_equal(c(f$stop, max(f$nvars)), c("completed", "6"), label = label)
      expect_true(any(f$ridged) && !f$ridged[1] && !is.unsorted(f$ridged), label = label)
      expect_lt(max(standardized_sizes(f)), 4, label = label)
      expect_true(all(f$converged, certify(f, d$X, d$y)$converged), label = label)
    }
  }
})

test_that("a subset is glm's fit until it separates, and then that with a ridge of 1/n", {
  d <- simulate_data(50, 200, "binomial")
  f <- expect_certified(d, penalty = "L0")
  first <- which.max(f$ridged)
  expect_equal(f$size, 0:12)
  expect_equal(f$separated, seq_along(f$size) >= first)
  for (k in 2:(first - 1)) {
    own <- which(f$beta[-1, k] != 0)
    reference <- suppressWarnings(glm(d$y ~ d$X[, own], binomial, epsilon = 1e-12))
    expect_equal(unname(f$beta[c(1, own + 1), k]), unname(coef(reference)), tolerance = 1e-4)
  }
  ridge <- fit_with(d, penalty = "L0", ridge = 1 / 50)
  expect_equal(betas(f)[, f$ridged], betas(ridge)[, f$ridged], tolerance = 1e-5)
  expect_output(print(f), "ridge\\s+term\\s+of\\s+1/n")
  f$ridged[] <- FALSE
  expect_false(certify(f, d$X, d$y)$converged[first])
})

test_that("the ridge term is on the standardized columns, whatever their units", {
  d <- rare_level("binomial")
  f <- fit_with(d, penalty = "L0")
  raw <- fit(d$X * 1000, d$y, "binomial", "L0", standardize = FALSE)
  expect_equal(predict(raw, d$X * 1000), predict(f, d$X), tolerance = 1e-5)
})

test_that("a large finite estimate is not taken for separation", {
  x <- c(-(1:20), 1:20, -0.01, 0.01)
  y <- c(rep(0:1, each = 20), 1, 0)
  f <- expect_silent(fit(cbind(x), y, "binomial", lambda = 0))
  reference <- suppressWarnings(glm(y ~ x, binomial, epsilon = 1e-14))
  expect_equal(coef(f), coef(reference), tolerance = 1e-4)
  expect_false(any(fit(cbind(x), y, "binomial", "L0")$ridged))
})

test_that("each fold takes its own ridge term, and several ridges are tuned", {
  d <- simulate_data(45, 150, "binomial", seed = 4)
  fold <- rep_len(1:3, 45)
  cv <- cv.fit(d$X, d$y, "binomial", "L0", size = 0:8, fold = fold)
  by_hand <- vapply(1:3, function(k) {
    f <- fit(d$X[fold != k, ], d$y[fold != k], "binomial", "L0", size = 0:8)
    expect_true(f$ridged[9])
    margin <- (2 * d$y[fold == k] - 1) * predict(f, d$X[fold == k, ])
    -2 * colSums(plogis(margin, log.p = TRUE))
  }, numeric(9))
  expect_equal(cv$cve, unname(rowSums(by_hand)) / 45, tolerance = 1e-4)

  ridges <- c(0, 0.05, 0.5)
  tuned <- cv.fit(d$X, d$y, "binomial", "L0", size = 0:8, fold = fold, ridge = ridges)
  alone <- lapply(ridges, function(ridge) update(cv, ridge = ridge))
  expect_equal(tuned$grid$ridge, ridges)
  expect_equal(tuned$grid$cve, vapply(alone, function(one) one$cve[one$min], 0))
  expect_equal(coef(tuned), coef(alone[[which.min(tuned$grid$cve)]]))
})

test_that("a model that only its folds had to ridge is not chosen", {
  whole <- list(lambda = 5:1, ridged = c(FALSE, FALSE, FALSE, FALSE, TRUE))
  folds <- list(list(end = list(separated.at = 3)), list(end = list(separated.at = numeric())))
  expect_equal(which(is_flattered(whole, folds)), 3:4)
  expect_equal(which(is_flattered(c(whole, list(size = 0:4)), folds)), 4)
  expect_false(any(is_flattered(whole, folds[2])))
})

test_that("an unpenalized column that separates is named, and the rest are those of the limit", {
  for (family in separable_families) {
    d <- rare_level(family)
    factor <- c(1, 1, 0, 1, 1, 1)
    expect_warning(f <- fit_with(d, penalty.factor = factor), "No finite estimate exists for \"c\"")
    expect_equal(f$unbounded, c(c = 3L))
    expect_true(all(f$converged, certify(f, d$X, d$y)$converged))
    expect_warning(limit <- fit_with(d, lambda = 0), "for \"c\" at `lambda = 0`")
    if (family == "multinomial") next
    rest <- d$X[, 3] == 0
    without <- fit(d$X[rest, -3], take_rows(d$y, which(rest)), d$family, lambda = 0)
    others <- letters[c(1:2, 4:6)]
    expect_equal(coef(limit)[others], coef(without)[others], tolerance = 1e-4)
  }
})

test_that("no solver runs off with an unpenalized column that marks a class", {
  for (seed in 1:6) {
    set.seed(seed)
    y <- factor(rep_len(1:3, 150))
    X <- cbind(matrix(rnorm(150 * 9), 150), y == 2)
    args <- list(
      X = X, y = y, family = "multinomial", penalty = "group", group = rep(1:5, 2), joint = FALSE,
      penalty.factor = c(rep(1, 9), 0), nlambda = 30
    )
    f <- suppressWarnings(do.call(fit, args))
    expect_lt(max(abs(coefficients_at(f))), 1000)
    problem <- list(args = args, kind = "multinomial")
    expect_lt(max(vapply(1:30, crossed_violation, 0, problem = problem, f = f)), 1e-5)
  }
})

test_that("nor with one that only rules a class out", {
  y <- factor(rep(1:3, c(9, 8, 3)))
  for (seed in 170:200) {
    set.seed(seed)
    f <- suppressWarnings(fit(
      matrix(rbinom(120, 1, 0.15), 20), y, "multinomial", "group", group = c(1, 1, 2, 2, 3, 4),
      penalty.factor = c(1, 1, 1, 1, 0, 0), alpha = 0.05, intercept = FALSE, nlambda = 4,
      max.iter = 300
    ))
    expect_lt(max(abs(coefficients_at(f))), 1000)
    expect_identical(f$converged, rep(TRUE, 4))
  }
})

test_that("relaxed refits go on with the ridge term", {
  d <- rare_level("binomial")
  f <- fit_with(d, relax = TRUE)
  expect_equal(f$relaxed$status == "ridged", cumsum(f$beta["c", ] != 0) > 0)
  ridge <- fit_with(d, alpha = 0, lambda = 1 / 150)
  expect_equal(coef(f, which = 100, blend = 0), coef(ridge), tolerance = 1e-4)
})

test_that("rescaled SCAD follows ncvreg's path where that exists", {
  skip_if_not_installed("ncvreg")
  for (seed in c(55, 133, 188)) {
    set.seed(seed)
    y <- rep(0:1, c(27, 11))
    z <- rnorm(38, sd = 0.5) + 2.5 * y
    X <- matrix(rnorm(38 * 200), 38)
    X[, 1:40] <- X[, 1:40] + outer(z, seq(1.5, 0.5, length.out = 40))
    peer <- ncvreg::ncvreg(X, y, "binomial", "SCAD", eps = 1e-9, max.iter = 1e5)
    f <- fit(X, y, "binomial", "SCAD")
    expect_gte(sum(!f$held), sum(cumprod(certify(peer, X, y, eps = 1e-5)$converged)))
  }
})

test_that("crossed families, storage types, groups and weights give no wrong model", {
  verdicts <- vapply(1:150, crossed_verdict, "")
  expect_equal(which(verdicts != "certified"), integer())
})
