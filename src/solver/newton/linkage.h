// Neighbouring variants that are nearly alike. See ALGORITHMS.md, "Large genotype models".
#pragma once

#include "design/design.h"
#include "design/nesting.h"

namespace sievepath {

class Linkage {
 public:
  // Both arguments must outlive the object.
  Linkage(const Design& design, const Vector& weights) : design_(design), weights_(weights) {}

  // What each of the increasing `columns` adds to the one before it, if the two are correlated.
  // `diagonal` has their curvatures.
  Array<FlatDirection> flat_directions(const Columns& columns, const Vector& diagonal) {
    constexpr Index kFarthest = 200;           // variants between two that may be linked
    constexpr double kLeastCorrelation = 0.2;  // below this, Jacobi's scaling is good enough
    constexpr double kFlattest = 0.02;         // of duplicates, whose step would have no end
    known_.resize(design_.cols());
    Array<FlatDirection> directions;
    for (Index i = 1; i < length(columns); ++i) {
      if (columns[i] - columns[i - 1] > kFarthest || !(diagonal[i - 1] * diagonal[i] > 0)) continue;
      const double r = correlation(columns[i - 1], columns[i]);
      if (std::abs(r) < kLeastCorrelation) continue;
      directions.push_back({{i, i - 1},
                            {1 / std::sqrt(diagonal[i]), -r / std::sqrt(diagonal[i - 1])},
                            {1, square(r)},
                            std::max(1 - square(r), kFlattest),
                            true});
    }
    constexpr Index kColumnsPerLink = 10;
    common_ = kColumnsPerLink * length(directions) > length(columns);
    return directions;
  }

  // Whether the last columns had many links.
  bool is_common() const { return common_; }

 private:
  double correlation(Index before, Index j) {
    auto& [partner, value] = known_[j];
    if (std::exchange(partner, before + 1) == before + 1) return value;
    Vector weighted(design_.rows());
    design_.add_stored(j, 1, weights_, weighted);  // the stored columns of genotypes are centred
    return value = design_.stored_dot(before, weighted) / (design_.norm(before) * design_.norm(j));
  }

  const Design& design_;
  const Vector& weights_;
  bool common_ = false;
  std::vector<std::pair<Index, double>>
      known_;  // by column: 1 plus its last partner, and their correlation
};

}  // namespace sievepath
