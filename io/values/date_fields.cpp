#include "io/values/date_fields.h"

#include <algorithm>
#include <string>
#include <utility>

#include <absl/strings/ascii.h>

#include "base/text.h"

namespace pastdb::io {
namespace {

// In English, German, French, Spanish, Italian, Portuguese and Dutch. Any start of three or more
// letters counts, if it fits one month only.
constexpr auto kMonths = std::to_array<std::string_view>({
    " january januar jänner janvier enero gennaio janeiro januari ",
    " february februar février fevrier febrero febbraio fevereiro februari ",
    " march märz maerz mrz mars marzo março maart mrt ",
    " april avril abril aprile ",
    " may mai mayo maggio maio mei ",
    " june juni juin junio giugno junho ",
    " july juli juillet julio luglio julho ",
    " august août aout agosto augustus ",
    " september septembre septiembre settembre setembro ",
    " october oktober octobre octubre ottobre outubro ",
    " november novembre noviembre novembro ",
    " december dezember décembre decembre diciembre dicembre dezembro ",
});

constexpr std::string_view kIdleWords =
    " t at of de à um uhr st nd rd th er 年 月 日 mon monday tue tues tuesday wed wednesday thu "
    "thur "
    "thurs thursday fri friday sat saturday sun sunday mo di mi do fr sa so montag dienstag "
    "mittwoch donnerstag freitag samstag sonntag ";

// Only abbreviations with one meaning. CST, IST and BST each have several.
constexpr auto kZones = std::to_array<std::pair<std::string_view, int>>(
    {{"z", 0},     {"utc", 0},   {"gmt", 0},   {"wet", 0},   {"west", 1}, {"cet", 1},
     {"mez", 1},   {"cest", 2},  {"mesz", 2},  {"eet", 2},   {"eest", 3}, {"jst", 9},
     {"aest", 10}, {"aedt", 11}, {"nzst", 12}, {"nzdt", 13}, {"edt", -4}, {"est", -5},
     {"cdt", -5},  {"mdt", -6},  {"mst", -7},  {"pdt", -7},  {"pst", -8}});

// Windows and browsers put these before AM and PM.
constexpr auto kWideSpaces = std::to_array<std::string_view>({"\u00A0", "\u202F"});

int MonthNamed(const std::string& word) {
  int month = 0;
  for (int i = 0; word.size() >= 3 && i < std::ssize(kMonths); ++i) {
    if (kMonths.at(i).find(" " + word) == std::string_view::npos) continue;
    if (month != 0) return 0;
    month = i + 1;
  }
  return month;
}

class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  std::optional<DateFields> Run() {
    while (!rest_.empty()) {
      if (!Step()) return std::nullopt;
    }
    return fields_;
  }

 private:
  using Number = DateFields::Number;

