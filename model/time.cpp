#include "model/time.h"

#include <chrono>

#include <fmt/compile.h>

namespace pastdb {
namespace {

// Consumes text from the left. After one failed read, ok() stays false.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool ok() const { return ok_; }
  bool done() const { return rest_.empty(); }
  bool AtDigit() const { return !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; }

  bool Accept(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void Require(bool holds) { ok_ = ok_ && holds; }

  int Number(int digits, int most) {
    int value = 0;
    for (int i = 0; i < digits; ++i) {
      if (!AtDigit()) {
        ok_ = false;
        return 0;
      }
      value = value * 10 + (rest_[0] - '0');
      rest_.remove_prefix(1);
    }
    Require(value <= most);
    return value;
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

Micros ReadDate(Scanner& in) {
  const std::chrono::year year(in.Number(4, 9999));
  in.Require(in.Accept("-"));
  const std::chrono::month month(static_cast<unsigned>(in.Number(2, 12)));
  in.Require(in.Accept("-"));
  const std::chrono::day day(static_cast<unsigned>(in.Number(2, 31)));
  const std::chrono::year_month_day date(year, month, day);
  in.Require(date.ok());
  return in.ok() ? std::chrono::sys_days(date).time_since_epoch().count() * kDay : 0;
}

Micros ReadClock(Scanner& in) {
  const int hour = in.Number(2, 24);
  Micros clock = hour * kHour;
  if (in.Accept(":")) {
    clock += in.Number(2, 59) * kMinute;
    if (in.Accept(":")) {
      clock += in.Number(2, 60) * kSecond;  // A leap second reads as the second after it.
      if (in.Accept(".") || in.Accept(",")) {
        in.Require(in.AtDigit());
        for (Micros scale = kSecond / 10; in.AtDigit(); scale /= 10) {
          clock += in.Number(1, 9) * scale;
        }
      }
    }
  }
  in.Require(hour < 24 || clock == kDay);
  return clock;
}

Micros ReadOffset(Scanner& in) {
  if (in.Accept("Z") || in.Accept("z")) return 0;
  in.Accept(" ");
  if ((in.Accept("UTC") || in.Accept("GMT")) && in.done()) return 0;
  const bool west = in.Accept("-");
  in.Require(west || in.Accept("+"));
  Micros offset = in.Number(2, 23) * kHour;
  if (in.Accept(":") || in.AtDigit()) offset += in.Number(2, 59) * kMinute;
  return west ? -offset : offset;
}

}  // namespace

// Flattened, since an import spends a tenth of its time here, and each token is a constant.
[[gnu::flatten]] std::optional<ParsedTime> ParseIsoTime(std::string_view text) {
  Scanner in(text);
  ParsedTime time{ReadDate(in)};
  if (in.Accept("T") || in.Accept(" ") || in.Accept("t")) {
    time.micros += ReadClock(in);
    if (!in.done()) {
      time.micros -= ReadOffset(in);
      time.has_offset = true;
    }
  }
  if (!in.ok() || !in.done() || !TimeRange().Contains(time.micros)) return std::nullopt;
  return time;
}

std::optional<Instant> ParseInstant(std::string_view text) {
  std::string whole(text);
  if (whole.size() == std::string_view("2010").size()) whole += "-01";
  if (whole.size() == std::string_view("2010-03").size()) whole += "-01";
  const auto time = ParseIsoTime(whole);
  if (!time) return std::nullopt;
  return Instant{time->micros};
}

std::string FormatTime(Micros time) {
  const std::int64_t days = FloorDivide(time, kDay);
  const Micros clock = time - (days * kDay);
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
  std::string text =
      fmt::format(FMT_COMPILE("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}"), static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                  clock / kHour, clock / kMinute % 60, clock / kSecond % 60);
  const Micros fraction = clock % kSecond;
  if (fraction % 1000 != 0) {
    text += fmt::format(".{:06}", fraction);
  } else if (fraction != 0) {
    text += fmt::format(".{:03}", fraction / 1000);
  }
  return text += 'Z';
}

}  // namespace pastdb
