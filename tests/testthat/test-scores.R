set.seed(1)
G <- simulate_genotypes(80, 10)
X <- as_bed(G)
age <- runif(80)
y <- drop(filled(G)[, 1:3] %*% c(1, -1, 1)) + age + rnorm(80, sd = 0.5)

test_that("tables are matched by id, in a fit and in its methods", {
  phenotypes <- data.frame("#FID" = "f", IID = rownames(G), y, check.names = FALSE)[c(80:5, 2), ]
  phenotypes$y[phenotypes$IID == "s9"] <- -9
  people <- data.frame(IID = c(rownames(G), "other"), age = c(age, 1))[sample(81), ]
  people$age[people$IID == "s10"] <- NA
  expect_message(f <- fit(X, phenotypes, covariates = people), "Left out 5 of 80")
  kept <- -c(1, 3, 4, 9, 10)
  own <- fit(X[kept, ], y[kept], covariates = data.frame(age = age[kept]))
  expect_same_fit(f, own)
  expect_identical(unname(which(is.na(predict(f, X, covariates = people, which = 9)))), 10L)
  expect_true(all(certify(f, X, phenotypes, covariates = people)$converged))
  expect_equal(
    suppressMessages(assess(f, X, phenotypes, covariates = people))$mse,
    assess(own, X[kept, ], y[kept], covariates = cbind(age = age[kept]))$mse, tolerance = 1e-5
  )
  expect_equal(
    confint(f, X = X, y = phenotypes, covariates = people),
    confint(own, X = X[kept, ], y = y[kept], covariates = cbind(age = age[kept]))
  )
  expect_equal(sum(is.na(residuals(f, X, phenotypes, covariates = people, which = 9))), 5)
  expect_false(length(grepRaw("s17", serialize(f, NULL))) > 0)
})

test_that("ids that are numbers, match nothing or repeat are dealt with", {
  numbered <- as_bed(`rownames<-`(G, sprintf("%07d", 1e5 * 1:80)))
  expect_same_fit(fit(numbered, data.frame(IID = 1e5 * 80:1, y = rev(y))), fit(X, y))
  expect_error(fit(X, data.frame(IID = 1:80, y)), "No id of `y`")
  expect_error(fit(X, data.frame(FID = "g", IID = rownames(G), y)), "No id of `y`")
  expect_error(fit(X, data.frame(IID = rep(rownames(G)[1:40], 2), y)), "\"s1\" twice")
  expect_error(fit(X, data.frame(IID = rownames(G))), "no column of values")
  twins <- X
  twins$samples[41:80, c("family", "id")] <- list("g", X$samples$id[1:40])
  table <- data.frame(FID = twins$samples$family, IID = twins$samples$id, y)
  expect_same_fit(fit(twins, table[80:1, ]), fit(X, y))
  expect_error(fit(twins, table[1:40, -1]), "column `FID`")
})

test_that("a score is the variants' part of the link, and is written whole", {
  cv <- cv.fit(X, y, covariates = cbind(age), fold = rep(1:4, 20))
  weights <- coef(cv)[colnames(G)]
  expect_equal(predict(cv, X, type = "score"), drop(filled(G) %*% weights))
  write_score(cv, path <- tempfile())
  table <- read.delim(path)
  expect_identical(stats::setNames(table$WEIGHT, table$ID), weights[weights != 0])
  expect_identical(unique(table$A1), "A")
})

test_that("a score that PLINK could not apply is refused", {
  path <- tempfile()
  renamed <- function(name) {
    X$variants$id[1] <- name
    fit(X, y)
  }
  expect_error(write_score(renamed("."), path), "has no name.*set-all-var-ids")
  expect_error(write_score(renamed("rs 1"), path), "space")
  expect_error(write_score(renamed("rs10"), path), "shares its name")
  expect_error(write_score(fit(X, y), path, which = 1), "no variants")
  expect_error(write_score(fit(X, y), path, which = 5:6), "one model")
  expect_error(write_score(fit(filled(G), y), path), "genotypes")
  expect_error(write_score(fit(X, y), file.path(path, "score")), "folder that exists")
  expect_false(file.exists(path))
})

test_that("large models on packed genotypes are those of the matrix", {
  set.seed(2)
  G <- simulate_genotypes(1001, 900, missing = 0.02)
  G[, 1:300] <- rbinom(1001 * 300, 2, rep(c(0.01, 0.98), each = 1001))
  y <- drop(filled(G) %*% rnorm(900)) + rnorm(1001, sd = 5)
  for (model in list(list(y = y), list(y = y > median(y), family = "binomial", alpha = 0.5))) {
    fits <- expect_fits_as(as_bed(G), filled(G), c(model, nlambda = 15, lambda.min = 0.02))
    expect_gt(sum(fits[[1]]$inner), 100)
  }
})
