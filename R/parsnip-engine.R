#' Use sievepath in tidymodels
#'
#' @description
#' sievepath can be the engine of a parsnip model, which brings its penalties to tidymodels
#' workflows. Load sievepath, and call `set_engine("sievepath")` on `linear_reg()`,
#' `logistic_reg()`, `multinom_reg()` or `poisson_reg()`.
#'
#' You do not call `parsnip_fit()` or `parsnip_predict()` yourself. They are exported for parsnip to
#' call.
#'
#' @section Translating arguments:
#' The word "penalty" means different things in the two packages.
#'
#' * parsnip's `penalty` is the amount of penalization, which [fit()] calls `lambda`.
#' * The kind of penalty is `penalty_type` in `set_engine()`. For example, `"MCP"` is the minimax
#'   concave penalty, and `"L0"` gives best subsets.
#' * parsnip's `mixture` is `alpha`, and its case weights are `weights`. Importance weights count as
#'   sampling weights, and frequency weights as frequencies; see [weighting].
#' * For L0, `size` in `set_engine()` is the largest subset to fit. That subset makes the
#'   predictions if there is no `penalty`.
#'
#' Other arguments of `set_engine()`, such as `gamma` or `penalty.factor`, go to `fit()`. For
#' several responses, give `linear_reg()` the engine argument `family = "mgaussian"`.
#'
#' @section Factors:
#' The engine gets the formula and the data frame as they are, so factors are held as codes, and the
#' formula is read as [fit()] reads it, with any `offset()`. `fit_xy()` takes factors too.
#'
#' A workflow's `add_formula()` makes dense dummies before the engine is called. With many levels,
#' use `add_variables()`, or a recipe without `step_dummy()`.
#'
#' @section Tuning:
#' One path serves every value of `penalty`, so tuning it takes only one fit for each resample. As
#' with glmnet, the tune package needs `penalty` in every grid. You can tune `mixture`, `gamma` and
#' `size` along with it. To tune `size` alone, give `penalty` the single value 0.
#'
#' The path runs down to a nearly unpenalized model, or to `penalty` if that is smaller. It ends
#' sooner if almost no deviance is left. To choose the values yourself, give `lambda` to
#' `set_engine()`.
#'
#' Coefficients are interpolated between the fitted values. A `penalty` beyond an end of the path
#' gets the model at that end. You get a warning, unless that model is nearly null, is nearly
#' unpenalized or leaves almost no deviance.
#'
#' @param x,y,weights,family,... As in [fit()]: `x` and `y` may be a formula and its data. For
#'   `tidy()`, `x` is a parsnip fit, and `...` goes to [tidy.sievepath()].
#' @param at,penalty parsnip's `penalty`. `multi_predict()` takes several values.
#' @param penalty_type The kind of penalty, which is `penalty` in [fit()].
#' @param size For L0: the number of variables. `multi_predict()` takes several values.
#' @param object A parsnip fit.
#' @param new_data The rows to predict.
#' @param type `"numeric"`, `"class"` or `"prob"`, as in parsnip.
#' @return `multi_predict()` returns a tibble whose column `.pred` has, for each row of `new_data`,
#'   a tibble of predictions at each `penalty` or `size`. `tidy()` returns the coefficients as a
#'   table.
#'
#' `parsnip_fit()` returns a path, and `parsnip_predict()` returns predictions for parsnip to
#' format. The example shows how to get the path from a parsnip fit.
#' @examplesIf requireNamespace("parsnip", quietly = TRUE)
#' # A linear model with the minimax concave penalty, at lambda = 0.5
#' model <- parsnip::linear_reg(penalty = 0.5) |>
#'   parsnip::set_engine("sievepath", penalty_type = "MCP") |>
#'   fit(mpg ~ ., data = mtcars)
#' parsnip::tidy(model)
#' predict(model, mtcars[1:3, ])
#'
#' # Other amounts of penalization need no new fit
#' parsnip::multi_predict(model, mtcars[1, ], penalty = c(0.1, 1))$.pred
#'
#' # The whole path
#' plot(parsnip::extract_fit_engine(model))
#' @name sievepath-tidymodels
#' @aliases tidymodels parsnip
NULL

# The family of each of parsnip's models.
parsnip_families <- c(
  linear_reg = "gaussian", logistic_reg = "binomial", multinom_reg = "multinomial",
  poisson_reg = "poisson"
)

# Called when both packages are loaded. A parsnip that refuses the engine must not stop either.
register_with_parsnip <- function(...) {
  tryCatch(for (model in names(parsnip_families)) register_model(model), error = function(e) {
    caution("The \"sievepath\" engine could not be given to parsnip: ", conditionMessage(e))
  })
}

