#include <algorithm>
#include <map>

#include <boost/json/parse.hpp>
#include <boost/json/value.hpp>

#include "tests/drivers/cpp/driver_testing.h"
#include "tests/support/testing.h"

namespace pastdb::client {
namespace {

namespace json = boost::json;

std::string_view TextOf(const json::value& text) { return text.as_string().subview(); }

std::int64_t DigitsOf(const json::value& text) { return ParseInteger(TextOf(text)).value(); }

Value ValueOf(const json::value& given) {
  if (given.is_null()) return {};
  if (given.is_bool()) return given.get_bool();
  if (given.is_int64()) return given.get_int64();
  if (given.is_double()) return given.get_double();
  if (given.is_string()) return TextOf(given);
  if (given.is_array()) {
    List list;
    for (const json::value& item : given.get_array()) list.push_back(ValueOf(item));
    return list;
  }
  const json::object& object = given.as_object();
  if (const auto* digits = object.if_contains("$integer")) return DigitsOf(*digits);
  if (const auto* number = object.if_contains("$double")) return number->to_number<double>();
  if (const auto* time = object.if_contains("$time")) return Time(Time::duration(DigitsOf(*time)));
  Map map;
  if (const auto* pairs = object.if_contains("$map")) {
    for (const json::value& pair : pairs->as_array()) {
      map.emplace_back(ValueOf(pair.at(0)), ValueOf(pair.at(1)));
    }
    return map;
  }
  for (const auto& entry : object) {
    map.emplace_back(std::string(entry.key()), ValueOf(entry.value()));
  }
  return map;
}

// The cases do not fix the order of an edge's entries.
Value Sorted(const Value& value) {
  if (const auto* list = value.If<List>()) {
    List items;
    for (const Value& item : *list) items.push_back(Sorted(item));
    return items;
  }
  if (value.If<Map>() == nullptr || value.Find("object") == nullptr) return value;
  Map entries = value.As<Map>();
  std::ranges::sort(entries, {}, [](const auto& entry) { return ToJson(entry.first); });
  return entries;
}

Key KeyOf(const Value& key) {
  return key.If<std::string>() != nullptr ? Key(key.As<std::string>())
                                          : Key(key.As<std::int64_t>());
}

std::optional<Point> PointOf(const Value& row) {
  const auto degrees = [](const Value& number) -> double {
    return number.If<double>() != nullptr ? number.As<double>() : number.As<std::int64_t>();
  };
  if (row.Find("lat") == nullptr) return std::nullopt;
  return Point{degrees(row["lat"]), degrees(row["lon"])};
}

Place PlaceOf(const Value& row) {
  Place place("");
  place.key.reset();
  if (const Value* location = row.Find("location")) place.key = KeyOf(*location);
  place.point = PointOf(row);
  return place;
}

std::vector<Property> PropertiesOf(const Value& row) {
  const auto scalar = []<typename T>(const T& held) -> Scalar {
    if constexpr (std::constructible_from<Scalar, T>) {
      return held;
    } else {
      throw std::logic_error("a case has a property that is not a scalar");
    }
  };
  std::vector<Property> properties;
  if (const Value* given = row.Find("properties")) {
    for (const auto& [name, value] : given->As<Map>()) {
      properties.push_back({name.As<std::string>(), std::visit(scalar, value.variant())});
    }
  }
  return properties;
}

std::string ClassOf(const Error& error) {
  if (dynamic_cast<const InputError*>(&error) != nullptr) return "input";
  if (dynamic_cast<const RetryError*>(&error) != nullptr) return "retry";
  return dynamic_cast<const InternalError*>(&error) != nullptr ? "internal" : "outcome_unknown";
}

class Case {
 public:
  void Run(const Value& step) {
    const Value* expected = step.Find("error");
    try {
      Do(step);
      CHECK(expected == nullptr);
    } catch (const Error& error) {
      if (expected == nullptr) throw;
      CheckError(error, *expected);
    }
  }

 private:
  static void CheckError(const Error& error, const Value& expected) {
    CAPTURE(error.what());
    CHECK(Value(ClassOf(error)) == expected["class"]);
    const std::map<std::string, ErrorCode> codes{
        {"other", ErrorCode::kOther},         {"timeout", ErrorCode::kTimeout},
        {"cancelled", ErrorCode::kCancelled}, {"unauthenticated", ErrorCode::kUnauthenticated},
        {"forbidden", ErrorCode::kForbidden}, {"too_large", ErrorCode::kTooLarge}};
    if (const Value* code = expected.Find("code")) {
      CHECK(error.code() == codes.at(code->As<std::string>()));
    }
    if (const Value* says = expected.Find("says")) {
      CHECK_THAT(error.what(), Contains(says->As<std::string>()));
    }
  }

  void Do(const Value& step) {
    if (step.Find("query") != nullptr) {
      Query(step);
    } else if (step.Find("restart") != nullptr) {
      server_.Kill();
      server_.Start();
    } else {
      Write(step);
    }
  }

  void Query(const Value& step) {
    Parameters parameters;
    if (const Value* given = step.Find("parameters")) {
      for (const auto& [name, value] : given->As<Map>()) parameters[name.As<std::string>()] = value;
    }
    QueryOptions options;
    if (const Value* millis = step.Find("timeoutMs")) {
      options.timeout = std::chrono::milliseconds(millis->As<std::int64_t>());
    }
    Results results = connection_.Query(step["query"].As<std::string>(), parameters, options);
    const Value found = results.ToList();
    if (step.Find("error") != nullptr) return;
    CHECK(Sorted(found) == Sorted(step["results"]));
    if (const Value* notice = step.Find("notice")) {
      std::string notices;
      for (const std::string& line : results.notices()) notices += line + '\n';
      CHECK_THAT(notices, Contains(notice->As<std::string>()));
    }
  }

  void Write(const Value& step) {
    if (const Value* edges = step.Find("edges")) {
      for (const Value& row : edges->As<List>()) {
        writer_.AddEdge(KeyOf(row["object"]), row["time"].As<Time>(), PlaceOf(row),
                        PropertiesOf(row));
      }
    } else if (const Value* objects = step.Find("objects")) {
      for (const Value& row : objects->As<List>()) {
        writer_.SetObject(KeyOf(row["key"]), PropertiesOf(row));
      }
    } else {
      for (const Value& row : step["locations"].As<List>()) {
        writer_.SetLocation(KeyOf(row["key"]), PointOf(row), PropertiesOf(row));
      }
    }
    writer_.Flush();
  }

  ScratchFolder folder_;
  Served server_{folder_.path()};
  Connection connection_{server_.address()};
  Writer writer_ = connection_.OpenWriter();
};

TEST_CASE("the C++ driver passes the cases that all drivers share", "[cpp]") {
  const Value cases =
      ValueOf(json::parse(testing::ReadFile(PASTDB_SOURCE "/tests/drivers/cases.json")));
  REQUIRE_FALSE(cases.As<List>().empty());
  for (const Value& one : cases.As<List>()) {
    CAPTURE(one["name"]);
    Case running;
    for (const Value& step : one["steps"].As<List>()) {
      CAPTURE(step);
      running.Run(step);
    }
  }
}

}  // namespace
}  // namespace pastdb::client
