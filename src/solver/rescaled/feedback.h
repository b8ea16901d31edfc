// How a coefficient changes its own v, which it does strongly in a column with few rows.
// See ALGORITHMS.md, "Rare levels".
#pragma once

#include <optional>

#include "problem/problem.h"

namespace sievepath {

class Feedback {
 public:
  explicit Feedback(const Problem& problem) : problem_(problem), penalty_(*problem.separable()) {}

  // Measures it at `at`, where v must be up to date. Returns true if it is, or has ever been, too
  // strong for a solver that holds v fixed.
  bool measure(const Iterate& at, double lambda);
  // What it adds to the curvature along each column, on the working set that was measured.
  Vector curvature(const Iterate& at, double lambda) const;

 private:
  bool has_rare_column(const Iterate& at);
  double skewness(Index j);

  Problem problem_;
  const Separable& penalty_;
  std::vector<std::optional<double>> skewness_;  // by column
  Vector linear_, squared_;                      // by row, for skewness(); zero between calls
  Vector rate_;                                  // d log v / d b, in the working set's order
  bool strong_ = false;
};

}  // namespace sievepath
