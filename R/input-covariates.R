# Unpenalized columns beside X. They follow its own columns.

# The `input` of a fit with its `covariates`, if there are any. Its design then has their number as
# `covariates`, and the input has their `covariate.coding`, which the fit keeps:
# * `labels`: the names of their columns, and whether those were given, `named`.
# * `columns`: if they were a data frame, its coding; see learn_columns().
# * `beside.named`: whether the columns of `X` had names.
add_covariates <- function(input, covariates, intercept) {
  if (is.null(covariates)) {
    return(input)
  }
  columns <- if (is.data.frame(covariates)) {
    learn_columns(as_table(covariates, "covariates"), intercept, input$weights)
  }
  extra <- covariate_design(covariates, columns, input$design$dim[1])
  labels <- extra$names %or% paste0("covariate", seq_len(extra$dim[2]), recycle0 = TRUE)
  bad <- which(!is.finite(extra$values), arr.ind = TRUE)
  if (nrow(bad)) {
    abort(
      "`covariates` is ", extra$values[bad[1, , drop = FALSE]], " at row ", bad[1, 1], ", column ",
      quoted(labels[bad[1, 2]]), ". Impute the value or remove the row."
    )
  }
  if (length(labels) == 0) {
    return(input)
  }
  own <- input$design
  input$covariate.coding <- list(
    labels = labels, named = !is.null(extra$names), columns = columns,
    beside.named = !is.null(own$names)
  )
  input$design <- side_by_side_design(own, extra$values)
  input$design$names <- c(design_names(own), labels)
  input$design$covariates <- length(labels)
  input
}

# A design of doubles in memory. `columns` is the coding of a data frame.
covariate_design <- function(covariates, columns, rows, used = TRUE) {
  design <- about_covariates(if (is.null(columns)) {
    values <- as_dense(covariates)
    list(values = values, dim = dim(values), names = colnames(values))
  } else {
    coded <- encode_columns(as_table(covariates, "X"), list(columns = columns), used)
    if (is_table(coded$values)) coded$values <- dense_values(coded)
    coded
  })
  if (design$dim[1] != rows) {
    abort("`covariates` has ", design$dim[1], " rows, but `X` has ", rows, ".")
  }
  design
}

# Runs `code`, whose errors would speak of `X`.
about_covariates <- function(code) {
  withCallingHandlers(code, error = function(e) {
    abort(gsub("`X`", "`covariates`", conditionMessage(e), fixed = TRUE))
  })
}

# `design` followed by the columns of the matrix `extra`. Large dense data are not copied.
side_by_side_design <- function(design, extra) {
  values <- design$values
  design$values <- if (ncol(extra) == 0) {
    values
  } else if (is_table(values)) {
    table_beside(values, extra)
  } else if (isS4(values)) {
    methods::cbind2(values, as_sparse(extra))
  } else if (is.matrix(values) && length(values) <= most_copied) {
    cbind(values, extra)
  } else {
    assembled(list(values, extra))
  }
  design$dim[2] <- design$dim[2] + ncol(extra)
  design
}

# The design without its covariates, as far as arguments with a value for each column need it.
without_covariates <- function(design) {
  own <- seq_len(design$dim[2] - design$covariates)
  list(dim = c(design$dim[1], length(own)), names = design$names[own], variables = design$variables)
}

# The `X` and `covariates` that a method was given, as one argument for new_design().
with_covariates <- function(X, covariates) {
  if (is.null(X) && !is.null(covariates)) abort("`covariates` needs `X`, for the same rows.")
  if (is.null(covariates)) {
    return(X)
  }
  covariates <- by_sample(covariates, X, "covariates")
  check_row_order(list(X = X, covariates = covariates))
  structure(list(X = X, covariates = covariates), class = "sievepath_with_covariates")
}

#' @export
dim.sievepath_with_covariates <- function(x) dim(x$X)

#' @export
dimnames.sievepath_with_covariates <- function(x) dimnames(x$X)

refuse_stray_covariates <- function(object, X) {
  if (inherits(X, "sievepath_with_covariates") && is.null(object[["covariates"]])) {
    abort("`covariates` was given, but the fit has none.")
  }
}

# new_design(), where the fit or the new data have covariates.
new_design_with_covariates <- function(object, X, used) {
  coding <- object$covariates
  refuse_stray_covariates(object, X)
  count <- length(coding$labels)
  own <- seq_len(column_count(object) - count)
  names <- if (coding$beside.named) column_names(object)[own]
  if (!inherits(X, "sievepath_with_covariates")) {
    if (any(used[-own])) abort("The fit has covariates, so `covariates` is needed for these rows.")
    design <- own_design(object, X, names, used[own])
    return(replace(design, "position", list(c(design$position, rep(NA, count)))))
  }
  design <- own_design(object, X$X, names, used[own])
  given <- X$covariates
  wanted <- if (coding$named) coding$labels
  if (is.atomic(given) && is.null(dim(given)) && count > 1) given <- t(given)
  is_coded <- !is.list(given) && all(coding$labels %in% colnames(given))
  columns <- if (!is_coded) coding$columns
  if (is.data.frame(given)) columns <- columns %or% numeric_columns(wanted, count)
  used <- used[-own]
  extra <- covariate_design(given, columns, design$dim[1], used)
  order <- extra$position %or%
    about_covariates(match_columns(extra$names, extra$dim[2], wanted, count, used))
  joined <- side_by_side_design(design, extra$values)
  joined$averaged <- c(design$averaged, extra$averaged)
  joined$position <- c(design$position, design$dim[2] + order)
  joined
}
