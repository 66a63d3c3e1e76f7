#include "model/value.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.h"
#include "base/interruptible_sort.h"
#include "base/interrupts.h"
#include "model/elements.h"

namespace pastdb {
namespace {

// Work on a longer list or map is a cancellation point, since a batch may repeat it for each row.
constexpr std::size_t kManyItems = 128;

std::weak_ordering CompareNumbers(long double a, long double b) {
  if (std::isnan(a) || std::isnan(b)) return std::isnan(a) <=> std::isnan(b);
  if (a == b) return std::weak_ordering::equivalent;
  return a < b ? std::weak_ordering::less : std::weak_ordering::greater;
}

std::weak_ordering CompareItems(const List& a, const List& b) {
  if (a.size() > kManyItems) CheckInterrupts();
  return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end(), Compare);
}

bool IsVertexProperty(const Value& value) {
  return value.type() == Type::kProperty && PartsOfProperty(value).owner.type() == Type::kVertex;
}

// As in Gremlin, the order of a map's entries does not affect comparison.
List SortedEntries(const Value& map) {
  List entries;
  for (const auto& [key, item] : map.As<Map>()) entries.push_back(MakeEntry(key, item));
  SortInterruptibly(entries, IsBefore);
  return entries;
}

List SortedItems(const Value& set) {
  List items = *set.IfItems();
  SortInterruptibly(items, IsBefore);
  return items;
}

std::string DoubleText(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number > 0 ? "Infinity" : "-Infinity";
  std::string text = fmt::format("{}", number);
  if (text.find_first_not_of("-0123456789") == std::string::npos) text += ".0";
  return text;
}

}  // namespace

std::string_view Describe(Type type) {
  static constexpr auto kNames = std::to_array<std::string_view>(
      {"nothing", "null", "a boolean", "an integer", "a double", "a time", "text", "an object",
       "a location", "a list", "a map", "a vertex", "an edge", "a property", "a path",
       "a map entry", "a token", "a set", "a tree"});
  return kNames.at(static_cast<std::size_t>(type));
}

const List* Value::IfItems() const {
  return type() == Type::kSet ? &As<Compound>().parts : If<List>();
}

const Map* Value::IfEntries() const { return (type() == Type::kTree ? part(0) : *this).If<Map>(); }

long double Value::AsNumber() const {
  if (const auto* integer = If<std::int64_t>()) return static_cast<long double>(*integer);
  return As<double>();
}

const Value& Value::Find(std::string_view key) const {
  static const Value kAbsent;
  if (As<Map>().size() > kManyItems) CheckInterrupts();
  for (const auto& [name, value] : As<Map>()) {
    if (name.type() == Type::kText && name.As<std::string>() == key) return value;
  }
  return kAbsent;
}

bool IsNaN(const Value& value) {
  return value.type() == Type::kDouble && std::isnan(value.As<double>());
}

VertexId IdOf(const Value& vertex) {
  const auto* object = vertex.If<ObjectRef>();
  return object != nullptr ? object->id : vertex.As<LocationRef>().id;
}

int RankOf(Type type) {
  static constexpr std::array kRanked{Type::kAbsent, Type::kNull, Type::kBoolean,  Type::kInteger,
                                      Type::kTime,   Type::kText, Type::kObject,   Type::kLocation,
                                      Type::kVertex, Type::kEdge, Type::kProperty, Type::kPath,
                                      Type::kSet,    Type::kList, Type::kMap,      Type::kTree,
                                      Type::kEntry,  Type::kToken};
  return static_cast<int>(std::ranges::find(kRanked, IsNumber(type) ? Type::kInteger : type) -
                          kRanked.begin());
}

std::weak_ordering Compare(const Value& a, const Value& b) {
  if (a.type() != b.type()) {
    return IsNumber(a.type()) && IsNumber(b.type()) ? CompareNumbers(a.AsNumber(), b.AsNumber())
                                                    : RankOf(a.type()) <=> RankOf(b.type());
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
      return CompareItems(a.As<List>(), b.As<List>());
    case Type::kSet:
      return CompareItems(SortedItems(a), SortedItems(b));
    case Type::kMap:
      return CompareItems(SortedEntries(a), SortedEntries(b));
    case Type::kVertex:
    case Type::kEdge:
      return ElementId(a) <=> ElementId(b);
    case Type::kProperty:
      if (IsVertexProperty(a) != IsVertexProperty(b))
        return IsVertexProperty(b) <=> IsVertexProperty(a);
      if (IsVertexProperty(a)) return ElementId(a) <=> ElementId(b);
      [[fallthrough]];
    case Type::kEntry: {
      const std::weak_ordering keys = Compare(a.part(0), b.part(0));
      return std::is_neq(keys) ? keys : Compare(a.part(1), b.part(1));
    }
    case Type::kPath:
    case Type::kToken:
    case Type::kTree:
      return Compare(a.part(0), b.part(0));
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
