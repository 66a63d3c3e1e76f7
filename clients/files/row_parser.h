#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/files/layout.h"
#include "model/graph_input.h"

// Lines are counted from 0 at the start of the chunk. Chunks may be parsed on any number of
// threads.
namespace pastdb::files {

struct Chunk {
  std::string text;
  bool is_first = false;  // Of its file.
};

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
  std::optional<BadRow> stopped_at;
  ClockChanges clock_changes;
};

inline constexpr std::size_t kBadRowsShown = 5;

// It stops at a bad row that may not be skipped, and keeps the rows before it.
ParsedChunk ParseChunk(const Chunk& chunk, const Layout& layout, bool skip_bad_rows);

// The types that the good rows allow, for each of the layout's properties.
std::vector<TypeSurvey> SurveyChunk(const Chunk& chunk, const Layout& layout);

}  // namespace pastdb::files
