#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "io/bytes/stream.h"

namespace pastdb::io {

// Whether text starts as JSON objects do, alone or in a list.
bool StartsAsJson(std::string_view text);

// Splits JSON into records without holding more than one: objects one after another, the objects of
// a list, or those of a list inside one object, as in GeoJSON. It does not check what is inside
// them.
class JsonRecords {
 public:
  // Peeks at the start of `json` to learn where the records are. `name` is for messages.
  JsonRecords(Stream& json, std::string name);

  // Passes each whole record to `take`, and erases the consumed part of `text`.
  void Split(std::string& text, bool is_last, absl::FunctionRef<void(std::string_view)> take);

 private:
  JsonRecords(std::size_t record_depth, std::string name)
      : name_(std::move(name)), record_depth_(record_depth) {}

  // Consumes a character, and returns whether a record ends there.
  bool Step(std::string_view text);
  void OpenRecord();
  [[noreturn]] void Refuse(std::string_view problem) const;

  std::string name_;
  std::size_t record_depth_ = 0;  // The brackets around each record.
  bool goes_by_lines_ = false;    // If so, a truncated record spoils no other.
  std::optional<std::string> list_key_;

  std::size_t at_ = 0;
  std::size_t records_ = 0;
  std::string brackets_;  // The brackets that are open.
  bool in_text_ = false;
  bool is_escaped_ = false;
  std::optional<std::size_t> record_start_;
  std::string key_;  // The last text directly inside the outermost object.
};

}  // namespace pastdb::io
