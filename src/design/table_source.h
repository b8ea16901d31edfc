// A table as the source of a fit's columns.
#pragma once

#include "design/source.h"
#include "design/table.h"

namespace sievepath {

std::unique_ptr<Source> make_table_source(std::shared_ptr<const Table> table);

}  // namespace sievepath
