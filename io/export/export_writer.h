#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/tables/options.h"
#include "model/graph_input.h"

namespace pastdb::io {

enum class ExportFormat : std::uint8_t { kCsv, kJsonLines, kGeoJson };

// Streams one table of an export. See export_form.h.
class ExportWriter {
 public:
  using Output = std::function<void(std::string_view)>;

  // Only CSV needs `properties` beforehand. For a terminal, it shows control characters as escapes.
  ExportWriter(Space space, TableKind kind, ExportFormat format,
               std::vector<std::string> properties, bool on_terminal, Output output);

  void Write(const EdgeBatch& edges);
  void Write(const VertexBatch& vertices);
  void Finish();

  std::uint64_t rows() const { return rows_; }

  // Whether the table has more columns, or a longer row, than `import` takes.
  bool is_oversized() const { return is_oversized_; }

 private:
  struct Table {
    std::vector<std::pair<std::string_view, const Column*>> leading;  // Keys and the time.
    const std::vector<std::optional<Point>>& points;
    const std::vector<Field>& properties;
  };

  void WriteTable(const Table& table, std::size_t rows);
  void AppendCsv(const Table& table, std::span<const Column* const> properties, std::size_t row,
                 std::string& out) const;
  void AppendCsvCell(std::string_view cell, std::string& out) const;
  void AppendJsonRow(const Table& table, std::size_t row, std::string& out) const;

  Space space_;
  TableKind kind_;
  ExportFormat format_;
  std::vector<std::string> properties_;
  bool on_terminal_;
  Output output_;
  std::string marker_;
  std::atomic<bool> is_oversized_ = false;
  std::uint64_t rows_ = 0;
};

}  // namespace pastdb::io
