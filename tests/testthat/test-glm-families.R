test_that("without a penalty, every family gives the fit of glm()", {
  for (case in glm_cases) {
    d <- glm_data(case)
    d$weights <- rep(c(0.5, 1.5), 100)
    d$offset <- case$spread * sin(1:200) / 10
    f <- fit_with(d, lambda = 0, eps = 1e-10)
    g <- glm_on(d)
    expect_true(f$converged)
    expect_equal(unname(coef(f)), unname(coef(g)), tolerance = 1e-6)
    expect_equal(deviance(f), deviance(g))
    means <- fitted(f, d$X, offset = d$offset, which = 1)
    expect_equal(unname(means), unname(fitted(g)), tolerance = 1e-6)
    for (type in c("deviance", "pearson")) {
      found <- residuals(f, d$X, d$y, type, which = 1, offset = d$offset, weights = d$weights)
      expect_equal(unname(found), unname(residuals(g, type)), tolerance = 1e-5)
    }
  }
})

test_that("lasso paths meet their conditions, and have a gap only if the deviance is convex", {
  for (case in glm_cases) {
    d <- glm_data(case)
    f <- fit_with(d, nlambda = 15)
    expect_identical(f$stop, "completed")
    expect_lt(glm_violation(f, d), 1.01e-6)
    expect_identical(is.na(f$gap), rep(!case$convex, 15))
  }
})

test_that("wide and sparse data meet the conditions of the lasso and of MCP", {
  for (case in glm_cases[c("probit", "gamma", "gaussian_log")]) {
    d <- glm_data(case, n = 80, p = 150)
    d$X[abs(d$X) < 1] <- 0
    d$X <- to_sparse(d$X)
    expect_lt(glm_violation(fit_with(d, nlambda = 15), d), 1.01e-6)
    f <- fit_with(
      d, penalty = "MCP", nlambda = 10, lambda.min = 0.4, control = sieve.control(rescale = FALSE)
    )
    expect_gt(max(f$nvars), 0)
    expect_lt(glm_violation(f, d, function(size, lambda) pmax(lambda - size / 3, 0)), 1.01e-6)
  }
})

test_that("paths agree with glmnet, whose fits can be certified", {
  skip_if_not_installed("glmnet", "4.0")
  glmnet::glmnet.control(epsnr = 1e-14, mxitnr = 200)
  tight <- list(thresh = 1e-16)
  if ("control" %in% names(formals(glmnet::glmnet))) tight <- list(control = tight)
  on.exit(glmnet::glmnet.control(factory = TRUE))
  for (case in glm_cases[c("probit", "gamma_log", "poisson_sqrt")]) {
    d <- glm_data(case)
    f <- fit_with(d, alpha = 0.5, lambda = c(0.1, 0.02))
    peer <- do.call(glmnet::glmnet, c(unname(d), list(alpha = 0.5, lambda = f$lambda), tight))
    expect_equal(betas(f), unname(as.matrix(coef(peer))), tolerance = 1e-5)
    expect_lt(max(certify(peer, d$X, d$y)$kkt), 1e-4)
  }
})

test_that("a family that R evaluates agrees with its built-in twin under every penalty", {
  d <- simulate_data(120, 9, "poisson")
  twin <- replace(d, "family", list(quasi("log", "mu")))
  for (penalty in names(sievepath:::penalties)) {
    options <- c(list(penalty = penalty, nlambda = 8), needs(penalty, 9))
    f <- do.call(fit, c(twin, options))
    expect_true(all(certify(f, d$X, d$y)$converged))
    expect_same_path(f, do.call(fit, c(d, options)), 1e-4)
  }
})

test_that("best subsets are those of an exhaustive search with glm()", {
  d <- glm_data(glm_cases$gamma, p = 5)
  f <- fit_with(d, penalty = "L0", size = 1:4)
  best <- vapply(1:4, function(k) min(combn(5, k, function(j) deviance(glm_on(d, j)))), 0)
  expect_equal(deviance(f), best)
})

