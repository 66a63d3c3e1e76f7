#include "io/tables/table_source.h"

#include "io/tables/records.h"

namespace pastdb::io {

void TableBatch::Resize(std::size_t rows) {
  for (std::vector<Cell>& column : columns) column.resize(rows);
  positions.resize(rows);
}

RejectedRow TableChunk::Inspect(const TableBatch& batch, std::size_t row) const {
  const RowDefect* defect = batch.DefectOf(row);
  RejectedRow rejected;
  for (const std::vector<Cell>& column : batch.columns) {
    if (defect != nullptr && defect->lacks_cells && column[row].type() == Type::kAbsent) break;
    if (&column != batch.columns.data()) rejected.text += ',';
    AppendCell(column[row].ToString(), ',', rejected.text);
  }
  rejected.text += '\n';
  return rejected;
}

}  // namespace pastdb::io
