#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

namespace pastdb::io {

enum class Axis : std::uint8_t { kLat, kLon };

struct Degrees {
  double value = 0;
  std::optional<Axis> axis;  // Set if the text has N, S, E or W.
};

// 50,927 or 50.927° N or S 33° 51' 35.9". Its range is not checked.
std::optional<Degrees> ParseDegrees(std::string_view text);

// Whether `text` is well-known text of any geometry.
bool IsWkt(std::string_view text);

// The latitude and the longitude in one cell: POINT (6.9 50.9), or a pair such as 50.9, 6.9.
std::optional<std::pair<std::string_view, std::string_view>> SplitPoint(std::string_view text,
                                                                        Axis first_of_pair);

}  // namespace pastdb::io
