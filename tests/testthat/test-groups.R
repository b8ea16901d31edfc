# Groups of three correlated columns, interleaved, of which the first two groups matter.
grouped_data <- function(n = 120, groups = 8, family = "gaussian", seed = 1) {
  set.seed(seed)
  group <- rep(letters[seq_len(groups)], 3)
  X <- matrix(rnorm(n * 3 * groups), n) + 0.7 * matrix(rnorm(n * groups), n)[, rep(1:groups, 3)]
  eta <- drop(X %*% ifelse(group == "a", 0.4, ifelse(group == "b", -0.25, 0)))
  y <- switch(family,
    cox = cbind(time = rexp(n) / exp(eta), status = rbinom(n, 1, 0.8)),
    multinomial = cut(eta + rnorm(n), c(-Inf, -0.7, 0.7, Inf)),
    mgaussian = cbind(eta + rnorm(n), rnorm(n) - eta),
    draw_response(eta, family)
  )
  X <- sweep(sweep(X, 2, runif(ncol(X), 0.5, 2), "*"), 2, rnorm(ncol(X)), "+")
  list(X = X, y = y, family = family, group = group)
}

every_family <- c(all_families, "cox", "multinomial", "mgaussian")

selected_groups <- function(f, ...) unique(as.character(f$group[predict(f, type = "vars", ...)]))

test_that("group MCP and SCAD are stationary for the penalty on each group's norm", {
  slopes <- list(
    MCP = function(t, l) pmax(l - t / 3, 0),
    SCAD = function(t, l) pmin(l, pmax(3.7 * l - t, 0) / 2.7)
  )
  for (family in all_families) {
    d <- grouped_data(family = family)
    spread <- apply(d$X, 2, function(x) sqrt(mean((x - mean(x))^2)))
    for (penalty in names(slopes)) {
      f <- fit_with(d, penalty = penalty, nlambda = 12, lambda.min = 0.15)
      residuals <- d$y - predict(f, d$X, "response")
      for (m in c(3, 7, 12)) {
        score <- drop(crossprod(d$X, residuals[, m])) / spread / nrow(d$X)
        b <- f$beta[-1, m] * spread
        size <- ave(b, d$group, FUN = function(x) sqrt(sum(x^2)))
        level <- f$lambda[m] * sqrt(3)
        on <- size > 0
        expect_lt(max(abs(score - slopes[[penalty]](size, level) * b / size)[on]), 1e-5 * level)
        expect_lte(max(sqrt(rowsum(score[!on]^2, d$group[!on])), 0), level * (1 + 1e-5))
      }
    }
  }
})

test_that("every family selects whole groups, and certify() agrees", {
  for (family in every_family) {
    d <- grouped_data(family = family)
    for (penalty in c("group", "MCP", "L0")) {
      grid <- if (penalty == "L0") list(size = 0:3) else list(nlambda = 8, lambda.min = 0.25)
      f <- fit_with(c(d, grid), penalty = penalty, orthonormalize = penalty != "L0")
      expect_true(all(certify(f, d$X, d$y)$converged))
      expect_equal(f$nvars %% 3, 0 * f$nvars)
      expect_identical(selected_groups(f, which = 2)[1], "a")
    }
    expect_equal(f$nvars, 3 * 0:3)
  }
})

test_that("group L0 finds the best groups, of unequal sizes", {
  d <- grouped_data(60, 5)
  d$group <- rep(c("a", "b", "c", "d", "e", "f"), c(1, 2, 4, 1, 3, 4))
  f <- fit_with(d, penalty = "L0")
  best <- vapply(1:6, function(k) {
    min(combn(unique(d$group), k, function(chosen) deviance(lm(d$y ~ d$X[, d$group %in% chosen]))))
  }, 0)
  expect_equal(f$size, 0:6)
  expect_equal(f$loss[-1], best)
})

test_that("without `joint` each class has its own groups", {
  d <- grouped_data(family = "multinomial")
  f <- fit_with(d, penalty = "L0", size = 1:2, joint = FALSE)
  expect_equal(vapply(coef(f), function(b) sum(b[-1, ] != 0), 0), c(3, 6), ignore_attr = TRUE)
  g <- fit_with(
    d, penalty = "MCP", joint = FALSE, orthonormalize = TRUE, nlambda = 6, lambda.min = 0.3
  )
  expect_true(all(certify(g, d$X, d$y)$converged))
})

test_that("orthonormal groups agree with grpreg, collinear columns included", {
  skip_if_not_installed("grpreg")
  cases <- list(
    c("gaussian", "grLasso"), c("binomial", "grLasso"), c("poisson", "grLasso"),
    c("gaussian", "grMCP"), c("gaussian", "grSCAD")
  )
  for (case in cases) {
    d <- grouped_data(400, 5, case[1])
    d$X <- cbind(d$X, d$X[, 1] - 2 * d$X[, 6])
    d$group <- c(d$group, "a")
    theirs <- grpreg::grpreg(
      d$X, d$y, d$group, case[2], case[1], nlambda = 10, lambda.min = 0.05, eps = 1e-10
    )
    f <- fit_with(d, penalty = case[2], lambda = theirs$lambda, eps = 1e-9)
    expect_equal(betas(f), unname(theirs$beta), tolerance = 1e-6)
    expect_equal(unname(f$group.weights), rep(sqrt(3), 5))
  }
})

