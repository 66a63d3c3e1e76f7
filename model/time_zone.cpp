#include "model/time_zone.h"

#include <algorithm>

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

}  // namespace pastdb
