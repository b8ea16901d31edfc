// Predicts the solution at the next lambda from the last few.
// See ALGORITHMS.md, "Predicting the next solution".
#pragma once

#include <deque>

#include "linalg/dense.h"

namespace sievepath {

// A polynomial in the logarithm of lambda or, at degree 1, a line in lambda itself, which is what
// the lasso's path is made of.
class PathPredictor {
 public:
  explicit PathPredictor(Index degree = 1) : degree_(degree) {}

  bool is_at(double lambda) const { return lambda == lambda_; }
  // Takes the last solution `b`, on `columns`, and the next `lambda`. Returns the step that led to
  // `b` from the solution before.
  Vector advance(const Columns& columns, const Vector& b, double lambda);
  // The step to that lambda over the step before, or 0 if the path so far is no guide.
  double ratio() const;
  // Takes the start `b` of every solve. At a new lambda it returns the predicted step from there,
  // if the series has at least `least_terms` that fall. Otherwise it returns nothing.
  Vector next_step(const Columns& columns, const Vector& b, double lambda, Index least_terms = 1);

 private:
  double abscissa() const { return degree_ > 1 ? std::log(lambda_) : lambda_; }
  void move_to(const Columns& columns);

  Index degree_;
  double lambda_ = -1;               // of the last call
  Columns columns_;                  // of the differences
  std::deque<double> nodes_;         // the abscissas of the last solutions, latest first
  std::vector<Vector> differences_;  // divided differences of order 0, 1, ..., at the first nodes
  Vector spread_;                    // by column, and zero between calls
};

}  // namespace sievepath
