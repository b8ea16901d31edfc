#' Settings of the sieve and the solvers
#'
#' Most fits need none of these settings. They are for running a published algorithm as its authors
#' describe it, and for studying how the solvers behave.
#'
#' @section The sieve:
#' Most coefficients of a sparse model are zero. So [fit()] first solves the problem on a few
#' columns, called the working set. It then checks the optimality conditions of all other columns,
#' adds those that fail, and solves again until none fails. This is the adaptive sieving of Yuan et
#' al. (2023).
#'
#' @section The published algorithms:
#' Some defaults differ from the papers, to save time or to suit a whole path. These settings
#' restore the papers' choices, where `p` is the number of columns. `vignette("papers")` uses them.
#'
#' * The sieve: `strong.rule = FALSE`, `max.add = 500`, `rank.by.step = TRUE` and
#'   `first.set = ceiling(10 * sqrt(p))`.
#' * `solver = "ppdna"`: `ppdna.published = TRUE` and `ppdna.warm.start = FALSE`.
#' * `solver = "ista"` and its variants: `ista.scaled = FALSE`. For `"fista"`, also
#'   `fista.restart = FALSE`. For `"ista.reverse"`, also a positive `ista.seed`.
#' * `penalty = "capped"`: `capped.fixed = TRUE`.
#' * `penalty = "L0"`: `swaps = FALSE`.
#'
#' Changing a setting of a solver that the fit does not use is an error. Any other change that
#' cannot affect the fit gives a warning.
#'
#' @param sieve Whether to use the sieve. With `FALSE` the solver works on all columns at once. For
#'   a convex penalty that gives the same models, more slowly.
#' @param rescale This concerns the minimax concave penalty (MCP) and the smoothly clipped absolute
#'   deviation penalty (SCAD), in families other than the gaussian. With `TRUE`, `gamma` is relative
#'   to the curvature of the loss, as in the package ncvreg. With `FALSE` the penalty is used
#'   exactly as written. See [separation].
#' @param swaps How `penalty = "L0"` searches for the best subset. `TRUE` adds variables one at a
#'   time and then tries exchanges; see [best-subsets]. `FALSE` runs SDARL, the support detection
#'   and root finding algorithm with a line search of Li et al. (2021), at each size in turn.
#' @param early.stop Whether the path ends once a model fits the data almost perfectly. That means
#'   99% of the deviance explained in the binomial family. In other families it means 99.9%, and
#'   applies only if there are no more rows than columns. Values of `lambda` or `size` that you give
#'   are all fitted, except with a nonconvex penalty in the binomial family.
#' @param trace Whether to record the progress of every iteration, for `plot(type = "trace")`. It is
#'   not available for `penalty = "L0"`. Its column `method` names the solver that ran, and the
#'   factors and copies that it used.
#' @param ... Not used. The settings that follow must be named in full.
#' @param first.set The number of columns to put in the first working set because they are the most
#'   correlated with the response.
#' @param max.add The most columns that the sieve adds at a time. The default, 0, stands for 500
#'   plus a quarter of the number of non-zero coefficients.
#' @param kernels `"auto"` uses the processor's fastest vector instructions. `"portable"` uses only
#'   those that every processor has.
#' @param line.search Whether SDARL searches for its step size. With `FALSE` every step is `tau`.
#' @param tau,nu,sigma SDARL's line search first tries the step `tau`. It multiplies the step by
#'   `nu` until the loss falls enough. A larger `sigma` demands a larger fall.
#' @param ppdna.sigma,ppdna.growth PPDNA is the proximal point dual Newton algorithm of Liu and Zhou
#'   (2023). Its first step is at most `ppdna.sigma / lambda`. Whenever the step grows, it is
#'   multiplied by `ppdna.growth`.
#' @param ppdna.mu,ppdna.eta PPDNA's line search multiplies a step by `ppdna.eta` until it achieves
#'   the share `ppdna.mu` of the predicted decrease.
#' @param farsa.gamma,farsa.fraction FaRSA is the fast reduced-space algorithm of Chen et al.
#'   (2018). It lets coefficients leave zero when the zeros are `farsa.gamma` times as far from
#'   optimal as the other coefficients. It then moves the share `farsa.fraction` of the zeros that
#'   are not optimal.
#' @param farsa.eta,farsa.xi FaRSA's line searches multiply a step by `farsa.xi` until it achieves
#'   the share `farsa.eta` of the predicted decrease.
#' @param ista.eta The factor by which a line search changes the step in the iterative
#'   shrinkage-thresholding algorithm (ISTA) and its variants (Zhang and Liu, 2023).
#' @param admm.relaxation The over-relaxation of the alternating direction method of multipliers
#'   (ADMM), between 0 and 2. The value 1 gives the plain method.
#' @param strong.rule Whether the sieve guesses which columns are about to enter the model, and adds
#'   them early (Tibshirani et al., 2012). With `FALSE` each `lambda` starts from the variables of
#'   the previous model, and a column is added only when it fails the optimality conditions.
#' @param capped.fixed Where `penalty = "capped"` stops growing. With `FALSE` the penalty on a
#'   coefficient `b` is `lambda * min(abs(b), gamma * lambda)`, which levels off where MCP does.
#'   With `TRUE` it is `lambda * min(abs(b), gamma)`, as in Zhang and Liu (2023).
#' @param ppdna.published Whether PPDNA uses the paper's step sizes, line search and tolerances.
#'   There the step grows only after an iteration that divides the optimality error by 100, and not
#'   beyond 50,000. By default it grows after any easy iteration, and shrinks after one that is
#'   too hard.
#' @param ppdna.warm.start Whether PPDNA starts from the previous solution. With `FALSE` it always
#'   starts from zero.
#' @param fista.restart Whether FISTA, the accelerated form of ISTA, drops its momentum when a step
#'   would raise the objective.
#' @param ista.scaled Whether ISTA and its variants give each coefficient a step that suits the
#'   spread of its column. This matters with `standardize = FALSE`, where one step for all
#'   coefficients can be very slow.
#' @param ista.seed If positive, ISTA and its variants start each `lambda` from random coefficients,
#'   drawn with this seed. With 0 they start from the previous model.
#' @param rank.by.step How the sieve chooses when more than `max.add` columns fail the optimality
#'   conditions. With `FALSE` it takes those that fail by the largest share of their penalty. With
#'   `TRUE` it takes those that a proximal gradient step of length 1 would move furthest.
#' @return A list of class `sieve.control`, for the `control` argument of [fit()] or [farsa()].
#' @references
#' Chen, T., Curtis, F. E. and Robinson, D. P. (2018). FaRSA for l1-regularized convex optimization:
#' local convergence and numerical experience. *Optimization Methods and Software* 33, 396-415.
#'
#' Li, P., Jiao, Y., Lu, X. and Kang, L. (2021). A data-driven line search rule for support recovery
#' in high-dimensional data analysis. arXiv:2111.10806.
#'
#' Liu, Y.-J. and Zhou, W. (2023). Dual Newton proximal point algorithm for solution paths of the
#' l1-regularized logistic regression. arXiv:2310.19353.
#'
#' Tibshirani, R., Bien, J., Friedman, J., Hastie, T., Simon, N., Taylor, J. and Tibshirani, R. J.
#' (2012). Strong rules for discarding predictors in lasso-type problems. *Journal of the Royal
#' Statistical Society B* 74.
#'
#' Yuan, Y., Lin, M., Sun, D. and Toh, K.-C. (2023). Adaptive sieving: a dimension reduction
#' technique for sparse optimization problems. Preprint.
#'
#' Zhang, M. and Liu, K. (2023). On regularized sparse logistic regression. arXiv:2309.05925.
#' @examples
#' X <- as.matrix(mtcars[-1])
#' guessing <- fit(X, mtcars$mpg)
#' published <- fit(X, mtcars$mpg, control = sieve.control(strong.rule = FALSE))
#'
#' # The models are the same, but without the strong rule the sieve needs more rounds of solving.
#' all.equal(coef(guessing), coef(published), tolerance = 1e-4)
#' c(sum(guessing$sieve$rounds), sum(published$sieve$rounds))
#' @export
sieve.control <- function(sieve = TRUE, rescale = TRUE, swaps = TRUE, early.stop = TRUE,
                          trace = FALSE, ..., first.set = 0, max.add = 0,
                          kernels = default_kernels(), line.search = TRUE, tau = 1, nu = 0.9,
                          sigma = 0.1, ppdna.sigma = 40,
                          ppdna.growth = if (isTRUE(ppdna.published)) 1.01 else 5, ppdna.mu = 0.01,
                          ppdna.eta = 0.6, farsa.gamma = 1, farsa.fraction = 0.8, farsa.eta = 0.01,
                          farsa.xi = 0.5, ista.eta = 2, admm.relaxation = 1.6, strong.rule = TRUE,
                          capped.fixed = FALSE, ppdna.published = FALSE, ppdna.warm.start = TRUE,
                          fista.restart = TRUE, ista.scaled = TRUE, ista.seed = 0,
                          rank.by.step = FALSE) {
  control <- mget(control_names, environment())
  control$kernels <- check_choice(kernels, "kernels", c("auto", "portable"))
  if (nargs() > 0) {
    refuse_dots(...)
    check_control_values(control)
  }
  class(control) <- "sieve.control"
  control
}

