#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <absl/time/time.h>

#include "model/time.h"

namespace pastdb::io {

// Clock readings that a change to or from summer time makes ambiguous or impossible.
struct ClockChanges {
  std::uint64_t repeated = 0;
  std::uint64_t skipped = 0;
};

// The zone of times that carry no offset.
class TimeZone {
 public:
  TimeZone() = default;

  // An IANA name, or empty for UTC.
  explicit TimeZone(const std::string& name);

  std::string name() const { return zone_.name(); }

  // A repeated hour reads as its first pass, and a skipped one moves forward. None if the instant
  // falls outside the years 1 to 9999.
  std::optional<Micros> Resolve(ParsedTime time, ClockChanges& changes) const {
    return time.has_offset || is_utc_ ? time.micros : FromClock(time.micros, changes);
  }

 private:
  std::optional<Micros> FromClock(Micros clock, ClockChanges& changes) const;

  bool is_utc_ = true;
  absl::TimeZone zone_;
};

}  // namespace pastdb::io
