#pragma once

#include <string>

#include <absl/time/time.h>

#include "model/time.h"

namespace pastdb {

// Loads a zone by its IANA name. Throws ErrorClass::kInput if there is none.
absl::TimeZone LoadZone(const std::string& name);

// As FormatTime, with the zone's clock and offset: 2024-03-01T08:30:00+01:00.
std::string FormatTime(Micros time, const absl::TimeZone& zone);

}  // namespace pastdb
