errors_of <- function(f, ...) discoveries(f, ...)$std.error

test_that("with rows to spare the intervals are those of lm(), glm() and coxph()", {
  weights <- rep(c(0.5, 1, 1.5), 200)
  offset <- cos(1:600) / 4
  d <- simulate_data(600, 6)
  ours <- confint(
    fit_with(d, weights = weights, offset = offset), d$X, d$y, level = 0.9, weights = weights,
    offset = offset
  )
  theirs <- confint(lm(d$y ~ d$X, weights = weights, offset = offset), level = 0.9)
  expect_equal(unname(ours), unname(theirs[-1, ]))
  expect_identical(dimnames(ours), list(paste0("V", 1:6), colnames(theirs)))
  expect_equal(
    confint(fit_with(d, intercept = FALSE), d$X, d$y), confint(lm(d$y ~ d$X - 1)),
    ignore_attr = TRUE
  )
  d <- simulate_data(600, 6, "binomial")
  found <- discoveries(fit_with(d, offset = offset), d$X, d$y, offset = offset)
  theirs <- coef(summary(glm(d$y ~ d$X, binomial, offset = offset)))[-1, 1:2]
  expect_equal(cbind(found$estimate, found$std.error), unname(theirs), tolerance = 1e-4)
  skip_if_not_installed("survival")
  strata <- survival::strata
  formula <- survival::Surv(time, status) ~ age + karno + trt + strata(celltype)
  theirs <- coef(summary(survival::coxph(formula, survival::veteran)))
  reach <- qt(0.975, 128 - 3) * theirs[, "se(coef)"]
  expect_equal(
    confint(fit(formula, survival::veteran), survival::veteran),
    cbind(theirs[, 1] - reach, theirs[, 1] + reach), tolerance = 1e-4, ignore_attr = TRUE
  )
})

test_that("counts take the largest of three variances", {
  skip_if_not_installed("sandwich")
  largest <- function(model) {
    dispersion <- sum(residuals(model, "pearson")^2) / model$df.residual
    variances <- list(vcov(model), dispersion * vcov(model), sandwich::vcovHC(model, "HC3"))
    unname(sqrt(do.call(pmax, lapply(variances, diag)))[-1])
  }
  expect_equal(
    errors_of(fit(breaks ~ ., warpbreaks, "poisson"), warpbreaks),
    largest(glm(breaks ~ ., poisson, warpbreaks)), tolerance = 1e-4
  )
  formula <- cbind(ncases, ncontrols) ~ alcgp + tobgp
  expect_equal(
    errors_of(fit(formula, esoph, "binomial"), esoph),
    largest(glm(cbind(ncases, ncontrols) ~ alcgp + tobgp, binomial, esoph)), tolerance = 1e-4
  )
})

# Two strong effects, and a weak one on a close neighbour of column 3. The other columns are
# orthogonal to column 3 and to the noise, so that neither lasso can select them.
confounded <- function(n = 60) {
  set.seed(1)
  X <- matrix(rnorm(n * 50), n)
  X[, 4] <- X[, 3] + 0.5 * X[, 4]
  noise <- rnorm(n)
  X[, 5:50] <- qr.resid(qr(cbind(1, X[, 1:4], noise)), X[, 5:50])
  X[, 1:2] <- qr.resid(qr(cbind(1, X[, 3:4])), X[, 1:2])
  list(X = X, y = 3 * X[, 1] - 3 * X[, 2] + 0.1 * X[, 4] + noise)
}

test_that("double selection refits on the outcome's columns and the column's neighbours", {
  d <- confounded()
  expect_equal(
    confint(fit(d$X, d$y), d$X, d$y, parm = 3)[1, ], confint(lm(d$y ~ d$X[, 1:4]))[4, ]
  )
})

