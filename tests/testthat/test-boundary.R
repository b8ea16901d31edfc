# The compiled code is called with what R's checks would never let through.

d <- simulate_data(20, 4)
input <- matrix_input(d)

core <- function(given = list(), changes = list(), rows = list(), X = d$X) {
  settings <- utils::modifyList(specify(input, given), changes)
  plan <- core_plan(fold_plan(rows, common_measures$mse), settings)
  core_fit_paths(X, core_settings(settings), plan, new_session())
}

test_that("settings of the wrong length are refused", {
  grouped <- list(penalty = "group", group = c(1, 1, 2, 2))
  limited <- list(lower.limits = -1)
  fields <- list(
    y = list(), weights = list(), offset = list(), factor = list(), lower = limited,
    upper = limited, group = grouped, slope.weights = list(penalty = "SLOPE")
  )
  for (name in names(fields)) {
    right <- specify(input, fields[[name]])[[name]]
    for (wrong in list(right[-1], c(right, right[1]), right[0])) {
      expect_error(
        core(fields[[name]], stats::setNames(list(wrong), name)), paste0("`", name, "` has length")
      )
    }
  }
  expect_error(core(X = d$X[-1, ]), "`weights` has length 20 where 19")
  expect_error(core(X = to_sparse(d$X[, -1])), "`factor` has length 5 where 4")
  expect_error(core(grouped, list(group.weights = 1)), "`group` has no weight")
  expect_error(core(list(penalty = "L0"), list(size = c(2L, -1L))), "`size` does not increase")
  expect_error(core(changes = list(nlambda = NA_real_)), "`nlambda` is not a count")
})

test_that("held-out rows must be distinct rows of X", {
  for (rows in list(0L, 21L, NA_integer_, c(2L, 2L), integer(), 1:20)) {
    expect_error(core(rows = list(rows)), "`held.out`|does not exist")
  }
  expect_length(core(rows = list(c(1L, 20L)))$folds, 1)
})

test_that("a matrix's own description must be sound", {
  X <- to_sparse(d$X)
  attr(X, "x") <- seq_along(X@x)
  expect_error(core(X = X), "invalid slots")
  path <- tempfile()
  writeBin(c(d$X), path)
  file <- list(path = path, rows = 20, cols = 4, stride = 20, first = 0)
  expect_error(core(X = replace(file, "first", -1)), "`first` is not a count")
  expect_error(core(X = replace(file, "stride", 10)), "shape")
})

test_that("the smaller entry points check their lengths", {
  session <- new_session()
  expect_error(core_predict_links(d$X, matrix(1, 4), 0, session), "not a sparse matrix")
  expect_error(core_predict_links(d$X, to_sparse(diag(3)), 0, session), "does not match")
  scores <- function(weights, rows) {
    scaling <- list(intercept = TRUE, standardize = TRUE, weights = rep(0.05, weights))
    vectors <- list(dots = matrix(1, 20), squares = matrix(1, rows))
    core_column_scores(d$X, scaling, vectors, session)
  }
  expect_error(scores(19, 20), "`weights` has length 19")
  expect_error(scores(20, 19), "`squares` has length 19")
  expect_error(core_proximal_map(specify(input, list()), numeric(6), 1, 1), "`v` has")
  callbacks <- list(value = sum, gradient = sum, hessian = sum, finished = sum)
  minimize <- function(level) core_minimize_farsa(callbacks, c(1, 1), level, sieve.control())
  expect_error(minimize(1), "`level` has length 1")
  expect_error(minimize(c(1, 1)), "`gradient` has length 1")
  for (shape in list(1L, c(1L, 2L), c(2L, 9L))) {
    text <- rawConnection(charToRaw("1 1:1 3:1\n"))
    next_bytes <- function() readBin(text, "raw", 100)
    expect_error(core_parse_libsvm(next_bytes, 9, function(...) shape), "internal error")
    close(text)
  }
})
