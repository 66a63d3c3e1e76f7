#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "model/column.h"
#include "pastdb/client/row.h"
#include "protocol/pastdb.pb.h"

namespace pastdb::client::internal {

// An edge, an object or a location, in the caller's memory.
struct Row {
  wire::Table::Kind kind;
  std::string_view key;  // The vertex's key, or the key of the edge's object.
  Time time;
  std::optional<std::string_view> location;
  std::optional<Point> point;
  std::span<const Property> properties;
};

// Throws an input error for a row that the server would refuse in any batch. Returns the total size
// of the row's texts.
std::size_t CheckRow(const Row& row);

// Rows of one kind, column by column.
class TableBuilder {
 public:
  TableBuilder();

  bool empty() const { return rows_ == 0; }

  // Whether the row can join this batch. Any row fits an empty batch.
  bool Fits(const Row& row, std::size_t text_bytes) const;

  void Append(const Row& row, std::size_t text_bytes);

  // Moves the rows out.
  void Finish(wire::Table& table);

 private:
  // The columns that come before the properties.
  enum Role : std::uint8_t { kKey, kTime, kLocation, kLat, kLon, kRoles };

  void AppendCells(const Row& row);
  std::size_t FindProperty(std::string_view name, std::size_t likely);

  // The column, padded with absent cells up to the row being appended.
  Column& Padded(std::size_t column);

  wire::Table::Kind kind_ = wire::Table::EDGES;
  std::vector<Field> fields_;  // A column that no row uses is empty.
  std::size_t rows_ = 0;
  std::size_t text_bytes_ = 0;
  std::size_t name_bytes_ = 0;
};

// A map for each row.
List RowsOf(const wire::Table& table);

}  // namespace pastdb::client::internal
