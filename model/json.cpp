#include "model/json.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace pastdb {

JsonWriter& JsonWriter::String(std::string_view text) {
  BeginValue();
  out_ += '"';
  if (std::ranges::all_of(text,
                          [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
    out_ += text;
  } else {
    std::string escaped;
    for (const char c : text) {
      if (c == '"' || c == '\\') escaped += '\\';
      escaped += c;
    }
    out_ += Printable(escaped);  // Printable spells control characters as JSON does.
  }
  out_ += '"';
  return *this;
}

JsonWriter& JsonWriter::Write(const Value& value) {
  if (const auto* text = value.If<std::string>()) return String(*text);
  if (const auto* list = value.IfItems()) {
    BeginArray();
    for (const Value& item : *list) Write(item);
    return EndArray();
  }
  if (const auto* map = value.IfEntries()) {
    BeginObject();
    for (const auto& [key, item] : *map) Key(CellText(key)).Write(item);
    return EndObject();
  }
  const bool is_string = value.type() == Type::kTime ||
                         (value.type() == Type::kDouble && !std::isfinite(value.As<double>()));
  return is_string ? String(ScalarText(value)) : Raw(ScalarText(value));
}

JsonWriter& JsonWriter::WriteCell(const Column& column, std::size_t row) {
  return column.type(row) == Type::kText ? String(column.text(row)) : Write(column.Get(row));
}

JsonWriter& JsonWriter::Result(const Batch& batch, std::size_t row) {
  if (batch.shape == Shape::kValues || batch.shape == Shape::kPlan)
    return WriteCell(batch.values(), row);
  BeginObject();
  for (const auto& [name, column] : batch.fields) {
    if (column.type(row) != Type::kAbsent && name != kPlacesField) Key(name).WriteCell(column, row);
  }
  return EndObject();
}

std::string JsonText(const Value& value) {
  std::string json;
  JsonWriter(json).Write(value);
  return json;
}

std::string CellText(const Value& value) {
  const bool is_collection = value.IfItems() != nullptr || value.IfEntries() != nullptr;
  return is_collection ? JsonText(value) : ScalarText(value);
}

}  // namespace pastdb
