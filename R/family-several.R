#' Several classes or responses
#'
#' Use `family = "multinomial"` in [fit()] or [cv.fit()] if the response has more than two classes.
#' Use `family = "mgaussian"` for several numeric responses that are likely to depend on the same
#' variables. With K classes or responses, each variable has K coefficients.
#'
#' @section The response:
#' For `"multinomial"`, `y` is a factor, or text or whole numbers that label the classes. It can
#' also be a matrix with the counts or shares of each class. Unused levels are dropped, but an empty
#' column of a matrix is an error.
#'
#' No class is a reference. The difference between a variable's coefficients for two classes is its
#' effect on the log odds of one against the other. The intercepts sum to 0 over the classes, as do
#' the coefficients of an unpenalized column.
#'
#' For `"mgaussian"`, `y` is a matrix or data frame, or `cbind()` in a formula. The deviance is the
#' sum of all squared errors, so a response in large units dominates the selection. Use `scale(y)`
#' to make the responses count alike.
#'
#' In both families, an `offset` is a matrix with K columns.
#'
#' @section The penalty:
#' By default (`joint = TRUE`), a variable is selected for all classes or responses, or for none.
#' The penalty acts on the Euclidean norm of its K coefficients, with no factor `sqrt(K)`. This is
#' glmnet's `"mgaussian"`, and its `type.multinomial = "grouped"`. A `group` covers all K
#' coefficients of its variables, and L0's `size` counts variables.
#'
#' With `joint = FALSE`, each coefficient is penalized separately, as in glmnet's default
#' multinomial model. Each class or response then has its own groups, and `size` counts
#' coefficients. `nvars` and `dfmax` count variables in both cases.
#'
#' These need `joint = FALSE`: the bridge penalty, the exclusive lasso, sorted L1 penalized
#' estimation (SLOPE), limits on the coefficients, and the solver `"farsa"`. The solvers `"ppdna"`
#' and `"admm"` cannot fit the multinomial family. No penalty is rescaled by the curvature of the
#' loss.
#'
#' If one class can be separated from the rest, as setosa can in `iris`, only shrinkage keeps the
#' coefficients finite. You get a warning if that happens under a penalty that does not shrink large
#' coefficients.
#'
#' @section Results:
#' For one model, `coef()` gives a matrix with a column for each class or response, and so does
#' `predict()`. For several models, `coef()` gives a list of such matrices, and `predict()` an array
#' of rows by K by models. `predict(type = "class")` gives the most probable class. `plot()` draws a
#' panel for each class or response.
#'
#' There is a residual for each row and response, except that the multinomial `"deviance"` residual
#' is one unsigned number for each row.
#'
#' @section Choosing a model:
#' `cv.fit()` spreads each class over the folds, and needs every class to remain when a fold is left
#' out. A row's `"mse"` and `"mae"` are summed over the classes or responses. [confusion()] shows
#' which classes are mistaken for which.
#'
#' Information criteria count the non-zero coefficients, but at most K - 1 for each variable of a
#' multinomial model. The field `free` has this count. `which = "auto"` (see [choosing]) charges
#' `log(n)` for each of them, and the rest of its cost once for each variable. With `joint = FALSE`
#' and no groups, it takes the number of columns to be K times as large. The `"mgaussian"`
#' likelihood has one variance for all responses.
#'
#' @examples
#' # Three species of iris. Each has a column of coefficients.
#' f <- fit(Species ~ ., iris, family = "multinomial")
#' coef(f, lambda = 0.05)
#'
#' # The probability of each species, for three flowers
#' predict(f, iris[c(1, 51, 101), ], type = "response", lambda = 0.05)
#'
#' # The two variables that best predict both fuel economy and acceleration
#' X <- as.matrix(mtcars[c("cyl", "disp", "hp", "drat", "wt")])
#' Y <- scale(mtcars[c("mpg", "qsec")])
#' coef(fit(X, Y, family = "mgaussian", penalty = "L0"), size = 2)
#' @aliases multinomial mgaussian
#' @name responses
NULL

# An entry with what the families of several responses share. Their `y` is a matrix with named
# columns. The settings stay those of the variables until stack_responses() hands them to the core.
several_family <- function(name, ...) {
  new_family(
    name, ...,
    takes = "joint", settings = check_joint_penalty, rescalable = FALSE, bounded.curvature = TRUE
  )
}

check_joint_penalty <- function(settings, given, input) {
  obstacle <- if (!settings$joint) {
    NULL
  } else if (!penalty_can(settings$penalty, "joint")) {
    paste("The", settings$penalty, "penalty")
  } else if (length(settings$lower)) {
    "A limit on the coefficients"
  } else if (settings$solver == "farsa") {
    "The solver \"farsa\""
  }
  if (!is.null(obstacle)) {
    abort(obstacle, " needs a penalty on each coefficient by itself. Use `joint = FALSE`.")
  }
  settings
}

# The settings of the core's stacked design, in which each column is repeated for each response.
stack_responses <- function(settings) {
  count <- settings$responses
  if (length(settings$group)) {
    group <- rep(settings$group, each = count)
    if (!settings$joint) {
      group <- ifelse(group < 0, -1L, group * count + seq_len(count) - 1L)
      settings$group.weights <- rep(settings$group.weights, each = count)
    }
    settings$group <- group
  } else if (settings$joint && settings$alpha > 0) {
    factor <- settings$factor
    penalized <- factor > 0 & is.finite(factor)
    settings$group <- rep(ifelse(factor > 0, seq_along(factor) - 1L, -1L), each = count)
    settings$group.weights <- replace(factor, !penalized, 1)[-length(factor)]
  }
  by_column <- c("factor", "lower", "upper")
  settings[by_column] <- lapply(settings[by_column], rep, each = count)
  settings
}

# A name for each column of the response `y`: its own where it has one, and never the same twice.
response_labels <- function(y, prefix) {
  names <- colnames(y) %or% character(ncol(y))
  make.unique(ifelse(is_blank(names), paste0(prefix, seq_along(names)), names))
}

# The columns of the matrix `x` in the order of a fit's `responses`: by name if it has them all.
match_responses <- function(x, responses, name) {
  if (!is.matrix(x) || ncol(x) != length(responses)) {
    abort(
      "`", name, "` must be a matrix with a column for each of ", first_few(responses),
      ", but it has ", NCOL(x), if (NCOL(x) == 1) " column." else " columns."
    )
  }
  place <- match(responses, colnames(x))
  if (!anyNA(place)) {
    return(x[, place, drop = FALSE])
  }
  if (any(place != seq_along(place), na.rm = TRUE)) {
    abort("`", name, "` has no column ", quoted(responses[is.na(place)][1]), ". Name all, or none.")
  }
  x
}

# `x` as a matrix of finite doubles with `rows` rows, none below `lower`.
check_finite_matrix <- function(x, name, rows, lower = -Inf) {
  check_length(seq_len(nrow(x)), name, rows)
  if (is.logical(x)) storage.mode(x) <- "double"
  columns <- lapply(seq_len(ncol(x)), function(k) check_finite(x[, k], name, lower = lower))
  matrix(unlist(columns), rows)
}

# For each model, the number of its slopes that are free to vary.
free_slopes <- function(object) object[["free"]] %or% object$nvars

free_per_variable <- function(object) response_count(object) - family_of(object)$redundant
