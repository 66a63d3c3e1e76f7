#include "io/values/time_pattern.h"

#include <algorithm>
#include <array>

#include <absl/time/time.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::io {
namespace {

struct Specifier {
  std::string_view name;
  std::string_view in_abseil;
  std::string_view fields;  // What it reads, as the letters of the plain specifiers.
};

// Abseil takes others too, such as %j and %Z, but ignores what they read. In its dialect %E4Y is
// exactly four digits, and %E*S has any fraction. Longer names come first.
constexpr auto kSpecifiers = std::to_array<Specifier>({
    {"S.%f", "%E*S", "S"},
    {":z", "%Ez", "z"},
    {"Y", "%E4Y", "Y"},
    {"y", "%y", "Y"},
    {"m", "%m", "m"},
    {"b", "%b", "m"},
    {"B", "%B", "m"},
    {"d", "%d", "d"},
    {"e", "%d", "d"},
    {"a", "%a", ""},
    {"A", "%A", ""},
    {"H", "%H", "H"},
    {"I", "%I", "HI"},
    {"p", "%p", "p"},
    {"M", "%M", "M"},
    {"S", "%E*S", "S"},
    {"f", "%E*f", "f"},
    {"z", "%Ez", "z"},
    {"F", "%E4Y-%m-%d", "Ymd"},
    {"D", "%m/%d/%y", "Ymd"},
    {"T", "%H:%M:%E*S", "HMS"},
    {"R", "%H:%M", "HM"},
    {"s", "%s", "YmdHMSz"},
    {"%", "%%", ""},
});

}  // namespace

TimePattern::TimePattern(std::string_view pattern) {
  const auto refuse = [&](std::string_view why) {
    FailInput("--time-format {} {}", Quoted(pattern), why);
  };
  std::string fields;
  for (std::string_view rest = pattern; !rest.empty();) {
    if (rest[0] != '%') {
      in_abseil_ += rest[0];
      rest.remove_prefix(1);
      continue;
    }
    rest.remove_prefix(rest.starts_with("%-") ? 2 : 1);
    const auto* found = std::ranges::find_if(
        kSpecifiers, [&](const Specifier& each) { return rest.starts_with(each.name); });
    if (found == kSpecifiers.end()) {
      refuse(fmt::format(
          "has %{}, which pastdb does not read; it reads %Y %y %m %b %B %d %e %a %A %H %I %p "
          "%M %S %f %z %F %D %T %R and %s",
          Printable(rest.substr(0, 1))));
    }
    if (fields.find_first_of(found->fields) != std::string::npos) {
      refuse(fmt::format("reads a field twice, at %{}; %m is the month, and %M the minute",
                         found->name));
    }
    in_abseil_ += found->in_abseil;
    fields += found->fields;
    rest.remove_prefix(found->name.size());
  }
  const auto has = [&](char field) { return fields.find(field) != std::string::npos; };
  if (!has('Y') || !has('m') || !has('d')) {
    refuse(
        "is not s, ms, us, ns, serial, day-first, month-first, year-first or a pattern with a "
        "year, month and day, such as '%d/%m/%Y %H:%M'");
  }
  if (has('I') != has('p')) refuse("needs both %I and %p for a 12-hour clock");
  has_offset_ = has('z') || pattern.ends_with('Z') ||
                pattern.find("UTC") != std::string_view::npos ||
                pattern.find("GMT") != std::string_view::npos;
}

std::optional<ParsedTime> TimePattern::Parse(std::string_view text) const {
  absl::Time time;
  if (!absl::ParseTime(in_abseil_, {text.data(), text.size()}, absl::UTCTimeZone(), &time, nullptr))
    return std::nullopt;
  const Micros micros = absl::ToUnixMicros(time);
  if (!TimeRange().Contains(micros)) return std::nullopt;
  return ParsedTime{micros, has_offset_};
}

}  // namespace pastdb::io
