#pragma once

#include <string>
#include <vector>

#include "io/tables/text_source.h"

namespace pastdb::io {

// The names of the columns in all of a file's records, in order of first appearance. For a pipe it
// looks only at the records that have arrived, and leaves them unread.
std::vector<std::string> JsonColumns(const TextInput& file, const std::string& name);

// A row for each JSON record. The content is the rows written as CSV, so a list that has gained
// records has grown, although its closing bracket has moved.
std::unique_ptr<TableSource> OpenJson(TextInput file, const std::string& name,
                                      const std::vector<std::string>& columns);

}  // namespace pastdb::io
