# Overdispersion and design effects, and the calls of the core that intervals share with them.
# See ALGORITHMS.md, "Weights".

# The `settings` of a fit that the user will see, with their estimated `inflation`.
with_inflation <- function(settings, input, given) {
  counted <- is_counted(settings)
  if (!counted && !needs_sandwich(settings)) {
    return(settings)
  }
  noise <- call_on_sample(core_measure_noise, input$design, settings, given[["threads"]])
  settings$inflation <- noise$inflation
  if (!needs_sandwich(settings)) settings$dispersion <- noise$dispersion
  settings
}

# The fields of the settings that with_inflation() sets, which no penalty changes.
inflation_fields <- c("inflation", "dispersion")

needs_sandwich <- function(settings) {
  !is.null(settings[["id"]]) || identical(settings[["weight.type"]], "sampling")
}

# Whether a row counts several events, which may be overdispersed.
is_counted <- function(settings) {
  test <- settings$family[["is_counted"]]
  !is.null(test) && test(settings)
}

# The events, the cases of the rarer class or, if `y` has units, the rows where it is not zero.
# Relative weights give Kish's effective number.
event_count <- function(settings) {
  count <- function(y) {
    amounts <- row_copies(settings) * y
    if (is.null(settings[["weight.type"]]) || has_frequencies(settings) || !any(amounts > 0)) {
      return(sum(amounts))
    }
    sum(amounts)^2 / sum(amounts^2)
  }
  if (!is.null(settings$family$classify)) {
    return(min(count(settings$y), count(1 - settings$y)))
  }
  count(if (settings$family$dispersions > 0) settings$y != 0 else settings$y)
}

# The Sampling of src/inference/sampling.h.
sampling_of <- function(settings) {
  family <- settings$family
  observations <- observation_count(settings)
  copies <- if (has_frequencies(settings)) row_copies(settings) else 0 * settings$weights
  list(
    counted = is_counted(settings), sandwich = needs_sandwich(settings),
    free = family$has_free_dispersion(settings),
    logistic = isTRUE(family[["has.firth"]]), total = settings$total, observations = observations,
    evidence = if (is.null(settings[["events"]])) observations else event_count(settings),
    copies = pmax(copies, 1), id = as.integer(settings[["id"]]), ids = max(settings[["id"]], 0),
    screened.out = settings$screened.out
  )
}

# Calls a `routine` of src/bindings/inference.cpp, on the lasso that has the data and the
# unpenalized columns of `settings`.
call_on_sample <- function(routine, design, settings, threads, ..., progress = NULL) {
  serial <- settings$family$calls.r || !is.null(design$link)
  session <- new_session(if (serial) 1 else threads, settings$control$kernels)
  session["progress"] <- list(progress)
  given <- list(lambda = 1, eps = 1e-3)
  lasso <- penalty_settings(given, design)
  lasso$factor <- replace(settings$factor, settings$factor > 0 & settings$factor < Inf, 1)
  lasso$screened.out <- settings$screened.out
  settings[c(names(lasso), "joint", "standardize", "prove")] <- c(lasso, list(FALSE, TRUE, 0))
  grid <- grid_settings(given, settings, settings$n)
  settings[names(grid)] <- grid
  solving <- solving_settings(given, settings, searched_columns(settings))
  settings[names(solving)] <- solving
  settings$sampling <- sampling_of(settings)
  result <- routine(design$values, core_settings(settings), ..., session)
  if (!is.null(result$bad.column)) abort_bad_column(design, result$bad.column)
  result
}
