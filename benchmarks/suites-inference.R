# Confidence intervals, discoveries, stability selection, groups and relaxed fits.

# A response to the linear predictor `eta`. A quarter of the survival times are censored.
response_to <- function(eta, family) {
  n <- length(eta)
  switch(family,
    gaussian = eta + stats::rnorm(n),
    binomial = stats::rbinom(n, 1, stats::plogis(eta)),
    poisson = stats::rpois(n, exp(eta)),
    cox = survival::Surv(stats::rexp(n) / exp(eta), stats::runif(n) > 1 / 4)
  )
}

# A design for coverage has the arguments of fit() as `data`, the `others` that confint() does not
# take, and the true `beta`. Here the columns at `places` have `effects` for each standard
# deviation. `noise` is added to the linear predictor.
with_effects <- function(X, places, effects, family, noise = 0) {
  beta <- replace(numeric(ncol(X)), places, effects / apply(X[, places], 2, stats::sd))
  eta <- drop(X %*% beta)
  y <- response_to(eta - mean(eta) + noise, family)
  list(data = list(X = X, y = y), others = list(family = family), beta = beta)
}

effect_unit <- c(gaussian = 0.6, binomial = 0.7, poisson = 0.3, cox = 0.45)

# Two neighbours' effects cancel, two add up, one stands alone and one is small.
chained_design <- function(family, n = 400, rho = 0.7, X = markov_columns(n, 300, rho), ...) {
  effects <- effect_unit[[family]] * c(1, -1, 1, 1, -1, 0.3)
  with_effects(X, c(1, 2, 50, 51, 100, 150), effects, family, ...)
}

# Five random columns of a public data set have effects. Those that repeat another are removed.
real_design <- function(name, family) {
  X <- public_data(name)$X
  if (is.null(X)) {
    return(NULL)
  }
  X <- X[, apply(X, 2, stats::sd) > 0 & !duplicated(t(X))]
  function() with_effects(X, sample(ncol(X), 5), effect_unit[[family]] * c(2, -2, 1, 1, -1), family)
}

# A factor with a rare reference level and graded effects, beside 250 columns. It depends on the
# first of them, which has an effect too.
factor_design <- function(levels, family) {
  X <- markov_columns(400, 250, 0.5)
  ends <- cumsum(c(0, 0.5, rep(1, levels - 1))) / (levels - 0.5)
  level <- cut(rank(X[, 1] + 2 * stats::rnorm(400)) / 400, c(ends[-levels - 1], 1), labels = FALSE)
  effects <- effect_unit[[family]] * c(0, seq(1, 2, length.out = levels - 1))
  y <- response_to(effects[level] - mean(effects) + 0.2 * X[, 1], family)
  list(
    data = list(X = data.frame(level = factor(level), X), y = y), others = list(family = family),
    beta = c(effects[-1], 0.2, numeric(249))
  )
}

with_weights <- function(d, weights, type) {
  d$data$weights <- weights
  d$others$weight.type <- type
  d
}

weighted_designs <- list(
  "precision weights, gaussian" = function() {
    variance <- exp(stats::runif(400, 0, 3))
    d <- chained_design("gaussian", noise = stats::rnorm(400, sd = sqrt(variance - 1)))
    with_weights(d, 1 / variance, "precision")
  },
  "sampling weights, gaussian" = function() {
    with_weights(chained_design("gaussian"), exp(stats::rnorm(400, sd = 0.8)), "sampling")
  },
  "class weights, binomial" = function() {
    d <- chained_design("binomial", noise = -2, n = 600)
    with_weights(d, 1 + 4 * d$data$y, "sampling")
  },
  "sampling weights, cox" = function() {
    with_weights(chained_design("cox"), exp(stats::rnorm(400, sd = 0.6)), "sampling")
  },
  "rates weighted by exposure, poisson" = function() {
    exposure <- stats::runif(400, 0.02, 0.2)
    d <- chained_design("poisson", noise = log(20 * exposure))
    d$data$y <- d$data$y / exposure
    with_weights(d, exposure, "sampling")
  },
  "frequency weights, binomial" = function() {
    row <- sample(200, 600, TRUE)
    d <- chained_design("binomial", X = markov_columns(200, 300, 0.7)[row, ])
    cell <- paste(row, d$data$y)
    first <- !duplicated(cell)
    d$data <- list(X = d$data$X[first, ], y = d$data$y[first])
    with_weights(d, tabulate(match(cell, cell[first])), "frequency")
  }
)

