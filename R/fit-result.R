# Making a `sievepath` object of what the core returns.

new_sievepath <- function(path, input, settings, call) {
  if (length(settings$pairs)) {
    return(do.call(new_sievepath, c(with_entered_pairs(path, input, settings), list(call)), TRUE))
  }
  count <- length(path$parameter)
  if (path$nvars[1] > settings$dfmax) {
    abort(
      "The first model already has more than `dfmax` = ", settings$dfmax,
      " variables. Raise `dfmax`."
    )
  }
  if (settings$own.grid) settings$nlambda <- max(settings$nlambda, length(path$grid))
  settings <- with_fitted_family(settings, path)
  input$design <- with_means(input$design, path$mean, settings$weights)
  p <- input$design$dim[2]
  names <- input$design$names
  rows <- if (is.null(names)) core_default_names(p) else c("(Intercept)", names)
  subsets <- settings$penalty == "L0"
  object <- list(
    beta = beta_from_core(path$beta, rows, settings),
    lambda = if (subsets) envelope_levels(path$parameter, path$loss) else path$parameter,
    size = if (subsets) as.integer(path$parameter),
    nvars = as.integer(path$nvars),
    loss = 2 * settings$total * path$loss,
    null.dev = 2 * settings$total * path$null.loss,
    refit.loss = 2 * settings$total * replace(path$refit.loss, is.nan(path$refit.loss), NA),
    refit.separated = path$refit.separated > 0,
    kkt = path$kkt,
    gap = replace(path$gap, is.nan(path$gap), NA),
    converged = path$converged > 0,
    separated = path$separated > 0,
    ridged = path$ridged > 0,
    unbounded = unbounded_columns(path$end$unbounded, rows, settings$responses),
    branch = if (depends_on_path(settings$penalty)) path$branch,
    effective.size = if (subsets) replace(path$effective, is.nan(path$effective), NA),
    held = path$held > 0,
    held.from = if (any(path$held > 0)) path$end$held.from,
    iter = as.integer(path$iter),
    inner = as.integer(path$inner),
    sieve = list2DF(list(rounds = as.integer(path$rounds), dimension = as.integer(path$dimension))),
    stop = if (count == settings$nlambda && path$stop == "saturated") "completed" else path$stop,
    trace = if (settings$control$trace) trace_table(path$trace),
    family = settings$family$name, penalty = settings$penalty, gamma = settings$gamma,
    alpha = settings$alpha, n = settings$n, call = call, version = format_version,
    lambda.max = path$lambda.max, spread = path$spread, norm = path$norm, means = path$mean
  )
  settings$described <- with_ranks(settings$described, settings, path)
  object <- c(object, describe_model(input, settings))
  object[c("df", "dev.ratio", "nulldev")] <- list( # glmnet's names
    object$nvars, explained(object$loss, object$null.dev), object$null.dev
  )
  if (settings$family$has.intercept) object$a0 <- intercepts_from_core(path$beta, settings)
  if (settings$responses > 1) object[c("joint", "free")] <- list(settings$joint, path$free)
  object <- c(object, proof_fields(path, settings))
  object$fingerprint <- new_fingerprint(object, input, settings)
  class(object) <- "sievepath"
  own <- settings$family$fit_fields(object, settings, input)
  object[names(own)] <- own
  if (settings$relax) object$relaxed <- relaxed_fields(object, path, settings, input$design)
  warn_about(object)
  object
}

describe_model <- function(input, settings) {
  c(
    list(intercept = settings$intercept && settings$family$has.intercept),
    settings[c("standardize", "eps", "ridge", "rescale", "total")],
    settings$described,
    list(
      mix = if (settings$penalty == "sparse.group") settings$mix,
      capped.fixed = if (settings$capped.fixed) TRUE,
      penalty.factor = settings$factor[seq_len(input$design$dim[2])],
      limited = length(settings$lower) > 0,
      lower.limits = if (length(settings$lower)) utils::head(settings$lower, -1),
      upper.limits = if (length(settings$upper)) utils::head(settings$upper, -1),
      solver = settings$solver.name,
      requested = settings$nlambda,
      own.grid = settings$own.grid,
      loglik.constant = settings$family$likelihood_constant(settings)
    ),
    describe_input(input, settings),
    describe_weights(settings)
  )
}

