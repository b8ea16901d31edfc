set.seed(1)
people <- data.frame(
  age = runif(90, 20, 70), town = sample(c("north", "south", "west"), 90, TRUE),
  grade = factor(sample(1:3, 90, TRUE), 1:4, ordered = TRUE), smoker = runif(90) < 0.4,
  seen = as.Date("2020-01-01") + sample(400, 90), years = runif(90, 1, 3), `body mass` = rnorm(90),
  check.names = FALSE
)
people$y <- rpois(90, people$years * exp(people$age / 50 + (people$town == "west")))

test_that("formulas agree with glm, in the fit and on new rows", {
  formulas <- list(
    y ~ ., y ~ poly(age, 3) + town * smoker + offset(log(years)), y ~ 0 + town + scale(age),
    y ~ . - seen - town + age:grade
  )
  for (formula in formulas) {
    f <- fit(
      formula, people, family = "poisson", lambda = 0, eps = 1e-11, weights = years,
      subset = age > 25
    )
    g <- glm(formula, poisson, people, weights = years, subset = age > 25, epsilon = 1e-12)
    expect_equal(
      coef(f)[coef(f) != 0], setNames(coef(g), gsub("`", "", names(coef(g)))), tolerance = 1e-6
    )
    expect_equal(predict(f, people[3:4, 8:1]), predict(g, people[3:4, ]), tolerance = 1e-7)
  }
})

test_that("a data frame is coded as its formula would be", {
  by_formula <- fit(y ~ ., people)
  by_frame <- fit(people[-8], people$y)
  expect_equal(betas(by_frame), betas(by_formula))
  expect_equal(predict(by_frame, people[5, 8:1]), predict(by_formula, people[5, ]))
  new <- transform(
    people[1:2, ], town = factor(town, c("west", "east", "south", "north")), check.names = FALSE
  )
  names(new) <- names(people)
  for (f in list(by_formula, by_frame)) {
    expect_equal(predict(f, new), predict(f, people[1:2, ]))
    expect_error(predict(f, replace(new, "town", c("west", "east"))), "new level \"east\" at row 2")
    expect_error(predict(f, replace(new, "age", factor(1:2))), "was numeric")
    expect_error(predict(f, new[-1]), "lacks the column \"age\"")
    holed <- predict(f, replace(new, "town", c(NA, "west")), which = length(f$lambda))
    expect_equal(unname(is.na(holed)), c(TRUE, FALSE))
  }
})

test_that("logical and 0/1 columns stand in for each other in new rows", {
  coded <- replace(people, "smoker", as.numeric(people$smoker))
  for (training in list(people, coded)) {
    f <- fit(y ~ age * smoker, training, lambda = 0)
    expected <- predict(lm(y ~ age * smoker, coded), coded)
    expect_equal(predict(f, people), expected, tolerance = 1e-6)
    expect_equal(predict(f, coded), expected, tolerance = 1e-6)
  }
})

test_that("suspicious text gets a message, and a lone level a zero", {
  expect_message(fit(data.frame(x = rep(c("1,5", "2", "3", "n/a"), 5)), 1:20), "looks like numbers")
  expect_message(fit(y ~ id, data.frame(id = paste0("row", 1:20), y = 1:20)), "identifier")
  lone <- cbind(people, site = "only")
  expect_equal(
    unname(coef(fit(y ~ age + site, lone, lambda = 0))), c(unname(coef(lm(y ~ age, lone))), 0)
  )
  expect_equal(unname(coef(fit(lone[c("age", "site")], lone$y, lambda = 0))[3]), 0)
  expect_error(fit(data.frame(x = I(as.list(1:5))), 1:5), "cannot be coded")
})

test_that("missing values follow na.action, with every per-row input", {
  holed <- people
  holed$age[c(2, 9)] <- NA
  holed$years[11] <- NA
  holed$seen[1] <- NA
  fold <- rep(1:3, 30)
  expect_message(
    cv <- cv.fit(y ~ . - seen - years, holed, weights = years, fold = fold), "Dropped 3 of 90"
  )
  kept <- -c(2, 9, 11)
  expect_equal(
    cv$cve, cv.fit(y ~ . - seen - years, people[kept, ], weights = years, fold = fold[kept])$cve
  )
  expect_equal(nobs(cv), 87)
  expect_equal(unname(which(is.na(predict(cv, holed[-5])))), c(2, 9))
  expect_error(fit(y ~ age, holed, na.action = na.fail), "`age` is NA at row 2")
})

test_that("an offset is needed for new rows exactly when the data cannot supply it", {
  inside <- fit(y ~ age + offset(log(years)), people, "poisson", lambda = 0.1)
  named <- fit(y ~ age, people, "poisson", lambda = 0.1, offset = log(years))
  exposure <- log(people$years)
  outside <- fit(y ~ age, people, "poisson", lambda = 0.1, offset = exposure)
  expect_equal(predict(named, people), predict(inside, people))
  expect_equal(predict(outside, people, offset = exposure), predict(inside, people))
  expect_error(predict(outside, people), "`offset` is needed")
  expect_error(predict(inside, people, offset = exposure), "has none beyond")
})

test_that("a factor's dummies form one group", {
  for (f in list(
    fit(y ~ ., people, penalty = "group"), fit(people[-8], people$y, penalty = "group")
  )) {
    expect_equal(unname(c(table(f$group))), c(1, 2, 2, 1, 1, 1, 1))
    expect_equal(f$beta["townsouth", ] != 0, f$beta["townwest", ] != 0)
  }
})