control_names <- setdiff(names(formals(sieve.control)), "...")

default_kernels <- function() {
  getOption("sievepath.kernels") %or% Sys.getenv("SIEVEPATH_KERNELS", "auto")
}

check_control_values <- function(control) {
  check_each <- function(names, check, ...) {
    for (name in names) check(control[[name]], name, ...)
  }
  check_each(names(Filter(is.logical, control_defaults)), check_flag)
  check_each(c("first.set", "max.add", "ista.seed"), check_count)
  check_each(c("first.set", "max.add", "ista.seed"), check_number, 0, 2^31)
  check_each(c("nu", "ppdna.eta", "farsa.xi"), check_number, 0, 0.999, "(]")
  check_each(c("sigma", "ppdna.mu", "farsa.eta"), check_number, 0, 0.5, "()")
  check_each(c("tau", "ppdna.sigma", "farsa.gamma"), check_number, 0, Inf, "()")
  check_each("ppdna.growth", check_number, 1)
  check_each("farsa.fraction", check_number, 0, 1, "(]")
  check_each("ista.eta", check_number, 1.001)
  check_each("admm.relaxation", check_number, 0, 2, "()")
}

# The solvers that use each setting, for those that not all do.
control_users <- local({
  with_prefix <- function(prefix, solvers) {
    names <- control_names[startsWith(control_names, prefix)]
    stats::setNames(rep(list(solvers), length(names)), names)
  }
  ista <- c("ista", "ista.bb", "ista.reverse", "fista")
  over_lambda <- c("newton", "ppdna", "farsa", ista, "admm")
  c(
    list(swaps = "sdarl", line.search = "sdarl", tau = "sdarl", nu = "sdarl", sigma = "sdarl"),
    list(trace = over_lambda, first.set = over_lambda, max.add = over_lambda),
    list(strong.rule = over_lambda, rank.by.step = over_lambda, fista.restart = "fista"),
    with_prefix("ppdna.", "ppdna"), with_prefix("farsa.", "farsa"),
    with_prefix("ista.", ista), with_prefix("admm.", "admm")
  )
})

