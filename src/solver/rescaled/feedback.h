// How a coefficient changes its own v, which it does strongly in a column with few rows.
// See ALGORITHMS.md, "Rare levels".
#pragma once

#include <optional>

#include "problem/problem.h"

namespace sievepath {

class Feedback {
 public:
  explicit Feedback(const Problem& problem) : problem_(problem), penalty_(*problem.separable()) {}

  // Measures it at `at`, where v must be up to date on the support. Returns true if the model is
  // large, and the feedback is or has ever been too strong for a solver that holds v fixed.
  bool measure(const Iterate& at, double lambda);
  bool among_rare_columns() const { return !rate_.empty(); }
  // What it adds to the curvature along each column, on the working set that was measured.
  Vector curvature(const Iterate& at, double lambda) const;
  // The share of a step with v fixed that is left once v has changed, in the working set's order.
  Vector shares(const Iterate& at, double lambda) const;

 private:
  bool has_rare_column(const Iterate& at);
  double skewness(Index j);

  Problem problem_;
  const Separable& penalty_;
  std::vector<std::optional<double>> skewness_;  // by column
  Vector linear_, squared_;                      // by row, for skewness(); zero between calls
  Vector rate_;                                  // d log v / d b, if any column is rare
  bool strong_ = false;
};

}  // namespace sievepath
