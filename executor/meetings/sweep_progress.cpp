#include "executor/meetings/sweep_progress.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::executor {

void SweepProgress::Expect(double meetings) {
  if (meetings < limits::kManyMeetings) return;
  const std::scoped_lock lock(mutex_);
  if (std::exchange(has_warned_, true)) return;
  const double billions = meetings / 1e9;
  const double unit = std::pow(10, std::floor(std::log10(billions)));
  const bool is_filtered = op_.min > 0 || op_.min_places > 1;
  std::string notice = fmt::format(
      "meetings() within {} and {} finds roughly {} billion meetings here{}; lower 'time' or "
      "'distance', or narrow the query with during(){}",
      FormatDuration(op_.meeting.time), FormatMetres(op_.meeting.metres),
      FormatCount(static_cast<std::uint64_t>(std::round(billions / unit) * unit)),
      is_filtered ? ", before 'min' and 'minPlaces' leave some out" : "",
      is_filtered ? "" : ". For fewer rows, give 'min' or 'minPlaces'");
  if (const auto& tell = context_.options().on_progress) {
    tell({done_, std::move(notice)});
  } else {
    context_.Notice(std::move(notice));
  }
}

void SweepProgress::Advance(double fraction) {
  const auto& tell = context_.options().on_progress;
  if (!tell) return;
  const std::scoped_lock lock(mutex_);
  done_ = std::min(1.0, done_ + fraction);
  if (Clock::now() < next_report_) return;
  tell({done_});
  next_report_ = Clock::now() + kBetweenReports;
}

}  // namespace pastdb::executor
