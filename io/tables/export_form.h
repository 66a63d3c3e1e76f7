#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "io/tables/options.h"
#include "io/tables/records.h"
#include "model/value.h"

// What `pastdb export` writes, and `import` reads back exactly. Such a table has a last column with
// no values, whose name says what it is a table of. Each cell shows its own type. Text that could
// pass for anything else has an apostrophe in front, as in a spreadsheet.
namespace pastdb::io {

std::string_view TableName(TableKind kind);

// ~pastdb_edges, ~pastdb_plane_edges, and so on. No property can be called so.
std::string MarkerOf(Space space, TableKind kind);
std::optional<TableKind> KindOfMarker(std::string_view name);

// The kind of table, if `header` has a marker.
std::optional<TableKind> KindOfExport(TextRow header);

// For a key or a name, which is known to be text.
std::string GuardedText(std::string_view text);
std::string_view UnguardedText(std::string_view cell);

std::string CellOfValue(const Value& value);
Value ValueOfCell(std::string_view cell);

// In JSON a time is a string, so text that looks like one is written with an escape.
bool IsExportedTime(std::string_view text);

}  // namespace pastdb::io
