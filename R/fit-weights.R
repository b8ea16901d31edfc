#' Weights, ids and overdispersion
#'
#' @description
#' The coefficients at a given `lambda` never depend on the scale of the `weights`. How much
#' evidence the rows give does, and so do `which = "auto"`, the other criteria,
#' [confint()][confint.sievepath] and [mfdr()]. The values alone cannot tell what the weights mean,
#' so [fit()] and [cv.fit()] take `weight.type`.
#'
#' @section Types of weights:
#' * `"precision"`: a row's variance is inversely proportional to its weight, as in [stats::lm()].
#'   This is the default in the gaussian family, and in others whose dispersion is estimated.
#' * `"sampling"`: the weights are only relative, as are survey weights, class weights, and the
#'   exposures of rates. Standard errors are the sandwich estimate, and the criteria divide the
#'   misfit by the *design effect*: the factor by which a score's variance exceeds the likelihood's.
#'   This is the default in the binomial, Poisson, negative binomial, multinomial and Cox families.
#' * `"frequency"`: each weight is a whole number, which says how often its row occurs. The results
#'   are those of the repeated rows, in Cox's model if `ties = "breslow"`. Folds and half-samples
#'   divide a row's count among them, unless you give `fold` or `id`.
#'
#' The weights of binomial proportions are numbers of trials, and have no type.
#' `hardhat::frequency_weights()` and `hardhat::importance_weights()` set the type to `"frequency"`
#' and `"sampling"`.
#'
#' @section Rows that belong together:
#' Give `id` if several rows come from one subject, family or site. They then stay in one fold or
#' half-sample. Standard errors and the design effect are summed within ids, and intervals have at
#' most one degree of freedom fewer than there are ids. A fit keeps only the number of ids, so
#' [confint()][confint.sievepath] needs `id` again, unless it is a column of the data frame.
#'
#' @section Overdispersion:
#' Counts often vary more than the Poisson or binomial distribution allows. For Poisson responses,
#' and binomial ones of several trials, the criteria and [mfdr()] therefore divide the misfit by
#' Pearson's dispersion, if that exceeds 1. It is estimated once, from the unpenalized fit on the
#' variables that clearly matter. [summary()][summary.sievepath] prints it.
#'
#' A fit has the fields `weight.type`, `ids`, `dispersion`, and `inflation`, which is what the
#' misfit is divided by. With sampling weights or ids, the design effect includes the dispersion.
#' @examples
#' # A table of 32 rows that stands for 2,201 people
#' people <- as.data.frame(Titanic)
#' f <- fit(
#'   Survived ~ Class + Sex + Age, people, "binomial", weights = Freq, weight.type = "frequency"
#' )
#' confint(f, people)
#'
#' # Each chick was weighed up to 12 times
#' growth <- fit(weight ~ Time + Diet, ChickWeight, id = Chick)
#' confint(growth, ChickWeight)
#' @name weighting
NULL

weight_types <- c("precision", "sampling", "frequency")

weight_classes <- c(
  hardhat_frequency_weights = "frequency", hardhat_importance_weights = "sampling"
)

# The completed `settings`, with what the rows stand for:
# * `weight.type`: NULL if no weights tell the rows apart.
# * `id`: each row's id as a number from 1, or NULL.
# * `inflation`: by which the criteria divide the misfit. with_inflation() estimates it.
with_evidence <- function(settings, input, given) {
  settings$inflation <- 1
  settings$id <- id_numbers(input$id, settings$weights > 0)
  if (is.null(input$weights)) {
    if (!is.null(given[["weight.type"]])) caution_idle("weight.type", "without `weights`")
    return(settings)
  }
  weights <- as.double(as_numbers(input$weights))
  type <- declared_type(given[["weight.type"]], input[["weight.class"]])
  if (!is.null(settings$trials) && NCOL(input$y) == 1) {
    if (!is.null(given[["weight.type"]])) {
      abort("The `weights` of proportions are their numbers of trials. Leave `weight.type` out.")
    }
    return(settings)
  }
  settings$weight.type <- type %or% presumed_type(weights, settings)
  if (has_frequencies(settings)) with_frequencies(settings, weights) else settings
}

