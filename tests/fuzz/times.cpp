// An input is a cell, and after a line break perhaps a --time-format.

#include <cmath>

#include "io/values/coordinates.h"
#include "io/values/numbers.h"
#include "io/values/time_format.h"
#include "tests/fuzz/targets.h"

namespace pastdb::fuzz {
namespace {

void ReadTimeAs(const io::TimeFormat& format, std::string_view cell) {
  format.Contradicts(cell);
  const std::optional<ParsedTime> time = format.Parse(cell);
  if (!time) return MayRefuse([&] { FailInput("{}", format.ErrorFor(cell)); });
  format.UnitWarning(cell);
  if (!TimeRange().Contains(time->micros)) return;
  Check(ParseIsoTime(FormatTime(time->micros)).value().micros == time->micros,
        "a time that is printed and read back to be the same");
}

void ReadCell(std::string_view input) {
  const std::string_view cell = input.substr(0, input.find('\n'));
  const std::string_view named = input.substr(std::min(cell.size() + 1, input.size()));
  if (!named.empty()) return MayRefuse([&] { ReadTimeAs(io::TimeFormat::Named(named), cell); });

  MayRefuse([&] { ReadTimeAs(io::TimeFormat::Detect(Inputs{std::string(cell)}), cell); });
  io::OrderInference inference;
  inference.Add(cell);
  if (const auto order = inference.Settled()) ReadTimeAs(io::TimeFormat::InOrder(*order), cell);
  ParseInstant(cell);
  io::SplitPoint(cell, io::Axis::kLat);
  if (const auto degrees = io::ParseDegrees(cell))
    Check(!std::isnan(degrees->value), "degrees to be a number");
  for (const auto mark : {io::DecimalMark::kPoint, io::DecimalMark::kComma})
    io::PlainNumber(cell, mark);
}

Inputs CellSeeds() {
  return {"2024-03-13T22:05:01.123456+02:00[Europe/Berlin]",
          "20240313T200500Z",
          "2024-W11-3T20:05Z",
          "2024-073",
          "2024年3月13日 20:05",
          "13. März 2024, 20:05 Uhr",
          "March 13th, 2024 at 8:05 PM",
          "Wed Mar 13 2024 21:05:00 GMT+0100 (Central European Standard Time)",
          "13/Mar/2024:18:05:00 -0200",
          "1.2.03 4:05:06,5\nday-first",
          "1/2/03\nmonth-first",
          "45364.8368113426\nserial",
          "1710360300.25",
          "1.7103603e12\nms",
          "-5\nns",
          "13 03 2024 08:05:00.5 PM +0100\n%d %m %Y %I:%M:%S.%f %p %z",
          "33°51'36\"S",
          "POINT Z (6.9 50.9 3)",
          "-1.234.567,5"};
}

}  // namespace

const Target kTimes{"times", ReadCell, CellSeeds};

}  // namespace pastdb::fuzz
