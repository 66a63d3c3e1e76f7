#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "model/batch.h"

namespace pastdb {

// Appends compact JSON to a string, and puts in the commas and colons. The caller balances the
// brackets, and gives a Key before each value in an object. Control characters are escaped, so the
// output is safe on a terminal too.
class JsonWriter {
 public:
  explicit JsonWriter(std::string& out) : out_(out) {}

  JsonWriter& BeginObject() { return Open('{'); }
  JsonWriter& EndObject() { return Close('}'); }
  JsonWriter& BeginArray() { return Open('['); }
  JsonWriter& EndArray() { return Close(']'); }

  JsonWriter& Key(std::string_view name) {
    String(name);
    needs_comma_ = false;
    out_ += ':';
    return *this;
  }

  JsonWriter& String(std::string_view text);

  // A time is its ISO text. A number that is not finite, and a map's key of any type, are strings.
  JsonWriter& Write(const Value& value);

  // One result of a query: its value, or an object of the row's fields that are not absent.
  JsonWriter& Result(const Batch& batch, std::size_t row);

  // One or more values that are JSON already.
  JsonWriter& Raw(std::string_view json) {
    BeginValue();
    out_ += json;
    return *this;
  }

 private:
  void BeginValue() {
    if (std::exchange(needs_comma_, true)) out_ += ',';
  }

  JsonWriter& Open(char bracket) {
    BeginValue();
    out_ += bracket;
    needs_comma_ = false;
    return *this;
  }

  JsonWriter& Close(char bracket) {
    out_ += bracket;
    needs_comma_ = true;
    return *this;
  }

  JsonWriter& WriteCell(const Column& column, std::size_t row);

  std::string& out_;
  bool needs_comma_ = false;
};

std::string JsonText(const Value& value);

// A scalar's plain text, or a collection's JSON.
std::string CellText(const Value& value);

}  // namespace pastdb
