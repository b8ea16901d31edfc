# Races on the standard workloads, the hard ones and the cliffs.

# The standard workloads with their lambdas. Each is made anew, since large data left in memory
# slow down a package that allocates much, by way of R's garbage collector.
for_each_workload <- function(race, sparse = TRUE) {
  for_each(workloads, function(name, d) {
    if (sparse || is.matrix(d$X)) race(name, with_lambda(d))
  })
}

path_judge <- function(d, beta_of, penalty = "lasso") {
  function(result) {
    beta <- beta_of(result)
    list(kkt = achieved_kkt(d, beta, penalty), models = ncol(beta))
  }
}

our_beta <- function(f) f$beta

race_ours <- function(name, d, method = "sievepath", ...) {
  run <- function() ours(d, alpha = d$alpha, lambda = d$lambda, ...)
  contest(name, method, run, path_judge(d, our_beta))
}

# Both at their defaults, then glmnet at our accuracy, and if `loose` we at glmnet's. Its violation
# falls as the root of its threshold, which gives a guess at the one needed.
race_glmnet <- function(name, d, loose = TRUE) {
  us <- race_ours(name, d)
  judge <- path_judge(d, stats::coef)
  them <- contest(name, "glmnet", function() run_glmnet(d), judge)
  their_kkt <- max(value_of(them, "kkt"), 1e-6)
  thresh <- max(1e-7 * (1e-6 / their_kkt)^2, 1e-22)
  rbind(
    us, them,
    contest(
      name, "glmnet, tightened", function() run_glmnet(d, thresh), judge,
      limit = max(3, 2 * value_of(us, "seconds"))
    ),
    if (loose) race_ours(name, d, "sievepath, loose", eps = min(their_kkt, 0.1))
  )
}

suites$lasso <- function() {
  portable <- sievepath::sieve.control(kernels = "portable")
  for_each_workload(function(name, d) {
    rbind(
      race_glmnet(name, d),
      contest(
        name, "sievepath, portable", function() ours(d, lambda = d$lambda, control = portable)
      )
    )
  })
}

suites$hard <- function() {
  for_each(hard_workloads, function(name, d) race_glmnet(name, with_lambda(d)), seed = 7)
}

suites$cliffs <- function() {
  for_each(cliffs, function(name, d) race_glmnet(name, with_lambda(d), loose = FALSE))
}

suites$peers <- function() {
  for_each_workload(sparse = FALSE, function(name, d) {
    others <- lapply(Filter(has, names(lasso_peers)), function(peer) {
      contest(
        name, peer, lasso_peers[[peer]]$prepare(d), path_judge(d, lasso_peers[[peer]]$beta),
        limit = 5
      )
    })
    do.call(rbind, c(list(race_ours(name, d)), others))
  })
}

# Where ncvreg gives up, its last model is unconverged. Both then run on the lambdas before it.
race_ncvreg <- function(penalty) {
  for_each_workload(sparse = FALSE, function(name, d) {
    peer <- function() {
      ncvreg::ncvreg(
        d$X, d$y, d$family, penalty, lambda = d$lambda, convex = FALSE, returnX = FALSE
      )
    }
    judge <- path_judge(d, our_beta, penalty)
    theirs <- contest(name, "ncvreg", peer, judge)
    if (value_of(theirs, "models") < length(d$lambda)) {
      d$lambda <- d$lambda[seq_len(value_of(theirs, "models") - 1)]
      theirs <- contest(name, "ncvreg", peer, judge)
    }
    rbind(contest(name, "sievepath", function() ours(d, penalty, lambda = d$lambda), judge), theirs)
  })
}

suites$MCP <- function() race_ncvreg("MCP")

suites$SCAD <- function() race_ncvreg("SCAD")

ten_folds <- function(d) order(order(d$y)) %% 10 + 1

our_cv <- function(d, threads = 1) {
  sievepath::cv.fit(d$X, d$y, d$family, lambda = d$lambda, fold = ten_folds(d), threads = threads)
}

suites$cv <- function() {
  for_each_workload(function(name, d) {
    peer <- function() {
      glmnet::cv.glmnet(d$X, d$y, family = d$family, lambda = d$lambda, foldid = ten_folds(d))
    }
    rbind(contest(name, "sievepath", function() our_cv(d)), contest(name, "cv.glmnet", peer))
  })
}

