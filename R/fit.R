#' Fit a sparse regression path
#'
#' @description
#' Fits a regression model with the lasso or another penalty that selects variables. The result is a
#' *path*: a sequence of models, from a large penalty `lambda` that selects nothing to a small one
#' that selects many variables. Choose among them with [cv.fit()], or as described in [choosing].
#'
#' Most calls need only `X`, `y`, `family` and `penalty`. A formula and a data frame can take the
#' place of `X` and `y`.
#'
#' @details
#' Each model minimizes
#'
#' \deqn{\frac{\mathrm{deviance}}{2n} + P(b; \alpha \lambda) + \frac{(1 - \alpha) \lambda}{2} \sum_j
#' m_j b_j^2}{deviance / (2 n) + P(b; alpha * lambda) + (1 - alpha) * lambda / 2 * sum(m * b^2)}
#'
#' Here \eqn{n} is the number of rows, \eqn{P} is the penalty, \eqn{b} are the coefficients of the
#' standardized columns, and \eqn{m} are the penalty factors. In a linear model the deviance is the
#' residual sum of squares.
#'
#' Every model is checked against the conditions that a solution must meet, and you get a warning if
#' one fails. [certify()] explains the check.
#'
#' @section Penalties:
#' `vignette("models")` gives the formulas, with examples.
#'
#' * `"lasso"` selects variables and shrinks their coefficients. With `alpha` below 1 it is the
#'   elastic net.
#' * `"MCP"` (Zhang 2010) and `"SCAD"` (Fan and Li 2001) shrink large coefficients less than the
#'   lasso does. So do `"capped"`, a lasso penalty with a ceiling, and `"bridge"`, a power of the
#'   coefficient's size. These four are not convex, so a model need not be the global minimum.
#' * `"L0"` looks for the best subset of each size, and does not shrink; see [best-subsets].
#' * `"group"`, the group lasso, selects whole groups of columns; see [groups]. `"sparse.group"`
#'   also selects within the groups. `"exclusive"` keeps a few columns of every group.
#' * `"SLOPE"` (Bogdan et al. 2015) penalizes each coefficient according to its rank, in order to
#'   limit false discoveries.
#'
#' Outside the linear model, MCP and SCAD are rescaled by the curvature of the loss (Breheny and
#' Huang 2011). For columns that predict some rows perfectly, see [separation].
#'
#' @section The default grid:
#' The values of `lambda` are evenly spaced on the log scale. They start at the smallest value that
#' selects no variable. Ridge regression and the exclusive lasso have no such value. The ridge grid
#' runs from a nearly null model to a nearly unpenalized one. That of the exclusive lasso starts at
#' 10 times the curvature of the loss, which in a linear model is 1, and its default `lambda.min` is
#' 1e-4.
#'
#' If `y` has large values, as prices do, an elastic net may still be heavily shrunken at the end of
#' the grid. Up to 99 smaller values are then added, unless you gave `nlambda` or `lambda.min`.
#'
#' @section Factors:
#' A factor of a data frame or formula gives the columns that [model.matrix()] would, under any
#' contrasts and in any interaction. They are not stored: the factor is held as one code for each
#' row, so it may have hundreds of thousands of levels.
#'
#' @section Missing values:
#' With `missing = "impute"`, a missing number takes the weighted mean of the training rows, and its
#' variable gains a penalized column such as `age_missing`, which is 1 in those rows. These columns
#' come last. A factor gains the level `(missing)`, as does a logical variable in a formula. Each
#' fold of [cv.fit()] learns its own means. The response, weights and offset are never imputed.
#'
#' In new data, an unknown level, or a missing value in a variable that had none, counts as the
#' training average, with a message. Interactions are formed after that.
#'
#' Imputation is meant for prediction. It biases coefficients, so intervals and tests warn. `X` must
#' be a data frame or a matrix that can be held densely in memory.
#'
#' @param X The predictors, with a row for each observation. This can be a numeric matrix, a dense
#'   or sparse matrix of the Matrix package, or a data frame, whose factors and text are coded by
#'   their contrasts. For data too large for memory, use a `bigmemory::big.matrix`, [read_bed()] or
#'   [shard()].
#' @param y The response, with a value for each row of `X`. For the binomial family, give one of
#'   these:
#'   * Two classes. The second, in the order of the levels or else in sorted order, is the event.
#'   * Proportions, with the numbers of trials as `weights`.
#'   * A matrix of two columns that count events and non-events. This is the order of
#'     [stats::glm()], and the opposite of glmnet's.
#'
#'   For survival times see [cox]. For several classes or responses see [responses].
#' @param family The kind of model: `"gaussian"` (linear), `"binomial"` (logistic), `"poisson"`,
#'   `"cox"`, `"multinomial"` or `"mgaussian"` (linear, with several responses). For costs,
#'   overdispersed counts and outliers there are `"gamma"`, `"tweedie"`, `"negbin"` and `"huber"`;
#'   see [sieve.family()]. Any family of [stats::glm()] works too; see [glm-families]. A `Surv`
#'   response selects `"cox"` by itself.
#' @param penalty The kind of penalty: `"lasso"`, `"MCP"` (minimax concave penalty), `"SCAD"`
#'   (smoothly clipped absolute deviation), `"capped"`, `"bridge"`, `"L0"` (best subsets),
#'   `"group"`, `"sparse.group"`, `"exclusive"` or `"SLOPE"` (sorted L1 penalized estimation). See
#'   "Penalties" below.
#' @param gamma The shape of a nonconvex penalty. The smaller it is, the less large coefficients are
#'   shrunk. The default is 3 for MCP and capped, 3.7 for SCAD, and 0.5 for bridge.
#' @param alpha The mix of the penalty with a ridge term, as in the elastic net. 1 is the penalty
#'   alone, and 0 is ridge regression.
#' @param lambda The values of the penalty parameter, which are fitted in decreasing order. Usually
#'   you leave this out, and a grid is chosen for you.
#' @param nlambda,lambda.min The number of values in that grid, and the smallest as a share of the
#'   largest. The default share is 0.001 if there are more rows than columns, and otherwise 0.05.
#'   With `lambda.min = 0` the last model is unpenalized.
#' @param size For L0, in place of `lambda`: the numbers of variables, or of groups, to select. By
#'   default there are at most `nlambda` sizes, which run from 0 up to `n / log(n)` columns for `n`
#'   rows, or further if there are rows to spare and the last still lowers `BIC()`.
#' @param ridge For L0: the weight of a ridge term, which is `ridge / 2 * sum(b^2)`. Even at 0, a
#'   subset that separates the classes gets a small one; see [separation].
#' @param prove For L0 in a linear model: the most seconds to spend on proving that each subset is
#'   the best of its size. `TRUE` means 60. See [best-subsets].
#' @param group The group of each column, as a vector of labels. `"terms"` makes a group of each
#'   term of a formula, or of each column of a data frame. See [groups].
#' @param group.weights A multiplier of `lambda` for each group, matched by name or else in the
#'   order of the sorted labels. The default is the square root of the group's size.
#' @param orthonormalize Whether to penalize each group's fitted values instead of its coefficients,
#'   as grpreg does. The fit then does not depend on how a factor is coded. It is the default for
#'   groups made from terms.
#' @param mix For the sparse-group lasso: the share of the penalty that is a lasso. The rest is a
#'   group lasso.
#' @param slope.weights,fdr For SLOPE: the weights of the coefficients, from the largest to the
#'   smallest. `"bh"` gives the `i`th of `p` the Benjamini-Hochberg weight
#'   `qnorm(1 - i * fdr / (2 * p))`, which aims at a false discovery rate of `fdr`. `"oscar"` falls
#'   linearly from 2 to 1. You can also give a non-increasing vector, with a weight for each
#'   penalized column.
#' @param weights A weight for each row. The weights are scaled to sum to `n`, the number of rows of
#'   positive weight.
#' @param missing What to do with missing predictors. By default a formula follows `na.action`, and
#'   with `X` they are an error. `"impute"` keeps their rows; see "Missing values".
#' @param interactions Whether to search the products of all pairs of columns too, or the names or
#'   positions of the columns to pair with all others; see [interactions].
#' @param weight.type What the weights mean: `"precision"`, `"sampling"` or `"frequency"`. It
#'   changes no coefficient, but decides how much evidence the rows give; see [weighting].
#' @param id A label for each row, shared by the rows of one subject or site; see [weighting].
#' @param offset A known term of the linear predictor for each row, such as the log of its exposure.
#'   With a formula, `weights` and `offset` are looked up in `data` first.
#' @param penalty.factor A multiplier of `lambda` for each column. 0 keeps a column in every model,
#'   unpenalized, and `Inf` leaves it out. Unlike glmnet's, the factors are not rescaled. They may
#'   name only some columns or terms, as in `c(age = 0)`, and so may the limits.
#' @param lower.limits,upper.limits Bounds on the coefficients: one number, or one for each column.
#'   The range must include zero. They are for the lasso, MCP, SCAD, capped and bridge.
#' @param intercept Whether to fit an intercept. It is never penalized.
#' @param standardize Whether to scale each column to standard deviation 1 before penalizing it.
#'   Coefficients are always reported on the original scale.
#' @param dfmax The most variables that a model may have. The path ends before it would exceed this.
#' @param solver The algorithm. The default suits almost every problem. `vignette("models")`
#'   describes the choices: `"newton"`, `"ppdna"` (also called `"ssnal"`), `"farsa"`, `"ista"`,
#'   `"ista.bb"`, `"ista.reverse"`, `"fista"`, `"admm"`, and for L0 `"sdarl"`.
#' @param eps The tolerance for convergence: the largest violation of the optimality conditions that
#'   is accepted, as a share of `lambda`. See [certify()].
#' @param max.iter The most iterations for each model. The default is 1e4 for solvers that take
#'   Newton steps, and 1e6 for the rest.
#' @param threads The number of threads, usually 2 by default; see [sievepath-package]. It does not
#'   change the results. A forked process always uses one.
#' @param control Settings that are seldom needed, from [sieve.control()].
#' @param ... With a formula, any of the other arguments. glmnet's `x` and `lambda.min.ratio` and
#'   abess's `support.size` are accepted for `X`, `lambda.min` and `size`. An unknown argument is an
#'   error.
#' @param via Values of `lambda` to fit on the way, without returning their models. This matters
#'   only for a nonconvex penalty; see [update()][update.sievepath], which sets it for you.
#' @param ties,strata For Cox's model: the rule for tied times, `"efron"` or `"breslow"`, and the
#'   stratum of each row. See [cox].
#' @param joint With several classes or responses: whether a variable is selected for all of them at
#'   once, or for each separately. See [responses].
#' @param covariates A matrix or data frame of variables to adjust for, such as age and sex. They
#'   are not penalized, and their coefficients follow those of `X`. They need no entries in
#'   `penalty.factor`, `group` or the limits.
#' @param relax Whether to refit each model's variables without the penalty as well; see [relaxed].
#' @param adaptive Whether to penalize a variable less if a first fit finds its effect large, as in
#'   the adaptive lasso; see [relaxed].
#' @param formula,data,subset,na.action The model and its data, as in [stats::lm()].
#' @return An object of class `sievepath`. Use [coef()][predict.sievepath],
#'   [predict()][predict.sievepath], [summary()][summary.sievepath] and [plot()][plot.sievepath] to
#'   read it. It is a list, whose main fields have an entry for each model:
#'
#' \item{lambda}{The penalty parameter. An L0 path also has `size`.}
#' \item{beta}{The coefficients, as a sparse matrix with a column for each model. Its first row is
#'   the intercept, except in Cox's model.}
#' \item{nvars}{The number of variables selected.}
#' \item{dev.ratio}{The share of the deviance explained, which in a linear model is R squared.}
#' \item{kkt, gap, converged}{The certificate: the largest violation of the Karush-Kuhn-Tucker (KKT)
#'   optimality conditions, a bound on the relative error of the objective, and whether both are
#'   small enough.}
#'
#' [sievepath-object] lists the other fields, and says what a saved fit holds of the data.
#' @references
#' Bogdan, M., van den Berg, E., Sabatti, C., Su, W. and Candès, E. J. (2015). SLOPE: adaptive
#' variable selection via convex optimization. *Annals of Applied Statistics* 9, 1103-1140.
#'
#' Breheny, P. and Huang, J. (2011). Coordinate descent algorithms for nonconvex penalized
#' regression, with applications to biological feature selection. *Annals of Applied Statistics* 5,
#' 232-253.
#'
#' Fan, J. and Li, R. (2001). Variable selection via nonconcave penalized likelihood and its oracle
#' properties. *Journal of the American Statistical Association* 96, 1348-1360.
#'
#' Zhang, C.-H. (2010). Nearly unbiased variable selection under minimax concave penalty. *Annals of
#' Statistics* 38, 894-942.
#' @seealso `vignette("sievepath")` for a worked analysis. The generics package also has a `fit()`,
#'   which parsnip uses. Objects that are meant for that function are passed on to it.
#' @examples
#' # 100 rows and 500 columns, of which the first three matter
#' set.seed(1)
#' X <- matrix(rnorm(100 * 500), 100)
#' y <- 2 * X[, 1] - 2 * X[, 2] + X[, 3] + rnorm(100)
#'
#' # The lasso path. Each printed row is a model, and each curve a coefficient.
#' lasso <- fit(X, y)
#' lasso
#' plot(lasso)
#'
#' # MCP shrinks less, so its estimates are closer to the true 2, -2 and 1
#' mcp <- fit(X, y, penalty = "MCP")
#' cbind(lasso = coef(lasso, which = "auto"), MCP = coef(mcp, which = "auto"))[2:5, ]
#'
#' # A logistic model from a formula
#' cases <- fit(case ~ age + parity + induced + spontaneous, infert, family = "binomial")
#' coef(cases, lambda = 0.02)
#' @export
fit <- function(X, ...) {
  names <- dot_names(...)
  if (is_for_another_fit(first_argument(sys.call(), environment()), names)) {
    return(pass_to_generics(sys.call(), first_argument(sys.call(), environment()), parent.frame()))
  }
  check_fit_names(names, fit_arguments)
  # A formula that is named, or is text, goes to the formula method too.
  if ("formula" %in% names || (!missing(X) && is_formula_like(X))) UseMethod("fit", y ~ x)
  UseMethod("fit")
}

