# `missing = "impute"`.
#
# The encoding of such a fit has `imputes`, and `fills`: the training mean of every number, by its
# name in number_part(). A variable that was missing in some training row is `flagged`, and has an
# indicator column. While a fit runs its numbers stay missing, so each fold finds its own means.

missing_level <- "(missing)"

imputation_hint <- "`missing = \"impute\"` keeps rows whose predictors are missing."

wants_imputation <- function(given) {
  check_choice(argument(given, "missing"), "missing", c("na.action", "impute")) == "impute"
}

# A factor, whose missing values are a last level. It has a contrast of its own among any that
# were given as a matrix.
with_missing_level <- function(x) {
  if (!anyNA(x)) {
    return(x)
  }
  x <- as.factor(x)
  contrasts <- attr(x, "contrasts")
  if (!missing_level %in% levels(x) && length(dim(contrasts))) {
    names <- c(colnames(contrasts) %or% seq_len(ncol(contrasts)), missing_level)
    contrasts <- rbind(cbind(contrasts, 0), c(numeric(ncol(contrasts)), 1))
    attr(x, "contrasts") <- `dimnames<-`(contrasts, list(NULL, names))
  }
  attr(x, "levels") <- union(levels(x), missing_level)
  replace(x, is.na(x), missing_level)
}

with_missing_levels <- function(data, chosen) {
  for (i in which(chosen)) {
    x <- data[[i]]
    if (is.character(x) && anyNA(x)) used_levels(x, names(data)[i]) # for its remarks on text
    data[[i]] <- with_missing_level(x)
  }
  data
}

indicator_label <- function(label) paste0(label, "_missing", recycle0 = TRUE)

indicator_part <- function(x, label, variable) {
  absent <- if (NCOL(x) > 1) rowSums(is.na(x)) > 0 else is.na(x)
  c(factor_part(logical_codes(absent), NULL, indicator_label(label)), variable = variable)
}

# A table's design with the `fills` of a fit in place of missing numbers. Before there are any, it
# keeps its `numbers` for with_fills().
with_imputation <- function(design, encoding) {
  if (!isTRUE(encoding$imputes)) {
    return(design)
  }
  numbers <- design$values$numbers
  incomplete <- which(vapply(numbers, anyNA, NA))
  if (is.null(encoding[["fills"]])) {
    design$numbers <- numbers[!duplicated(names(numbers))]
    if (length(incomplete)) design$values$fills <- numeric(length(numbers))
  } else {
    fill <- function(x, mean) replace(x, is.na(x), mean)
    means <- encoding$fills[names(numbers)[incomplete]]
    design$values$numbers[incomplete] <- Map(fill, numbers[incomplete], means)
  }
  design
}

# The design of a fit, with the `fills` that rows of these `weights` give, as in the core.
with_fills <- function(design, weights) {
  if (is.null(design[["numbers"]])) {
    return(design)
  }
  design$fills <- vapply(design$numbers, function(x) {
    seen <- which(!is.na(x) & weights > 0)
    if (length(seen)) x[seen[1]] + stats::weighted.mean(x[seen] - x[seen[1]], weights[seen]) else 0
  }, 0)
  if (is_table(design$values) && length(design$values$fills)) {
    design$values$fills <- unname(design$fills[names(design$values$numbers)])
  }
  design
}

# The columns of a matrix as a data frame, which is how a matrix is imputed.
matrix_as_table <- function(X) {
  most <- 2^25 # entries of a sparse matrix, which take 256 MB once dense
  if (inherits(X, "sievepath_bed")) {
    abort("Missing genotypes always take their variant's mean. Leave out `missing`.")
  }
  if (inherits(X, c("big.matrix", "sievepath_shards")) || (isS4(X) && prod(dim(X)) > most)) {
    abort("`missing = \"impute\"` needs `X` as a dense matrix or a data frame, not ", shown(X), ".")
  }
  X <- as_dense(X)
  columns <- lapply(seq_len(ncol(X)), function(j) as.vector(X[, j]))
  table_of(stats::setNames(columns, colnames(X) %or% character(ncol(X))), nrow(X))
}

warn_of_imputation <- function(object) {
  encoding <- object$encoding
  has_gaps <- function(column) isTRUE(column$flagged) || missing_level %in% column$levels
  gaps <- length(encoding$flagged) || missing_level %in% unlist(encoding$levels) ||
    any(vapply(encoding$columns, has_gaps, NA))
  if (isTRUE(encoding$imputes) && gaps) {
    caution(
      "The fit imputed missing values. That suits prediction, but biases coefficients, so these ",
      "results may be too sure. Use multiple imputation for inference."
    )
  }
}
