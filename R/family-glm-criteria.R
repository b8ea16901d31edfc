# The likelihood and the criteria of a `stats::family` object. src/path/criterion.h has the same
# misfit. See ALGORITHMS.md, "Family objects".

# The fields of an entry that the criteria read. A fit's `misfit.scale` is NA if its dispersion is
# known.
glm_criteria <- function(family) {
  dispersion <- known_dispersion(family)
  is_free <- function(object) !is.na(object$misfit.scale)
  list(
    dispersions = as.double(is.na(dispersion)),
    has_free_dispersion = function(settings) is_free(settings$family$core),
    sample_size = function(object) if (is_free(object)) observation_count(object) else object$total,
    misfit = function(deviance, object) {
      if (!is_free(object)) {
        return(deviance)
      }
      least <- max(exact_fit * object$null.dev, .Machine$double.xmin)
      object$misfit.scale * observation_count(object) * log(pmax(deviance, least) / object$total)
    },
    log_likelihood = function(object) {
      varying <- if (is_free(object)) profile_likelihood(family, object) else -object$loss / 2
      object$loglik.constant + varying
    },
    likelihood_constant = function(response) glm_likelihood_constant(family, response)
  )
}

# 1, or NA if the dispersion is to be profiled out.
known_dispersion <- function(family) {
  fixed <- grepl("^(binomial|poisson|negative binomial.*)$", family$family, ignore.case = TRUE)
  if (fixed || isTRUE(family[["dispersion"]] == 1)) 1 else NA
}

# The factor on n * log(deviance) in the criteria, or NA if the dispersion is 1. `data` has the `y`
# and `weights` of the rows in use, and `counted` says whether some have several trials.
#
# Where `y` has zeros, the mean deviance can be far below the dispersion, and noise would be
# selected. The factor is then the null model's deviance over its Pearson statistic.
misfit_scale <- function(family, data, counted) {
  single_trials <- is_binomial(family) && !counted && all(data$y %in% 0:1)
  if (!is.na(known_dispersion(family)) || single_trials) {
    return(NA_real_)
  }
  if (isTRUE(all(family$variance(data$y) > 0))) {
    return(1)
  }
  mu <- rep(sum(data$weights * data$y), length(data$y))
  pearson <- sum(data$weights * (data$y - mu)^2 / family$variance(mu))
  ratio <- sum(family$dev.resids(data$y, mu, data$weights)) / pearson
  if (isTRUE(ratio > 0)) min(ratio, 1) else 1
}

# The part of the log likelihood that varies, at the dispersion deviance / n. It is exact for the
# gaussian, Gamma and inverse gaussian families, and otherwise the extended quasi-likelihood.
profile_likelihood <- function(family, object) {
  n <- observation_count(object)
  shape <- object$total / object$loss
  if (family$family == "Gamma") {
    return(n * (stats::dgamma(1, shape, shape, log = TRUE) - 1 / 2))
  }
  -object$misfit.scale * n * (log(2 * pi / shape) + 1) / 2
}

glm_likelihood_constant <- function(family, response) {
  rows <- rows_in_use(response)
  if (!is.na(response$family$core$misfit.scale)) {
    return(switch(family$family,
      gaussian = gaussian_family()$likelihood_constant(response),
      Gamma = -sum(rows$weights * log(rows$y)),
      inverse.gaussian = -1.5 * sum(rows$weights * log(rows$y)),
      0
    ))
  }
  if (is_binomial(family)) {
    return(binomial_constant(response))
  }
  # Minus twice the log likelihood exceeds the deviance by the same amount at any mean.
  mu <- rep(stats::weighted.mean(rows$y, rows$weights), length(rows$y))
  deviance <- sum(family$dev.resids(rows$y, mu, rows$weights))
  trials <- rows$trials %or% rep(1, length(mu))
  aic <- if (is.function(family$aic)) {
    reporting_failure(family, family$aic)(rows$y, trials, mu, rows$weights, deviance)
  }
  if (isTRUE(is.finite(aic))) (deviance - aic) / 2 else 0
}
