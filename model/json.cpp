#include "model/json.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace pastdb {

void AppendJsonText(std::string_view text, std::string& out) {
  out += '"';
  if (std::ranges::all_of(text,
                          [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
    out += text;
  } else {
    std::string escaped;
    for (const char c : text) {
      if (c == '"' || c == '\\') escaped += '\\';
      escaped += c;
    }
    out += Printable(escaped);  // Its escapes are JSON's.
  }
  out += '"';
}

void AppendJson(const Value& value, std::string& out) {
  const char* separator = "";
  if (const auto* list = value.If<List>()) {
    out += '[';
    for (const Value& item : *list) AppendJson(item, out += std::exchange(separator, ","));
    out += ']';
  } else if (const auto* map = value.If<Map>()) {
    out += '{';
    for (const auto& [key, item] : *map) {
      AppendJsonText(CellText(key), out += std::exchange(separator, ","));
      AppendJson(item, out += ':');
    }
    out += '}';
  } else if (value.type() == Type::kText || value.type() == Type::kTime ||
             (value.type() == Type::kDouble && !std::isfinite(value.As<double>()))) {
    AppendJsonText(ScalarText(value), out);
  } else {
    out += ScalarText(value);
  }
}

void AppendJsonResult(const Batch& batch, std::size_t row, std::string& out) {
  if (batch.shape == Shape::kValues || batch.shape == Shape::kPlan)
    return AppendJson(batch.values().Get(row), out);
  const char* separator = "";
  out += '{';
  for (const auto& [name, column] : batch.fields) {
    if (column.type(row) == Type::kAbsent || name == kPlacesField) continue;
    AppendJsonText(name, out += std::exchange(separator, ","));
    AppendJson(column.Get(row), out += ':');
  }
  out += '}';
}

std::string CellText(const Value& value) {
  if (value.type() != Type::kList && value.type() != Type::kMap) return ScalarText(value);
  std::string json;
  AppendJson(value, json);
  return json;
}

}  // namespace pastdb
