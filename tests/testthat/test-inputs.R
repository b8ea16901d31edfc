d <- simulate_data(40, 6)
X <- d$X
colnames(X) <- letters[1:6]
y <- d$y
event <- y > median(y)

test_that("new columns are matched by name, or else by position", {
  f <- fit(X, y, nlambda = 5)
  expected <- predict(f, X)
  expect_equal(expected, cbind(1, X) %*% coef(f))
  expect_equal(predict(f, cbind(z = NA, X[, 6:1])), expected)
  expect_equal(predict(f, to_sparse(X[, 6:1])), expected)
  expect_equal(predict(f, data.frame(id = "x", X[, 6:1])), expected, ignore_attr = TRUE)
  expect_equal(predict(f, unname(X)), expected)
  expect_error(predict(f, X[, -2]), "lacks the column \"b\"")
  expect_error(predict(f, unname(X[, -2])), "5 columns, but the fit has 6")
})

test_that("a misspelt or foreign argument gets a suggestion", {
  expect_error(fit(X, y, lamda = 1), "Did you mean `lambda`")
  expect_error(fit(X, y, s = 1), "Use `lambda`")
  expect_error(fit(X, y, thresh = 1), "Use `eps`")
  expect_error(fit(X, y, swaps = FALSE), "sieve.control")
  expect_error(fit(X, y, nfolds = 3), "cv.fit")
  expect_error(fit(X, y, foldid = 1), "belongs to `cv.fit\\(\\)`, as `fold`")
  expect_error(cv.fit(X, y, seed = 1), "set.seed")
  expect_error(fit(X, y, warn = FALSE), "always warns")
  expect_error(fit(X, y, convex = FALSE), "convex.min")
  expect_error(fit(X, y, returnX = TRUE), "never holds")
  expect_error(fit(X, y, penalty = "laso"), "Did you mean \"lasso\"")
  expect_error(fit(X, y, gamma = 3), "lasso penalty cannot use `gamma`")
  expect_error(fit(X, y, penalty = "L0", lambda = 1), "Did you mean `size`")
  expect_error(fit(X, y, subset = 1:5), "needs a formula")
  expect_error(sieve.control(seive = FALSE), "Did you mean `sieve`")
  f <- fit(X, y, penalty = "L0")
  for (method in list(coef, predict, summary, fitted, residuals)) {
    expect_error(method(f, s = 2), "Use `lambda`")
  }
  expect_error(summary(cv.fit(X, y, penalty = "L0"), s = 2), "Use `lambda`")
  expect_error(fitted(f, newx = X), "Use `X`")
  expect_error(plot(f, xvar = "norm"), "Leave `xvar` out")
  expect_identical(fit(X, y, "GAUSSIAN", "L1", solver = "Auto")$beta, fit(X, y)$beta)
})

test_that("values that are not finite are located", {
  for (bad in c(NA, NaN, Inf)) {
    spoilt <- replace(X, cbind(7, 3), bad)
    expect_error(fit(spoilt, y), paste(bad, "at row 7, column 3 \\(\"c\"\\)"))
    expect_error(cv.fit(to_sparse(spoilt), y), "at row 7, column 3")
    expect_error(fit(X, replace(y, 4, bad)), "`y` is .* at row 4")
    expect_error(fit(X, y, weights = replace(y^2, 5, bad)), "`weights` is .* at row 5")
    expect_error(fit(X, y, offset = replace(y, 6, bad)), "`offset` is .* at row 6")
    for (new in list(spoilt, to_sparse(spoilt))) {
      expect_equal(which(is.na(predict(fit(X, y, lambda = 0), new))), 7)
    }
  }
  expect_error(fit(X * 1e200, y), "too large or too small")
  expect_error(fit(X * 1e-200, y), "too large or too small")
  expect_error(fit(X, y[-1]), "`y` has 39 values, but `X` has 40 rows")
  expect_error(fit(X, y, weights = -y^2), "not negative")
  expect_error(fit(X, -y^2, "poisson"), "not negative")
  broken <- to_sparse(X)
  broken@i[5] <- 1000L
  expect_error(fit(broken, y), "invalid slots")
})

