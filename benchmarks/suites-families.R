# The families beyond the linear and logistic: first survival times, classes and several responses.

# `count` predictors of unit variance, each a combination of the same `k` columns.
shared_signals <- function(X, k, count) {
  scale(X[, sample(ncol(X), k)] %*% matrix(stats::rnorm(k * count), k))
}

# Exponential times, a third of them censored, on a grid of at most `distinct` values.
survival_data <- function(n, p, rho, distinct = n) {
  X <- markov_columns(n, p, rho)
  time <- stats::rexp(n) / exp(drop(shared_signals(X, 20, 1)))
  y <- survival::Surv(ceiling(rank(time) * distinct / n), stats::runif(n) > 1 / 3)
  list(X = X, y = y, family = "cox")
}

class_data <- function(n, p, classes) {
  X <- markov_columns(n, p, 0.5)
  odds <- exp(2 * shared_signals(X, 20, classes))
  y <- apply(odds, 1, function(row) sample(classes, 1, prob = row))
  list(X = X, y = factor(y), family = "multinomial")
}

response_data <- function(n, p, responses) {
  X <- markov_columns(n, p, 0.5)
  y <- shared_signals(X, 20, responses) + stats::rnorm(n * responses)
  list(X = X, y = y, family = "mgaussian")
}

family_cases <- list(
  "Cox, 300 x 20,000" = function() survival_data(300, 2e4, 0.5),
  "Cox, 10,000 x 200, tied" = function() survival_data(1e4, 200, 0.5, distinct = 100),
  "4 classes, 250 x 10,000" = function() class_data(250, 1e4, 4),
  "8 classes, 3,000 x 100" = function() class_data(3000, 100, 8),
  "5 responses, 250 x 10,000" = function() response_data(250, 1e4, 5),
  "20 responses, 1,000 x 400" = function() response_data(1000, 400, 20)
)

# The arguments that make glmnet fit the same model.
glmnet_options <- list(
  cox = list(cox.ties = "efron"), multinomial = list(type.multinomial = "grouped")
)

suites$families <- function() {
  for_each(family_cases, function(name, d) {
    lambda <- suppressWarnings(ours(d))$lambda
    peer <- function(...) glmnet::glmnet(d$X, d$y, d$family, lambda = lambda, ...)
    rbind(
      contest(name, "sievepath", function() ours(d, lambda = lambda)),
      contest(name, "glmnet", function() do.call(peer, as.list(glmnet_options[[d$family]])))
    )
  })
}

# Costs, overdispersed counts and outliers.

# A response for each family, from the same predictor of unit variance in `k` columns.
loss_data <- function(n, p, k = 10) {
  X <- markov_columns(n, p, 0.5)
  beta <- replace(numeric(p), round(seq(1, p, length.out = k)), rep_len(c(1, -1), k) / sqrt(k))
  eta <- drop(X %*% beta)
  mu <- exp(1 + eta)
  list(X = X, beta = beta, y = list(
    poisson = stats::rpois(n, mu), gamma = stats::rgamma(n, 2, 2 / mu),
    tweedie = stats::rgamma(n, stats::rpois(n, sqrt(mu)), 1 / sqrt(mu)),
    negbin = stats::rnbinom(n, 3, mu = mu), huber = eta + stats::rt(n, 3) / 2
  ))
}

huber_delta <- 0.75

# Each family with its parameter given, and the run of its peer on our lambdas.
loss_races <- local({
  by_glmnet <- function(object) {
    function(d, lambda) {
      as.matrix(stats::coef(glmnet::glmnet(d$X, d$y, object(), lambda = lambda)))
    }
  }
  # hqreg divides Huber's loss by delta.
  by_hqreg <- function(d, lambda) {
    hqreg::hqreg(d$X, d$y, "huber", huber_delta, lambda = lambda / huber_delta)$beta
  }
  race <- function(family, peer, needs, run) {
    list(family = family, peer = peer, needs = needs, run = run)
  }
  list(
    gamma = race("gamma", "glmnet", "glmnet", by_glmnet(function() stats::Gamma("log"))),
    tweedie = race("tweedie", "glmnet", "statmod", by_glmnet(function() statmod::tweedie(1.5, 0))),
    negbin = race(
      sieve.family("negbin", theta = 3), "glmnet", "MASS",
      by_glmnet(function() MASS::negative.binomial(3))
    ),
    huber = race(sieve.family("huber", delta = huber_delta), "hqreg", "hqreg", by_hqreg)
  )
})

