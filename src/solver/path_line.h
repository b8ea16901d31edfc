// The line through the last two solutions of a path, whose continuation is a good start.
#pragma once

#include "linalg/dense.h"

namespace sievepath {

class PathLine {
 public:
  explicit PathLine(Index design_columns) : design_columns_(design_columns) {}

  bool is_at(double lambda) const { return lambda == lambda_; }

  // Takes the last solution `b`, on `columns`, and the next `lambda`. Returns the step that led to
  // `b` from the solution before.
  Vector advance(const Columns& columns, const Vector& b, double lambda) {
    previous_.resize(design_columns_);
    Vector step = plus_scaled(b, -1, gather(previous_, columns));
    for (const Index j : columns_) previous_[j] = 0;
    scatter(b, columns_ = columns, previous_);
    const double ratio = (lambda - lambda_) / lambda_step_;
    ratio_ = ratio > 0 && ratio < kLargestRatio ? ratio : 0;
    lambda_step_ = lambda_ > 0 ? lambda - lambda_ : 0;
    lambda_ = lambda;
    return step;
  }
  // The multiple of that step which continues the line to `lambda`, or 0 if it is no guide.
  double ratio() const { return ratio_; }

  // Takes the start `b` of every solve. At a new lambda it returns the step along the line from
  // there. Returns nothing if there is no such guide.
  Vector next_step(const Columns& columns, const Vector& b, double lambda) {
    if (is_at(lambda)) return {};
    Vector step = advance(columns, b, lambda);
    scale(ratio_, step);
    return ratio_ > 0 ? step : Vector{};
  }

 private:
  // A step in lambda is extrapolated to less than this multiple.
  static constexpr double kLargestRatio = 2;

  Index design_columns_;
  double lambda_ = -1, lambda_step_ = 0, ratio_ = 0;
  Columns columns_;
  Vector previous_;  // by column; zero outside columns_, and empty until it is needed
};

}  // namespace sievepath