test_that("other containers give the plain double result", {
  whole <- round(X)
  expected <- betas(fit(whole, y))
  same <- function(X, y, ...) expect_equal(betas(fit(X, y, ...)), expected, tolerance = 1e-6)
  same(`storage.mode<-`(whole, "integer"), y, alpha = 1L)
  same(whole, cbind(y))
  same(whole, data.frame(y))
  same(structure(as.data.frame(whole), class = c("tbl_df", "tbl", "data.frame")), y)
  same(structure(as.data.frame(whole), class = c("data.table", "data.frame")), y)
  for (class in c("TsparseMatrix", "RsparseMatrix", "denseMatrix")) {
    same(methods::as(to_sparse(whole), class), y)
  }
  expected <- betas(fit((X > 0) + 0, y))
  same(X > 0, y)
  same(methods::as(to_sparse(X > 0), "nMatrix"), y)
  expected <- betas(fit(X[, 1, drop = FALSE], y))
  same(X[, 1], y)
  expected <- betas(fit(diag(40), y))
  same(Matrix::Diagonal(40), y)
})

test_that("every coding of two classes gives one model, in the user's labels", {
  expected <- fit(X, as.numeric(event), "binomial", nlambda = 5)
  unused <- factor(ifelse(event, "a", "z"), c("q", "z", "a"))
  for (labels in list(event, 2 * event - 1, event + 1L, ifelse(event, "yes", "no"), unused)) {
    f <- fit(X, labels, "binomial", nlambda = 5)
    expect_identical(f$beta, expected$beta)
    predicted <- predict(f, X, "class", which = 5)
    expect_identical(class(predicted), class(labels))
    expect_equal(
      as.character(predicted) == as.character(labels[event][1]), predict(f, X, which = 5) > 0
    )
    expect_match(paste(capture.output(f), collapse = " "), paste0("event is \"", labels[event][1]))
  }
  expect_equal(fit(X, cbind(event, !event) + 0, "binomial", nlambda = 5)$beta, expected$beta)
  expect_error(fit(X, rep(1, 40), "binomial"), "two classes, but `y` has 1")
  expect_error(fit(X, rep_len(1:3, 40), "binomial"), "two classes, but `y` has 3")
  expect_error(fit(X, unused), "family = \"binomial\"")
})

test_that("constant columns get zero and keep their places", {
  for (storage in list(identity, to_sparse)) {
    f <- fit(storage(cbind(k = 0.1, X, zero = 0)), y, penalty.factor = c(0, 1:6, 1))
    expect_equal(f$beta[-c(2, 9), ], fit(X, y, penalty.factor = 1:6)$beta, tolerance = 1e-6)
    expect_true(all(f$beta[c("k", "zero"), ] == 0))
    expect_equal(unname(coef(fit(storage(matrix(3, 40, 2)), y), which = 50)), c(mean(y), 0, 0))
    ones <- fit(storage(cbind(1, X)), y, intercept = FALSE, lambda = 0)
    expect_equal(unname(coef(ones)[-1]), unname(coef(lm(y ~ X))))
  }
})

test_that("units and huge means change nothing", {
  for (penalty in c("lasso", "MCP", "L0", "SLOPE")) {
    for (storage in list(identity, to_sparse)) {
      slopes <- function(X, y) {
        betas(fit(storage(X), y, penalty = penalty, nlambda = 7, eps = 1e-8))[-1, ]
      }
      expected <- slopes(X, y)
      units <- c(1e-12, 1e12, 1, 1, 1, 1)
      expect_equal(slopes(sweep(X, 2, units, "*"), y) * units, expected, tolerance = 1e-6)
      expect_equal(slopes(X + 1e9, y + 1e9), expected, tolerance = 1e-5)
      for (unit in c(1e-12, 1e12)) {
        expect_equal(slopes(X, y * unit) / unit, expected, tolerance = 1e-6)
      }
    }
  }
})

