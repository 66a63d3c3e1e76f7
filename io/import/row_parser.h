#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/import/row_reader.h"
#include "model/graph_input.h"

// The passes of an import over one chunk. Different chunks may be on different threads. Positions
// are counted from 0 at the start of the chunk.
namespace pastdb::io {

struct BadRow {
  std::uint32_t position = 0;
  std::string problem;
};

struct ParsedChunk {
  EdgeBatch rows;  // Also for a vertex table, whose `times` stay empty.
  Buffer<std::uint32_t> row_positions;
  std::uint32_t positions = 0;
  std::uint64_t bad_rows = 0;
  std::vector<BadRow> first_bad_rows;
  std::string bad_text;  // All the skipped rows, for --save-bad-rows.
  std::optional<BadRow> stopped_at;
  ValueWarnings warnings;
};

inline constexpr std::size_t kBadRowsShown = 5;

// Stops at a bad row that may not be skipped, and keeps the rows before it.
ParsedChunk ParseChunk(TableChunk& chunk, const Layout& layout, bool skip_bad_rows);

// For each of the layout's properties, the types that the good rows allow.
std::vector<TypeInference> InferChunkTypes(TableChunk& chunk, const Layout& layout);

OrderInference InferDateOrder(TableChunk& chunk, const Layout& layout);

}  // namespace pastdb::io
