// Predicts the solution at the next lambda from the last few.
// See ALGORITHMS.md, "The group solver".
#pragma once

#include <deque>

#include "solver/group/group_point.h"

namespace sievepath {

class Extrapolation {
 public:
  explicit Extrapolation(Index design_columns) : spread_(design_columns) {}

  // Takes `point` as the solution at the lambda of the last call, and returns a start for `lambda`:
  // empty if there is none. Zero groups stay zero. If `cautious`, there is none after a jump.
  Vector predict(const GroupPoint& point, double lambda, bool cautious);
  // Only takes note of the last solution, `b` on `columns`, and of the next lambda.
  void record(const Columns& columns, const Vector& b, double lambda);

 private:
  // Moves the differences to these columns. They are zero for a new one.
  void move_to(const Columns& columns);
  void add_solution(const Vector& b);

  double lambda_ = 0;                // of the last call
  Columns columns_;                  // of the differences
  std::deque<double> nodes_;         // the logarithms of the last solutions' lambdas, latest first
  std::vector<Vector> differences_;  // divided differences of order 0, 1, ..., at the first nodes
  Vector spread_;                    // by column, and zero between calls
};

}  // namespace sievepath
