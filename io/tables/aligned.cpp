#include "io/tables/aligned.h"

#include <algorithm>
#include <map>

#include "base/text.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

// Each with its line end.
template <typename Visit>
void ForEachLine(std::string_view text, Visit visit) {
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    const std::string_view end = text.substr(line.size(), 1);
    visit(line, end);
    text.remove_prefix(line.size() + end.size());
  }
}

std::size_t CharactersIn(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }));
}

// One space between a date and its time of day does not separate cells.
bool ContinuesTime(std::string_view before, std::string_view after) {
  const bool is_clock = after.size() > 3 && IsDigit(after[0]) && after.find(':') <= 2;
  if (is_clock)
    return IsDigit(before[0]) && before.find_first_of("-/.") <= 4 &&
           before.find(':') == std::string_view::npos;
  return (after == "AM" || after == "PM") && before.find(':') != std::string_view::npos;
}

class AlignedLines : public Filter {
 public:
  AlignedLines(StreamPtr source, Alignment alignment)
      : Filter(std::move(source)), alignment_(std::move(alignment)) {}

 private:
  void Convert(std::string& in, bool is_last, std::string& out) override {
    const bool takes_all = is_last || in.size() > limits::kRowBytes;
    std::size_t whole = in.find_last_of("\r\n") + 1;
    if (whole == 0 && takes_all) whole = in.size();
    out += alignment_.WithTabs(std::string_view(in).substr(0, whole));
    in.erase(0, whole);
  }

  Alignment alignment_;
};

}  // namespace

Alignment::Alignment(std::string_view sample, std::size_t least_gap) : least_gap_(least_gap) {
  std::map<std::size_t, std::pair<int, std::vector<Cell>>> by_count;
  ForEachLine(sample, [&](std::string_view line, std::string_view /*end*/) {
    std::vector<Cell> cells = CellsOf(line);
    if (cells.size() < 2) return;
    auto& [count, first] = by_count[cells.size()];
    if (count++ == 0) first = std::move(cells);
  });
  // A title may have more words than the table has columns, but it comes only once.
  for (auto& [cells, seen] : by_count) {
    if (seen.first > 1 || columns_.empty()) columns_ = std::move(seen.second);
  }
  for (Cell& column : columns_) column.text = {};
}

std::vector<Alignment::Cell> Alignment::CellsOf(std::string_view line) const {
  const std::string gap(least_gap_, ' ');
  std::vector<Cell> cells;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = line.find_first_not_of(' ', done)) != std::string_view::npos;) {
    const std::size_t closing = line[at] == '"' ? line.find("\" ", at + 1) : at;
    const std::size_t end = std::min(line.find(gap, closing), line.find_last_not_of(' ') + 1);
    const std::string_view text = line.substr(at, end - at);
    const std::size_t from = (cells.empty() ? 0 : cells.back().to) + at - done;
    if (!cells.empty() && at == done + 1 && ContinuesTime(cells.back().text, text)) {
      cells.back().text = {cells.back().text.begin(), text.end()};
    } else {
      cells.push_back({text, from});
    }
    cells.back().to = from + CharactersIn(text);
    done = end;
  }
  return cells;
}

std::vector<std::string_view> Alignment::InColumns(const std::vector<Cell>& cells) const {
  std::vector<std::string_view> placed(columns_.size());
  bool fits = cells.size() > 1 && cells.size() < columns_.size();
  for (std::size_t i = 0; fits && i < cells.size(); ++i) {
    const auto is_under = [&](const Cell& column) {
      return cells[i].from < column.to && column.from < cells[i].to;
    };
    const auto column =
        static_cast<std::size_t>(std::ranges::find_if(columns_, is_under) - columns_.begin());
    fits = std::ranges::count_if(columns_, is_under) == 1 && placed[column].empty() &&
           (cells[i].from == columns_[column].from || cells[i].to == columns_[column].to);
    if (fits) placed[column] = cells[i].text;
  }
  if (fits) return placed;
  placed.clear();
  for (const Cell& cell : cells) placed.push_back(cell.text);
  return placed;
}

std::string Alignment::WithTabs(std::string_view lines) const {
  std::string out;
  ForEachLine(lines, [&](std::string_view line, std::string_view end) {
    for (std::string_view tab; const std::string_view cell : InColumns(CellsOf(line)))
      out.append(std::exchange(tab, "\t")).append(cell);
    out += end;
  });
  return out;
}

StreamPtr AlignedAsTabs(StreamPtr source, Alignment alignment) {
  return std::make_unique<AlignedLines>(std::move(source), std::move(alignment));
}

}  // namespace pastdb::io
