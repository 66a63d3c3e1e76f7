#pragma once

#include <string>

#include <absl/time/time.h>

namespace pastdb {

// Loads a zone by its IANA name. Throws ErrorClass::kInput if there is none.
absl::TimeZone LoadZone(const std::string& name);

}  // namespace pastdb
