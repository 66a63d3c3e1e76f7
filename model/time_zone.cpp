#include "model/time_zone.h"

#include <algorithm>
#include <cstdlib>

#include <absl/strings/ascii.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb {

absl::TimeZone LoadZone(const std::string& name) {
  // Abseil would treat any other name as the path of a file to open.
  const bool is_plain =
      !name.empty() && absl::ascii_isalpha(name[0]) && std::ranges::all_of(name, [](char c) {
        return absl::ascii_isalnum(c) || c == '/' || c == '_' || c == '+' || c == '-';
      });
  absl::TimeZone zone;
  if (!is_plain || !absl::LoadTimeZone(name, &zone))
    FailInput("there is no time zone {}; give an IANA name, such as Europe/Paris", Quoted(name));
  return zone;
}

std::string FormatTime(Micros time, const absl::TimeZone& zone) {
  // ISO 8601 has no seconds in an offset, which local mean time had. The instant stays exact.
  const int minutes = zone.At(absl::FromUnixMicros(time)).offset / 60;
  const Micros clock = time + (minutes * kMinute);
  if (zone == absl::UTCTimeZone() || !TimeRange().Contains(clock)) return FormatTime(time);
  std::string text = FormatTime(clock);
  text.back() = minutes < 0 ? '-' : '+';
  return text += fmt::format("{:02}:{:02}", std::abs(minutes) / 60, std::abs(minutes) % 60);
}

}  // namespace pastdb
