#pragma once

#include <string>
#include <vector>

#include "io/files/stream.h"

// JSON records as the rows of a table. An object inside one becomes columns such as `gps.lat`, and
// a GeoJSON point one column of WKT.
namespace pastdb::files {

// The names in the records of all of `json`, as they first come. With `only_start`, it looks at
// what has come so far, and leaves that to be read.
std::vector<std::string> JsonColumns(Stream& json, bool only_start, const std::string& name);

// Comma-separated, with a header. A record that is not JSON becomes a row of one cell.
StreamPtr JsonAsTable(StreamPtr json, std::vector<std::string> columns, const std::string& name);

}  // namespace pastdb::files
