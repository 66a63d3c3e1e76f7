// LocalCalendar's cached offsets, against the zone's rules asked for every time.

#include "planner/plan/time_buckets.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// All through one year, and then scattered so widely that their days evict one another.
std::vector<std::uint64_t> TimesForCalendars() {
  std::vector<std::uint64_t> times;
  const Micros start = ParseInstant("2011").value().micros;
  for (Micros time = start; time < start + (370 * kDay); time += 37 * kMinute)
    times.push_back(time);
  constexpr Micros kCentury = 36'525 * kDay;
  Random random(1);
  for (int i = 0; i < 5000; ++i) times.push_back(random.Below(2 * kCentury) - kCentury);
  return times;
}

TEST_CASE("Parts and buckets follow the zone's rules through every kind of clock change") {
  using Unit = planner::TimePart::Unit;
  const std::vector<std::uint64_t> times = TimesForCalendars();
  // In 2011 Apia skipped a day, Lord Howe shifted by half an hour, and Sao Paulo at midnight.
  for (const char* name :
       {"UTC", "Europe/Vienna", "Pacific/Apia", "Australia/Lord_Howe", "America/Sao_Paulo"}) {
    INFO(name);
    const absl::TimeZone zone = LoadZone(name);
    const planner::LocalCalendar calendar(name);
    const auto each = [&](auto of_clock) {
      std::vector<std::uint64_t> expected;
      for (const std::uint64_t time : times)
        expected.push_back(of_clock(zone.At(absl::FromUnixMicros(static_cast<Micros>(time))).cs));
      return expected;
    };
    const auto check_part = [&](Unit unit, auto of_clock) {
      std::vector<std::uint64_t> parts = times;
      calendar.ToParts(unit, parts);
      CHECK((parts == each(of_clock)));
    };
    check_part(Unit::kMinute, [](absl::CivilSecond clock) { return clock.minute(); });
    check_part(Unit::kHour, [](absl::CivilSecond clock) { return clock.hour(); });
    check_part(Unit::kWeekday, [](absl::CivilSecond clock) {
      return 1 + static_cast<int>(absl::GetWeekday(clock));
    });
    check_part(Unit::kDay, [](absl::CivilSecond clock) { return clock.day(); });
    check_part(Unit::kMonth, [](absl::CivilSecond clock) { return clock.month(); });
    check_part(Unit::kYear, [](absl::CivilSecond clock) { return clock.year(); });

    const auto check_bucket = [&](const char* size, auto truncate) {
      std::vector<std::uint64_t> starts = times;
      calendar.ToBucketStarts(planner::ParseBucketSize(size, "size"), starts);
      CHECK((starts == each([&](absl::CivilSecond clock) {
               return absl::ToUnixMicros(absl::FromCivil(truncate(clock), zone));
             })));
    };
    check_bucket(
        "2h", [](absl::CivilSecond clock) { return absl::CivilHour(clock) - (clock.hour() % 2); });
    check_bucket("day", [](absl::CivilSecond clock) { return absl::CivilDay(clock); });
    check_bucket("week", [](absl::CivilSecond clock) {
      return absl::PrevWeekday(absl::CivilDay(clock) + 1, absl::Weekday::monday);
    });
    check_bucket("month", [](absl::CivilSecond clock) { return absl::CivilMonth(clock); });
    check_bucket("year", [](absl::CivilSecond clock) { return absl::CivilYear(clock); });
  }
}

}  // namespace
}  // namespace pastdb::testing
