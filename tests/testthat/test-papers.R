farsa_objectives <- c(
  fourclass = 0.53305, german.numer = 0.48005, sonar_scale = 0.47238, australian_scale = 0.33669,
  diabetes = 0.60913, "colon-cancer" = 0.20047, splice_scale = 0.50671, w8a = 0.12206,
  leu = 0.17995,
  heart_scale = 0.38025, a9a = 0.32428, mushrooms = 0.01014
)

farsa_objective <- function(d, solver) {
  lambda <- 1 / nrow(d$X)
  f <- fit_with(d, lambda = lambda, intercept = FALSE, standardize = FALSE, solver = solver)
  testthat::expect_true(f$converged)
  b <- coef(f)[-1]
  mean(log1p(exp((1 - 2 * d$y) * as.vector(d$X %*% b)))) + lambda * sum(abs(b))
}

test_that("the objectives of Chen, Curtis and Robinson's Table 2 come out", {
  for (name in names(farsa_objectives)) {
    d <- public_data(name)
    for (solver in c("auto", "farsa")) {
      expect_equal(
        round(farsa_objective(d, solver), 5), farsa_objectives[[name]], label = paste(name, solver)
      )
    }
  }
})

test_that("the non-zero counts of Liu and Zhou's Table 5 come out", {
  counts <- list(
    "colon-cancer" = c(5, 25, 28), leu = c(4, 10, 13), duke = c(10, 25, 28), arcene = c(11, 55, 64)
  )
  for (name in names(counts)) {
    d <- public_data(name)
    lambda <- fit_with(d, nlambda = 1)$lambda * c(0.5, 0.1, 0.05)
    for (solver in c("auto", "ppdna")) {
      expect_equal(
        fit_with(d, lambda = lambda, solver = solver)$nvars, counts[[name]],
        label = paste(name, solver)
      )
    }
  }
})
