#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "base/buffer.h"
#include "base/error.h"
#include "model/column.h"
#include "model/geometry.h"

// Edges and vertices as users give them: by key, not by id.
namespace pastdb {

// Every column has a cell for each edge, except that `points` may be empty.
struct EdgeBatch {
  Column objects;  // Text, or an integer that passes IsIntegerKey and stands for its decimal text.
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

// Each throws a RowError, or an Error for the batch as a whole, unless any database on that space
// could hold it.
void Validate(Space space, const EdgeBatch& batch);
void Validate(Space space, const VertexBatch& batch);

// A key that is spelled exactly like a raw point's is that point, so no two locations share a key.
std::optional<LocationId> AsRawPoint(Space space, std::string_view key);

// The key in a row of EdgeBatch::objects.
inline std::string ObjectKeyAt(const Column& objects, std::size_t row) {
  return ScalarText(objects.Get(row));
}

inline std::optional<Point> PointAt(const std::vector<std::optional<Point>>& points,
                                    std::size_t row) {
  return points.empty() ? std::nullopt : points[row];
}

// Turns bad input that `use(row)` throws into a RowError.
template <typename Use>
void ForEachRow(std::size_t size, Use use) {
  std::size_t row = 0;
  try {
    for (; row < size; ++row) use(row);
  } catch (const Error& error) {
    if (error.error_class() == ErrorClass::kInput) throw RowError(error, row);
    throw;
  }
}

// Names a streamed batch, so that it is stored once however often it is sent.
struct BatchId {
  std::string producer;  // Empty if it will not be sent again.
  std::uint64_t sequence = 0;
  std::uint64_t settled = 0;  // The producer will never again send a batch up to this one.
};

using StreamedRows = std::variant<EdgeBatch, VertexBatch>;

// What to do when edges give one location key several points.
enum class MovedLocations : std::uint8_t {
  kFirst,  // Keep the stored point, else the first.
  kSplit,  // Make a location for each point: KEY, KEY~2, ...
  kError,
};

// Names that results already use cannot be those of properties. Nor can names that start with '~',
// which Gremlin keeps for hidden keys. A plane refuses `lat` and `lon` too, as a likely mistake.
constexpr bool IsReservedForPoints(Space space, std::string_view name) {
  return IsCoordinate(space, name) || IsCoordinate(Space::kEarth, name);
}

constexpr bool IsReservedEdgeProperty(Space space, std::string_view name) {
  return name.empty() || name[0] == '~' || name == "object" || name == "time" ||
         name == "location" || IsReservedForPoints(space, name);
}

constexpr bool IsReservedVertexProperty(Space space, Label label, std::string_view name) {
  return name.empty() || name[0] == '~' || name == "key" ||
         (label == Label::kLocation && IsReservedForPoints(space, name));
}

}  // namespace pastdb
