#pragma once

#include <vector>

#include "model/column.h"

namespace pastdb::server {

// A list of maps as a column for each name in any of them. It fails as bad input.
std::vector<Field> ColumnsOfRows(const List& rows);

}  // namespace pastdb::server
