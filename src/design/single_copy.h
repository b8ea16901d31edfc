// Single-precision copies of the columns in use. Iterations that only need to make progress run on
// these at half the memory traffic; certificates never do.
#pragma once

#include <memory>

#include "design/design.h"

namespace sievepath {

// A cache of columns of Z in single precision. Its products take only columns given to the last
// hold().
class SingleCopy {
 public:
  virtual ~SingleCopy() = default;

  // A copy for `design`, or null where it is sparse or too short to gain from one.
  static std::unique_ptr<SingleCopy> if_useful(const Design& design);

  // Makes `columns` available, if need be in place of others, and returns their products. Null if
  // they do not fit.
  virtual const Products* hold(const Columns& columns) = 0;
};

// Solvers that work in turn on one design share its copy. It may be null.
using SharedCopy = std::shared_ptr<SingleCopy>;

}  // namespace sievepath