test_that("an orthonormalized fit ignores coding and storage, and weights repeat rows", {
  cars <- transform(
    mtcars[c("mpg", "wt", "hp", "cyl", "carb")], cyl = factor(cyl), carb = factor(carb)
  )
  recoded <- transform(cars, cyl = relevel(cyl, "8"), carb = ordered(carb))
  fitted_on <- function(data, ...) {
    predict(fit(mpg ~ ., data, penalty = "MCP", group = "terms", nlambda = 10, ...), data)
  }
  expect_equal(
    fitted_on(cars, orthonormalize = TRUE), fitted_on(recoded, orthonormalize = TRUE),
    tolerance = 1e-5
  )
  as_coded <- lapply(list(cars, recoded), fitted_on, orthonormalize = FALSE)
  expect_gt(max(abs(as_coded[[1]] - as_coded[[2]])), 0.1)

  d <- grouped_data(60)
  d$X <- d$X * (abs(d$X) > 2)
  d$X[, 2] <- 1
  common <- list(penalty = "grLasso", nlambda = 8, penalty.factor = c(0, 1, Inf, rep(1, 21)))
  counts <- rep(0:2, 20)
  rows <- rep(1:60, counts)
  repeated <- fit_with(c(list(X = d$X[rows, ], y = d$y[rows], group = d$group), common))
  d$X <- to_sparse(d$X)
  expect_same_path(fit_with(c(d, common), weights = counts), repeated, 1e-4)
})

test_that("each fold is orthonormalized by its training rows", {
  d <- grouped_data(60)
  fold <- rep(1:3, 20)
  common <- list(group = d$group, penalty = "group", orthonormalize = TRUE, lambda = c(0.3, 0.1))
  cv <- do.call(cv.fit, c(list(d$X, d$y, fold = fold, returnY = TRUE), common))
  rest <- fit_with(common, X = d$X[fold != 2, ], y = d$y[fold != 2])
  expect_equal(cv$Y[fold == 2, ], unname(predict(rest, d$X[fold == 2, ])), tolerance = 1e-5)
})

test_that("summaries and plots name the groups", {
  d <- grouped_data()
  f <- fit_with(d, penalty = "SCAD")
  s <- summary(f)
  expect_identical(s$groups, c("a", "b"))
  expect_identical(s$table$group, rep(c("a", "b"), each = 3))
  expect_output(print(s), "group SCAD.*Groups selected \\(2\\): a, b")
  paths <- coefficient_paths(f, standardize = TRUE, label = 2)
  expect_setequal(paths$names[paths$labelled], c("a", "b"))
})

test_that("what groups cannot do is refused, and the label 0 is remarked on", {
  d <- grouped_data(40, 4)
  mcp <- function(...) fit(d$X, d$y, penalty = "MCP", nlambda = 3, ...)
  expect_message(mcp(group = rep(0:3, 3)), "Group 0 is penalized")
  expect_silent(mcp(group = rep(0:3, 3), penalty.factor = rep(c(0, 1, 1, 1), 3)))
  expect_error(mcp(group = "terms"), "For a matrix")
  expect_error(mcp(orthonormalize = TRUE), "`orthonormalize` needs `group`")
  expect_error(mcp(group.weights = 1), "`group.weights` needs `group`")
  expect_error(mcp(group = d$group, lower.limits = 0), "cannot be used with `group`")
  expect_error(mcp(group = d$group, penalty.factor = 1:12), "Use `group.weights`")
  expect_error(
    mcp(group = d$group, penalty.factor = 1:12, alpha = 0.5, orthonormalize = TRUE), "the same"
  )
  expect_error(fit_with(d), "the group lasso")
  expect_error(fit_with(d, penalty = "sparse.group", orthonormalize = TRUE), "cannot use")
  expect_error(fit_with(d, penalty = "L0", group.weights = 1:4), "cannot use")
  expect_error(mfdr(mcp(group = d$group)), "groups")
})

test_that("near interpolation the group lasso needs few conjugate gradients", {
  for (family in c("gaussian", "binomial")) {
    d <- simulate_data(80, 1500, family, rho = 0.8)
    f <- fit_with(
      d, penalty = "group", group = rep(1:300, each = 5), nlambda = 12, lambda.min = 1e-4,
      control = sieve.control(early.stop = FALSE)
    )
    expect_true(all(certify(f, d$X, d$y)$converged))
    expect_gt(f$nvars[12], 160)
    expect_lt(sum(f$inner[7:12]) / sum(f$iter[7:12]), 25)
  }
})
