#include "solver/design_copies.h"

#include <utility>

namespace sievepath {

DesignCopies::DesignCopies(const Design& design)
    : single_(SingleCopy::if_useful(design)), untried_(design.as_sparse()) {}

double DesignCopies::reweighing_cost() {
  if (untried_ && !pairs_) pairs_ = SparseGram::pairs_of(*untried_);
  return cost::kReweighedPair * pairs_.value_or(kInfinity);
}

void DesignCopies::note_cost_without_gram(double cost) {
  if (!untried_ || !(cost > 0)) return;
  without_gram_.credit(cost);
  if (!without_gram_.covers(reweighing_cost() * cost::kListedPair / cost::kReweighedPair)) return;
  const SparseDesign& design = *std::exchange(untried_, nullptr);
  const double by_design = 2 * cost::pass(design, sequence(design.cols()));
  gram_ = SparseGram::within(by_design / cost::kGramEntry, design);
}

}  // namespace sievepath
