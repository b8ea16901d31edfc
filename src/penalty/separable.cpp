#include "penalty/separable.h"

namespace sievepath {

Separable::Separable(PenaltySpec given, std::unique_ptr<Profile> profile)
    : Penalty(std::move(given)), profile_(std::move(profile)), convex_(profile_->convex()) {
  if (!enters_by_jumps()) return;
  for (Index j = 0; j < length(screen_weights()); ++j) {
    if (excluded(j)) continue;
    mutable_screen_weights()[j] = std::pow(spec().factor[j], profile_->entry_power()) *
                                  profile_->entry_score(spec().curvature[j]);
  }
}

double Separable::value(const Columns& columns, const Vector& b, double lambda) const {
  double amount = 0;
  for (Index i = 0; i < length(b); ++i) {
    const double l = level(columns[i], lambda), t = std::abs(b[i]),
                 v = rescaling_factor(columns[i]);
    amount += convex_ || l == 0 || t == 0 ? l * t : profile_->value(v * t, l) / v;
  }
  return amount;
}

double Separable::prox(Index j, double v, double step, double lambda) const {
  const double l = level(j, lambda);
  const Interval range = limits(j);
  if (convex_ || l == 0) return std::clamp(soft_threshold(v, step * l), range.lower, range.upper);
  const double cap = v > 0 ? range.upper : -range.lower, s = rescaling_factor(j);
  const double t = profile_->prox(s * std::abs(v), s * step, l, s * cap);
  return std::copysign(t == s * cap ? cap : t / s, v);
}

Vector Separable::prox(const Columns& columns, const Vector& v, const Vector& step,
                       double lambda) const {
  Vector x(v.size());
  for (Index i = 0; i < length(v); ++i) x[i] = prox(columns[i], v[i], step[i], lambda);
  return x;
}

BlockMatrix Separable::jacobian(const Columns& columns, const Vector& v, const Vector& step,
                                double lambda) const {
  Vector x = prox(columns, v, step, lambda);
  for (Index i = 0; i < length(v); ++i) x[i] = at_breakpoint(columns[i], x[i], lambda) ? 0 : 1;
  return {std::move(x), {}};
}

Vector Separable::distances(const Columns& columns, const Vector& b, const Vector& score,
                            double lambda) const {
  Vector size(b.size());
  for (Index i = 0; i < length(b); ++i) {
    size[i] = std::abs(descent(columns[i], b[i], score[i], lambda));
  }
  return size;
}

Vector Separable::entry_distances(const Columns& columns, const Vector& b, const Vector& score,
                                  double lambda) const {
  if (!enters_by_jumps()) return distances(columns, b, score, lambda);
  Vector excess = distances(columns, b, score, 0);
  const double entry = threshold_level(lambda);
  for (Index i = 0; i < length(b); ++i) {
    excess[i] = std::max(excess[i] - entry * screen_weights()[columns[i]], 0.0);
  }
  return excess;
}

double Separable::null_level(const Columns& columns, const Vector& score) const {
  double top = 0;
  for (const Index j : columns) top = std::max(top, std::abs(score[j]) / screen_weights()[j]);
  // At the threshold itself a jump ties with zero. This margin keeps rounding from deciding.
  constexpr double kTieMargin = 1e-9;
  return enters_by_jumps() ? (1 + kTieMargin) * std::pow(top, 1 / profile_->entry_power()) : top;
}

Piece Separable::piece(Index j, double b, double lambda) const {
  const double l = level(j, lambda), v = rescaling_factor(j);
  if (convex_ || l == 0) return {0, 0, kInfinity, 0};
  const Piece unscaled = profile_->piece(v * std::abs(b), l);
  if (!rescaling_) return unscaled;
  return {unscaled.id, unscaled.begin / v, unscaled.end / v, unscaled.curvature * v};
}

}  // namespace sievepath
