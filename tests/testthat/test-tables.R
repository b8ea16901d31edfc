# Factors held as codes, against the same model fitted to model.matrix().

orders <- function(rows) {
  shop <- sample(12, rows, TRUE)
  data <- data.frame(
    shop = factor(shop), region = factor(shop %% 3), item = sample(letters[1:9], rows, TRUE),
    size = ordered(sample(5, rows, TRUE)), plan = factor(sample(6, rows, TRUE)),
    gift = runif(rows) < 0.3, x = rnorm(rows), z = runif(rows), stamp = 1e6 + rnorm(rows)
  )
  contrasts(data$plan) <- matrix(round(rnorm(6 * 4), 1), 6)
  data$y <- rnorm(12)[shop] + data$x * (data$item == "b") + as.integer(data$size) / 4 + rnorm(rows)
  data
}

explicit <- function(formula, data) {
  X <- model.matrix(formula, data)
  X[, colnames(X) != "(Intercept)", drop = FALSE]
}

# How far a lasso path is from optimal for the sparse matrix `X`, relative to lambda.
sparse_violation <- function(f, X, y, family) {
  mu <- get(family)()$linkinv(as.matrix(cbind(1, X) %*% f$beta))
  spread <- sqrt(Matrix::colMeans(X^2) - Matrix::colMeans(X)^2)
  scores <- as.matrix(Matrix::crossprod(X, y - mu)) / nrow(X) / spread
  pull <- t(t(scores) / f$lambda)
  signs <- sign(as.matrix(f$beta[-1, ]))
  max(abs(pull - signs)[signs != 0], abs(pull) - 1)
}

# Data as small as these would be made dense.
local_codes <- function(frame = parent.frame()) {
  set <- function(rule) utils::assignInNamespace("is_better_dense", rule, "sievepath")
  restore <- as.call(list(set, asNamespace("sievepath")$is_better_dense))
  do.call(on.exit, list(restore, add = TRUE), envir = frame)
  set(function(values) FALSE)
}

test_that("random formulas give the columns and the path of model.matrix(), under any contrasts", {
  local_codes()
  pool <- c(
    "shop", "region", "item", "size", "plan", "gift", "x", "stamp", "shop:x", "item * size",
    "splines::ns(z, 3):region", "plan:poly(x, 2)", "gift:plan", "region / z", "x:z:size",
    "C(shop, sum)", "poly(z, 2):region:gift", "region:x:item", "shop:region"
  )
  for (seed in 1:40) {
    set.seed(seed)
    kind <- sample(c("contr.treatment", "contr.sum", "contr.helmert", "contr.SAS"), 1)
    old <- options(contrasts = c(kind, "contr.poly"))
    data <- orders(400)
    intercept <- seed %% 4 > 0
    terms <- sample(setdiff(pool, if (!intercept) "stamp"), sample(2:4, 1))
    formula <- reformulate(terms, "y", intercept)
    X <- explicit(formula, data)
    w <- runif(400) * (runif(400) > 0.01)
    f <- fit(formula, data, weights = w, nlambda = 5, lambda.min = 0.02, eps = 1e-8)
    options(old)
    label <- paste(seed, deparse1(formula))
    expect_identical(column_names(f), colnames(X), label = label)
    args <- list(X = X, y = data$y, weights = w, intercept = intercept)
    expect_lt(max(oracle_kkt(f, args)), 1e-5, label = label)
    links <- unname(as.matrix(cbind(1, X) %*% f$beta))
    expect_equal(unname(predict(f, data[400:1, ])), links[400:1, ], label = label)
  }
})

test_that("every family and penalty is certified on codes, for the explicit matrix", {
  set.seed(1)
  data <- orders(6000)
  formula <- y ~ shop + region + item * size + plan + x:shop + z + stamp
  X <- explicit(formula, data)
  expect_s3_class(input_of(formula, data)$design$values, "sievepath_table")
  responses <- list(
    gaussian = data$y, binomial = data$y > 0.5, poisson = rpois(6000, exp(data$y / 3)),
    multinomial = cut(data$y, c(-Inf, 0, 1, Inf)), cox = cbind(time = exp(data$y), status = 1)
  )
  check <- function(family, ...) {
    data$y <- responses[[family]]
    f <- fit(formula, data, family = family, ...)
    expect_true(all(f$converged))
    expect_lt(max(certify(f, X, data$y)$kkt), 1.1e-6, label = paste(family, f$penalty))
  }
  for (family in names(responses)) check(family, nlambda = 6, lambda.min = 0.03)
  for (penalty in c("MCP", "SCAD", "group", "SLOPE")) {
    for (family in c("gaussian", "binomial")) {
      check(family, penalty = penalty, nlambda = 6, lambda.min = 0.05)
    }
  }
  check("gaussian", penalty = "L0", size = 0:4)
  check("binomial", alpha = 0, nlambda = 4)
})

test_that("cross-validation, covariates and inference agree with the explicit matrix", {
  local_codes()
  set.seed(2)
  data <- orders(1500)
  table <- data[c("shop", "item", "size", "x")]
  X <- explicit(~., table)
  fold <- rep_len(1:4, 1500)
  both <- function(f) expect_equal(f(table), f(X), tolerance = 1e-5)
  both(function(X) cv.fit(X, data$y, fold = fold, nlambda = 20)$cve)
  both(function(X) cv.fit(X, data$y > 0, "binomial", fold = fold, nlambda = 8)$cve)
  both(function(X) {
    f <- fit(X, data$y, covariates = data[c("z", "plan")], lambda = 0.05)
    predict(f, X[1:5, ], covariates = data[1:5, c("z", "plan")])
  })
  terms <- attr(model.matrix(~., table), "assign")[-1]
  grouped <- function(X, y, ...) {
    cv.fit(X, y, ..., group = terms, orthonormalize = TRUE, fold = fold, nlambda = 8)$cve
  }
  both(function(X) grouped(X, data$y, penalty = "group", weights = rep(0:4, 300) / 3))
  both(function(X) grouped(X, cut(data$y, c(-Inf, 0, 1, Inf)), "multinomial", "group"))
  both(function(X) summary(fit(X, data$y, lambda = 0.05), X = X, y = data$y)$table)
})

