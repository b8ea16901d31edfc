// Everything that R calls, each as core_<name>(). The folder bindings has the definitions.
// After a change, run Rcpp::compileAttributes().
#pragma once

#define RCPP_USE_UNWIND_PROTECT
#include <Rcpp/Lightest>

// [[Rcpp::export(core_fit_paths, rng = false)]]
SEXP fit_paths(SEXP matrix, SEXP settings, SEXP folds, SEXP session);
// [[Rcpp::export(core_certify_models, rng = false)]]
SEXP certify_models(SEXP matrix, SEXP settings, SEXP models, SEXP session);
// [[Rcpp::export(core_measure_noise, rng = false)]]
SEXP measure_noise(SEXP matrix, SEXP settings, SEXP session);
// [[Rcpp::export(core_test_columns, rng = false)]]
SEXP test_columns(SEXP matrix, SEXP settings, SEXP hypotheses, SEXP session);
// [[Rcpp::export(core_expected_false, rng = false)]]
SEXP expected_false(SEXP matrix, SEXP scaling, SEXP models, SEXP session);
// [[Rcpp::export(core_predict_links, rng = false)]]
SEXP predict_links(SEXP matrix, SEXP beta, SEXP intercepts, SEXP session);
// [[Rcpp::export(core_score_links, rng = false)]]
SEXP score_links(SEXP rows, SEXP links, SEXP measure, SEXP session);
// [[Rcpp::export(core_units_of_y, rng = false)]]
SEXP units_of_y(SEXP rows);
// [[Rcpp::export(core_column_scores, rng = false)]]
SEXP column_scores(SEXP matrix, SEXP settings, SEXP vectors, SEXP session);
// [[Rcpp::export(core_proximal_map, rng = false)]]
SEXP proximal_map(SEXP settings, SEXP v, SEXP step, SEXP lambda);
// [[Rcpp::export(core_minimize_farsa, rng = false)]]
SEXP minimize_farsa(SEXP callbacks, SEXP start, SEXP level, SEXP settings);
// [[Rcpp::export(core_parse_libsvm, rng = false)]]
SEXP parse_libsvm(SEXP next_bytes, SEXP largest_index, SEXP choose_shape);
// [[Rcpp::export(core_baseline_hazards, rng = false)]]
SEXP baseline_hazards(SEXP matrix, SEXP settings, SEXP wanted, SEXP session);
// [[Rcpp::export(core_cox_null_loss, rng = false)]]
SEXP cox_null_loss(SEXP settings);
// [[Rcpp::export(core_expected_events, rng = false)]]
SEXP expected_events(SEXP settings, SEXP links);
// [[Rcpp::export(core_concordant_pairs, rng = false)]]
SEXP concordant_pairs(SEXP settings, SEXP links);
// [[Rcpp::export(core_open_store, rng = false)]]
SEXP open_store(SEXP values);
// [[Rcpp::export(core_use_store, rng = false)]]
SEXP use_store(SEXP values, SEXP request, SEXP session);
// [[Rcpp::export(core_default_names, rng = false)]]
SEXP default_names(SEXP count);
// [[Rcpp::export(core_pack_alleles, rng = false)]]
SEXP pack_alleles(SEXP counts, SEXP dosages);
