# From the arguments of fit() to the settings that the core reads.
#
# The settings are one flat list, joined from four parts: response_settings(), penalty_settings(),
# grid_settings() and solving_settings(). The comment on each lists its fields. The family's entry
# may then add its own, and cv.fit() adds `start` and `fold.starts` to go on with a path.

# `input` has the design and the per-row vectors; `given` has every other argument.
specify <- function(input, given) {
  design <- input$design
  if (design$dim[2] == 0) abort("`X` has no columns.")
  if (design$dim[1] < 2) abort("`X` needs at least two rows.")
  settings <- response_settings(input, given)
  settings <- c(settings, penalty_settings(given, design, choices_per_column(settings)))
  if (!settings$family$has.intercept) settings$factor[design$dim[2] + 1] <- Inf
  settings$pairs <- pair_settings(input, settings)
  settings <- c(settings, grid_settings(given, settings, settings$n))
  settings <- c(settings, solving_settings(given, settings, searched_columns(settings)))
  if (settings$n < 2) abort("`X` needs at least two rows of positive weight.")
  settings$family$check(settings, settings$intercept)
  settings <- c(settings, proof_settings(given, settings))
  if (length(input$pairing)) check_can_pair(settings)
  warn_of_idle_options(given, settings)
  with_evidence(settings$family$settings(settings, given, input), input, given)
}

# What is modelled: the fields of as_response(), and
# * `family`: its entry; see R/family.R.
# * `responses`, `joint`: how many there are, and whether a variable is selected for all at once.
# * `intercept`, `standardize`: whether the columns are centred, and scaled.
response_settings <- function(input, given) {
  family <- choose_family(given, input$y)
  # As with the penalties' arguments, a default that is written out is harmless.
  changed <- function(name) !is.null(given[[name]]) && !identical(given[[name]], default_of(name))
  asked <- c(ties = changed("ties"), joint = changed("joint"), strata = !is.null(input$strata))
  if (any(asked)) check_family_takes(family, names(asked)[asked])
  intercept <- given[["intercept"]] %or% input$intercept %or% default_of("intercept")
  if (!family$has.intercept && isTRUE(given[["intercept"]])) {
    caution_idle("intercept", paste("in the", family$name, "family, which has none"))
  }
  response <- as_response(input$y, family, input$design$dim[1], input$weights, input$offset)
  c(response, list(
    responses = NCOL(response$y), joint = check_flag(argument(given, "joint"), "joint"),
    family = family, intercept = check_flag(intercept, "intercept") || !family$has.intercept,
    standardize = check_flag(argument(given, "standardize"), "standardize")
  ))
}

# How many coefficients of a column the penalty selects one by one.
choices_per_column <- function(settings) if (settings$joint) 1 else settings$responses

searched_columns <- function(settings) length(settings$factor) - 1 + sum(settings$pairs$count)

# The size of an L0 model that leaves nothing out.
largest_size <- function(settings) {
  count <- if (length(settings$group)) group_count(settings) else sum(settings$factor == 1)
  count * choices_per_column(settings) + sum(settings$pairs$count)
}

# How the models are solved, and where the path ends. `settings` has the other three parts.
# * `solver.name`, as the user knows it, and `solver`, which for L0 fits each subset.
# * `control`: see sieve.control().
# * `eps`, `max.iter`, `dfmax`: as in fit().
# * `rescale`: whether the penalty is rescaled by the loss's curvature.
# * `capped.fixed`: whether the penalty is the capped one, with a fixed threshold.
# * `saturation`, `fold.saturation`: see saturation(); for the whole path and for a fold's.
solving_settings <- function(given, settings, p) {
  solver <- choose_solver(argument(given, "solver"), settings$penalty, length(settings$lower) > 0)
  control <- check_control(argument(given, "control"), solver)
  first_order <- !solver %in% c("newton", "sdarl", "ppdna")
  share <- function(own_grid) if (control$early.stop) saturation(settings, p, own_grid) else 0
  list(
    solver = if (solver == "sdarl") "newton" else solver, solver.name = solver, control = control,
    eps = check_number(argument(given, "eps"), "eps", 0, 1, "()"),
    max.iter = check_count(given[["max.iter"]] %or% if (first_order) 1e6 else 1e4, "max.iter", 1),
    dfmax = check_count(argument(given, "dfmax"), "dfmax"),
    rescale = control$rescale && is_rescalable(settings),
    capped.fixed = control$capped.fixed && settings$penalty == "capped",
    saturation = share(settings$own.grid),
    # A fold is given its lambdas: if it ended before the whole path, it would cut the curve short.
    fold.saturation = share(settings$own.grid && settings$penalty == "L0")
  )
}

