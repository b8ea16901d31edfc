skip_if_not_installed("survival")

# Every row of every input is a marker: a number or a name that occurs nowhere else.
patients <- function(n = 60) {
  set.seed(1)
  name <- function(stem) sprintf("%s%04d", stem, seq_len(n))
  d <- data.frame(
    a = rnorm(n), b = rnorm(n), unused = runif(n), w = runif(n, 1, 2), o = rnorm(n, 0, 0.1),
    y = rgamma(n, 4, 4), y2 = rnorm(n), time = rexp(n), status = rep(0:1, n / 2),
    class = rep(letters[1:3], n / 3), count = rpois(n, 3), site = rep(1:2, each = n / 2),
    subject = factor(name("subject")), row.names = name("patient")
  )
  d$event <- d$time * d$status
  d
}

# The names of the inputs of which the saved `object` has a row. Only event times may be there.
leaks <- function(object) {
  d <- patients()
  bytes <- serialize(object, NULL)
  has <- function(marker) length(grepRaw(marker, bytes, fixed = TRUE)) > 0
  numbers <- c(d[c("a", "b", "unused", "w", "o", "y", "y2")], list(time = d$time[d$status == 0]))
  found <- vapply(numbers, function(x) any(sapply(x, \(v) has(writeBin(v, raw(), 8, "big")))), NA)
  names(which(c(found, names = has(charToRaw("patient00")), ids = has(charToRaw("subject00")))))
}

# Runs `code` in a frame that has the data, as a user's function would.
in_analysis <- function(code) {
  d <- patients()
  X <- as.matrix(d[c("a", "b")])
  frame <- list2env(list(d = d, X = X, w = stats::setNames(d$w, rownames(d))), parent = globalenv())
  suppressMessages(eval(code, frame))
}

test_that("the search finds a marker that is there", {
  expect_setequal(leaks(patients()[c("a", "time", "subject")]), c("a", "time", "names", "ids"))
})

test_that("no kind of fit holds a row, however it was called", {
  models <- alist(
    list(y, "gaussian"), list(status, "binomial"), list(count, "poisson"),
    list(y, Gamma(link = log)), list(status, binomial(link = probit)),
    list(count, quasi(link = power(0.5), variance = "mu")),
    list(survival::Surv(time, status), "cox"), list(class, "multinomial"),
    list(cbind(y, y2), "mgaussian")
  )
  options <- alist(
    list(relax = TRUE), list(penalty = "L0"), list(penalty = "MCP", adaptive = TRUE)
  )
  for (k in seq_along(models)) for (name in c("fit", "cv.fit")) {
    y <- models[[k]][[2]]
    extra <- c(list(family = models[[k]][[3]], nlambda = 3), eval(options[[k %% 3 + 1]]))
    if (identical(extra$family, "cox")) extra$strata <- quote(d$site)
    if (k < 8) extra$offset <- quote(d$o)
    if (name == "cv.fit") extra$fold <- quote(rep(1:2, each = 3, 10))
    forms <- list(
      list(quote(X), bquote(with(d, .(y))), weights = quote(w), id = quote(d$subject)),
      list(quote(d["a"]), bquote(with(d, .(y))), covariates = quote(d["b"])),
      list(
        bquote(.(y) ~ a + b), quote(transform(d, b = replace(b, 7, NA))), weights = quote(d$w),
        id = quote(d$subject), subset = quote(rownames(d)[-1])
      )
    )
    for (form in forms) {
      written <- as.call(c(as.name(name), form, extra))
      by_value <- call("do.call", as.name(name), as.call(c(quote(list), form, extra)))
      for (code in c(written, by_value)) {
        expect_identical(leaks(in_analysis(code)), character(), label = deparse1(code))
      }
    }
  }
})

test_that("a formula or family keeps what it computes from a table, and not the table", {
  calls <- alist(
    fit(y > mean(d$y) ~ a, d[11:60, ], "binomial"),
    fit(y ~ I(a - mean(d$a)) + I(b / with(d, sd(b))), d),
    fit(y ~ I(a - colMeans(X)[1]), d[11:60, ]),
    fit(y ~ a, d[11:60, ], weights = d$w[11:60] * site, id = subject),
    fit(y ~ . - subject - unused - w - o - y2 - time - event, d),
    fit(y ~ a + grepl("1$", subject), d),
    do.call(fit, list(y ~ a, bquote(subset(.(d), a > -1)))),
    fit(y ~ (function(v) v - mean(d$a))(a), d[11:60, ]),
    {
      centre <- function(v) v - mean(d$a)
      fit(y ~ centre(a), d)
    },
    {
      twice <- function(v) {
        d <- v
        2 * d
      }
      fit(y ~ twice(a), d)
    },
    {
      settings <- list(data = d, knots = c(-1, 1), f = function(v) v^2)
      fit(y ~ findInterval(a, settings$knots) + settings$f(b), d)
    },
    {
      own <- Gamma("log")
      own$variance <- function(mu) mu^ncol(X)
      do.call(fit, list(X, d$y, own))
    }
  )
  for (code in calls) {
    f <- unserialize(serialize(in_analysis(code), NULL))
    expect_identical(leaks(f), character(), label = deparse1(code))
    expect_false(anyNA(predict(f, patients()[1:3, ])))
  }
  for (rows in list(11:60, 1:60 > 10)) {
    f <- in_analysis(bquote((function(train) fit(d$y[train] ~ X[train, ]))(.(rows))))
    expect_identical(leaks(f), character())
  }
  d <- patients()
  f <- fit(y ~ I(a - mean(d$a)), d, lambda = 0)
  expect_equal(predict(f, d[1:3, ]), fitted(lm(y ~ a, d))[1:3])
})

test_that("a fit says so when its formula cannot do without the data", {
  d <- patients()
  expect_message(f <- fit(y ~ ecdf(d$a)(a) + I(a %in% d$b), d[1:40, ]), "keeps `d\\$b`")
  expect_length(predict(f, d[41:60, ], which = 9), 20)
})

test_that("a fit to genotypes names no sample", {
  G <- simulate_genotypes(60, 5)
  rownames(G) <- rownames(patients())
  expect_identical(leaks(do.call(cv.fit, list(as_bed(G), patients()$y))), character())
})

test_that("folds are kept as numbers", {
  cv <- in_analysis(quote(cv.fit(X, d$y, fold = stats::setNames(d$subject, rownames(d)))))
  expect_identical(leaks(cv), character())
})
