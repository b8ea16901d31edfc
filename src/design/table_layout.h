// The orders in which a table's codes are read. All folds share them.
#pragma once

#include <memory>
#include <mutex>

#include "design/table.h"

namespace sievepath {

// The `outer` code that goes with each of the `levels` of the `inner` one. Empty if some have
// several.
template <class Code>
std::vector<int> outer_levels(const Code* inner, Index levels, const int* outer, Index rows) {
  std::vector<int> level(levels, -1);
  for (Index i = 0; i < rows; ++i) {
    int& known = level[inner[i]];
    if (known >= 0 && known != outer[i]) return {};
    known = outer[i];
  }
  std::replace(level.begin(), level.end(), -1, 0);
  return level;
}

class TableLayout {
 public:
  // Terms that one code stands for, so that a pass reads them as one: factors with few levels, or
  // a factor and those that it is nested in. A term with numbers is alone.
  struct Bundle {
    struct Member {
      Index term;
      std::vector<int> level;  // by cell
    };
    Index cells;
    std::vector<Member> members;
    // By row, as CellColumns has them. Empty for a term with numbers or with too many levels, whose
    // cells are then the first member's codes.
    std::vector<std::uint16_t> cell;
  };

  explicit TableLayout(std::shared_ptr<const Table> table);

  const Table& table() const { return table_; }
  const std::vector<Bundle>& bundles() const { return bundles_; }
  // -1 for a term without codes.
  Index bundle_of(Index term) const { return bundle_of_[term]; }
  // The levels of all terms are numbered in a row. These give a term's first, and their count.
  Index first_level(Index term) const { return first_level_[term]; }
  Index levels() const { return first_level_.back(); }
  // The rows at one level of a term that has codes. They are sorted on first use.
  SparseVector rows_at(Index term, Index level) const;

 private:
  struct SortedRows {
    std::once_flag sorted;
    std::vector<int> start, row;
  };

  bool join_if_nested(Index term, Bundle& bundle) const;
  bool join_if_small(Index term, Bundle& bundle) const;
  void place(Index term);

  std::shared_ptr<const Table> owner_;
  const Table& table_;
  std::vector<Index> first_level_, bundle_of_;
  std::vector<Bundle> bundles_;
  mutable std::vector<SortedRows> sorted_;
};

}  // namespace sievepath
