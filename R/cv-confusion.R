#' The confusion table of a cross-validation
#'
#' Shows which classes are mistaken for which. Each row of the data is classified by the model that
#' was fitted while its fold was left out, and the result is tabulated against its true class.
#'
#' @details
#' For a binomial model, call [cv.fit()] with `returnY = TRUE`. A multinomial model needs that only
#' if it is very large: if rows times classes times `nlambda` times `repeats` exceeds ten million.
#'
#' @param object A multinomial or binomial result of [cv.fit()].
#' @param lambda,which,size,s One of the models that were scored, as in [predict.sievepath()]. The
#'   default is the one with the best score.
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
#' @export
confusion <- function(object, lambda = NULL, which = NULL, size = NULL, ..., s = NULL) {
  refuse_dots(...)
  if (!inherits(object, "cv.sievepath") || is.null(family_of(object$fit)$classify)) {
    users <- families_that(function(entry) !is.null(entry$classify))
    abort("A confusion table needs a result of `cv.fit()` in one of ", users, ".")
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
plot_confusion <- function(x, lambda = NULL, which = NULL, size = NULL, ..., s = NULL,
                           main = NULL) {
  refuse_dots(...)
  counts <- confusion(x, lambda, which, size, s = s)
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