test_that("each solver takes a family object, or says that it cannot", {
  d <- glm_data(glm_cases$gamma)
  for (solver in c("farsa", "ista", "ista.bb", "ista.reverse", "fista")) {
    expect_lt(glm_violation(fit_with(d, solver = solver, nlambda = 4), d), 1.01e-6)
  }
  for (solver in c("ppdna", "admm")) expect_error(fit_with(d, solver = solver), "cannot fit")
})

test_that("a function or a name stands for its family, and default links take the built-in path", {
  d <- glm_data(glm_cases$gamma)
  expect_identical(betas(fit(d$X, d$y, Gamma, nlambda = 3)), betas(fit_with(d, nlambda = 3)))
  expect_identical(fit(d$X, d$y, "Gamma", nlambda = 3)$family, "Gamma (inverse link)")
  expect_identical(fit(d$X, d$y, gaussian(), nlambda = 3)$family, "gaussian")
})

test_that("badly fitted rows keep their pull under the probit and cloglog links", {
  set.seed(1)
  x <- cbind(rnorm(3000))
  y <- as.double(x + rnorm(3000) / 4 > 0)
  x[1] <- 4
  y[1] <- 0
  log_chance <- list(
    probit = function(eta) pnorm((2 * y - 1) * eta, log.p = TRUE),
    cloglog = function(eta) ifelse(y == 1, log(-expm1(-exp(eta))), -exp(eta))
  )
  for (link in names(log_chance)) {
    f <- fit(x, y, binomial(link), lambda = 0)
    deviance_at <- function(b) -2 * sum(log_chance[[link]](b[1] + b[2] * x))
    expect_gt(-log_chance[[link]](predict(f, x, which = 1))[1], 40)
    expect_equal(deviance(f), optim(coef(f), deviance_at, control = list(reltol = 1e-14))$value)
  }
})

test_that("y is read as glm() reads it", {
  counts <- cbind(ncases, ncontrols) ~ unclass(agegp) + unclass(alcgp)
  renamed <- replace(binomial("probit"), "family", "own")
  g <- glm(counts, binomial("probit"), esoph, control = list(epsilon = 1e-14))
  for (family in list(binomial("probit"), renamed)) {
    f <- fit(counts, esoph, family = family, lambda = 0, eps = 1e-10)
    expect_equal(unname(coef(f)), unname(coef(g)), tolerance = 1e-6)
    expect_equal(deviance(f), deviance(g))
    expect_true(certify(f, esoph, eps = 1e-6)$converged)
  }
  d <- glm_data(glm_cases$cloglog)
  labels <- factor(d$y, labels = c("no", "yes"))
  f <- fit(d$X, labels, d$family, lambda = 0.01)
  expect_equal(betas(f), betas(fit_with(d, lambda = 0.01)))
  expect_equal(betas(fit(d$X, labels, replace(d$family, "family", "own"), lambda = 0.01)), betas(f))
  expect_equal(
    predict(f, d$X, "class", which = 1) == "yes", predict(f, d$X, "response", which = 1) > 0.5,
    ignore_attr = TRUE
  )
  expect_error(fit(d$X, d$y, Gamma()), "`y` does not suit the Gamma family: non-positive")
  expect_error(fit(d$X, labels, Gamma()), "`y` is a factor")
  expect_error(fit(d$X, 0 * d$y, poisson("sqrt")), "`y` is 0 in every row")
})

test_that("log likelihoods are those of glm()", {
  skip_if_not_installed("MASS")
  counts <- replace(glm_cases$quasipoisson, "family", list(MASS::negative.binomial(2)))
  others <- glm_cases[c("probit", "gamma", "inverse_gaussian", "gaussian_log")]
  for (case in c(others, list(counts))) {
    d <- glm_data(case)
    f <- fit_with(d, lambda = 0)
    expect_equal(AIC(f), AIC(glm_on(d)))
    expect_identical(is.na(f$gap), !case$convex)
  }
})

