#include "io/import/sample.h"

#include <algorithm>

namespace pastdb::io {

std::string_view JoinTime(std::string_view date, std::string_view clock, std::string& joined) {
  for (const std::string_view midnight : {" 00:00:00", "T00:00:00", " 00:00", " 0:00"}) {
    if (date.ends_with(midnight)) date.remove_suffix(midnight.size());
  }
  // With no clock there is no time, though a date alone would pass for one.
  return clock.empty() ? clock : joined.assign(date).append(" ").append(clock);
}

Sample::Sample(TableChunk& first_rows) {
  constexpr std::size_t kRows = 1000;
  while (const TableBatch* batch = rows_.size() < kRows ? first_rows.NextBatch() : nullptr) {
    for (std::size_t row = 0; row < batch->size() && rows_.size() < kRows; ++row) {
      std::vector<std::string>& cells = rows_.emplace_back();
      for (const std::vector<Cell>& column : batch->columns)
        cells.push_back(column[row].ToString());
      while (!cells.empty() && batch->columns[cells.size() - 1][row].type() == Type::kAbsent)
        cells.pop_back();
    }
  }
}

std::vector<std::string> Sample::Of(std::size_t column, std::size_t clock) const {
  std::vector<std::string> cells;
  std::string joined;
  for (const std::vector<std::string>& row : rows_) {
    if (column >= row.size() || row[column].empty()) continue;
    cells.emplace_back(clock < row.size() ? JoinTime(row[column], row[clock], joined)
                                          : row[column]);
  }
  return cells;
}

bool Sample::MostAre(std::size_t column, bool (*test)(std::string_view)) const {
  const std::vector<std::string> cells = Of(column);
  return 2 * std::ranges::count_if(cells, test) > std::ssize(cells);
}

}  // namespace pastdb::io
