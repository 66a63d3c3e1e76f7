#include "server/http/json_input.h"

#include <map>

#include <boost/json/monotonic_resource.hpp>
#include <boost/json/parse.hpp>

#include "model/graph_input.h"
#include "model/limits.h"
#include "model/text.h"

namespace pastdb::server {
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

Value ParseJson(std::string_view text) {
  json::monotonic_resource memory;
  json::parse_options options;
  options.max_depth = limits::kQueryDepth;
  json::error_code error;
  const json::value parsed = json::parse(text, error, &memory, options);
  if (error) {
    FailInput("the body is not JSON in UTF-8, nested at most {} deep: {}", limits::kQueryDepth,
              error.message());
  }
  return ValueOf(parsed);
}

std::vector<Field> ColumnsOfRows(const List& rows) {
  std::vector<Field> fields;
  std::map<std::string_view, std::size_t> index_of;
  ForEachRow(rows.size(), [&](std::size_t row) {
    const auto* cells = rows[row].If<Map>();
    if (cells == nullptr || cells->empty())
      FailInput("a row must be a JSON object with its fields");
    for (const auto& [name, cell] : *cells) {
      const auto [found, is_new] = index_of.try_emplace(name.As<std::string>(), fields.size());
      if (is_new) fields.push_back({name.As<std::string>(), {}});
      if (fields.size() * rows.size() > limits::kJsonCells) {
        FailInput(ErrorCode::kTooLarge, "rows times names come to more than {}; send fewer rows",
                  FormatCount(limits::kJsonCells));
      }
      Column& column = fields[found->second].column;
      column.Resize(row);
      column.Append(cell);
    }
  });
  for (Field& field : fields) field.column.Resize(rows.size());
  return fields;
}

}  // namespace pastdb::server
