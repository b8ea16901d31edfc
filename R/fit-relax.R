#' Relaxed and adaptive fits
#'
#' @description
#' A penalty that is strong enough to exclude the irrelevant variables also shrinks the relevant
#' ones. [fit()] and [cv.fit()] have two ways to reduce that shrinkage. Both work in every family,
#' and they can be combined.
#'
#' * `relax = TRUE` refits each model's variables without the penalty, as in the relaxed lasso
#'   (Meinshausen 2007).
#' * `adaptive = TRUE` penalizes a variable less if a first fit finds its effect large, as in the
#'   adaptive lasso (Zou 2006).
#'
#' @section Relaxed fits:
#' [coef()][predict.sievepath], `predict()` and the other methods take the argument `blend`, which
#' glmnet calls `gamma`. At 1 it gives the penalized coefficients, and at 0 those of the refit.
#' Values between give a weighted average.
#'
#' `cv.fit()` tries the blends 0, 0.25, 0.5, 0.75 and 1 at every `lambda`, and redoes the refits
#' inside each fold. The best blend is stored as `blend.min`, and the methods use it by default. The
#' field `blends` has the scores `cve` and their standard errors `cvse` for all five.
#'
#' Certificates, information criteria, plots of the path and [mfdr()] always describe the penalized
#' models. In Cox's model, the baseline hazard of other blends is interpolated between those five.
#'
#' @section Models without a refit:
#' The field `relaxed` has the refits' coefficients `beta`, their deviance `loss`, and a `status`
#' for each:
#'
#' * `"exact"`: the refit succeeded.
#' * `"ridged"`: it succeeded with a small ridge term, since this model or an earlier one has no
#'   finite refit without one; see [separation].
#' * `"too large"`: the model has as many coefficients as rows, or more than 4,000 variables.
#' * `"singular"`: its columns are collinear.
#' * `"unconverged"`: the solver did not reach `eps`.
#'
#' Only the first two have coefficients. Asking for a blend below 1 of another model is an error, or
#' gives `NA` with a warning if some of the models asked for have a refit. Cross-validation scores
#' such blends only up to the first model that lacks a refit, on all rows or in any fold.
#'
#' @section Adaptive fits:
#' Each variable's penalty factor is divided by the absolute value of its standardized coefficient
#' in a first fit. A variable that the first fit does not select is left out. With groups or several
#' responses, the norm of the coefficients is used. The default `lambda.min` is 1e-4.
#'
#' The first fit is a lasso, or with groups a group or sparse-group lasso. Its `lambda` minimizes
#' the corrected Akaike information criterion, among models with 1 to `n / 2` variables. The field
#' `adaptive` has that `lambda` and the `sizes` of the coefficients. `cv.fit()` repeats the first
#' fit inside each fold. To use a first fit of your own, give `penalty.factor` instead.
#'
#' L0, the exclusive lasso, sorted L1 penalized estimation (SLOPE) and fits on a [shard()] cannot be
#' adaptive.
#'
#' @references
#' Meinshausen, N. (2007). Relaxed lasso. *Computational Statistics & Data Analysis* 52, 374-393.
#'
#' Zou, H. (2006). The adaptive lasso and its oracle properties. *Journal of the American
#' Statistical Association* 101, 1418-1429.
#' @examples
#' # The true coefficients are 2, -1 and then zeros
#' set.seed(1)
#' X <- matrix(rnorm(100 * 200), 100)
#' y <- 2 * X[, 1] - X[, 2] + rnorm(100)
#'
#' # The refit and the adaptive lasso both undo shrinkage
#' relaxed <- fit(X, y, relax = TRUE)
#' adaptive <- fit(X, y, adaptive = TRUE)
#' cbind(
#'   lasso = coef(relaxed, which = "auto"),
#'   refit = coef(relaxed, which = "auto", blend = 0),
#'   adaptive = coef(adaptive, which = "auto")
#' )[2:4, ]
#'
#' # Let cross-validation choose the blend
#' cv.fit(X, y, relax = TRUE)$blend.min
#' @aliases relax adaptive
#' @name relaxed
NULL

# The blends below 1 that a cross-validation scores.
scored_blends <- c(0.75, 0.5, 0.25, 0)

# Why a model has no refit, in the order of the core's RefitStatus. Only saved fits have the last.
refit_reasons <- c(
  exact = "",
  "too large" = "the support is too large, with as many coefficients as rows or over 4000",
  singular = "the refit is singular, as the selected columns are collinear",
  unconverged = "the refit did not converge",
  separated = "the likelihood has no maximum on its columns"
)

is_refitted <- function(status) status %in% c("exact", "ridged")

check_relax <- function(given, spec) {
  relax <- check_flag(argument(given, "relax"), "relax")
  if (relax && spec$penalty == "L0" && spec$ridge == 0) {
    abort("An L0 model without `ridge` is its own refit. Leave `relax` out.")
  }
  relax
}

