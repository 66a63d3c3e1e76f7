#include "io/tables/json_records.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::io {
namespace {

constexpr std::string_view kJsonSpace = " \t\r\n\x1E";  // With the separator of JSON sequences.
constexpr std::string_view kFeatures = "features";

std::string_view WithoutSpace(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(kJsonSpace), text.size()));
}

}  // namespace

bool StartsAsJson(std::string_view text) {
  text = WithoutSpace(text);
  if (text.starts_with('[')) {
    text = WithoutSpace(text.substr(1));
    if (text.starts_with(']') || text.starts_with('[')) return true;
  }
  return text.starts_with('{') && WithoutSpace(text.substr(1)).find_first_of("\"}") == 0;
}

JsonRecords::JsonRecords(Stream& json, std::string name) : name_(std::move(name)) {
  std::string_view start = json.PeekLines(limits::kRowBytes, 1);
  const bool is_all = start.size() < limits::kRowBytes;
  start = WithoutSpace(start);
  if (start.starts_with('[')) {
    record_depth_ = 1;
    return;
  }
  // A dry run through the first object finds the list of objects inside it, if there is one.
  JsonRecords probe(SIZE_MAX, name_);
  std::optional<std::string> list;
  do {
    if (probe.brackets_ == "{[" && !probe.in_text_ && start[probe.at_] == '{' &&
        (!list || probe.key_ == kFeatures)) {
      list = probe.key_;
    }
    probe.Step(start);
  } while (probe.at_ < start.size() && !probe.brackets_.empty());
  const bool is_alone = !probe.brackets_.empty() || probe.at_ > limits::kRowBytes ||
                        (is_all && WithoutSpace(start.substr(probe.at_)).empty());
  if (list && (is_alone || list == kFeatures)) {
    record_depth_ = 2;
    list_key_ = std::move(list);
  } else {
    goes_by_lines_ = start.substr(0, probe.at_).find('\n') == std::string_view::npos;
  }
}

void JsonRecords::Refuse(std::string_view problem) const {
  FailInput("{}, record {}: {}", name_, records_ + 1, problem);
}

void JsonRecords::OpenRecord() {
  if (!list_key_ || key_ == list_key_) {
    record_start_ = at_ - 1;
  } else if (list_key_ != kFeatures) {
    Refuse(fmt::format("both {} and {} are lists of records; save the one that is wanted alone",
                       Quoted(*list_key_), Quoted(key_)));
  }
}

bool JsonRecords::Step(std::string_view text) {
  const char c = text[at_++];
  if (goes_by_lines_ && c == '\n') {
    brackets_.clear();
    in_text_ = is_escaped_ = false;
    return record_start_.has_value();
  }
  if (in_text_) {
    in_text_ = is_escaped_ || c != '"';
    is_escaped_ = !is_escaped_ && c == '\\';
    if (in_text_ && brackets_ == "{" && record_depth_ > 1 && key_.size() < limits::kKeyBytes)
      key_ += c;
    return false;
  }
  if (c == ',' || kJsonSpace.find(c) != std::string_view::npos) return false;
  if (c == '}' || c == ']') {
    if (brackets_.empty() || (brackets_.back() == '{') != (c == '}')) {
      if (!goes_by_lines_) Refuse("its brackets do not match; fix the JSON");
    } else {
      brackets_.pop_back();
      return record_start_ && brackets_.size() == record_depth_;
    }
  }
  if (!record_start_ && brackets_.size() == record_depth_ && !brackets_.ends_with('{')) {
    if (c == '{' || goes_by_lines_) {
      OpenRecord();
    } else if (!list_key_ || key_ == list_key_) {
      Refuse("a record must be an object, such as {\"object\": \"42\", \"time\": ...}");
    }
  } else if (brackets_.empty() && !record_start_ && c != (record_depth_ == 1 ? '[' : '{')) {
    Refuse("other text follows the JSON; remove it");
  }
  if (c == '"') {
    in_text_ = true;
    if (brackets_ == "{") key_.clear();
  } else if (c == '{' || c == '[') {
    if (brackets_.size() == limits::kJsonDepth)
      Refuse(fmt::format("it nests more than {} deep; flatten it", limits::kJsonDepth));
    brackets_ += c;
  }
  return false;
}

void JsonRecords::Split(std::string& text, bool is_last,
                        absl::FunctionRef<void(std::string_view)> take) {
  if (is_last && goes_by_lines_ && record_start_ && at_ == text.size()) text += '\n';
  while (at_ < text.size()) {
    const bool ends_record = Step(text);
    if (record_start_ && at_ - *record_start_ > limits::kRowBytes) {
      Refuse(fmt::format("it is longer than {}; look for an unclosed quote or bracket",
                         FormatBytes(limits::kRowBytes)));
    }
    if (!ends_record) continue;
    take(Trim(std::string_view(text).substr(*record_start_, at_ - *record_start_)));
    record_start_.reset();
    ++records_;
  }
  const std::size_t used = record_start_.value_or(at_);
  text.erase(0, used);
  at_ -= used;
  if (record_start_) record_start_ = 0;
  if (!is_last || (brackets_.empty() && !record_start_)) return;
  if (!goes_by_lines_) Refuse("the JSON is cut off; get the whole file");
  Split(text, true, take);
}

}  // namespace pastdb::io
