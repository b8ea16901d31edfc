# The data that the benchmark runs on. Each function returns X, y and the family.

# Fills a matrix in place, column by column, so that a large one is never copied.
by_columns <- function(n, p, next_column) {
  X <- matrix(0, n, p)
  column <- stats::rnorm(n)
  for (j in seq_len(p)) X[, j] <- column <- next_column(column, j)
  X
}

markov_columns <- function(n, p, rho) {
  by_columns(n, p, function(last, j) rho * last + stats::rnorm(n, sd = sqrt(1 - rho^2)))
}

# A response to `signal`, which explains three quarters of a gaussian one's variance.
draw_response <- function(signal, family) {
  signal <- drop(scale(as.vector(signal)))
  switch(family,
    gaussian = sqrt(3) * signal + stats::rnorm(length(signal)),
    binomial = stats::rbinom(length(signal), 1, stats::plogis(3 * signal)),
    poisson = stats::rpois(length(signal), 2 * exp(0.8 * signal))
  )
}

# A response from `k` evenly spaced columns.
with_response <- function(X, k, family) {
  true <- unique(round(seq(1, ncol(X), length.out = k)))
  effects <- sample(c(-1, 1), length(true), TRUE) * stats::runif(length(true), 0.5, 1.5)
  y <- draw_response(X[, true, drop = FALSE] %*% effects, family)
  list(X = X, y = y, family = family, true = true)
}

markov_data <- function(n, p, rho, k, family) with_response(markov_columns(n, p, rho), k, family)

# NULL where SIEVEPATH_DATA does not hold the file.
public_data <- function(name, family = "binomial", dense = TRUE) {
  file <- file.path(Sys.getenv("SIEVEPATH_DATA"), paste0(name, ".gz"))
  if (!file.exists(file)) {
    return(NULL)
  }
  d <- sievepath::read_libsvm(file)
  list(
    X = if (dense) as.matrix(d$X) else d$X, family = family,
    y = if (family == "binomial") as.double(d$y > min(d$y)) else d$y
  )
}

# Every product of up to `degree` of the Boston housing predictors, scaled to [-1, 1].
housing_polynomials <- function(degree) {
  base <- apply(MASS::Boston[1:13], 2, function(x) 2 * (x - min(x)) / diff(range(x)) - 1)
  factors <- utils::combn(13 + degree, degree) - seq_len(degree)
  X <- by_columns(nrow(base), ncol(factors) - 1, function(last, j) {
    Reduce(`*`, lapply(Filter(function(k) k > 0, factors[, j + 1]), function(k) base[, k]))
  })
  list(X = X, y = MASS::Boston$medv, family = "gaussian")
}

workloads <- list(
  "wide gaussian" = function() markov_data(500, 1e5, 0.5, 20, "gaussian"),
  "wide binomial" = function() markov_data(500, 1e5, 0.5, 20, "binomial"),
  "correlated gaussian" = function() markov_data(1000, 1e4, 0.9, 50, "gaussian"),
  "correlated binomial" = function() markov_data(1000, 1e4, 0.9, 50, "binomial"),
  "tall gaussian" = function() markov_data(2e4, 500, 0.5, 50, "gaussian"),
  "tall binomial" = function() markov_data(2e4, 500, 0.5, 50, "binomial"),
  "tall gaussian, 200 columns" = function() markov_data(5e4, 200, 0.5, 30, "gaussian"),
  "housing, degree 7" = function() housing_polynomials(7),
  "leukemia" = function() public_data("leu"),
  "arcene" = function() public_data("arcene"),
  "madelon" = function() public_data("madelon"),
  "a9a (sparse)" = function() public_data("a9a", dense = FALSE),
  "reuters (sparse)" = function() public_data("reuters_small_train", dense = FALSE)
)

