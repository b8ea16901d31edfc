halves_of <- function(n, splits) replicate(splits, sample(rep_len(1:2, n)))

test_that("the frequencies are those of paths fitted to each half", {
  d <- simulate_data(80, 60)
  fold <- halves_of(80, 6)
  for (penalty in c("lasso", "MCP", "L0")) {
    grid <- if (penalty != "L0") list(lambda = 3 * 0.9^(0:40))
    model <- c(list(penalty = penalty, eps = 1e-8), grid)
    stable <- do.call(stability, c(list(d$X, d$y, fold = fold), model))
    expect_equal(stable$q, floor(sqrt(0.5 * 60)))
    last_model <- function(rows) {
      f <- do.call(fit, c(list(d$X[rows, ], d$y[rows], dfmax = 5), model))
      f$beta[-1, ncol(f$beta)] != 0
    }
    expected <- rowMeans(apply(cbind(fold == 1, fold == 2), 2, last_model))
    expect_equal(stable$frequency, expected)
    expect_equal(stable$selected, which(expected >= 0.75))
  }
})

test_that("on its own grid the lasso agrees with stabs", {
  skip_if_not_installed("stabs")
  skip_if_not_installed("glmnet")
  d <- simulate_data(100, 200)
  colnames(d$X) <- paste0("x", 1:200)
  fold <- halves_of(100, 20) - 1
  ours <- stability(d$X, d$y, fold = fold)
  theirs <- suppressWarnings(stabs::stabsel(
    d$X, d$y, stabs::glmnet.lasso, cutoff = 0.75, q = ours$q, folds = fold, B = 20,
    assumption = "none", papply = lapply
  ))
  expect_lte(max(abs(ours$frequency - theirs$max)), 0.1)
  expect_equal(ours$bound, theirs$PFER)
})

test_that("the bound holds on noise", {
  set.seed(1)
  counts <- replicate(20, {
    stable <- stability(ar1(60, 100, 0.5), rnorm(60), repeats = 15)
    c(length(stable$selected), sum(stable$frequency))
  })
  expect_lte(mean(counts[1, ]), 1)
  expect_lte(max(counts[2, ]), 7)
})

test_that("every family and penalty finds a strong variable", {
  set.seed(1)
  X <- matrix(rnorm(120 * 40), 120)
  eta <- 2 * X[, 1] + rnorm(120)
  models <- c(
    list(
      list(eta > 0, "binomial"), list(rpois(120, exp(eta / 3)), "poisson"),
      list(cbind(time = exp(-eta), status = 1), "cox"), list(exp(eta / 4), Gamma("log")),
      list(cut(eta, c(-Inf, -1, 1, Inf)), "multinomial"), list(cbind(eta, -eta), "mgaussian"),
      list(eta, adaptive = TRUE), list(eta, alpha = 0.5), list(eta, id = rep(1:40, 3)),
      list(eta, weights = rpois(120, 2), weight.type = "frequency")
    ),
    lapply(c("SCAD", "capped", "bridge", "SLOPE"), function(name) list(eta, penalty = name)),
    lapply(c("group", "sparse.group", "L0"), function(name) {
      list(eta, penalty = name, group = rep(1:20, 2))
    }),
    list(list(eta, penalty = "exclusive", group = rep(1:2, 20)))
  )
  for (model in models) {
    stable <- do.call(stability, c(list(X), model, repeats = 4))
    expect_true(1 %in% stable$selected)
    expect_lte(sum(stable$frequency), stable$q)
  }
})

test_that("threads, a cluster and a formula change nothing", {
  run <- function(...) {
    set.seed(1)
    stability(..., pfer = 2, repeats = 6)
  }
  X <- as.matrix(mtcars[-1])
  stable <- run(X, mtcars$mpg, threads = 1)
  expect_identical(run(X, mtcars$mpg, threads = 2), stable)
  expect_identical(run(mpg ~ ., mtcars), stable)
  expect_output(print(stable), "Each of 12 halves selected up to 3 of 10")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(stable, n = 5)
  expect_equal(sort(graphics::par("usr")[3:4]), c(0.3, 5.7))
  skip_on_cran()
  cluster <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(cluster), add = TRUE)
  expect_identical(run(X, mtcars$mpg, cluster = cluster), stable)
})

test_that("unpenalized columns have no frequency, and what cannot select is refused", {
  X <- as.matrix(mtcars[-1])
  run <- function(...) stability(X, mtcars$mpg, ...)
  stable <- run(covariates = cbind(order = 1:32), repeats = 3)
  expect_equal(names(which(is.na(stable$frequency))), "order")
  expect_equal(stable$bound, 2^2 / (0.5 * 10))
  expect_error(run(alpha = 0), "selects nothing")
  expect_error(run(dfmax = 3), "cannot use `dfmax`")
  expect_error(run(cutoff = 0.5), "`cutoff` must be")
  expect_error(run(pfer = 0.1), "needs 1. Raise")
  expect_error(run(pfer = 100), "which is all")
  expect_error(run(penalty = "group", group = rep(1:2, 5)), "needs 5")
  expect_error(run(lambda = 0.01), "too many variables")
  expect_error(run(fold = rep(1:4, 8)), "two labels")
  expect_error(run(nfolds = 3), "Unknown argument")
})
