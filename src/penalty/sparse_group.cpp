#include "penalty/sparse_group.h"

namespace sievepath {

SparseGroup::SparseGroup(PenaltySpec given) : Grouped(std::move(given)) {
  for (double& weight : mutable_screen_weights()) weight *= weight == kInfinity ? 1 : spec().mix;
}

bool SparseGroup::unpenalized(Index j) const { return group(j) < 0 && !excluded(j); }

double SparseGroup::value(const Columns& columns, const Vector& b, double lambda) const {
  double amount = 0;
  for (Index i = 0; i < length(b); ++i) amount += lasso_weight(columns[i]) * std::abs(b[i]);
  for_groups(columns, [&](Span run, int g) { amount += group_weight(g) * norm_of(run, b); });
  return lambda * spec().alpha * amount;
}

Vector SparseGroup::thresholded(const Columns& columns, Vector v, const Vector& step,
                                double level) const {
  if (spec().mix == 0) return v;
  for (Index i = 0; i < length(v); ++i) {
    v[i] = soft_threshold(v[i], step[i] * level * lasso_weight(columns[i]));
  }
  return v;
}

// Soft thresholding, then shrinking each group toward zero.
Vector SparseGroup::prox(const Columns& columns, const Vector& v, const Vector& step,
                         double lambda) const {
  const double level = lambda * spec().alpha;
  Vector x = thresholded(columns, v, step, level);
  for_groups(columns, [&](Span run, int g) {
    const double size = norm_of(run, x), threshold = step[run.begin] * level * group_weight(g);
    const double kept = size > threshold ? 1 - threshold / size : 0;
    for (Index i = run.begin; i < run.end; ++i) x[i] *= kept;
  });
  return x;
}

BlockMatrix SparseGroup::jacobian(const Columns& columns, const Vector& v, const Vector& step,
                                  double lambda) const {
  const double level = lambda * spec().alpha;
  const Vector x = thresholded(columns, v, step, level);
  BlockMatrix result{Vector(v.size(), 1.0), {}};
  for_groups(columns, [&](Span run, int g) {
    const double size = norm_of(run, x), threshold = step[run.begin] * level * group_weight(g);
    const double kept = size > threshold ? 1 - threshold / size : 0;
    for (Index i = run.begin; i < run.end; ++i) result.diagonal[i] = x[i] != 0 ? kept : 0;
    if (kept == 0 || threshold == 0) return;
    const Columns moving = support_in(run, x);
    result.add_term(moving, gather(x, moving), threshold / size / square(size));
  });
  return result;
}

// A group that would turn by a right angle or more becomes zero.
Vector SparseGroup::stop_at_kinks(const Columns& columns, const Vector& from, Vector to) const {
  for_groups(columns, [&](Span run, int) {
    const auto first = to.begin() + run.begin, last = to.begin() + run.end;
    if (std::inner_product(first, last, from.begin() + run.begin, 0.0) <= 0) {
      std::fill(first, last, 0.0);
    }
  });
  return spec().mix > 0 ? Penalty::stop_at_kinks(columns, from, std::move(to)) : to;
}

Vector SparseGroup::distances(const Columns& columns, const Vector& b, const Vector& score,
                              double lambda) const {
  const double level = lambda * spec().alpha;
  Vector distance = smooth_descent(columns, b, score, lambda);
  for_groups(columns, [&](Span run, int g) {
    for (Index i = run.begin; i < run.end; ++i) {
      distance[i] = lasso_residual(b[i], distance[i], level * lasso_weight(columns[i]));
    }
    // The norm's subgradient is b / |b|, or at zero any point of the unit ball.
    const double threshold = level * group_weight(g), size = norm_of(run, b);
    const double excess = size > 0 ? 0 : norm_of(run, distance);
    const double kept = excess > threshold ? 1 - threshold / excess : 0;
    for (Index i = run.begin; i < run.end; ++i) {
      distance[i] = size > 0 ? distance[i] - threshold * (b[i] / size) : distance[i] * kept;
    }
  });
  for (double& d : distance) d = std::abs(d);
  return distance;
}

// The lasso part and the group part each absorb a share of the distance, in proportion to what
// they could absorb alone.
void SparseGroup::scale_to_dual_norm(const Columns& columns, Vector& distance) const {
  for_groups(columns, [&](Span run, int g) {
    double lasso_share = kInfinity, largest = 0;
    for (Index i = run.begin; i < run.end; ++i) {
      if (distance[i] == 0) continue;
      lasso_share = std::min(lasso_share, lasso_weight(columns[i]) / distance[i]);
      largest = std::max(largest, distance[i] / threshold_weight(columns[i]));
    }
    if (largest == 0) return;
    const double dual_norm = 1 / (lasso_share + group_weight(g) / norm_of(run, distance));
    for (Index i = run.begin; i < run.end; ++i) distance[i] *= dual_norm / largest;
  });
}

// The root of |soft(score, t * lasso weights)| - t * group weight. That function is convex and
// falling, so Newton's method climbs to the root from zero.
double SparseGroup::null_level(const Columns& members, int g, const Vector& score) const {
  constexpr int kMostSteps = 200;  // a safeguard: the loop ends when t stops rising
  double t = 0;
  if (group_weight(g) == 0) {
    for (const Index j : members) t = std::max(t, std::abs(score[j]) / lasso_weight(j));
    return t;
  }
  for (int i = 0; i < kMostSteps; ++i) {
    double squared = 0, derivative = 0;
    for (const Index j : members) {
      const double excess = std::max(std::abs(score[j]) - t * lasso_weight(j), 0.0);
      squared += square(excess);
      derivative += excess * lasso_weight(j);
    }
    const double size = std::sqrt(squared);
    const double next = t + (size - t * group_weight(g)) / (derivative / size + group_weight(g));
    if (!(next > t)) break;
    t = next;
  }
  return t;
}

double SparseGroup::null_level(const Columns& columns, const Vector& score) const {
  Columns arranged = columns;
  arrange(arranged);
  double top = 0;
  for_groups(arranged, [&](Span run, int g) {
    const Columns members(arranged.begin() + run.begin, arranged.begin() + run.end);
    top = std::max(top, null_level(members, g, score));
  });
  return top;
}

// A group stays zero if the norm of its soft-thresholded scores is within its threshold. In a group
// that is not zero, only the lasso's test applies.
void SparseGroup::keep_possible_violators(Columns& candidates, const ScoreBounds& known,
                                          double lambda) const {
  Penalty::keep_possible_violators(candidates, known, lambda);
  const double level = lambda * spec().alpha;
  Vector squared(group_count());
  for (const Index j : candidates) {
    squared[group(j)] += square(known.bound[j] - level * lasso_weight(j));
  }
  for (const Index j : known.working) {
    if (group(j) < 0) continue;
    const double excess = soft_threshold(known.score[j], level * lasso_weight(j));
    squared[group(j)] += known.beta[j] != 0 ? kInfinity : square(excess);
  }
  keep_if(candidates,
          [&](Index j) { return squared[group(j)] > square(level * group_weight(group(j))); });
}

}  // namespace sievepath
