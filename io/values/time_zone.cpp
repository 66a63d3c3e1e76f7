#include "io/values/time_zone.h"

#include "model/time_zone.h"

namespace pastdb::io {

TimeZone::TimeZone(const std::string& name)
    : is_utc_(name.empty() || name == "UTC" || name == "Etc/UTC") {
  if (!is_utc_) zone_ = LoadZone(name);
}

std::optional<Micros> TimeZone::FromClock(Micros clock, ClockChanges& changes) const {
  const std::int64_t seconds = FloorDivide(clock, kSecond);
  const absl::TimeZone::TimeInfo found = zone_.At(absl::CivilSecond(1970) + seconds);
  if (found.kind == absl::TimeZone::TimeInfo::REPEATED) ++changes.repeated;
  if (found.kind == absl::TimeZone::TimeInfo::SKIPPED) ++changes.skipped;
  const Micros instant = clock + ((absl::ToUnixSeconds(found.pre) - seconds) * kSecond);
  return TimeRange().Contains(instant) ? std::optional(instant) : std::nullopt;
}

}  // namespace pastdb::io