test_that("with an unknown dispersion, the units of y change no choice", {
  d <- glm_data(glm_cases$gamma_log, p = 12)
  for (family in list(Gamma(), inverse.gaussian("log"), gaussian("log"), quasipoisson())) {
    choices <- lapply(c(1, 1e-6, 1e10), function(unit) {
      f <- fit(d$X, unit * d$y, family, nlambda = 20)
      lapply(c("auto", "bic", "hbic"), function(rule) predict(f, type = "vars", which = rule))
    })
    expect_true(all(1:3 %in% choices[[1]][[1]]))
    expect_identical(choices[[2]], choices[[1]])
    expect_identical(choices[[3]], choices[[1]])
  }
})

test_that("\"auto\" selects no noise where the deviance understates the dispersion", {
  set.seed(1)
  X <- matrix(rnorm(600 * 40), 600)
  rare <- rpois(600, 0.05)
  events <- rbinom(600, 50, 0.3)
  chosen <- function(y, family) predict(fit(X, y, family), type = "nvars", which = "auto")
  expect_equal(chosen(rare, quasipoisson()), 0, ignore_attr = TRUE)
  expect_equal(chosen(rare > 0, quasibinomial()), 0, ignore_attr = TRUE)
  expect_equal(chosen(cbind(events, 50 - events), quasibinomial()), 0, ignore_attr = TRUE)
})

test_that("\"auto\" adds nothing to an exact fit", {
  X <- glm_data(glm_cases$gamma_log)$X
  f <- fit(X, exp(X[, 1]), Gamma("log"), lambda.min = 0, nlambda = 20)
  expect_named(predict(f, type = "vars", which = "auto"), "V1")
})

test_that("cross-validation scores held-out deviance, whatever the number of threads", {
  d <- glm_data(glm_cases$gamma_log)
  fold <- rep(1:4, 50)
  lambda <- c(0.2, 0.05, 0.01)
  cv <- do.call(cv.fit, c(d, list(fold = fold, lambda = lambda, threads = 2)))
  by_fold <- vapply(1:4, function(k) {
    f <- fit(d$X[fold != k, ], d$y[fold != k], d$family, lambda = lambda)
    mu <- predict(f, d$X[fold == k, ], "response")
    apply(mu, 2, function(m) mean(d$family$dev.resids(d$y[fold == k], m, 1)))
  }, numeric(3))
  expect_equal(cv$cve, unname(rowMeans(by_fold)), tolerance = 1e-6)
  expect_equal(summary(cv)$r.squared, 1 - cv$cve / cv$null.dev)
})

test_that("a new row outside the range is scored as a poor fit, and predicted with a warning", {
  d <- glm_data(glm_cases$gamma)
  d$X[1, 1] <- -30
  cv <- do.call(cv.fit, c(d, list(fold = rep(1:4, 50), lambda = 0.001)))
  expect_true(is.finite(cv$cve) && cv$cve > cv$null.dev)
  f <- fit(d$X[-1, ], d$y[-1], Gamma(), lambda = 0.001)
  expect_warning(predict(f, d$X, "response"), "outside the range")
  expect_silent(predict(f, d$X[-1, ], "response"))
  expect_false(certify(f, d$X[-2, ], d$y[-2])$converged)
})

test_that("a fold that trains on one class is scored under any link", {
  set.seed(1)
  X <- matrix(rnorm(90), 30)
  y <- rep(1:0, c(2, 28))
  fold <- c(1, rep_len(1:3, 29))
  for (link in c("cauchit", "log")) {
    cv <- cv.fit(X, y, binomial(link), fold = fold, lambda = c(1, 0.5), returnY = TRUE)
    expect_lt(max(cv$Y[fold == 1, ]), 1e-8)
    expect_equal(cv$Y[fold == 2, 1], rep(mean(y[fold != 2]), 10), ignore_attr = TRUE)
  }
})

test_that("the subset search does not go on swapping fits that the boundary blocks", {
  for (seed in 1:3) {
    set.seed(seed)
    X <- matrix(rnorm(1440), 120)
    y <- rpois(120, pmax(0.3 + X[, 1] + X[, 2], 0)^2)
    calls <- 0
    family <- poisson("sqrt")
    family$validmu <- function(mu) {
      if ((calls <<- calls + 1) > 30000) stop("too many evaluations")
      all(mu > 0)
    }
    expect_warning(fit(X, y, family, penalty = "L0", size = 0:4), "boundary of the family's range")
  }
})

