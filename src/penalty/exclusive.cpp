#include "penalty/exclusive.h"

namespace sievepath {

double Exclusive::mass(const Columns& columns, Run run, const Vector& b) const {
  double amount = 0;
  for (Index i = run.begin; i < run.end; ++i) amount += weight(columns[i]) * std::abs(b[i]);
  return amount;
}

double Exclusive::value(const Columns& columns, const Vector& b, double lambda) const {
  double amount = 0;
  for_groups(columns, [&](Run run, int) { amount += square(mass(columns, run, b)); });
  return lambda * spec().alpha * amount;
}

// The prox soft-thresholds at t * m_j, where t = strength * (the result's mass). Solving for t as
// if all remaining columns survived, and dropping those that do not, ends at the answer.
double Exclusive::threshold(const Columns& columns, Run run, const Vector& v,
                            double strength) const {
  for (double t = 0;;) {
    double pull = 0, squared = 0;
    for (Index i = run.begin; i < run.end; ++i) {
      const double m = weight(columns[i]), size = std::abs(v[i]);
      if (size <= t * m) continue;
      pull += m * size;
      squared += square(m);
    }
    const double next = strength * pull / (1 + strength * squared);
    if (!(next > t)) return t;
    t = next;
  }
}

Vector Exclusive::prox(const Columns& columns, const Vector& v, const Vector& step,
                       double lambda) const {
  Vector x = v;
  for_groups(columns, [&](Run run, int) {
    const double t = threshold(columns, run, v, 2 * step[run.begin] * lambda * spec().alpha);
    for (Index i = run.begin; i < run.end; ++i) x[i] = soft_threshold(v[i], t * weight(columns[i]));
  });
  return x;
}

BlockMatrix Exclusive::jacobian(const Columns& columns, const Vector& v, const Vector& step,
                                double lambda) const {
  const Vector x = prox(columns, v, step, lambda);
  BlockMatrix result{Vector(v.size(), 1.0), {}};
  for_groups(columns, [&](Run run, int) {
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

// More columns can only raise a group's threshold, so the working set's own is a safe one.
void Exclusive::narrow(Columns& suspects, const Evidence& evidence, double lambda) const {
  const Columns& working = evidence.working;
  const Vector x = forward_backward(working, gather(evidence.beta, working),
                                    gather(evidence.score, working), evidence.lambda);
  Vector cut(group_count());
  for_groups(working,
             [&](Run run, int g) { cut[g] = 2 * lambda * spec().alpha * mass(working, run, x); });
  keep_if(suspects, [&](Index j) { return evidence.bound[j] > cut[group(j)] * weight(j); });
}

}  // namespace sievepath
