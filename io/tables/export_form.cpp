#include "io/tables/export_form.h"

#include "base/error.h"
#include "base/text.h"
#include "io/bytes/stream.h"

namespace pastdb::io {
namespace {

std::optional<Instant> ExportedTime(std::string_view text) {
  const auto time = text.ends_with('Z') ? ParseIsoTime(text) : std::nullopt;
  return time ? std::optional(Instant{time->micros}) : std::nullopt;
}

// None for text.
std::optional<Value> PlainValueOf(std::string_view cell) {
  if (cell.empty()) return Value();
  if (cell == "true" || cell == "false") return cell == "true";
  if (const auto integer = ParseInteger(cell)) return *integer;
  if (const auto real = ParseDouble(cell)) return *real;
  if (const auto time = ExportedTime(cell)) return *time;
  return std::nullopt;
}

}  // namespace

std::string_view TableName(TableKind kind) {
  if (kind == TableKind::kEdges) return "edges";
  return kind == TableKind::kObjects ? "objects" : "locations";
}

std::string MarkerOf(Space space, TableKind kind) {
  return (space == Space::kEarth ? "~pastdb_" : "~pastdb_plane_") + std::string(TableName(kind));
}

std::optional<TableKind> KindOfMarker(std::string_view name) {
  if (!name.starts_with('~')) return std::nullopt;
  for (const TableKind kind : {TableKind::kEdges, TableKind::kObjects, TableKind::kLocations}) {
    if (name == MarkerOf(Space::kEarth, kind) || name == MarkerOf(Space::kPlane, kind)) return kind;
  }
  return std::nullopt;
}

std::optional<TableKind> KindOfExport(TextRow header) {
  for (const std::string_view name : header) {
    if (const std::optional<TableKind> kind = KindOfMarker(name)) return kind;
    if (name.starts_with("~pastdb_")) {
      FailInput("{} marks a kind of export that this pastdb does not know; use a newer one",
                Quoted(name));
    }
  }
  return std::nullopt;
}

std::string GuardedText(std::string_view text) {
  const bool is_at_risk = text.starts_with('\'') || text.starts_with(kByteOrderMark) ||
                          (StartsAsFormula(text) && !ParseDouble(text));
  return (is_at_risk ? "'" : "") + std::string(text);
}

std::string_view UnguardedText(std::string_view cell) {
  return cell.substr(cell.starts_with('\'') ? 1 : 0);
}

std::string CellOfValue(const Value& value) {
  const auto* text = value.If<std::string>();
  if (text == nullptr) return ScalarText(value);
  return PlainValueOf(*text) ? "'" + *text : GuardedText(*text);
}

Value ValueOfCell(std::string_view cell) {
  std::optional<Value> plain = PlainValueOf(cell);
  return plain ? std::move(*plain) : std::string(UnguardedText(cell));
}

bool IsExportedTime(std::string_view text) { return ExportedTime(text).has_value(); }

}  // namespace pastdb::io
