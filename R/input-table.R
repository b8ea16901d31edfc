# The design of a data frame, in which a factor is one code for each row.
#
# A part is what a variable or a term becomes: the `labels` of its columns, and their `blocks`. In
# row i, a column of a block is its contrast at level `code[i]`, times the block's `numbers` there:
# * `code`, from 1 to `levels`. A block of no levels has no codes, and is its numbers' product.
# * `level`, `place`, `value`: the contrasts that are not zero. A place is one in `columns`.
# * `columns`: the positions of its columns, in the part or in the design.

# The numbers are named by `key`, for imputation.
number_part <- function(x, labels, key) {
  list(labels = labels, blocks = lapply(seq_along(labels), function(k) {
    numbers <- list(as.double(if (length(labels) == 1) x else x[, k]))
    names(numbers) <- paste(key, k)
    list(
      code = integer(), levels = 0, level = 0L, place = 1L, value = 1, columns = k,
      numbers = numbers
    )
  }))
}

# The rows of `contrasts`, or else indicators of the last levels of the factor `x`. The rows that
# are `averaged` have the mean of those, by the levels' `shares`.
factor_part <- function(x, contrasts, labels, averaged = integer(), shares = NULL) {
  levels <- nlevels(x)
  columns <- seq_along(labels)
  entries <- if (is.null(contrasts)) {
    list(level = columns + (levels - length(columns)), place = columns, value = 1 + 0 * columns)
  } else {
    nonzero_entries(contrasts)
  }
  if (length(averaged)) {
    levels <- levels + 1L
    means <- rowsum(shares[entries$level] * entries$value, entries$place)[, 1]
    average <- list(rep(levels, length(means)), sort(unique(entries$place)), unname(means))
    entries <- Map(c, entries, average)
    x <- replace(as.integer(x), averaged, levels)
  }
  # A missing level makes every column missing.
  numbers <- if (anyNA(unclass(x))) list(ifelse(is.na(x), NA_real_, 1))
  if (length(numbers)) x <- replace(as.integer(x), is.na(x), 1L)
  block <- c(entries, list(code = x, levels = levels, columns = columns, numbers = numbers))
  list(labels = labels, blocks = list(block))
}

nonzero_entries <- function(x) {
  if (isS4(x)) {
    x <- as_sparse(x)
    return(list(level = x@i + 1L, place = rep(seq_len(ncol(x)), diff(x@p)), value = x@x))
  }
  at <- which(x != 0 | is.na(x))
  list(level = row(x)[at], place = col(x)[at], value = as.double(x[at]))
}

# The products of the columns of two parts, those of the first varying fastest.
crossed_parts <- function(a, b) {
  width <- length(a$labels)
  cross <- function(first, second) {
    columns <- first$columns + rep(width * (second$columns - 1L), each = length(first$columns))
    coded <- if (second$levels == 0) first else if (first$levels == 0) second
    block <- coded %or% crossed_factors(first, second)
    block[c("columns", "numbers")] <- list(columns, c(first$numbers, second$numbers))
    block
  }
  list(
    labels = paste(a$labels, rep(b$labels, each = width), sep = ":"),
    blocks = unlist(lapply(b$blocks, \(second) lapply(a$blocks, cross, second)), recursive = FALSE)
  )
}

# The levels of the product are the pairs that occur.
crossed_factors <- function(a, b) {
  pair <- unclass(a$code) + as.double(a$levels) * (unclass(b$code) - 1)
  cells <- sort(unique(c(pair, 1)))
  entries_at <- function(block, level) {
    counts <- tabulate(block$level, block$levels)
    list(count = counts[level], before = (cumsum(counts) - counts)[level], at = order(block$level))
  }
  first <- entries_at(a, (cells - 1) %% a$levels + 1)
  second <- entries_at(b, (cells - 1) %/% a$levels + 1)
  cell <- rep(seq_along(cells), first$count * second$count)
  k <- sequence(first$count * second$count) - 1L
  from_a <- first$at[first$before[cell] + k %% first$count[cell] + 1L]
  from_b <- second$at[second$before[cell] + k %/% first$count[cell] + 1L]
  list(
    code = match(pair, cells), levels = length(cells), level = cell,
    place = a$place[from_a] + length(a$columns) * (b$place[from_b] - 1L),
    value = a$value[from_a] * b$value[from_b]
  )
}

# The design of `parts` side by side, each of which has its `variable`. It imputes as the `encoding`
# says; see R/input-impute.R.
parts_design <- function(parts, rows, encoding = NULL) {
  labels <- lapply(parts, `[[`, "labels")
  widths <- lengths(labels)
  values <- table_values(lapply(parts, `[[`, "blocks"), widths, rows)
  design <- with_imputation(list(
    values = values, dim = as.integer(c(rows, sum(widths))),
    names = unlist(labels, use.names = FALSE),
    variables = rep(vapply(parts, `[[`, "", "variable", USE.NAMES = FALSE), widths)
  ), encoding)
  if (is_better_dense(design$values)) design$values <- dense_values(design)
  design
}

# What the core reads. Each block has its `numbers` as positions in one list of them all.
table_values <- function(blocks, widths, rows) {
  before <- rep(cumsum(widths) - widths, lengths(blocks))
  blocks <- unlist(unname(blocks), recursive = FALSE)
  numbers <- lapply(blocks, `[[`, "numbers")
  placed <- function(block, before, last) {
    block$columns <- block$columns + before
    block$numbers <- last - length(block$numbers) + seq_along(block$numbers)
    block
  }
  structure(class = "sievepath_table", list(
    rows = rows, cols = sum(widths), blocks = Map(placed, blocks, before, cumsum(lengths(numbers))),
    numbers = as.list(unlist(numbers, recursive = FALSE)), fills = numeric()
  ))
}

is_table <- function(values) inherits(values, "sievepath_table")

# Dense columns have quicker kernels, which win if they are few or hardly larger than the data. They
# also win with a few columns to a term, but then take several times the memory.
is_better_dense <- function(values) {
  tiny <- 2^16 # entries
  small <- 2^22
  narrow <- 3 # columns of a factor
  widths <- lengths(lapply(values$blocks, `[[`, "columns"))
  entries <- as.double(values$rows) * values$cols
  per_term <- if (entries <= small) 5 else 1.25
  length(values$fills) == 0 &&
    (entries <= tiny || all(widths <= narrow) || values$cols <= per_term * length(widths))
}

dense_values <- function(design) `colnames<-`(dense_columns(design), design$names)

# Some `rows` of a table, and its columns at `position`.
table_subset <- function(values, rows, position) {
  place <- match(seq_len(values$cols), position, 0L)
  values$blocks <- lapply(values$blocks, function(block) {
    if (block$levels > 0) block$code <- take_rows(block$code, rows)
    replace(block, "columns", list(place[block$columns]))
  })
  values$numbers <- lapply(values$numbers, take_rows, rows)
  replace(values, c("rows", "cols"), list(length(rows), length(position)))
}

# A table followed by the columns of the matrix `extra`.
table_beside <- function(values, extra) {
  blocks <- number_part(extra, character(ncol(extra)), "")$blocks
  for (block in blocks) {
    values$numbers <- c(values$numbers, unname(block$numbers))
    block[c("columns", "numbers")] <- list(values$cols <- values$cols + 1L, length(values$numbers))
    values$blocks <- c(values$blocks, list(block))
  }
  if (length(values$fills)) values$fills <- c(values$fills, numeric(ncol(extra)))
  values
}
