# Fits of glmnet and ncvreg, described as the audits that certify() runs.

glmnet_settings <- c(
  "alpha", "penalty.factor", "exclude", "lower.limits", "upper.limits", "standardize", "intercept",
  "standardize.response"
)

# A glmnet fit keeps its settings only in its call, which is evaluated in `frame`.
glmnet_arguments <- function(object, overrides, frame) {
  check_names(names(overrides) %or% character(), c(glmnet_settings, "weights", "offset"))
  written <- intersect(c(glmnet_settings, "weights", "offset"), names(object$call))
  for (name in setdiff(written, names(overrides))) {
    overrides[[name]] <- tryCatch(eval(object$call[[name]], frame), error = function(e) {
      abort("The `", name, "` of the glmnet call cannot be evaluated here. Give it to `certify()`.")
    })
  }
  overrides
}

glmnet_family <- function(object) {
  if (inherits(object, "glmnetfit")) {
    return(object$family)
  }
  known <- c(
    elnet = "gaussian", lognet = "binomial", fishnet = "poisson", multnet = "multinomial",
    mrelnet = "mgaussian"
  )
  if (!inherits(object, names(known))) abort("`certify()` does not take this kind of glmnet fit.")
  known[[intersect(names(known), class(object))]]
}

# glmnet scales the factors to sum to the number of columns, counting 1 for an excluded one.
glmnet_factors <- function(arguments, p) {
  if (is.function(arguments$exclude)) abort("Give `exclude` as column numbers, not a function.")
  factor <- check_length(arguments$penalty.factor %or% rep(1, p), "penalty.factor", p, "columns")
  factor[arguments$exclude] <- Inf
  unname(factor) * p / sum(replace(factor, factor == Inf, 1))
}

# glmnet's own gaussian code divides y by this, and with it the ridge term.
glmnet_response_scale <- function(input, intercept) {
  response <- as_response(input$y, "gaussian", input$design$dim[1], input$weights, input$offset)
  y <- response$y - response$offset
  if (intercept) y <- y - stats::weighted.mean(y, response$weights)
  sqrt(stats::weighted.mean(y^2, response$weights))
}

# A coefficient that glmnet holds at a limit comes back with the rounding of its scalings.
snap_to_limits <- function(slopes, given) {
  rounding <- 8 * .Machine$double.eps
  for (limit in given[intersect(limit_arguments, names(given))]) {
    limit <- rep_len(limit, nrow(slopes))[slopes@i + 1]
    at_limit <- abs(slopes@x - limit) <= rounding * abs(slopes@x)
    slopes@x[at_limit] <- limit[at_limit]
  }
  slopes
}

# In the layout of coefficients_at().
glmnet_coefficients <- function(object, given) {
  slopes <- if (is.list(object$beta)) object$beta else list(object$beta)
  intercepts <- matrix(object$a0, length(slopes))
  side_by_side(lapply(seq_along(slopes), function(k) {
    rbind(intercepts[k, ], snap_to_limits(as_sparse(slopes[[k]]), given))
  }))
}

glmnet_audit <- function(object, data, overrides, frame) {
  family <- glmnet_family(object)
  overrides <- c(overrides, Filter(Negate(is.null), data[c("weights", "offset")]))
  arguments <- glmnet_arguments(object, overrides, frame)
  # glmnet's own binomial code counts the events in the second column.
  if (inherits(object, "lognet") && NCOL(data$y) == 2) data$y <- data$y[, 2:1]
  input <- matrix_input(c(data[c("X", "y")], arguments[intersect(names(data), names(arguments))]))
  if (isTRUE(arguments$standardize.response)) {
    abort("`certify()` cannot allow for `standardize.response`. Give glmnet a scaled `y` instead.")
  }
  given <- arguments[setdiff(names(arguments), c("weights", "offset", "exclude"))]
  given$standardize.response <- NULL
  given$family <- family
  given$joint <- object[["grouped"]]
  given$penalty.factor <- glmnet_factors(arguments, object$dim[1])
  alpha <- min(max(arguments$alpha %or% 1, 0), 1)
  scale <- 1
  if (inherits(object, "elnet")) scale <- glmnet_response_scale(input, !isFALSE(given$intercept))
  total <- alpha + (1 - alpha) / scale
  given$alpha <- alpha / total
  beta <- glmnet_coefficients(object, given)
  list(input = input, given = given, beta = beta, lambda = object$lambda * total)
}

ncvreg_audit <- function(object, data, overrides) {
  check_names(names(overrides) %or% character(), names(formals(certify)))
  if (inherits(object, "ncvsurv")) {
    abort("`certify()` takes gaussian, binomial and Poisson fits of ncvreg, not survival models.")
  }
  if (!is.null(data$weights) || !is.null(data$offset)) {
    abort("An ncvreg fit has no `weights` or `offset`. Leave them out.")
  }
  input <- matrix_input(data)
  given <- list(family = object$family, penalty = object$penalty, alpha = object$alpha)
  if (object$penalty != "lasso") given$gamma <- object$gamma
  given$penalty.factor <- ncvreg_factors(object, input$design)
  list(
    input = input, given = given, beta = Matrix::Matrix(object$beta, sparse = TRUE),
    lambda = object$lambda, rescaled.ridge = family_of(object$family)$rescalable && object$alpha < 1
  )
}

# ncvreg leaves out the columns whose standard deviation is below 1e-6, and their factors with them.
ncvreg_factors <- function(object, design) {
  factor <- unname(object$penalty.factor)
  if (length(factor) == nrow(object$beta) - 1) {
    return(factor)
  }
  kept <- which(column_deviations(design) > 1e-6)
  if (length(kept) != length(factor)) abort("`X` is not the matrix of the fit.")
  replace(rep(Inf, design$dim[2]), kept, factor)
}

# The standard deviation of each column, read in blocks because the design may not fit in memory.
column_deviations <- function(design) {
  columns <- seq_len(design$dim[2])
  width <- max(most_copied %/% design$dim[1], 1)
  unlist(use.names = FALSE, lapply(split(columns, (columns - 1) %/% width), function(block) {
    X <- dense_columns(design, block)
    sqrt(colMeans(sweep(X, 2, colMeans(X, na.rm = TRUE))^2, na.rm = TRUE))
  }))
}
