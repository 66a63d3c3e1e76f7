#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/files/row_reader.h"
#include "model/graph_input.h"

// Lines are counted from 0 at the start of the chunk. Chunks may be parsed on any number of
// threads.
namespace pastdb::files {

struct BadRow {
  std::uint32_t line = 0;
  std::string problem;
};

struct ParsedChunk {
  EdgeBatch rows;  // Of a vertex table too, which has no times.
  Buffer<std::uint32_t> row_lines;
  std::uint32_t lines = 0;
  std::uint64_t bad_rows = 0;
  std::vector<BadRow> first_bad_rows;
  std::string bad_text;  // All those rows, as they were.
  std::optional<BadRow> stopped_at;
  Warnings warnings;
};

inline constexpr std::size_t kBadRowsShown = 5;

// It stops at a bad row that may not be skipped, and keeps the rows before it.
ParsedChunk ParseChunk(const Chunk& chunk, const Layout& layout, bool skip_bad_rows);

// The types that the good rows allow, for each of the layout's properties.
std::vector<TypeInference> InferFromChunk(const Chunk& chunk, const Layout& layout);

OrderInference InferDates(const Chunk& chunk, const Layout& layout);

}  // namespace pastdb::files
