#pragma once

#include <absl/functional/function_ref.h>

#include "base/deadline.h"

namespace pastdb::cluster {

// For waits that a query must be able to give up, on something that has no timed wait, such as a
// mutex. False if the deadline comes first.
inline bool PollUntil(const Deadline& deadline, absl::FunctionRef<bool()> holds) {
  constexpr Micros kBetweenPolls = kSecond / 4000;
  for (; !holds(); Sleep(deadline.AtMost(kBetweenPolls))) {
    if (deadline.IsOver()) return false;
  }
  return true;
}

}  // namespace pastdb::cluster
