#pragma once

#include "io/import/row_parser.h"

// Reading back a table that `pastdb export` wrote. Nothing in it is guessed.
namespace pastdb::io {

// Gives the layout its roles and properties.
void FindExportedRoles(const ImportOptions& options, Layout& layout);

// Adds the current row to `parsed`, or sets `stopped_at`. A bad row of an export is never skipped.
void ParseExportedRow(const RowReader& row, const Layout& layout, ParsedChunk& parsed);

}  // namespace pastdb::io
