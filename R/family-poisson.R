# The Poisson family. R/family.R describes the fields.

poisson_family <- function() {
  new_family(
    "poisson",
    read = function(y, rows) list(y = from_numbers(y, rows, "poisson", lower = 0)),
    allows.no.exposure = TRUE,
    mean = capped_exp,
    variance = identity,
    deviance = poisson_deviance,
    likelihood_constant = function(response) {
      rows <- rows_in_use(response)
      sum(rows$weights * (x_log_x(rows$y) - rows$y - lgamma(rows$y + 1)))
    },
    has.mfdr = TRUE, is_counted = function(settings) TRUE
  )
}

poisson_deviance <- function(y, eta) 2 * (x_log_x(y) - y * finite_below(eta) - y + capped_exp(eta))

# Capped so that predictions, and their squares, stay finite.
capped_exp <- function(eta) exp(pmin(eta, 300))
