#include "io/files/sample.h"

#include <algorithm>

namespace pastdb::files {

std::string_view JoinTime(std::string_view date, std::string_view clock, std::string& joined) {
  for (const std::string_view midnight : {" 00:00:00", "T00:00:00", " 00:00", " 0:00"}) {
    if (date.ends_with(midnight)) date.remove_suffix(midnight.size());
  }
  // With no clock there is no time, though a date alone would pass for one.
  return clock.empty() ? clock : joined.assign(date).append(" ").append(clock);
}

Sample::Sample(RecordReader rows) {
  constexpr std::size_t kRows = 1000;
  while (rows_.size() < kRows && rows.Next())
    rows_.emplace_back(rows.cells().begin(), rows.cells().end());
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

}  // namespace pastdb::files
