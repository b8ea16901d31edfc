# What the weights mean, and so how much evidence the rows give.

# The completed `settings`, with the `inflation` by which the criteria divide the misfit.
with_evidence <- function(settings, input, given) {
  settings$inflation <- 1
  settings
}

# The `settings` of a fit that the user will see, with their estimated `inflation`.
with_inflation <- function(settings, input, given) settings

# The fields of the settings that with_inflation() sets, which no penalty changes.
inflation_fields <- c("inflation", "dispersion")

# These take a fit or its settings.
has_frequencies <- function(x) identical(x[["weight.type"]], "frequency")

# The rows of positive weight, each as often as it is repeated.
observation_count <- function(x) if (has_frequencies(x)) x$total else x$n

# The frequency of each row.
row_copies <- function(settings) settings$weights * (settings$total / sum(settings$weights))

# The fields in which a fit says so.
describe_weights <- function(settings) {
  list(
    weighted = min(settings$weights) != 1 || max(settings$weights) != 1,
    inflation = settings$inflation
  )
}

# A sentence for the heading of print(), or NULL.
weights_sentence <- function(object) NULL

inflation_of <- function(object) object[["inflation"]] %or% 1