test_that("duplicated and collinear columns and rows are certified", {
  twins <- cbind(X, X, X[, 1] - X[, 2])[c(1:40, 1:10), ]
  for (penalty in c(coordinate_penalties, "SLOPE")) {
    expect_certified(list(X = twins, y = y[c(1:40, 1:10)]), penalty = penalty, nlambda = 20)
  }
  expect_certified(list(X = twins, y = y[c(1:40, 1:10)]), lambda = 0)
})

test_that("a constant response gives the intercept alone, and cross-validation goes on", {
  for (family in c("gaussian", "poisson")) {
    for (penalty in c("lasso", "L0", "SLOPE")) {
      expect_message(cv <- cv.fit(X, rep(7, 40), family, penalty), "constant")
      expect_true(all(cv$fit$nvars == 0) && all(cv$fit$converged))
      expect_equal(predict(cv, X, "response"), rep(7, 40))
    }
    expect_true(all(is.finite(cv.fit(X, c(5, rep(0, 39)), family)$cve)))
  }
})

test_that("zero and integer weights are deleted and repeated rows", {
  w <- rep(0:3, 10)
  for (penalty in c("lasso", "SCAD", "L0", "SLOPE")) {
    path <- function(rows, ...) {
      fit(X[rows, ], event[rows], "binomial", penalty, nlambda = 7, eps = 1e-9, ...)
    }
    expect_equal(path(1:40, weights = w)$beta, path(rep(1:40, w))$beta, tolerance = 1e-5)
    expect_equal(hbic(path(1:40, weights = sign(w))), hbic(path(w > 0)))
  }
})

test_that("penalty factors may all be zero or infinite, and go by name", {
  expect_equal(
    unname(coef(fit(X, y, penalty.factor = rep(0, 6)), which = 1)), unname(coef(lm(y ~ X)))
  )
  expect_true(all(fit(X, y, penalty.factor = rep(Inf, 6))$nvars == 0))
  expect_identical(
    fit(X, y, penalty.factor = setNames(6:1, letters[6:1]))$beta,
    fit(X, y, penalty.factor = 1:6)$beta
  )
  expect_error(fit(X, y, penalty.factor = c(1, -1, 1, 1, 1, 1)), "-1 at column 2")
})

test_that("any lambdas are sorted and solved", {
  f <- expect_certified(list(X = X, y = y), lambda = c(0, 0.1, 1e3, 0.1, 1e-7))
  expect_equal(f$lambda, c(1e3, 0.1, 0.1, 1e-7, 0))
  expect_equal(coef(f, lambda = 0.1), coef(f, which = 2))
  expect_error(fit(X, y, lambda = -1), "not negative")
})

test_that("separation, rare events and huge values stay finite, with a stated end", {
  separable <- X[, 1] > median(X[, 1])
  for (penalty in c("lasso", "MCP", "capped", "SLOPE")) {
    f <- suppressWarnings(fit(X, separable, "binomial", penalty, lambda.min = 1e-8))
    expect_true(all(is.finite(f$beta@x)) && all(f$converged))
    expect_true(f$stop %in% c("saturated", "no solution") || any(f$ridged))
  }
  expect_length(
    fit(
      X, separable, "binomial", lambda.min = 1e-5, control = sieve.control(early.stop = FALSE)
    )$lambda,
    100
  )
  expect_warning(f <- fit(X, separable, "binomial", lambda = 0), "No finite estimate")
  expect_setequal(predict(f, X * 1000, "response"), 0:1)
  rare <- simulate_data(1000, 20)
  expect_certified(list(X = rare$X, y = as.numeric(rank(rare$y) > 990)), family = "binomial")
  f <- expect_certified(list(X = X, y = round(1e9 * exp(y / 2))), family = "poisson")
  expect_true(all(is.finite(predict(f, X * 1000, "response"))))
})