# Half of each column's variance lies between the ids. In the linear model so does the noise's, and
# in the others a row may repeat the one before it.
clustered_design <- function(family, ids, size) {
  id <- rep(seq_len(ids), each = size)
  X <- (markov_columns(ids, 300, 0.7)[id, ] + markov_columns(length(id), 300, 0.7)) / sqrt(2)
  d <- chained_design(family, X = X, noise = if (family == "gaussian") stats::rnorm(ids)[id] else 0)
  fresh <- family == "gaussian" | !duplicated(id) | stats::runif(length(id)) < 0.5
  row <- which(fresh)[cumsum(fresh)]
  d$data <- list(X = d$data$X[row, ], y = d$data$y[row], id = id)
  d
}

coverage_designs <- function() {
  across <- function(label, make, ...) {
    cases <- expand.grid(..., stringsAsFactors = FALSE)
    makers <- .mapply(function(...) function() make(...), cases, NULL)
    stats::setNames(makers, do.call(sprintf, c(label, cases)))
  }
  families <- names(effect_unit)
  overdispersed <- function() chained_design("poisson", noise = log(stats::rgamma(400, 2, 1)))
  c(
    across("%s, correlation %s", function(family, rho) chained_design(family, rho = rho),
           family = families, rho = c(0.5, 0.9)),
    list("poisson, overdispersed" = overdispersed),
    Filter(Negate(is.null), list(
      "columns of colon-cancer, gaussian" = real_design("colon-cancer", "gaussian"),
      "columns of triazines, poisson" = real_design("triazines_scale", "poisson"),
      "columns of sonar, binomial" = real_design("sonar_scale", "binomial"),
      "columns of madelon, cox" = real_design("madelon", "cox")
    )),
    across("factor of %d levels, %s", factor_design, levels = c(3, 10, 30), family = families[1:2]),
    weighted_designs,
    across("%s, 80 ids of 5 rows", function(family) clustered_design(family, 80, 5),
           family = families),
    list("gaussian, 15 ids of 30 rows" = function() clustered_design("gaussian", 15, 30))
  )
}

# The share of the effects, and of three zeros beside them, that 95% intervals cover.
coverage_trial <- function(d) {
  effects <- which(d$beta != 0)
  zeros <- utils::head(setdiff(c(effects, effects + 1) %% length(d$beta) + 1, effects), 3)
  asked <- c(effects, zeros)
  f <- do.call(sievepath::fit, c(d$data, d$others, nlambda = 1, threads = 1))
  limits <- do.call(stats::confint, c(list(f, parm = asked, threads = 1), d$data))
  covered <- (limits[, 1] <= d$beta[asked] & d$beta[asked] <= limits[, 2]) %in% TRUE
  c(
    effects = mean(covered[asked %in% effects]), zeros = mean(covered[asked %in% zeros]),
    infinite = mean(is.infinite(limits[, 1]))
  )
}

# The mean of trial() over so many seeds.
mean_of_trials <- function(count, trial) {
  trials <- lapply(seq_len(count), function(seed) {
    set.seed(seed)
    suppressMessages(suppressWarnings(trial()))
  })
  Reduce(`+`, trials) / count
}

suites$intervals <- function(count = 300, designs = coverage_designs()) {
  do.call(rbind, lapply(names(designs), function(name) {
    record(name, "confint", mean_of_trials(count, function() coverage_trial(designs[[name]]())))
  }))
}

# What discoveries() and stability() find among 500 columns, of which ten or none matter.
suites$discoveries <- function(count = 100) {
  cases <- expand.grid(family = names(effect_unit), true = c(10, 0), stringsAsFactors = FALSE)
  do.call(rbind, Map(function(family, true) {
    figures <- mean_of_trials(count, function() {
      places <- 1:10 * 45
      effects <- (true > 0) * 0.6 * effect_unit[[family]] * rep(c(1, -1), 5)
      d <- with_effects(markov_columns(400, 500, 0.5), places, effects, family)$data
      judge <- function(found) {
        right <- sum(found %in% places[seq_len(true)])
        false <- length(found) - right
        c(true = right, false = false, rate = false / max(length(found), 1))
      }
      f <- sievepath::fit(d$X, d$y, family, nlambda = 1, threads = 1)
      rbind(
        discoveries = judge(which(sievepath::discoveries(f, d$X, d$y, threads = 1)$found)),
        stability = judge(sievepath::stability(d$X, d$y, family, threads = 1)$selected)
      )
    })
    case <- paste0(family, ", ", true, " effects")
    do.call(rbind, lapply(rownames(figures), function(way) record(case, way, figures[way, ])))
  }, cases$family, cases$true))
}

