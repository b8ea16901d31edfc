# How well each package's defaults choose a model: false and true variables, and test error.

selection_folds <- 10
simulated_test_rows <- 1000

# Test probabilities are kept this far from 0 and 1, as in glmnet's and ncvreg's deviance, so that
# one row cannot decide a mean.
probability_margin <- 1e-5

# A case has a number of `repeats`, and a function that draws data with their `train` rows.
simulated_case <- function(n, p, rho, k, family, repeats) {
  draw <- function() {
    d <- markov_data(n + simulated_test_rows, p, rho, max(k, 1), family)
    if (k == 0) d[c("y", "true")] <- list(sample(d$y), integer())
    c(d, list(train = seq_len(n)))
  }
  list(draw = draw, repeats = repeats)
}

# Two thirds of the rows train. Columns that are constant in those are dropped, for abess's sake.
public_case <- function(name, family, repeats) {
  d <- public_data(name, family)
  draw <- function() {
    d$train <- which(dealt(d, 3) > 1)
    d$X <- d$X[, apply(d$X[d$train, ], 2, function(x) any(x != x[1]))]
    d
  }
  if (!is.null(d)) list(draw = draw, repeats = repeats)
}

# Deals the rows at random into `parts`, class by class for the binomial family.
dealt <- function(d, parts) {
  stratum <- if (d$family == "binomial") d$y else numeric(length(d$y))
  rank(stratum, ties.method = "random") %% parts + 1
}

# The slower a case is for the peers, the fewer its repeats.
selection_cases <- list(
  "noise, gaussian" = function() simulated_case(100, 1000, 0.5, 0, "gaussian", 24),
  "noise, binomial" = function() simulated_case(150, 1000, 0.5, 0, "binomial", 12),
  "wide, gaussian" = function() simulated_case(100, 1000, 0.5, 5, "gaussian", 24),
  "wide, binomial" = function() simulated_case(200, 1000, 0.5, 5, "binomial", 12),
  "correlated, gaussian" = function() simulated_case(200, 200, 0.9, 10, "gaussian", 24),
  "correlated, binomial" = function() simulated_case(150, 300, 0.9, 5, "binomial", 12),
  "housing" = function() public_case("housing_scale", "gaussian", 30),
  "bodyfat" = function() public_case("bodyfat_scale", "gaussian", 30),
  "mpg" = function() public_case("mpg_scale", "gaussian", 30),
  "pyrim" = function() public_case("pyrim_scale", "gaussian", 30),
  "triazines" = function() public_case("triazines_scale", "gaussian", 30),
  "heart" = function() public_case("heart_scale", "binomial", 30),
  "australian" = function() public_case("australian_scale", "binomial", 30),
  "sonar" = function() public_case("sonar_scale", "binomial", 12),
  "ionosphere" = function() public_case("ionosphere_scale", "binomial", 9),
  "colon cancer" = function() public_case("colon-cancer", "binomial", 15),
  "leukemia" = function() public_case("leu", "binomial", 9),
  "duke" = function() public_case("duke", "binomial", 9),
  "arcene" = function() public_case("arcene", "binomial", 6)
)

