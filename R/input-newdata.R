# New data, lined up with a fit.

# A design with `position`: where each column of the fit is in it. That may be NA for a column that
# is not `used`. A fit made from a formula or a data frame also takes a matrix that is coded
# already.
new_design <- function(object, X, used = rep(TRUE, column_count(object))) {
  if (is.null(X)) abort("`X` is missing. A fit holds no data, so give the rows to use.")
  if (length(object[["interactions"]])) {
    return(new_design_with_pairs(object, X, used))
  }
  check_attached(X)
  wanted <- if (object$named) column_names(object)
  # Data may also come with the covariates already among their columns.
  lacking <- !is.null(object[["covariates"]]) && !identical(colnames(X), wanted)
  design <- if (lacking || inherits(X, "sievepath_with_covariates")) {
    new_design_with_covariates(object, X, used)
  } else {
    own_design(object, X, wanted, used)
  }
  remark_on_averages(design$averaged, object$encoding$imputes)
  as_in_fit(design, object, used)
}

# The design of `X`, in which the fit's columns, named `wanted` or else NULL, are to be found.
own_design <- function(object, X, wanted, used) {
  encoding <- object$encoding
  p <- length(used)
  if (is.table(X) && length(encoding$terms)) X <- as_table(X, "X")
  if (is_one_row(X, encoding, wanted, p)) X <- t(X)
  is_raw <- (length(encoding$terms) || isTRUE(encoding$imputes)) &&
    !is_coded(X, encoding, wanted, used)
  design <- if (is_raw && length(encoding$terms)) {
    formula_newdata(encoding, X, wanted, used)
  } else if (is_raw || is.data.frame(X)) {
    if (is.null(encoding$columns)) encoding <- list(columns = numeric_columns(wanted, p))
    encode_columns(if (is.data.frame(X)) X else matrix_as_table(X), encoding, used)
  } else {
    as_design(X)
  }
  design$position <- if (!is.null(design$variants) && NROW(object[["variants"]]) == p) {
    match_variants(design, wanted, object$variants, used)
  } else {
    design$position %or% match_columns(design$names, design$dim[2], wanted, p, used)
  }
  design
}

# Whether `X` is a vector that is a row of the fit's `p` columns, rather than its only column.
is_one_row <- function(X, encoding, wanted, p) {
  if (isTRUE(encoding$imputes)) p <- length(encoding$columns)
  is.atomic(X) && is.null(dim(X)) && is.null(encoding$terms) && (p > 1 || any(wanted %in% names(X)))
}

# Whether `X` has the columns that a formula makes, as against the variables that it reads.
is_coded <- function(X, encoding, wanted, used) {
  imputes <- isTRUE(encoding$imputes)
  if (imputes || length(attr(encoding$terms, "offset")) || encoding$needs.offset) used <- TRUE
  !is.list(X) && length(dim(X)) == 2 && all(wanted[used] %in% colnames(X)) && !(imputes && anyNA(X))
}

# How to read a data frame for a fit that was made from a matrix.
numeric_columns <- function(wanted, p) {
  lapply(wanted %or% character(p), \(name) list(name = name, kind = "numeric", labels = name))
}

# The whole offset of new rows: the formula's, plus the argument or else its code from the fit.
new_offset <- function(object, design, offset) {
  from_formula <- length(object$encoding$terms) > 0
  needed <- if (from_formula) object$encoding$needs.offset else object$has.offset
  if (from_formula && object$has.offset && is.null(design$variables)) needed <- TRUE
  if (!needed && !is.null(offset)) {
    abort(
      "`offset` was given, but the fit has none", if (object$has.offset) " beyond its formula's",
      "."
    )
  }
  offset <- in_units(offset %or% design$offset.argument, object[["units"]]$offset)
  several <- response_count(object) > 1
  offset <- if (several) plain_response(offset) else as_numbers(offset)
  if (needed && is.null(offset)) {
    abort("The fit has an offset, so `offset` is needed for these rows.")
  }
  if (needed && !is.numeric(offset)) abort("`offset` must be numeric, not ", shown(offset), ".")
  if (several) {
    return(new_offset_matrix(list(design[["offset"]], offset), object, design$dim[1]))
  }
  if (length(offset) > 1) check_length(offset, "offset", design$dim[1])
  as.double(add_offsets(design[["offset"]], offset) %or% 0)
}

