# The search of all pairs of columns: 30 lambdas, down to a tenth of the largest.

paired_case <- function(p, family) {
  function() {
    X <- matrix(stats::rnorm(1000 * p), 1000)
    eta <- X[, 1] + X[, 2] - X[, 3] + X[, 1] * X[, 2] + X[, 4] * X[, 5] - X[, 6] * X[, 7]
    y <- if (family == "gaussian") eta + stats::rnorm(1000, sd = 2) else stats::rlogis(1000) < eta
    list(X = X, y = as.numeric(y), family = family)
  }
}

# A path of one lambda is little more than three products X' diag(v) X in single precision: two to
# standardize the pairs, and one to find the largest score.
race_interactions <- function(name, d) {
  path <- function(count) ours(d, nlambda = count, lambda.min = 0.1, interactions = TRUE)
  measured <- measure(function() path(30))
  f <- measured$result
  peer <- function() {
    glinternet::glinternet(
      d$X, d$y, rep(1, ncol(d$X)), nLambda = 30, lambdaMinRatio = 0.1, family = d$family
    )
  }
  rbind(
    record(name, "sievepath", c(
      measured[c("seconds", "memory")], variables = max(f$nvars),
      kkt = max(sievepath::certify(f, d$X, d$y)$kkt)
    )),
    contest(name, "three products", function() path(1)),
    if (ncol(d$X) <= 500 && has("glinternet")) contest(name, "glinternet", peer)
  )
}

suites$interactions <- function() {
  cases <- list(
    "gaussian, 1,000 x 500" = paired_case(500, "gaussian"),
    "binomial, 1,000 x 500" = paired_case(500, "binomial"),
    "gaussian, 1,000 x 5,000" = paired_case(5000, "gaussian"),
    "binomial, 1,000 x 5,000" = paired_case(5000, "binomial")
  )
  for_each(cases, race_interactions)
}
