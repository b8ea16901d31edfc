// A table as the source of a fit's columns.
#pragma once

#include "design/source.h"
#include "design/table.h"

namespace sievepath {

// `table` must outlive the source.
std::unique_ptr<Source> make_table_source(const Table& table);

}  // namespace sievepath