test_that("a binomial refit is Firth's, and Cox's is shrunk by its share of the events", {
  # For one dummy, Firth's estimate adds a half to each cell of the table.
  x <- rep(0:1, c(20, 12))
  y <- rep(c(0, 1, 1), c(14, 6, 12))
  found <- discoveries(fit(x, y, "binomial", lambda = 0.1), x, y)
  expect_equal(found$estimate, log(12.5 / 0.5) - log(6.5 / 14.5), tolerance = 1e-3)
  skip_if_not_installed("survival")
  formula <- survival::Surv(futime, fustat) ~ age
  found <- discoveries(fit(formula, survival::ovarian), survival::ovarian)
  theirs <- survival::coxph(formula, survival::ovarian)
  expect_equal(found$estimate, unname(coef(theirs)) * 11 / 12, tolerance = 1e-4)
  expect_equal(found$std.error, sqrt(c(vcov(theirs))), tolerance = 1e-3)
})

test_that("effects are covered between strongly correlated columns", {
  set.seed(1)
  beta <- c(0.6, -0.6, 0.5, numeric(147))
  for (family in all_families) {
    covered <- replicate(60, {
      X <- ar1(200, 150, 0.9)
      y <- draw_response(drop(X %*% beta) * if (family == "poisson") 2 else 1, family)
      limits <- confint(fit(X, y, family, nlambda = 1), X, y, parm = 1:4)
      limits[, 1] <= beta[1:4] & beta[1:4] <= limits[, 2]
    })
    expect_gt(mean(covered), 0.9)
    expect_gt(min(rowMeans(covered)), 0.8)
  }
})

test_that("a factor's levels are fitted together, also as dummies of a matrix", {
  set.seed(1)
  d <- data.frame(g = factor(sample(20, 200, TRUE)), matrix(rnorm(200 * 120), 200))
  d$y <- (d$g != 1) + rnorm(200)
  width <- function(limits) unname(diff(limits["g5", ]))
  theirs <- width(confint(lm(y ~ g, d)))
  limits <- confint(fit(y ~ ., d, nlambda = 1), d, parm = "g5")
  expect_equal(width(limits), theirs, tolerance = 0.15)
  X <- model.matrix(y ~ ., d)[, -1]
  expect_equal(confint(fit(X, d$y, nlambda = 1), X, d$y, parm = "g5"), limits)
  # These columns are not dummies, so only the formula can tell that they belong together.
  contrasts(d$g) <- 2 * contr.treatment(20)
  expect_equal(2 * confint(fit(y ~ ., d, nlambda = 1), d, parm = "g5"), limits)
})

test_that("the penalty, the storage, the threads and the other columns asked for change nothing", {
  for (family in all_families) {
    d <- simulate_data(70, 90, family, density = 0.5)
    limits <- confint(fit_with(d, nlambda = 2), d$X, d$y, threads = 1)
    others <- list(
      list(penalty = "L0", size = 2), list(penalty = "group", group = rep(1:30, 3), nlambda = 2),
      list(adaptive = TRUE, nlambda = 2), list(alpha = 0, lower.limits = 0, lambda = 1)
    )
    for (other in others) {
      expect_equal(confint(do.call(fit_with, c(list(d), other)), d$X, d$y), limits)
    }
    f <- fit_with(d, nlambda = 2)
    expect_identical(confint(f, d$X, d$y, threads = 2), limits)
    expect_equal(confint(f, to_sparse(d$X), d$y, threads = 2), limits, tolerance = 1e-5)
    expect_equal(confint(f, d$X, d$y, parm = c(7, 2)), limits[c(7, 2), ])
  }
})

