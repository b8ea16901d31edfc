X <- as.matrix(mtcars[c("wt", "hp", "qsec")])
y <- mtcars$mpg

test_that("names decide the columns, even if some are blank or repeated", {
  for (names in list(c("a", "b", ""), c("a", "b", NA), c("a", "b", "a"), c("", "b", ""))) {
    colnames(X) <- names
    f <- fit(X, y, lambda = 0.1)
    expected <- drop(cbind(1, X) %*% coef(f))
    moved <- cbind(X[, c(2, 1, 3)], z = 0, z = 1)
    frame <- setNames(as.data.frame(moved), colnames(moved))
    for (new in list(moved, moved[, 1:3], to_sparse(moved), frame, unname(X))) {
      expect_equal(unname(predict(f, new)), unname(expected))
    }
    expect_error(predict(f, moved[, -1]), "lacks the column \"b\"")
    expect_error(predict(f, X[, c(1:3, 3)]), "but the fit has")
  }
  colnames(X) <- c("a", "", "c")
  f <- fit(X, y, lambda = 0.1)
  expect_equal(predict(f, as.data.frame(X)), predict(f, X))
})

test_that("integer64 values are read wherever numbers are", {
  skip_if_not_installed("bit64")
  values <- c(0, -1, 2^31, -2^31, 2^32 + 5, -2^45 - 3, 2^53)
  expect_identical(as_plain(bit64::as.integer64(c(values, NA))), c(values, NA))
  long <- mtcars
  for (name in c("hp", "carb", "gear")) long[[name]] <- bit64::as.integer64(mtcars[[name]])
  run <- function(data) {
    f <- fit(carb ~ wt + log(hp), data, weights = gear, offset = gear, lambda = 0.1)
    g <- fit(data[c("wt", "hp")], data$carb, weights = data$gear, offset = data$gear, lambda = 0.1)
    h <- fit(X, y, lambda = 0.1)
    by_rows <- residuals(g, data, data$carb, offset = data$gear, weights = data$gear)
    list(residuals(f, data), by_rows, predict(h, data))
  }
  expect_equal(run(long), run(mtcars))
})

test_that("an S4 or raw matrix is its values", {
  where <- new.env()
  tagged <- methods::setClass("tagged", contains = "matrix", slots = c(tag = "list"), where = where)
  on.exit(methods::removeClass("tagged", where))
  f <- fit(X, y)
  expect_identical(fit(tagged(X), tagged(cbind(y)))$beta, f$beta)
  expect_identical(predict(f, tagged(X)), predict(f, X))
  expect_equal(fit(y ~ ., tagged(cbind(X, y)))$beta, f$beta)
  expect_identical(fit(matrix(as.raw(X %% 9), 32), y)$beta, fit(unname(floor(X %% 9)), y)$beta)
})

test_that("per-column and per-row arguments may be one row or column of anything", {
  shapes <- list(
    cbind, rbind, as.array, data.frame, function(x) Matrix::Matrix(x),
    function(x) Matrix::t(Matrix::Matrix(x, sparse = TRUE)),
    function(x) methods::as(x, "sparseVector")
  )
  run <- function(shape) {
    w <- shape(mtcars$carb)
    o <- shape(mtcars$am)
    f <- fit(
      X, y, lambda = 0.1, weights = w, offset = o, penalty.factor = shape(c(0, 2, 1)),
      lower.limits = shape(c(-2, -1, 0)), upper.limits = shape(c(1, 1, 0.1))
    )
    g <- fit(X, y, penalty = "group", group = shape(c(1, 2, 1)), group.weights = shape(c(3, 1)))
    cv <- cv.fit(
      mpg ~ wt + hp, mtcars, weights = w, offset = o, subset = shape(y > 12),
      fold = shape(rep(1:4, 8)), nlambda = 4
    )
    list(g$beta, cv$cve, residuals(f, X, y, offset = o, weights = w))
  }
  expected <- run(identity)
  for (shape in shapes) expect_equal(run(shape), expected)
  named <- c(qsec = 3, wt = 1, hp = 2)
  for (shape in c(shapes[1:4], as.table)) {
    expect_identical(fit(X, y, penalty.factor = shape(named))$penalty.factor, c(1, 2, 3))
  }
  expect_error(fit(X, y, penalty.factor = Matrix::Diagonal(3)), "`penalty.factor` has 9 values")
})

test_that("proportions are counts, with the weights as numbers of trials", {
  trials <- mtcars$gear * 10
  for (share in list(ifelse(mtcars$am == 1, 0.8, 0.3), mtcars$vs / 2, mtcars$carb %% 3 / 2)) {
    f <- fit(share ~ X, family = "binomial", weights = trials, lambda = 0, eps = 1e-10)
    reference <- glm(share ~ X, binomial, weights = trials, epsilon = 1e-12)
    expect_equal(coef(f), coef(reference), tolerance = 1e-6)
    expect_equal(c(logLik(f)), c(logLik(reference)))
    expect_equal(f$loss, deviance(reference))
    expect_equal(
      unname(residuals(f, list(X = X), share, weights = trials)), unname(residuals(reference)),
      tolerance = 1e-6
    )
    curve <- function(...) cv.fit(X, ..., family = "binomial", fold = rep(1:4, 8), nlambda = 5)$cve
    expect_equal(curve(share, weights = trials), curve(trials * cbind(share, 1 - share)))
  }
  expect_identical(fit(X, mtcars$am + 0.5, "binomial")$classes, c(0.5, 1.5))
})

test_that("errors about counts give their order, and survival times are refused", {
  for (bad in list(y, cbind(y, y, y), cbind(y, -y), cbind(y, 0))) {
    expect_error(fit(X, bad, "binomial"), "glm's order, and the opposite of glmnet's")
  }
  skip_if_not_installed("survival")
  times <- survival::Surv(y, mtcars$am)
  for (family in all_families) {
    expect_error(fit(X, times, family), "censored")
    expect_error(cv.fit(times ~ X, family = family), "censored")
    expect_error(fit(X, data.frame(times), family), "censored")
  }
  expect_error(residuals(fit(X, mtcars$am, "binomial"), X, times), "censored")
})

test_that("a big.matrix of any type gives its own values, whatever is at its path", {
  skip_if_not_installed("bigmemory")
  skip_on_os("windows")
  small <- unname(round(X / 4))
  expected <- fit(small, y)$beta
  for (type in c("raw", "char", "short", "float")) {
    values <- if (type == "raw") matrix(as.raw(small), 32) else small
    big <- suppressWarnings(bigmemory::as.big.matrix(values, type = type))
    expect_identical(suppressMessages(fit(big, y))$beta, expected)
  }
  expect_error(fit(unserialize(serialize(big, NULL)), y), "another process")

  home <- getwd()
  on.exit(setwd(home))
  store <- function(values, path) {
    unlink(c("m.bin", "m.desc"))
    bigmemory::as.big.matrix(
      values, backingfile = "m.bin", backingpath = path, descriptorfile = "m.desc"
    )
  }
  move <- function(folder = tempfile()) if (dir.create(folder)) setwd(folder)
  expect_copied <- function(big) {
    expect_message(f <- fit(big, y), "its file is not at")
    expect_identical(f$beta, expected)
  }
  move()
  relative <- store(small, ".")
  expect_identical(expect_silent(fit(relative, y))$beta, expected)
  move()
  expect_copied(relative)
  absolute <- store(small, getwd())
  store(replace(small, 50, 0), ".")
  expect_copied(relative)
  expect_copied(absolute)
})
