// The line through the last two solutions of a path, whose continuation is a good start.
#pragma once

#include "linalg/dense.h"

namespace sievepath {

// How each step in lambda compares with the one before.
class LambdaSteps {
 public:
  bool is_at(double lambda) const { return lambda == lambda_; }

  // Records `lambda`. Returns the step to it over the last step, or 0 if that one is no guide.
  double advance(double lambda) {
    const double ratio = (lambda - lambda_) / step_;
    step_ = lambda_ > 0 ? lambda - lambda_ : 0;
    lambda_ = lambda;
    return ratio > 0 && ratio < kLargestRatio ? ratio : 0;
  }

 private:
  // A step in lambda is extrapolated to less than this multiple.
  static constexpr double kLargestRatio = 2;

  double lambda_ = -1;
  double step_ = 0;
};

class PathLine {
 public:
  explicit PathLine(Index design_columns) : previous_(design_columns) {}

  bool is_at(double lambda) const { return steps_.is_at(lambda); }

  // Takes the start `b` of every solve, on `columns`. At a new lambda that is the last solution,
  // and it returns the step along the line from there. Returns nothing if there is no such guide.
  Vector next_step(const Columns& columns, const Vector& b, double lambda) {
    if (steps_.is_at(lambda)) return {};
    Vector step = plus_scaled(b, -1, gather(previous_, columns));
    for (const Index j : columns_) previous_[j] = 0;
    scatter(b, columns_ = columns, previous_);
    const double ratio = steps_.advance(lambda);
    scale(ratio, step);
    return ratio > 0 ? step : Vector{};
  }

 private:
  LambdaSteps steps_;
  Columns columns_;
  Vector previous_;  // by column; zero outside columns_
};

}  // namespace sievepath