test_that("a dot over many columns means what it means over few", {
  wide <- cbind(as.data.frame(matrix(rnorm(90 * 110), 90)), people, site = c("a", "b"))
  for (formula in list(y ~ ., y ~ . - V3 + V4:town, y ~ . - 1)) {
    f <- fit(formula, wide, nlambda = 5)
    X <- model.matrix(formula, droplevels(wide))
    intercept <- colnames(X)[1] == "(Intercept)"
    expected <- fit(if (intercept) X[, -1] else X, wide$y, nlambda = 5, intercept = intercept)
    expect_equal(betas(f), betas(expected), tolerance = 1e-6)
    expect_equal(predict(f, wide[rev(names(wide))]), predict(expected, X), tolerance = 1e-6)
  }
  f <- fit(y ~ . - V1, wide, nlambda = 5)
  expect_equal(coef(update(f, . ~ . - V3)), coef(fit(y ~ . - V1 - V3, wide, nlambda = 5)))
  expect_equal(coef(update(f, sqrt(.) ~ .)), coef(fit(sqrt(y) ~ . - V1, wide, nlambda = 5)))
  X <- matrix(rnorm(20 * 20000), 20)
  vast <- data.frame(X, y = X[, 20000])
  f <- fit(y ~ ., vast, nlambda = 3)
  expect_equal(betas(f), betas(fit(X, vast$y, nlambda = 3)))
  expect_equal(
    unname(predict(f, vast, which = 3)), predict(fit(X, vast$y, nlambda = 3), X, which = 3)
  )
})

test_that("update() refits, however the arguments were given", {
  f <- fit(data = people, formula = y ~ age + town, "poisson", nlambda = 5)
  expect_equal(
    coef(update(f, lambda = 0.3)), coef(fit(y ~ age + town, people, "poisson", lambda = 0.3))
  )
  expect_equal(rownames(update(f, . ~ . - town)$beta), c("(Intercept)", "age"))
  cv <- cv.fit(people["age"], people$y, alpha = c(0.5, 1), nfolds = 3)
  expect_equal(update(cv$fit)$beta, cv$fit$beta)
})

test_that("new rows never borrow a variable from the workspace", {
  score <- people$age
  y <- people$y
  expect_error(predict(fit(y ~ score, lambda = 0.1), people), "lacks the column \"score\"")
  expect_error(residuals(fit(y ~ age, people, lambda = 0), people["age"]), "`y` is missing")
  power <- 2
  f <- fit(y ~ I(age^power), people, lambda = 0, weights = people$years)
  expected <- predict(lm(y ~ I(age^2), people, weights = years), people)
  power <- 3
  expect_equal(predict(f, people), expected)
})

test_that("a formula's weights and dropped rows are found again in its data", {
  holed <- people
  holed$age[4] <- NA
  f <- suppressMessages(fit(y ~ age + smoker, holed, lambda = 0, weights = years))
  expect_equal(
    residuals(f, holed)[-4], residuals(lm(y ~ age + smoker, holed, weights = years), "pearson")
  )
  expect_equal(summary(f, X = holed)$table, summary(f, X = holed[-4, ])$table)
  expect_equal(unname(is.na(predict(f, data.frame(age = 30, smoker = c(NA, 1))))), c(TRUE, FALSE))
  cv <- suppressMessages(cv.fit(y ~ age, holed))
  expect_equal(suppressMessages(update(cv, fold = cv$fold))$cve, cv$cve)
  holed$years[50] <- Inf
  expect_error(suppressMessages(fit(y ~ age + years, holed)), "`years` is infinite at row 50")
})

test_that("factors are coded as lm would, without an intercept, with NA levels and zero weights", {
  means <- unname(c(0, coef(lm(y ~ 0 + town, people))))
  expect_equal(unname(coef(fit(y ~ town, people, intercept = FALSE, lambda = 0))), means)
  expect_equal(unname(coef(fit(people["town"], people$y, intercept = FALSE, lambda = 0))), means)
  odd <- transform(people, town = addNA(factor(replace(town, 1:9, NA))))
  expect_equal(coef(fit(y ~ town, odd, lambda = 0)), coef(lm(y ~ town, odd)))
  odd$town <- replace(people$town, 1, "abroad")
  expect_equal(fit(y ~ town, odd, weights = sign(0:89))$beta, fit(y ~ town, odd[-1, ])$beta)
})

test_that("columns keep model.matrix's order and names at any width, and go by name when nested", {
  wide <- cbind(
    as.data.frame(matrix(rnorm(90 * 110), 90)), people[c("smoker", "y")], flag = c(TRUE, FALSE)
  )
  expect_identical(
    rownames(fit(y ~ V50 + ., wide, nlambda = 1)$beta), colnames(model.matrix(y ~ V50 + ., wide))
  )
  nested <- people["age"]
  nested$m <- as.matrix(wide[1:2])
  f <- fit(nested, people$y)
  expected <- predict(f, nested)
  nested$m <- nested$m[, 2:1]
  expect_equal(predict(f, nested), expected)
})

test_that("a formula of too many terms is refused before it is expanded", {
  wide <- as.data.frame(matrix(1:4, 4, 201))
  for (formula in c(V1 ~ .^3, V1 ~ . * . * ., V1 ~ V2 + (. - V3)^9, V1 ~ .:.:.)) {
    expect_error(fit(formula, wide), "terms, but the limit")
  }
  for (formula in c(mpg ~ .^3, mpg ~ (wt + hp) * (am + vs) + cyl:gear, mpg ~ (wt + hp)^9)) {
    expect_equal(term_count(formula[[3]], 10), length(labels(terms(formula, data = mtcars))))
  }
})
