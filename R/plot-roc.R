#' The ROC curve of held-out predictions
#'
#' A classifier calls a row positive if its predicted probability reaches some threshold. The
#' receiver operating characteristic (ROC) curve shows the rates of true and false positives at
#' every threshold, and so helps you to choose one. `roc_points()` computes the curve, and
#' `plot(type = "roc")` draws it from the same arguments.
#'
#' @details
#' Give test data as `X` and `y`. Or leave them out, to use the predictions that
#' `cv.fit(returnY = TRUE)` made for the rows left out of each fit. These are pooled over the folds,
#' so the area under the curve differs a little from `measure = "auc"`, which compares rows within
#' folds.
#'
#' With more than two classes, each class gets a curve against all the others.
#'
#' @inheritParams assess
#' @param object A binomial or multinomial result of [cv.fit()]. With test data, a result of [fit()]
#'   works too.
#' @param lambda,which,size,s The model, as in [predict.sievepath()]. The default is
#'   `which = "auto"`, which after cross-validation is the model with the best score.
#' @return A data frame with a row for each point of the curve. Its rates are weighted if the rows
#'   are.
#'
#' \item{class}{The class that counts as positive.}
#' \item{threshold}{The least probability that is called positive.}
#' \item{FPR}{The false positive rate, or one minus the specificity.}
#' \item{TPR}{The true positive rate, or sensitivity.}
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' set.seed(1)
#' cv <- cv.fit(type ~ ., MASS::Pima.tr, family = "binomial", returnY = TRUE)
#' plot(cv, type = "roc")
#'
#' # The highest threshold that finds 90% of the women with diabetes
#' curve <- roc_points(cv)
#' curve[curve$TPR >= 0.9, ][1, ]
#'
#' # The curve on test data
#' plot(cv, type = "roc", X = MASS::Pima.te)
#' @export
roc_points <- function(object, X = NULL, y = NULL, lambda = NULL, which = NULL, size = NULL,
                       offset = NULL, weights = NULL, ..., s = NULL, covariates = NULL,
                       blend = NULL) {
  refuse_dots(...)
  X <- with_covariates(X, covariates)
  path <- path_of(object)
  chosen <- one_classifier(object, "ROC curve", lambda, which, size, s, blend)
  data <- without_nulls(list(X = X, y = y, offset = offset, weights = weights))
  if (length(data) == 0 && !is.null(blend)) abort("`blend` needs test rows. Give `X` and `y`.")
  rows <- if (length(data)) test_rows(path, chosen, data) else held_out_chances(object, chosen)
  chances <- matrix(rows$chances %or% family_of(path)$mean(rows$eta), length(rows$weights))
  shares <- as.matrix(rows$y)
  classes <- utils::tail(as.character(path$classes), ncol(shares))
  do.call(rbind, lapply(seq_along(classes), function(k) {
    data.frame(class = classes[k], positive_rates(chances[, k], shares[, k], rows$weights))
  }))
}

# The one model of classes that a `display` is made of.
one_classifier <- function(object, display, lambda, which, size, s, blend) {
  path <- path_of(object)
  if (is.null(family_of(path)$classify)) {
    abort("A ", display, " is for ", families_that(function(entry) !is.null(entry$classify)), ".")
  }
  if (is.null(c(lambda, which, size, s)) && length(path$lambda) > 1) which <- "auto"
  chosen <- requested_models(object, lambda, which, size, s, blend)
  if (length(chosen$index) != 1) abort("A ", display, " is that of one model. Choose just one.")
  chosen
}

# The `y`, `weights` and out-of-fold `chances` of the `chosen` model, one repeat after another.
held_out_chances <- function(cv, chosen) {
  index <- chosen$index
  if (is.null(cv[["observed"]])) {
    abort(
      "A ROC curve needs held-out predictions. Give test data as `X`, or run `cv.fit()` with ",
      "`returnY = TRUE`."
    )
  }
  if (!index %in% seq_along(cv$cve)) {
    abort("Out-of-fold predictions are those of a model that was scored. Choose one with `which`.")
  }
  y <- as.matrix(cv$observed$y)
  repeats <- length(cv$Y) / length(y) / length(cv$cve)
  chances <- array(cv$Y, c(dim(y), length(cv$cve), repeats))[, , index, , drop = FALSE]
  chances <- matrix(aperm(chances, c(1, 4, 2, 3)), ncol = ncol(y))
  row <- rep(seq_len(nrow(y)), repeats)
  used <- cv$observed$weights[row] > 0
  list(y = y[row[used], ], weights = cv$observed$weights[row[used]], chances = chances[used, ])
}

# `share` is the positive part of each row.
positive_rates <- function(chance, share, weights) {
  threshold <- sort(unique(chance), decreasing = TRUE)
  mass <- rowsum(weights * cbind(1 - share, share), match(chance, threshold))
  rate <- function(k) c(0, cumsum(unname(mass[, k]))) / sum(mass[, k])
  data.frame(threshold = c(Inf, threshold), FPR = rate(1), TPR = rate(2))
}

plot_roc <- function(x, ...) {
  arguments <- list(...)
  if (length(arguments) > sum(nzchar(names(arguments)))) abort("These arguments must be named.")
  is_own <- names(arguments) %in% names(formals(roc_points))
  style <- check_plain_style(arguments[!is_own], "roc")
  points <- do.call(roc_points, c(list(x), arguments[is_own]))
  curves <- Filter(Negate(anyNA), split(points, factor(points$class, unique(points$class))))
  if (length(curves) == 0) abort("A ROC curve needs rows of two classes, but `y` has only one.")
  frame <- list(xlim = 0:1, ylim = 0:1, xlab = "False positive rate", ylab = "True positive rate")
  open_plain_frame(frame, style)
  graphics::segments(0, 0, 1, 1, col = "grey80")
  count <- length(curves)
  colours <- if (count > 1) grDevices::hcl.colors(count, "Dark 3") else line_colour
  marks <- list(col = colours, lwd = 1.8, lty = 1)
  marks <- utils::modifyList(marks, style[intersect(names(style), names(marks))])
  marks <- lapply(marks, rep_len, count)
  for (k in seq_along(curves)) {
    draw(curves[[k]]$FPR, curves[[k]]$TPR, lapply(marks, `[`, k), list())
  }
  areas <- vapply(curves, function(curve) {
    sum(diff(curve$FPR) * (curve$TPR[-1] - diff(curve$TPR) / 2))
  }, 0)
  names <- if (response_count(path_of(x)) > 1) paste0(strtrim(names(curves), 24), ": ")
  draw_key(paste0(names, sprintf("AUC %.3f", areas)), marks, "bottomright")
}
