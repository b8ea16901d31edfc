# The experiments of Yuan, Lin, Sun and Toh on adaptive sieving, and of Liu and Zhou on PPDNA.

# The sieve as published. Its first working set has `multiple * sqrt(p)` columns.
published_sieve <- function(d, multiple = 10, max.add = 500, ...) {
  first <- multiple * ceiling(sqrt(ncol(d$X)))
  sievepath::sieve.control(
    strong.rule = FALSE, first.set = first, max.add = max.add, rank.by.step = TRUE, ...
  )
}

# Yuan et al. fit the columns as they are, with no intercept, and code two classes as -1 and 1.
with_sieving_grid <- function(d) {
  response <- if (d$family == "binomial") 2 * d$y - 1 else d$y
  d$lambda <- paper_ratios * max(abs(crossprod(d$X, response))) / nrow(d$X)
  d
}

fit_unscaled <- function(d, ...) ours(d, ..., intercept = FALSE, standardize = FALSE)

# The paper counts the rounds after each lambda's first.
sieving_judge <- function(f) {
  list(
    rounds = sum(f$sieve$rounds - 1), dimension = max(f$sieve$dimension), models = sum(f$converged)
  )
}

# Races PPDNA under the published sieve against its warm starts on all columns. The package's
# defaults run beside them.
race_sieve <- function(case, d, arguments) {
  race <- function(method, ...) {
    run <- function() do.call(fit_unscaled, c(list(d, ...), arguments))
    contest(case, method, run, sieving_judge, limit = 40)
  }
  sieved <- race("sieve", solver = "ppdna", control = published_sieve(d))
  finished <- !is.na(value_of(sieved, "seconds"))
  unsieved <- if (finished) race("no sieve", solver = "ppdna", control = no_sieve)
  rbind(sieved, unsieved, race("default"))
}

# The arguments for each penalty of sections 5.1 and 5.2. The sparse-group lasso weighs both its
# terms by lambda.
sieving_models <- function(d) {
  group <- ceiling(20 * seq_len(ncol(d$X)) / ncol(d$X))
  list(
    lasso = list(lambda = d$lambda),
    "exclusive lasso" = list(penalty = "exclusive", group = group, lambda = d$lambda),
    "sparse-group lasso" = list(
      penalty = "sparse.group", group = group, group.weights = rep(1, 20), lambda = 2 * d$lambda
    ),
    SLOPE = list(penalty = "SLOPE", lambda = d$lambda)
  )
}

# Section 5.4.2 has 400 rows and 10,000 groups of 40, where this has a quarter of each.
race_sieved_groups <- function() {
  arguments <- list(
    penalty = "group", group = rep(1:2500, each = 40), group.weights = rep(1, 2500),
    lambda = 2500 / 400 * 10^seq(0, -3, length.out = 10)
  )
  race_sieve("group lasso, gaussian", sieving_data(100, 1e5), arguments)
}

# The first row of each of Tables 1, 3, 5, 7, 9 and 11.
suites$sieve <- function() {
  set.seed(1)
  tables <- in_both_families(sieving_data(500, 1e5), function(d) {
    d <- with_sieving_grid(d)
    models <- sieving_models(d)[if (d$family == "gaussian") 1:4 else 1:2]
    do.call(rbind, lapply(names(models), function(name) {
      race_sieve(paste0(name, ", ", d$family), d, models[[name]])
    }))
  })
  rbind(tables, race_sieved_groups())
}

# Every product of up to `degree` of the columns, the empty one included.
with_polynomials <- function(d, degree) {
  if (is.null(d)) {
    return(NULL)
  }
  terms <- list(matrix(1, nrow(d$X)))
  last <- 1 # each newest term's last factor
  for (power in seq_len(degree)) {
    parts <- lapply(seq_len(ncol(d$X)), function(j) {
      terms[[power]][, last <= j, drop = FALSE] * d$X[, j]
    })
    last <- rep(seq_along(parts), vapply(parts, ncol, 0))
    terms[[power + 1]] <- do.call(cbind, parts)
  }
  replace(d, "X", list(do.call(cbind, terms)))
}

polynomial_sets <- lapply(
  c(mpg7 = "mpg", housing7 = "housing", bodyfat7 = "bodyfat"),
  function(name) function() with_polynomials(public_data(paste0(name, "_scale"), "gaussian"), 7)
)

# Table 14, with the paper's limit on the iterations for each lambda.
suites$sieve.admm <- function() {
  for_each(polynomial_sets, function(name, d) {
    d <- with_sieving_grid(d)
    race <- function(method, control) {
      run <- function() {
        fit_unscaled(d, lambda = d$lambda, solver = "admm", max.iter = 20000, control = control)
      }
      contest(name, method, run, sieving_judge, limit = 25)
    }
    rbind(race("sieve", published_sieve(d)), race("no sieve", no_sieve))
  })
}

# The largest of the models' residuals R_kkt1, on which Liu and Zhou stop at 1e-6.
ppdna_residual <- function(d, f, standardize) {
  spread <- if (standardize) replace(d$sd, d$sd == 0, 1) else 1
  max(vapply(seq_along(f$lambda), function(l) {
    b <- f$beta[-1, l]
    r <- (stats::plogis(f$beta[1, l] + drop(d$X %*% b)) - d$y) / length(d$y)
    g <- (drop(crossprod(d$X, r)) - d$mean * sum(r)) / spread
    w <- b * spread
    sqrt(sum((w - soft(w - g, f$lambda[l]))^2)) / (1 + sqrt(sum(w^2)) + sqrt(sum(g^2)))
  }, 0))
}

# Liu and Zhou's sieve starts from sqrt(p) columns, and adds every violator. An `eps` of 1e-4 is
# about as strict as their stopping rule.
race_ppdna <- function(name, d, standardize) {
  d <- with_moments(d)
  lambda <- ours(d, nlambda = 1, standardize = standardize)$lambda * c(0.5, 0.1, 0.05)
  judge <- function(f) {
    list(
      nonzero = f$nvars, outer = sum(f$iter), newton = sum(f$inner),
      residual = ppdna_residual(d, f, standardize)
    )
  }
  race <- function(method, ...) {
    run <- function() ours(d, lambda = lambda, standardize = standardize, eps = 1e-4, ...)
    contest(name, method, run, judge)
  }
  published <- list(ppdna.published = TRUE, ppdna.warm.start = FALSE)
  sieved <- do.call(published_sieve, c(list(d, 1, ncol(d$X)), published))
  rbind(
    race("sieve", solver = "ppdna", control = sieved),
    race("no sieve", solver = "ppdna", control = c(sieve = FALSE, published)), race("default")
  )
}

# Tables 1 and 2 on three of their nine cases, and Tables 4 and 5.
suites$ppdna <- function() {
  simulated <- lapply(c("case 1" = 1, "case 4" = 4, "case 9" = 9), function(case) {
    function() ppdna_data(200 * case, 5000 * case)
  })
  files <- c("colon cancer" = "colon-cancer", leukemia = "leu", duke = "duke", arcene = "arcene")
  real <- lapply(files, function(file) function() public_data(file))
  rbind(
    for_each(simulated, function(name, d) race_ppdna(name, d, standardize = FALSE)),
    for_each(real, function(name, d) race_ppdna(name, d, standardize = TRUE))
  )
}
