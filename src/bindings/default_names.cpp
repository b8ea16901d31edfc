// The names "(Intercept)", "V1", "V2", ... of the coefficients of a matrix without column names.
// They are an ordinary character vector, so a fit stays readable when this library is unloaded.
// Making 100,000 strings takes R a good part of the time that a whole path takes, so the last
// vector is kept, and fits of the same width share it.
#include <algorithm>
#include <cstdio>

#include "exports.h"

namespace {

// A list whose one element is the last vector made.
SEXP new_cache() {
  const SEXP cache = Rf_allocVector(VECSXP, 1);
  R_PreserveObject(cache);
  SET_VECTOR_ELT(cache, 0, Rf_mkString("(Intercept)"));
  MARK_NOT_MUTABLE(VECTOR_ELT(cache, 0));
  return cache;
}

}  // namespace

SEXP default_names(SEXP count) {
  static const SEXP cache = new_cache();
  const int columns = Rf_asInteger(count);
  if (columns < 0) Rcpp::stop("the number of columns must be a count.");
  const R_xlen_t wanted = columns + R_xlen_t{1};
  const SEXP last = VECTOR_ELT(cache, 0);
  if (Rf_xlength(last) == wanted) return last;

  const SEXP names = PROTECT(Rf_allocVector(STRSXP, wanted));
  const R_xlen_t known = std::min(Rf_xlength(last), wanted);
  for (R_xlen_t j = 0; j < known; ++j) SET_STRING_ELT(names, j, STRING_ELT(last, j));
  for (R_xlen_t j = known; j < wanted; ++j) {
    char name[16];
    std::snprintf(name, sizeof name, "V%d", static_cast<int>(j));
    SET_STRING_ELT(names, j, Rf_mkChar(name));
  }
  MARK_NOT_MUTABLE(names);
  SET_VECTOR_ELT(cache, 0, names);
  UNPROTECT(1);
  return names;
}
