# Several gaussian responses. R/family.R describes the fields.

mgaussian_family <- function() {
  gaussian <- gaussian_family()
  several_family(
    "mgaussian",
    title = "multi-response gaussian",
    read = read_responses, check = remark_on_constant_responses,
    mean = identity, variance = gaussian$variance, deviance = gaussian$deviance,
    describe = function(object) {
      names <- response_names(object)
      paste0("The ", length(names), " responses are ", first_few(names), ".")
    },
    misfit = function(deviance, object) {
      values <- object$total * response_count(object)
      values * log(deviance / values)
    },
    log_likelihood = function(object) {
      values <- object$total * response_count(object)
      object$loglik.constant - values * (log(2 * pi * object$loss / values) + 1) / 2
    },
    likelihood_constant = function(response) {
      ncol(response$y) * gaussian$likelihood_constant(response)
    },
    dispersions = 1, least.squares = TRUE
  )
}

read_responses <- function(y, rows) {
  refuse_survival_times(y)
  if (!is.null(rows$responses)) y <- match_responses(y, rows$responses, "y")
  if (!is.matrix(y) || ncol(y) < 2) {
    abort(
      "The mgaussian family needs a matrix `y` with a column for each response, and at least two. ",
      "For one use `family = \"gaussian\"`."
    )
  }
  values <- check_squarable(check_finite_matrix(y, "y", rows$count))
  colnames(values) <- rows$responses %or% response_labels(y, "y")
  list(y = values)
}

remark_on_constant_responses <- function(response, intercept) {
  y <- rows_in_use(response)$y
  constant <- vapply(seq_len(ncol(y)), function(k) {
    min(y[, k]) == max(y[, k]) && all(response$offset[, k] == 0)
  }, NA)
  if (intercept && any(constant)) {
    message("`y` is constant in ", quoted(colnames(y)[constant]), ", where every slope is 0.")
  }
}
