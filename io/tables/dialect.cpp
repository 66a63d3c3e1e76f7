#include "io/tables/dialect.h"

#include <algorithm>
#include <bit>
#include <map>
#include <tuple>

#include "base/text.h"
#include "io/tables/header.h"
#include "io/values/spelled_time.h"

namespace pastdb::io {
namespace {

constexpr int kRowsLookedAt = 200;
constexpr std::size_t kLeastRolesOfAHeader = 2;

bool IsData(std::string_view cell) {
  const bool starts_as_date = cell.size() > 5 && IsDigit(cell[0]) && cell.find_first_of("/:-") <= 4;
  return starts_as_date || ParseDouble(cell).has_value() ||
         ParseSpelledTime(cell, DateOrder::kDayFirst).has_value();
}

bool IsNamedByOption(std::string_view cell, const ImportOptions& options) {
  return !cell.empty() && !ParseDouble(cell) &&
         std::ranges::count(
             std::initializer_list<std::string_view>{options.object, options.time, options.location,
                                                     options.lat, options.lon, options.point,
                                                     options.locations_key, options.objects_key},
             cell) > 0;
}

// How many column roles the cells seem to name.
std::size_t RolesIn(TextRow cells, const ImportOptions& options) {
  constexpr std::size_t kLongestName = 60;
  if (options.no_header) return 0;
  std::size_t given = 0;
  unsigned roles = 0;
  for (const std::string_view cell : cells) {
    if (cell.size() > kLongestName || IsData(cell)) continue;
    if (IsNamedByOption(cell, options)) {
      ++given;
    } else if (const auto role = LikelyRoleOf(cell)) {
      roles |= 1U << static_cast<unsigned>(*role);
    }
  }
  return given + static_cast<std::size_t>(std::popcount(roles));
}

std::size_t FilledIn(TextRow cells) {
  return cells.size() - static_cast<std::size_t>(std::ranges::count(cells, ""));
}

struct Evenness {
  std::size_t roles = 0;  // Named by the best header that is as wide as most rows.
  int rows = 0;           // Rows with the commonest number of cells, from 2 up.
  std::size_t cells = 0;
  int all_rows = 0;

