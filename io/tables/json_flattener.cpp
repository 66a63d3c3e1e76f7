#include "io/tables/json_flattener.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_split.h>
#include <simdjson.h>

#include "base/text.h"
#include "io/tables/export_form.h"

namespace pastdb::io {
namespace {

namespace ondemand = simdjson::ondemand;

using JsonMembers = std::vector<JsonMember>;

// A match cannot lie inside a string, where its quotes would be escaped.
bool HasExportMarker(std::string_view record) {
  constexpr std::string_view kStart = "\"~pastdb_";
  for (std::size_t at = record.find(kStart); at != std::string_view::npos;
       at = record.find(kStart, at + 1)) {
    const std::string_view rest = record.substr(at + 1);
    const std::size_t end = std::min(rest.find('"'), rest.size() - 1);
    if (KindOfMarker(rest.substr(0, end)) && Trim(rest.substr(end + 1)).starts_with(':'))
      return true;
  }
  return false;
}

}  // namespace

class JsonFlattener::Parser {
 public:
  const JsonMembers* Flatten(std::string_view record) {
    members_.clear();
    padded_.assign(record);
    padded_.reserve(record.size() + simdjson::SIMDJSON_PADDING);
    try {
      ondemand::document document = parser_.iterate(padded_);
      if (HasExportMarker(record)) {
        AddExported(document.get_object());
        return &members_;
      }
      AddObject(document.get_object(), "");
    } catch (const simdjson::simdjson_error&) {
      return nullptr;
    }
    if (Take("type", "Feature")) {
      std::erase_if(members_, [](const auto& cell) { return cell.name == "bbox"; });
      for (auto& [name, text, is_bare] : members_) {
        constexpr std::string_view kInside = "properties.";
        if (name.starts_with(kInside)) {
          name.erase(0, kInside.size());
        } else if (name == "id" && Find(std::string(kInside) + name) != members_.end()) {
          name = "feature";
        }
      }
    }
    return &members_;
  }

 private:
  JsonMembers::iterator Find(std::string_view name) {
    return std::ranges::find(members_, name, &JsonMember::name);
  }

  bool Take(std::string_view name, std::string_view cell) {
    const auto found = Find(name);
    if (found == members_.end() || found->text != cell) return false;
    members_.erase(found);
    return true;
  }

  // Spells the values as an export in CSV does. A feature's own members are left out.
  void AddExported(ondemand::object object) {
    JsonMembers own;
    bool is_feature = false;
    for (auto field : object) {
      const std::string name = GuardedText(std::string_view(field.unescaped_key()));
      ondemand::value value = field.value();
      const std::string_view token = Trim(value.raw_json_token());
      if (token == "{") {
        is_feature = true;
        name == "geometry" ? AddExportedPoint(value.get_object()) : AddExported(value.get_object());
      } else if (token.starts_with('"')) {
        const std::string text(std::string_view(value.get_string()));
        const bool is_time = token.find('\\') == std::string_view::npos && IsExportedTime(text);
        own.emplace_back(name, is_time ? text : "'" + text);
      } else {
        own.emplace_back(name, token == "null" ? "" : token);
      }
    }
    if (!is_feature) members_.insert(members_.end(), own.begin(), own.end());
  }

  void AddExportedPoint(ondemand::object geometry) {
    const std::size_t before = members_.size();
    for (ondemand::value number : geometry["coordinates"].get_array()) {
      if (members_.size() < before + 2)
        members_.emplace_back(members_.size() == before ? "lon" : "lat",
                              Trim(number.raw_json_token()));
    }
  }

  void AddObject(ondemand::object object, const std::string& prefix) {
    std::string name = prefix;
    for (auto field : object) {
      name.erase(prefix.size()).append(std::string_view(field.unescaped_key()));
      Add(name, field.value());
    }
  }

  void Add(const std::string& name, ondemand::value value) {
    // Python writes these, though JSON has no such numbers.
    if (const std::string_view token = Trim(value.raw_json_token());
        token == "NaN" || token == "Infinity") {
      members_.emplace_back(name, token);
      return;
    }
    switch (value.type()) {
      case ondemand::json_type::object: {
        const std::size_t before = members_.size();
        AddObject(value.get_object(), name + ".");
        return JoinGeometry(name, before);
      }
      case ondemand::json_type::string:
        members_.emplace_back(name, std::string_view(value.get_string()));
        return;
      case ondemand::json_type::array:
        members_.emplace_back(name, Trim(std::string_view(simdjson::to_json_string(value))));
        return;
      default:
        const std::string_view token = Trim(value.raw_json_token());
        members_.emplace_back(name, token == "null" ? "" : token, true);
    }
  }

  void JoinGeometry(const std::string& name, std::size_t first) {
    const auto type = Find(name + ".type");
    const auto coordinates = Find(name + ".coordinates");
    if (type == members_.end() || coordinates == members_.end()) return;
    std::string text = type->text + " (";
    for (const auto number :
         absl::StrSplit(coordinates->text, absl::ByAnyChar("[], \t\r\n"), absl::SkipEmpty())) {
      text.append(text.ends_with('(') ? "" : " ").append(number.data(), number.size());
    }
    members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(first), members_.end());
    members_.emplace_back(name, text + ")");
  }

  ondemand::parser parser_;
  std::string padded_;
  JsonMembers members_;
};

JsonFlattener::JsonFlattener() : parser_(std::make_unique<Parser>()) {}
JsonFlattener::~JsonFlattener() = default;

const std::vector<JsonMember>* JsonFlattener::Flatten(std::string_view record) {
  return parser_->Flatten(record);
}

}  // namespace pastdb::io
