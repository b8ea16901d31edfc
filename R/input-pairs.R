# The products of the pairs that a fit has chosen, as further columns of a design.
#
# Once a path is fitted, it is that of a design with those columns after all others. Its field
# `interactions` is the pair_settings(), with the numbers of those pairs as `stored`.

# The `first` and `second` places in `paired` of the stored pairs.
pair_places <- function(pairs) {
  places <- length(pairs$paired)
  list(
    first = pairs$stored %/% places + places - pairs$named + 1, second = pairs$stored %% places + 1
  )
}

unstored_pairs <- function(object) {
  pairs <- object[["interactions"]]
  if (is.null(pairs)) 0 else pairs$count - length(pairs$stored)
}

main_column_count <- function(object) column_count(object) - length(object[["interactions"]]$stored)

as_dense_design <- function(design) {
  if (!is.matrix(design$values) || !is.double(design$values)) {
    design$values <- dense_columns(design)
  }
  design
}

# The products of the stored `pairs`. `design` has the fit's columns at `position`.
pair_products <- function(design, pairs, position = seq_len(design$dim[2])) {
  places <- pair_places(pairs)
  needed <- unique(unlist(places))
  centred <- dense_columns(design, position[pairs$paired[needed]]) -
    rep(pairs$centre[needed], each = design$dim[1])
  factors <- lapply(places, function(place) centred[, match(place, needed), drop = FALSE])
  factors$first * factors$second
}

pair_names <- function(pairs, names) {
  columns <- lapply(pair_places(pairs), function(place) pairs$paired[place])
  has_colon <- grepl(":", names, fixed = TRUE)
  parts <- replace(names, has_colon, paste0("(", names[has_colon], ")"))
  joined <- paste(parts[do.call(pmin, columns)], parts[do.call(pmax, columns)], sep = ":")
  utils::tail(make.unique(c(unique(names), joined)), length(joined))
}

# The core's `path`, whose columns beyond the first `p` are numbered in the order of those that it
# uses. Those are its `entered`.
with_pairs_renumbered <- function(path, p) {
  models <- c(path$refits, list(path$end$held.from))
  entered <- unique(c(path$beta$i, unlist(lapply(models, `[[`, "columns"))))
  path$entered <- sort(entered[entered > p])
  renumbered <- function(columns) ifelse(columns > p, p + match(columns, path$entered), columns)
  in_model <- function(model) replace(model, "columns", list(renumbered(model$columns)))
  path$beta$i <- as.integer(renumbered(path$beta$i))
  if (length(path$refits)) path$refits <- lapply(path$refits, in_model)
  if (length(path$end$held.from)) path$end$held.from <- in_model(path$end$held.from)
  path$end$unbounded <- path$end$unbounded[path$end$unbounded < p]
  path
}

# The `mean`, `spread` and `norm` of each column of `products`.
product_scaling <- function(products, weights) {
  weights <- weights / sum(weights)
  means <- drop(weights %*% products)
  squares <- drop(weights %*% (products - rep(means, each = nrow(products)))^2)
  list(mean = means, spread = sqrt(squares), norm = rep(1, ncol(products)))
}

# The core's `path`, the `input` and the `settings`, as if the pairs that entered were columns.
with_entered_pairs <- function(path, input, settings) {
  design <- input$design
  p <- design$dim[2]
  path <- with_pairs_renumbered(path, p)
  pairs <- replace(settings$pairs, "stored", list(as.integer(path$entered - p - 1)))
  products <- pair_products(design, pairs)
  input$design <- side_by_side_design(design, products)
  input$design$names <- c(design_names(design), pair_names(pairs, design_names(design)))
  input$design$unnamed <- if (is.null(design$names)) TRUE
  scaling <- product_scaling(products, settings$weights)
  path[names(scaling)] <- Map(c, lapply(path[names(scaling)], utils::head, p), scaling)
  settings$factor <- append(settings$factor, rep(1, ncol(products)), p)
  settings$pairs <- NULL
  settings$described$interactions <- pairs
  list(path = path, input = input, settings = settings)
}

# As much of a fit as reads new rows, without the columns of its pairs.
without_pairs <- function(object) {
  own <- seq_len(main_column_count(object))
  rows <- seq_len(nrow(object$beta) - length(object$interactions$stored))
  object$beta <- object$beta[rows, 1, drop = FALSE]
  object[c("spread", "means")] <- lapply(object[c("spread", "means")], `[`, own)
  object$interactions <- NULL
  object
}

# new_design(), for a fit with interactions.
new_design_with_pairs <- function(object, X, used) {
  pairs <- object$interactions
  main <- without_pairs(object)
  own <- seq_len(column_count(main))
  pairs$stored <- pairs$stored[used[-own]]
  needed <- used[own] | own %in% pairs$paired[unlist(pair_places(pairs))]
  design <- new_design(main, X, needed)
  joined <- side_by_side_design(design, pair_products(design, pairs, design$position))
  joined$position <- c(design$position, ifelse(used[-own], design$dim[2] + cumsum(used[-own]), NA))
  as_in_fit(joined, object, used)
}
