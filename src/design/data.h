// The caller's matrix, mapped and never changed.
#pragma once

#include <stdexcept>

#include "core/types.h"
#include "kernels/kernels.h"

namespace sievepath {

struct Data {
  Index rows = 0;
  Index cols = 0;
  const double* values = nullptr;
  Index stride = 0;            // dense: the distance between columns
  const int* row = nullptr;    // sparse: the row of each value
  const int* start = nullptr;  // sparse: where each column begins

  bool sparse() const { return start != nullptr; }
  double entries() const {
    return sparse() ? start[cols] : static_cast<double>(rows) * static_cast<double>(cols);
  }
};

inline SparseVector sparse_column(const Data& data, Index j) {
  const int first = data.start[j];
  return {data.start[j + 1] - first, data.row + first, data.values + first};
}

// A column holds a value that is not finite, or whose square is not.
struct BadColumn : std::exception {
  explicit BadColumn(Index j) : column(j) {}
  const char* what() const noexcept override { return "unusable column"; }
  Index column;
};

// The columns can no longer be reached. A path then ends with the models that it has.
struct Unreachable : std::runtime_error {
  Unreachable() : std::runtime_error("the workers that hold `X` cannot be reached.") {}
};

}  // namespace sievepath