test_that("the data may come by position or by name, beside `parm` and `level`", {
  X <- as.matrix(swiss[-1])
  y <- swiss$Fertility
  set.seed(1)
  cv <- cv.fit(X, y, nfolds = 3)
  all <- confint(cv$fit, X = X, y = y, level = 0.8)
  expect_identical(confint(cv, X, y, level = 0.8), all)
  expect_identical(confint(cv, X, y, 2:3, 0.8), all[2:3, ])
  expect_identical(confint(cv, X, y, parm = "Catholic", level = 0.8), all[4, , drop = FALSE])
  expect_identical(confint(cv, 2:3, 0.8, X = X, y = y), all[2:3, ])
  expect_identical(confint(cv, X[, 5:1], y = y, level = 0.8), all)
  expect_error(confint(cv, X, y, parm = "Rain"), "not a column")
  expect_error(confint(cv, X, y, level = 95), "`level` must be")
  expect_error(confint(cv, X, y, levle = 0.9), "Did you mean `level`")
  expect_warning(confint(cv, X, y, which = 2), "`which` has no effect")
  expect_error(confint(cv), "need `X` and `y`")
})

test_that("other data, and families without intervals, are refused", {
  d <- simulate_data(40, 60)
  f <- fit_with(d, nlambda = 10)
  other <- simulate_data(40, 60, seed = 2)
  expect_error(confint(f, other$X, other$y), "those of the fit")
  expect_error(confint(f, d$X, rev(d$y)), "those of the fit")
  expect_error(summary(f, X = d$X, y = d$y, covariates = d$y), "the fit has none")
  f$fingerprint <- NULL
  expect_error(confint(f, d$X, rev(d$y)), "not optimal on these")
  expect_true(all(is.finite(confint(f, d$X, d$y, parm = 1))))
  expect_error(confint(fit(Species ~ ., iris, "multinomial", lambda = 0.1), iris), "one response")
  expect_error(confint(fit(mpg ~ wt, mtcars, Gamma(), lambda = 0.1), mtcars), "evaluated in R")
})

test_that("what the data do not determine is infinite, with the reason", {
  for (p in c(5, 60)) {
    d <- simulate_data(50, p)
    X <- cbind(d$X, 2 * d$X[, 1], 1)
    f <- fit(X, d$y, penalty.factor = replace(rep(1, p + 2), 4, Inf))
    expect_warning(limits <- confint(f, X, d$y, parm = c(1:4, p + 1:2)), "V1.*collinear")
    expect_equal(unname(limits[c(1, 4:6), 2]), c(Inf, NA, Inf, NA))
    expect_true(all(is.finite(limits[2:3, ])))
  }
  d <- transform(warpbreaks, breaks = breaks * (tension != "H"))
  f <- fit(breaks ~ ., d, "poisson", lambda = 1)
  expect_warning(found <- discoveries(f, d), "tensionH.*without events")
  expect_equal(found$std.error[3], Inf)
  rest <- glm(breaks ~ ., poisson, droplevels(subset(d, tension != "H")))
  expect_equal(found$estimate, c(unname(coef(rest))[-1], NA), tolerance = 1e-5)
  d <- simulate_data(50, 5)
  ordered <- cbind(time = exp(d$X[, 1]), status = 1)
  f <- fit(d$X, ordered, "cox", nlambda = 1)
  expect_warning(confint(f, d$X, ordered, parm = 1), "rises without end")
  exact <- 2 * d$X[, 1] + d$X[, 3]
  expect_equal(which(discoveries(fit(d$X, exact), d$X, exact, fdr = 0.9)$found), c(1, 3))
  rare <- 1:50 <= 3
  expect_warning(confint(fit(d$X, rare, "binomial", nlambda = 2), d$X, rare), "only 3 cases")
  X <- d$X[1:4, ]
  f <- suppressWarnings(fit(X, d$y[1:4], penalty.factor = c(0, 0, 0, 1, 1), lambda = 1))
  expect_warning(confint(f, X, d$y[1:4], parm = 4), "too few rows")
})

