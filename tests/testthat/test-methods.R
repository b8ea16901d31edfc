d <- simulate_data(60, 30)
f <- fit(d$X, d$y, nlambda = 20)

test_that("lambda is interpolated inside the path, and extended only where exact", {
  between <- 0.3 * f$lambda[5] + 0.7 * f$lambda[6]
  expect_equal(coef(f, lambda = between), drop(coef(f, which = 5:6) %*% c(0.3, 0.7)))
  expect_equal(coef(f, lambda = 100), coef(f, which = 1))
  expect_error(coef(f, lambda = 1e-9), "below the fitted range")
  expect_error(coef(update(f, lambda = f$lambda[5:6]), lambda = 100), "above the fitted range")
  expect_error(coef(update(f, alpha = 0), lambda = 1e9), "above the fitted range")
  expect_error(coef(f, which = 21), "from 1 to 20")
  expect_error(coef(f, which = 1, lambda = 1), "only one")
  expect_error(coef(f, size = 1), "for L0")
})

test_that("criteria follow their formulas", {
  rss <- unname(colSums((d$y - predict(f, d$X))^2))
  expect_equal(deviance(f), rss)
  expect_equal(hbic(f), log(rss / 60) + f$nvars * log(log(60)) * log(30) / 60)
  scores <- list(
    hbic = hbic(f), aic = AIC(f), bic = BIC(f), ebic = BIC(f) + 2 * lchoose(30, f$nvars)
  )
  for (name in names(scores)) {
    expect_equal(
      suppressWarnings(coef(f, which = name)),
      coef(f, which = which.min(scores[[name]]))
    )
  }
  logistic <- fit(d$X, d$y > 0, "binomial", nlambda = 5)
  expect_equal(hbic(logistic), logistic$loss / 60 + logistic$nvars * log(log(60)) * log(30) / 60)
})

test_that("predict lists variables, and summary tabulates them", {
  b <- coef(f, which = 6)[-1]
  expect_equal(predict(f, type = "vars", which = 6), which(b != 0))
  expect_equal(unname(predict(f, type = "nvars")), f$nvars)
  table <- summary(f, f$lambda[6])$table
  expect_setequal(table$variable, names(which(b != 0)))
  spread <- setNames(apply(d$X, 2, sd) * sqrt(59 / 60), names(b))
  expect_equal(table$standardized, unname((b * spread)[table$variable]))
  expect_error(predict(f, d$X, "class"), "binomial")
  expect_error(predict(f), "`X` is missing")
  expect_error(mfdr(update(f, penalty = "L0")), "lasso, MCP and SCAD")
  expect_lte(length(capture.output(f)), 20)
})

test_that("every method works at the edges, and its type follows the arguments", {
  pdf(NULL)
  on.exit(dev.off())
  traced <- sieve.control(trace = TRUE)
  edges <- list(
    list(X = d$X[, 1, drop = FALSE], y = d$y), list(X = d$X[1:2, ], y = 1:2),
    list(X = d$X, y = d$y, lambda = 0.5), list(X = d$X, y = d$y, lambda = c(200, 100)),
    list(X = d$X, y = d$y, lambda = c(1, 0)), list(X = d$X, y = d$y, dfmax = 0),
    list(X = d$X, y = d$y, penalty = "L0", size = 1, control = NULL),
    list(X = d$X, y = d$y > 0, family = "binomial", penalty = "group", group = rep(1:10, 3))
  )
  for (edge in edges) {
    if (is.null(c(edge$lambda, edge$size))) edge$nlambda <- 5
    cv <- do.call(cv.fit, modifyList(list(control = traced), edge))
    single <- length(c(edge$lambda, edge$size)) == 1
    expect_equal(is.matrix(coef(cv$fit)), !single)
    expect_equal(is.matrix(predict(cv$fit, edge$X[1, , drop = FALSE])), !single)
    expect_length(predict(cv, edge$X[1, ]), 1)
    expect_length(residuals(cv, edge$X, edge$y), nrow(edge$X))
    expect_output(print(cv), "cross-validation")
    expect_output(print(summary(cv)), "explains")
    expect_output(print(suppressWarnings(summary(cv$fit))), "explains")
    expect_output(print(logLik(cv)), "df")
    expect_silent(
      for (type in c("cve", "coefficients", "nvars", "auto", "hbic", "kkt")) {
        plot(cv, type, main = "Title", col = 2)
      }
    )
    if (is.null(edge$size)) {
      expect_silent(plot(cv$fit, "trace"))
    } else {
      expect_error(plot(cv$fit, "trace"), "no trace")
    }
  }
})

test_that("paths are coloured by group, and labels never overlap", {
  grouped <- update(f, penalty = "group", group = rep(1:10, 3))
  paths <- coefficient_paths(grouped, FALSE, 8)
  group <- grouped$group[match(rownames(paths$values), rownames(f$beta)[-1])]
  expect_equal(match(paths$colour, paths$colour), match(group, group))
  expect_equal(spread_out(c(5, 0, 0.2, 0.1), 1), c(5, -0.9, 1.1, 0.1))
  expect_equal(spread_out(c(5, 0, 0.2, 0.1), 1, limits = c(0, 4)), c(4, 0, 2, 1))
})

test_that("tidy, glance and autoplot describe the fit", {
  skip_if_not_installed("generics")
  cv <- cv.fit(d$X, d$y, nlambda = 20)
  b <- coef(f, which = 6)
  expect_equal(
    generics::tidy(f, which = 6)[c("term", "estimate")],
    data.frame(term = names(b)[b != 0], estimate = unname(b[b != 0]))
  )
  expect_equal(generics::tidy(f, return_zeros = TRUE)$estimate, c(coef(f)))
  expect_equal(generics::tidy(cv)$conf.high, cv$cve + cv$cvse)
  expect_equal(generics::glance(f)$nobs, 60)
  expect_equal(generics::glance(cv)$lambda.1se, cv$lambda.1se)
  skip_if_not_installed("ggplot2")
  expect_setequal(ggplot2::layer_data(ggplot2::autoplot(f))$y, c(coef(f)[-1, ]))
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(cv), 2)$y, cv$cve)
})

test_that("our fit() and that of generics each pass on the other's calls", {
  skip_if_not_installed("generics")
  registerS3method(
    "fit", "recipe_for_tests", function(object, extra, ...) substitute(extra),
    asNamespace("generics")
  )
  theirs <- structure(list(), class = "recipe_for_tests")
  expect_identical(fit(theirs, a + b), quote(a + b))
  expect_identical(fit(object = theirs, extra = z), quote(z))
  expect_identical(fit(identity(theirs), X = stop("not needed"), extra = z), quote(z))
  expect_equal(betas(fit(d$y, X = d$X, nlambda = 20)), betas(f))
  for (X in list(d$X, to_sparse(d$X), as.data.frame(d$X))) {
    expect_equal(betas(generics::fit(X, d$y, nlambda = 20)), betas(f), tolerance = 1e-6)
    expect_equal(
      betas(update(generics::fit(y = d$y, X = X), nlambda = 20)), betas(f), tolerance = 1e-6
    )
  }
  expect_equal(
    generics::fit(mpg ~ ., data = mtcars, weights = wt)$beta,
    fit(mpg ~ ., mtcars, weights = wt)$beta
  )
})
