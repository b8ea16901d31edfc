# The families. All that R knows of one is in its entry, which a function in R/family-<name>.R makes
# with new_family(). No other file tests a family's name.
#
# Below, `response` is a result of as_response(), `settings` one of specify() (which has every
# field of the response), `object` a fitted path, and `eta` the linear predictors, rows by models.
# With several responses `y` is a matrix and `eta` is rows by responses by models.
# An entry must give the fields marked with a star. `family_defaults` has the rest.
#
# What it is
# * `name`: (*) as a fit and its messages show it.
# * `title`: as the heading of print() shows it. By default the name.
# * `core`: what the C++ core reads as `family`. By default the name.
# * `core_on(data, eta)`: the same for scoring, if that depends on the rows; see core_rows().
# * `object`: the `stats::family` or `sieve.family` from which the entry is made. A fit keeps it.
# * `takes`: the arguments of fit() that not every family has.
# * `has.intercept`: if FALSE, columns are centred but `beta` has no row for an intercept.
#
# Reading the data
# * `read(y, rows)`: (*) checks `y`, and returns a list with the numbers `y` and any other fields of
#   the response. `rows` has their `count`, which are `used`, their `weights` as given and, for new
#   rows, the fit's `classes` and `responses`.
# * `check(response, intercept)`: stops or remarks if there is nothing to fit.
# * `as_given(response)`: a `y` that, with the `weights` of an observed_response(), gives it again.
# * `allows.no.exposure`: whether a new row may have an offset of -Inf.
#
# Fitting
# * `settings(settings, given, input)`: the settings, with whatever else the core needs.
# * `fit_fields(object, settings, input)`: a list of further fields for the fit.
# * `saturation(n, p)`: the share of the null deviance at which a path ends.
# * `calls.r`: whether the core's loss calls R, so that folds cannot run on threads.
# * `separable`: whether coefficients can grow without bound under a bounded penalty.
# * `separates`: what a model then separates, for a message.
# * `rescalable`: whether MCP and SCAD can be rescaled by the loss's curvature.
# * `bounded.curvature`: whether that curvature has a bound that holds for every `eta`.
#
# Predicting
# * `mean(eta)`: (*) the inverse link.
# * `variance(mu)`, `deviance(y, eta)`: of each row, unweighted. They are needed unless `residuals`
#   is given and `has.mfdr` is FALSE.
# * `predictions`: a function(eta, object, request) for each `type` of predict() besides "link" and
#   "response". `request` has the `chosen` models (see shaped()), `times` and the rows' `strata`.
# * `classify(eta)`: if there are classes, the number of the predicted one, rows by models.
# * `response.label`: what one of several responses is called.
# * `residuals`: a function(response, eta, object) for each `type` of residuals(), the default
#   first. `response` is from observed_response(), with the rows' `strata`, the `data` as they were
#   given and the models' `index`.
# * `plots`: a function(x, ...) for each `type` of plot() that only this family has.
# * `describe(object)`: a sentence for the heading of print(), or NULL.
#
# Criteria
# * `sample_size(object)`: the n of the criteria.
# * `misfit(deviance, object)`: minus twice the log likelihood, up to a constant.
# * `log_likelihood(object)`: of each model.
# * `likelihood_constant(response)`: that of the saturated model, kept as `loglik.constant`.
# * `dispersions`: how many parameters it has besides the coefficients.
# * `redundant`: how many of a variable's coefficients for several responses are not identified.
# * `least.squares`: whether the deviance is a residual sum of squares.
# * `is_counted(settings)`: optional; whether a row counts events, which may be overdispersed.
# * `has_free_dispersion(settings)`: whether intervals estimate the dispersion.
# * `has.firth`: optional; whether intervals use Firth's estimate.
# * `has.mfdr`: whether mfdr() and convex.min() apply.
# * `derivatives(y, eta)`: for those, each row's `score` and `curvature`. Optional if the link is
#   canonical, so that they are y - mu and `variance`.
#
# Cross-validation
# * `measures`: a result of new_measure() for each `measure`. A "class" is always scored, as `pe`.
# * `fold_strata(response)`: a number for each row. Rows that share one are spread over the folds.
# * `check_folds(held_out, response)`: stops if some fold's training rows cannot be fitted.
new_family <- function(name, ...) {
  fields <- list(name = name, ...)
  entry <- c(family_defaults(), list(title = name, core = name))
  entry[names(fields)] <- fields
  entry
}

family_defaults <- function() {
  list(
    core_on = function(data, eta) NULL, takes = character(), has.intercept = TRUE,
    check = remark_if_constant, as_given = function(response) response$given,
    allows.no.exposure = FALSE,
    settings = function(settings, given, input) settings,
    fit_fields = function(object, settings, input) list(),
    saturation = function(n, p) if (n <= p) 0.001 else 0,
    calls.r = FALSE, separable = FALSE, separates = "classes",
    rescalable = TRUE, bounded.curvature = FALSE,
    predictions = list(), residuals = glm_residuals, plots = list(),
    describe = function(object) NULL, response.label = "response",
    sample_size = function(object) object$total,
    misfit = function(deviance, object) deviance,
    log_likelihood = function(object) object$loglik.constant - object$loss / 2,
    likelihood_constant = function(response) 0,
    has_free_dispersion = function(settings) settings$family$dispersions > 0,
    dispersions = 0, redundant = 0, least.squares = FALSE, has.mfdr = FALSE,
    measures = common_measures, fold_strata = function(response) numeric(NROW(response$y)),
    check_folds = function(held_out, response) NULL
  )
}

