#include "solver/slope/cluster_split.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "penalty/sort_by_size.h"

namespace sievepath {
namespace {

// A split must violate the conditions by this share of the most that a whole cluster does.
constexpr double kSplitShare = 0.5;
// At most kBaseSplits + k / kClustersPerSplit splits are made among k clusters. Of more, most would
// be merged again.
constexpr Index kBaseSplits = 10, kClustersPerSplit = 20;

// A penalized column, at its rank.
struct RankedColumn {
  Index column;
  double size, sign;
  double descent;  // as its size grows
};

// A cluster may be cut before `rank`.
struct ClusterCut {
  Index rank;
  double violation;  // the descent that the cut releases, for each column of the smaller part
  double merit;      // the same, for each unit of that part's norm
};

// By falling size, and within a cluster by falling descent, less the weight of the rank.
std::vector<RankedColumn> rank_columns(std::vector<RankedColumn> order, const Vector& weights,
                                       double level) {
  sort_by_size(order, [](const RankedColumn& a, const RankedColumn& b) {
    return a.size != b.size ? a.size > b.size : a.descent > b.descent;
  });
  for (Index r = 0; r < length(order); ++r) order[r].descent -= level * weights[r];
  return order;
}

double mean_descent(const std::vector<RankedColumn>& order, Index begin, Index end) {
  double total = 0;
  for (Index r = begin; r < end; ++r) total += order[r].descent;
  return total / static_cast<double>(end - begin);
}

// The cut of ranks [begin, end) whose upper part has the largest total descent above `mean`.
ClusterCut best_cut(const std::vector<RankedColumn>& order, Index begin, Index end, double mean) {
  ClusterCut best{begin, 0, 0};
  double total = 0;
  for (Index r = begin + 1; r < end; ++r) {
    total += order[r - 1].descent - mean;
    const auto smaller = static_cast<double>(std::min(r - begin, end - r));
    const double merit = total / std::sqrt(smaller);
    if (merit > best.merit) best = {r, total / smaller, merit};
  }
  return best;
}

// The ends of the positive pools in the isotonic regression of the zeros' descents.
void add_zero_cuts(const std::vector<RankedColumn>& order, Index support,
                   std::vector<ClusterCut>& cuts) {
  struct Span {
    double count, total;
  };
  std::vector<Span> pools;
  for (Index r = support; r < length(order); ++r) {
    Span pool{1, order[r].descent};
    for (; !pools.empty() && pools.back().total * pool.count <= pool.total * pools.back().count;
         pools.pop_back()) {
      pool = {pool.count + pools.back().count, pool.total + pools.back().total};
    }
    pools.push_back(pool);
  }
  Index rank = support;
  for (const Span& pool : pools) {
    rank += static_cast<Index>(pool.count);
    cuts.push_back({rank, pool.total / pool.count, pool.total / std::sqrt(pool.count)});
  }
}

// The rank after each cluster, in order, once the best cuts are made. Raises `distance` to what the
// clusters and cuts show it to be at least.
Columns cluster_ends(const std::vector<RankedColumn>& order, Splits splits, double& distance) {
  Columns ends;
  std::vector<ClusterCut> cuts;
  Index begin = 0;
  for (Index end = 0; begin < length(order) && order[begin].size > 0; begin = end) {
    while (end < length(order) && order[end].size == order[begin].size) ++end;
    const double mean = mean_descent(order, begin, end);
    distance = std::max(distance, std::abs(mean));
    cuts.push_back(best_cut(order, begin, end, mean));
    ends.push_back(end);
  }
  add_zero_cuts(order, begin, cuts);
  keep_if(cuts, [&](const ClusterCut& cut) { return cut.violation > kSplitShare * distance; });
  for (const ClusterCut& cut : cuts) distance = std::max(distance, cut.violation / 2);
  Columns chosen = sequence(length(cuts));
  keep_best(chosen, splits == Splits::kNone ? 0 : kBaseSplits + length(ends) / kClustersPerSplit,
            [&](Index c) { return cuts[c].merit; });
  for (const Index c : chosen) ends.push_back(cuts[c].rank);
  std::sort(ends.begin(), ends.end());
  return ends;
}

}  // namespace

Partition split_clusters(const Reduced& reduced, const Reduced::Point& x, const Penalty& penalty,
                         double lambda, Splits splits) {
  const Vector descent = reduced.descent(x);
  Partition parts;
  std::vector<RankedColumn> order;
  const PenaltySpec& spec = penalty.spec();
  const double level = lambda * spec.alpha;
  // A zero whose descent is below the least weight in use cannot be in a positive pool.
  const Index ranks = std::min(reduced.size(), length(spec.slope_weights));
  const double least = ranks > 0 ? level * spec.slope_weights[ranks - 1] : 0;
  for (Index i = 0; i < reduced.size(); ++i) {
    const Index j = reduced.columns()[i];
    if (penalty.unpenalized(j)) {
      parts.clusters.columns.push_back(j);
      parts.clusters.signs.push_back(1);
      parts.clusters.start.push_back(length(parts.clusters.columns));
      parts.sizes.push_back({0, 0, x.b[i], descent[i]});
      parts.distance = std::max(parts.distance, std::abs(descent[i]));
    } else if (x.b[i] != 0 || std::abs(descent[i]) > least) {
      const double side = std::copysign(1.0, x.b[i] != 0 ? x.b[i] : descent[i]);
      order.push_back({j, std::abs(x.b[i]), side, side * descent[i]});
    }
  }
  order = rank_columns(std::move(order), spec.slope_weights, level);
  Index rank = 0;
  for (const Index end : cluster_ends(order, splits, parts.distance)) {
    parts.sizes.push_back({0, end - rank, order[rank].size, 0});
    for (; rank < end; ++rank) {
      parts.clusters.columns.push_back(order[rank].column);
      parts.clusters.signs.push_back(order[rank].sign);
      parts.sizes.back().descent += order[rank].descent;
    }
    parts.clusters.start.push_back(length(parts.clusters.columns));
  }
  return parts;
}

}  // namespace sievepath