#' @rdname fit
#' @export
fit.default <- function(X, y, family = "gaussian", penalty = "lasso", gamma, alpha = 1, lambda,
                        nlambda = 100, lambda.min, size, ridge = 0, group, group.weights,
                        mix = 0.5, slope.weights = "bh", fdr = 0.1, weights, offset,
                        penalty.factor, lower.limits, upper.limits, intercept = TRUE,
                        standardize = TRUE, dfmax = Inf, solver = "auto", eps = 1e-6, max.iter,
                        threads, control = sieve.control(), ..., via, ties = "efron", strata,
                        joint = TRUE, covariates, orthonormalize, relax = FALSE,
                        adaptive = FALSE, prove = 0, weight.type, id,
                        missing = "na.action", interactions = FALSE) {
  job <- prepare_matrix(match.call(expand.dots = FALSE), environment(), character())
  fit_path(job$input, job$given, stored_call("fit", job$code))
}

#' @rdname fit
#' @export
fit.formula <- function(formula, data, ..., weights, offset, subset, na.action, strata, id) {
  job <- prepare_formula(match.call(expand.dots = FALSE), environment(), parent.frame())
  fit_path(job$input, job$given, stored_call("fit", job$code))
}

# Every argument of fit() and cv.fit() for a matrix, with its default if it has one.
signatures <- c(formals(fit.default), formals(cv.fit.default))

# The arguments that follow the data, in the order in which they are matched by position.
model_arguments <- setdiff(names(formals(fit.default)), c("X", "y", "..."))

formula_arguments <- c("formula", "data", "subset", "na.action")

fit_arguments <- c("X", "y", model_arguments, formula_arguments)
