#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "model/geometry.h"
#include "model/time.h"

// Amounts with a unit, such as '7h' or '120km/h'. The parsers reject a bare or negative number and
// a unit of another kind. `what` names the setting or argument in the error message.
namespace pastdb {

Micros ParseDuration(std::string_view text, std::string_view what);
double ParseMetres(std::string_view text, std::string_view what);
double ParseMetresPerSecond(std::string_view text, std::string_view what);
std::uint64_t ParseBytes(std::string_view text, std::string_view what);

inline constexpr double kKmhPerMetrePerSecond = 3.6;

std::string FormatDuration(Micros duration);
std::string FormatPoint(Space space, Point point);
std::string FormatMetres(double metres);
std::string FormatBytes(std::uint64_t bytes);

}  // namespace pastdb
