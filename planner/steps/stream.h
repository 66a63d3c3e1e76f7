#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/batch.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// The type of a pipeline's output, as far as it is known at planning time.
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

  // Whether these are rows that are known not to have the field.
  bool LacksField(std::string_view name) const;

  // The type of the field or property `name`.
  Stream Under(std::string_view name) const;

  // The result columns, with vertices shown as their keys. Empty if they are unknown.
  std::vector<Heading> Headings() const;

  Kind kind = Kind::kNothingYet;
  std::vector<Heading> fields;     // For edges and rows.
  std::optional<Labels> origin;    // For edges: the vertices that they were just reached from.
  std::vector<std::string> names;  // Replaces `fields` for rows whose types are unknown.
};

inline const Stream kUnknownStream{Stream::Kind::kUnknown};

// The common type of `a` and `b`.
Stream Either(const Stream& a, const Stream& b);

// "objects", for messages.
std::string_view NameOf(Stream::Kind kind);

}  // namespace pastdb::planner
