#pragma once

#include <string>

#include <absl/time/time.h>

namespace pastdb {

// By its IANA name. Fails as bad input.
absl::TimeZone LoadZone(const std::string& name);

}  // namespace pastdb
