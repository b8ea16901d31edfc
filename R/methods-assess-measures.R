# The measures that only assess() has. Each gives its columns, from `scored`: the `rows` of
# test_rows(), the fit's `path`, and `score(name)`, which gives a measure of cv.fit().

test_measures <- list(
  rmse = list(needs = "mse", columns = function(scored) list(rmse = sqrt(scored$score("mse")))),
  r.squared = list(needs = "mse", columns = function(scored) {
    y <- as.matrix(scored$rows$y)
    w <- scored$rows$weights / sum(scored$rows$weights)
    spread <- sum(w * sweep(y, 2, y[1, ] + colSums(w * sweep(y, 2, y[1, ])))^2)
    list(r.squared = 1 - scored$score("mse") / if (spread > 0) spread else NaN)
  }),
  calibration = list(needs = "auc", columns = function(scored) {
    rows <- scored$rows
    least <- .Machine$double.eps
    logits <- stats::qlogis(pmin(pmax(family_of(scored$path)$mean(rows$eta), least), 1 - least))
    lines <- apply(matrix(logits, nrow(rows$eta)), 2, calibration_line, c(rows$y), rows$weights)
    list(calibration.intercept = lines[1, ], calibration.slope = lines[2, ])
  })
)

# The logistic regression of `y` on its predicted `logit`: the intercept with the slope held at 1,
# and the slope with the intercept free.
calibration_line <- function(logit, y, weights) {
  intercept <- small_logistic(matrix(1, length(y)), y, weights, logit)
  centred <- logit - mean(logit)
  size <- max(abs(centred))
  if (is.na(intercept) || size < 1e-10) {
    return(c(intercept, NA))
  }
  change <- small_logistic(cbind(1, centred / size), y, weights, logit + intercept)
  c(intercept, 1 + change[2] / size)
}

# The coefficients of a few columns within [-1, 1], or NA if there are none that are finite.
small_logistic <- function(X, y, weights, eta) {
  most_steps <- 40
  longest_step <- 2 # within which the curvature changes little
  b <- numeric(ncol(X))
  for (k in seq_len(most_steps)) {
    p <- stats::plogis(eta)
    hessian <- crossprod(X, weights * p * (1 - p) * X)
    if (rcond(hessian) < 1e-14) break
    step <- solve(hessian, crossprod(X, weights * (y - p)))[, 1]
    step <- step / max(1, max(abs(step)) / longest_step / max(1, abs(b) / 4))
    b <- b + step
    if (max(abs(step)) < 1e-5) {
      return(unname(b))
    }
    eta <- eta + drop(X %*% step)
  }
  b * NA
}

# The names of the measures wanted, by default all that the fit has.
assessed_measures <- function(measure, path) {
  family <- family_of(path)
  own <- names(family$measures)
  added <- names(Filter(function(entry) entry$needs %in% own, test_measures))
  if (is.null(measure)) {
    return(c(own, added, if (!is.na(covariates_alone(path))) "gain"))
  }
  vapply(measure, USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    if (!isTRUE(name %in% c(names(test_measures), "gain"))) {
      return(check_measure(name, family)$name)
    }
    if (name == "gain" && is.na(covariates_alone(path))) {
      abort(
        "`measure = \"gain\"` needs a fit with `covariates` or unpenalized columns, whose path ",
        "starts at the model that has those alone. Leave `lambda` at its default."
      )
    }
    if (!name %in% c(added, "gain")) {
      abort(quoted(name), " is not for this family. As `measure`, use ", quoted(c(own, added)), ".")
    }
    name
  })
}

# The position of the model that has the unpenalized columns and no others, or NA.
covariates_alone <- function(path) {
  penalized <- path$penalty.factor > 0
  first <- describe_coefficients(select_models(path, which = 1), "vars")
  if (all(penalized) || any(penalized[unlist(first)])) NA else 1L
}

measure_columns <- function(name, scored) {
  if (name %in% names(test_measures)) {
    return(test_measures[[name]]$columns(scored))
  }
  stats::setNames(list(scored$score(name)), name)
}

# By how much the `scored` models beat the `base` model, in deviance and in the family's usual
# measure of fit.
gain_columns <- function(scored, base) {
  own <- names(family_of(scored$path)$measures)
  usual <- c(intersect(c("auc", "C"), own), "r.squared")[1]
  rise <- function(name) measure_columns(name, scored)[[1]] - measure_columns(name, base)[[1]]
  stats::setNames(list(-rise("deviance"), rise(usual)), paste0("gain.", c("deviance", usual)))
}

scored_rows <- function(rows, path) {
  unexposed <- family_of(path)$allows.no.exposure && min(rows$eta) == -Inf
  if (unexposed) rows$eta <- finite_below(rows$eta)
  rows$core <- core_rows(rows, path)
  known <- list()
  score <- function(name) {
    known[[name]] <<- known[[name]] %or% unname(family_of(path)$measures[[name]]$score(rows, path))
  }
  list(rows = rows, path = path, score = score)
}
