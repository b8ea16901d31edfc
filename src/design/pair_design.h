// Dense columns, followed by slots for the products of pairs that may enter.
// See ALGORITHMS.md, "Interactions".
#pragma once

#include <unordered_map>

#include "design/dense_design.h"
#include "design/pair_search.h"

namespace sievepath {

// An empty slot is a column of zeros that claims a norm of 1. Its scan fills one, for good, with
// the standardized product of each pair whose score may pass. So the design is that of all pairs,
// as far as a fit can tell, and only one thread may use it.
class PairDesign final : public DenseDesign {
 public:
  // `own` is the design of pairs.x, centred and standardized under `weights`. It need not outlive
  // this.
  PairDesign(const Pairing& pairs, const Design& own, const Vector& weights);

  const double* raw(Index j) const override;
  std::unique_ptr<Scan> make_scan(const Vector& weights) const override;

  // The slot's values are (product - centre) * factor.
  struct Slot {
    Index pair;
    double centre, factor;
    Vector values;
  };
  Index first_slot() const { return pairs_.x.cols; }
  const Slot& slot(Index j) const { return slots_[j - first_slot()]; }
  bool is_empty(Index j) const { return j >= first_slot() + length(slots_) && !is_intercept(j); }
  // The column of a pair, which is stored if it was not. Negative if the product is constant.
  Index column_of(Index pair) const;
  // Stores pairs whose scores may exceed `possible` or seem to exceed `likely`, and returns their
  // columns. If any score does exceed `possible`, the largest is among them.
  Columns admit(const Vector& residual, double possible, double likely) const;
  // Whether a pair was needed when no slot was left.
  bool overflowed() const { return overflowed_; }

 private:
  const Pairing& pairs_;
  Vector zeros_;
  mutable PairSearch search_;
  mutable std::vector<Slot> slots_;
  mutable std::unordered_map<Index, Index> columns_;  // by pair
  mutable bool overflowed_ = false;
};

}  // namespace sievepath
