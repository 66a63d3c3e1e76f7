#include "parser/json.h"

#include <boost/json/monotonic_resource.hpp>
#include <boost/json/parser.hpp>

#include "base/error.h"
#include "model/limits.h"

namespace pastdb::parser {
namespace {

namespace json = boost::json;

Value ValueOf(const json::value& value) {
  switch (value.kind()) {
    case json::kind::bool_:
      return value.get_bool();
    case json::kind::int64:
      return value.get_int64();
    case json::kind::uint64:
      FailInput("{} is too large for a 64-bit integer; put it in quotes", value.get_uint64());
    case json::kind::double_:
      return value.get_double();
    case json::kind::string:
      return std::string(value.get_string().subview());
    case json::kind::array: {
      List list;
      for (const json::value& item : value.get_array()) list.push_back(ValueOf(item));
      return list;
    }
    case json::kind::object: {
      Map map;
      for (const auto& [key, item] : value.get_object())
        map.emplace_back(std::string(key), ValueOf(item));
      return map;
    }
    default:
      return Null{};
  }
}

}  // namespace

Value ParseJson(std::string_view text, std::string_view what) {
  json::monotonic_resource memory;
  json::parse_options options;
  options.max_depth = limits::kQueryDepth;
  json::parser reader({}, options);
  reader.reset(&memory);
  json::error_code error;
  const std::size_t read = reader.write(text.data(), text.size(), error);
  if (error) {
    FailInput("{} is not JSON in UTF-8, nested at most {} deep: {} at byte {}", what,
              limits::kQueryDepth, error.message(), read + 1);
  }
  return ValueOf(reader.release());
}

}  // namespace pastdb::parser
