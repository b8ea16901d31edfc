# What a fit keeps of its input, in order to read later rows.

describe_input <- function(input, settings) {
  c(
    list(
      classes = settings$classes, named = !is.null(input$design$names),
      has.offset = !is.null(input$offset), encoding = input$encoding, na.action = input$na.action
    ),
    without_nulls(list(
      covariates = input$covariate.coding, variants = variant_record(input$design$variants),
      family.object = settings$family[["object"]]
    ))
  )
}