test_that("a missing level gives NA only where the model uses the factor, and stops a fit", {
  local_codes()
  set.seed(3)
  data <- orders(300)
  f <- fit(y ~ shop + item:x, data, lambda = c(100, 0.01))
  data$shop[2] <- NA
  expect_identical(unname(is.na(predict(f, data[1:3, ]))), cbind(FALSE, c(FALSE, TRUE, FALSE)))
  expect_error(fit(data[c("x", "shop")], data$y), "NA at row 2, column 2 .*impute")
  g <- suppressMessages(fit(y ~ shop + item:x, data, lambda = 0.01))
  expect_true(certify(g, data)$converged)
})

test_that("two large crossed factors take no more memory than their codes", {
  set.seed(4)
  rows <- 20000
  data <- data.frame(a = factor(sample(2000, rows, TRUE)), b = factor(sample(300, rows, TRUE)))
  data$c <- factor(as.integer(data$a) %% 5)
  data$y <- rnorm(2000)[data$a] + rnorm(300)[data$b] + as.integer(data$c) + rnorm(rows)
  expect_lt(object.size(input_of(y ~ ., data)$design$values), 2 * object.size(data))
  X <- Matrix::sparse.model.matrix(y ~ ., data)[, -1]
  for (family in c("gaussian", "binomial")) {
    if (family == "binomial") data$y <- as.numeric(data$y > 3)
    f <- fit(y ~ ., data, family = family, nlambda = 12, lambda.min = 0.03)
    expect_lt(sparse_violation(f, X, data$y, family), 1e-5)
  }
})

test_that("any mix of factors and numbers is read aright, and so are levels beyond 16 bits", {
  set.seed(5)
  rows <- 140003
  draw <- function(levels) factor(sample(rep_len(seq_len(levels), rows)))
  data <- data.frame(
    id = draw(70001), a = draw(90), b = draw(80), c = draw(70), d = draw(60), e = draw(50),
    x = rnorm(rows), z = runif(rows), v = rexp(rows)
  )
  data$half <- factor(as.integer(data$id) %% 2)
  data$y <- 30 * (data$id == 70000) + rnorm(90)[data$a] + rnorm(50)[data$e] + data$x + data$v / 2 +
    as.integer(data$half) + rnorm(rows)
  for (formula in c(y ~ ., y ~ a + e + x + v, y ~ id + half, y ~ a + b + c + d + e + x)) {
    X <- Matrix::sparse.model.matrix(formula, data)[, -1]
    for (kernels in c("auto", "portable")) {
      f <- fit(formula, data, lambda = c(0.1, 0.01), control = sieve.control(kernels = kernels))
      expect_lt(sparse_violation(f, X, data$y, "gaussian"), 1e-5, label = deparse1(formula))
    }
  }
})

test_that("a large factor's orthonormal group gives the fits of its dense dummies, in every fold", {
  set.seed(6)
  rows <- 3000
  # The first row, and so the first fold, has the only baseline level; other levels are rare too.
  shop <- c(1, sample(2:80, rows - 1, TRUE, c(rep(0.02, 10), rep(1, 69))))
  data <- droplevels(data.frame(shop = factor(shop), item = gl(40, 1, rows), x = rnorm(rows)))
  eta <- rnorm(80)[shop] + rnorm(40, sd = 0.2)[data$item] + data$x
  responses <- list(gaussian = eta + rnorm(rows), binomial = rbinom(rows, 1, plogis(eta)))
  responses$mgaussian <- cbind(responses$gaussian, rnorm(rows) - eta)
  fold <- rep_len(1:3, rows)
  w <- runif(rows)
  for (family in names(responses)) for (intercept in c(TRUE, FALSE)) {
    X <- explicit(if (intercept) ~. else ~ 0 + ., data)
    cv <- function(x, ...) {
      cv.fit(
        x, responses[[family]], family = family, penalty = "group", intercept = intercept,
        orthonormalize = TRUE, weights = w, fold = fold, lambda = c(5, 2, 0.5) / 100, eps = 1e-9,
        ...
      )
    }
    coded <- cv(data)
    dense <- cv(X, group = sub("[0-9]+$", "", colnames(X)))
    expect_equal(coded$fit$beta, dense$fit$beta, tolerance = 1e-6)
    expect_equal(coded$cve, dense$cve, tolerance = 1e-6)
    expect_true(all(certify(coded$fit, data, responses[[family]], weights = w)$converged))
  }
})

test_that("the orthonormal group of a factor's slopes gives the fit of its dense columns", {
  local_codes()
  set.seed(7)
  data <- orders(900)
  w <- runif(900) * (runif(900) > 0.1)
  for (formula in c(y ~ shop + item * x + plan:z, y ~ 0 + item:x + size, y ~ size:x:z + shop)) {
    X <- model.matrix(formula, data)
    term <- attr(X, "assign")
    group <- function(...) {
      fit(..., penalty = "group", orthonormalize = TRUE, lambda = c(0.1, 0.01), eps = 1e-9)$beta
    }
    dense <- group(X[, term > 0], data$y, weights = w, group = term[term > 0], intercept = !term[1])
    expect_equal(group(formula, cbind(data, w), weights = w), dense, tolerance = 1e-6)
  }
})
