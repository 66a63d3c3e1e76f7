#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "io/bytes/stream.h"

namespace pastdb::io {

// Columns that are set apart by spaces, as reports and logs print them.
class Alignment {
 public:
  // It takes `least_gap` spaces to end a cell. Where cells are empty, the others find their columns
  // by lying under those of the first full line of `sample`.
  Alignment(std::string_view sample, std::size_t least_gap);

  // The same lines, with tabs.
  std::string WithTabs(std::string_view lines) const;

 private:
  struct Cell {
    std::string_view text;
    std::size_t from = 0;  // In characters.
    std::size_t to = 0;
  };

  std::vector<Cell> CellsOf(std::string_view line) const;
  std::vector<std::string_view> InColumns(const std::vector<Cell>& cells) const;

  std::size_t least_gap_;
  std::vector<Cell> columns_;  // Without their text.
};

StreamPtr AlignedAsTabs(StreamPtr source, Alignment alignment);

}  // namespace pastdb::io
