#include "inference/double_selection.h"

#include "inference/neighbours.h"
#include "inference/terms.h"

namespace sievepath {
namespace {

constexpr double kFineTolerance = 1e-4;  // in standard errors

// The forced columns and the candidates, without the intercept and in increasing order.
Columns model_columns(const Study& study) {
  Columns columns = study.forced;
  keep_if(columns, [&](Index j) { return !study.design.is_intercept(j); });
  append(columns, study.candidates);
  std::sort(columns.begin(), columns.end());
  return columns;
}

// The maximum likelihood estimate, or if the classes are separated, Firth's.
std::vector<Test> test_in_full(const Subject& subject, const std::vector<Columns>& sets) {
  const Study& study = subject.study();
  Support all = subject.null_support();
  append(all.columns, study.candidates);
  all.values.resize(all.columns.size());
  std::optional<Estimate> estimate(std::in_place, study, all,
                                   Estimate::Options{false, kFineTolerance});
  if (estimate->unbounded() && study.sampling.logistic) {
    estimate.emplace(study, all, Estimate::Options{true, kFineTolerance});
  }
  const Wald wald(study, *estimate);
  std::vector<Test> tests(sets.size());
  study.design.runtime().for_tasks(length(sets), [&](Index s) {
    tests[s] = wald.test(sets[s]);
    study.design.runtime().count_model();
  });
  return tests;
}

class DoubleSelection {
 public:
  DoubleSelection(const Subject& subject, const Outcome& outcome, const Columns& term, Index lassos)
      : subject_(subject),
        outcome_(outcome),
        terms_(term, model_columns(subject.study())),
        neighbourhoods_(subject.study(), outcome.fitted.hessian.diagonal,
                        model_columns(subject.study()), lassos) {}

  std::vector<Test> test(const std::vector<Columns>& sets) const {
    Columns starts{0};
    for (Index s = 0, lassos = 0; s < length(sets); ++s) {
      lassos += length(sets[s]);
      if (lassos >= neighbourhoods_.batch() || s + 1 == length(sets)) {
        starts.push_back(s + 1);
        lassos = 0;
      }
    }
    std::vector<Test> tests(sets.size());
    subject_.dataset().runtime().for_tasks(length(starts) - 1, [&](Index b) {
      test_batch({sets.begin() + starts[b], sets.begin() + starts[b + 1]}, &tests[starts[b]]);
    });
    return tests;
  }

 private:
  // A sparse design has scratch space, which threads cannot share.
  void test_batch(const std::vector<Columns>& sets, Test* tests) const {
    const Study& shared = subject_.study();
    const Dataset& dataset = subject_.dataset();
    std::unique_ptr<Design> own;
    if (shared.design.sparse()) {
      own = dataset.source().standardize(shared.loss.response().weights, dataset.request().scaling,
                                         dataset.runtime());
    }
    const Study study{own ? *own : shared.design, shared.loss, shared.sampling, shared.forced,
                      shared.candidates};
    Columns targets;
    for (const Columns& set : sets) append(targets, set);
    const std::vector<Columns> neighbours = neighbourhoods_.find(study.design, targets);
    auto next = neighbours.begin();
    for (const Columns& set : sets) {
      Support support = outcome_.support;
      for (const Index j : set) {
        for (const Index k : *next++) support.include(k);
        for (const Index k : terms_.fellows(study, j)) support.include(k);
      }
      *tests++ = test_on(study, support, set);
      study.design.runtime().count_model();
    }
  }

  // Cox's estimate is too large by about the share of the events that the coefficients use up.
  static Test test_on(const Study& study, const Support& support, const Columns& set) {
    const double used = static_cast<double>(support.columns.size()) / study.sampling.evidence;
    if (used >= 1) return {Obstacle::kNoDegrees};
    const Estimate estimate(study, support, {study.sampling.logistic, kFineTolerance});
    Test test = Wald(study, estimate).test(set);
    if (!study.loss.sums_over_rows()) {
      test.estimate *= 1 - used;
      test.statistic *= square(1 - used);
    }
    return test;
  }

  const Subject& subject_;
  const Outcome& outcome_;
  Terms terms_;
  Neighbourhoods neighbourhoods_;
};

// The `most` sets with the strongest columns, and two more for each that noise would not reach.
void keep_promising(const Study& study, const Outcome& outcome, const Hypotheses& hypotheses,
                    Columns& places) {
  const Vector by_column = screening_statistics(study, outcome);
  const double threshold = universal_square(study.candidates, study.sampling);
  Vector strength(hypotheses.sets.size());
  Index clear = 0;
  for (const Index s : places) {
    for (const Index j : hypotheses.sets[s]) strength[s] = std::max(strength[s], by_column[j]);
    clear += strength[s] > threshold;
  }
  keep_best(places, hypotheses.most + 2 * clear, [&](Index s) { return strength[s]; });
  std::sort(places.begin(), places.end());
}

}  // namespace

Tests test_hypotheses(const Subject& subject, const Hypotheses& hypotheses) {
  const Study& study = subject.study();
  Tests tests{sequence(length(hypotheses.sets)), {}};
  if (hypotheses.sets.empty()) return tests;
  std::optional<Outcome> outcome;
  if (!hypotheses.full_model) outcome = select_for_outcome(subject);
  if (outcome && length(hypotheses.sets) > hypotheses.most) {
    keep_promising(study, *outcome, hypotheses, tests.tested);
  }
  const Columns present = model_columns(study);
  std::vector<Columns> sets;
  Columns places;
  Index lassos = 0;
  for (Index t = 0; t < length(tests.tested); ++t) {
    Columns set = hypotheses.sets[tests.tested[t]];
    keep_if(set, [&](Index j) { return std::binary_search(present.begin(), present.end(), j); });
    if (set.empty()) continue;
    lassos += length(set);
    sets.push_back(std::move(set));
    places.push_back(t);
  }
  tests.results.assign(tests.tested.size(), {Obstacle::kAbsent});
  if (sets.empty()) return tests;
  const std::vector<Test> found =
      outcome ? DoubleSelection(subject, *outcome, hypotheses.term, lassos).test(sets)
              : test_in_full(subject, sets);
  for (Index s = 0; s < length(sets); ++s) {
    Test& test = tests.results[places[s]] = found[s];
    test.estimate *= study.design.scaling().factor[sets[s][0]];
    test.error *= study.design.scaling().factor[sets[s][0]];
  }
  return tests;
}

}  // namespace sievepath
