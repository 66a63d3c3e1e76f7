#pragma once

#include <cstdint>

namespace pastdb {

// A duration, or an instant counted from 1970-01-01T00:00:00Z.
using Micros = std::int64_t;

inline constexpr Micros kSecond = 1'000'000;
inline constexpr Micros kMinute = 60 * kSecond;
inline constexpr Micros kHour = 60 * kMinute;
inline constexpr Micros kDay = 24 * kHour;

// Wall-clock time, which can jump backwards.
Micros Now();

}  // namespace pastdb