# Intervals for every column beside one cross-validation of glmnet, and stability selection beside
# stabs with glmnet, on the same halves.
suites$inference <- function() {
  make <- function(n, p, family = "gaussian") {
    set.seed(1)
    d <- chained_design(family, X = markov_columns(n, p, 0.5))$data
    colnames(d$X) <- paste0("V", seq_len(p))
    c(d, list(label = sprintf("%s, %d x %d", family, n, p), family = family))
  }
  beside_glmnet <- function(name, test, d) {
    f <- sievepath::fit(d$X, d$y, d$family, nlambda = 1)
    case <- paste0(name, ": ", d$label)
    rbind(
      contest(case, "sievepath", function() test(f, d$X, d$y, threads = 1)),
      contest(case, "cv.glmnet", function() glmnet::cv.glmnet(d$X, d$y, family = d$family))
    )
  }
  beside_stabs <- function(d) {
    halves <- stabs::subsample(rep(1, nrow(d$X)), B = 50)
    own <- function() sievepath::stability(d$X, d$y, d$family, fold = halves, threads = 1)
    q <- own()$q
    peer <- function() {
      stabs::stabsel(
        d$X, d$y, stabs::glmnet.lasso, list(family = d$family), cutoff = 0.75, q = q,
        folds = halves, assumption = "none", papply = lapply
      )
    }
    case <- paste("stability:", d$label)
    rbind(contest(case, "sievepath", own), contest(case, "stabs", peer))
  }
  shapes <- list(list(100, 500), list(200, 1000, "binomial"), list(200, 1e4), list(2000, 200))
  rbind(
    beside_glmnet("confint", stats::confint, make(100, 4000)),
    beside_glmnet("confint", stats::confint, make(500, 2000, "binomial")),
    beside_glmnet("discoveries", sievepath::discoveries, make(500, 1e5)),
    if (has("stabs")) do.call(rbind, lapply(shapes, function(s) beside_stabs(do.call(make, s))))
  )
}

# Groups of five neighbouring columns, of which four matter.
grouped_case <- function(n, p, family) {
  X <- markov_columns(n, p, 0.5)
  y <- response_to(drop(X[, 1:20] %*% stats::rnorm(20, sd = 0.4)), family)
  list(X = X, y = y, family = family)
}

suites$groups <- function() {
  cases <- list(
    "gaussian, 300 x 20,000" = function() grouped_case(300, 2e4, "gaussian"),
    "binomial, 300 x 20,000" = function() grouped_case(300, 2e4, "binomial"),
    "gaussian, 5,000 x 500" = function() grouped_case(5000, 500, "gaussian")
  )
  for_each(cases, function(name, d) {
    group <- ceiling(seq_len(ncol(d$X)) / 5)
    do.call(rbind, lapply(c("grLasso", "grMCP"), function(penalty) {
      lambda <- suppressWarnings(ours(d, penalty, group = group))$lambda
      case <- paste0(penalty, ": ", name)
      peer <- function() grpreg::grpreg(d$X, d$y, group, penalty, d$family, lambda = lambda)
      rbind(
        contest(case, "sievepath", function() ours(d, penalty, group = group, lambda = lambda)),
        if (has("grpreg")) contest(case, "grpreg", peer)
      )
    }))
  })
}

suites$relax <- function() {
  shapes <- list(c(300, 2e4), c(1000, 1000), c(2e4, 200))
  cases <- expand.grid(shape = shapes, family = c("gaussian", "binomial"), stringsAsFactors = FALSE)
  do.call(rbind, Map(function(shape, family) {
    set.seed(1)
    d <- grouped_case(shape[1], shape[2], family)
    case <- sprintf("%s, %d x %d", family, shape[1], shape[2])
    rbind(
      contest(case, "sievepath", function() ours(d)),
      contest(case, "sievepath, relaxed", function() ours(d, relax = TRUE))
    )
  }, cases$shape, cases$family))
}