test_that("dfmax and the iteration cap trim all outputs together", {
  wide <- simulate_data(40, 100, "binomial")
  for (penalty in c("lasso", "L0")) {
    f <- fit_with(wide, penalty = penalty, dfmax = 2)
    expect_lte(max(f$nvars), 2)
    expect_equal(f$stop, "dfmax")
    expect_true(
      all(c(lengths(f[c("lambda", "nvars", "loss", "kkt", "iter")]), nrow(f$sieve)) == ncol(f$beta))
    )
    expect_output(print(f), "dfmax")
    expect_warning(
      f <- fit_with(wide, penalty = penalty, max.iter = 1), "did not converge.*max.iter"
    )
    expect_output(print(f), "NOT certified")
  }
  expect_error(fit_with(wide, lambda = 0.01, dfmax = 1), "Raise `dfmax`")
})

test_that("calls change neither their inputs nor the seed, and need no call stack", {
  copies <- unserialize(serialize(list(X, y), NULL))
  seed <- .Random.seed
  direct <- cv.fit(X, y, fold = rep(1:4, 10))
  expect_identical(list(X, y, .Random.seed), c(copies, list(seed)))
  expect_identical(mapply(fit, list(X), list(y), SIMPLIFY = FALSE)[[1]]$beta, direct$fit$beta)
  wrapper <- function(lambda, ...) fit(y = y, X = X, lambda = lambda, ...)
  expect_identical(wrapper()$beta, direct$fit$beta)
})

test_that("a long design works, and an impossible request is an error", {
  set.seed(1)
  long <- matrix(rnorm(3e5 * 3), ncol = 3)
  expect_certified(
    list(X = long, y = rbinom(3e5, 1, plogis(long[, 1]))), family = "binomial", nlambda = 3
  )
  vast <- Matrix::sparseMatrix(c(1, 5e4, 7), c(1, 5e4, 9), x = 1, dims = c(5e4, 5e4))
  expect_equal(fit(vast, c(5, numeric(49998), 3), nlambda = 3)$nvars[3], 2)
  expect_error(fit(X, y, nlambda = 1e12), "at most")
})

test_that("odd column names are kept as given", {
  odd <- c("a", "a", "", "gr\u00f6\u00dfe", "two words", "`tick`")
  colnames(X) <- odd
  for (data in list(X, setNames(as.data.frame(X), odd))) {
    f <- fit(data, y)
    expect_identical(names(coef(f, which = 100)), c("(Intercept)", odd))
    expect_equal(unname(predict(f, data, which = 100)), drop(cbind(1, X) %*% coef(f, which = 100)))
    expect_setequal(summary(f, which = 100)$table$variable, odd)
  }
})

test_that("a tiny penalty factor is solved on its own scale, and a stray name is refused", {
  f <- fit(X, y, penalty.factor = c(1e-6, rep(1, 5)), nlambda = 30)
  expect_equal(
    unname(f$beta[2, 1:10] / coef(lm(y ~ X[, 1]))[[2]]), 1 - f$lambda[1:10] / f$lambda[1],
    tolerance = 1e-4
  )
  expect_error(
    fit(X, y, penalty.factor = setNames(1:6, c(letters[6:2], "A"))), "unknown name \"A\""
  )
  free <- farsa(
    c(a = 0, b = 0), function(x) sum((x - 1)^2), function(x) 2 * (x - 1), function(x, v) 2 * v,
    c(b = 1e7, a = 0)
  )
  expect_equal(free$par, c(a = 1, b = 0))
})

test_that("update() works on a fit made through a wrapper, and AIC takes one path", {
  through <- function(...) fit(...)
  expect_equal(coef(update(through(X, y), lambda = 0.1)), coef(fit(X, y, lambda = 0.1)))
  kind <- "MCP"
  expect_equal(update(through(mpg ~ wt, mtcars, penalty = kind), lambda = 1)$penalty, "MCP")
  expect_error(AIC(fit(X, y), fit(X, y)), "one path at a time")
})
