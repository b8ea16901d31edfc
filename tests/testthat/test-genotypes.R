set.seed(2)
counts <- simulate_genotypes(211, 330)
counts[, 7] <- NA
counts[, 8] <- replace(rep(1L, 211), 5, NA)
counts[, 200:330] <- simulate_genotypes(211, 131, missing = 0)
bed <- as_bed(counts)
dense <- filled(counts)
responses <- responses_for(dense)
y <- responses$gaussian$y
short_path <- list(nlambda = 8, lambda.min = 0.2)

test_that("every family gives the fit, certificate and predictions of the dense matrix", {
  for (name in names(responses)) {
    fits <- expect_fits_as(bed, dense, c(responses[[name]], short_path), name)
    expect_equal(predict(fits[[1]], bed), predict(fits[[2]], dense), tolerance = 1e-5)
    expect_true(all(certify(fits[[1]], bed, responses[[name]]$y, eps = 1e-7)$converged))
    expect_equal(fits[[1]]$baseline, fits[[2]]$baseline, tolerance = 1e-5)
  }
})

test_that("every penalty and solver gives the fit of the dense matrix", {
  for (arguments in penalties_for(330)) {
    expect_fits_as(bed, dense, c(responses$binomial, arguments), arguments$penalty)
  }
  for (solver in c("ppdna", "farsa", "fista", "admm")) {
    expect_fits_as(bed, dense, c(list(y = y, solver = solver), short_path), solver)
  }
})

test_that("missing genotypes take the weighted mean, under any scaling and either kernels", {
  for (weights in list(runif(211), rpois(211, 1))) {
    for (kernels in c("auto", "portable")) {
      expect_fits_as(bed, filled(counts, weights = weights), c(short_path, list(
        y = y, weights = weights, intercept = kernels == "auto", standardize = kernels != "auto",
        control = sieve.control(kernels = kernels)
      )))
    }
  }
})

test_that("the products with small integers are exact on long columns", {
  G <- cbind(simulate_genotypes(4501, 5), a = 2L, b = 0L, c = c(1L, rep(NA, 4500)))
  values <- as_design(as_bed(G))$values
  for (kernels in c("auto", "portable")) {
    for (v in lapply(list(127, -127, 2, sample(-127:127)), function(v) rep_len(v + 0, 4501))) {
      request <- list(task = "dots", columns = 1:8, v = v, center = rep(1, 8), mean = rep(0.5, 8))
      expect_identical(
        core_use_store(values, request, new_session(1, kernels)),
        unname(colSums(v * (replace(G, is.na(G), 0.5) - 1)))
      )
    }
  }
})

test_that("a long path misses no column, whatever the threads", {
  G <- simulate_genotypes(1200, 2500, 0.01)
  X <- filled(G)
  y <- drop(X[, 1:300] %*% rnorm(300)) + rnorm(1200, sd = 8)
  file <- as_bed(G)
  f <- fit(file, y, nlambda = 40, lambda.min = 0.15, threads = 2)
  expect_gt(max(f$nvars), 300)
  expect_true(all(certify(f, X, y)$converged))
  expect_identical(fit(file, y, nlambda = 40, lambda.min = 0.15, threads = 1)$beta, f$beta)
})

# Newton's method takes more steps if its matrix is wrong, though it may still converge.
test_that("the Gram matrix in integers is that of the dense columns", {
  G <- simulate_genotypes(1103, 60, 0.1)
  y <- drop(filled(G) %*% rnorm(60)) + rnorm(1103)
  age <- rnorm(1103)
  for (weights in list(rep(1, 1103), rpois(1103, 2))) {
    for (kernels in c("auto", "portable")) {
      f <- fit(
        as_bed(G), y, covariates = age, weights = weights, lambda = 0, eps = 1e-10, max.iter = 1,
        control = sieve.control(kernels = kernels)
      )
      expected <- lm.wfit(cbind(1, filled(G, weights = weights), age), y, weights)$coefficients
      expect_equal(coef(f, lambda = 0), expected, tolerance = 1e-10, ignore_attr = TRUE)
    }
  }
})

test_that("subsets of rows and columns are fitted as the dense ones", {
  for (rows in list(sample(211, 150), sample(211, replace = TRUE), 1:12)) {
    columns <- sample(330, 300)
    arguments <- c(list(y = y[rows]), short_path)
    expect_fits_as(bed[rows, columns], filled(counts[rows, columns]), arguments)
  }
})

test_that("each fold fills in missing genotypes from its own training rows", {
  fold <- rep_len(1:3, 211)
  for (columns in list(1:330, 1:25, 200:224)) {
    G <- counts[, columns]
    cv <- cv.fit(bed[, columns], y, fold = fold, lambda = c(0.2, 0.1, 0.02), returnY = TRUE)
    for (k in 1:3) {
      out <- fold == k
      f <- fit(filled(G[!out, ]), y[!out], lambda = cv$lambda)
      expected <- predict(f, filled(G[out, ], G[!out, ]))
      expect_equal(cv$Y[out, ], expected, tolerance = 1e-4, ignore_attr = TRUE)
    }
  }
})

test_that("summary() and mfdr() agree with the dense matrix", {
  fits <- expect_fits_as(bed, dense, c(responses$binomial, short_path))
  table <- function(f, X) summary(f, which = 5, X = X, y = responses$binomial$y)$table
  expect_equal(table(fits[[1]], bed), table(fits[[2]], dense), tolerance = 1e-5)
  expect_equal(mfdr(fits[[1]], bed), mfdr(fits[[2]], dense), tolerance = 1e-5)
})

test_that("new files are matched by name, with swapped alleles mended and the training means", {
  f <- fit(bed[1:150, ], y[1:150], nlambda = 8)
  new <- counts[151:211, ]
  expected <- predict(f, filled(new, counts[1:150, ]))
  expect_equal(predict(f, bed[151:211, ]), expected)
  from_dense <- fit(filled(counts[1:150, ]), y[1:150], nlambda = 8)
  expect_equal(predict(from_dense, bed[151:211, ]), expected, tolerance = 1e-4)
  swap <- runif(330) < 0.5
  order <- sample(330)
  alleles <- rbind(ifelse(swap, "G", "A"), ifelse(swap, "A", "G"))
  other <- function(G) {
    G[, swap] <- 2L - G[, swap]
    as_bed(cbind(G[, order], extra = 1L), cbind(alleles[, order], c("C", "T")))
  }
  expect_equal(predict(f, other(new)), expected)
  expect_true(all(certify(f, other(counts[1:150, ]), y[1:150])$converged))
  expect_error(predict(f, bed[, -3]), "lacks the column \"rs3\"")
  expect_error(predict(f, as_bed(new, c("T", "C"))), "alleles T/C in `X`, but had A/G")
})

test_that("repeated names and unseen alleles are matched", {
  G <- counts[, 1:4]
  colnames(G) <- c(".", "rs2", ".", ".")
  f <- fit(as_bed(G), y, lambda = 0)
  expected <- predict(f, filled(G))
  expect_equal(predict(f, as_bed(G[, 4:1], position = 4:1)), expected)
  expect_error(predict(f, as_bed(G, position = 11:14)), "lacks the column \". at 1:1\"")
  # PLINK calls the only allele that it sees the second.
  constant <- replace(G, TRUE, 0L)
  expect_equal(predict(f, as_bed(constant, c("0", "G"))), predict(f, constant))
  expect_equal(predict(f, as_bed(constant, c("0", "A"))), predict(f, constant + 2))
})