test_that("a path ends where its optimum reaches the boundary", {
  set.seed(2)
  X <- matrix(rnorm(600), 200)
  d <- list(X = X, y = rpois(200, exp(X[, 1])), family = poisson("identity"))
  ways <- list(list(), list(solver = "fista"), list(penalty = "L0"), list(penalty = "SLOPE"))
  for (options in ways) {
    expect_warning(f <- do.call(fit, c(d, options)), "boundary of the family's range")
    last <- length(f$lambda)
    expect_identical(f$stop, "boundary")
    expect_lt(f$iter[last], 400)
    expect_identical(f$converged, seq_len(last) < last)
    expect_true(all(predict(f, X) > 0))
    expect_lt(min(predict(f, X, which = last)), 0.01)
  }
})

test_that("the null model starts within the range, or the error says why it cannot", {
  d <- glm_data(glm_cases$gamma)
  shifted <- fit_with(d, offset = -50 + 3 * d$X[, 4], lambda = 0, eps = 1e-10)
  expected <- unname(coef(glm_on(d))) + c(50, 0, 0, 0, -3, 0, 0)
  expect_equal(unname(coef(shifted)), expected, tolerance = 1e-6)
  expect_error(fit_with(d, intercept = FALSE), "no valid null model: without an intercept")
  f <- fit_with(d, intercept = FALSE, offset = rep(2, 200), lambda = 0, eps = 1e-10)
  g <- glm(d$y ~ 0 + d$X, Gamma(), offset = rep(2, 200), control = list(epsilon = 1e-14))
  expect_equal(unname(coef(f))[-1], unname(coef(g)), tolerance = 1e-6)
  expect_error(
    fit(d$X, d$y > 0.5, binomial("identity"), offset = d$X[, 1]), "null model: no intercept"
  )
})

test_that("a failure inside the family comes back as an error that names it", {
  d <- glm_data(glm_cases$gamma_log)
  d$family <- tweedie_family(2.2) # a power that the core has no loss for
  before <- fit_with(d, nlambda = 5)
  failing <- function(fail) {
    calls <- 0
    replace(d$family, "mu.eta", list(function(eta) {
      if ((calls <<- calls + 1) > 20) fail()
      exp(eta)
    }))
  }
  expect_error(fit(d$X, d$y, failing(function() stop("no luck"))), "Tweedie .* failed.*no luck")
  interrupt <- structure(list(), class = c("interrupt", "condition"))
  interrupted <- failing(function() signalCondition(interrupt))
  expect_identical(tryCatch(cv.fit(d$X, d$y, interrupted), interrupt = identity), interrupt)
  expect_identical(betas(fit_with(d, nlambda = 5)), betas(before))
})

test_that("a malformed family is refused", {
  d <- glm_data(glm_cases$tweedie)
  with_field <- function(name, value) fit(d$X, d$y, replace(d$family, name, list(value)))
  expect_error(with_field("mu.eta", NULL), "no valid `mu.eta`")
  expect_error(with_field("variance", function(mu) 1), "`variance` that returns one number")
  expect_error(with_field("variance", function(mu) 2 * mu^1.5), "inconsistent")
  # This variance has no deviance at zero, and stats puts a constant in its place.
  expect_error(fit(d$X, d$y, quasi("log", "mu^2")), "inconsistent")
})

test_that("a saved fit predicts, and is summarized, as the original", {
  f <- fit(Ozone ~ ., airquality, family = Gamma("log"), nlambda = 10)
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(f, file)
  saved <- readRDS(file)
  expect_equal(predict(saved, airquality, "response"), exp(predict(f, airquality)))
  expect_output(print(summary(saved)), "Gamma (log link)", fixed = TRUE)
  expect_true(all(certify(saved, airquality)$converged))
})
