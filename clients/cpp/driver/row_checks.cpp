#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.h"
#include "clients/cpp/driver/table_builder.h"
#include "model/graph_input.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::client::internal {
namespace {

// Leaves room in a request for the names and cells of as many properties as there can be.
constexpr std::size_t kRowTextBytes =
    limits::kRequestBytes - (2 * limits::kPropertyNames * limits::kKeyBytes);

// A plane's `x` and `y` are given as properties, and the server checks them.
constexpr Space kCheckedSpace = Space::kEarth;

bool HasXAndY(const Row& row) {
  return std::ranges::count_if(row.properties, [](const Property& property) {
           return IsCoordinate(Space::kPlane, property.name);
         }) == 2;
}

bool IsName(std::string_view text) {
  return !text.empty() && text.size() <= limits::kKeyBytes && IsUtf8(text);
}

void CheckKey(std::string_view key, Label label) {
  if (!IsName(key)) {
    FailInput("the {}'s key must be 1 to {} bytes of UTF-8, but is {}", LabelName(label),
              limits::kKeyBytes, Quoted(key));
  }
}

void CheckTime(Time time) {
  if (!TimeRange().Contains(time.time_since_epoch().count())) {
    FailInput("a time must lie in the years 1 to 9999");
  }
}

void CheckPlace(const Row& row) {
  const pastdb::Point point =
      row.point ? pastdb::Point{row.point->lat, row.point->lon} : pastdb::Point{};
  if (!LiesOn(kCheckedSpace, point)) {
    FailInput("{},{} is not a latitude and a longitude in degrees", point.lat, point.lon);
  }
  if (row.kind == wire::Table::LOCATIONS && AsRawPoint(kCheckedSpace, row.key)) {
    FailInput(
        "the location {} is a raw point, which cannot move or have properties; give it another key",
        Quoted(row.key));
  }
  if (row.kind != wire::Table::EDGES) return;
  if (!row.location && !row.point && !HasXAndY(row))
    FailInput("an edge needs a location or a point");
  if (!row.location) return;
  CheckKey(*row.location, Label::kLocation);
  if (const auto raw = row.point ? AsRawPoint(kCheckedSpace, *row.location) : std::nullopt;
      raw && *raw != RawPointId(kCheckedSpace, point)) {
    FailInput("the location {} is a raw point and cannot be at {},{}; give it another key",
              Quoted(*row.location), point.lat, point.lon);
  }
}

// Returns the size of the value's text, in bytes.
std::size_t CheckValue(const Property& property) {
  const Scalar::Variant& value = property.value.variant();
  if (const auto* time = std::get_if<Time>(&value)) CheckTime(*time);
  if (const auto* real = std::get_if<double>(&value); real != nullptr && !std::isfinite(*real)) {
    FailInput("the property {} is {}; give a finite number, or null", Quoted(property.name), *real);
  }
  const auto* text = std::get_if<std::string_view>(&value);
  if (text == nullptr) return 0;
  if (text->size() > limits::kRowBytes) {
    FailInput(pastdb::ErrorCode::kTooLarge, "the property {} is longer than {}; shorten it",
              Quoted(property.name), FormatBytes(limits::kRowBytes));
  }
  if (!IsUtf8(*text)) FailInput("the property {} is not UTF-8; convert it", Quoted(property.name));
  return text->size();
}

void CheckDistinct(std::span<const Property> properties) {
  const auto refuse = [](std::string_view name) {
    FailInput("two properties are called {}; rename one", Quoted(name));
  };
  constexpr std::size_t kFewEnoughToPair = 32;
  if (properties.size() > kFewEnoughToPair) {
    std::set<std::string_view> names;
    for (const Property& property : properties) {
      if (!names.insert(property.name).second) refuse(property.name);
    }
    return;
  }
  for (std::size_t i = 1; i < properties.size(); ++i) {
    for (const Property& earlier : properties.first(i)) {
      if (earlier.name == properties[i].name) refuse(earlier.name);
    }
  }
}

}  // namespace

std::size_t CheckRow(const Row& row) {
  const bool is_edge = row.kind == wire::Table::EDGES;
  const Label label = row.kind == wire::Table::LOCATIONS ? Label::kLocation : Label::kObject;
  CheckKey(row.key, label);
  CheckTime(row.time);
  CheckPlace(row);

  std::size_t text_bytes = row.key.size() + (row.location ? row.location->size() : 0);
  for (const Property& property : row.properties) {
    if (!IsName(property.name) ||
        (is_edge ? IsReservedEdgeProperty(kCheckedSpace, property.name)
                 : IsReservedVertexProperty(kCheckedSpace, label, property.name))) {
      FailInput("a property cannot be called {}; give it another name", Quoted(property.name));
    }
    text_bytes += CheckValue(property);
  }
  if (row.properties.size() > limits::kPropertyNames || text_bytes > kRowTextBytes) {
    FailInput(pastdb::ErrorCode::kTooLarge,
              "a row may have {} properties with {} of text; give it fewer", limits::kPropertyNames,
              FormatBytes(kRowTextBytes));
  }
  CheckDistinct(row.properties);
  return text_bytes;
}

}  // namespace pastdb::client::internal
