// Finds SLOPE's clusters, and splits those whose columns would gain by parting.
// See ALGORITHMS.md, "The cluster solver".
#pragma once

#include "solver/reduced.h"
#include "solver/slope/cluster_move.h"

namespace sievepath {

// Clusters and their sizes, in the same order. The slots are yet to be given.
struct Partition {
  ClusterList clusters;
  ClusterSizes sizes;
  // At most the largest distance from the optimality conditions; see Penalty::distances().
  double distance = 0;
};

enum class Splits { kBest, kNone };

// The clusters of a scored point, after any splits. The zeros count as a cluster,
// from which the new ones split off at size zero.
Partition split_clusters(const Reduced& reduced, const Reduced::Point& x, const Penalty& penalty,
                         double lambda, Splits splits);

}  // namespace sievepath
