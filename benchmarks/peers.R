# The other packages, on one thread. Each returns coefficients with the intercept in the first row.

# The packages that each suite uses. A suite leaves out the missing ones, except those `required`.
suite_packages <- list(
  intervals = "survival", discoveries = "survival", inference = c("glmnet", "stabs"),
  groups = "grpreg", tables = "glmnet", interactions = "glinternet",
  lasso = c("glmnet", "MASS"), hard = "glmnet", cliffs = "glmnet",
  peers = c("MASS", "bigmemory", "biglasso", "picasso", "adelie"), threads = "MASS",
  MCP = c("ncvreg", "MASS"), SCAD = c("ncvreg", "MASS"), cv = c("glmnet", "MASS"),
  chosen = c("glmnet", "MASS"), chosen.concave = c("ncvreg", "MASS"), methods = "glmnet",
  L0 = c("MASS", "abess", "L0Learn"), families = c("glmnet", "survival"),
  structured = c("adelie", "sparsegl", "SLOPE"), subsets = c("abess", "leaps"),
  selection = c("glmnet", "ncvreg", "MASS", "abess", "L0Learn"),
  proof = c("leaps", "lmSubsets"), headline = "glmnet", files = c("bigmemory", "biglasso"),
  polygenic = "bigstatsr", pgen = "pgenlibr",
  genotypes = "glmnet", losses = c("glmnet", "MASS", "statmod", "hqreg")
)
required <- c("glmnet", "ncvreg", "MASS", "survival")

has <- function(package) requireNamespace(package, quietly = TRUE)

ours <- function(d, ..., threads = 1) {
  sievepath::fit(d$X, d$y, d$family, ..., threads = threads)
}

no_sieve <- sievepath::sieve.control(sieve = FALSE)

# glmnet divides its gaussian ridge term by sd(y), which the arguments undo.
run_glmnet <- function(d, thresh = NULL) {
  spread <- if (d$family == "gaussian") sqrt(mean((d$y - mean(d$y))^2)) else 1
  k <- d$alpha + (1 - d$alpha) * spread
  settings <- if (!is.null(thresh)) list(thresh = thresh, maxit = 1e8)
  if (length(settings) && "control" %in% names(formals(glmnet::glmnet))) {
    settings <- list(control = settings)
  }
  call <- c(alist(d$X, d$y, d$family, alpha = d$alpha / k, lambda = d$lambda * k), settings)
  eval(as.call(c(quote(glmnet::glmnet), call)))
}

adelie_family <- function(d) {
  if (d$family == "gaussian") adelie::glm.gaussian(d$y) else adelie::glm.binomial(d$y)
}

adelie_beta <- function(fit) {
  parts <- stats::coef(fit)
  rbind(c(parts$intercepts), t(as.matrix(parts$betas)))
}

# Each has a function that prepares a run, and one that reads its coefficients.
lasso_peers <- list(
  biglasso = list(
    prepare = function(d) {
      X <- bigmemory::as.big.matrix(d$X, shared = FALSE)
      function() biglasso::biglasso(X, d$y, family = d$family, lambda = d$lambda)
    },
    beta = function(fit) fit$beta
  ),
  picasso = list(
    prepare = function(d) {
      function() picasso::picasso(d$X, d$y, lambda = d$lambda, family = d$family)
    },
    beta = function(fit) rbind(c(fit$intercept), as.matrix(fit$beta))
  ),
  adelie = list(
    prepare = function(d) {
      function() adelie::grpnet(d$X, adelie_family(d), lambda = d$lambda, early_exit = FALSE)
    },
    beta = adelie_beta
  )
)

# These take standardized data, and are tightened toward our accuracy.
structured_peers <- list(
  group = list(
    adelie = function(d, f) {
      adelie_beta(adelie::grpnet(
        d$X, adelie_family(d),
        groups = which(!duplicated(f$group)), lambda = f$lambda, standardize = FALSE, tol = 1e-14,
        irls_tol = 1e-12, early_exit = FALSE
      ))
    },
    sparsegl = function(d, f) run_sparsegl(d, f, 0)
  ),
  sparse.group = list(sparsegl = function(d, f) run_sparsegl(d, f, f$mix)),
  SLOPE = list(SLOPE = function(d, f) {
    stats::coef(SLOPE::SLOPE(
      d$X, d$y, d$family,
      scale = "none", lambda = f$slope.weights, alpha = f$lambda, tol = 1e-6, threads = 1,
      max_variables = ncol(d$X), tol_dev_change = 0
    ))
  }),
  exclusive = list()
)

run_sparsegl <- function(d, f, mix) {
  stats::coef(sparsegl::sparsegl(
    d$X, d$y, as.integer(f$group), d$family,
    lambda = f$lambda, asparse = mix, standardize = FALSE, eps = 1e-12
  ))
}