# Which models are fitted.
# * `lambda`, or for L0 `size`. An empty `lambda` leaves the core to make its own grid.
# * `nlambda`: how many.
# * `own.grid`: whether the user gave neither `lambda` nor `size`.
# * `open.ended`: nor `lambda.min`, so that cv.fit() may go on past the end.
# * `may.lengthen`: nor `nlambda`, so that the core may add values for an elastic net.
# * `spare`: how many more values the core is to make, for cv.fit() to use if it needs them.
# * `lambda.min`, `default.ratio`, `ends.at.zero`: see grid_end().
grid_settings <- function(given, spec, n) {
  p <- searched_columns(spec)
  nlambda <- check_count(argument(given, "nlambda"), "nlambda", 1)
  if (nlambda > 1e6) abort("`nlambda` must be at most 1e6.")
  own <- is.null(given[["lambda"]]) && is.null(given[["size"]])
  open <- own && is.null(given[["lambda.min"]])
  grid <- c(grid_end(given[["lambda.min"]], spec, n > p), list(
    lambda = numeric(), size = integer(), nlambda = nlambda, own.grid = own, open.ended = open,
    may.lengthen = open && is.null(given[["nlambda"]]), spare = 0
  ))
  if (!is.null(given[["lambda"]])) {
    grid$lambda <- check_values(given[["lambda"]], "lambda")
    if (is.unsorted(-grid$lambda)) grid$lambda <- sort(grid$lambda, decreasing = TRUE)
    grid$nlambda <- length(grid$lambda)
  }
  if (spec$penalty == "L0") {
    dfmax <- check_count(argument(given, "dfmax"), "dfmax") * choices_per_column(spec)
    most <- groups_in(n / log(n), spec)
    grid$size <- size_grid(given[["size"]], largest_size(spec), most, nlambda, dfmax)
    grid$nlambda <- length(grid$size)
  }
  grid
}

# Where the core's own grid ends. As in ncvreg, a `ratio` of 0 gives the grid of tall data with its
# last value at zero.
grid_end <- function(ratio, spec, tall) {
  if (!is.null(ratio)) ratio <- check_number(ratio, "lambda.min", 0, 1, "[)")
  at_zero <- isTRUE(ratio == 0)
  by_default <- is.null(ratio) || at_zero
  long <- spec$penalty == "exclusive" || spec$adaptive
  if (by_default) ratio <- if (long) 1e-4 else if (tall || at_zero) 1e-3 else 0.05
  list(lambda.min = ratio, default.ratio = by_default, ends.at.zero = at_zero)
}

check_values <- function(x, name) {
  if (length(x) == 0) abort("`", name, "` is empty.")
  check_finite(x, name, "position", lower = 0)
}

# The given sizes, or else at most `count` that are evenly spaced.
size_grid <- function(size, available, most, count, dfmax) {
  if (is.null(size)) {
    top <- floor(min(available, most, dfmax + 1))
    return(as.integer(unique(round(seq(0, top, length.out = min(count, top + 1))))))
  }
  size <- check_values(size, "size")
  if (any(size != round(size))) abort("`size` must hold whole numbers.")
  as.integer(sort(unique(pmin(size, .Machine$integer.max - 1e8))))
}

# The share of the null deviance at which the path ends. A convex problem has a finite solution at
# every lambda, so one that the user asked for is always fitted.
saturation <- function(settings, p, own_grid) {
  diverges <- settings$family$separable && depends_on_path(settings$penalty)
  if (own_grid || diverges) settings$family$saturation(settings$n, p) else 0
}
