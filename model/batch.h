#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/buffer.h"
#include "model/column.h"

namespace pastdb {

// Large enough to amortize a call, and small enough to stay in the CPU cache.
inline constexpr std::size_t kBatchRows = 4096;

// A batch also ends once it has this much text, so that wide rows cost no more memory than others.
inline constexpr std::size_t kBatchBytes = 1 << 20;

enum class Shape : std::uint8_t {
  kValues,  // One unnamed field.
  kEdges,   // object, time, location, and the properties that the query needs.
  kRows,    // A map for each traverser, with the fields as its keys.
  kPlan,    // One unnamed field, which holds the map of explain() or profile().
};

// The state that a traverser carries besides its value, and that its descendants inherit. Most
// operators just pass it through Take and Append.
struct Lineage {
  // How many equal traversers each row stands for. Empty means one each.
  Buffer<std::uint64_t> bulks;
  // In a nested traversal, each row's parent row in the outer batch. Non-decreasing.
  Buffer<RowIndex> parents;
  // The as() labels, the path and the loop counters. A cell may be absent.
  std::vector<Field> labels;

  std::uint64_t bulk(std::size_t row) const { return bulks.empty() ? 1 : bulks[row]; }
  Lineage Take(Rows rows) const;

  // Null if there is no such label.
  const Column* Find(std::string_view name) const;
  void Set(std::string_view name, Column column);
  void Erase(std::string_view name);
};

// Bulks saturate at this value. Saturation is an error only when the bulk is counted.
inline constexpr std::uint64_t kSaturatedBulk = ~std::uint64_t{0};

constexpr std::uint64_t BulkSum(std::uint64_t a, std::uint64_t b) {
  return __builtin_add_overflow(a, b, &a) ? kSaturatedBulk : a;
}
constexpr std::uint64_t BulkProduct(std::uint64_t a, std::uint64_t b) {
  return __builtin_mul_overflow(a, b, &a) ? kSaturatedBulk : a;
}

// Throws if `bulk` does not fit a signed integer.
std::int64_t CountOfBulk(std::uint64_t bulk);

// Traversers, column by column. The batches of one stream have one shape and the same fields.
struct Batch {
  Shape shape = Shape::kValues;
  std::vector<Field> fields;
  Lineage lineage;

  static Batch OfValues(Column values, Lineage lineage = {});

  std::size_t size() const { return fields.empty() ? 0 : fields.front().column.size(); }
  bool empty() const { return size() == 0; }
  std::size_t MemoryBytes() const;

  // The size of the fields' texts and collections, with a shared one counted for each cell.
  std::size_t PayloadBytes() const;

  const Column& values() const { return fields.front().column; }

  // Null if there is no such field.
  const Column* Find(std::string_view name) const;

  // An edge or a row becomes a map of the cells that are not absent.
  Value Get(std::size_t row) const;

  // Each traverser as one cell: an edge as a Compound, and a row as a map.
  Column AsColumn() const;
  void BecomeValues();

  Batch Take(Rows rows) const;

  // If the batches differ in shape or fields, the result has Shape::kValues.
  void Append(const Batch& more);
};

// A result column's name and type, as known at planning time.
struct Heading {
  std::string name;           // Empty in Shape::kValues.
  Type type = Type::kAbsent;  // kAbsent unless all present cells are known to have one type.
};

// Distinguishes duplicate edges: those equal in object, time and location. Never shown to users.
inline constexpr std::string_view kRankField = "~rank";

// The label that holds a traverser's path.
inline constexpr std::string_view kPathLabel = "~path";

// With QueryOptions::with_places, the label that holds a list of the locations of a trip's edges.
inline constexpr std::string_view kLineLabel = "~line";

// The longitude and latitude of each location in a result, or the result's GeoJSON geometry.
inline constexpr std::string_view kPlacesField = "~places";

}  // namespace pastdb
