#' @export
print.sievepath <- function(x, digits = 3, ...) {
  given <- x
  x <- path_of(x)
  say(model_heading(x))
  choice <- shown_choice(x)
  chosen <- if (isFALSE(choice$arbitrary)) choice$index
  shown_models <- sort(unique(c(round(seq(1, length(x$lambda), length.out = 6)), chosen)))
  table <- path_table(x)[shown_models, ]
  if (length(chosen)) table[[" "]] <- ifelse(shown_models == chosen, "<- auto", "")
  print_table(table, digits, ...)
  if (length(chosen)) say(choice_sentence(x, chosen))
  say(choice$doubts)
  say(certificate_sentence(x))
  say(proof_sentence(x))
  say(c(held_sentence(x), ridged_sentence(x), unbounded_sentence(x)))
  say(refit_sentence(x))
  say(stop_sentence(x))
  invisible(given)
}

#' @export
print.cv.sievepath <- function(x, digits = 3, ...) {
  path <- path_of(x)
  say(model_heading(path))
  say(cv_heading(x))
  print_table(choice_table(x), digits, ...)
  if (!is.null(x$grid)) {
    say("The best of ", nrow(x$grid), " settings of the penalty; see `$grid`.")
  }
  end <- end_of_path_sentence(x)
  say(end)
  say(certificate_sentence(path))
  say(proof_sentence(path))
  say(c(held_sentence(path), ridged_sentence(path), unbounded_sentence(path)))
  if (is.null(end) && path$stop != "completed") say(stop_sentence(path))
  invisible(x)
}

say <- function(...) {
  text <- paste0(...)
  if (length(text)) writeLines(strwrap(text, getOption("width")))
}

print_table <- function(table, digits, ...) {
  cat("\n")
  print(table, digits = digits %or% 3, ...)
  cat("\n")
}

penalty_title <- function(object) {
  name <- switch(object$penalty,
    lasso = if (object$alpha == 0) "ridge" else if (object$alpha < 1) "elastic net" else "lasso",
    group = "group lasso",
    sparse.group = "sparse-group lasso",
    exclusive = "exclusive lasso",
    paste0(if (!is.null(object[["group"]])) "group ", object$penalty)
  )
  kinds <- c("relaxed", "adaptive")
  name <- paste(c(kinds[kinds %in% names(object)], name), collapse = " ")
  settings <- c(
    gamma = if (!is.na(object$gamma)) object$gamma, mix = object$mix,
    alpha = if (object$alpha < 1) object$alpha, ridge = if (object$ridge > 0) object$ridge
  )
  details <- c(
    sprintf("%s = %s", names(settings), signif(as.double(settings), 3)),
    if (isTRUE(object[["capped.fixed"]])) "fixed threshold",
    if (isFALSE(object[["joint"]])) "joint = FALSE",
    if (isTRUE(object[["orthonormalize"]])) "orthonormalized"
  )
  paste0(name, if (length(details)) paste0(" (", toString(details), ")"))
}

model_heading <- function(object) {
  count <- length(object$lambda)
  dropped <- length(object$na.action)
  family <- family_of(object)
  pairs <- object[["interactions"]]
  paste0(
    if (grepl("^[aeiou]", tolower(family$title))) "An " else "A ", family$title, " ",
    penalty_title(object), " path of ", count, " model",
    if (count > 1) "s", ", on ", object$n, " rows and ", main_column_count(object), " columns",
    if (length(pairs)) paste0(", with ", in_full(pairs$count), " pairs of them"), ".",
    if (dropped) paste0(" Rows dropped for missing values: ", dropped, "."),
    paste(sprintf(" %s", c(family$describe(object), weights_sentence(object))), collapse = "")
  )
}

explained <- function(loss, null) if (null > 0) 1 - loss / null else 0 * loss

