#include <R_ext/Visibility.h>

#include "bindings/entry_points.h"

namespace {

template <class... Arguments>
R_CallMethodDef entry(const char* name, SEXP (*function)(Arguments...)) {
  const auto generic = reinterpret_cast<void (*)()>(function);
  return {name, reinterpret_cast<DL_FUNC>(generic), sizeof...(Arguments)};
}

}  // namespace

extern "C" attribute_visible void R_init_sievepath(DllInfo* library) {
  using namespace sievepath;
  static const R_CallMethodDef kEntries[] = {entry("fit_paths", fit_paths),
                                             entry("predict_links", predict_links),
                                             entry("column_scores", column_scores),
                                             entry("proximal_map", proximal_map),
                                             entry("minimize_farsa", minimize_farsa),
                                             entry("parse_libsvm", parse_libsvm),
                                             entry("certify_models", certify_models),
                                             entry("measure_noise", measure_noise),
                                             entry("test_columns", test_columns),
                                             entry("expected_false", expected_false),
                                             entry("baseline_hazards", baseline_hazards),
                                             entry("cox_null_loss", cox_null_loss),
                                             entry("expected_events", expected_events),
                                             entry("concordant_pairs", concordant_pairs),
                                             entry("open_store", open_store),
                                             entry("use_store", use_store),
                                             entry("default_names", default_names),
                                             {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, kEntries, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  register_default_names(library);
}
