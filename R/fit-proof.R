#' Best subsets, and proving them
#'
#' @description
#' With `penalty = "L0"`, [fit()] looks for the subset of variables that fits best at each `size`.
#' Unlike the lasso, it does not shrink their coefficients. That suits data with a few clear
#' effects. If the data are noisy or the classes nearly separated, a `ridge` term usually improves
#' the predictions, and [cv.fit()] can choose among several. See also [separation].
#'
#' There are too many subsets to try them all. The default search is fast and usually finds the best
#' one, but cannot be sure. For a linear model, `prove` goes on to make sure.
#'
#' @section The default search:
#' The objective is `deviance / (2 n) + ridge / 2 * sum(b^2)`, where `b` are the coefficients of the
#' standardized, penalized columns.
#'
#' The search starts each size from the one before, and swaps variables in and out while that
#' improves the fit. It then revisits the sizes, starting each from its neighbours. In a linear
#' model it also tries some swaps that make the fit worse, to reach better subsets beyond them.
#' Nothing in it is random.
#'
#' `control = sieve.control(swaps = FALSE)` runs the algorithm of Li et al. (2021) instead: support
#' detection and root finding with a line search (SDARL). Its adaptive form, ASDARL, fits one size
#' after another. It finds the best subset far less often; see `vignette("papers")`. The fit's
#' `solver` is `"sdarl"` in both cases.
#'
#' @section Proving that a subset is best:
#' `prove` is the most seconds to spend on a proof, by branch and bound. If a better subset turns
#' up, it replaces the model. The fit gains three fields, which `print()` shows for each size:
#'
#' * `objective` is the model's objective.
#' * `bound` is a value that no subset of that size can beat. It holds even if time runs out.
#' * `optimal` says whether the two agree to a relative tolerance of `eps`, or of 2e-9 if that is
#'   larger. If so, the subset is proven best. For an almost perfect fit, the tolerance is relative
#'   to 1e-10 of the null model's objective.
#'
#' The family must be gaussian, with one response and no `group`. As in [stats::lm()], rounding can
#' affect the result if columns are nearly collinear.
#'
#' The time is by the clock, on one thread, and is shared by all sizes. So ask only for the sizes
#' that you need. If time runs out, the results depend on the speed of the machine. [cv.fit()]
#' proves only the fit to all rows, and spends `prove` seconds again each time that it extends the
#' path.
#'
#' @section What can be proven:
#' A proof is quick if one subset stands out. Its time grows exponentially with the number of
#' selected variables that fit only noise.
#'
#' * With up to about 60 columns, every size is within reach.
#' * With a few hundred columns and more rows than that, small sizes are, and those that match a
#'   clear signal.
#' * With thousands of columns you need a `ridge`, and a larger one makes the proof easier. Try 0.01
#'   to 0.1, and sizes up to the number of clear effects.
#'
#' Without a `ridge`, there is no useful bound if the columns can fit `y` exactly. Only sizes with
#' at most 3e8 subsets are then searched, and with more than 2,000 columns only size 1. The rest get
#' a bound of 0, with a warning.
#'
#' @section Lambda on an L0 path:
#' Choose models by `size` or `which`. The methods also take a `lambda`, and then use the fitted
#' model that minimizes `deviance / (2 n) + lambda * size`.
#'
#' The fit's own `lambda` has, for each size, the value at which that rule first gives a model at
#' least as large. Ties are broken by tiny amounts, so that each of these values names its own
#' model.
#'
#' @references
#' Li, P., Jiao, Y., Lu, X. and Kang, L. (2021). A data-driven line search rule for support recovery
#' in high-dimensional data analysis. arXiv:2111.10806.
#' @name best-subsets
#' @seealso [fit()], [sieve.control()]
#' @examples
#' # The best subsets of 1 to 5 variables. Each bound equals its objective.
#' f <- fit(mpg ~ ., mtcars, penalty = "L0", size = 1:5, prove = TRUE)
#' f
#' coef(f, size = 3)
#'
#' # With 1,000 columns, a ridge term makes the proof possible
#' set.seed(1)
#' X <- matrix(rnorm(200 * 1000), 200)
#' y <- drop(X[, 1:4] %*% c(2, -2, 1, -1)) + rnorm(200)
#' wide <- fit(X, y, penalty = "L0", size = 4, ridge = 0.1, prove = 10)
#' predict(wide, type = "vars")
#' wide$optimal
NULL

