// Everything that R calls.
#pragma once

#ifndef R_NO_REMAP  // R defines it from version 4.5 on
#define R_NO_REMAP
#endif
#include <R_ext/Rdynload.h>
#include <Rinternals.h>

namespace sievepath {

SEXP fit_paths(SEXP matrix, SEXP settings, SEXP folds, SEXP session);
SEXP certify_models(SEXP matrix, SEXP settings, SEXP models, SEXP session);
SEXP measure_noise(SEXP matrix, SEXP settings, SEXP session);
SEXP test_columns(SEXP matrix, SEXP settings, SEXP hypotheses, SEXP session);
SEXP expected_false(SEXP matrix, SEXP scaling, SEXP models, SEXP session);
SEXP predict_links(SEXP matrix, SEXP beta, SEXP session);
SEXP column_scores(SEXP matrix, SEXP settings, SEXP vectors, SEXP session);
SEXP proximal_map(SEXP settings, SEXP v, SEXP step, SEXP lambda);
SEXP minimize_farsa(SEXP callbacks, SEXP start, SEXP level, SEXP settings);
SEXP parse_libsvm(SEXP next_bytes, SEXP largest_index, SEXP choose_shape);

SEXP baseline_hazards(SEXP matrix, SEXP settings, SEXP wanted, SEXP session);
SEXP cox_null_loss(SEXP settings);
SEXP expected_events(SEXP settings, SEXP links);
SEXP concordant_pairs(SEXP settings, SEXP links);

SEXP open_store(SEXP values);
SEXP use_store(SEXP values, SEXP request, SEXP session);

SEXP default_names(SEXP count);
void register_default_names(DllInfo* library);

}  // namespace sievepath
