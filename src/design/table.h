// A data frame's design, as terms that each have one entry in a row.
// See ALGORITHMS.md, "Tables".
#pragma once

#include <vector>

#include "design/data.h"

namespace sievepath {

// In row i, a column of a term is its contrast at level code[i], times the term's numbers there.
struct Table {
  struct Term {
    const int* code;  // if null, every row has level 0
    Index levels;     // codes are below this
    std::vector<Index> numbers;
  };
  // A column's term, and its contrasts that are not zero, by level.
  struct Column {
    Index term = -1;
    Index first = 0, count = 0;  // in `level` and `contrast`
  };

  Index rows = 0;
  std::vector<Term> terms;
  std::vector<Column> columns;
  std::vector<int> level;
  std::vector<double> contrast;
  std::vector<const double*> numbers;
  // If not empty, a missing value of a number takes that number's mean in the training rows. These
  // are the means for predictions that bring none.
  std::vector<double> fills;

  SparseVector contrasts(Index j) const {
    const Column& column = columns[j];
    return {column.count, level.data() + column.first, contrast.data() + column.first};
  }
  // The product of a term's numbers in some rows. `means` replace missing values, unless null.
  Vector values(const Term& term, const Columns& chosen, const double* means) const {
    Vector product(chosen.size(), 1.0);
    for (const Index k : term.numbers) {
      for (Index i = 0; i < length(chosen); ++i) {
        const double x = numbers[k][chosen[i]];
        product[i] *= means && std::isnan(x) ? means[k] : x;
      }
    }
    return product;
  }
};

}  // namespace sievepath
