// The names "(Intercept)", "V1", "V2", ... as a vector that is spelled out on first use. Making
// 100,000 strings takes R a good part of the time that a whole path takes.
#include "bindings/entry_points.h"

// clang-format off
#include <R_ext/Altrep.h>
// clang-format on

#include <cstdio>

namespace sievepath {
namespace {

R_altrep_class_t names_class;

R_xlen_t name_count(SEXP names) { return Rf_asInteger(R_altrep_data1(names)) + R_xlen_t{1}; }

SEXP spelled_out(SEXP names) {
  if (R_altrep_data2(names) != R_NilValue) return R_altrep_data2(names);
  PROTECT(names);
  SEXP strings = PROTECT(Rf_allocVector(STRSXP, name_count(names)));
  SET_STRING_ELT(strings, 0, Rf_mkChar("(Intercept)"));
  for (R_xlen_t j = 1; j < Rf_xlength(strings); ++j) {
    char name[16];
    std::snprintf(name, sizeof name, "V%d", static_cast<int>(j));
    SET_STRING_ELT(strings, j, Rf_mkChar(name));
  }
  R_set_altrep_data2(names, strings);
  UNPROTECT(2);
  return strings;
}

}  // namespace

SEXP default_names(SEXP count) { return R_new_altrep(names_class, count, R_NilValue); }

void register_default_names(DllInfo* library) {
  names_class = R_make_altstring_class("default_names", "sievepath", library);
  R_set_altrep_Length_method(names_class, name_count);
  R_set_altstring_Elt_method(
      names_class, [](SEXP names, R_xlen_t j) { return STRING_ELT(spelled_out(names), j); });
  R_set_altstring_Set_elt_method(names_class, [](SEXP names, R_xlen_t j, SEXP name) {
    PROTECT(name);
    SET_STRING_ELT(spelled_out(names), j, name);
    UNPROTECT(1);
  });
  R_set_altvec_Dataptr_method(names_class, [](SEXP names, Rboolean) {
    return static_cast<void*>(const_cast<SEXP*>(STRING_PTR_RO(spelled_out(names))));
  });
}

}  // namespace sievepath
