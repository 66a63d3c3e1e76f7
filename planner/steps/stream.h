#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/batch.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// What a pipeline gives, as far as can be told before it runs.
struct Stream {
  enum class Kind : std::uint8_t {
    kNothingYet,
    kObjects,
    kLocations,
    kVertices,
    kEdges,
    kRows,
    kMaps,
    kScalars,
    kTimes,
    kUnknown,
  };

  static Stream Of(Labels labels);

  bool HasVertices() const { return kind >= Kind::kObjects && kind <= Kind::kVertices; }
  bool MayHaveMaps() const {
    return kind == Kind::kRows || kind == Kind::kMaps || kind == Kind::kUnknown;
  }
  bool MayBe(Kind wanted) const;

  Type TypeOf(std::string_view name) const;

  // The values under a name.
  Stream Under(std::string_view name) const;

  // Of its results, with vertices as their keys. None if they are not known.
  std::vector<Heading> Headings() const;

  Kind kind = Kind::kNothingYet;
  std::vector<Heading> fields;     // Of edges and rows.
  std::optional<Labels> origin;    // Of edges: the vertices that they have just been reached from.
  std::vector<std::string> names;  // In the place of `fields`, for rows that may hold anything.
};

inline const Stream kUnknownStream{Stream::Kind::kUnknown};

// What comes of either.
Stream Either(const Stream& a, const Stream& b);

// "objects", for messages.
std::string_view NameOf(Stream::Kind kind);

}  // namespace pastdb::planner
