# Predictions and coefficients of a parsnip fit. R/parsnip-engine.R has their help page.
#
# A `choice` is a list of one entry, `penalty` or `size`, with its values.

# The choice that a method was given, or else that of the model's specification.
engine_choice <- function(object, penalty = NULL, size = NULL) {
  choice <- without_nulls(list(penalty = penalty, size = size))
  if (length(choice) > 1) abort("Give `penalty` or `size`, not both.")
  if (length(choice) == 0) {
    return(object$fit$parsnip)
  }
  Map(function(values, name) sort(unique(check_values(values, name))), choice, names(choice))
}

# The arguments with which a method of `path` picks the models of a choice.
engine_selector <- function(path, choice) {
  if (is.null(choice$penalty)) {
    # A path ends short of a size once no further column can improve the fit.
    exhausted <- path$stop %in% c("rank", "saturated")
    return(list(size = if (exhausted) pmin(choice$size, max(path$size)) else choice$size))
  }
  list(lambda = if (is.null(path$size)) within_path(path, choice$penalty) else choice$penalty)
}

# Tuning asks for penalties without knowing the range of the path.
within_path <- function(path, lambda) {
  ends <- range(path$lambda)
  covers_above <- path$own.grid || ends[2] >= path$lambda.max
  covers_below <- path$stop == "saturated" ||
    ends[1] <= 1.01 * negligible_lambda(ends[2], path$alpha)
  if ((!covers_below && min(lambda) < ends[1]) || (!covers_above && max(lambda) > ends[2])) {
    caution(
      "A `penalty` outside the path, ", signif(ends[1], 3), " to ", signif(ends[2], 3),
      ", gets the model at the nearer end. Widen it by `set_engine(lambda = )`."
    )
  }
  pmin(pmax(lambda, ends[1]), ends[2])
}

# A list of columns, named as parsnip names them. Each has the rows of `X` for one model after
# another.
engine_predictions <- function(object, X, type, choice) {
  path <- object$fit
  selector <- engine_selector(path, choice)
  values <- do.call(
    predict, c(list(path, quote(X), if (type == "class") "class" else "response"), selector)
  )
  if (type == "numeric" && response_count(path) == 1) {
    return(list(.pred = as.vector(values)))
  }
  if (type == "class") {
    return(list(.pred_class = factor(as.vector(values), object$lvl, ordered = object$ordered)))
  }
  values <- array(values, c(nrow(X), response_count(path), length(choice[[1]])))
  columns <- lapply(seq_len(ncol(values)), function(k) c(values[, k, ]))
  if (type == "numeric") {
    return(stats::setNames(columns, paste0(".pred_", response_names(path))))
  }
  if (length(columns) == 1) columns <- list(1 - columns[[1]], columns[[1]])
  # A level that the training rows lack has no chance.
  place <- match(object$lvl, as.character(path$classes), length(columns) + 1)
  stats::setNames(c(columns, list(0 * columns[[1]]))[place], paste0(".pred_", object$lvl))
}

#' @rdname sievepath-tidymodels
#' @export
parsnip_predict <- function(object, new_data, type) {
  columns <- engine_predictions(object, new_data, type, engine_choice(object))
  if (length(columns) == 1) {
    return(columns[[1]])
  }
  tibble::as_tibble(stats::setNames(columns, sub("^[.]pred_", "", names(columns))))
}

#' @rdname sievepath-tidymodels
#' @method multi_predict _sievepath
#' @usage \method{multi_predict}{_sievepath}(
#'   object, new_data, type = NULL, penalty = NULL, size = NULL, ...
#' )
#' @rawNamespace S3method(parsnip::multi_predict, "_sievepath")
multi_predict._sievepath <- function(object, new_data, type = NULL, penalty = NULL, size = NULL,
                                     ...) {
  refuse_dots(...)
  types <- names(object$spec$method$pred)
  type <- check_choice(type %or% types[1], "type", types)
  choice <- engine_choice(object, penalty, size)
  if (inherits(new_data, "dgCMatrix")) new_data <- sparsevctrs::coerce_to_sparse_tibble(new_data)
  X <- parsnip::prepare_data(object, new_data)
  columns <- engine_predictions(object, X, type, choice)
  first <- nrow(X) * (seq_along(choice[[1]]) - 1)
  tibble::tibble(.pred = lapply(seq_len(nrow(X)), function(row) {
    tibble::new_tibble(c(choice, lapply(columns, `[`, first + row)), nrow = length(first))
  }))
}

#' @rdname sievepath-tidymodels
#' @method tidy _sievepath
#' @usage \method{tidy}{_sievepath}(x, penalty = NULL, size = NULL, ...)
#' @rawNamespace S3method(generics::tidy, "_sievepath")
tidy._sievepath <- function(x, penalty = NULL, size = NULL, ...) {
  choice <- engine_choice(x, penalty, size)
  if (length(choice[[1]]) != 1) abort("Give one value of `", names(choice), "`.")
  table <- do.call(tidy.sievepath, c(list(x$fit), engine_selector(x$fit, choice), list(...)))
  columns <- table[intersect(c("class", "response", "term", "estimate"), names(table))]
  tibble::as_tibble(c(columns, lapply(choice, rep, nrow(table))))
}
