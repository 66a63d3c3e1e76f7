#include "model/ids.h"

#include <array>
#include <cmath>

#include <fmt/compile.h>
#include <xxhash.h>

#include "model/text.h"

namespace pastdb {
namespace {

constexpr std::int64_t kEquatorSteps = 900'000'000;
constexpr std::int64_t kMeridianSteps = 1'800'000'000;

char* WriteDegrees(std::int64_t steps, char* out) {
  constexpr auto kDegree = static_cast<std::int64_t>(kStepsPerDegree);
  if (steps < 0) *out++ = '-';
  char* const dot = fmt::format_to(out, FMT_COMPILE("{}"), std::abs(steps) / kDegree);
  // A leading 1 keeps the zeros, and makes way for the dot.
  char* const end = fmt::format_to(dot, FMT_COMPILE("{}"), kDegree + (std::abs(steps) % kDegree));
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

Slot SlotOfKey(std::string_view key) {
  const std::string_view tag = TagOf(key);
  if (const auto id = IdOfIntegerKey(tag)) return SlotOf(*id);
  return static_cast<Slot>(XXH3_64bits(tag.data(), tag.size()) % kSlotCount);
}

std::uint64_t IntegerKeyOf(ObjectId id) {
  const std::uint64_t ordinal = OrdinalOf(id);
  return (ordinal << kSlotBits) | ((SlotOf(id) - SlotRotation(ordinal)) % kSlotCount);
}

LocationId RawPointId(Point point) {
  const auto lat =
      static_cast<LocationId>(std::llround(point.lat * kStepsPerDegree) + kEquatorSteps);
  const auto lon =
      static_cast<LocationId>(std::llround(point.lon * kStepsPerDegree) + kMeridianSteps);
  return kRawPointBit | (lat << 32) | lon;
}

Point PointOfRawId(LocationId id) {
  return {static_cast<double>(LatitudeSteps(id) - kEquatorSteps) / kStepsPerDegree,
          static_cast<double>(LongitudeSteps(id) - kMeridianSteps) / kStepsPerDegree};
}

std::string RawPointKey(LocationId id) {
  std::array<char, sizeof "-90.0000000,-180.0000000"> text{};
  char* end = WriteDegrees(LatitudeSteps(id) - kEquatorSteps, text.data());
  *end++ = ',';
  return {text.data(), WriteDegrees(LongitudeSteps(id) - kMeridianSteps, end)};
}

std::optional<LocationId> ParseRawPointKey(std::string_view key) {
  const std::size_t comma = key.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  const auto lat = ParseDouble(key.substr(0, comma));
  const auto lon = ParseDouble(key.substr(comma + 1));
  if (!lat || !lon || !Point{*lat, *lon}.valid()) return std::nullopt;
  return RawPointId({*lat, *lon});
}

}  // namespace pastdb
