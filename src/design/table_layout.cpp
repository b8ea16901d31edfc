#include "design/table_layout.h"

namespace sievepath {

TableLayout::TableLayout(std::shared_ptr<const Table> table)
    : owner_(std::move(table)),
      table_(*owner_),
      first_level_{0},
      bundle_of_(table_.terms.size(), -1),
      sorted_(table_.terms.size()) {
  for (const Table::Term& term : table_.terms) first_level_.push_back(levels() + term.levels);
  Columns coded = sequence(length(table_.terms));
  keep_if(coded, [&](Index t) { return table_.terms[t].code != nullptr; });
  keep_best(coded, length(coded), [&](Index t) { return table_.terms[t].levels; });
  for (const Index t : coded) place(t);
}

void TableLayout::place(Index t) {
  constexpr Index kMostTried = 32;  // of the latest bundles
  const Table::Term& term = table_.terms[t];
  for (const auto join : {&TableLayout::join_if_nested, &TableLayout::join_if_small}) {
    for (Index b = std::max<Index>(length(bundles_) - kMostTried, 0); b < length(bundles_); ++b) {
      const bool plain =
          term.numbers.empty() && table_.terms[bundles_[b].members[0].term].numbers.empty();
      if (!plain || !(this->*join)(t, bundles_[b])) continue;
      bundle_of_[t] = b;
      return;
    }
  }
  std::vector<int> level(term.levels);
  std::iota(level.begin(), level.end(), 0);
  bundle_of_[t] = length(bundles_);
  bundles_.push_back({term.levels, {{t, std::move(level)}}, {}});
  if (!term.numbers.empty() || term.levels > std::numeric_limits<std::uint16_t>::max()) return;
  std::vector<std::uint16_t>& cell = bundles_.back().cell;
  cell.resize(table_.rows + kInterleave);
  std::copy_n(term.code, table_.rows, cell.begin());
}

bool TableLayout::join_if_nested(Index t, Bundle& bundle) const {
  const auto levels_by = [&](const auto* cell) {
    return outer_levels(cell, bundle.cells, table_.terms[t].code, table_.rows);
  };
  std::vector<int> level = bundle.cell.empty()
                               ? levels_by(table_.terms[bundle.members[0].term].code)
                               : levels_by(bundle.cell.data());
  if (level.empty()) return false;
  bundle.members.push_back({t, std::move(level)});
  return true;
}

// Succeeds if every cell can be split by the term's levels, and the cells stay few.
bool TableLayout::join_if_small(Index t, Bundle& bundle) const {
  constexpr Index kMostCells = 2048;       // whose sums stay in the first-level cache
  constexpr Index kLeastRowsPerCell = 32;  // each pass also visits every cell, for every member
  const Table::Term& term = table_.terms[t];
  const Index old = bundle.cells, cells = old * term.levels;
  if (cells > std::min(kMostCells, table_.rows / kLeastRowsPerCell)) return false;
  std::vector<int> level(cells);
  for (Index i = 0; i < table_.rows; ++i) {
    bundle.cell[i] = static_cast<std::uint16_t>(bundle.cell[i] + old * term.code[i]);
  }
  for (Bundle::Member& member : bundle.members) {
    member.level.resize(cells);
    for (Index c = old; c < cells; ++c) member.level[c] = member.level[c - old];
  }
  for (Index c = 0; c < cells; ++c) level[c] = static_cast<int>(c / old);
  bundle.members.push_back({t, std::move(level)});
  bundle.cells = cells;
  return true;
}

SparseVector TableLayout::rows_at(Index t, Index level) const {
  SortedRows& own = sorted_[t];
  std::call_once(own.sorted, [&] {
    const Table::Term& term = table_.terms[t];
    own.start.assign(term.levels + 1, 0);
    own.row.resize(table_.rows);
    for (Index i = 0; i < table_.rows; ++i) ++own.start[term.code[i]];
    std::partial_sum(own.start.begin(), own.start.end(), own.start.begin());
    for (Index i = table_.rows - 1; i >= 0; --i) {
      own.row[--own.start[term.code[i]]] = static_cast<int>(i);
    }
  });
  return {own.start[level + 1] - own.start[level], own.row.data() + own.start[level], nullptr};
}

}  // namespace sievepath
