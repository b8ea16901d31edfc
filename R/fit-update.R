#' Refit with some arguments changed
#'
#' Repeats the call that made a fit, with the changes that you give. Use it to try another penalty,
#' or to get the exact model at a `lambda` that is not on the path. The data must still exist under
#' the same names. If those names now hold other data, that is an error. To fit other data on
#' purpose, give them as `X` and `y`, or as `data`.
#'
#' @details
#' A new `lambda` or `size` replaces any `nlambda` and `lambda.min` in the call.
#'
#' With a nonconvex penalty, such as the minimax concave penalty (MCP), the solution depends on the
#' models fitted before it. So a new `lambda` is reached by following the original path down to it,
#' and agrees with that path. Give `via = NULL` to fit it directly.
#'
#' A cross-validation draws new folds, unless its call has `fold`. To keep the old ones, give
#' `fold = object$fold`.
#'
#' @param object A result of [fit()] or [cv.fit()].
#' @param ... The arguments to change. `NULL` removes an argument. A formula can be changed as in
#'   [stats::update()].
#' @param evaluate Whether to run the new call. If `FALSE`, the call is returned.
#' @return The new fit, or its call.
#' @examples
#' f <- fit(mpg ~ ., mtcars)
#'
#' # The exact model at one lambda
#' coef(update(f, lambda = 0.5))
#'
#' # Another penalty, and one variable fewer
#' summary(update(f, . ~ . - wt, penalty = "MCP"))
#' @aliases update.cv.sievepath
#' @export
update.sievepath <- function(object, ..., evaluate = TRUE) {
  # stats' method edits the call. It reads the changes from its own call, as they were written.
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  names(changes) <- our_spelling(dot_names(...))
  path <- path_of(object)
  path$call <- object$call # a cross-validation has its own call, and its path has the formula
  editing <- as.call(c(stats::update.default, list(path), changes, evaluate = FALSE))
  call <- eval(editing, parent.frame())
  call <- with_new_grid(call, changes, path)
  if (inherits(call[["formula"]], "formula") && length(path$encoding$terms)) {
    # The fit's constants come first, and any other variables are the caller's.
    constants <- as.list(environment(path$encoding$terms), all.names = TRUE)
    environment(call$formula) <- list2env(constants, parent = parent.frame())
  }
  if (!evaluate) {
    return(call)
  }
  if (!identical(call[["formula"]], path$call[["formula"]])) {
    path$call$formula <- path$encoding$formula
  }
  if (!gives_data(changes, path$call)) check_same_data(path, parent.frame())
  eval(call, parent.frame())
}

#' @export
update.cv.sievepath <- update.sievepath

# Whether the `changes` to a `call` bring their own data. A variable that is given again, as in a
# loop over `weights = w`, may have new values on purpose.
gives_data <- function(changes, call) {
  again <- function(name) any(all.vars(changes[[name]]) %in% all.vars(call[[name]]))
  changed <- intersect(names(changes), data_arguments)
  any(changed %in% c("X", "y", "data")) || any(vapply(changed, again, NA))
}

# Stops if the call of `path`, run in `frame`, finds other data than it was fitted to. If it finds
# none, the new call either replaces the argument or says so.
check_same_data <- function(path, frame) {
  read <- c(data_arguments, formula_arguments, "intercept", "missing")
  call <- as.call(c(input_of, as.list(path$call)[names(path$call) %in% read]))
  input <- tryCatch(quietly(eval(call, frame)), error = function(e) NULL)
  if (is.null(input)) {
    return(invisible())
  }
  rows <- input$design$dim[1]
  response <- tryCatch(
    as_response(input$y, path, rows, input$weights, input$offset, fit = path), error = identity
  )
  sign <- if (inherits(response, "error")) {
    conditionMessage(response)
  } else if (input$design$dim[2] != main_column_count(path)) {
    "`X` has other columns."
  } else {
    pairs <- path[["interactions"]]
    if (length(pairs)) {
      input$design <- side_by_side_design(input$design, pair_products(input$design, pairs))
    }
    input$design <- with_means(input$design, path$means, response$weights)
    foreign_sign(path, input, response)
  }
  if (length(sign)) {
    given <- if (is.null(call[["formula"]])) "`X` and `y`" else "`data`"
    abort_foreign(sign, paste("Give", given, "to `update()`: the fit's own, or new ones to fit."))
  }
}

# The input that fit() would make of these arguments.
input_of <- function(formula, data, ..., weights, offset, subset, na.action, strata, id) {
  call <- match.call(expand.dots = FALSE)
  if (missing(formula)) {
    return(matrix_input(read_arguments(call, environment())$given))
  }
  formula <- as_model_formula(formula, parent.frame())
  formula_input(call, environment(), list(...))
}

# Brings the arguments that shape the grid into line with the `changes` made to the call of `path`.
with_new_grid <- function(call, changes, path) {
  is_new <- function(name) !is.null(changes[[name]])
  obsolete <- c(
    if (is_new("lambda") || is_new("size")) c("nlambda", "lambda.min"),
    if (is.null(call[["lambda"]])) "via"
  )
  call <- call[!names(call) %in% setdiff(obsolete, names(changes))]
  follows_path <- is_new("lambda") && depends_on_path(path$penalty) && !"via" %in% names(changes)
  # A fit that was itself refitted keeps the path that it followed.
  if (follows_path && is.null(call[["via"]])) call$via <- path$lambda
  call
}