declared_type <- function(type, class) {
  implied <- if (isTRUE(class %in% names(weight_classes))) weight_classes[[class]]
  if (is.null(type)) implied else check_choice(type, "weight.type", weight_types)
}

default_type <- function(family) if (family$dispersions > 0) "precision" else "sampling"

presumed_type <- function(weights, settings) {
  type <- default_type(settings$family)
  if (is.null(settings$trials) && max(weights) > 1 && all(weights == round(weights))) {
    message(
      "The `weights` are taken as ", type, " weights, whose scale does not matter. If they count ",
      "repeated rows, give `weight.type = \"frequency\"`."
    )
  }
  if (any(weights > 0 & weights < max(weights))) type
}

with_frequencies <- function(settings, counts) {
  if (!is.null(settings$trials)) {
    abort("`y` holds counts already. Multiply them by the frequencies, and leave `weights` out.")
  }
  broken <- which(abs(counts - round(counts)) > sqrt(.Machine$double.eps) * counts)[1]
  if (!is.na(broken)) {
    abort(
      "`weights` is ", counts[broken], " at row ", broken, ", but frequencies are whole numbers. ",
      "For relative weights use `weight.type = \"sampling\"`."
    )
  }
  settings$total <- sum(round(counts))
  if (!is.null(settings[["events"]])) {
    settings$events <- sum(settings$y * counts)
    settings$sample.size <- settings$family$sample_size(settings)
  }
  if (is.list(settings$family$core)) settings$family$core$rows <- settings$total
  settings
}

# The ids of the rows that are `used`, in their order of appearance. The other rows join the first.
id_numbers <- function(id, used) {
  if (is.null(id)) {
    return(NULL)
  }
  if (!is.atomic(id)) abort("`id` must be a vector with a label for each row, not ", shown(id), ".")
  check_length(id, "id", length(used))
  missing <- which(is.na(id) & used)[1]
  if (!is.na(missing)) abort("`id` is NA at row ", missing, ". Give it a label, or remove the row.")
  labels <- unique(id[used])
  if (length(labels) < 2) {
    abort(
      "`id` is the same in every row, so no variation between ids can be measured. ",
      "Give the labels of at least two subjects or sites, or leave `id` out."
    )
  }
  match(id, labels, 1L)
}

# These take a fit or its settings.
has_frequencies <- function(x) identical(x[["weight.type"]], "frequency")

has_trials <- function(x) x$total != x$n && !has_frequencies(x)

# The rows of positive weight, each as often as it is repeated.
observation_count <- function(x) if (has_frequencies(x)) x$total else x$n

# The frequency of each row.
row_copies <- function(settings) settings$weights * (settings$total / sum(settings$weights))

# The fields in which a fit says what its rows stand for.
describe_weights <- function(settings) {
  without_nulls(list(
    weighted = any(settings$weights != 1 & settings$weights != 0),
    weight.type = settings[["weight.type"]], ids = max(settings[["id"]], 0),
    inflation = settings$inflation, dispersion = settings[["dispersion"]]
  ))
}

# A fit without the field `ids` has the default type.
weight_type_of <- function(object) {
  presumed <- is.null(object[["ids"]]) && object$weighted && !has_trials(object)
  if (presumed) default_type(family_of(object)) else object[["weight.type"]]
}

# A sentence for the heading of print(), or NULL.
weights_sentence <- function(object) {
  type <- object[["weight.type"]]
  clustered <- isTRUE(object[["ids"]] > 0)
  parts <- c(
    if (!is.null(type)) paste(type, "weights"), if (clustered) paste(object$ids, "ids")
  )
  if (length(parts)) {
    paste0(
      "The rows have ", paste(parts, collapse = " and "),
      if (has_frequencies(object)) {
        paste0(", and stand for ", format(object$total, scientific = FALSE))
      },
      if (clustered || type == "sampling") {
        paste0(", with a design effect of ", signif(inflation_of(object), 3))
      },
      "."
    )
  }
}

inflation_of <- function(object) object[["inflation"]] %or% 1
