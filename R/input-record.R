# What a fit keeps of its input, in order to read later rows.

describe_input <- function(input, settings) {
  if (isTRUE(input$encoding$imputes)) input$encoding$fills <- input$design$fills
  c(
    list(
      classes = settings$classes,
      named = !is.null(input$design$names) && is.null(input$design$unnamed),
      has.offset = !is.null(input$offset), encoding = input$encoding,
      na.action = unname(input$na.action),
      has.weights = !isTRUE(input$unweighted) && any(as_numbers(input$weights) != 1),
      units = without_nulls(lapply(list(y = input$y, offset = input$offset), units_of))
    ),
    without_nulls(list(
      covariates = input$covariate.coding, variants = variant_record(input$design$variants),
      family.object = settings$family[["object"]]
    ))
  )
}
