#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "model/buffer.h"
#include "model/column.h"
#include "model/error.h"
#include "model/geometry.h"

// Edges and vertices as users give them: by key, not by id.
namespace pastdb {

// Every column has a cell for each edge, except that `points` may be empty.
struct EdgeBatch {
  Column objects;  // Text.
  Buffer<Micros> times;
  Column locations;  // Text, or absent where the location is the raw point in `points`.
  std::vector<std::optional<Point>> points;
  std::vector<Field> properties;

  std::size_t size() const { return times.size(); }
};

// Creates or updates vertices. An absent cell, or no point, leaves what is stored.
struct VertexBatch {
  Label label = Label::kObject;
  Column keys;                               // Text.
  std::vector<std::optional<Point>> points;  // Locations only; may be empty.
  std::vector<Field> properties;

  std::size_t size() const { return keys.size(); }
};

// A batch was refused because of one of its rows.
class RowError : public Error {
 public:
  RowError(const Error& cause, std::size_t row) : Error(cause), row_(row) {}

  std::size_t row() const { return row_; }

 private:
  std::size_t row_;
};

// What to do when edges give one location key several points.
enum class MovedLocations : std::uint8_t {
  kFirst,  // Keep the stored point, else the first.
  kSplit,  // Make a location for each point: KEY, KEY~2, ...
  kError,
};

// Names that results already use cannot be those of properties. Nor can names that start with '~',
// which Gremlin keeps for hidden keys.
constexpr bool IsReservedEdgeProperty(std::string_view name) {
  return name.empty() || name[0] == '~' || name == "object" || name == "time" ||
         name == "location" || name == "lat" || name == "lon";
}

constexpr bool IsReservedVertexProperty(Label label, std::string_view name) {
  return name.empty() || name[0] == '~' || name == "key" ||
         (label == Label::kLocation && (name == "lat" || name == "lon"));
}

}  // namespace pastdb
