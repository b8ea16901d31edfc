# The columns of X and the centred products of `pairs`, named as a fit names them.
explicit_pairs <- function(X, pairs = utils::combn(ncol(X), 2), weights = rep(1, nrow(X))) {
  centred <- sweep(X, 2, colSums(X * weights) / sum(weights))
  products <- centred[, pairs[1, ], drop = FALSE] * centred[, pairs[2, ], drop = FALSE]
  colnames(products) <- paste(colnames(X)[pairs[1, ]], colnames(X)[pairs[2, ]], sep = ":")
  cbind(X, products)
}

paired_data <- function(n, p, family = "gaussian", seed = 1) {
  set.seed(seed)
  X <- matrix(rnorm(n * p, 3), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  X[, 4] <- rbinom(n, 1, 0.3)
  X[, 5] <- 1000 * rexp(n)
  eta <- (X[, 1] - 3) + 1.2 * (X[, 2] - 3) * (X[, 3] - 3) - 2 * (X[, 4] - 0.3) * (X[, 6] - 3)
  y <- switch(family,
    gaussian = ,
    huber = eta + rnorm(n),
    binomial = rbinom(n, 1, plogis(eta)),
    poisson = ,
    negbin = rpois(n, exp(eta / 3)),
    gamma = rgamma(n, 2, 2 / exp(eta / 3)),
    cox = cbind(time = rexp(n, exp(eta / 2)), status = rbinom(n, 1, 0.8))
  )
  list(X = X, y = y)
}

# The coefficients of `f`, with a row for each of `names`.
spread_over <- function(f, names) {
  beta <- matrix(0, length(names), ncol(f$beta), dimnames = list(names, NULL))
  beta[rownames(f$beta), ] <- as.matrix(f$beta)
  beta
}

# The fit of the explicit matrix, with the coefficients of `f`.
as_explicit <- function(f, reference) {
  reference$beta <- Matrix::Matrix(spread_over(f, rownames(reference$beta)), sparse = TRUE)
  reference[c("lambda", "held", "ridged")] <- f[c("lambda", "held", "ridged")]
  reference
}

test_that("convex paths are those of the explicit matrix, in every family of one response", {
  for (family in c("gaussian", "binomial", "poisson", "cox", "gamma", "negbin", "huber")) {
    d <- paired_data(150, 70, family)
    Z <- explicit_pairs(d$X)
    model <- switch(family,
      negbin = sieve.family("negbin", theta = 3), huber = sieve.family("huber", delta = 1), family
    )
    for (alpha in c(1, 0.5)) {
      f <- fit(d$X, d$y, model, alpha = alpha, nlambda = 15, lambda.min = 0.2, interactions = TRUE)
      reference <- fit(Z, d$y, model, alpha = alpha, nlambda = 15, lambda.min = 0.2)
      expect_equal(f$lambda, reference$lambda)
      expect_true(all(f$converged))
      expect_equal(predict(f, d$X), predict(reference, Z), tolerance = 1e-4)
      expect_equal(f$nvars, reference$nvars)
      expect_equal(hbic(f), hbic(reference), tolerance = 1e-5)
      expect_equal(predict(f, type = "nvars", which = "auto"),
                   predict(reference, type = "nvars", which = "auto"))
      expect_true(all(rowSums(as.matrix(f$beta[grep(":", rownames(f$beta)), ] != 0)) > 0))
    }
  }
})

test_that("no pair of the explicit matrix violates the lasso's conditions", {
  for (seed in 1:12) {
    set.seed(seed)
    n <- sample(c(12, 40, 200), 1)
    d <- paired_data(n, sample(c(7, 30, 90), 1), seed = seed)
    d$X[, -(1:6)] <- switch(seed %% 3 + 1, d$X[, -(1:6)] > 3, d$X[, -(1:6)]^5, d$X[, -(1:6)] + 1e6)
    weights <- if (seed %% 2) rpois(n, 2) * 0.7 else rep(1, n)
    f <- fit(d$X, d$y, weights = weights, nlambda = 12, interactions = TRUE)
    Z <- explicit_pairs(d$X, weights = weights)
    w <- weights / sum(weights)
    Z <- sweep(Z, 2, colSums(Z * w))
    spread <- sqrt(colSums(Z^2 * w))
    varies <- spread > 1e-9 * apply(abs(Z), 2, max) & spread > 1e-12
    scores <- crossprod(Z[, varies], w * (d$y - predict(f, d$X))) / spread[varies]
    expect_equal(unname(apply(abs(scores), 2, max)), f$lambda, tolerance = 1e-5)
  }
})

test_that("MCP and SCAD are stationary over all pairs, and L0 finds the true terms", {
  for (family in c("gaussian", "binomial")) {
    d <- paired_data(300, 60, family)
    Z <- explicit_pairs(d$X)
    for (penalty in c("MCP", "SCAD")) {
      f <- fit(d$X, d$y, family, penalty, nlambda = 30, lambda.min = 0.3, interactions = TRUE)
      reference <- fit(Z, d$y, family, penalty, lambda = f$lambda)
      expect_true(all(certify(as_explicit(f, reference), Z, d$y)$converged))
    }
    f <- fit(d$X, d$y, family, "L0", size = 0:5, interactions = TRUE)
    expect_setequal(names(predict(f, type = "vars", size = 3)), c("x1", "x2:x3", "x4:x6"))
    refit <- glm(d$y ~ Z[, c("x1", "x2:x3", "x4:x6")], family = family)
    expect_equal(predict(f, d$X, size = 3), unname(predict(refit)), tolerance = 1e-5)
  }
})

test_that("certify() covers the pairs that a fit does not store", {
  d <- paired_data(100, 80, "binomial")
  for (penalty in c("lasso", "MCP", "SCAD", "L0")) {
    f <- suppressWarnings(fit(d$X, d$y, "binomial", penalty, nlambda = 25, interactions = TRUE))
    expect_equal(certify(f, d$X, d$y)$converged, f$converged)
    expect_true(all(f$converged))
  }
  # Only one pair matters to this other response, and no model has it.
  f <- fit(d$X, d$y, nlambda = 3, lambda.min = 0.9, interactions = TRUE)
  Z <- explicit_pairs(d$X)
  other <- Z[, "x70:x80"] - mean(Z[, "x70:x80"]) + mean(d$y)
  reference <- as_explicit(f, fit(Z, d$y, lambda = f$lambda))
  expect_equal(certify(f, d$X, other)$kkt, certify(reference, Z, other)$kkt)
})

test_that("named columns are paired with all others", {
  d <- paired_data(120, 40)
  pairs <- utils::combn(40, 2)
  Z <- explicit_pairs(d$X, pairs[, colSums(pairs == 4 | pairs == 2) > 0])
  reference <- fit(Z, d$y, nlambda = 20)
  for (named in list(c("x4", "x2"), c(2, 4))) {
    f <- fit(d$X, d$y, nlambda = 20, interactions = named)
    expect_equal(spread_over(f, rownames(reference$beta)), as.matrix(reference$beta),
                 tolerance = 1e-4, ignore_attr = TRUE)
  }
  f <- fit(d$X[, -4], d$y, covariates = cbind(arm = d$X[, 4]), interactions = "arm")
  expect_true("x6:arm" %in% names(predict(f, type = "vars", which = "auto")))
  expect_length(predict(f, d$X[1:2, -4], covariates = cbind(arm = 0:1), which = "auto"), 2)
  expect_error(fit(d$X, d$y, interactions = "age"), "names \"age\", which `X` lacks")
  expect_error(fit(d$X, d$y, interactions = 41), "positions from 1 to 40")
  expect_error(fit(d$X, d$y, interactions = NA), "must be TRUE, FALSE")
})

test_that("data frames, formulas and sparse matrices agree, and a factor is not its own pair", {
  d <- paired_data(200, 6)
  frame <- data.frame(d$X, site = gl(4, 1, 200), y = d$y)
  frame$y <- frame$y + 3 * (frame$site == 3) * (frame$x1 - 3)
  X <- model.matrix(y ~ ., frame)[, -1]
  pairs <- utils::combn(9, 2)
  Z <- explicit_pairs(X, pairs[, pairs[1, ] < 7])
  reference <- fit(Z, frame$y, nlambda = 20)
  fits <- list(
    fit(y ~ ., frame, nlambda = 20, interactions = TRUE),
    fit(frame[-8], frame$y, nlambda = 20, interactions = TRUE)
  )
  for (f in fits) {
    expect_equal(predict(f, frame), predict(reference, Z), tolerance = 1e-5, ignore_attr = TRUE)
    expect_output(print(f), "9 columns, with\\s+33\\s+pairs")
  }
  by_name <- fit(y ~ ., frame, interactions = "site")
  expect_equal(by_name$interactions$count, 18)
  expect_equal(coef(fit(frame[-8], frame$y, interactions = 7)), coef(by_name))
  sparse <- fit(Matrix::Matrix(X, sparse = TRUE), frame$y, interactions = TRUE)
  expect_equal(predict(sparse, Matrix::Matrix(X, sparse = TRUE)),
               predict(fit(X, frame$y, interactions = TRUE), X))
})

test_that("new rows need only the columns that the model uses", {
  d <- paired_data(200, 30)
  f <- fit(d$X, d$y, penalty = "L0", size = 0:6, interactions = TRUE)
  expected <- predict(f, d$X[1:5, ], size = 3)
  expect_equal(predict(f, d$X[1:5, c(6, 4:1)], size = 3), expected)
  expect_equal(predict(f, d$X[1, ], size = 3), expected[1])
  expect_error(predict(f, d$X[1:5, 1:4], size = 3), "x6")
  expect_equal(is.na(predict(f, replace(d$X[1:5, ], 6, NA), size = 3)), 1:5 == 1)
  unnamed <- fit(unname(d$X), d$y, penalty = "L0", size = 0:6, interactions = TRUE)
  expect_equal(predict(unnamed, unname(d$X[1:5, ]), size = 3), expected)
  expect_named(predict(unnamed, type = "vars", size = 3), c("V1", "V2:V3", "V4:V6"))
})

test_that("constant, duplicated and binary columns, and names with a colon, work", {
  set.seed(2)
  arm <- rep(c(1000.1, 1000.5), 40)
  X <- cbind(a = rnorm(80), b = rnorm(80), "a:b" = rnorm(80), same = 0.1, arm, twin = arm)
  y <- X[, "a"] * X[, "b"] + X[, "a"] * X[, "a:b"] + 5 * (arm - 1000.3) + rnorm(80, sd = 0.3)
  f <- fit(X, y, interactions = TRUE)
  expect_true(all(f$converged))
  expect_equal(anyDuplicated(rownames(f$beta)), 0)
  expect_true(all(c("a:b.1", "a:(a:b)") %in% names(predict(f, type = "vars", which = "auto"))))
  expect_false(any(grepl("same:|:same|arm:twin", rownames(f$beta))))
  expect_lt(mean((y - predict(f, X, which = "auto"))^2), 0.15)
})

test_that("each fold searches its own pairs", {
  d <- paired_data(90, 50)
  fold <- rep(1:3, 30)
  Z <- explicit_pairs(d$X)
  for (threads in 1:2) {
    cv <- cv.fit(d$X, d$y, fold = fold, interactions = TRUE, eps = 1e-7, threads = threads)
    reference <- cv.fit(Z, d$y, fold = fold, lambda = cv$lambda, eps = 1e-7)
    expect_equal(cv$cve, reference$cve, tolerance = 1e-5)
  }
  # What a fold predicts cannot depend on the responses that it holds out.
  other <- replace(d$y, fold == 1, 9 * Z[fold == 1, "x40:x50"])
  for (arguments in list(list(penalty = "MCP", lambda = 1.5 * 0.8^(0:7)), list("L0", size = 0:6))) {
    names(arguments)[1] <- "penalty"
    held_out <- function(y) {
      more <- list(d$X, y, fold = fold, returnY = TRUE, interactions = TRUE)
      do.call(cv.fit, c(more, arguments))$Y[fold == 1, ]
    }
    expect_equal(held_out(d$y), held_out(other), ignore_attr = TRUE)
  }
  cv <- cv.fit(d$X, d$y, validation = fold == 1, interactions = TRUE)
  reference <- cv.fit(Z, d$y, validation = fold == 1, lambda = cv$lambda)
  expect_equal(cv$cve, reference$cve, tolerance = 1e-4)
})

test_that("a cross-validation goes on past its grid with the pairs that it has", {
  d <- paired_data(60, 14)
  y <- explicit_pairs(d$X)[, "x2:x3"] + rnorm(60, sd = 0.001)
  cv <- cv.fit(d$X, y, fold = rep(1:4, 15), nlambda = 20, interactions = TRUE)
  expect_gt(length(cv$lambda), 20)
  expect_true(all(certify(cv, d$X, y)$converged))
})

test_that("on pure noise nothing is selected or discovered", {
  chosen <- vapply(1:20, function(seed) {
    X <- paired_data(150, 80, seed = seed)$X
    y <- rnorm(150)
    f <- fit(X, y, nlambda = 30, lambda.min = 0.3, interactions = TRUE)
    c(predict(f, type = "nvars", which = "auto"), sum(discoveries(f, X, y)$found))
  }, c(0, 0))
  expect_lte(sum(chosen[1, ]), 1)
  expect_lte(sum(chosen[2, ] > 0), 5)
})

test_that("the methods read a fit with interactions", {
  d <- paired_data(200, 30)
  X <- d$X
  y <- d$y
  f <- fit(X, y, relax = TRUE, interactions = TRUE)
  expect_output(print(summary(f, X = X, y = y)), "x2:x3")
  found <- discoveries(f, X, y)
  expect_true(all(c("x1", "x2:x3", "x4:x6") %in% found$term[found$found]))
  expect_equal(found$q.value, p.adjust(found$p.value, "BH", 30 + choose(30, 2)))
  interval <- confint(f, "x2:x3", X = X, y = y)
  expect_true(interval[1] < 1.2 && 1.2 < interval[2])
  Z <- explicit_pairs(X)[, names(predict(f, type = "vars", which = 20))]
  expect_equal(predict(f, X, which = 20, blend = 0), unname(fitted(lm(y ~ Z))), tolerance = 1e-6)
  expect_equal(nrow(assess(f, X, y)), length(f$lambda))
  expect_equal(update(f, nlambda = 5)$lambda[1], f$lambda[1])
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(f))
  expect_error(mfdr(f), "`interactions`")
  expect_error(predict(f, X, type = "score"), "`interactions`")
})

