#pragma once

#include <set>
#include <string>

#include "io/tables/records.h"
#include "io/tables/table_source.h"

namespace pastdb::io {

// What the rows of a delimited table are checked against, beyond its TableInfo.
struct RowShape {
  std::size_t least_cells = 0;     // Nameless columns at the end may be left out.
  bool has_times = true;           // Without a time, a repeated header would pass for a row.
  std::set<std::string> preamble;  // These lines come again where files were joined.
};

class DelimitedChunk : public TableChunk {
 public:
  DelimitedChunk(std::string text, bool is_first, const TableInfo& info, const RowShape& shape)
      : text_(std::move(text)), is_first_(is_first), info_(info), shape_(shape) {}

  const TableBatch* NextBatch() override;
  std::uint32_t CountPositions() const override { return LineBreaksIn(text_); }
  RejectedRow Inspect(const TableBatch& batch, std::size_t row) const override;

 private:
  std::optional<RowDefect> FindDefect() const;
  bool RepeatsHeader(TextRow cells) const;

  std::string text_;
  bool is_first_;
  const TableInfo& info_;
  const RowShape& shape_;
  RecordReader records_{text_, info_.delimiter};
  TableBatch batch_;
  std::vector<std::string_view> row_texts_;
};

}  // namespace pastdb::io
