#' The confusion table of held-out predictions
#'
#' Shows which classes are mistaken for which, on test data given as `X` and `y`. Without those,
#' each row of a cross-validation is classified by the model that was fitted without its fold.
#'
#' @details
#' Without test data, a binomial model needs `cv.fit(returnY = TRUE)`. A multinomial one needs that
#' only if rows times classes times `nlambda` times `repeats` exceeds ten million.
#'
#' @inheritParams roc_points
#' @param X The test rows, in any form that [predict.sievepath()] takes. Give them by name.
#' @param ... Not used.
#' @return A table with a row for each true class and a column for each predicted class. Counts off
#'   the diagonal are errors. With weights or repeats the counts are weighted or averaged, so they
#'   need not be whole numbers.
#' @examples
#' set.seed(1)
#' cv <- cv.fit(Species ~ ., iris, family = "multinomial", nfolds = 5)
#'
#' # Setosa is always recognized. The other two species are sometimes confused.
#' confusion(cv)
#' plot(cv, type = "confusion")
#'
#' # On flowers that the fit has not seen
#' f <- fit(Species ~ ., iris[c(TRUE, FALSE), ], family = "multinomial")
#' confusion(f, X = iris[c(FALSE, TRUE), ], lambda = 0.02)
#' @export
confusion <- function(object, lambda = NULL, which = NULL, size = NULL, ..., s = NULL, X = NULL,
                      y = NULL, offset = NULL, weights = NULL, covariates = NULL, blend = NULL) {
  refuse_dots(...)
  if (length(dim(lambda)) == 2) abort("Give test data by name: `confusion(object, X = , y = )`.")
  data <- list(X = with_covariates(X, covariates), y = y, offset = offset, weights = weights)
  if (length(without_nulls(c(data, list(blend))))) {
    chosen <- one_classifier(object, "confusion table", lambda, which, size, s, blend)
    return(test_confusion(path_of(object), chosen, data))
  }
  if (!inherits(object, "cv.sievepath") || is.null(family_of(object$fit)$classify)) {
    users <- families_that(function(entry) !is.null(entry$classify))
    abort(
      "A confusion table needs a result of `cv.fit()` in one of ", users, ", or a fit of those ",
      "with test data as `X`."
    )
  }
  if (is.null(object[["confusion"]])) {
    abort("This cross-validation kept no confusion tables. Run it with `returnY = TRUE`.")
  }
  index <- requested_models(object, lambda, which, size, s)$index
  if (length(index) != 1 || !index %in% seq_along(object$cve)) {
    abort("A confusion table is that of one model that was scored. Choose one with `which`.")
  }
  as.table(object$confusion[, , index])
}

test_confusion <- function(path, chosen, data) {
  rows <- test_rows(path, chosen, data)
  shares <- class_shares(rows$y) * rows$unscaled
  predicted <- c(family_of(path)$classify(rows$eta))
  classes <- as.character(path$classes)
  counts <- crossprod(shares, outer(predicted, seq_along(classes), `==`))
  as.table(`dimnames<-`(counts, list(true = classes, predicted = classes)))
}

# The most out-of-fold linear predictors that are fetched just for the tables: 80 MB.
most_links <- 1e7

# Whether the tables are made even though the predictions were not asked for.
tabulates_unasked <- function(settings, repeats) {
  links <- as.double(length(settings$y)) * settings$nlambda * repeats
  !is.null(settings$family$classify) && settings$responses > 1 && links <= most_links
}

# Rows by classes, from the `y` of a response.
class_shares <- function(y) if (is.matrix(y)) y else cbind(1 - y, y)

# True classes by predicted classes by models, from the completed folds of all `repeats`.
confusion_tables <- function(repeats, settings) {
  shares <- class_shares(settings$y)
  unit <- settings$total / sum(settings$weights) / length(repeats)
  count <- ncol(shares)
  tables <- lapply(unlist(repeats, recursive = FALSE), function(fold) {
    predicted <- settings$family$classify(fold$eta)
    vapply(seq_len(count), function(k) {
      crossprod(shares[fold$rows, , drop = FALSE] * fold$weights * unit, predicted == k)
    }, matrix(0, count, ncol(predicted)))
  })
  tables <- aperm(Reduce(`+`, tables), c(1, 3, 2))
  classes <- as.character(settings$classes)
  dimnames(tables) <- list(true = classes, predicted = classes, NULL)
  tables
}

# Each cell is shaded by its share of the true class.
plot_confusion <- function(x, ..., main = NULL) {
  counts <- confusion(x, ...)
  classes <- strtrim(rownames(counts), 16)
  at <- seq_along(classes)
  shares <- counts / rowSums(counts)
  left <- max(graphics::strwidth(classes, "inches")) / graphics::par("csi") + 3
  old <- graphics::par(mar = replace(graphics::par("mar"), 2, left))
  on.exit(graphics::par(old))
  graphics::image(
    at, at, t(shares), zlim = 0:1, ylim = c(length(at), 0) + 0.5, axes = FALSE, main = main,
    col = grDevices::colorRampPalette(c("white", line_colour))(64),
    xlab = "Class predicted out of fold", ylab = ""
  )
  graphics::title(ylab = "True class", line = left - 1.5)
  graphics::axis(1, at, classes, lwd = 0)
  graphics::axis(2, at, classes, lwd = 0, las = 1)
  graphics::box(col = "grey70")
  graphics::text(
    c(col(counts)), c(row(counts)), round(c(counts), 1), cex = min(1, 10 / length(at)),
    col = ifelse(c(shares) > 0.55, "white", ifelse(c(counts) > 0, "black", "grey70"))
  )
}
