// The functions that give a time, a number or a boolean.

#include <charconv>
#include <cmath>
#include <limits>
#include <optional>

#include "base/error.h"
#include "base/text.h"
#include "executor/scalars/functions.h"
#include "planner/plan/gtype.h"

namespace pastdb::executor::scalars {
namespace {

constexpr Micros kMicrosInMilli = 1000;

Micros TimeOf(const Value& value, const Arguments& in) {
  if (value.type() != Type::kTime) in.FailNeeding("times", value, "convert it with asDate()");
  return value.As<Instant>().micros;
}

[[noreturn]] void FailOutsideTime(const Arguments& in) {
  FailInput("{}() of {} is outside the years 1 to 9999; filter such values out first", in.step(),
            ScalarText(in.value()));
}

[[noreturn]] void FailUnreadable(const Arguments& in, std::string_view expected) {
  FailInput("{}() cannot read {}; it takes {}, so filter other text out with is(regex(...))",
            in.step(), Quoted(in.value().As<std::string>()), expected);
}

std::optional<Value> IntegerInBase(std::string_view digits, int base, bool is_negative) {
  const std::string text = fmt::format("{}{}", is_negative ? "-" : "", digits);
  const char* end = text.data() + text.size();
  std::int64_t integer = 0;
  const auto [stop, error] = std::from_chars(text.data(), end, integer, base);
  if (error != std::errc() || stop != end || digits.starts_with('-')) return std::nullopt;
  return Value(integer);
}

// Reads a Java literal. A decimal integer that does not fit 64 bits becomes a double.
std::optional<Value> JavaNumber(std::string_view text) {
  const std::string lower = AsciiLower(Trim(text));
  std::string_view size = lower;
  const bool is_negative = size.starts_with('-');
  if (is_negative || size.starts_with('+')) size.remove_prefix(1);
  if (size.empty() || (!IsDigit(size[0]) && size[0] != '.')) return std::nullopt;
  if (size.starts_with("0x")) return IntegerInBase(size.substr(2), 16, is_negative);
  if (size.size() > 1 && size[0] == '0' && IsDigit(size[1]) && size.find('.') >= size.size())
    return IntegerInBase(size, 8, is_negative);
  if (size.ends_with('l')) return IntegerInBase(size.substr(0, size.size() - 1), 10, is_negative);
  if (auto integer = IntegerInBase(size, 10, is_negative)) return integer;
  if (size.ends_with('d') || size.ends_with('f')) size.remove_suffix(1);
  const std::optional<double> number = ParseDouble(size);
  if (!number) return std::nullopt;
  return Value(is_negative ? -*number : *number);
}

// Absent if the number does not fit the type.
Value Cast(const Value& number, const planner::GType& type) {
  const long double exact = number.AsNumber();
  if (type.type == Type::kInteger) {
    const long double whole = std::trunc(exact);
    const long double bound = std::ldexp(1.0L, type.bits - 1);
    return whole >= -bound && whole < bound ? Value(static_cast<std::int64_t>(whole)) : Value();
  }
  if (type.bits == 64 || !std::isfinite(exact)) return static_cast<double>(exact);
  if (std::abs(exact) > std::numeric_limits<float>::max()) return {};
  // Through decimal text, so that the float 0.1 becomes the double 0.1.
  return ParseDouble(fmt::format("{}", static_cast<float>(exact))).value();
}

Value NumberOf(const Arguments& in) {
  const Value& value = in.value();
  if (IsNumber(value.type())) return value;
  if (const auto* time = value.If<Instant>()) return FloorDivide(time->micros, kMicrosInMilli);
  if (value.type() != Type::kText)
    in.FailNeeding("text, a number or a time", value, "filter it out with is(typeOf(...))");
  std::optional<Value> number = JavaNumber(value.As<std::string>());
  if (!number) FailUnreadable(in, "numbers such as -12 or 1.5e3, where a leading 0 means octal");
  return std::move(*number);
}

}  // namespace

Value DateAdd(const Arguments& in) {
  const Micros time = TimeOf(in.value(), in) + in.constant(0).As<std::int64_t>();
  if (!TimeRange().Contains(time)) FailOutsideTime(in);
  return Instant{time};
}

Value DateDiff(const Arguments& in) {
  const Micros time = TimeOf(in.value(), in);
  const Value& other = in.selected[1];
  if (other.type() == Type::kNull) return FloorDivide(time, kMicrosInMilli);
  return (time - TimeOf(other, in)) / kMicrosInMilli;
}

Value AsDate(const Arguments& in) {
  const Value& value = in.value();
  if (value.type() == Type::kTime) return value;
  if (const auto* millis = value.If<std::int64_t>()) {
    if (*millis < kStartOfTime / kMicrosInMilli || *millis >= kEndOfTime / kMicrosInMilli)
      FailOutsideTime(in);
    return Instant{*millis * kMicrosInMilli};
  }
  if (value.type() != Type::kText) {
    in.FailNeeding("text or an integer", value,
                   "for a double of milliseconds, put asNumber(GType.LONG) before it");
  }
  const std::optional<Instant> time = ParseInstant(value.As<std::string>());
  if (!time) FailUnreadable(in, "ISO times such as 2024-03-01T08:30:00Z");
  return *time;
}

Value AsNumber(const Arguments& in) {
  if (in.value().type() == Type::kNull) return Null{};
  Value number = NumberOf(in);
  const planner::GType& type = planner::GTypeNamed(in.constant(0).As<std::string>());
  if (!IsNumber(type.type)) return number;
  Value cast = Cast(number, type);
  if (cast.type() == Type::kAbsent) {
    FailInput("asNumber() cannot fit {} in a GType.{}; choose a wider type, such as GType.DOUBLE",
              ScalarText(number), type.name);
  }
  return cast;
}

Value AsBool(const Arguments& in) {
  const Value& value = in.value();
  if (value.type() == Type::kBoolean) return value;
  if (IsNumber(value.type())) return !IsNaN(value) && value.AsNumber() != 0;
  if (value.type() != Type::kText)
    in.FailNeeding("text or a number", value, "filter it out with is(typeOf(...))");
  const std::string word = AsciiLower(Trim(value.As<std::string>()));
  if (word != "true" && word != "false") FailUnreadable(in, "only true and false");
  return word == "true";
}

}  // namespace pastdb::executor::scalars
