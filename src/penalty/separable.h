// A penalty that is a sum over coefficients, each of which may have limits.
#pragma once

#include "penalty/penalty.h"
#include "penalty/profile.h"

namespace sievepath {

struct Interval {
  double lower, upper;
};

// Applies a Profile to each coefficient. Beside the methods of Penalty it has methods for one
// column j with coefficient b, for the solvers that work coordinate by coordinate.
class Separable final : public Penalty {
 public:
  Separable(PenaltySpec spec, std::unique_ptr<Profile> profile);

  const Separable* as_separable() const override { return this; }
  bool convex() const override { return convex_; }
  bool bounded() const override { return profile_->bounded(); }
  double value(const Columns& columns, const Vector& b, double lambda) const override;
  Vector prox(const Columns& columns, const Vector& v, const Vector& step,
              double lambda) const override;
  BlockMatrix jacobian(const Columns& columns, const Vector& v, const Vector& step,
                       double lambda) const override;
  Vector distances(const Columns& columns, const Vector& b, const Vector& score,
                   double lambda) const override;
  Vector entry_distances(const Columns& columns, const Vector& b, const Vector& score,
                         double lambda) const override;
  bool enters_by_jumps() const override { return profile_->entry_power() != 1; }
  double null_level(const Columns& columns, const Vector& score) const override;
  double threshold_level(double lambda) const override {
    return std::pow(lambda * spec().alpha, profile_->entry_power());
  }
  void arrange(Columns& columns) const override { merge_sort(columns, std::less<>()); }

  // The l of the profile for column j.
  double level(Index j, double lambda) const { return lambda * spec().alpha * spec().factor[j]; }
  Interval limits(Index j) const {
    return spec().lower.empty() ? Interval{-kInfinity, kInfinity}
                                : Interval{spec().lower[j], spec().upper[j]};
  }

  // Minus the least subgradient of the objective along column j, or zero if a limit bars that
  // direction. It is zero exactly where b is stationary.
  double descent(Index j, double b, double score, double lambda) const {
    const double l = level(j, lambda);
    const double slope =
        l == 0 || convex_ ? l : profile_->slope(rescaling_factor(j) * std::abs(b), l);
    // The subdifferential's ends, without a branch on the sign of b: this is the innermost loop.
    const double low = slope * (2 * (b > 0) - 1), high = slope * (1 - 2 * (b < 0));
    const double smooth = score - ridge(j, lambda) * b;
    const double excess = smooth - std::min(std::max(smooth, low), high);
    if (spec().lower.empty()) return excess;
    const Interval range = limits(j);
    return (excess > 0 && b >= range.upper) || (excess < 0 && b <= range.lower) ? 0 : excess;
  }

  // True if b is where the objective has no derivative: at a limit, or at a penalized zero.
  bool at_breakpoint(Index j, double b, double lambda) const {
    const Interval range = limits(j);
    return b <= range.lower || b >= range.upper || (b == 0 && level(j, lambda) > 0);
  }

  // The interval in which b can move without passing a limit or a penalized zero. If b is zero, the
  // sign of `direction` chooses the side.
  Interval orthant(Index j, double b, double direction, double lambda) const {
    const Interval range = limits(j);
    if (level(j, lambda) == 0) return range;
    const Interval sides[] = {{range.lower, 0}, {0, range.upper}};  // avoids a branch on the sign
    return sides[(b != 0 ? b : direction) > 0];
  }

  // The piece of P that holds |b|, in the units of b.
  Piece piece(Index j, double b, double lambda) const;

  // The minimizer of curvature (x - b)^2 / 2 - score (x - b) + P(x) + the ridge term.
  double minimize(Index j, double b, double score, double curvature, double lambda) const {
    const double step = 1 / (curvature + ridge(j, lambda));
    return prox(j, step * (curvature * b + score), step, lambda);
  }

  // Curvature rescaling: P(t) becomes P(v t) / v, whose slope is P'(v t).
  // `v` is by column, may change between calls, and must outlive the penalty.
  void rescale_by(const Vector& v) override { rescaling_ = &v; }
  // The v of column j, which is 1 without rescaling.
  double rescaling_factor(Index j) const { return rescaling_ ? (*rescaling_)[j] : 1; }

 private:
  // The proximal map of one coefficient, within its limits.
  double prox(Index j, double v, double step, double lambda) const;

  std::unique_ptr<Profile> profile_;
  bool convex_;
  const Vector* rescaling_ = nullptr;
};

}  // namespace sievepath