# For each name that `family` can be, the function that makes its entry.
families <- c(
  list(
    gaussian = function() gaussian_family(),
    binomial = function() binomial_family(),
    poisson = function() poisson_family(),
    cox = function() cox_family(),
    multinomial = function() multinomial_family(),
    mgaussian = function() mgaussian_family()
  ),
  Map(function(name) function() parametric_family(sieve.family(name)), names(parametric_families))
)

# What the core needs to make the loss of a fit on some `rows`, from their `y`, `weights`, links
# `eta` and any `offset`.
core_rows <- function(rows, object) {
  family <- family_of(object)
  data <- list(
    y = rows$y, weights = rows$weights / sum(rows$weights), offset = rows$offset %or% (0 * rows$y)
  )
  c(data, list(responses = NCOL(rows$y), family = family$core_on(data, rows$eta) %or% family$core))
}

# The link with which a `stats::family` object is the family of the same name above.
canonical_links <- c(gaussian = "identity", binomial = "logit", poisson = "log")

# The entry for a fit, for settings, or for any value of the argument `family`.
family_of <- function(x) {
  if (inherits(x, "sievepath")) x <- .subset2(x, "family.object") %or% .subset2(x, "family")
  if (is.character(x) && identical(x %in% names(named_entries), TRUE)) {
    return(named_entries[[x]])
  }
  if (is.character(x) && isTRUE(x %in% glm_family_names)) x <- getExportedValue("stats", x)
  if (is.function(x)) x <- x()
  if (is.list(x) && !is.null(x[["read"]])) {
    return(x)
  }
  if (inherits(x, "sieve.family")) {
    return(parametric_family(x))
  }
  if (inherits(x, "family")) {
    return(family_of_object(x))
  }
  if (is.list(x) && !is.null(x[["family"]])) {
    return(family_of(x[["family.object"]] %or% x[["family"]]))
  }
  name <- check_choice(x, "family", names(families))
  named_entries[[name]] <- families[[name]]()
}

# Entries are kept once made, since making one is a noticeable part of a small fit.
named_entries <- new.env(parent = emptyenv())

family_of_object <- function(object) {
  built_in <- isTRUE(object$link == canonical_links[object$family]) && is_unedited(object)
  if (built_in) family_of(object$family) else glm_family(object)
}

# Whether a family object still has the functions that stats gave it.
is_unedited <- function(object) {
  stock <- getExportedValue("stats", object$family)()
  same <- function(name) identical(object[[name]], stock[[name]], ignore.environment = TRUE)
  all(vapply(c("linkfun", "linkinv", "mu.eta", "variance", "dev.resids", "validmu"), same, NA))
}

# The entry that `given` names. Without a name, survival times choose their family.
choose_family <- function(given, y) {
  by_response <- function() if (is_survival_times(plain_response(y))) "cox"
  family <- family_of(given[["family"]] %or% by_response() %or% default_of("family"))
  # A family object is saved with the fit, and sent to workers.
  object <- family[["object"]]
  if (inherits(object, "family")) glm_family(portable(object, NROW(y))) else family
}

# Refuses those of the arguments in `names` that belong to other families.
check_family_takes <- function(family, names) {
  name <- setdiff(names, family$takes)[1]
  if (!is.na(name)) {
    users <- families_that(function(entry) name %in% entry$takes)
    abort("The ", family$name, " family cannot use `", name, "`, which is for ", users, ".")
  }
}

# The names of the families whose entries pass `test`, for a message.
families_that <- function(test) {
  names <- names(Filter(function(make) test(make()), families))
  if (length(names) == 1) {
    return(paste("the", names, "family"))
  }
  paste("the", toString(utils::head(names, -1)), "and", names[length(names)], "families")
}

# Residuals from a family's `mean`, `variance` and `deviance`.
glm_residuals <- list(
  deviance = function(response, eta, object) {
    family <- family_of(object)
    size <- sqrt(abs(family$deviance(c(response$y), eta))) # below zero only by rounding
    sqrt(response$unscaled) * sign(c(response$y) - family$mean(eta)) * size
  },
  pearson = function(response, eta, object) {
    family <- family_of(object)
    mu <- family$mean(eta)
    variance <- pmax(family$variance(mu), .Machine$double.xmin)
    sqrt(response$unscaled) * (c(response$y) - mu) / sqrt(variance)
  },
  response = function(response, eta, object) c(response$y) - family_of(object)$mean(eta)
)

# A row without exposure has a link of -Inf, whose product with no events must be 0.
finite_below <- function(eta) pmax(eta, -.Machine$double.xmax)

x_log_x <- function(x) x * log(x + (x == 0))
