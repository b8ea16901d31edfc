# The experiments of Chen, Curtis and Robinson on FaRSA, and of Zhang and Liu on ISTA.

farsa_files <- c(
  fourclass = "fourclass", svmguide1 = "svmguide1", australian = "australian_scale",
  splice = "splice_scale", heart = "heart_scale", german.numer = "german.numer",
  diabetes = "diabetes", madelon = "madelon", w8a = "w8a", a9a = "a9a", sonar = "sonar_scale",
  svmguide3 = "svmguide3", mushrooms = "mushrooms", "colon-cancer" = "colon-cancer",
  leukaemia = "leu", "duke-breast-cancer" = "duke"
)

# Table 2.
suites$farsa <- function() {
  makers <- lapply(farsa_files, function(file) {
    function() public_data(file, dense = !file %in% c("w8a", "a9a", "mushrooms"))
  })
  for_each(makers, function(name, d) {
    n <- nrow(d$X)
    run <- function(...) function() fit_unscaled(d, lambda = 1 / n, ...)
    judge <- function(f) {
      list(objective = (f$loss / 2 + sum(abs(f$beta))) / n, models = sum(f$converged))
    }
    rbind(
      contest(name, "FaRSA", run(solver = "farsa", control = no_sieve), judge),
      contest(name, "default", run(), judge)
    )
  })
}

ista_solvers <- c(
  ISTA = "ista", FISTA = "fista", "ISTA-BB" = "ista.bb", "ISTA-reverse" = "ista.reverse"
)

# Zhang and Liu's fit at `ratio` of lambda max. They sum the loss, which moves the knots of SCAD
# beside those for a mean. Multiplying the columns by sqrt(n) has the same effect.
published_ista <- function(d, penalty, solver, ratio, ..., trace = FALSE) {
  stretch <- sqrt(nrow(d$X))
  d$X <- stretch * d$X
  control <- sievepath::sieve.control(
    sieve = FALSE, rescale = penalty != "SCAD", fista.restart = solver != "fista",
    ista.scaled = FALSE, trace = trace
  )
  lambda <- ratio * max(abs(crossprod(d$X, d$y - 1 / 2))) / nrow(d$X)
  f <- suppressWarnings(
    fit_unscaled(d, penalty, lambda = lambda, solver = solver, control = control, ...)
  )
  f$beta <- stretch * f$beta
  f
}

# Each row's linear predictor, from the model that `fitter` makes of the other folds.
held_out_links <- function(d, fitter) {
  link <- numeric(length(d$y))
  for (out in split(seq_along(d$y), d$fold)) {
    b <- fitter(list(X = d$X[-out, ], y = d$y[-out], family = d$family))$beta
    link[out] <- b[1, 1] + d$X[out, ] %*% b[-1, 1]
  }
  link
}

# The accuracy, the area under the ROC curve, and if `curve` its height at 0%, 2%, ... of false
# positives.
classification_figures <- function(link, y, curve) {
  negative <- sort(link[y == 0], decreasing = TRUE)
  above <- function(threshold) mean(link[y == 1] > threshold)
  thresholds <- c(negative, -Inf)[1 + floor(0:50 / 50 * length(negative))]
  c(
    accuracy = mean((link > 0) == y),
    AUC = (mean(rank(link)[y == 1]) - (sum(y) + 1) / 2) / length(negative),
    if (curve) stats::setNames(vapply(thresholds, above, 0), paste0("TPR", 0:50))
  )
}

# The methods of Tables IV and V, under the paper's limits, and the package's defaults.
accuracy_fitters <- function(penalty, ratio) {
  solvers <- ista_solvers[c(if (penalty == "lasso") "FISTA", "ISTA-BB", "ISTA-reverse")]
  published <- lapply(solvers, function(solver) {
    function(d) published_ista(d, penalty, solver, ratio, eps = 1e-4, max.iter = 200)
  })
  c(published, default = function(d) {
    suppressWarnings(ours(d, penalty, lambda = ratio * ours(d, nlambda = 1)$lambda))
  })
}

# Tables IV and V, and for ionosphere at 0.1 of lambda max the curves of Figure 4.
suites$ista.accuracy <- function() {
  files <- c(ionosphere = "ionosphere_scale", madelon = "madelon")
  cases <- expand.grid(
    ratio = c(0.02, 0.1, 0.5), penalty = c("lasso", "SCAD"), stringsAsFactors = FALSE
  )
  for_each(lapply(files, function(file) function() public_data(file)), function(name, d) {
    d$fold <- dealt(d, 5)
    do.call(rbind, Map(function(penalty, ratio) {
      fitters <- accuracy_fitters(penalty, ratio)
      curve <- name == "ionosphere" && ratio == 0.1
      do.call(rbind, lapply(names(fitters), function(method) {
        figures <- classification_figures(held_out_links(d, fitters[[method]]), d$y, curve)
        record(paste(penalty, name, ratio, sep = ", "), method, figures)
      }))
    }, cases$penalty, cases$ratio))
  })
}

# Figures 2, 3 and 7: the iterations to converge, and at 0.1 of lambda max how far the objective is
# above the least found, relative to it, after each of the first 60.
suites$ista.convergence <- function() {
  set.seed(1)
  d <- markov_data(1000, 1000, 0.5, 20, "binomial")
  cases <- data.frame(
    penalty = c(rep("lasso", 4), "SCAD"), ratio = c(0.5, 0.1, 0.05, 0.01, 0.1)
  )
  do.call(rbind, Map(function(penalty, ratio) {
    solvers <- ista_solvers[penalty == "lasso" | ista_solvers != "fista"]
    timed <- lapply(solvers, function(solver) {
      measure(function() published_ista(d, penalty, solver, ratio, eps = 1e-4, trace = TRUE))
    })
    least <- min(vapply(timed, function(run) min(run$result$trace$objective), 0))
    do.call(rbind, Map(function(method, run) {
      excess <- if (ratio == 0.1) utils::head(run$result$trace$objective / least - 1, 61)
      record(paste(penalty, ratio, sep = ", "), method, list(
        seconds = run$seconds, iterations = run$result$iter, nonzero = run$result$nvars,
        excess = excess
      ))
    }, names(timed), timed))
  }, cases$penalty, cases$ratio))
}
