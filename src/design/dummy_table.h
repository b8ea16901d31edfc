// A sparse matrix of dummies, recognized as the table that it was made from.
// See ALGORITHMS.md, "Tables".
#pragma once

#include <memory>

#include "design/table.h"

namespace sievepath {

// Null unless the columns fall into a few runs, within each of which no two share a row.
std::shared_ptr<const Table> table_of_dummies(const Data& sparse);

}  // namespace sievepath
