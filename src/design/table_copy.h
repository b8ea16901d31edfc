// A table whose columns are other contrasts of another table's factors, or numbers of its own.
#pragma once

#include <map>

#include "design/table_basis.h"

namespace sievepath {

class TableCopy : public Table {
 public:
  // The columns start as zeros. `original` has at least one term with codes.
  explicit TableCopy(std::shared_ptr<const TableBasis> original) : original_(std::move(original)) {
    const Table& from = original_->table();
    rows = from.rows;
    Index coded = 0;
    while (!from.terms[coded].code) ++coded;
    columns.assign(from.columns.size(), {own_term(coded), 0, 0});
  }

  // Gives column j a contrast for each level of one of the original's terms.
  void set_contrasts(Index j, Index term, const Vector& values) {
    start_column(j, own_term(term));
    for (Index l = 0; l < length(values); ++l) {
      if (values[l] != 0) add_contrast(j, l, values[l]);
    }
  }
  // Gives column j its `values` in the `chosen` rows.
  void set_numbers(Index j, const Columns& chosen, const Vector& values) {
    scatter(values, chosen, values_.emplace_back(rows));
    start_column(j, length(terms));
    terms.push_back({nullptr, 1, {length(numbers)}});
    numbers.push_back(values_.back().data());
    add_contrast(j, 0, 1);
  }
  // Returns a new term, in which level l of one of the original's has become merged[l].
  Index add_merged_factor(Index term, const std::vector<int>& merged, Index levels) {
    const int* const from = original_->table().terms[term].code;
    std::vector<int>& code = codes_.emplace_back(rows);
    for (Index i = 0; i < rows; ++i) code[i] = merged[from[i]];
    terms.push_back({code.data(), levels, {}});
    return length(terms) - 1;
  }
  // Puts column j in a term of the copy. Its contrasts must be the next to be added.
  void start_column(Index j, Index term) { columns[j] = {term, length(level), 0}; }
  void add_contrast(Index j, Index at, double value) {
    level.push_back(static_cast<int>(at));
    contrast.push_back(value);
    ++columns[j].count;
  }

 private:
  Index own_term(Index t) {
    const auto [place, added] = place_.try_emplace(t, length(terms));
    const Term& term = original_->table().terms[t];
    if (!added) return place->second;
    terms.push_back({term.code, term.levels, {}});
    if (original_->values(t)) {
      terms.back().numbers = {length(numbers)};
      numbers.push_back(original_->values(t));
    }
    return place->second;
  }

  std::shared_ptr<const TableBasis> original_;
  std::map<Index, Index> place_;  // of the original's terms among ours
  Array<Vector> values_;
  std::vector<std::vector<int>> codes_;
};

}  // namespace sievepath
