#' @description
#' sievepath fits the lasso and related sparse regression models, for numeric responses, classes,
#' counts and survival times. It is meant for data with many columns, of which few matter. Each
#' model comes with a *certificate*: a check that it solves its optimization problem.
#'
#' The name comes from *adaptive sieving* (Yuan et al. 2023). Each model is solved on a few columns,
#' and others are added only if they violate the conditions for a solution.
#'
#' @section Where to start:
#' `vignette("sievepath")` works through an analysis, and `vignette("comparison")` translates calls
#' to glmnet, ncvreg and grpreg. An analysis usually has these steps:
#'
#' 1. [fit()] fits a *path*: a sequence of models, from heavily to lightly penalized.
#' 2. [cv.fit()] chooses the model that predicts best. To find which variables matter, use the
#' criterion described in [choosing].
#' 3. [summary()][summary.sievepath], [plot()][plot.sievepath] and [confint()][confint.sievepath]
#' describe the chosen model.
#' 4. [predict()][predict.sievepath] applies it to new data, and [assess()] scores the predictions.
#'
#' @section Options:
#' Set these with [options()].
#'
#' * `sievepath.threads` is the default number of threads. If it is not set, two are used, or fewer
#'   if the environment variable `OMP_NUM_THREADS` says so. No fit uses more than
#'   `OMP_THREAD_LIMIT`.
#' * `sievepath.progress` turns the progress bar on (`TRUE`) or off (`FALSE`). By default the bar
#'   appears in an interactive session once a fit has run for two seconds.
#' * `sievepath.kernels = "portable"` turns off the code for particular processors; see
#'   [sieve.control()]. The environment variable `SIEVEPATH_KERNELS` does the same.
#'
#' @references
#' Yuan, Y., Lin, M., Sun, D. and Toh, K.-C. (2023). Adaptive sieving: a dimension reduction
#' technique for sparse optimization problems. Preprint.
#' @examples
#' # Which of 1,000 columns matter? The true answer is the first two.
#' set.seed(1)
#' X <- matrix(rnorm(100 * 1000), 100)
#' y <- 2 * X[, 1] - X[, 2] + rnorm(100)
#' path <- fit(X, y, penalty = "MCP") # the minimax concave penalty
#' summary(path)
#' @useDynLib sievepath, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom stats coef predict fitted residuals logLik deviance nobs AIC BIC update confint
#' @importClassesFrom Matrix dgCMatrix
"_PACKAGE"

# The layout of saved objects. A change to it needs one more of `migrations`, and a test fixture.
format_version <- 3L

# What is found out once, when the package loads.
loaded <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  loaded$pid <- Sys.getpid()
  loaded$empty_sparse <- methods::new("dgCMatrix")
  for (package in names(registrations)) {
    setHook(packageEvent(package, "onLoad"), registrations[[package]])
    if (isNamespaceLoaded(package)) registrations[[package]]()
  }
}

# What to tell other packages, once they are loaded too.
registrations <- list(generics = register_with_generics, parsnip = register_with_parsnip)

.onUnload <- function(libpath) {
  for (package in names(registrations)) {
    event <- packageEvent(package, "onLoad")
    others <- Filter(function(hook) !identical(hook, registrations[[package]]), getHook(event))
    setHook(event, others, "replace")
  }
}
