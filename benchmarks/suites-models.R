# The solvers against one another, the structured penalties against their peers, and the quality of
# subsets.

effort_of <- function(f) list(kkt = max(f$kkt), iterations = sum(f$iter), inner = sum(f$inner))

groups_for <- function(penalty, p) {
  if (penalty %in% c("group", "sparse.group")) {
    ceiling(seq_len(p) / 10)
  } else if (penalty == "exclusive") {
    seq_len(p) %% 20
  }
}

suites$solvers <- function() {
  makers <- list(
    gaussian = function() markov_data(300, 5000, 0.5, 20, "gaussian"),
    binomial = function() markov_data(300, 5000, 0.5, 20, "binomial")
  )
  convex <- c("newton", "ppdna", "admm", "fista", "ista.bb", "ista.reverse", "ista")
  solvers <- list(
    lasso = c(convex, "farsa"), MCP = convex[c(1, 5:7)], group = convex, exclusive = convex,
    SLOPE = convex
  )
  for_each(makers, function(family, d) {
    runs <- utils::stack(solvers)
    do.call(rbind, Map(function(penalty, solver) {
      run <- function() {
        ratio <- if (penalty == "exclusive") 0.01 else 0.25
        ours(
          d, penalty, group = groups_for(penalty, 5000), nlambda = 20, lambda.min = ratio,
          solver = solver
        )
      }
      contest(paste0(penalty, ", ", family), solver, run, effort_of, limit = 4)
    }, as.character(runs$ind), runs$values))
  })
}

suites$structured <- function() {
  makers <- list(
    "wide gaussian" = function() markov_data(300, 2e4, 0.5, 20, "gaussian"),
    "wide binomial" = function() markov_data(300, 2e4, 0.5, 20, "binomial"),
    "correlated gaussian" = function() markov_data(500, 5000, 0.9, 30, "gaussian"),
    "correlated binomial" = function() markov_data(500, 5000, 0.9, 30, "binomial")
  )
  for_each(makers, function(name, d) {
    d$X <- scale(d$X) / sqrt(1 - 1 / nrow(d$X))
    do.call(
      rbind, lapply(names(structured_peers), function(penalty) race_structured(name, d, penalty))
    )
  })
}

# `excess` is the most by which our objective is above the peer's, relative to it.
race_structured <- function(name, d, penalty) {
  args <- c(d, list(penalty = penalty, group = groups_for(penalty, ncol(d$X))))
  measured <- measure(function() ours(d, penalty, group = args$group))
  f <- measured$result
  judge <- function(beta) {
    at <- ceiling(ncol(beta) * 1:4 / 4)
    objective <- function(beta) oracle_objective(beta[, at], f$lambda[at], args)
    list(
      kkt = max(oracle_kkt(list(beta = beta[, at], lambda = f$lambda[at]), args)),
      excess = max(objective(f$beta) / objective(beta) - 1)
    )
  }
  case <- paste0(penalty, ", ", name)
  peers <- lapply(Filter(has, names(structured_peers[[penalty]])), function(peer) {
    contest(case, peer, function() structured_peers[[penalty]][[peer]](d, f), judge, limit = 10)
  })
  do.call(
    rbind, c(list(record(case, "sievepath", c(measured["seconds"], judge(f$beta)[1]))), peers)
  )
}

l0_methods <- list(
  default = sievepath::sieve.control(),
  "as published" = sievepath::sieve.control(swaps = FALSE)
)

mean_over_seeds <- function(seeds, run) {
  as.list(colMeans(do.call(rbind, lapply(seeds, function(seed) {
    set.seed(seed)
    suppressWarnings(run())
  }))))
}

# The share of sizes at which the exhaustive optimum is found.
exhaustive_share <- function(family) {
  gaussian <- family == "gaussian"
  p <- if (gaussian) 30 else 12
  X <- markov_columns(100, p, 0.8)
  eta <- drop(X[, sample(p, 8)] %*% stats::rnorm(8))
  y <- switch(family,
    gaussian = eta + 1.5 * stats::rnorm(100),
    binomial = stats::rbinom(100, 1, stats::plogis(eta / 2))
  )
  d <- list(X = X, y = y, family = family)
  colnames(d$X) <- seq_len(p)
  glm_family <- if (gaussian) stats::gaussian() else stats::binomial()
  deviance <- function(columns) {
    stats::glm.fit(cbind(1, X[, columns]), y, family = glm_family)$deviance
  }
  sizes <- seq_len(if (gaussian) 10 else 4)
  best <- if (gaussian) {
    summary(leaps::regsubsets(X, d$y, nvmax = 10))$rss
  } else {
    vapply(sizes, function(k) min(utils::combn(p, k, deviance)), 0)
  }
  losses <- lapply(
    l0_methods, function(control) ours(d, "L0", size = sizes, control = control)$loss
  )
  if (has("abess")) {
    peer <- abess::abess(d$X, d$y, family = family, support.size = sizes, num.threads = 1)
    losses$abess <- apply(as.matrix(peer$beta) != 0, 2, deviance)
  }
  vapply(losses, function(loss) mean(loss <= best * (1 + 1e-7)), 0)
}

suites$subsets <- function() {
  do.call(rbind, lapply(c(if (has("leaps")) "gaussian", "binomial"), function(family) {
    seeds <- seq_len(if (family == "gaussian") 30 else 15)
    record(family, "exhaustive", mean_over_seeds(seeds, function() exhaustive_share(family)))
  }))
}