race_loss <- function(size, data, name) {
  race <- loss_races[[name]]
  case <- paste0(name, ", ", size)
  d <- list(X = data$X, y = data$y[[name]], family = race$family)
  f <- ours(d)
  violation <- function(beta) {
    f$beta[, seq_len(ncol(beta))] <- beta
    list(kkt = max(certify(f, d$X, d$y)$kkt[seq_len(ncol(beta))]))
  }
  counts <- list(X = d$X, y = data$y$poisson, family = "poisson")
  rbind(
    contest(case, "sievepath", function() ours(d), function(own) violation(own$beta)),
    if (!is.character(race$family)) {
      contest(case, "with the pilot", function() ours(replace(d, "family", name)))
    },
    contest(case, "our Poisson", function() ours(counts)),
    if (has(race$needs)) contest(case, race$peer, function() race$run(d, f$lambda), violation, 60)
  )
}

suites$losses <- function() {
  sizes <- list(
    "300 x 10,000" = function() loss_data(300, 1e4), "20,000 x 100" = function() loss_data(2e4, 100)
  )
  for_each(sizes, function(size, data) {
    do.call(rbind, lapply(names(loss_races), race_loss, size = size, data = data))
  })
}

# MCP's choice by "auto" under normal errors, without outliers and with 5% of 50 deviations.
outlier_trial <- function(n, p) {
  d <- loss_data(n, p, 8)
  clean <- drop(d$X %*% d$beta) + stats::rnorm(n) / 2
  dirty <- clean + c(sample(c(-25, 25), n / 20, TRUE), numeric(n - n / 20))
  judge <- function(y, family) {
    f <- ours(list(X = d$X, y = y, family = family), penalty = "MCP")
    beta <- suppressWarnings(stats::coef(f, which = "auto"))[-1]
    c(
      true = sum(beta[d$beta != 0] != 0), false = sum(beta[d$beta == 0] != 0),
      squared.error = sum((beta - d$beta)^2)
    )
  }
  rbind(
    "least squares, clean" = judge(clean, "gaussian"), "Huber, clean" = judge(clean, "huber"),
    "least squares, outliers" = judge(dirty, "gaussian"), "Huber, outliers" = judge(dirty, "huber")
  )
}

suites$outliers <- function() {
  sizes <- list("300 x 1,000" = function() c(300, 1000), "1,000 x 50" = function() c(1000, 50))
  for_each(sizes, function(name, size) {
    means <- rowMeans(replicate(200, outlier_trial(size[1], size[2])), dims = 2)
    do.call(rbind, lapply(rownames(means), function(method) record(name, method, means[method, ])))
  })
}

# The share of true effects, and of their null neighbours, that 95% intervals cover.
suites$loss.intervals <- function() {
  sizes <- list("200 x 400" = function() c(200, 400), "300 x 100" = function() c(300, 100))
  for_each(sizes, function(name, size) {
    covered <- replicate(200, {
      d <- loss_data(size[1], size[2], 5)
      parm <- c(which(d$beta != 0), which(d$beta != 0)[1:4] + 1)
      vapply(names(loss_races), function(family) {
        f <- ours(list(X = d$X, y = d$y[[family]], family = family), nlambda = 2)
        limits <- stats::confint(f, d$X, d$y[[family]], parm = parm, threads = 1)
        inside <- limits[, 1] <= d$beta[parm] & d$beta[parm] <= limits[, 2]
        c(effects = mean(inside[1:5]), nulls = mean(inside[-(1:5)]))
      }, numeric(2))
    })
    means <- rowMeans(covered, dims = 2)
    do.call(rbind, lapply(colnames(means), function(family) record(name, family, means[, family])))
  })
}