# Word counts with Zipf frequencies, of which a few thousand words carry the signal.
text_data <- function(n, p, words, family) {
  word <- sample.int(p, n * words, TRUE, prob = 1 / (seq_len(p) + 10))
  X <- Matrix::sparseMatrix(rep(seq_len(n), words), word, x = 1, dims = c(n, p))
  signal <- drop(scale(as.vector(X[, 1:3000] %*% (stats::rnorm(3000) * sqrt(1:3000)))))
  y <- if (family == "gaussian") {
    2 * signal + stats::rnorm(n)
  } else {
    stats::rbinom(n, 1, stats::plogis(3 * signal))
  }
  list(X = X, y = y, family = family)
}

# Indicators of pupils' classes, of the schools and districts that contain those, and of their
# streets and towns. Each coarser indicator is a sum of finer ones, and every level has an effect.
nested_data <- function(n, classes, streets, family) {
  uneven <- function(count) sample.int(count, n, TRUE, stats::rlnorm(count, sdlog = 0.8))
  class <- uneven(classes)
  street <- uneven(streets)
  levels <- list(class, class %/% 25, class %/% 250, street, street %/% 60)
  X <- do.call(cbind, lapply(levels, function(level) {
    Matrix::sparseMatrix(seq_len(n), match(level, unique(level)), x = 1)
  }))
  signal <- as.vector(X %*% stats::rnorm(ncol(X))) + stats::rnorm(n, sd = 2.5)
  list(X = X, y = draw_response(signal, family), family = family)
}

# Log counts of genes, mostly zero, in cells of uneven depth. A fifth of the cells are of the type
# to be recognized, in which the genes' rates differ a little.
cell_data <- function(n, genes) {
  y <- stats::rbinom(n, 1, 0.2)
  depth <- stats::rlnorm(n, sdlog = 0.4)
  counts <- lapply(stats::rlnorm(genes, -3, 1.1), function(rate) {
    stats::rpois(n, rate * depth * c(1, stats::rlnorm(1, sdlog = 0.3))[y + 1])
  })
  rows <- lapply(counts, function(count) which(count > 0))
  X <- Matrix::sparseMatrix(
    unlist(rows), rep(seq_len(genes), lengths(rows)),
    x = log1p(unlist(Map(`[`, counts, rows))), dims = c(n, genes)
  )
  list(X = X, y = y, family = "binomial")
}

# Allele counts at independent loci, of which `k` have an effect.
polygenic_data <- function(n, p, k) {
  X <- by_columns(n, p, function(last, j) stats::rbinom(n, 2, stats::runif(1, 0.03, 0.5)))
  with_response(X, k, "gaussian")
}

# Everyday shapes on which coordinate descent is at its best, or models grow large.
hard_workloads <- list(
  "word counts, gaussian" = function() text_data(4500, 25000, 70, "gaussian"),
  "word counts, binomial" = function() text_data(4500, 25000, 70, "binomial"),
  "nested dummies, gaussian" = function() nested_data(8e4, 2500, 900, "gaussian"),
  "nested dummies, binomial" = function() nested_data(5e4, 2000, 1000, "binomial"),
  "single cell" = function() cell_data(6000, 4000),
  "square" = function() markov_data(1600, 1600, 0.5, 250, "gaussian"),
  "polygenic" = function() polygenic_data(2200, 15000, 700),
  "narrow gaussian" = function() markov_data(1.5e5, 120, 0.5, 25, "gaussian"),
  "narrow binomial" = function() markov_data(2e5, 40, 0.5, 10, "binomial"),
  "Poisson" = function() markov_data(600, 15000, 0.5, 25, "poisson"),
  "elastic net" = function() c(markov_data(600, 15000, 0.5, 25, "binomial"), alpha = 0.1),
  "ridge" = function() c(markov_data(350, 15000, 0.5, 25, "binomial"), alpha = 0)
)

# Section 5.1 of Yuan, Lin, Sun and Toh: 20 groups, correlation 0.9 between neighbours within one
# and 0.3 across a border, and a thousandth of each group active.
sieving_data <- function(n, p) {
  size <- p / 20
  X <- by_columns(n, p, function(last, j) {
    rho <- if (j %% size == 1) 0.3 else 0.9
    rho * last + stats::rnorm(n, sd = sqrt(1 - rho^2))
  })
  true <- unlist(lapply(0:19, function(g) g * size + sample(size, size %/% 1000)))
  y <- drop(X[, true] %*% stats::runif(length(true), 0, 10)) + stats::rnorm(n)
  list(X = X, y = y, family = "gaussian")
}