control_defaults <- local({
  defaults <- as.list(formals(sieve.control))[setdiff(control_names, "kernels")]
  lapply(defaults, eval, defaults) # one default depends on another
})

# The names of the settings that are not at their defaults.
changed_settings <- function(control) {
  values <- unclass(control)[names(control_defaults)]
  if (identical(values, control_defaults)) {
    return(character())
  }
  check_control_values(control)
  names(values)[unlist(values) != unlist(control_defaults)]
}

# Returns `control` as a `sieve.control`, and refuses the constants of other solvers.
check_control <- function(control, solver) {
  # A control that an earlier release saved lacks some settings.
  if (!inherits(control, "sieve.control") || !identical(names(control), control_names)) {
    if (!is.list(control)) abort("`control` must come from `sieve.control()`.")
    control <- do.call(sieve.control, control)
  }
  changed <- changed_settings(control)
  # In reverse, a switch comes before the constants whose defaults it changes.
  for (name in rev(changed[changed %in% names(control_users)])) {
    if (!solver %in% control_users[[name]]) {
      abort(
        "`", name, "` in `sieve.control()` is for the solver ", quoted(control_users[[name]]),
        ", but this fit uses ", quoted(solver), "."
      )
    }
  }
  control
}

caution_idle <- function(names, reason) {
  if (length(names)) {
    verb <- if (length(names) > 1) "have" else "has"
    caution(quoted(names, "`"), " ", verb, " no effect ", reason, ".")
  }
}

# Warns of options that the solver has, but that this fit never comes to use.
warn_of_idle_options <- function(given, settings) {
  if (!settings$own.grid) {
    grid <- if (settings$penalty == "L0") "size" else "lambda"
    caution_idle(intersect(c("nlambda", "lambda.min"), names(given)), paste0("beside `", grid, "`"))
  } else if (settings$nlambda == 1 && !is.null(given[["lambda.min"]])) {
    caution_idle("lambda.min", "with `nlambda = 1`")
  }
  control <- settings$control
  changed <- changed_settings(control)
  if (length(changed) == 0) {
    return(invisible())
  }
  idle <- function(names, reason) caution_idle(intersect(names, changed), reason)
  all_zero <- length(settings$lambda) > 0 && all(settings$lambda == 0)
  if (!control$sieve || settings$alpha == 0 || all_zero) {
    idle(
      c("first.set", "max.add", "strong.rule", "rank.by.step"),
      "without a sieve, as when `alpha` or `lambda` is 0"
    )
  }
  if (settings$penalty != "capped") idle("capped.fixed", "except on `penalty = \"capped\"`")
  if (control$swaps) {
    idle(c("line.search", "tau", "nu", "sigma"), "unless `swaps = FALSE`, which runs SDARL")
  } else if (!control$line.search) {
    idle(c("nu", "sigma"), "with `line.search = FALSE`")
  }
  if (!is_rescalable(settings)) {
    idle(
      "rescale", "except on ungrouped MCP and SCAD outside the gaussian family, with one response"
    )
  }
  if (has_fixed_step(settings)) {
    idle("ista.eta", "here: the solver starts from a step that is short enough, and keeps it")
  }
}

# ISTA and FISTA only ever shorten their step, which is never needed for a convex penalty and a loss
# of bounded curvature.
has_fixed_step <- function(settings) {
  settings$solver %in% c("ista", "fista") && settings$family$bounded.curvature &&
    is_convex(settings$penalty)
}
