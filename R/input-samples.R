# Tables of phenotypes and covariates, matched to genotypes by the samples' ids.

# read.table() turns "#FID" into "X.FID".
id_columns <- list(id = c("IID", "#IID", "X.IID"), family = c("FID", "#FID", "X.FID"))

samples_of <- function(X) {
  if (inherits(X, "sievepath_with_covariates")) X <- X$X
  if (inherits(X, c("sievepath_bed", "sievepath_shards"))) X$samples
}

is_keyed <- function(table, X) {
  is.data.frame(table) && any(names(table) %in% id_columns$id) && !is.null(samples_of(X))
}

# The argument `name` with a row for each sample of `X`, and without its ids, if it has any. It is
# then marked as `matched`.
by_sample <- function(table, X, name) {
  if (!is_keyed(table, X)) {
    return(table)
  }
  table <- as_table(table, name)
  values <- table[!names(table) %in% c(unlist(id_columns), "SID")]
  if (length(values) == 0) abort("`", name, "` has ids, but no column of values.")
  plain <- vapply(values, function(x) is.numeric(x) && !is.object(x), NA)
  values[plain] <- lapply(values[plain], function(x) replace(x, x %in% -9, NA))
  rows <- sample_rows(table, samples_of(X), name)
  structure(table_of(lapply(values, take_rows, rows), length(rows)), matched = TRUE)
}

# The row of `table` for each of the `samples`, or NA.
sample_rows <- function(table, samples, name) {
  column <- function(part) table[[intersect(id_columns[[part]], names(table))[1]]]
  has_families <- any(names(table) %in% id_columns$family) && any(samples$family != "0")
  parts <- c(if (has_families) "family", "id")
  # Ids that were read as numbers have lost any leading zeros.
  as_read <- function(part) {
    labels <- samples[[part]]
    numbers <- if (is.numeric(column(part))) suppressWarnings(as.double(labels)) else NA
    ifelse(rep_len(is.na(numbers), length(labels)), labels, as_labels(numbers))
  }
  given <- do.call(paste, lapply(parts, function(part) trimws(as_labels(column(part)))))
  wanted <- do.call(paste, lapply(parts, as_read))
  rows <- match(wanted, given)
  if (all(is.na(rows))) {
    abort(
      "No id of `", name, "` is that of a sample. It has ", first_few(given), ", and `X` has ",
      first_few(wanted), "."
    )
  }
  repeated <- intersect(wanted, given[duplicated(given)])
  if (length(repeated)) {
    abort("`", name, "` has the id ", quoted(repeated[1]), " twice. Keep one row for each sample.")
  }
  own <- paste(samples$family, samples$id)
  shared <- which(!is.na(rows) & own != own[match(wanted, wanted)])[1]
  if (!is.na(shared)) {
    abort(
      "Several samples of `X` have the id ", quoted(wanted[shared]), ". Give `", name,
      "` a column `FID` too, and read its ids as text."
    )
  }
  rows
}

# `data`, whose `y` and `covariates` may be keyed by id, with a row of each for every sample. Those
# that lack a value get no weight, and the values of one that has them. `lacking` counts them.
with_matched_samples <- function(data) {
  tables <- lapply(c(y = "y", covariates = "covariates"), function(name) {
    by_sample(data[[name]], data$X, name)
  })
  tables <- Filter(function(table) isTRUE(attr(table, "matched")), tables)
  if (length(tables) == 0) {
    return(data)
  }
  complete <- do.call(stats::complete.cases, unname(tables))
  if (sum(complete) < 2) abort("Fewer than two samples have every value of `y` and `covariates`.")
  rows <- replace(seq_along(complete), !complete, which.max(complete))
  data[names(tables)] <- lapply(tables, take_rows, rows)
  if (!all(complete)) {
    weights <- as_numbers(data[["weights"]]) %or% rep(1, length(rows))
    data$weights <- replace(check_length(weights, "weights", length(rows)), !complete, 0)
  }
  c(data, list(lacking = sum(!complete)))
}

# The same for the `data` of a method, whose `X` has any covariates with it.
with_fitted_samples <- function(data) {
  if (is.null(samples_of(data$X))) {
    return(data)
  }
  joined <- inherits(data$X, "sievepath_with_covariates")
  data <- with_matched_samples(c(data, if (joined) data$X["covariates"]))
  if (joined) data$X$covariates <- data$covariates
  if (is.data.frame(data$y)) data$y <- plain_response(data$y)
  data[!names(data) %in% c("covariates", "lacking")]
}
