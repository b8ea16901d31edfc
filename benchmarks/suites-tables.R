# Data frames with factors, timed from the data frame to the path.

# Some levels are many times as common as others.
uneven_factor <- function(rows, levels, shape = 2) {
  factor(sample.int(levels, rows, TRUE, stats::rgamma(levels, shape)))
}

level_effects <- function(x, sd, share = 1) {
  (stats::rnorm(nlevels(x), sd = sd) * (stats::runif(nlevels(x)) < share))[x]
}

# Eight rating factors, half of whose levels matter, and two numbers.
claim_table <- function(rows, family) {
  levels <- c(zone = 6, make = 11, power = 12, age = 20, county = 22, driver = 40, bonus = 60)
  data <- as.data.frame(lapply(c(levels, town = 152), uneven_factor, rows = rows))
  eta <- Reduce(`+`, lapply(data, level_effects, sd = 0.2, share = 0.5))
  data$density <- stats::rnorm(rows)
  data$value <- stats::rexp(rows)
  mean <- exp(eta + data$density / 10)
  counts <- identical(family, "poisson")
  data$y <- if (counts) stats::rpois(rows, mean / 5) else stats::rgamma(rows, 2, 2e-3 / mean)
  list(data = data, family = family)
}

# Two large factors that cross, and a small one within which the first is nested.
order_table <- function(rows, customers, products, family = "gaussian") {
  data <- data.frame(
    customer = uneven_factor(rows, customers), product = uneven_factor(rows, products, 1),
    price = stats::rnorm(rows)
  )
  data$region <- factor(as.integer(data$customer) %% 8)
  eta <- Reduce(`+`, Map(level_effects, data[-3], c(0.5, 0.7, 0.3))) - data$price / 2
  binary <- family == "binomial"
  data$y <- if (binary) stats::rbinom(rows, 1, stats::plogis(eta)) else stats::rnorm(rows, eta, 1.5)
  list(data = data, family = family)
}

table_cases <- list(
  "claim counts, 500,000 x 317" = function() claim_table(5e5, "poisson"),
  "claim sizes, 100,000 x 317" = function() claim_table(1e5, stats::Gamma("log")),
  "order values, 200,000 x 5,800" = function() order_table(2e5, 5000, 800),
  "order returns, 100,000 x 4,200" = function() order_table(1e5, 3000, 1200, "binomial")
)

large_tables <- list(
  "1,000,000 rows, 5,800 levels" = function() order_table(1e6, 5000, 800),
  "10,000,000 rows, 5,800 levels" = function() order_table(1e7, 5000, 800),
  "1,000,000 rows, 200,000 levels" = function() order_table(1e6, 2e5, 800)
)

fit_table <- function(d, ...) sievepath::fit(y ~ ., d$data, family = d$family, ..., threads = 1)

# glmnet gets a sparse matrix, whose making is timed too. We are given the lambdas that it chose.
race_on_table <- function(name, d) {
  expand <- function() Matrix::sparse.model.matrix(y ~ ., d$data)[, -1]
  explicit <- with_moments(list(X = expand(), y = d$data$y, family = d$family))
  lambda <- NULL
  judge <- function(path) {
    lambda <<- path$lambda
    beta <- if (inherits(path, "glmnet")) stats::coef(path) else path$beta
    problem <- c(explicit, list(lambda = lambda, alpha = 1))
    if (is.character(d$family)) list(kkt = achieved_kkt(problem, beta))
  }
  peer <- contest(name, "glmnet", function() glmnet::glmnet(expand(), d$data$y, d$family), judge)
  rbind(contest(name, "sievepath", function() fit_table(d, lambda = lambda), judge), peer)
}

# With ten rows to a customer, many levels have one class only.
thin_table <- list(
  "order returns, 20,000 x 2,300" = function() order_table(2e4, 2000, 300, "binomial")
)

time_penalties <- function(name, d) {
  seconds <- vapply(c("lasso", "MCP", "SCAD"), function(penalty) {
    measure(function() fit_table(d, penalty = penalty))$seconds
  }, 0)
  ratios <- stats::setNames(seconds[-1] / seconds[1], c("MCP / lasso", "SCAD / lasso"))
  record(name, "penalties", c("lasso, seconds" = seconds[[1]], ratios))
}

suites$tables <- function() {
  sizes <- for_each(large_tables, function(name, d) {
    measured <- measure(function() fit_table(d))
    record(name, "alone", list(
      seconds = measured$seconds, "MB added" = measured$memory,
      "MB of data" = as.double(utils::object.size(d$data)) / 2^20
    ))
  })
  penalties <- for_each(c(table_cases, thin_table), time_penalties)
  rbind(for_each(table_cases, race_on_table), sizes, penalties)
}