test_that("summary() shows the same intervals and tests", {
  f <- fit(mpg ~ ., mtcars, penalty = "L0")
  table <- summary(f, size = 3, X = mtcars, conf.level = 0.9)$table
  full <- lm(mpg ~ ., mtcars)
  theirs <- cbind(confint(full, level = 0.9), coef(summary(full))[, 3:4])[table$variable, ]
  ours <- as.matrix(table[c("conf.low", "conf.high", "z", "p.value")])
  expect_equal(ours, theirs, ignore_attr = TRUE)
  expect_null(summary(f, X = mtcars, conf.int = FALSE)$table$conf.low)
  expect_equal(nrow(summary(f, size = 0, X = mtcars)$table), 0)
  expect_error(summary(f, conf.int = TRUE), "need `X` and `y`")
  expect_error(summary(f, X = transform(mtcars, mpg = rev(mpg))), "those of the fit")
  expect_output(print(summary(f, size = 5), n = 2), "and 3 more")
})

test_that("tidy() and plot() show them too", {
  skip_if_not_installed("generics")
  set.seed(1)
  cv <- cv.fit(carb ~ hp + wt + qsec, mtcars, family = "poisson", nfolds = 3)
  table <- generics::tidy(cv, conf.int = TRUE, X = mtcars, exponentiate = TRUE, return_zeros = TRUE)
  expect_equal(table$estimate, unname(exp(coef(cv))))
  expect_equal(cbind(table$conf.low, table$conf.high), unname(rbind(NA, exp(confint(cv, mtcars)))))
  expect_equal(table$p.value[-1], discoveries(cv, mtcars)$p.value)
  expect_error(generics::tidy(cv$fit, X = mtcars), "conf.int = TRUE")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(cv, type = "intervals", X = mtcars, parm = "wt")
  ends <- grDevices::extendrange(range(0, confint(cv, mtcars)["wt", ]), f = 0.04)
  expect_equal(graphics::par("usr")[1:2], ends)
  plot(cv, type = "intervals", X = mtcars, parm = "wt", standardize = TRUE)
  expect_equal(graphics::par("usr")[1:2], ends * sd(mtcars$wt) * sqrt(31 / 32))
})

test_that("discoveries() adjusts over all columns, and tests groups whole", {
  found <- discoveries(fit(Fertility ~ ., swiss), swiss, fdr = 0.01)
  p <- unname(coef(summary(lm(Fertility ~ ., swiss)))[-1, 4])
  expect_equal(found$p.value, p)
  expect_equal(found$q.value, p.adjust(p, "BH"))
  expect_equal(found$term[found$found], "Education")
  expect_output(print(found), "1 of 5 columns is found")
  expect_output(print(found[1:2, ]), "Examination")
  d <- transform(mtcars, cyl = factor(cyl), gear = factor(gear))
  formula <- mpg ~ cyl + wt + gear
  groups <- discoveries(fit(formula, d, penalty = "group", group = "terms"), d)
  expect_equal(groups$p.value, drop1(lm(formula, d), test = "F")[-1, "Pr(>F)"])
  expect_equal(is.na(groups$estimate), c(TRUE, FALSE, TRUE))
  # A group may hold a dummy for every level.
  X <- cbind(model.matrix(~ cyl - 1, d), wt = d$wt)
  redundant <- discoveries(fit(X, d$mpg, penalty = "group", group = c(1, 1, 1, 2)), X, d$mpg)
  expect_equal(redundant$p.value, drop1(lm(mpg ~ cyl + wt, d), test = "F")[-1, "Pr(>F)"])
  expect_error(discoveries(fit(formula, d), d, fdr = 10), "`fdr` must be")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(found)
  expect_gt(graphics::par("usr")[4], -log10(min(p)))
})

test_that("among very many columns only candidates are tested, and the rest count as p = 1", {
  set.seed(1)
  X <- matrix(rnorm(150 * 5200), 150)
  y <- X[, 10] - X[, 5100] + rnorm(150, sd = 0.5)
  found <- discoveries(fit(X, y, nlambda = 2), X, y)
  expect_lt(nrow(found), 400)
  expect_equal(found$term[found$found], c("V10", "V5100"))
  all <- c(found$p.value, rep(1, 5200 - nrow(found)))
  expect_equal(found$q.value, head(p.adjust(all, "BH"), nrow(found)))
})