# The field `relaxed` of the fit `object`, from the core's `path`.
relaxed_fields <- function(object, path, settings, design) {
  status <- names(refit_reasons)[vapply(path$refits, `[[`, 0L, "status")]
  exact <- status == "exact"
  entries <- lapply(seq_along(exact), function(m) {
    if (exact[m]) {
      return(model_entries(path$refits[[m]]))
    }
    rows <- path$beta$i[seq_len(path$beta$p[m + 1] - path$beta$p[m]) + path$beta$p[m]]
    list(i = rows, x = rep(NA_real_, length(rows)))
  })
  rows <- lapply(entries, `[[`, "i")
  slots <- list(
    i = unlist(rows), p = c(0L, cumsum(lengths(rows))), x = unlist(lapply(entries, `[[`, "x"))
  )
  relaxed <- list(
    beta = beta_from_core(slots, c("(Intercept)", column_names(object)), settings),
    status = replace(status, vapply(path$refits, `[[`, NA, "ridged"), "ridged"),
    loss = ifelse(exact, 2 * settings$total * vapply(path$refits, `[[`, 0, "loss"), NA_real_)
  )
  if (!is.null(object[["baseline"]])) {
    relaxed$hazards <- blended_hazards(object, relaxed$beta, settings, design)
  }
  relaxed
}

# The rows, from 0, and the values of one of the core's models, as a column of its `beta`.
model_entries <- function(model) {
  count <- length(model$intercept)
  values <- c(model$intercept, model$values)
  rows <- as.integer(c(seq_len(count), count + model$columns) - 1)
  list(i = rows[values != 0], x = values[values != 0])
}

# The parts of Cox's baseline that depend on the coefficients, for each of `scored_blends`.
blended_hazards <- function(object, refits, settings, design) {
  refits@x[is.na(refits@x)] <- 0 # the predictions of those models are NA in any case
  lapply(scored_blends, function(blend) {
    object$beta <- blend * object$beta + (1 - blend) * refits
    baseline_hazards(object, settings, design)[c("log.hazard", "center")]
  })
}

# The `chosen` models of `object`, blended with their refits. They gain that `blend`, and in Cox's
# model the `baseline` that goes with it.
with_blend <- function(chosen, object, blend) {
  path <- path_of(object)
  chosen$blend <- check_number(blend %or% object[["blend.min"]] %or% 1, "blend", 0, 1, "[]")
  chosen$baseline <- path[["baseline"]]
  if (chosen$blend == 1) {
    return(chosen)
  }
  relaxed <- path[["relaxed"]] %or% abort("`blend` needs a fit made with `relax = TRUE`.")
  check_refits(relaxed$status, chosen$index)
  refits <- coefficients_at(replace(path, "beta", list(relaxed$beta)), chosen$index)
  chosen$beta <- Matrix::drop0(chosen$blend * chosen$beta + (1 - chosen$blend) * refits)
  if (length(relaxed$hazards)) {
    hazards <- c(list(path$baseline[names(relaxed$hazards[[1]])]), relaxed$hazards)
    place <- stats::approx(c(1, scored_blends), seq_along(hazards), chosen$blend)$y
    ends <- hazards[c(floor(place), ceiling(place))]
    between <- function(a, b) a + (place - floor(place)) * (b - a)
    chosen$baseline[names(ends[[1]])] <- Map(between, ends[[1]], ends[[2]])
  }
  chosen
}

# Stops if none of the models at `index` has a refit, and warns if some have none.
check_refits <- function(status, index) {
  model <- ifelse(is_refitted(status[floor(index)]), ceiling(index), floor(index))
  lacking <- model[!is_refitted(status[model])]
  if (length(lacking) == 0) {
    return(invisible())
  }
  cause <- paste0(
    "Model ", lacking[1], " has no refit: ", refit_reasons[[status[lacking[1]]]], ". "
  )
  if (length(lacking) == length(index)) abort(cause, "Use `blend = 1`, or a smaller model.")
  caution(cause, "The results are NA for ", length(lacking), " of the ", length(index), " models.")
}

# The deviance of the models at `index`. Between a refit and its model it is taken to be quadratic
# in the `blend`, as it is for least squares.
blended_loss <- function(path, index, blend) {
  loss <- at_index(path$loss, index)
  if (blend == 1) {
    return(loss)
  }
  refit <- at_index(path$relaxed$loss, index)
  refit + blend^2 * (loss - refit)
}

refit_sentence <- function(object) {
  status <- object[["relaxed"]]$status
  lacking <- which(!is_refitted(status))
  if (length(lacking)) {
    paste0(
      "No refit exists for ", length(lacking), " of the models. In model ", lacking[1], " ",
      refit_reasons[[status[lacking[1]]]], "."
    )
  }
}

# As score_folds(), for the best blend of a relaxed path.
score_blends <- function(whole, folds, settings, scoring) {
  penalized <- score_folds(whole, folds, settings, scoring)
  if (!settings$relax) {
    return(penalized)
  }
  steps <- (whole$size %or% whole$lambda)[cumprod(is_refitted(whole$relaxed$status)) > 0]
  results <- c(list(penalized), lapply(seq_along(scored_blends), function(b) {
    blended <- lapply(folds, function(fold) fold_at(fold$blended[[b]], steps))
    blended <- lapply(blended, replace, "stop", "completed")
    if (common_reach(steps, whole, blended)$count > 0) {
      suppressWarnings(score_folds(whole, blended, settings, scoring))
    }
  }))
  blends <- c(1, scored_blends)
  by_blend <- function(name) {
    padded <- lapply(results, function(result) as.double(result[[name]])[seq_along(penalized$cve)])
    matrix(unlist(padded), ncol = length(blends), dimnames = list(NULL, blends))
  }
  curves <- list(cve = by_blend("cve"), cvse = by_blend("cvse"))
  best <- col(curves$cve)[which.min(as_loss(curves$cve, scoring$measure))]
  c(results[[best]], list(blend.min = blends[best], blends = curves))
}
