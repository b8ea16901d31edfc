# The gaussian family. R/family.R describes the fields.

gaussian_family <- function() {
  new_family(
    "gaussian",
    read = function(y, rows) list(y = from_numbers(y, rows, "gaussian")),
    rescalable = FALSE, bounded.curvature = TRUE,
    mean = identity,
    variance = function(mu) 1 + 0 * mu,
    deviance = function(y, eta) (y - eta)^2,
    misfit = function(deviance, object) object$total * log(deviance / object$total),
    log_likelihood = function(object) {
      object$loglik.constant - object$total * (log(2 * pi * object$loss / object$total) + 1) / 2
    },
    likelihood_constant = function(response) {
      if (has_frequencies(response)) 0 else sum(log(rows_in_use(response)$weights)) / 2
    },
    dispersions = 1, least.squares = TRUE, has.mfdr = TRUE
  )
}
