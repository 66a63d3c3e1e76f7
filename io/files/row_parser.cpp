#include "io/files/row_parser.h"

#include <algorithm>

#include "io/files/export_reader.h"

namespace pastdb::files {
namespace {

void AppendRow(const RowReader& row, const Layout& layout, EdgeBatch& rows) {
  if (layout.kind != TableKind::kLocations)
    rows.objects.AppendText(layout.object != kNoColumn ? row.cell(layout.object)
                                                       : layout.object_key);
  if (layout.time != kNoColumn) rows.times.push_back(row.time);
  if (layout.location != kNoColumn) {
    rows.locations.AppendText(row.cell(layout.location));
  } else {
    rows.locations.AppendWord(Type::kAbsent, 0);
  }
  if (layout.lat != kNoColumn) rows.points.push_back(row.point);
  for (std::size_t i = 0; i < layout.properties.size(); ++i) {
    const PropertyColumn& property = layout.properties[i];
    AppendProperty(row.value(property.column), property.reading, layout.value_dialect, layout.zone,
                   rows.properties[i].column);
  }
}

}  // namespace

ParsedChunk ParseChunk(const Chunk& chunk, const Layout& layout, bool skip_bad_rows) {
  if (layout.is_export) return ParseExportedChunk(chunk, layout);
  ParsedChunk parsed;
  for (const PropertyColumn& property : layout.properties)
    parsed.rows.properties.push_back({property.name, {}});
  const auto lines = static_cast<std::size_t>(std::ranges::count(chunk.text, '\n'));
  parsed.rows.objects.Reserve(lines);
  parsed.rows.times.reserve(lines);
  parsed.rows.locations.Reserve(lines);
  parsed.row_lines.reserve(lines);
  RowReader row(chunk, layout);
  while (row.Next()) {
    if (row.Check()) {
      AppendRow(row, layout, parsed.rows);
      parsed.row_lines.push_back(row.records().line());
      continue;
    }
    if (row.IsFiller()) continue;
    BadRow bad{row.records().line(), row.problem};
    if (const std::optional<std::string> alarm = row.Alarm()) {
      bad.problem += fmt::format(" ({})", *alarm);
    } else if (!skip_bad_rows) {
      bad.problem += "\n  --skip-bad-rows would report such rows and go on.";
    } else {
      const std::string_view text = row.records().text();
      parsed.bad_text.append(text).append(text.ends_with('\n') || text.ends_with('\r') ? "" : "\n");
      if (++parsed.bad_rows <= kBadRowsShown) parsed.first_bad_rows.push_back(std::move(bad));
      continue;
    }
    parsed.stopped_at = std::move(bad);
    break;
  }
  parsed.lines = row.records().lines();
  parsed.warnings = row.warnings;
  std::erase_if(parsed.rows.properties,
                [](const Field& field) { return field.column.AllOf(Type::kAbsent); });
  return parsed;
}

std::vector<TypeInference> InferFromChunk(const Chunk& chunk, const Layout& layout) {
  std::vector<TypeInference> inferences;
  for (const PropertyColumn& property : layout.properties) inferences.push_back(property.inference);
  RowReader row(chunk, layout);
  while (row.Next()) {
    if (!row.Check()) continue;
    for (std::size_t i = 0; i < inferences.size(); ++i)
      inferences[i].Add(row.value(layout.properties[i].column));
  }
  return inferences;
}

OrderInference InferDates(const Chunk& chunk, const Layout& layout) {
  OrderInference inference;
  RowReader row(chunk, layout);
  while (row.Next()) {
    if (row.records().cells().size() >= layout.least_cells) inference.Add(row.TimeText());
  }
  return inference;
}

}  // namespace pastdb::files
