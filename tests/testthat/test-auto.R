# The deviance of every model's refit by glm, and the model that the criterion then chooses.
refit_by_glm <- function(f, X, y, cost, most, weights = NULL, offset = NULL) {
  supports <- predict(f, type = "vars")
  compared <- which(f$nvars <= most)
  deviance <- rep(NA, length(supports))
  deviance[compared] <- vapply(supports[compared], function(columns) {
    suppressWarnings(glm.fit(
      cbind(1, as.matrix(X[, columns, drop = FALSE])), y, weights, offset = offset,
      family = get(f$family)(), control = list(epsilon = 1e-12, maxit = 100)
    ))$deviance
  }, 0)
  misfit <- if (f$family == "gaussian") nrow(X) * log(deviance) else deviance
  best <- which.min(misfit + cost * f$nvars)
  list(deviance = deviance[best], support = supports[[best]])
}

expect_choice <- function(f, expected) {
  index <- criterion_choice(f, "auto")$index
  expect_equal(predict(f, type = "vars", which = index), expected$support)
  expect_equal(f$refit.loss[index], expected$deviance, tolerance = 1e-6)
}

three_signals <- function(n, p, family = "gaussian", seed = 1) {
  set.seed(seed)
  X <- matrix(rnorm(n * p), n) + 0.6 * rnorm(n)
  eta <- drop(X[, 1:3] %*% c(1, -0.8, 0.5))
  y <- switch(family,
    gaussian = eta + rnorm(n),
    binomial = rbinom(n, 1, plogis(1.5 * eta)),
    poisson = rpois(n, exp(eta / 2))
  )
  list(X = X, y = y)
}

test_that("auto chooses as exact refits of every support do, for every penalty and shape", {
  shapes <- list(
    list(n = 120, p = 200, cost = log(120) + 2 * log(200), most = 120 / log(120)),
    list(n = 200, p = 40, cost = log(200) + 2 * log(40^2 / 200), most = 40),
    list(n = 600, p = 12, cost = log(600), most = 12)
  )
  for (shape in shapes) {
    penalties <- list(
      list(), list(alpha = 0.3), list(penalty = "MCP"), list(penalty = "SCAD"),
      list(penalty = "L0", size = 0:8), list(penalty = "L0", size = 0:8, ridge = 0.2),
      list(penalty = "SLOPE"), list(penalty = "group", group = rep(1:(shape$p / 2), each = 2))
    )
    for (family in c("gaussian", "binomial", "poisson")) {
      d <- three_signals(shape$n, shape$p, family)
      for (penalty in penalties) {
        if (is.null(penalty$size)) penalty$nlambda <- 30
        f <- suppressWarnings(do.call(fit, c(d, family = family, penalty)))
        expect_choice(f, refit_by_glm(f, d$X, d$y, shape$cost, shape$most))
      }
    }
  }
})

test_that("auto chooses as exact refits do among supports of hundreds of variables", {
  set.seed(3)
  X <- Matrix::rsparsematrix(1500, 480, 0.03)
  y <- as.numeric(X %*% rnorm(480)) + rnorm(1500, sd = 0.1)
  for (penalty in list(list(), list(penalty = "group", group = rep(1:240, each = 2)))) {
    f <- do.call(fit, c(list(X, y, nlambda = 14, lambda.min = 1e-3), penalty))
    expected <- refit_by_glm(f, X, y, log(1500) + 2 * log(480^2 / 1500), 480)
    expect_gt(length(expected$support), 300)
    expect_choice(f, expected)
  }
})

test_that("auto chooses as exact refits do where small supports nearly separate the classes", {
  for (seed in 1:40) {
    set.seed(seed)
    y <- rep(0:1, 25)
    X <- matrix(rt(50 * 200, 5), 50) + outer(y, rep(c(2.5, 0), c(8, 192)))
    f <- fit(X, y, "binomial", nlambda = 50)
    expect_choice(f, refit_by_glm(f, X, y, log(50) + 2 * log(200), 4))
  }
})

test_that("refits keep weights, offsets, counts, forced columns and limits", {
  d <- three_signals(100, 150, "poisson")
  w <- rep(c(0.5, 1.5), 50)
  offset <- runif(100)
  f <- fit(Matrix::Matrix(d$X, sparse = TRUE), d$y, "poisson", weights = w, offset = offset)
  expect_choice(f, refit_by_glm(f, d$X, d$y, log(100) + 2 * log(150), 21, w, offset))

  events <- rbinom(100, 5, plogis(d$X[, 1] - d$X[, 2]))
  f <- fit(d$X, cbind(events, 5 - events), "binomial")
  cost <- log(500) + 2 * log(150^2 / 500)
  expect_choice(f, refit_by_glm(f, d$X, events / 5, cost, 150, rep(5, 100)))

  d <- three_signals(100, 150)
  f <- fit(d$X, d$y, penalty.factor = rep(1:0, c(125, 25)))
  expect_choice(f, refit_by_glm(f, d$X, d$y, log(100) + 2 * log(125), 25 + 21))

  f <- fit(d$X[, 1, drop = FALSE], d$y, upper.limits = 0.3)
  bounded <- deviance(lm(d$y ~ 1, offset = 0.3 * d$X[, 1]))
  expect_choice(f, list(support = c(V1 = 1L), deviance = bounded))
})

