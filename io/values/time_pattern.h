#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "model/time.h"

namespace pastdb::io {

// A strftime pattern for reading times.
class TimePattern {
 public:
  // Fails on a pattern that would read some times wrongly, such as one with %p but no %I.
  explicit TimePattern(std::string_view pattern);

  std::optional<ParsedTime> Parse(std::string_view text) const;

 private:
  std::string in_abseil_;
  bool has_offset_ = false;
};

}  // namespace pastdb::io