  auto Rank() const { return std::tuple(roles, rows, cells); }
};

Evenness EvennessOf(std::string_view text, char delimiter, const ImportOptions& options) {
  constexpr int kRowsThatMayBeHeaders = 60;
  std::map<std::size_t, Evenness> by_cells;
  RecordReader rows(text, delimiter);
  int count = 0;
  for (; count < kRowsLookedAt && rows.Next(); ++count) {
    const TextRow cells = rows.cells();
    if (cells.size() < 2 || !rows.fault().empty()) continue;
    Evenness& these = by_cells[cells.size()];
    const bool may_be_header = count < kRowsThatMayBeHeaders && these.roles == 0;
    const std::size_t roles = may_be_header ? RolesIn(cells, options) : 0;
    these = {std::max(these.roles, roles >= kLeastRolesOfAHeader ? roles : 0), these.rows + 1,
             cells.size()};
  }
  Evenness best;
  for (auto [cells, these] : by_cells) {
    if (these.rows == 1 && count > 1) these.roles = 0;  // A title, most likely.
    if (these.Rank() > best.Rank()) best = these;
  }
  best.all_rows = count;
  return best;
}

std::optional<char> DeclaredDelimiter(std::string_view text) {
  if (text.starts_with('"')) text.remove_prefix(1);
  if (text.size() < 5 || AsciiLower(text.substr(0, 4)) != "sep=") return std::nullopt;
  const bool can_part = std::string_view("\"\r\n ").find(text[4]) == std::string_view::npos;
  return can_part ? std::optional(text[4]) : std::nullopt;
}

}  // namespace

bool StartsAsComment(std::string_view text) {
  return text.starts_with('#') || text.starts_with("//") || text.starts_with("```");
}

bool IsDecoration(TextRow cells) {
  const auto is_rule = [](std::string_view cell) {
    return cell.find_first_not_of("-=+:_* \x1A") == std::string_view::npos;
  };
  return StartsAsComment(cells[0]) ||
         (FilledIn(cells) == 1 && AsciiLower(cells[0].substr(0, 4)) == "sep=") ||
         std::ranges::all_of(cells, is_rule);
}

Dialect DetectDialect(std::string_view sample, TableKind kind, const ImportOptions& options) {
  if (const auto declared = DeclaredDelimiter(sample)) return {*declared};
  Dialect dialect;
  Evenness best;
  for (const char delimiter : {'\t', ';', ',', '|'}) {
    const Evenness evenness = EvennessOf(sample, delimiter, options);
    if (evenness.Rank() <= best.Rank()) continue;
    best = evenness;
    dialect.delimiter = delimiter;
  }
  const bool is_even =
      2 * best.rows > best.all_rows && (best.cells > 2 || kind != TableKind::kEdges);
  if (best.roles > 0 || (is_even && dialect.delimiter != ',')) return dialect;
  for (const std::size_t gap : {2, 1}) {
    Alignment alignment(sample, gap);
    const Evenness evenness = EvennessOf(alignment.WithTabs(sample), '\t', options);
    // Without a header to show it, the spaces may well be inside keys.
    const bool is_likely = evenness.roles > 0 || (!is_even && kind == TableKind::kEdges &&
                                                  evenness.cells > 2 && evenness.rows > best.rows);
    if (!is_likely || std::tie(evenness.roles, evenness.rows) <= std::tie(best.roles, best.rows))
      continue;
    best = evenness;
    dialect = {'\t', std::move(alignment)};
  }
  return dialect;
}

std::size_t PreambleOf(std::string_view sample, char delimiter, TableKind kind,
                       const ImportOptions& options) {
  const std::size_t width = EvennessOf(sample, delimiter, options).cells;
  std::optional<std::size_t> first_plain;  // The first row that is no title or comment.
  std::optional<std::size_t> header;
  bool header_is_row = false;
  std::size_t most_roles = kLeastRolesOfAHeader;
  RecordReader rows(sample, delimiter);
  for (int count = 0; count < kRowsLookedAt && rows.Next(); ++count) {
    const TextRow cells = rows.cells();
    const auto start = static_cast<std::size_t>(rows.text().data() - sample.data());
    const std::size_t filled = FilledIn(cells);
    const bool is_comment = IsDecoration(cells);
    const bool is_row =
        cells.size() >= width && 2 * filled > width && std::ranges::any_of(cells, IsData);
    if (const std::size_t roles = RolesIn(cells, options); roles >= most_roles) {
      // Keys such as "car" and "gate" make a row seem a header. The next such row is no better one.
      if (!is_row || !header_is_row) {
        header = start;
        header_is_row = is_row;
      }
      most_roles = roles + (is_comment ? 0 : 1);
    } else if (is_row && (filled > 2 || header || width <= 2)) {
      return header.value_or(first_plain.value_or(start));
    }
    const bool is_title =
        filled == 1 && width > 1 && (kind == TableKind::kEdges || cells.size() == 1);
    if (!first_plain && !is_comment && !is_title) first_plain = start;
  }
  return header.value_or(first_plain.value_or(0));
}

bool LooksLikeHeader(TextRow cells, TableKind kind, const ImportOptions& options) {
  if (options.no_header && (kind == TableKind::kEdges || options.edge_files.empty())) return false;
  // A time has a digit, and one that is missing should be reported.
  const auto time = kind == TableKind::kEdges ? ParseInteger(options.time) : std::nullopt;
  if (time && *time >= 1 && *time <= std::ssize(cells)) {
    const std::string_view cell = cells[*time - 1];
    return !cell.empty() && std::ranges::none_of(cell, IsDigit);
  }
  const auto is_name = [&](std::string_view cell) {
    return IsUsualName(cell, Role::kTime) || IsUsualName(cell, Role::kLat) ||
           IsNamedByOption(cell, options);
  };
  return std::ranges::any_of(cells, is_name) || std::ranges::none_of(cells, IsData);
}

}  // namespace pastdb::io
