#include "penalty/exclusive.h"

namespace sievepath {

double Exclusive::l1_norm(const Columns& columns, Span run, const Vector& b) const {
  double amount = 0;
  for (Index i = run.begin; i < run.end; ++i) amount += weight(columns[i]) * std::abs(b[i]);
  return amount;
}

double Exclusive::value(const Columns& columns, const Vector& b, double lambda) const {
  double amount = 0;
  for_groups(columns, [&](Span run, int) { amount += square(l1_norm(columns, run, b)); });
  return lambda * spec().alpha * amount;
}

// The prox soft-thresholds at t * m_j, where t = strength * (the result's l1_norm()). Solving for t
// as if all remaining columns survived, and dropping those that do not, ends at the answer. Under a
// strong penalty t is nearly the largest |v_j| / m_j, so everything is measured down from there.
void Exclusive::prox_of_group(const Columns& columns, Span run, double strength, Vector& x) const {
  const auto ratio = [&](Index i) { return std::abs(x[i]) / weight(columns[i]); };
  double top = 0;
  for (Index i = run.begin; i < run.end; ++i) top = std::max(top, ratio(i));
  double margin = top;  // top - t
  for (;;) {
    double shortfall = 0, squared = 0;
    for (Index i = run.begin; i < run.end; ++i) {
      if (top - ratio(i) >= margin) continue;
      shortfall += square(weight(columns[i])) * (top - ratio(i));
      squared += square(weight(columns[i]));
    }
    const double next = (top + strength * shortfall) / (1 + strength * squared);
    if (!(next < margin)) break;
    margin = next;
  }
  for (Index i = run.begin; i < run.end; ++i) {
    x[i] = std::copysign(weight(columns[i]) * std::max(margin - (top - ratio(i)), 0.0), x[i]);
  }
}

Vector Exclusive::prox(const Columns& columns, const Vector& v, const Vector& step,
                       double lambda) const {
  Vector x = v;
  for_groups(columns, [&](Span run, int) {
    const double strength = 2 * step[run.begin] * lambda * spec().alpha;
    if (strength > 0) prox_of_group(columns, run, strength, x);
  });
  return x;
}

BlockMatrix Exclusive::jacobian(const Columns& columns, const Vector& v, const Vector& step,
                                double lambda) const {
  const Vector x = prox(columns, v, step, lambda);
  BlockMatrix result{Vector(v.size(), 1.0), {}};
  for_groups(columns, [&](Span run, int) {
    for (Index i = run.begin; i < run.end; ++i) result.diagonal[i] = x[i] != 0 ? 1 : 0;
    const Columns moving = support_in(run, x);
    if (moving.empty()) return;
    Vector direction;
    double squared = 0;
    for (const Index i : moving) {
      direction.push_back(std::copysign(weight(columns[i]), x[i]));
      squared += square(direction.back());
    }
    const double strength = 2 * step[run.begin] * lambda * spec().alpha;
    result.add_term(moving, std::move(direction), -strength / (1 + strength * squared));
  });
  return result;
}

// Within a group the penalty acts as a lasso whose threshold is proportional to l1_norm().
Vector Exclusive::distances(const Columns& columns, const Vector& b, const Vector& score,
                            double lambda) const {
  Vector distance = smooth_descent(columns, b, score, lambda);
  for_groups(columns, [&](Span run, int) {
    const double level = 2 * lambda * spec().alpha * l1_norm(columns, run, b);
    for (Index i = run.begin; i < run.end; ++i) {
      distance[i] = lasso_residual(b[i], distance[i], level * weight(columns[i]));
    }
  });
  for (double& d : distance) d = std::abs(d);
  return distance;
}

double Exclusive::quadratic_excess(const Columns& columns, const Vector& b, const Vector& distance,
                                   double lambda) const {
  if (spec().alpha == 0) return Penalty::quadratic_excess(columns, b, distance, lambda);
  double excess = 0;
  for_groups(columns, [&](Span run, int) {
    double worst = 0;
    for (Index i = run.begin; i < run.end; ++i) {
      worst = std::max(worst, distance[i] / weight(columns[i]));
    }
    excess += worst * (2 * l1_norm(columns, run, b) + worst / (4 * lambda * spec().alpha));
  });
  return excess;
}

// Outside columns are zero, so the working set alone gives each group's threshold.
void Exclusive::keep_possible_violators(Columns& candidates, const ScoreBounds& known,
                                        double lambda) const {
  const Columns& working = known.working;
  const Vector b = gather(known.beta, working);
  Vector level(group_count());
  for_groups(working, [&](Span run, int g) {
    level[g] = 2 * lambda * spec().alpha * l1_norm(working, run, b);
  });
  keep_if(candidates, [&](Index j) { return known.bound[j] > level[group(j)] * weight(j); });
}

}  // namespace sievepath
