#include "io/import/row_parser.h"

#include <algorithm>

#include "io/import/export_reader.h"

namespace pastdb::io {
namespace {

void AppendRow(const RowReader& row, const Layout& layout, EdgeBatch& rows) {
  if (layout.object != kNoColumn) {
    const Cell& key = row.cell(layout.object);
    if (key.type() == Type::kInteger && layout.kind == TableKind::kEdges &&
        IsIntegerKey(key.word())) {
      rows.objects.AppendWord(Type::kInteger, key.word());
    } else {
      rows.objects.AppendText(row.text(layout.object));
    }
  } else if (layout.kind == TableKind::kEdges) {
    rows.objects.AppendText(layout.object_key);
  }
  if (layout.time != kNoColumn) rows.times.push_back(row.time);
  if (layout.location != kNoColumn) {
    rows.locations.AppendText(row.text(layout.location));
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

// Skips the row, or sets `stopped_at`.
void Reject(const RowReader& row, bool skip_bad_rows, ParsedChunk& parsed) {
  const RejectedRow rejected = row.Inspect();
  if (rejected.is_filler) return;
  BadRow bad{row.position(), row.problem};
  if (skip_bad_rows && rejected.hazard.empty()) {
    parsed.bad_text += rejected.text;
    if (++parsed.bad_rows <= kBadRowsShown) parsed.first_bad_rows.push_back(std::move(bad));
    return;
  }
  bad.problem += rejected.hazard.empty() ? "\n  --skip-bad-rows would report such rows and go on."
                                         : fmt::format(" ({})", rejected.hazard);
  parsed.stopped_at = std::move(bad);
}

}  // namespace

ParsedChunk ParseChunk(TableChunk& chunk, const Layout& layout, bool skip_bad_rows) {
  ParsedChunk parsed{.positions = chunk.CountPositions()};
  for (const PropertyColumn& property : layout.properties)
    parsed.rows.properties.push_back({property.name, {}});
  parsed.rows.objects.Reserve(parsed.positions);
  parsed.rows.times.reserve(parsed.positions);
  parsed.rows.locations.Reserve(parsed.positions);
  parsed.row_positions.reserve(parsed.positions);
  RowReader row(chunk, layout);
  while (!parsed.stopped_at && row.Next()) {
    if (layout.exported) {
      ParseExportedRow(row, layout, parsed);
    } else if (row.Check()) {
      AppendRow(row, layout, parsed.rows);
      parsed.row_positions.push_back(row.position());
    } else {
      Reject(row, skip_bad_rows, parsed);
    }
  }
  parsed.warnings = row.warnings;
  std::erase_if(parsed.rows.properties,
                [](const Field& field) { return field.column.AllOf(Type::kAbsent); });
  return parsed;
}

std::vector<TypeInference> InferChunkTypes(TableChunk& chunk, const Layout& layout) {
  std::vector<TypeInference> types;
  for (const PropertyColumn& property : layout.properties) types.push_back(property.inference);
  for (RowReader row(chunk, layout); row.Next();) {
    if (!row.Check()) continue;
    for (std::size_t i = 0; i < types.size(); ++i)
      types[i].Add(row.value(layout.properties[i].column));
  }
  return types;
}

OrderInference InferDateOrder(TableChunk& chunk, const Layout& layout) {
  OrderInference order;
  for (RowReader row(chunk, layout); row.Next();) {
    if (row.defect() == nullptr || !row.defect()->lacks_cells) order.Add(row.TimeText());
  }
  return order;
}

}  // namespace pastdb::io
