#include "io/tables/delimited_chunk.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.h"
#include "io/tables/dialect.h"

namespace pastdb::io {

const TableBatch* DelimitedChunk::NextBatch() {
  constexpr std::size_t kCellsInBatch = 2048;  // Few enough to stay in the nearest cache.
  const std::size_t width = info_.header.size();
  if (batch_.columns.empty()) {
    batch_.columns.resize(width);
    batch_.is_utf8 = IsUtf8(text_);
    if (is_first_ && info_.has_header) records_.Next();
  }
  row_texts_.resize(1 + (kCellsInBatch / width));
  batch_.Resize(row_texts_.size());
  batch_.defects.clear();
  const bool checks_every_row = info_.exported || !shape_.has_times;
  std::size_t row = 0;
  for (; row < row_texts_.size() && records_.Next(); ++row) {
    const TextRow cells = records_.cells();
    if (cells.size() != width || !records_.fault().empty() || checks_every_row) {
      if (auto defect = FindDefect()) batch_.defects.emplace(row, std::move(*defect));
    }
    for (std::size_t i = 0; i < width; ++i)
      batch_.columns[i][row] = i < cells.size() ? Cell::Untyped(cells[i]) : Cell();
    batch_.positions[row] = records_.line();
    row_texts_[row] = records_.text();
  }
  batch_.Resize(row);
  return row > 0 ? &batch_ : nullptr;
}

std::optional<RowDefect> DelimitedChunk::FindDefect() const {
  const TextRow cells = records_.cells();
  const std::size_t width = info_.header.size();
  const bool lacks_cells = cells.size() < shape_.least_cells;
  if (!records_.fault().empty()) return RowDefect{std::string(records_.fault()), {}, lacks_cells};
  if (info_.exported) {
    if (!batch_.is_utf8 && !IsUtf8(records_.text())) return RowDefect{"the row is not UTF-8"};
    if (cells.size() == width) return std::nullopt;
    return RowDefect{
        fmt::format("the row has {}, and not {}", CountOf(cells.size(), "cell"), width)};
  }
  if (lacks_cells) {
    return RowDefect{fmt::format("the row ends after {} of {} columns, at {}", cells.size(), width,
                                 Quoted(cells.back())),
                     cells.size(), true};
  }
  for (std::size_t i = width; i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    return RowDefect{
        fmt::format("{} is past the last of {} columns; put quotes round a cell that holds {}",
                    Quoted(cells[i]), width, Quoted({&info_.delimiter, 1})),
        i};
  }
  return RepeatsHeader(cells) ? std::optional(RowDefect()) : std::nullopt;
}

bool DelimitedChunk::RepeatsHeader(TextRow cells) const {
  const auto at = [](const auto& row, std::size_t i) {
    return i < row.size() ? std::string_view(row[i]) : std::string_view();
  };
  for (std::size_t i = 0; i < std::max(info_.header.size(), cells.size()); ++i) {
    if (at(cells, i) != at(info_.header.names(), i)) return false;
  }
  return info_.has_header;
}

RejectedRow DelimitedChunk::Inspect(const TableBatch& /*batch*/, std::size_t row) const {
  const std::string_view text = row_texts_[row];
  RejectedRow rejected{std::string(text)};
  if (!text.ends_with('\n') && !text.ends_with('\r')) rejected.text += '\n';
  RecordReader record(text, info_.delimiter);
  record.Next();
  if (const std::uint32_t breaks = record.breaks_in_quotes(); breaks > 0) {
    rejected.hazard = fmt::format("it has {} inside quotes, so look for a stray quote",
                                  CountOf(breaks, "line break"));
    return rejected;
  }
  const TextRow cells = record.cells();
  // A row for the key #7 that has a mistake is no comment.
  const bool is_full = cells.size() == info_.header.size() && cells.size() > 1 &&
                       !cells[1].empty() && std::ranges::any_of(text, IsDigit);
  rejected.is_filler = RepeatsHeader(cells) || (!is_full && IsDecoration(cells)) ||
                       shape_.preamble.contains(std::string(Trim(text)));
  const auto is_name = [&](std::string_view cell) {
    return !cell.empty() && std::ranges::count(info_.header.names(), cell) > 0;
  };
  if (std::ranges::count_if(cells, is_name) > 1)
    rejected.hazard = "it is the header of a file with other columns, so import those rows apart";
  return rejected;
}

}  // namespace pastdb::io
