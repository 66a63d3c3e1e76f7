#include "model/units.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/error.h"
#include "base/text.h"

namespace pastdb {
namespace {

struct Unit {
  std::string_view name;
  double size;
};

constexpr auto kDurations = std::to_array<Unit>(
    {{"ms", 1000}, {"s", kSecond}, {"min", kMinute}, {"h", kHour}, {"d", kDay}});
constexpr auto kDistances = std::to_array<Unit>({{"m", 1}, {"km", 1000}, {"mi", 1609.344}});
constexpr auto kSpeeds = std::to_array<Unit>(
    {{"km/h", 1 / kKmhPerMetrePerSecond}, {"m/s", 1}, {"mph", 0.44704}, {"kn", 1852.0 / 3600}});
constexpr auto kSizes =
    std::to_array<Unit>({{"B", 1}, {"KiB", 1 << 10}, {"MiB", 1 << 20}, {"GiB", 1 << 30}});

double ParseAmount(std::string_view text, std::string_view what, std::span<const Unit> units,
                   std::string_view example) {
  const std::string_view amount = Trim(text);
  std::string names;
  for (const Unit& unit : units) {
    names += fmt::format("{}{}", names.empty() ? "" : ", ", unit.name);
    if (!amount.ends_with(unit.name)) continue;
    const auto number = ParseDouble(Trim(amount.substr(0, amount.size() - unit.name.size())));
    if (!number) continue;
    if (*number < 0) FailInput("{} cannot be negative, but is {}", what, Quoted(text));
    return *number * unit.size;
  }
  FailInput("{} needs a number and a unit ({}), such as '{}', but is {}", what, names, example,
            Quoted(text));
}

}  // namespace

Micros ParseDuration(std::string_view text, std::string_view what) {
  // Clamped to the whole time range: the meaning is the same, and adding it cannot overflow.
  constexpr auto kAllTime = static_cast<double>(kEndOfTime - kStartOfTime);
  return std::llround(std::min(ParseAmount(text, what, kDurations, "7h"), kAllTime));
}

double ParseMetres(std::string_view text, std::string_view what) {
  return std::min(ParseAmount(text, what, kDistances, "100m"), 1e15);
}

double ParseMetresPerSecond(std::string_view text, std::string_view what) {
  return std::min(ParseAmount(text, what, kSpeeds, "120km/h"), 1e15);
}

std::uint64_t ParseBytes(std::string_view text, std::string_view what) {
  return static_cast<std::uint64_t>(std::min(ParseAmount(text, what, kSizes, "2GiB"), 1e18));
}

std::string FormatDuration(Micros duration) {
  Unit best = kDurations.front();
  for (const Unit& unit : kDurations) {
    if (duration != 0 && duration % static_cast<Micros>(unit.size) == 0) best = unit;
  }
  return fmt::format("{}{}", static_cast<double>(duration) / best.size, best.name);
}

std::string FormatPoint(Space space, Point point) {
  const auto [first, second] = CoordinatesOf(space);
  return fmt::format("{},{}", point.*first.member, point.*second.member);
}

std::string FormatMetres(double metres) {
  return metres < 1000 ? fmt::format("{:.4g}m", metres) : fmt::format("{:.5g}km", metres / 1000);
}

std::string FormatBytes(std::uint64_t bytes) {
  Unit best = kSizes.front();
  for (const Unit& unit : kSizes) {
    if (static_cast<double>(bytes) >= unit.size) best = unit;
  }
  const bool is_whole = bytes % static_cast<std::uint64_t>(best.size) == 0;
  return fmt::format("{:.{}f} {}", static_cast<double>(bytes) / best.size, is_whole ? 0 : 1,
                     best.name);
}

}  // namespace pastdb