# Each package's own defaults, from the data to the chosen model, and its deviance on a fifth of the
# rows that neither saw.
race_to_choice <- function(name, d, penalty = "lasso") {
  test <- order(order(d$y)) %% 5 == 0
  X <- d$X[!test, ]
  y <- d$y[!test]
  fold <- ten_folds(list(y = y))
  alpha <- if (is.null(d$alpha)) 1 else d$alpha
  judge <- function(cv) {
    best <- if (inherits(cv, "cv.glmnet")) list(s = "lambda.min")
    mu <- do.call(stats::predict, c(list(cv, d$X[test, ], type = "response"), best))
    list(deviance = mean(match.fun(d$family)()$dev.resids(d$y[test], c(mu), 1)))
  }
  us <- \() sievepath::cv.fit(X, y, d$family, penalty, alpha = alpha, fold = fold, threads = 1)
  peers <- list(
    cv.glmnet = \() glmnet::cv.glmnet(X, y, family = d$family, alpha = alpha, foldid = fold),
    cv.ncvreg = \() ncvreg::cv.ncvreg(X, y, family = d$family, penalty = penalty, fold = fold)
  )
  peer <- if (penalty == "lasso") "cv.glmnet" else "cv.ncvreg"
  rbind(contest(name, "sievepath", us, judge), contest(name, peer, peers[[peer]], judge))
}

suites$chosen <- function() {
  rbind(for_each(workloads, race_to_choice), for_each(hard_workloads, race_to_choice, seed = 7))
}

# cv.ncvreg takes minutes, so the dense workloads take turns at MCP and SCAD.
suites$chosen.concave <- function() {
  dense <- workloads[!grepl("sparse", names(workloads))]
  names(dense) <- paste0(rep_len(c("MCP", "SCAD"), length(dense)), ": ", names(dense))
  for_each(dense, function(name, d) race_to_choice(name, d, sub(":.*", "", name)))
}

# The methods that glmnet has too, at a usual size and at ten times the rows or the columns.
suites$methods <- function() {
  shapes <- list(usual = c(1000, 500), tall = c(10000, 500), wide = c(1000, 5000))
  do.call(rbind, Map(function(name, shape) {
    set.seed(1)
    X <- matrix(stats::rnorm(prod(shape)), shape[1])
    y <- drop(X[, 1:20] %*% rep(0.3, 20)) + stats::rnorm(shape[1])
    f <- sievepath::fit(X, y, threads = 1)
    g <- glmnet::glmnet(X, y, lambda = f$lambda)
    s <- 0.99 * f$lambda[30]
    row <- X[1, , drop = FALSE]
    both <- function(job, us, them = us) {
      job <- paste0(job, ", ", name)
      rbind(contest(job, "sievepath", \() us(f)), contest(job, "glmnet", \() them(g)))
    }
    rbind(
      both("one row", function(fit) stats::predict(fit, row, s = s)),
      both("all rows and models", function(fit) stats::predict(fit, X)),
      both("coefficients", function(fit) stats::coef(fit, s = s)),
      both("scores", \(fit) sievepath::assess(fit, X, y), \(fit) glmnet::assess.glmnet(fit, X, y))
    )
  }, names(shapes), shapes))
}

# Needs two idle cores.
suites$threads <- function() {
  for_each_workload(function(name, d) {
    path <- function(threads) function() ours(d, lambda = d$lambda, threads = threads)
    rbind(
      contest(name, "path", path(1)), contest(name, "path, 2 threads", path(2)),
      contest(name, "CV", function() our_cv(d)),
      contest(name, "CV, 2 threads", function() our_cv(d, 2))
    )
  })
}

abess_deviance <- function(path, d) {
  eta <- sweep(as.matrix(d$X %*% path$beta), 2, path$intercept, "+")
  switch(d$family,
    gaussian = colSums((d$y - eta)^2),
    binomial = -2 * colSums(stats::plogis((2 * d$y - 1) * eta, log.p = TRUE))
  )
}

suites$L0 <- function() {
  for_each_workload(sparse = FALSE, function(name, d) {
    d$X <- d$X[, d$sd > 0]
    sizes <- 0:min(50, nrow(d$X) / log(nrow(d$X)))
    run <- function() ours(d, "L0", size = sizes)
    f <- suppressWarnings(run())
    against_ours <- function(theirs) {
      list(no.better = mean(f$loss <= abess_deviance(theirs, d) + 1e-6 * f$null.dev))
    }
    loss <- if (d$family == "gaussian") "SquaredError" else "Logistic"
    rbind(
      contest(name, "sievepath", run),
      if (has("abess")) {
        peer <- function() {
          abess::abess(d$X, d$y, family = d$family, support.size = sizes, num.threads = 1)
        }
        contest(name, "abess", peer, against_ours, limit = 20)
      },
      if (has("L0Learn")) {
        contest(
          name, "L0Learn",
          function() L0Learn::L0Learn.fit(d$X, d$y, loss = loss, maxSuppSize = max(sizes)),
          limit = 20
        )
      }
    )
  })
}
