# What the weights mean, and so how much evidence the rows give.

# The completed `settings`, with the `inflation` by which the criteria divide the misfit.
with_evidence <- function(settings, input, given) {
  settings$inflation <- 1
  settings
}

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