  bool Accept(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  bool AcceptSpace() {
    return Accept(" ") ||
           std::ranges::any_of(kWideSpaces, [&](auto space) { return Accept(space); });
  }

  bool AcceptBeforeDigit(char mark) {
    return rest_.size() > 1 && IsDigit(rest_[1]) && Accept({&mark, 1});
  }

  std::size_t DigitsAhead() const {
    return std::min(rest_.find_first_not_of("0123456789"), rest_.size());
  }

  Number Take(std::size_t digits) {
    Number number{0, digits};
    for (const char digit : rest_.substr(0, digits))
      number.value = (10 * number.value) + (digit - '0');
    rest_.remove_prefix(digits);
    return number;
  }

  bool HasDate() const { return fields_.count + (fields_.named_month != 0 ? 1 : 0) == 3; }

  bool Step() {
    if (AcceptSpace()) return true;
    const char c = rest_[0];
    const bool may_be_offset =
        std::exchange(after_clock_, false) && rest_.size() > 1 && IsDigit(rest_[1]);
    if (IsDigit(c)) return ReadNumber();
    if ((c == '+' || c == '-') && may_be_offset) return ReadOffset();
    if ((c == '(' || c == '[') && fields_.offset && HasDate()) {  // The name of that offset's zone.
      const bool is_closed = rest_.ends_with(c == '(' ? ')' : ']');
      rest_ = {};
      return is_closed;
    }
    if (absl::ascii_isalpha(c) || (c & 0x80) != 0) return ReadWord();
    rest_.remove_prefix(1);
    if (fields_.count == 1 && fields_.separator == ' ') fields_.separator = c;
    return std::string_view("-/.,:_'").find(c) != std::string_view::npos;
  }

  bool ReadNumber() {
    const std::size_t digits = DigitsAhead();
    const bool continues_date = fields_.count > 0 && fields_.separator == ':' && !HasDate();
    if (HasDate() || (digits <= 2 && rest_.substr(digits).starts_with(':') && !continues_date))
      return ReadClock(digits);
    if (fields_.count == 0 && fields_.named_month == 0 && (digits == 8 || digits == 14)) {
      fields_.numbers = {Take(4), Take(2), Take(2)};
      fields_.count = 3;
      return fields_.numbers[0].value / 100 == 19 || fields_.numbers[0].value / 100 == 20;
    }
    if (digits == 3 || digits > 4) return false;
    fields_.numbers.at(fields_.count++) = Take(digits);
    return true;
  }

  Micros ReadFraction() {
    Micros micros = 0;
    for (Micros scale = kSecond / 10; DigitsAhead() > 0; scale /= 10)
      micros += Take(1).value * scale;
    return micros;
  }

  bool ReadClock(std::size_t digits) {
    if (fields_.clock || digits == 3 || digits == 5 || digits > 6) return false;
    std::array<int, 3> parts{Take(std::min<std::size_t>(digits, 2)).value};
    const char mark = rest_.empty() ? ':' : rest_[0];
    std::size_t count = 1;
    for (; count < parts.size(); ++count) {
      const bool goes_on =
          digits > 2 ? 2 * count < digits
                     : (mark == ':' || mark == '.' || mark == 'h') && AcceptBeforeDigit(mark);
      if (!goes_on) break;
      // 8:5 is five past eight, but 8.5 may be half past.
      if (digits <= 2 && (DigitsAhead() > 2 || (DigitsAhead() < 2 && mark != ':'))) return false;
      parts.at(count) = Take(std::min<std::size_t>(DigitsAhead(), 2)).value;
    }
    const bool has_fraction =
        count == parts.size() &&
        (AcceptBeforeDigit('.') || AcceptBeforeDigit(',') || AcceptBeforeDigit(':'));
    const Micros clock = (parts[0] * kHour) + (parts[1] * kMinute) + (parts[2] * kSecond) +
                         (has_fraction ? ReadFraction() : 0);
    fields_.clock = clock;
    after_clock_ = true;
    return parts[1] < 60 && parts[2] <= 60 && (parts[0] < 24 || clock == kDay);
  }

  bool ReadOffset() {
    if (fields_.offset.value_or(0) != 0) return false;
    const bool is_west = rest_[0] == '-';
    rest_.remove_prefix(1);
    const std::size_t digits = DigitsAhead();
    if (digits == 3 || digits > 4) return false;
    const int hours = Take(std::min<std::size_t>(digits, 2)).value;
    const bool has_minutes = digits == 4 || AcceptBeforeDigit(':');
    if (has_minutes && DigitsAhead() != 2) return false;
    const int minutes = has_minutes ? Take(2).value : 0;
    fields_.offset = (is_west ? -1 : 1) * ((hours * kHour) + (minutes * kMinute));
    return hours <= 14 && minutes < 60;
  }

  bool ReadHalfOfDay(bool is_afternoon) {
    if (!fields_.clock || std::exchange(has_half_, true)) return false;
    constexpr Micros kNoon = 12 * kHour;
    if (*fields_.clock >= kNoon + kHour) return is_afternoon;  // Some write 17:30 PM.
    fields_.clock = (*fields_.clock % kNoon) + (is_afternoon ? kNoon : 0);
    return true;
  }

  bool ReadWord() {
    std::string word;
    while (!rest_.empty() && (absl::ascii_isalpha(rest_[0]) || (rest_[0] & 0x80) != 0) &&
           !AcceptSpace()) {
      word += absl::ascii_tolower(rest_[0]);
      rest_.remove_prefix(1);
    }
    if ((word == "a" || word == "p") && (Accept(".m") || Accept(".M") || Accept(". m")))
      word += 'm';
    if (word == "am" || word == "pm") return after_clock_ = ReadHalfOfDay(word == "pm");
    if (const auto* zone =
            std::ranges::find(kZones, word, [](const auto& each) { return each.first; });
        zone != kZones.end()) {
      // After an offset, as in +0100 CET, an abbreviation adds nothing.
      if (!fields_.offset) fields_.offset = zone->second * kHour;
      return after_clock_ = fields_.clock.has_value();
    }
    if (const int month = MonthNamed(word); month != 0)
      return !HasDate() && std::exchange(fields_.named_month, month) == 0;
    return kIdleWords.find(" " + word + " ") != std::string_view::npos;
  }

  std::string_view rest_;
  DateFields fields_;
  bool after_clock_ = false;
  bool has_half_ = false;
};

}  // namespace

std::optional<DateFields> ScanDate(std::string_view text) {
  constexpr std::size_t kLongest = 100;
  return text.size() > kLongest ? std::nullopt : DateScanner(text).Run();
}

}  // namespace pastdb::io
