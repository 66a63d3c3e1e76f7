#include "model/ids.h"

#include <array>
#include <cmath>

#include <fmt/compile.h>
#include <xxhash.h>

#include "base/text.h"

namespace pastdb {
namespace {

// Converts between a raw point's integer steps and its coordinates.
struct StepScale {
  std::int64_t in_unit;
  std::int64_t to_zero_lat;
  std::int64_t to_zero_lon;
};

constexpr StepScale ScaleOf(Space space) {
  const auto in_unit =
      static_cast<std::int64_t>(space == Space::kEarth ? kStepsPerDegree : kStepsPerPlaneMetre);
  if (space == Space::kEarth) return {in_unit, 90 * in_unit, 180 * in_unit};
  const std::int64_t to_origin = static_cast<std::int64_t>(kPlaneReachMetres) * in_unit;
  return {in_unit, to_origin, to_origin};
}

char* WriteDecimal(std::int64_t steps, std::int64_t in_unit, char* out) {
  if (steps < 0) *out++ = '-';
  char* const dot = fmt::format_to(out, FMT_COMPILE("{}"), std::abs(steps) / in_unit);
  // The leading 1 preserves the fraction's leading zeros, and is then overwritten by the dot.
  char* const end = fmt::format_to(dot, FMT_COMPILE("{}"), in_unit + (std::abs(steps) % in_unit));
  *dot = '.';
  return end;
}

std::string_view TagOf(std::string_view key) {
  const std::size_t open = key.find('{');
  if (open == std::string_view::npos) return key;
  const std::size_t close = key.find('}', open);
  if (close == std::string_view::npos || close == open + 1) return key;
  return key.substr(open + 1, close - open - 1);
}

}  // namespace

std::string ShownId(Label label, std::string_view key) {
  return fmt::format("{}:{}", LabelName(label), key);
}

std::optional<VertexKey> ParseShownId(std::string_view id) {
  for (const Label label : {Label::kObject, Label::kLocation}) {
    const std::string prefix = ShownId(label, "");
    if (id.starts_with(prefix)) return VertexKey{label, std::string(id.substr(prefix.size()))};
  }
  return std::nullopt;
}

Slot SlotOfKey(std::string_view key) {
  const std::string_view tag = TagOf(key);
  if (const auto id = IdOfIntegerKey(tag)) return SlotOf(*id);
  return static_cast<Slot>(XXH3_64bits(tag.data(), tag.size()) % kSlotCount);
}

std::uint64_t IntegerKeyOf(ObjectId id) {
  const std::uint64_t ordinal = OrdinalOf(id);
  return (ordinal << kSlotBits) | ((SlotOf(id) - SlotRotation(ordinal)) % kSlotCount);
}

LocationId RawPointId(Space space, Point point) {
  const StepScale scale = ScaleOf(space);
  const auto steps = [&](double coordinate, std::int64_t to_zero) {
    return static_cast<LocationId>(std::llround(coordinate * static_cast<double>(scale.in_unit)) +
                                   to_zero);
  };
  return kRawPointBit | (steps(point.lat, scale.to_zero_lat) << 32) |
         steps(point.lon, scale.to_zero_lon);
}

Point PointOfRawId(Space space, LocationId id) {
  const StepScale scale = ScaleOf(space);
  const auto in_unit = static_cast<double>(scale.in_unit);
  return {static_cast<double>(LatitudeSteps(id) - scale.to_zero_lat) / in_unit,
          static_cast<double>(LongitudeSteps(id) - scale.to_zero_lon) / in_unit};
}

std::string RawPointKey(Space space, LocationId id) {
  const StepScale scale = ScaleOf(space);
  std::int64_t first = LatitudeSteps(id) - scale.to_zero_lat;
  std::int64_t second = LongitudeSteps(id) - scale.to_zero_lon;
  if (space == Space::kPlane) std::swap(first, second);
  std::array<char, sizeof "-10000000.00,-10000000.00"> text{};
  char* end = WriteDecimal(first, scale.in_unit, text.data());
  *end++ = ',';
  return {text.data(), WriteDecimal(second, scale.in_unit, end)};
}

std::optional<LocationId> ParseRawPointKey(Space space, std::string_view key) {
  const std::size_t comma = key.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const auto first = ParseDouble(key.substr(0, comma));
  const auto second = ParseDouble(key.substr(comma + 1));
  if (!first || !second) return std::nullopt;
  const Point point = PointOfCoordinates(space, *first, *second);
  return LiesOn(space, point) ? std::optional(RawPointId(space, point)) : std::nullopt;
}

}  // namespace pastdb