# What the core is to prove.
# * `prove`: for how many seconds, or 0.
# * `provable`: the largest size that it searches for.
proof_settings <- function(given, settings) {
  seconds <- check_prove(argument(given, "prove"))
  if (seconds == 0) {
    return(list(prove = 0, provable = 0))
  }
  check_provable(settings)
  list(prove = seconds, provable = largest_provable(settings))
}

check_prove <- function(prove) {
  default_seconds <- 60
  a_century <- 3e9 # stands for Inf, so that the core can take shares of it
  if (isTRUE(prove) || isFALSE(prove)) {
    return(default_seconds * prove)
  }
  if (!(is.numeric(prove) && length(prove) == 1 && isTRUE(prove >= 0))) {
    abort("`prove` must be TRUE, FALSE or a number of seconds, at least 0, not ", shown(prove), ".")
  }
  as.double(min(prove, a_century))
}

check_provable <- function(settings) {
  most_forced <- 2000
  obstacle <- if (settings$responses > 1) {
    "several responses or classes"
  } else if (settings$family$name != "gaussian" || settings$family$calls.r) {
    paste("the", settings$family$title, "family")
  } else if (length(settings$group)) {
    "`group`"
  } else if (sum(settings$factor == 0) > most_forced) {
    paste("more than", most_forced, "unpenalized columns")
  }
  if (!is.null(obstacle)) {
    abort(
      "`prove` is for single columns and one response in the gaussian family, and cannot be used ",
      "with ", obstacle, ". Leave it out to get the default search's subsets, without a proof."
    )
  }
}

# Without a ridge term, a set of subsets is bounded by the fit on all their columns. If that fit is
# exact or too large to factor, the subsets can only be tried one by one.
largest_provable <- function(settings) {
  most_columns <- 2000
  most_subsets <- 3e8
  free <- largest_size(settings)
  exact <- free + sum(settings$factor[-length(settings$factor)] == 0) + settings$intercept >=
    settings$n
  if (settings$ridge > 0 || (!exact && free <= most_columns)) {
    return(free)
  }
  few <- cumprod(choose(free, seq_len(min(free, most_columns))) <= most_subsets)
  largest <- if (free > most_columns) 1 else sum(few)
  if (min(max(settings$size), free) > largest) {
    caution(
      "Without a `ridge` there is no useful bound for ", free, " columns",
      if (exact) paste(" and", settings$n, "rows"), ", so `prove` leaves out the sizes above ",
      largest, ". Give a `ridge`, such as 0.05, or fewer columns."
    )
  }
  largest
}

proof_columns <- c("objective", "bound", "optimal")

# The fields that a proof adds to a fit.
proof_fields <- function(path, settings) {
  if (settings$prove > 0) {
    list(objective = path$objective, bound = path$bound, optimal = path$optimal > 0)
  }
}

has_proof <- function(object) !is.null(object[["optimal"]])

proof_sentence <- function(object) {
  if (!has_proof(object)) {
    return(NULL)
  }
  open <- !object$optimal
  if (!any(open)) {
    return("Every model is proven the best subset of its size.")
  }
  gap <- max(1 - object$bound[open] / object$objective[open])
  paste0(
    if (!all(open)) paste0("Proven the best subset: ", size_ranges(object$size, !open), ". "),
    "Not proven: ", size_ranges(object$size, open), ", where ",
    if (gap < 1) {
      paste0("no subset's objective is more than ", signif(100 * gap, 2), "% lower")
    } else {
      "some bounds are 0"
    },
    ". A larger `prove` or `ridge` may prove more."
  )
}

# As "sizes 1 to 4, 7", for the runs of `chosen` among the fitted sizes.
size_ranges <- function(size, chosen) {
  first <- size[diff(c(FALSE, chosen)) == 1]
  last <- size[diff(c(chosen, FALSE)) == -1]
  runs <- ifelse(first == last, first, paste(first, "to", last))
  paste(if (sum(chosen) > 1) "sizes" else "size", toString(runs))
}
