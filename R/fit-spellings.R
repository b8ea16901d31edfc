# Argument names that are not ours: other packages' spellings, and slips.

# Names in glmnet and abess that mean just what ours do, and so are accepted.
synonyms <- c(
  x = "X", lambda.min.ratio = "lambda.min", support.size = "size", foldid = "fold",
  type.measure = "measure"
)

our_spelling <- function(names) {
  foreign <- names %in% names(synonyms)
  replace(names, foreign, synonyms[names[foreign]])
}

# The nearest argument of ours, for a name that is refused. Some differ in meaning: glmnet's
# `thresh`, for one, limits the change in the objective.
counterparts <- c(
  synonyms,
  s = "lambda", newx = "X", newdata = "X", newoffset = "offset", thresh = "eps", maxit = "max.iter",
  pmax = "dfmax", keep = "returnY", group.multiplier = "group.weights", cox.ties = "ties",
  newy = "y", newstrata = "strata"
)

progress_advice <- "Use `options(sievepath.progress = TRUE)` for a bar."

# Advice for foreign arguments with no counterpart, and an argument that a function must have for
# the advice to apply to it.
foreign_advice <- list(
  exclude = c("penalty.factor", "Set `penalty.factor` to Inf for those columns."),
  gamma = c("blend", "Use `blend`, from 1 for the penalized model to 0 for its refit."),
  exact = c("which", "Leave it out. For an exact fit, use `update(fit, lambda = )` first."),
  trace = c("control", paste(
    "Use `control = sieve.control(trace = TRUE)` to record the iterations,",
    "or `options(sievepath.progress = TRUE)` for a bar."
  )),
  trace.it = c("control", progress_advice),
  warn = c("control", "An uncertified model always warns; use `suppressWarnings()`."),
  convex = c("control", "Leave it out, and call `convex.min(fit, X)` afterwards."),
  returnX = c("control", "A fit never holds X; pass `X` to the methods that need it."),
  type.multinomial = c("joint", 'Use `joint = TRUE` for "grouped", and `FALSE` for "ungrouped".'),
  grouped = c("fold", "Leave it out: each measure has its own standard error; see `?cv.fit`."),
  alignment = c("fold", "Leave it out: folds are always scored at the lambdas of the whole path."),
  type.gaussian = c("solver", "Leave it out: the solver chooses for itself."),
  type.logistic = c("solver", "Leave it out: the solver chooses for itself."),
  standardize.response = c("standardize", "Scale the columns of `y` yourself, with `scale()`."),
  cluster = c("ties", "For clusters of rows, give `id`. Workers are for `cv.fit()`."),
  robust = c("ties", "Give `id`, and `confint()` uses errors that are robust to its clusters."),
  method = c("ties", "Use `ties` for the rule for tied times, or `solver` for the algorithm."),
  init = c("ties", "Leave it out: a path starts from the null model."),
  reference = c("times", "Leave it out: links are not centred, as with `reference = \"zero\"`."),
  se.fit = c("strata", "Predictions have no standard errors. `confint()` is for coefficients."),
  seed = c("fold", "Call `set.seed()` first, or give `fold`.")
)

check_names <- function(given, allowed) {
  unknown <- given[nzchar(given) & !given %in% allowed]
  if (length(unknown)) {
    abort("Unknown argument `", unknown[1], "`. ", advice_on(unknown[1], setdiff(allowed, "...")))
  }
}

# What to do about the unknown argument `name`. It names only what the function `allowed` takes, or
# else the function that does take it.
advice_on <- function(name, allowed) {
  ours <- if (name %in% names(counterparts)) counterparts[[name]] else name
  if (ours %in% allowed) {
    named_choice <- if (name == "s" && "which" %in% allowed) ", or `which` for a named choice"
    return(paste0("Use `", ours, "`", named_choice, "."))
  }
  in_control <- if (identical(allowed, control_names)) advice_in_control(name, ours)
  if (length(in_control)) {
    return(in_control)
  }
  if (isTRUE(foreign_advice[[name]][1] %in% allowed)) {
    return(foreign_advice[[name]][2])
  }
  if (name %in% control_names && "control" %in% allowed) {
    return(paste0("Use `control = sieve.control(", name, " = )`."))
  }
  guess <- nearest(name, allowed)
  if (ours %in% c(cv_arguments, setdiff(model_arguments, row_and_model_choices))) {
    owner <- if (ours %in% cv_arguments) "cv.fit" else "fit"
    paste0("It belongs to `", owner, "()`", if (ours != name) paste0(", as `", ours, "`"), ".")
  } else if (length(guess)) {
    paste0("Did you mean `", guess, "`?")
  } else {
    paste0("The arguments are ", quoted(allowed, "`"), ".")
  }
}

# For a name in `control` that is not one of its settings, such as those that glmnet 5 takes there.
# `ours` is its counterpart. NULL if there is no particular advice.
advice_in_control <- function(name, ours) {
  if (name %in% c("trace.it", "itrace")) {
    progress_advice
  } else if (name %in% c("fdev", "devmax")) {
    "To keep a path from ending early, use `control = sieve.control(early.stop = FALSE)`."
  } else if (ours %in% model_arguments) {
    paste0(
      "Take it out of `control`: it belongs to `fit()`",
      if (ours != name) paste0(", as `", ours, "`"), ". Write `fit(X, y, ", ours, " = )`.",
      if (name == "thresh") {
        paste(
          " Unlike glmnet's `thresh`, `eps` limits the violation of the optimality conditions,",
          "and its default seldom needs tightening."
        )
      }
    )
  }
}

# Arguments of fit() that some methods have too, so that they do not belong to it alone.
row_and_model_choices <- c("lambda", "size", "weights", "offset", "strata")

# For fit() and cv.fit(), which take the synonyms of their `allowed` arguments too.
check_fit_names <- function(given, allowed) {
  others <- given[nzchar(given) & !given %in% allowed]
  if (length(others)) check_names(others[!our_spelling(others) %in% allowed], allowed)
}

# For a method whose `...` is there only because its generic has one. Reads the names as they were
# written, since R would take `s` for `size`.
refuse_dots <- function(...) {
  written <- match.call(function(...) NULL, sys.call(sys.parent()), envir = parent.frame(2))
  check_names(names(written) %or% character(), names(formals(sys.function(sys.parent()))))
  if (...length() > 0) abort("Too many arguments were given without a name.")
}
