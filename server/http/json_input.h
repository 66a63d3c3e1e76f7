#pragma once

#include <string_view>
#include <vector>

#include "model/column.h"

// Both fail as bad input.
namespace pastdb::server {

Value ParseJson(std::string_view text);

// A list of maps as a column for each name in any of them.
std::vector<Field> ColumnsOfRows(const List& rows);

}  // namespace pastdb::server