test_that("auto finds nothing in noise, and the smallest support that fits exactly", {
  set.seed(2)
  X <- matrix(rnorm(80 * 1000), 80)
  y <- rnorm(80)
  for (penalty in c("lasso", "MCP", "L0")) {
    expect_equal(predict(fit(X, y, penalty = penalty), type = "nvars", which = "auto"), 0)
    exact <- fit(X, X[, 4] - 2 * X[, 9], penalty = penalty)
    expect_equal(unname(predict(exact, type = "vars", which = "auto")), c(4, 9))
  }
  constant <- suppressMessages(fit(X, rep(1, 80)))
  expect_equal(predict(constant, type = "nvars", which = "auto"), 0)
  # Only fitted models are eligible.
  expect_gt(predict(fit(X, y, lambda = c(0.25, 0.2)), type = "nvars", which = "auto"), 0)
})

test_that("of the models with one support, auto takes the least shrunken", {
  d <- three_signals(300, 10)
  f <- fit(d$X, d$y)
  same <- which(vapply(predict(f, type = "vars"), function(v) setequal(v, 1:3), NA))
  expect_gt(length(same), 1)
  expect_equal(expect_silent(coef(f, which = "auto")), coef(f, which = max(same)))
  cv <- cv.fit(d$X, d$y)
  expect_equal(coef(cv, which = "auto"), coef(cv, which = "min"))
})

test_that("a criterion warns at its limit, under separation, and with nothing to compare", {
  d <- three_signals(100, 2000)
  expect_warning(coef(fit(d$X, rnorm(100), penalty = "L0"), which = "hbic"), "largest model")
  expect_warning(coef(fit(d$X, d$y, penalty = "L0", size = 0:1), which = "auto"), "`size`")
  expect_warning(coef(fit(d$X, d$y, penalty = "MCP", dfmax = 1), which = "auto"), "`dfmax`")
  expect_silent(coef(fit(d$X[, 1:2], d$y, penalty = "L0"), which = "auto"))

  classes <- d$X[, 7] > 0
  lasso <- fit(d$X, classes, "binomial")
  expect_warning(chosen <- predict(lasso, type = "vars", which = "auto"), "Only shrinkage")
  expect_equal(unname(chosen), 7)
  subsets <- fit(d$X, classes, "binomial", penalty = "L0")
  expect_warning(coef(subsets, which = "auto"), "Only shrinkage")
  expect_output(print(subsets), "separate\\s+the\\s+classes")

  ridge <- fit(d$X[, 1:5], d$y, alpha = 0)
  expect_warning(coef(ridge, which = "auto"), "selects no variables")
  expect_false(any(grepl("<- auto", capture.output(ridge))))
  expect_error(plot(ridge, "auto"), "cv.fit")
  expect_warning(coef(fit(d$X, d$y, lambda = c(0.02, 0.01)), which = "auto"), "more than the 21")
})

test_that("print shows the choice, held curvature, and why a cross-validated path ended", {
  text <- function(x) paste(capture.output(x), collapse = " ")
  d <- three_signals(100, 20)
  cv <- cv.fit(d$X, d$y, nlambda = 20)
  index <- match(coef(cv$fit, which = "auto")[1], cv$fit$beta[1, ])
  expect_match(grep("<- auto", capture.output(cv$fit), value = TRUE), paste0("^", index, " "))
  expect_false(grepl("held|path ended", text(cv)))
  cv$fit$held <- seq_along(cv$fit$lambda) >= 12
  expect_match(text(cv), "From model 12 on")
  expect_match(text(cv$fit), "From model 12 on")

  stopped <- cv.fit(d$X, d$y, dfmax = 1)
  expect_match(text(stopped), "path ended because the next model has more than `dfmax`")
  expect_false(grepl("lambda.min", text(stopped)))
  expect_match(text(cv.fit(d$X, d$y, lambda = c(0.6, 0.5))), "smaller `lambda.min`")
})

test_that("for fits of format 1, auto is HBIC and no choice is shown", {
  pdf(NULL)
  on.exit(dev.off())
  for (case in readRDS(test_path("fixtures", "format-1.rds"))) {
    old <- case$object[["fit"]] %or% case$object
    new <- path_of(old)
    kept <- setdiff(names(old), "version")
    expect_identical(new[kept], old[kept])
    added <- new[c("gap", "held", "ridged", "refit.separated")]
    expect_true(all(lengths(added) == length(old$lambda)))
    suppressWarnings(expect_equal(coef(old, which = "auto"), coef(old, which = "hbic")))
    expect_false(any(grepl("<- auto|which =", capture.output(case$object))))
    expect_silent(plot(case$object, "coefficients"))
    expect_error(plot(old, "auto"), "without refits")
  }
})
