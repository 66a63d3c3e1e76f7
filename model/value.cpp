#include "model/value.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "model/error.h"

namespace pastdb {
namespace {

std::weak_ordering CompareNumbers(long double a, long double b) {
  if (std::isnan(a) || std::isnan(b)) return std::isnan(a) <=> std::isnan(b);
  if (a == b) return std::weak_ordering::equivalent;
  return a < b ? std::weak_ordering::less : std::weak_ordering::greater;
}

std::weak_ordering CompareEntries(const Map::value_type& a, const Map::value_type& b) {
  const std::weak_ordering keys = Compare(a.first, b.first);
  return std::is_neq(keys) ? keys : Compare(a.second, b.second);
}

template <typename Collection, typename Comparer>
std::weak_ordering CompareItems(const Collection& a, const Collection& b, Comparer comparer) {
  return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end(), comparer);
}

std::string DoubleText(double number) {
  std::string text = fmt::format("{}", number);
  if (text.find_first_not_of("-0123456789") == std::string::npos) text += ".0";
  return text;
}

}  // namespace

std::string_view Describe(Type type) {
  static constexpr auto kNames = std::to_array<std::string_view>(
      {"nothing", "null", "a boolean", "an integer", "a double", "a time", "text", "an object",
       "a location", "a list", "a map", "a vertex", "an edge", "a property", "a path",
       "a map entry", "a token"});
  return kNames.at(static_cast<std::size_t>(type));
}

long double Value::AsNumber() const {
  if (const auto* integer = If<std::int64_t>()) return static_cast<long double>(*integer);
  return As<double>();
}

const Value& Value::Find(std::string_view key) const {
  static const Value kAbsent;
  for (const auto& [name, value] : As<Map>()) {
    if (name.type() == Type::kText && name.As<std::string>() == key) return value;
  }
  return kAbsent;
}

std::weak_ordering Compare(const Value& a, const Value& b) {
  if (a.type() != b.type()) {
    return IsNumber(a.type()) && IsNumber(b.type()) ? CompareNumbers(a.AsNumber(), b.AsNumber())
                                                    : a.type() <=> b.type();
  }
  switch (a.type()) {
    case Type::kBoolean:
      return a.As<bool>() <=> b.As<bool>();
    case Type::kInteger:
      return a.As<std::int64_t>() <=> b.As<std::int64_t>();
    case Type::kDouble:
      return CompareNumbers(a.As<double>(), b.As<double>());
    case Type::kTime:
      return a.As<Instant>() <=> b.As<Instant>();
    case Type::kText:
      return a.As<std::string>() <=> b.As<std::string>();
    case Type::kObject:
      return a.As<ObjectRef>().id <=> b.As<ObjectRef>().id;
    case Type::kLocation:
      return a.As<LocationRef>().id <=> b.As<LocationRef>().id;
    case Type::kList:
      return CompareItems(a.As<List>(), b.As<List>(), Compare);
    case Type::kMap:
      return CompareItems(a.As<Map>(), b.As<Map>(), CompareEntries);
    default:
      return std::weak_ordering::equivalent;
  }
}

std::string ScalarText(const Value& value) {
  switch (value.type()) {
    case Type::kAbsent:
      return "";
    case Type::kNull:
      return "null";
    case Type::kBoolean:
      return value.As<bool>() ? "true" : "false";
    case Type::kInteger:
      return std::to_string(value.As<std::int64_t>());
    case Type::kDouble:
      return DoubleText(value.As<double>());
    case Type::kTime:
      return FormatTime(value.As<Instant>().micros);
    case Type::kText:
      return value.As<std::string>();
    default:
      Fail(ErrorClass::kInternal, "internal error: {} has no plain text", Describe(value.type()));
  }
}

}  // namespace pastdb