path_table <- function(object) {
  table <- data.frame(
    lambda = object$lambda, nvars = object$nvars,
    dev.ratio = zapsmall(explained(object$loss, object$null.dev)), kkt = object$kkt
  )
  if (has_proof(object)) table[proof_columns] <- object[proof_columns]
  if (is.null(object$size)) table else cbind(size = object$size, table)
}

choice_sentence <- function(object, index) {
  percent <- function(loss) round(100 * explained(loss[index], object$null.dev))
  refitted <- percent(object$refit.loss)
  paste0(
    "`which = \"auto\"` chooses model ", index, ", with ", counted_variables(object$nvars[index]),
    ".",
    if (isTRUE(refitted > percent(object$loss))) {
      paste0(" Its refit without the penalty explains ", refitted, "% of the deviance.")
    }
  )
}

stop_sentence <- function(object) {
  paste0("The path ended because ", stop_reasons[[object$stop]], ".")
}

held_sentence <- function(object) {
  held <- object$held
  if (any(held)) {
    paste0(
      "From model ", which(held)[1], " on, no solution of the rescaled equations was found, so ",
      "models are fitted and certified with the curvature held from the last solved one (`held`)."
    )
  }
}

certificate_sentence <- function(object) {
  claim <- if (is_convex(object$penalty)) {
    "optimal"
  } else if (object$penalty == "L0") {
    paste0("the best fit on its columns", if (!has_proof(object)) " (not proven the best subset)")
  } else {
    "stationary (not proven a global minimum)"
  }
  good <- object$converged
  if (all(good)) {
    gap <- if (length(object$gap)) max(object$gap)
    figures <- certificate_figures(max(object$kkt), gap, "<=")
    return(paste0("Every model is certified ", claim, ": ", figures, "."))
  }
  first <- which(!good)[1]
  paste0(
    "Model ", first, " is NOT certified: ",
    certificate_figures(object$kkt[first], object$gap[first]),
    if (sum(!good) > 1) paste0(". Nor are ", sum(!good) - 1, " later ones"), ".",
    if (any(good)) paste0(" Each other one is certified ", claim, ".")
  )
}

cv_heading <- function(object) {
  if (length(object[["validation"]])) {
    rows <- length(object$validation)
    return(paste0("The ", measure_of(object)$label, " on ", rows, " validation rows:"))
  }
  counts <- fold_counts(object$fold)
  paste0(
    counts$folds, "-fold cross-validation",
    if (counts$repeats > 1) paste0(", repeated ", counts$repeats, " times,"), " of the ",
    measure_of(object)$label, ":"
  )
}

choice_table <- function(object) {
  fields <- Filter(Negate(is.null), object[c("size", "lambda", "nvars", "cve", "cvse", "pe")])
  fields <- c(lapply(fields, `[`, c(object$min, object$min.1se)), blend = object[["blend.min"]])
  data.frame(fields, row.names = c("min", "1se"))
}

end_of_path_sentence <- function(object) {
  if (object$min < length(object$cve) || object$min == 1) {
    return(NULL)
  }
  if (length(object$cve) < NROW(object[["blends"]]$cve)) {
    return(paste(
      "The best model is the last one scored at its blend. The next has no refit, on all rows or",
      "in some fold."
    ))
  }
  if (object$fit$stop != "completed") {
    reason <- stop_reasons[[object$fit$stop]]
    return(paste0("The best model is the last one scored. The path ended because ", reason, "."))
  }
  if (object$min < length(object$fit$lambda)) {
    return("The best model is the last one scored.")
  }
  if (is_unpenalized_end(object$fit)) {
    return(NULL)
  }
  remedy <- if (is.null(object$size)) "a smaller `lambda.min`" else "a larger `size`"
  paste0("The best model is the last one scored, so ", remedy, " may do better.")
}

# TRUE if no model lies beyond the path's last: its lambda is 0, or its subset has every column.
is_unpenalized_end <- function(object) {
  if (is.null(object$size)) {
    return(min(object$lambda) == 0)
  }
  max(free_slopes(object)) >= selectable_columns(object) * free_per_variable(object)
}
