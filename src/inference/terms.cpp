#include "inference/terms.h"

namespace sievepath {
namespace {

constexpr double kRoundingShare = 1e-8;

// Values of 0 and 1 have the same mean as their squares.
bool is_dummy(const Scaling& scaling, Index j) {
  const double mean_square =
      square(scaling.norm[j] / scaling.factor[j]) + square(scaling.center[j]);
  return std::abs(mean_square - scaling.mean[j]) < kRoundingShare * scaling.mean[j];
}

}  // namespace

Terms::Terms(const Columns& labels, Columns columns)
    : labels_(labels), columns_(std::move(columns)) {
  Columns size(labels.size());
  for (const Index label : labels) ++size[label];
  for (const Index j : columns_) {
    if (size[labels[j]] > 1) members_[labels[j]].push_back(j);
  }
}

Columns Terms::fellows(const Study& study, Index j) const {
  const auto declared = members_.find(labels_[j]);
  if (declared != members_.end()) return declared->second;
  return is_dummy(study.design.scaling(), j) ? adjacent_dummies(study, j) : Columns{j};
}

// The run of dummies around j that share no row with it. In very sparse data any columns would
// pass, but they cover too few rows to matter.
Columns Terms::adjacent_dummies(const Study& study, Index j) const {
  constexpr Index kFurthest = 100;
  constexpr double kLeastCover = 0.2;  // of the rows
  const Design& design = study.design;
  const Scaling& scaling = design.scaling();
  Vector own = design.times({j}, {1 / scaling.factor[j]});
  add_constant(scaling.center[j], own);
  multiply(study.loss.response().weights, own);
  const auto excludes = [&](Index k) {
    const double shared =
        design.dots({k}, own)[0] / scaling.factor[k] + scaling.center[k] * scaling.mean[j];
    return shared < kRoundingShare * scaling.mean[j];
  };
  const Index place = std::lower_bound(columns_.begin(), columns_.end(), j) - columns_.begin();
  Columns run{j};
  for (const Index side : {-1, 1}) {
    for (Index at = place + side; at >= 0 && at < length(columns_); at += side) {
      const Index k = columns_[at];
      if (std::abs(at - place) > kFurthest || !is_dummy(scaling, k) || !excludes(k)) break;
      run.push_back(k);
    }
  }
  return sum(gather(scaling.mean, run)) - scaling.mean[j] >= kLeastCover ? run : Columns{j};
}

}  // namespace sievepath
