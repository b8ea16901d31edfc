#include "penalty/slope.h"

#include "penalty/sort_by_size.h"

namespace sievepath {

Slope::Slope(PenaltySpec given) : Penalty(std::move(given)) {
  const double least = spec().slope_weights.empty() ? 0 : spec().slope_weights.back();
  for (double& level : mutable_screen_weights()) level = level == kInfinity ? level : least;
  for (const double w : spec().slope_weights) {
    mean_weight_ += w / static_cast<double>(spec().slope_weights.size());
  }
}

std::vector<Slope::Ranked> Slope::ranked(const Columns& columns, const Vector& v,
                                         double least) const {
  std::vector<Ranked> order;
  order.reserve(v.size());
  for (Index i = 0; i < length(v); ++i) {
    if (std::abs(v[i]) > least && !unpenalized(columns[i])) order.push_back({std::abs(v[i]), i});
  }
  sort_by_size(order, [](Ranked a, Ranked b) { return a.size > b.size; });
  return order;
}

double Slope::value(const Columns& columns, const Vector& b, double lambda) const {
  const std::vector<Ranked> order = ranked(columns, b, 0);
  double amount = 0;
  for (Index i = 0; i < length(order); ++i) amount += weight(i) * order[i].size;
  return lambda * spec().alpha * amount;
}

// Pool-adjacent-violators on the sorted sizes less their weights.
std::vector<Slope::Pool> Slope::isotonic(const std::vector<Ranked>& order, Index begin, Index end,
                                         double level) const {
  const auto is_smaller = [](const Pool& a, const Pool& b) {  // without the divisions of size()
    return a.total * static_cast<double>(b.end - b.begin) <
           b.total * static_cast<double>(a.end - a.begin);
  };
  std::vector<Pool> stack;
  stack.reserve(end - begin);
  for (Index i = begin; i < end; ++i) {
    Pool pool{i, i + 1, order[i].size - level * weight(i)};
    for (; !stack.empty() && is_smaller(stack.back(), pool); stack.pop_back()) {
      pool = {stack.back().begin, pool.end, stack.back().total + pool.total};
    }
    stack.push_back(pool);
  }
  return stack;
}

std::vector<Slope::Pool> Slope::pools(const std::vector<Ranked>& order, double level) const {
  std::vector<Pool> all = isotonic(order, 0, length(order), level);
  keep_if(all, [](const Pool& pool) { return pool.total > 0; });
  return all;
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
Vector Slope::stop_at_kinks(const Columns& columns, const Vector& from, Vector to) const {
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

// The coefficients of a cluster, which share one size, may divide the weights of their ranks in any
// way. What no such division covers is an isotonic regression of their scores less those weights.
Vector Slope::distances(const Columns& columns, const Vector& b, const Vector& score,
                        double lambda) const {
  const double level = lambda * spec().alpha;
  const Vector descent = smooth_descent(columns, b, score, lambda);
  if (!std::isfinite(std::accumulate(descent.begin(), descent.end(), 0.0))) return descent;
  Vector distance(b.size()), of_zeros(b.size());
  for (Index i = 0; i < length(b); ++i) {
    if (unpenalized(columns[i])) distance[i] = std::abs(descent[i]);
    if (b[i] == 0) of_zeros[i] = descent[i];
  }
  std::vector<Ranked> order = ranked(columns, b, 0);
  const auto assign = [&](const Pool& pool, double size) {
    for (Index rank = pool.begin; rank < pool.end; ++rank) distance[order[rank].position] = size;
  };
  const Index support = length(order);
  for (Index begin = 0, end = 0; begin < support; begin = end) {
    const double least = order[begin].size;
    for (; end < support && order[end].size >= least; ++end) {
      order[end].size = sign(b[order[end].position]) * descent[order[end].position];
    }
    std::sort(order.begin() + begin, order.begin() + end,
              [](Ranked x, Ranked y) { return x.size > y.size; });
    for (const Pool& pool : isotonic(order, begin, end, level)) assign(pool, std::abs(pool.size()));
  }
  if (spec().slope_weights.empty() || b.empty()) return distance;
  // Zeros may also leave weight unused.
  const Index last = std::min(length(b), length(spec().slope_weights)) - 1;
  for (const Ranked& zero : ranked(columns, of_zeros, level * weight(last))) order.push_back(zero);
  for (const Pool& pool : isotonic(order, support, length(order), level)) {
    assign(pool, std::max(pool.size(), 0.0));
  }
  return distance;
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

// With m candidates and working columns, a score below the m-th weight cannot be part of a positive
// pool. Dropping such columns lowers m, which raises the threshold for the rest.
void Slope::keep_possible_violators(Columns& candidates, const ScoreBounds& known,
                                    double lambda) const {
  for (Index before = -1; length(candidates) != before && !candidates.empty();) {
    before = length(candidates);
    const Index remaining = std::min(before + length(known.working), length(spec().slope_weights));
    const double threshold = lambda * spec().alpha * weight(remaining - 1);
    keep_if(candidates, [&](Index j) { return known.bound[j] > threshold; });
  }
}

}  // namespace sievepath