# A chooser takes training data with their `fold`, and the arguments that name the penalty. It
# returns the coefficients of each of its choices, intercept first.
choosers <- list(
  sievepath = function(d, ...) {
    cv <- sievepath::cv.fit(d$X, d$y, d$family, ..., fold = d$fold, threads = 1)
    # A ridge model has every variable, which leaves the criteria nothing to choose.
    criteria <- if (cv$fit$alpha > 0) c(auto = "auto", hbic = "hbic", ebic = "ebic")
    c(
      lapply(criteria, function(which) stats::coef(cv$fit, which = which)),
      list(CV = stats::coef(cv), "CV 1se" = stats::coef(cv, which = "1se"))
    )
  },
  glmnet = function(d, penalty, ...) {
    cv <- glmnet::cv.glmnet(d$X, d$y, family = d$family, ..., foldid = d$fold)
    list("glmnet 1se" = stats::coef(cv), "glmnet min" = stats::coef(cv, s = "lambda.min"))
  },
  ncvreg = function(d, ...) {
    list(ncvreg = stats::coef(ncvreg::cv.ncvreg(d$X, d$y, family = d$family, ..., fold = d$fold)))
  },
  abess = function(d, penalty) {
    best <- function(...) {
      f <- abess::abess(d$X, d$y, family = d$family, ..., num.threads = 1)
      stats::coef(f, support.size = f$best.size)
    }
    list(
      abess = best(),
      "abess CV" = best(tune.type = "cv", nfolds = selection_folds, foldid = d$fold)
    )
  },
  # L0Learn draws its own folds. It rounds their size up, and fails if the rows then run out.
  L0Learn = function(d, penalty) {
    loss <- c(gaussian = "SquaredError", binomial = "Logistic")[[d$family]]
    n <- length(d$y)
    folds <- Find(function(k) (k - 1) * ceiling(n / k) < n, selection_folds:2)
    cv <- L0Learn::L0Learn.cvfit(d$X, d$y, loss, nFolds = folds)
    best <- which.min(cv$cvMeans[[1]])
    list(L0Learn = c(cv$fit$a0[[1]][best], cv$fit$beta[[1]][, best]))
  }
)

selection_penalties <- list(
  lasso = list(arguments = list(penalty = "lasso"), peers = c("glmnet", "ncvreg")),
  "elastic net" = list(
    arguments = list(penalty = "lasso", alpha = 0.5), peers = c("glmnet", "ncvreg")
  ),
  ridge = list(arguments = list(penalty = "lasso", alpha = 0), peers = "glmnet"),
  MCP = list(arguments = list(penalty = "MCP"), peers = "ncvreg"),
  L0 = list(arguments = list(penalty = "L0"), peers = c("abess", "L0Learn"))
)

# The mean squared error or mean deviance on the test rows, and the variables chosen.
judge_choice <- function(beta, d) {
  beta <- as.vector(beta)
  chosen <- which(beta[-1] != 0)
  y <- d$y[-d$train]
  eta <- beta[1] + drop(d$X[-d$train, chosen, drop = FALSE] %*% beta[chosen + 1])
  loss <- switch(d$family,
    gaussian = (y - eta)^2,
    binomial = -2 * log(pmax(stats::plogis((2 * y - 1) * eta), probability_margin))
  )
  c(
    error = mean(loss), variables = length(chosen),
    if (!is.null(d$true)) c(false = sum(!chosen %in% d$true), true = sum(chosen %in% d$true))
  )
}

# Metrics by choices, for one penalty on one draw.
judge_choosers <- function(d, penalty) {
  train <- list(X = d$X[d$train, ], y = d$y[d$train], family = d$family, fold = d$fold)
  choices <- lapply(c("sievepath", Filter(has, penalty$peers)), function(package) {
    suppressWarnings(do.call(choosers[[package]], c(list(train), penalty$arguments)))
  })
  sapply(do.call(c, choices), judge_choice, d)
}

race_selection <- function(name, case) {
  draws <- lapply(seq_len(case$repeats), function(seed) {
    set.seed(seed)
    d <- case$draw()
    d$fold <- dealt(list(y = d$y[d$train], family = d$family), selection_folds)
    lapply(selection_penalties, judge_choosers, d = d)
  })
  do.call(rbind, lapply(names(selection_penalties), function(penalty) {
    means <- Reduce(`+`, lapply(draws, `[[`, penalty)) / case$repeats
    do.call(rbind, lapply(colnames(means), function(method) {
      record(paste0(penalty, ": ", name), method, means[, method])
    }))
  }))
}

suites$selection <- function() for_each(selection_cases, race_selection)
