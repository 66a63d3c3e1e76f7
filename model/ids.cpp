#include "model/ids.h"

#include <cmath>

#include <fmt/core.h>
#include <xxhash.h>

#include "model/text.h"

namespace pastdb {
namespace {

constexpr std::uint64_t kIntegerKeyEnd = std::uint64_t{1} << 36;
constexpr std::size_t kIntegerKeyDigits = 11;
constexpr std::int64_t kEquatorSteps = 900'000'000;
constexpr std::int64_t kMeridianSteps = 1'800'000'000;

// Turns each block of 16,384 integer keys by its own amount, so that keys with a stride spread too.
Slot Rotation(std::uint64_t ordinal) {
  constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  return static_cast<Slot>((ordinal * kGoldenRatio) >> (64 - kSlotBits));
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

std::optional<ObjectId> IdOfIntegerKey(std::string_view key) {
  if (key.empty() || key.size() > kIntegerKeyDigits || (key[0] == '0' && key.size() > 1)) {
    return std::nullopt;
  }
  std::uint64_t number = 0;
  for (const char digit : key) {
    if (!IsDigit(digit)) return std::nullopt;
    number = number * 10 + static_cast<std::uint64_t>(digit - '0');
  }
  if (number >= kIntegerKeyEnd) return std::nullopt;
  const std::uint64_t ordinal = number >> kSlotBits;
  return MakeObjectId(static_cast<Slot>((number + Rotation(ordinal)) % kSlotCount), ordinal, false);
}

std::uint64_t IntegerKeyOf(ObjectId id) {
  const std::uint64_t ordinal = OrdinalOf(id);
  return (ordinal << kSlotBits) | ((SlotOf(id) - Rotation(ordinal)) % kSlotCount);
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
  const Point point = PointOfRawId(id);
  return fmt::format("{:.7f},{:.7f}", point.lat, point.lon);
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
