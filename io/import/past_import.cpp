#include "io/import/past_import.h"

#include <algorithm>

#include <absl/strings/str_split.h>

#include "base/text.h"
#include "model/limits.h"

namespace pastdb::io {

// A line for each member.
std::string PastImport::Note() const {
  constexpr std::size_t kLongestText = limits::kReceiptNoteBytes / 3;
  const auto line = [](const std::string& text) { return Printable(text).substr(0, kLongestText); };
  return fmt::format("{}\n{}\n{}\n{}\n{}\n{}\n{}", is_undone ? "undone" : "stored", time, rows,
                     first_byte, readings, line(options), line(name));
}

PastImport PastImport::OfNote(std::string_view note) {
  constexpr std::size_t kLines = 7;
  std::vector<std::string> lines = absl::StrSplit(std::string(note), '\n');
  lines.resize(kLines);
  const auto number = [&](std::size_t line) { return ParseInteger(lines[line]).value_or(0); };
  return {lines[0] == "undone",
          std::clamp(number(1), kStartOfTime, kEndOfTime - 1),
          static_cast<std::uint64_t>(number(2)),
          static_cast<std::uint64_t>(number(3)),
          lines[4],
          lines[5],
          lines[6]};
}

std::string_view ReceiptPrefixOf(TableKind kind) {
  if (kind == TableKind::kEdges) return "E";
  return kind == TableKind::kObjects ? "O" : "L";
}

std::vector<std::pair<TableKind, PastImport>> PastImports(const IngestService& database) {
  std::vector<std::pair<TableKind, PastImport>> all;
  for (const TableKind kind : {TableKind::kLocations, TableKind::kObjects, TableKind::kEdges}) {
    for (const auto& [id, note] : database.Receipts(ReceiptPrefixOf(kind)))
      all.emplace_back(kind, PastImport::OfNote(note));
  }
  std::ranges::stable_sort(all, {}, [](const auto& each) {
    return std::tuple(each.second.time, each.first == TableKind::kEdges,
                      std::string_view(each.second.name));
  });
  return all;
}

}  // namespace pastdb::io
