#pragma once

#include <vector>

#include "model/column.h"

namespace pastdb::server {

// Converts a list of maps to one column for each name in any of them. Throws ErrorClass::kInput.
std::vector<Field> ColumnsOfRows(const List& rows);

}  // namespace pastdb::server
