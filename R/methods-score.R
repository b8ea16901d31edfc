#' Export a polygenic score
#'
#' Writes one model of a fit to genotypes as a file that PLINK can apply to other samples, with
#' `plink2 --score FILE header cols=+scoresums`. Its `SCORE1_SUM` is then what
#' `predict(type = "score")` gives: the linear predictor without intercept, covariates or offset.
#'
#' The two differ where a genotype is missing. PLINK takes the variant's mean in the file that it
#' scores, and `predict()` its mean in the training rows. PLINK counts chromosome Y and the
#' mitochondria from 0 to 1, so their weights are doubled in the file. A variant with several ALT
#' alleles has a line for each.
#'
#' @param object A result of [fit()] or [cv.fit()] on genotypes; see [read_plink()].
#' @param file The path to write to.
#' @param lambda,which,size,blend The model, as in [predict()][predict.sievepath]. By default it is
#'   the choice of the cross-validation, or else `"auto"`.
#' @return The table that was written, invisibly: the variant `ID`, the effect allele `A1`, and its
#'   `WEIGHT`.
#' @examples
#' G <- read_plink(system.file("extdata", "example.bed", package = "sievepath"))
#' f <- fit(G, G$samples$phenotype)
#' path <- tempfile()
#' write_score(f, path)
#' head(readLines(path))
#' head(predict(f, G, type = "score", which = "auto"))
#' @export
write_score <- function(object, file, lambda = NULL, which = NULL, size = NULL, blend = NULL) {
  path <- path_of(object)
  if (is.null(path[["variants"]]) || response_count(path) > 1) {
    abort("A score needs a fit of one response to genotypes from `read_plink()`.")
  }
  if (!is.character(file) || length(file) != 1 || !dir.exists(dirname(file)) || dir.exists(file)) {
    abort("`file` must be the path of a file in a folder that exists, not ", shown(file), ".")
  }
  if (is.null(c(lambda, which, size))) which <- "auto"
  chosen <- requested_models(object, lambda, which, size, blend = blend)
  if (!chosen$single) abort("A score is one model. Give one value of `lambda`, `which` or `size`.")
  table <- score_table(path, score_part(chosen, path)$beta[-1, 1])
  writeLines(c("ID\tA1\tWEIGHT", sprintf("%s\t%s\t%.17g", table$ID, table$A1, table$WEIGHT)), file)
  invisible(table)
}

# The `chosen` models with zero for their intercepts and covariates.
score_part <- function(chosen, object) {
  own <- column_count(object) - length(object[["covariates"]]$labels)
  chosen$beta@x[chosen$beta@i == 0 | chosen$beta@i > own] <- 0
  chosen
}

score_table <- function(object, weights) {
  used <- which(weights != 0)
  if (length(used) == 0) abort("That model has no variants. Choose another with `which`.")
  names <- column_names(object)
  check_score_names(names[used], names)
  variants <- take_rows(object$variants, used)
  stray <- which(is.na(variants$allele1))[1]
  if (!is.na(stray)) abort("The model uses ", quoted(names[used[stray]]), ", which is no variant.")
  haploid <- chromosome_of(variants) %in% chromosome_codes[c("Y", "MT")]
  alleles <- strsplit(variants$allele1, ",", fixed = TRUE)
  line <- rep(seq_along(used), lengths(alleles))
  weights <- unname(weights[used]) * (1 + haploid)
  data.frame(ID = names[used][line], A1 = unlist(alleles), WEIGHT = weights[line])
}

# PLINK finds a variant by its name alone.
check_score_names <- function(used, all) {
  faults <- list(
    "has no name" = used %in% c(".", "", NA),
    "has a space in its name" = grepl("[[:space:]]", used),
    "shares its name with another" = used %in% all[duplicated(all)]
  )
  for (fault in names(Filter(any, faults))) {
    abort(
      "The model's variant ", quoted(used[faults[[fault]]][1]), " ", fault, ", so PLINK could not ",
      "find it. Name the variants with `plink2 --set-all-var-ids`, and fit again."
    )
  }
}

# The `chosen` models' part that comes from `X`, as linear_predictor() would give it.
predict_score <- function(object, X, chosen) {
  if (length(object$encoding$terms)) {
    abort("`type = \"score\"` is for fits to `X`, such as genotypes. With a formula use \"link\".")
  }
  object$has.offset <- FALSE
  if (inherits(X, "sievepath_with_covariates")) X <- X$X
  linear_predictor(object, X, score_part(chosen, object), NULL)
}
