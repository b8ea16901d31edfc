test_that("large integer, logical and raw matrices are read in place, with the dense results", {
  set.seed(3)
  X <- matrix(rbinom(601 * 1800, 2, 0.3), 601)
  X[, 2] <- sample(-100:100, 601, TRUE)
  X[, 3] <- sample(1e6, 601)
  X[601, 4] <- 3L
  responses <- responses_for(X)
  bytes <- matrix(as.raw(X %% 256), 601)
  for (M in list(X, X > 0, bytes)) {
    expect_identical(typeof(as_design(M)$values), typeof(M))
    dense <- matrix(as.double(M), 601)
    for (arguments in responses[c("gaussian", "binomial")]) {
      fits <- expect_fits_as(M, dense, c(arguments, nlambda = 8, lambda.min = 0.15))
    }
    expect_equal(predict(fits[[1]], M), predict(fits[[1]], dense))
  }
  X[5, 1700] <- NA
  expect_error(fit(X, responses$gaussian$y), "NA at row 5, column 1700")
  X[7, predict(fits[[1]], type = "vars", which = 3)[1]] <- NA
  expect_identical(which(is.na(predict(fits[[1]], X, which = 3))), 7L)
})

test_that("a tall integer matrix is cross-validated as the dense one", {
  set.seed(4)
  X <- matrix(rpois(60000 * 20, 1), 60000)
  y <- X[, 1] + rnorm(60000)
  curve <- function(X) cv.fit(X, y, fold = rep(1:2, 30000), nlambda = 5, lambda.min = 0.01)$cve
  expect_equal(curve(X), curve(X + 0))
})

test_that("a file-backed big.matrix of any type is read in place", {
  skip_if_not_installed("bigmemory")
  old <- options(bigmemory.typecast.warning = FALSE)
  # Matrices this small would be copied.
  usual <- most_copied
  utils::assignInNamespace("most_copied", 0, "sievepath")
  on.exit({
    options(old)
    utils::assignInNamespace("most_copied", usual, "sievepath")
  })
  set.seed(5)
  X <- matrix(rpois(53 * 90, 2), 53, dimnames = list(NULL, paste0("x", 1:90)))
  y <- X[, 1] - X[, 20] + rnorm(53)
  for (type in c("double", "float", "integer", "short", "char", "raw")) {
    file <- basename(tempfile())
    big <- bigmemory::filebacked.big.matrix(
      53, 90, type, dimnames = dimnames(X), backingfile = file, backingpath = tempdir(),
      descriptorfile = paste0(file, ".desc")
    )
    values <- if (type == "raw") X + 0 else X - 3
    big[, ] <- if (type == "raw") matrix(as.raw(X), 53) else values
    expect_identical(as_design(big)$values$type, type)
    for (kernels in c("auto", "portable")) {
      arguments <- list(y = y, nlambda = 6, control = sieve.control(kernels = kernels))
      f <- expect_fits_as(big, values, arguments, type)[[1]]
    }
    expect_equal(predict(f, big), predict(f, values))
    expect_true(all(certify(fit(values[, 90:1], y, nlambda = 4), big, y)$converged))
    part <- bigmemory::sub.big.matrix(big, 4, 50, 11, 80)
    expect_fits_as(part, values[4:50, 11:80], list(y = y[4:50], nlambda = 6), type)
    if (type == "raw") next
    big[3, 7] <- NA
    expect_error(fit(big, y), "at row 3, column 7")
  }
})
