// Whether a copy, a factor or a change of method has paid for itself.
// See ALGORITHMS.md, "Paying for copies and factors".
#pragma once

#include <algorithm>

#include "solver/costs.h"

namespace sievepath {

// The ski-rental rule: buy a thing once doing without it has cost as much as its price. The total
// is then at most twice the least possible. Amounts are in the unit of costs.h.
class Ledger {
 public:
  // What the thing would have saved, which is negative if it would have cost more.
  void credit(double saving) { balance_ = balance_with(saving); }
  double balance() const { return balance_; }
  double balance_with(double saving) const { return std::max(balance_ + saving, 0.0); }
  bool covers(double price) const { return balance_ > price; }
  void clear() { balance_ = 0; }
  // If the price is covered, starts afresh and returns true.
  bool buy(double price) {
    if (!covers(price)) return false;
    clear();
    return true;
  }

 private:
  double balance_ = 0;
};

}  // namespace sievepath
