#include "penalty/group_norm.h"

namespace sievepath {
namespace {

PenaltySpec without_lasso(PenaltySpec spec) {
  spec.mix = 0;
  return spec;
}

}  // namespace

GroupNorm::GroupNorm(PenaltySpec given, Piecewise profile)
    : SparseGroup(without_lasso(std::move(given))), profile_(std::move(profile)) {}

double GroupNorm::value(const Columns& columns, const Vector& b, double lambda) const {
  double amount = 0;
  for_groups(columns, [&](Span run, int) {
    const double l = level(columns[run.begin], lambda);
    if (l > 0) amount += profile_.value(norm_of(run, b), l);
  });
  return amount;
}

// Among points of one norm, that in the direction of v is nearest to it. The profile finds the
// norm.
Vector GroupNorm::prox(const Columns& columns, const Vector& v, const Vector& step,
                       double lambda) const {
  if (convex()) return SparseGroup::prox(columns, v, step, lambda);
  Vector x = v;
  for_groups(columns, [&](Span run, int) {
    const double l = level(columns[run.begin], lambda), size = norm_of(run, v);
    if (l == 0 || size == 0) return;
    const double kept = profile_.prox(size, step[run.begin], l, kInfinity) / size;
    for (Index i = run.begin; i < run.end; ++i) x[i] *= kept;
  });
  return x;
}

// The subgradient is P'(|b|) b / |b|, or at zero any point of the ball of radius l.
Vector GroupNorm::distances(const Columns& columns, const Vector& b, const Vector& score,
                            double lambda) const {
  Vector distance = smooth_descent(columns, b, score, lambda);
  for_groups(columns, [&](Span run, int) {
    const double l = level(columns[run.begin], lambda), size = norm_of(run, b);
    if (l == 0) return;
    if (size > 0) {
      const double pull = profile_.slope(size, l) / size;
      for (Index i = run.begin; i < run.end; ++i) distance[i] -= pull * b[i];
      return;
    }
    const double excess = norm_of(run, distance), kept = excess > l ? 1 - l / excess : 0;
    for (Index i = run.begin; i < run.end; ++i) distance[i] *= kept;
  });
  for (double& d : distance) d = std::abs(d);
  return distance;
}

}  // namespace sievepath
