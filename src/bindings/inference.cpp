// The noise in a data set, tests of its coefficients, and false discoveries.
#include "bindings/with_dataset.h"
#include "inference/chance.h"
#include "inference/double_selection.h"

using namespace sievepath;

namespace {

// From R's numbers, which run from 1 to `count`.
Sampling sampling_from(const Rcpp::List& given, Index rows) {
  Sampling sampling;
  if (field<bool>(given, "counted")) sampling.dispersion = Sampling::Dispersion::kAtLeastOne;
  if (field<bool>(given, "free")) sampling.dispersion = Sampling::Dispersion::kFree;
  sampling.sandwich = field<bool>(given, "sandwich");
  sampling.logistic = field<bool>(given, "logistic");
  sampling.total = field<double>(given, "total");
  sampling.observations = field<double>(given, "observations");
  sampling.evidence = field<double>(given, "evidence");
  sampling.screened_out = field<double>(given, "screened.out");
  sampling.copies = field<Vector>(given, "copies");
  check_length("copies", length(sampling.copies), rows);
  sampling.ids = checked_count(given, "ids");
  sampling.id = positions_from(given["id"], sampling.ids);
  check_length("id", length(sampling.id), sampling.ids > 0 ? rows : 0);
  return sampling;
}

Hypotheses hypotheses_from(const Rcpp::List& given, Index columns) {
  Hypotheses hypotheses{{},
                        positions_from(given["term"], columns),
                        field<bool>(given, "full.model"),
                        checked_count(given, "most")};
  check_length("term", length(hypotheses.term), columns);
  for (SEXP set : field<Rcpp::List>(given, "sets")) {
    hypotheses.sets.push_back(positions_from(set, columns));
  }
  return hypotheses;
}

Rcpp::List tests_to_r(const Tests& tests) {
  const auto column = [&](auto value) {
    Rcpp::NumericVector values(length(tests.tested));
    for (Index t = 0; t < values.size(); ++t) values[t] = static_cast<double>(value(t));
    return values;
  };
  const auto of = [&](auto member) {
    return column([&](Index t) { return tests.results[t].*member; });
  };
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("set") = column([&](Index t) { return tests.tested[t] + 1; }),
      Named("obstacle") = of(&Test::obstacle), Named("estimate") = of(&Test::estimate),
      Named("error") = of(&Test::error), Named("statistic") = of(&Test::statistic),
      Named("rank") = of(&Test::rank), Named("df") = of(&Test::df));
}

// Calls use(subject). The settings are those of a lasso, with its `sampling`.
template <class Use>
SEXP with_subject(SEXP matrix, SEXP settings, SEXP session, Request::Purpose purpose, Use use) {
  return with_dataset(matrix, settings, session, purpose, [&](const Dataset& data) {
    const Sampling sampling =
        sampling_from(field<SEXP>(settings, "sampling"), data.source().rows());
    return use(Subject(data, sampling));
  });
}

}  // namespace

SEXP measure_noise(SEXP matrix, SEXP settings, SEXP session) {
  const auto measure = [](const Subject& subject) {
    const Noise noise = select_for_outcome(subject).noise;
    return Rcpp::List::create(Rcpp::Named("inflation") = noise.inflation,
                              Rcpp::Named("dispersion") = noise.dispersion);
  };
  return with_subject(matrix, settings, session, Request::Purpose::kFit, measure);
}

SEXP test_columns(SEXP matrix, SEXP settings, SEXP hypotheses, SEXP session) {
  const auto test = [&](const Subject& subject) {
    const ModelShape shape = shape_of(subject.dataset());
    check_that(shape.responses == 1, "several responses cannot be tested");
    return tests_to_r(test_hypotheses(subject, hypotheses_from(hypotheses, shape.columns)));
  };
  return with_subject(matrix, settings, session, Request::Purpose::kAudit, test);
}

// `models` has the penalized `columns` and every column's `factor`, and for each model its `level`,
// the number `selected`, and a column of the rows' `variances`.
SEXP expected_false(SEXP matrix, SEXP scaling, SEXP models, SEXP session) {
  return guarded([&] {
    const MatrixView x(matrix);
    const Runtime runtime = runtime_from(session);
    const auto weights = field<Vector>(scaling, "weights");
    const auto factor = field<Vector>(models, "factor");
    const auto level = field<Vector>(models, "level");
    const auto selected = field<Vector>(models, "selected");
    const auto variances = field<Vector>(models, "variances");
    const Index rows = x.data().rows;
    check_length("weights", length(weights), rows);
    check_length("factor", length(factor), x.data().cols);
    check_length("selected", length(selected), length(level));
    check_length("variances", length(variances), rows * length(level));
    const Columns columns = positions_from(field<SEXP>(models, "columns"), x.data().cols);
    const std::unique_ptr<Design> design = x.source().standardize(
        weights, {field<bool>(scaling, "intercept"), field<bool>(scaling, "standardize")}, runtime);
    Rcpp::NumericVector expected(length(level));
    for (Index m = 0; m < length(level); ++m) {
      const Vector own(variances.begin() + m * rows, variances.begin() + (m + 1) * rows);
      expected[m] = expected_by_chance(*design, columns, factor, level[m], own, selected[m]);
    }
    return expected;
  });
}
