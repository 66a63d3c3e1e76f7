#include "io/values/coordinates.h"
#include "io/values/numbers.h"
#include "io/values/time_format.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

std::string TimeAs(const std::string& format, const std::string& text) {
  const auto time = (format.empty() ? io::TimeFormat() : io::TimeFormat::Named(format)).Parse(text);
  return time ? FormatTime(time->micros) : "refused";
}

TEST_CASE("A time is read in any spelling that has one meaning") {
  for (const char* text :
       {"2024-03-13 20:05", "20240313T200500Z", "20240313200500", "2024-W11-3T20:05Z",
        "2024-073T20:05", "2024-03-13T22:05+02", "2024-03-13T21:05:00+01:00[Europe/Berlin]",
        "2024-03-13 21:05:00 +0100 CET", "2024/3/13 8:05 p.m.", "2024:03:13 20:05:00",
        "2024年3月13日 20:05", "13-Mar-24 20.05", "13. März 2024, 20:05 Uhr",
        "March 13th, 2024 at 8:05\u202FPM", "Wed, 13 Mar 2024 15:05:00 EST",
        "13/Mar/2024:18:05:00 -0200",
        "Wed Mar 13 2024 21:05:00 GMT+0100 (Central European Standard Time)", "20:05 13 mars 2024",
        "13 Mar 2024 20h05"}) {
    CAPTURE(text);
    CHECK(TimeAs("", text) == "2024-03-13T20:05:00Z");
  }
  CHECK(TimeAs("", "1 Jan 99 12:00 AM") == "1999-01-01T00:00:00Z");
  CHECK(TimeAs("day-first", "1.2.03 4:05:06,5") == "2003-02-01T04:05:06.500Z");
  CHECK(TimeAs("month-first", "1/2/03") == "2003-01-02T00:00:00Z");
  CHECK(TimeAs("year-first", "01-02-03") == "2001-02-03T00:00:00Z");
  CHECK(TimeAs("serial", "45364,83681") == "2024-03-13T20:05:00Z");
  CHECK(TimeAs("serial", "45364.8368113426") == "2024-03-13T20:05:00.500Z");
  for (const char* text :
       {"", "03/04/2024", "2024-02-30", "2024-03-13 25:00", "2024-03-13 13:00 AM",
        "2024-03-13 10:00 CST", "13 Mar", "Mar 2024", "13 jui 2024", "2024-03-13 8.5",
        "2024-03-13 10:00 11:00", "2024-03-13 soon", "2023-366", "2024-W53-1"}) {
    CAPTURE(text);
    CHECK(TimeAs("", text) == "refused");
  }
}

TEST_CASE("The order of dates is settled only by what they show") {
  const auto settled = [](const Lines& dates) {
    io::OrderInference inference;
    for (const std::string& date : dates) inference.Add(date);
    const auto order = inference.Settled();
    return std::string(order ? io::kDateOrderNames.at(static_cast<std::size_t>(*order)) : "open");
  };
  CHECK(settled({"03/04/2024", "13/04/2024"}) == "day-first");
  CHECK(settled({"03/04/24", "03/14/24", "99/99/24"}) == "month-first");
  CHECK(settled({"24-03-01", "24-03-20"}) == "year-first");
  CHECK(settled({"14-03-24", "28-03-24"}) == "day-first");
  CHECK(settled({"03.04.2024", "05.06.2024"}) == "open");
  CHECK(settled({"13-03-24"}) == "open");
  CHECK(settled({"13/04/2024", "04/13/2024"}) == "open");
}

TEST_CASE("Degrees and numbers are read as people write them") {
  for (const char* text :
       {"-33,86", "33.86S", "S 33.86°", "33°51'36\"S", "33 51.6 s", "\u221233:51:36"}) {
    CAPTURE(text);
    CHECK(io::ParseDegrees(text).value().value == Approx(-33.86).epsilon(1e-12));
  }
  for (const char* text : {"", "N", "-33S", "33°61'", "33.5 30", "1,234.5", "1 2 3 4", "north"}) {
    CAPTURE(text);
    CHECK(!io::ParseDegrees(text));
  }
  using enum io::DecimalMark;
  CHECK(io::PlainNumber("-1.234.567,5", kComma) == "-1234567.5");
  CHECK(io::PlainNumber("1'234.5", kPoint) == "1234.5");
  for (const char* text : {"1,23", "1234,567", "0,123", "1,234 567", "12a"})
    CHECK(!io::PlainNumber(text, kPoint));
}

}  // namespace
}  // namespace pastdb::testing