# The sum of the `parts` of an offset for several responses. One row stands for all `rows`.
new_offset_matrix <- function(parts, object, rows) {
  responses <- response_names(object)
  total <- matrix(0, rows, length(responses))
  for (part in without_nulls(parts)) {
    if (rows == 1 && is.null(dim(part))) part <- t(part)
    part <- match_responses(part, responses, "offset")
    if (nrow(part) > 1) check_length(seq_len(nrow(part)), "offset", rows)
    total <- total + part[rep_len(seq_len(nrow(part)), rows), , drop = FALSE]
  }
  total
}

# Rows by the chosen models, with NA where a model lacks a finite value that it needs. With several
# responses, rows by responses by models.
linear_predictor <- function(object, X, chosen, offset, design = NULL) {
  beta <- chosen$beta
  models <- ncol(beta)
  count <- response_count(object)
  model <- rep(seq_len(models), diff(beta@p))
  slopes <- which(beta@i > 0 & !beta@x %in% 0)
  design <- design %or% new_design(object, X, tabulate(beta@i[slopes], nrow(beta) - 1) > 0)
  check_row_order(list(X = X, offset = offset))
  columns <- design$position[beta@i[slopes]]
  sorted <- if (is.unsorted(design$position, na.rm = TRUE)) order(model[slopes], columns) else TRUE
  placed <- list(
    i = as.integer(columns[sorted] - 1), p = c(0L, cumsum(tabulate(model[slopes], models))),
    x = beta@x[slopes[sorted]]
  )
  intercepts <- replace(numeric(models), model[beta@i == 0], beta@x[beta@i == 0])
  eta <- if (length(slopes)) {
    threads <- if (design$dim[1] == 1) 1
    links(design, sparse_matrix(placed, c(design$dim[2], models)), intercepts, threads)
  } else {
    matrix(rep(intercepts, each = design$dim[1]), ncol = models)
  }
  offset <- new_offset(object, design, offset)
  # The log of no exposure is -Inf, and gives a mean of zero.
  no_exposure <- family_of(object)$allows.no.exposure & offset %in% -Inf
  unusable <- !(is.finite(offset) | no_exposure)
  if (any(unusable)) offset[rowSums(as.matrix(unusable)) > 0] <- NA
  if (length(eta) && !is.finite(max(eta) - min(eta))) eta[lacks_value(eta, count)] <- NA
  if (!identical(offset, 0)) eta <- eta + c(offset)
  if (count > 1) dim(eta) <- c(nrow(eta), count, models / count)
  names <- if (length(dim(X)) == 2 && nrow(X) == nrow(eta)) rownames(X)
  if (!is.null(names)) rownames(eta) <- names
  eta
}

# Where a link is not finite, for any of the `count` responses of its model.
lacks_value <- function(eta, count) {
  model <- rep(seq_len(ncol(eta) / count), each = count)
  t(rowsum(t(1 - is.finite(eta)), model))[, model] > 0
}

# Evaluates `code` from the fit in new data, or gives NULL if they lack something that it needs.
evaluate_in <- function(data, code, encoding) {
  if (is.null(code)) {
    return(NULL)
  }
  scope <- environment(encoding$terms)
  variables <- setdiff(variables_in(code), names(scope))
  columns <- if (is.table(data)) names(as_table(data, "X")) else colnames(data) %or% names(data)
  if (length(variables) && all(variables %in% columns)) {
    eval(code, in_fit_codes(as_table(data, "X"), encoding), scope)
  }
}