trace_table <- function(trace) {
  trace$model <- as.integer(trace$model)
  iteration <- sequence(rle(trace$model)$lengths) - 1L
  data.frame(trace["model"], iteration, trace[-1])
}

# The slope, negated, of the lower convex envelope of (size, loss) on its way to each size. The
# first size gets the slope that leaves it, as lambda max does for the lasso.
envelope_levels <- function(size, loss) {
  levels <- numeric(length(size))
  at <- 1
  while (at < length(size)) {
    later <- (at + 1):length(size)
    slopes <- (loss[at] - loss[later]) / (size[later] - size[at])
    vertex <- later[which.max(slopes)]
    levels[(at + 1):vertex] <- max(slopes, 0)
    at <- vertex
  }
  without_ties(replace(levels, 1, max(levels)))
}

# Several sizes of an L0 path can share a level. Raising all but the last of them by far less than
# the level's own accuracy lets each lambda name one model.
without_ties <- function(lambda) {
  for (k in rev(seq_along(lambda))[-1]) lambda[k] <- max(lambda[k], lambda[k + 1] * (1 + 1e-12))
  lambda
}

stop_reasons <- c(
  completed = "every requested model was fitted",
  dfmax = "the next model has more than `dfmax` variables",
  saturated = paste(
    "the fit is saturated: almost no deviance is left, or only that of outliers,",
    "or the classes are separated"
  ),
  rank = "no further column improves the fit: the rank of `X` is reached, or the fit is exact",
  passed = "the held-out score was clearly past its best",
  flat = "the cross-validated score had stopped improving",
  unreachable = "the workers that hold `X` failed, or the fit was interrupted",
  pairs = "no more products of pairs may be stored; see ?interactions",
  max.iter = "the iteration limit `max.iter` was reached",
  precision = paste(
    "double precision cannot reach `eps` on these data: columns are nearly collinear, or a",
    "threshold (lambda times a penalty weight) is tiny beside its column"
  ),
  boundary = paste(
    "a fitted mean has reached the boundary of the family's range. Use a link that has none, such",
    "as the log for counts, or the models before this one"
  ),
  "no solution" = "the rescaled equations have no reachable solution, as happens near separation"
)

# A path goes on past an uncertified model only where double precision is the cause.
failure_sentence <- function(object) {
  failed <- which(!object$converged)
  last <- failed[length(failed)]
  cause <- c(intersect(object$stop, c("max.iter", "no solution", "boundary")), "precision")[1]
  paste0(
    "Model ", last, if (length(failed) > 1) paste0(", like ", length(failed) - 1, " before it,"),
    " did not converge (", certificate_figures(object$kkt[last], object$gap[last]), ", `eps` = ",
    object$eps, "): ", stop_reasons[[cause]], "."
  )
}

certificate_figures <- function(kkt, gap, relation = "=") {
  paste0(
    paste("kkt", relation, signif(kkt, 2)),
    if (length(gap) && !is.na(gap)) paste(", gap", relation, signif(gap, 2))
  )
}

warn_about <- function(object) {
  reason <- stop_reasons[[object$stop]]
  last <- length(object$lambda)
  if (!all(object$converged)) {
    caution(failure_sentence(object))
  } else if (!object$own.grid && !object$stop %in% c("completed", "dfmax")) {
    caution("The path ends after ", last, " of ", object$requested, " models: ", reason, ".")
  }
  if (length(object$unbounded)) caution(unbounded_sentence(object))
}
