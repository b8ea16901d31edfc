#include "penalty/slope.h"

namespace sievepath {

Slope::Slope(PenaltySpec given) : Penalty(std::move(given)) {
  const double least = spec().slope_weights.empty() ? 0 : spec().slope_weights.back();
  for (double& level : mutable_floor()) level = level == kInfinity ? level : least;
}

std::vector<Slope::Ranked> Slope::ranked(const Columns& columns, const Vector& v,
                                         double least) const {
  std::vector<Ranked> order;
  for (Index i = 0; i < length(v); ++i) {
    if (std::abs(v[i]) > least && !unpenalized(columns[i])) order.push_back({std::abs(v[i]), i});
  }
  std::sort(order.begin(), order.end(), [](Ranked a, Ranked b) { return a.size > b.size; });
  return order;
}

double Slope::value(const Columns& columns, const Vector& b, double lambda) const {
  const std::vector<Ranked> order = ranked(columns, b, 0);
  double amount = 0;
  for (Index i = 0; i < length(order); ++i) amount += weight(i) * order[i].size;
  return lambda * spec().alpha * amount;
}

// Pool-adjacent-violators on the sorted sizes less their weights.
std::vector<Slope::Pool> Slope::pools(const std::vector<Ranked>& order, double level) const {
  std::vector<Pool> stack;
  for (Index i = 0; i < length(order); ++i) {
    Pool pool{i, i + 1, order[i].size - level * weight(i)};
    for (; !stack.empty() && stack.back().size() < pool.size(); stack.pop_back()) {
      pool = {stack.back().begin, pool.end, stack.back().total + pool.total};
    }
    stack.push_back(pool);
  }
  keep_if(stack, [](const Pool& pool) { return pool.total > 0; });
  return stack;
}

template <class Visit>
void Slope::for_pools(const Columns& columns, const Vector& v, const Vector& step, double lambda,
                      Visit visit) const {
  if (columns.empty() || unpenalized(columns[0])) return;  // penalized columns are arranged first
  const double level = step[0] * lambda * spec().alpha;
  const Index last = std::min(length(v), length(spec().slope_weights)) - 1;
  const std::vector<Ranked> order = ranked(columns, v, level * weight(last));
  Columns positions;
  for (const Pool& pool : pools(order, level)) {
    positions.clear();
    for (Index i = pool.begin; i < pool.end; ++i) positions.push_back(order[i].position);
    visit(positions, pool.size());
  }
}

Vector Slope::prox(const Columns& columns, const Vector& v, const Vector& step,
                   double lambda) const {
  Vector x(v.size());
  for (Index i = 0; i < length(v); ++i) x[i] = unpenalized(columns[i]) ? v[i] : 0;
  for_pools(columns, v, step, lambda, [&](const Columns& positions, double size) {
    for (const Index i : positions) x[i] = std::copysign(size, v[i]);
  });
  return x;
}

BlockMatrix Slope::jacobian(const Columns& columns, const Vector& v, const Vector& step,
                            double lambda) const {
  BlockMatrix result{Vector(v.size()), {}};
  for (Index i = 0; i < length(v); ++i) result.diagonal[i] = unpenalized(columns[i]) ? 1 : 0;
  for_pools(columns, v, step, lambda, [&](const Columns& positions, double) {
    if (positions.size() == 1) {
      result.diagonal[positions[0]] = 1;
      return;
    }
    Vector signs = gather(v, positions);
    for (double& s : signs) s = sign(s);
    result.add_term(positions, std::move(signs), 1 / static_cast<double>(positions.size()));
  });
  return result;
}

// Sizes keep their order, pooling where they would cross.
Vector Slope::confine(const Columns& columns, const Vector& from, Vector to) const {
  std::vector<Ranked> order = ranked(columns, from, 0);
  for (Ranked& entry : order) entry.size = sign(from[entry.position]) * to[entry.position];
  // Within a cluster the order is free. Rising sizes make sure that it stays in one pool.
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    const double size = std::abs(from[first->position]);
    last = std::find_if(first, order.end(),
                        [&](Ranked r) { return std::abs(from[r.position]) != size; });
    std::sort(first, last, [](Ranked a, Ranked b) { return a.size < b.size; });
  }
  for (Index i = 0; i < length(to); ++i) to[i] = unpenalized(columns[i]) ? to[i] : 0;
  for (const Pool& pool : pools(order, 0)) {
    for (Index rank = pool.begin; rank < pool.end; ++rank) {
      to[order[rank].position] = std::copysign(pool.size(), from[order[rank].position]);
    }
  }
  return to;
}

double Slope::null_level(const Columns& columns, const Vector& score) const {
  const std::vector<Ranked> order = ranked(columns, gather(score, columns), 0);
  double top = 0, scores = 0, weights = 0;
  for (Index i = 0; i < length(order); ++i) {
    scores += order[i].size;
    weights += weight(i);
    top = std::max(top, scores / weights);
  }
  return top;
}

// With m columns in play, one below the m-th weight cannot be part of a positive pool. Dropping
// such columns lowers m, which raises the bar for the rest.
void Slope::narrow(Columns& suspects, const Evidence& evidence, double lambda) const {
  for (Index before = -1; length(suspects) != before && !suspects.empty();) {
    before = length(suspects);
    const Index in_play = std::min(before + length(evidence.working), length(spec().slope_weights));
    const double bar = lambda * spec().alpha * weight(in_play - 1);
    keep_if(suspects, [&](Index j) { return evidence.bound[j] > bar; });
  }
}

}  // namespace sievepath
