// The faster forms of a design that the solvers build. Solvers that work in turn on one
// design share them.
#pragma once

#include <memory>
#include <optional>

#include "design/single_copy.h"
#include "design/sparse_gram.h"
#include "solver/ledger.h"

namespace sievepath {

class DesignCopies {
 public:
  // `design` must outlive the object.
  explicit DesignCopies(const Design& design);

  // Either may be null.
  const std::shared_ptr<SingleCopy>& single() const { return single_; }
  SparseGram* gram() const { return gram_.get(); }

  // Notes a cost that a sparse Gram matrix might have saved, and makes one once these add up to its
  // own cost. If it would then be no cheaper than the design, it is given up.
  void note_cost_without_gram(double cost);
  // The cost of giving that matrix new weights.
  double reweighing_cost();

 private:
  std::shared_ptr<SingleCopy> single_;
  std::unique_ptr<SparseGram> gram_;
  const SparseDesign* untried_;  // null unless a Gram matrix is yet to be tried
  std::optional<double> pairs_;  // see SparseGram::pairs_of()
  Ledger without_gram_;
};

}  // namespace sievepath