register_model <- function(model) {
  family <- parsnip_families[[model]]
  has_classes <- !is.null(family_of(family)$classify)
  mode <- if (has_classes) "classification" else "regression"
  engine <- "sievepath"
  parsnip::set_model_engine(model, mode, engine)
  parsnip::set_dependency(model, engine, "sievepath", mode)
  argument <- function(name, ours, dial, has_submodel) {
    parsnip::set_model_arg(model, engine, name, ours, list(pkg = "dials", fun = dial), has_submodel)
  }
  argument("penalty", "at", "penalty", TRUE)
  argument("mixture", "alpha", "mixture", FALSE)
  # parsnip may withhold from set_engine() any name that is listed as ours, so `size` is not.
  argument("size", "largest.size", "num_terms", FALSE)
  parsnip::set_fit(model, mode, engine, list(
    interface = "formula", protect = c("x", "y", "weights"),
    data = c(formula = "x", data = "y", weights = "weights"),
    func = c(pkg = "sievepath", fun = "parsnip_fit"), defaults = list(family = family)
  ))
  parsnip::set_encoding(model, mode, engine, list(
    predictor_indicators = "traditional", compute_intercept = TRUE, remove_intercept = TRUE,
    allow_sparse_x = TRUE
  ))
  for (type in if (has_classes) c("class", "prob") else "numeric") {
    parsnip::set_pred(model, mode, engine, type, list(
      pre = NULL, post = NULL, func = c(pkg = "sievepath", fun = "parsnip_predict"),
      args = list(object = quote(object), new_data = quote(new_data), type = type)
    ))
  }
}

# The lambda at which a path that starts at `first` is nearly unpenalized. A ridge term is small
# beside 1, whatever the units of `y`.
negligible_lambda <- function(first, alpha) 1e-4 * if (alpha < 1) min(first, 1) else first

lambdas_per_decade <- 25
most_engine_lambdas <- 250

# The arguments for a grid that reaches `at`. `run` fits a path with the arguments that it is given.
engine_grid <- function(run, at) {
  start <- quietly(run(list(nlambda = 1)))
  first <- start$lambda[1]
  end <- negligible_lambda(first, start$alpha)
  if (first == 0 || (at == 0 && start$alpha == 1)) {
    return(list(lambda.min = 0))
  }
  ratio <- min(end, if (at > 0) at) / first
  count <- min(round(-lambdas_per_decade * log10(ratio)), most_engine_lambdas)
  if (at > 0) {
    return(list(lambda.min = ratio, nlambda = count))
  }
  list(lambda = c(first * ratio^seq(0, 1, length.out = count), 0))
}

# The first two arguments of fit(). For fit_xy() and workflows, parsnip makes a data frame of any
# `x`, with the response as `..y`. A matrix is made a matrix again.
engine_data <- function(formula, data) {
  sparse <- sparsevctrs::has_sparse_elements(data)
  if (!identical(formula[[3]], quote(.)) || !(sparse || identical(formula[[2]], quote(..y)))) {
    return(list(x = formula, y = data))
  }
  x <- data[!names(data) %in% all.vars(formula[[2]])]
  if (all(vapply(x, \(column) is.numeric(column) && is.null(dim(column)), NA))) {
    x <- if (sparse) sparsevctrs::coerce_to_sparse_matrix(x) else as.matrix(x)
  }
  list(x = x, y = eval(formula[[2]], data, environment(formula)))
}

# A workflow may make dense dummies of factors. In a sparse matrix the core finds their codes again.
is_mostly_zero <- function(x) {
  share <- 0.15
  sampled <- 200 # rows
  is.matrix(x) && is.double(x) && length(x) > most_copied &&
    isTRUE(mean(x[unique(round(seq(1, nrow(x), length.out = sampled))), ] != 0) < share)
}

#' @rdname sievepath-tidymodels
#' @export
parsnip_fit <- function(x, y, ..., weights = NULL, family, at = NULL, penalty_type = "lasso",
                        size = NULL) {
  given <- list(...)
  if ("penalty" %in% names(given)) {
    abort("In `set_engine()` the kind of penalty is `penalty_type`. `penalty` is parsnip's lambda.")
  }
  if (length(at %or% size) != 1) {
    abort("Give the model one value of `penalty`, or for L0 one of `size` in `set_engine()`.")
  }
  if (inherits(x, "formula")) list2env(engine_data(x, y), environment())
  if (is_mostly_zero(x)) x <- as_sparse(x)
  # parsnip passes frequency weights as plain integers, and importance weights as doubles.
  if (length(weights) && is.null(given[["weight.type"]])) {
    given$weight.type <- if (is.integer(weights)) "frequency" else "sampling"
  }
  # The data go by name, which keeps them out of the fit's call. A formula's weights are first
  # sought among the data's columns.
  .case.weights <- weights
  data <- c(list(quote(x), quote(y)), if (length(.case.weights)) alist(weights = .case.weights))
  model <- c(list(family = family, penalty = penalty_type), given)
  names(model) <- our_spelling(names(model))
  run <- function(grid) do.call("fit", c(data, utils::modifyList(model, grid)))
  grid <- if (!is.null(size)) {
    list(size = 0:check_count(size, "size"))
  } else if (!identical(toupper(penalty_type), "L0") && is.null(given[["lambda"]])) {
    if (!"lambda.min" %in% names(model)) engine_grid(run, check_number(at, "penalty", 0))
  }
  path <- run(as.list(grid[!names(grid) %in% names(model)]))
  path$parsnip <- if (is.null(at)) list(size = size) else list(penalty = at)
  path
}
