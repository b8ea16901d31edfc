#' Minimize a smooth convex function plus a lasso penalty
#'
#' Use this to put a lasso penalty on a loss that [fit()] does not have. It minimizes
#' `fn(x) + sum(lambda * abs(x))`, where you supply the convex function `fn` and its first two
#' derivatives, much as for [stats::optim()].
#'
#' @details
#' The method is the fast reduced-space algorithm (FaRSA) of Chen, Curtis and Robinson (2018). It
#' alternates between freeing coordinates that are zero and taking Newton steps in those that are
#' not. It needs only products with the Hessian, and never the matrix itself. `vignette("papers")`
#' compares it with the published results.
#'
#' Unlike `fit()`, it solves for one `lambda`, adds no intercept and standardizes nothing.
#'
#' @param par The starting values of `x`.
#' @param fn A function of `x` that returns the loss. It may return `Inf` where the loss is not
#'   defined.
#' @param gr A function of `x` that returns the gradient of the loss.
#' @param hv A function of `x` and a vector `v` that returns the Hessian at `x` times `v`.
#' @param lambda The weight of the penalty: one number, or one for each coordinate. 0 leaves a
#'   coordinate unpenalized.
#' @param ... Further arguments for `fn`, `gr` and `hv`.
#' @param eps The largest violation of the optimality conditions that is accepted, as a share of
#'   each coordinate's `lambda`. For an unpenalized coordinate, it is a share of the smallest
#'   positive `lambda` or of the first gradient, whichever is smaller.
#' @param max.iter The most iterations.
#' @param control A result of [sieve.control()]. Only the settings of FaRSA apply.
#' @return A list with these fields:
#'
#' \item{par}{The solution.}
#' \item{value}{The objective there, with the penalty.}
#' \item{kkt, converged}{The largest violation of the Karush-Kuhn-Tucker (KKT) optimality
#'   conditions, and whether it is at most `eps`.}
#' \item{iter, inner}{The numbers of iterations, and of conjugate-gradient steps within them.}
#' \item{trace}{A data frame with the progress at each iteration.}
#' @references
#' Chen, T., Curtis, F. E. and Robinson, D. P. (2018). FaRSA for l1-regularized convex optimization:
#' local convergence and numerical experience. *Optimization Methods and Software* 33, 396-415.
#' @examples
#' # Robust regression: the log-cosh loss grows only linearly for large residuals
#' X <- cbind(intercept = 1, scale(stackloss[1:3]))
#' y <- stackloss$stack.loss
#' residual <- function(b) drop(X %*% b - y)
#'
#' result <- farsa(
#'   par = c(median(y), 0, 0, 0),
#'   fn = function(b) mean(log(cosh(residual(b)))),
#'   gr = function(b) crossprod(X, tanh(residual(b))) / length(y),
#'   hv = function(b, v) crossprod(X, X %*% v / cosh(residual(b))^2) / length(y),
#'   lambda = c(0, 0.2, 0.2, 0.2) # the intercept is not penalized
#' )
#' result$converged
#' setNames(result$par, colnames(X)) # the penalty removes Acid.Conc.
#' @export
farsa <- function(par, fn, gr, hv, lambda, ..., eps = 1e-6, max.iter = 1e4,
                  control = sieve.control()) {
  start <- check_finite(par, "par", "position")
  if (length(lambda) > 1 && setequal(names(lambda), names(par)) && length(names(par))) {
    lambda <- lambda[names(par)]
  }
  lambda <- check_values(lambda, "lambda")
  if (length(start) == 0 || !length(lambda) %in% c(1, length(start))) {
    abort("`par` must not be empty, and `lambda` must have one value or as many as `par`.")
  }
  lambda <- rep_len(lambda, length(start))
  eps <- check_number(eps, "eps", 0, 1, "()")
  max.iter <- check_count(max.iter, "max.iter", 1)
  control <- check_farsa_control(control)
  callbacks <- checked_callbacks(list(fn = fn, gr = gr, hv = hv), par, ...)
  if (!is.finite(callbacks$value(start))) abort("`fn` must be finite at `par`.")
  units <- violation_units(start, callbacks$gradient(start), lambda)

  steps <- list()
  began <- proc.time()[["elapsed"]]
  callbacks$finished <- function(x, value, gradient, iteration) {
    residual <- max(l1_violations(x, gradient, lambda) / units)
    objective <- value + sum(lambda * abs(x))
    steps[[iteration + 1]] <<- c(iteration, objective, residual, proc.time()[["elapsed"]] - began)
    residual <= eps || iteration >= max.iter
  }
  result <- core_minimize_farsa(callbacks, start, lambda, c(control, tolerance = eps * min(units))
  )
  trace <- stats::setNames(
    as.data.frame(do.call(rbind, steps)), c("iteration", "objective", "residual", "seconds")
  )
  last <- trace[nrow(trace), ]
  if (last$residual > eps) {
    cause <- if (last$iteration >= max.iter) {
      stop_reasons[["max.iter"]]
    } else {
      "no step lowers the objective; check `gr` and `hv`, or raise `eps` if a `lambda` is tiny"
    }
    caution("FaRSA did not converge (kkt = ", signif(last$residual, 2), "): ", cause, ".")
  }
  list(
    par = stats::setNames(result$par, names(par)), value = last$objective, kkt = last$residual,
    converged = last$residual <= eps, iter = last$iteration, inner = result$inner, trace = trace
  )
}

check_farsa_control <- function(control) {
  control <- check_control(control, "farsa")
  changed <- changed_settings(control)
  if (control$kernels != tolower(default_kernels())) changed <- c(changed, "kernels")
  caution_idle(
    changed[!startsWith(changed, "farsa.")], "in `farsa()`, which uses only the `farsa.` settings"
  )
  control
}

# For each coordinate, the distance from minus the gradient to the l1 term's subdifferential.
l1_violations <- function(x, gradient, lambda) {
  ifelse(x == 0, pmax(abs(gradient) - lambda, 0), abs(gradient + sign(x) * lambda))
}

# What each coordinate's violation is divided by. The size of the first gradient includes the l1
# term's, since the smooth part's alone vanishes if `start` is its minimum.
violation_units <- function(start, gradient, lambda) {
  sizes <- c(lambda, max(abs(gradient), l1_violations(start, gradient, lambda)))
  replace(lambda, lambda == 0, if (any(sizes > 0)) min(sizes[sizes > 0]) else 1)
}

# The user's functions, wrapped to check what they return. The dots in the arguments' names keep
# them apart from those in `...`.
checked_callbacks <- function(.functions, .par, ...) {
  for (name in names(.functions)) {
    if (!is.function(.functions[[name]])) abort("`", name, "` must be a function.")
  }
  named <- function(x) stats::setNames(x, names(.par))
  returned <- function(result, name, count) {
    if (isS4(result)) result <- as.vector(result)
    if (!is.numeric(result) || length(result) != count) {
      abort(
        "`", name, "` must return ", count, " number", if (count > 1) "s", ", not ", shown(result),
        "."
      )
    }
    if (name != "fn" && !all(is.finite(result))) {
      abort("`", name, "` returned a value that is not finite.")
    }
    as.double(result)
  }
  list(
    value = function(x) {
      value <- returned(.functions$fn(named(x), ...), "fn", 1)
      if (is.finite(value)) value else Inf
    },
    gradient = function(x) returned(.functions$gr(named(x), ...), "gr", length(x)),
    hessian = function(x, v) returned(.functions$hv(named(x), v, ...), "hv", length(x))
  )
}