test_that("a path that runs out of room ends with certified models", {
  d <- paired_data(100, 40)
  given <- list(X = d$X, y = d$y, interactions = TRUE)
  input <- ready_for_pairs(matrix_input(given), given)
  short <- function(...) {
    settings <- specify(input, c(given, list(...)))
    settings$pairs$slots <- 20
    new_sievepath(run_core(input$design, settings, new_session())$whole, input, settings, NULL)
  }
  f <- short()
  expect_equal(f$stop, "pairs")
  expect_gt(max(f$nvars), 10)
  expect_true(all(certify(f, d$X, d$y)$converged))
  expect_warning(short(lambda = f$lambda[1] * 0.8^(0:20)), "no more products")
  expect_error(short(lambda = 0.01), "too many pairs")
})

test_that("a large matrix may come back with its columns in another order", {
  d <- paired_data(60, 18000)
  f <- fit(d$X, d$y, nlambda = 4, lambda.min = 0.5, interactions = "x4")
  expect_true(all(certify(f, d$X[, 18000:1], d$y)$converged))
})

test_that("other combinations, and too many pairs, are refused", {
  d <- paired_data(40, 8)
  refuses <- function(text, ...) expect_error(fit(d$X, d$y, ..., interactions = TRUE), text)
  refuses("needs the lasso, MCP, SCAD or L0", penalty = "SLOPE")
  refuses("with `group`", penalty = "MCP", group = rep(1:4, 2))
  refuses("with limits", lower.limits = 0)
  refuses("with `adaptive`", adaptive = TRUE)
  refuses("with `prove`", penalty = "L0", prove = 1)
  refuses("needs an intercept", standardize = FALSE)
  refuses("`alpha` above 0", alpha = 0)
  refuses("`lambda` above 0", lambda = 1:0)
  expect_error(stability(d$X, d$y, interactions = TRUE), "cannot use `interactions`")
  refuses("Impute the values first", missing = "impute")
  expect_error(fit(d$X, cbind(d$y, 1:40), "mgaussian", interactions = TRUE), "a single response")
  expect_error(fit(d$X * 1e-100, d$y, interactions = TRUE), "Change its units")
  expect_error(fit(replace(d$X, 43, NA), d$y, interactions = TRUE), "row 3, column 2")
  expect_error(
    fit(matrix(0, 2, 20001), 1:2, interactions = TRUE), "200,010,000 pairs, and the limit is"
  )
})