# Their lambdas, as ratios.
paper_ratios <- 10^seq(-1, -4, length.out = 20)

# Calls race(data) on gaussian data, and then on the same with the response cut at zero.
in_both_families <- function(d, race) {
  rbind(race(d), race(utils::modifyList(d, list(y = as.double(d$y >= 0), family = "binomial"))))
}

# Section 4.2 of Liu and Zhou: class means of 1 and -1, with 70% of the entries zero.
ppdna_data <- function(n, p) {
  y <- rep_len(0:1, n)
  X <- by_columns(n, p, function(last, j) stats::rnorm(n, 2 * y - 1) * (stats::runif(n) > 0.7))
  list(X = X, y = y, family = "binomial")
}

# Section 4.1.3 of Li, Jiao, Lu and Kang.
sdarl_data <- function(n, p, k, rho, family) {
  noise <- by_columns(n, p, function(last, j) {
    x <- stats::rnorm(n)
    x / sqrt(mean(x^2))
  })
  inner <- 2:(p - 1)
  X <- noise
  X[, inner] <- X[, inner] + rho * (noise[, inner - 1] + noise[, inner + 1])
  beta <- numeric(p)
  beta[sample(p, k)] <- 5 * sqrt(2 * log(p) / n) * stats::runif(k, 1, 100)
  eta <- drop(X %*% beta)
  y <- if (family == "gaussian") {
    eta + 1 + stats::rnorm(n)
  } else {
    stats::rbinom(n, 1, stats::plogis(eta))
  }
  list(X = X, y = y, family = family, beta = beta)
}

# Problems that a path solver could fall off: each has data, and may set alpha or its own ratios of
# lambda max.
cliffs <- local({
  wide <- function(family = "gaussian") markov_data(500, 2e4, 0.5, 20, family)
  filled <- function(draw, family) {
    with_response(by_columns(500, 2e4, function(last, j) draw(500)), 20, family)
  }
  equal <- function(family) {
    shared <- sqrt(0.95) * stats::rnorm(500)
    filled(function(n) shared + stats::rnorm(n, sd = sqrt(0.05)), family)
  }
  for_both <- function(name, make) {
    families <- c("gaussian", "binomial")
    stats::setNames(
      lapply(families, function(family) function() make(family)), paste0(name, ", ", families)
    )
  }
  c(
    # The binomial forms of these two are among the hard workloads.
    "alpha 0.1, gaussian" = function() c(wide(), alpha = 0.1),
    "ridge, gaussian" = function() c(wide(), alpha = 0),
    for_both("equicorrelation 0.95", equal),
    for_both(
      "genotypes",
      function(family) filled(function(n) stats::rbinom(n, 2, stats::runif(1, 0.02, 0.5)), family)
    ),
    for_both("heavy tails", function(family) filled(function(n) stats::rt(n, 2), family)),
    for_both("one small lambda", function(family) c(wide(family), list(ratios = 0.01))),
    for_both(
      "20 lambdas to 1e-4",
      function(family) c(wide(family), list(ratios = 10^seq(0, -4, length.out = 20)))
    ),
    for_both("text, 20,000 x 1,000,000", function(family) {
      last <- c(gaussian = 0.14, binomial = 0.2)[[family]] # about 5,000 variables
      c(text_data(2e4, 1e6, 100, family), list(ratios = last^(0:49 / 49)))
    }),
    for_both("text, 4,000 x 20,000", function(family) text_data(4000, 2e4, 60, family)),
    for_both("2% filled, 5,000 x 2,000", function(family) {
      with_response(Matrix::rsparsematrix(5000, 2000, 0.02), 30, family)
    }),
    for_both("1,000,000 x 50", function(family) markov_data(1e6, 50, 0.5, 10, family)),
    for_both("100 x 10", function(family) markov_data(100, 10, 0.5, 3, family))
  )
})
