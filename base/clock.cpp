#include "base/clock.h"

#include <chrono>

namespace pastdb {

Micros Now() {
  const auto since_1970 = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::microseconds>(since_1970).count();
}

}  // namespace pastdb
