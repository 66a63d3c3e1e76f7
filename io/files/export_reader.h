#pragma once

#include "io/files/row_parser.h"

// Reading back a table that `pastdb export` wrote. Nothing in it is guessed.
namespace pastdb::files {

// What it is a table of, if `header` has an export's marker.
std::optional<TableKind> KindOfExport(Cells header);

// Gives the layout its roles and properties.
void FindExportedRoles(const ImportOptions& options, Layout& layout);

ParsedChunk ParseExportedChunk(const Chunk& chunk, const Layout& layout);

}  // namespace pastdb::files
