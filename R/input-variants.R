# Finding the variants of a fit in another file of genotypes.

# What a fit keeps of a design's variants. A column that is no variant has NA.
variant_record <- function(variants) variants[c("chromosome", "position", "allele1", "allele2")]

# Where the `wanted` variants, whose record is `known`, are among those of `design`. Those that are
# not `used` need not be there.
match_variants <- function(design, wanted, known, used) {
  vague <- c(".", wanted[duplicated(wanted)], design$names[duplicated(design$names)])
  told_apart <- function(names, variants, by_alleles) {
    at <- which(names %in% vague & !is.na(variants$chromosome))
    v <- variants[at, ]
    place <- paste0(names[at], " at ", chromosome_of(v), ":", v$position)
    if (by_alleles) place <- paste(place, pmin(v$allele1, v$allele2), pmax(v$allele1, v$allele2))
    replace(names, at, place)
  }
  # An allele that one file has not seen differs from the other's.
  for (by_alleles in c(TRUE, FALSE)) {
    given <- told_apart(design$names, design$variants, by_alleles)
    keys <- told_apart(wanted, known, by_alleles)
    if (all(keys[used] %in% given)) break
  }
  position <- match_columns(given, length(given), keys, used = used)
  at <- which(used)
  check_places(take_rows(design$variants, position[at]), take_rows(known, at), wanted[at])
  position
}

# PLINK's codes for the chromosomes of people that have no number.
chromosome_codes <- c(X = "23", Y = "24", XY = "25", MT = "26", M = "26")

chromosome_of <- function(variants) {
  name <- sub("^CHR", "", toupper(variants$chromosome))
  coded <- name %in% names(chromosome_codes)
  replace(name, coded, chromosome_codes[name[coded]])
}

# A variant keeps its chromosome in every build of a genome, but not its position. 0 is unknown.
check_places <- function(given, known, names) {
  differ <- function(a, b) which(a != b & a != 0 & b != 0)
  j <- differ(chromosome_of(given), chromosome_of(known))[1]
  if (!is.na(j)) {
    abort(
      "Variant ", quoted(names[j]), " is on chromosome ", given$chromosome[j], " in `X`, but ",
      "was on ", known$chromosome[j], " in the fit. Name the variants alike in both files."
    )
  }
  moved <- differ(given$position, known$position)
  if (length(moved)) {
    message(
      "Variants are matched by name, though ", length(moved), " have another position than in the ",
      "fit, as in another build of the genome: ", first_few(names[moved]), "."
    )
  }
}

# For each variant of the fit, whether the `given` one counts the other allele.
swapped_alleles <- function(given, known, names) {
  unseen <- function(allele) is.na(allele) | allele %in% c("0", ".")
  agree <- function(a, b) {
    same <- unseen(a) | unseen(b) | a == b
    replace(same, !same, toupper(a[!same]) == toupper(b[!same]))
  }
  # Where each side has seen one allele only, they may be the two different ones.
  crossed <- function(a, b) !unseen(a) & !unseen(b) & a == b
  straight <- agree(given$allele1, known$allele1) & agree(given$allele2, known$allele2) &
    !crossed(given$allele1, known$allele2) & !crossed(given$allele2, known$allele1)
  swapped <- agree(given$allele1, known$allele2) & agree(given$allele2, known$allele1)
  j <- which(!straight & !swapped)[1]
  if (!is.na(j)) {
    abort(
      "Variant ", quoted(names[j]), " has the alleles ", given$allele1[j], "/", given$allele2[j],
      " in `X`, but had ", known$allele1[j], "/", known$allele2[j], " in the fit. If it is on the ",
      "other strand, use `plink --flip`."
    )
  }
  unchanged <- given$allele1 == known$allele1 & given$allele2 == known$allele2
  !straight & !unchanged
}

# A new design whose `position` is known, with the stored columns that are `used` in the order of
# the fit, counting the fit's alleles, and with missing genotypes at the fit's means.
as_in_fit <- function(design, object, used) {
  genotypes <- !is.null(design$variants)
  in_order <- !genotypes && identical(design$position, seq_len(design$dim[2]))
  if (is_in_memory(design$values) || in_order || !any(used)) {
    return(design)
  }
  position <- design$position[used]
  swapped <- NULL
  if (genotypes && !is.null(object[["variants"]])) {
    own <- which(used[seq_len(nrow(object$variants))])
    given <- design$position[own]
    swapped <- swapped_alleles(
      take_rows(design$variants, given), take_rows(object$variants, own), design$names[given]
    )
    swapped <- seq_along(position) %in% which(swapped)
  }
  design$values <- assembled(list(design$values), position, swapped, object[["means"]][used])
  design[c("dim", "names")] <- list(c(design$dim[1], length(position)), design$names[position])
  design$position <- replace(cumsum(used), !used, NA)
  design
}

# The design of a fit to rows of these `weights`, with its missing genotypes at the `means` that the
# core found, and any imputed numbers at theirs.
with_means <- function(design, means, weights) {
  if (!is.null(design$variants)) design$values <- assembled(list(design$values), means = means)
  with_fills(design, weights)
}
