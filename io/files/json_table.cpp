#include "io/files/json_table.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_split.h>
#include <boost/unordered/unordered_flat_map.hpp>
#include <simdjson.h>

#include "base/error.h"
#include "base/text.h"
#include "io/files/export_form.h"
#include "io/files/json_records.h"
#include "io/files/records.h"
#include "model/limits.h"

namespace pastdb::files {
namespace {

namespace ondemand = simdjson::ondemand;

using NamedCells = std::vector<std::pair<std::string, std::string>>;

// Inside a string its quotes would be escaped.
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

class Flattener {
 public:
  // Null if it is not a JSON object.
  const NamedCells* Flatten(std::string_view record) {
    cells_.clear();
    padded_.assign(record);
    padded_.reserve(record.size() + simdjson::SIMDJSON_PADDING);
    try {
      ondemand::document document = parser_.iterate(padded_);
      if (HasExportMarker(record)) {
        AddExported(document.get_object());
        return &cells_;
      }
      AddObject(document.get_object(), "");
    } catch (const simdjson::simdjson_error&) {
      return nullptr;
    }
    if (Take("type", "Feature")) {
      std::erase_if(cells_, [](const auto& cell) { return cell.first == "bbox"; });
      for (auto& [name, cell] : cells_) {
        constexpr std::string_view kInside = "properties.";
        if (name.starts_with(kInside)) {
          name.erase(0, kInside.size());
        } else if (name == "id" && Find(std::string(kInside) + name) != cells_.end()) {
          name = "feature";
        }
      }
    }
    return &cells_;
  }

 private:
  NamedCells::iterator Find(std::string_view name) {
    return std::ranges::find(cells_, name, &NamedCells::value_type::first);
  }

  bool Take(std::string_view name, std::string_view cell) {
    const auto found = Find(name);
    if (found == cells_.end() || found->second != cell) return false;
    cells_.erase(found);
    return true;
  }

  // As the cells of an export in CSV. A feature's own members are left out.
  void AddExported(ondemand::object object) {
    NamedCells own;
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
    if (!is_feature) cells_.insert(cells_.end(), own.begin(), own.end());
  }

  void AddExportedPoint(ondemand::object geometry) {
    const std::size_t before = cells_.size();
    for (ondemand::value number : geometry["coordinates"].get_array()) {
      if (cells_.size() < before + 2)
        cells_.emplace_back(cells_.size() == before ? "lon" : "lat", Trim(number.raw_json_token()));
    }
  }

  void AddObject(ondemand::object object, const std::string& prefix) {
    for (auto field : object) {
      const std::string name = prefix + std::string(std::string_view(field.unescaped_key()));
      Add(name, field.value());
    }
  }

  void Add(const std::string& name, ondemand::value value) {
    // Python writes these, though JSON has no such numbers.
    if (const std::string_view token = Trim(value.raw_json_token());
        token == "NaN" || token == "Infinity") {
      cells_.emplace_back(name, token);
      return;
    }
    switch (value.type()) {
      case ondemand::json_type::object: {
        const std::size_t before = cells_.size();
        AddObject(value.get_object(), name + ".");
        return JoinGeometry(name, before);
      }
      case ondemand::json_type::string:
        cells_.emplace_back(name, std::string_view(value.get_string()));
        return;
      case ondemand::json_type::array:
        cells_.emplace_back(name, Trim(std::string_view(simdjson::to_json_string(value))));
        return;
      default:  // As it is spelled, so that a long number loses no digit.
        const std::string_view token = Trim(value.raw_json_token());
        cells_.emplace_back(name, token == "null" ? "" : token);
    }
  }

  void JoinGeometry(const std::string& name, std::size_t first) {
    const auto type = Find(name + ".type");
    const auto coordinates = Find(name + ".coordinates");
    if (type == cells_.end() || coordinates == cells_.end()) return;
    std::string text = type->second + " (";
    for (const auto number :
         absl::StrSplit(coordinates->second, absl::ByAnyChar("[], \t\r\n"), absl::SkipEmpty())) {
      text.append(text.ends_with('(') ? "" : " ").append(number.data(), number.size());
    }
    cells_.resize(first);
    cells_.emplace_back(name, text + ")");
  }

  ondemand::parser parser_;
  std::string padded_;
  NamedCells cells_;
};

JsonRecords RecordsOf(Stream& json, const std::string& name) {
  const std::string_view start = json.PeekLines(limits::kRowBytes, 1);
  return {start, start.size() < limits::kRowBytes, name};
}

using ColumnNumbers = boost::unordered_flat_map<std::string, std::size_t>;

class JsonTable : public Filter {
 public:
  JsonTable(JsonRecords records, StreamPtr json, std::vector<std::string> columns, std::string name)
      : Filter(std::move(json)),
        records_(std::move(records)),
        name_(std::move(name)),
        row_(columns.size()) {
    for (const std::string& column : columns) numbers_.emplace(column, numbers_.size());
    std::string header;
    AppendRecord(std::vector<std::string_view>(columns.begin(), columns.end()), ',', header);
    Unread(header);
  }

 private:
  void Convert(std::string& in, bool is_last, std::string& out) override {
    records_.Cut(in, is_last, [&](std::string_view record) {
      const NamedCells* cells = flattener_.Flatten(record);
      if (cells == nullptr) return AppendRecord({&record, 1}, ',', out);
      std::ranges::fill(row_, "");
      for (const auto& [name, cell] : *cells) {
        const auto number = numbers_.find(name);
        if (number != numbers_.end()) {
          row_[number->second] = cell;
        } else if (!cell.empty()) {
          FailInput(
              "{}: {} is in a later record, but in none of the first; import it from a file, "
              "or give the first record every name",
              name_, Quoted(name));
        }
      }
      AppendRecord(row_, ',', out);
    });
  }

  JsonRecords records_;
  Flattener flattener_;
  std::string name_;
  ColumnNumbers numbers_;
  std::vector<std::string_view> row_;
};

}  // namespace

std::vector<std::string> JsonColumns(Stream& json, bool only_start, const std::string& name) {
  JsonRecords records = RecordsOf(json, name);
  Flattener flattener;
  ColumnNumbers numbers;
  std::vector<std::string> columns;
  const auto add = [&](std::string_view record) {
    const NamedCells* cells = flattener.Flatten(record);
    for (std::size_t i = 0; cells != nullptr && i < cells->size(); ++i) {
      const std::string& column = (*cells)[i].first;
      if (!numbers.try_emplace(column, columns.size()).second) continue;
      if (columns.size() == limits::kFileColumns) {
        FailInput("{} has more than {} names in its records; leave some out", name,
                  FormatCount(limits::kFileColumns));
      }
      columns.push_back(column);
    }
  };
  std::string text;
  if (only_start) {
    for (std::size_t seen = 0; columns.empty() && seen < 2 * limits::kRowBytes;) {
      const std::string_view more = json.Peek(seen + 1).substr(seen);
      if (more.empty()) break;
      seen += more.size();
      records.Cut(text += more, false, add);
    }
  } else {
    while (json.Read(text)) records.Cut(text, false, add);
    records.Cut(text, true, add);
  }
  if (columns.empty()) FailInput("{} has no JSON record; check that it is the right file", name);
  return columns;
}

StreamPtr JsonAsTable(StreamPtr json, std::vector<std::string> columns, const std::string& name) {
  JsonRecords records = RecordsOf(*json, name);
  return std::make_unique<JsonTable>(std::move(records), std::move(json), std::move(columns), name);
}

}  // namespace pastdb::files
