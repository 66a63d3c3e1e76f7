#include "server/retention.h"

#include "base/deadline.h"
#include "server/log.h"

namespace pastdb::server {

Retention::Retention(engine::Engine& database, Micros period, bool drops_empty)
    : database_(database), period_(period), drops_empty_(drops_empty) {
  thread_ = std::jthread(
      [this, has_begun = Advance({})](const std::stop_token& stop) { Run(has_begun, stop); });
}

// GuardedClock cannot detect a clock that was wrong at startup, so check the effect instead.
void Retention::RequirePlausible(Micros horizon) const {
  constexpr Micros kUsualOutage = 7 * kDay;
  const storage::Gauges gauges = database_.CurrentGauges();
  if (horizon - gauges.horizon <= std::max(period_, kUsualOutage) || gauges.times.empty() ||
      horizon < gauges.times.to)
    return;
  FailInput(
      "the horizon would leap to {}, past every edge; if the clock and the period are right, "
      "confirm that "
      "with 'pastdb purge --retain'",
      FormatTime(horizon));
}

bool Retention::Advance(const std::stop_token& stop) {
  if (database_.CurrentHealth().serving) return false;
  if (!std::exchange(has_jumped_, clock_.HasJumped()) && has_jumped_)
    Log("warning", "clock_jumped");
  const Micros now = clock_.Now();
  try {
    RequirePlausible(now - period_);
    database_.Expire(now - period_);
    // At most hourly, since it reads an edge of every object.
    if (drops_empty_ && now - emptied_ >= std::min(period_, kHour)) {
      database_.DropEmptyObjects(stop);
      emptied_ = now;
    }
    is_failing_ = false;
  } catch (const std::exception&) {
    if (!std::exchange(is_failing_, true) && !stop.stop_requested())
      Log("error", "retention_failing", {{"message", CurrentError().what()}});
  }
  return !is_failing_;
}

void Retention::Run(bool has_begun, const std::stop_token& stop) {
  const Micros step = std::clamp(period_ / 100, kSecond, kMinute);
  for (bool has_worked = has_begun;; has_worked = Advance(stop)) {
    Sleep({After(has_worked ? step : kSecond / 4), stop});
    if (stop.stop_requested()) return;
  }
}

}  // namespace pastdb::server
