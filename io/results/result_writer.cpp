#include "io/results/result_writer.h"

#include <string>
#include <utility>

#include "base/text.h"
#include "io/results/geojson.h"
#include "io/tables/records.h"
#include "model/json.h"

namespace pastdb::io {
namespace {

class JsonLinesWriter : public ResultWriter {
 public:
  explicit JsonLinesWriter(Printer print) : print_(std::move(print)) {}

  void Write(const Batch& batch) override {
    std::string text;
    for (std::size_t row = 0; row < batch.size(); ++row) {
      JsonWriter(text).Result(batch, row);
      text += '\n';
    }
    print_(text);
  }

 private:
  Printer print_;
};

class CsvWriter : public ResultWriter {
 public:
  CsvWriter(Printer print, bool on_terminal)
      : print_(std::move(print)), on_terminal_(on_terminal) {}

  void Write(const Batch& batch) override {
    std::string text;
    if (!std::exchange(has_header_, true)) {
      for (const Field& field : batch.fields)
        AppendCell(field.name.empty() ? "value" : field.name, text);
      text.back() = '\n';
    }
    for (std::size_t row = 0; row < batch.size(); ++row) {
      for (const Field& field : batch.fields) AppendCell(field.column.Get(row), text);
      text.back() = '\n';
    }
    print_(text);
  }

 private:
  // A signed number, or a raw point's key, starts like a formula but does no harm.
  static bool LooksLikeFormula(std::string_view text) {
    return StartsAsFormula(text) && !ParseDouble(text) && !IsSpelledAsPoint(text);
  }

  void AppendCell(const Value& value, std::string& out) const {
    std::string text = value.type() == Type::kNull ? "" : CellText(value);
    if (LooksLikeFormula(text)) text.insert(0, "'");
    if (on_terminal_) text = Printable(text);
    if (text.find_first_of(",;\"\t\r\n") == std::string::npos && Trim(text).size() == text.size()) {
      out += text;
    } else {
      AppendQuotedCell(text, out);
    }
    out += ',';
  }

  Printer print_;
  bool on_terminal_;
  bool has_header_ = false;
};

class GeoJsonWriter : public ResultWriter {
 public:
  explicit GeoJsonWriter(Printer print) : print_(std::move(print)) {}

  void Write(const Batch& batch) override {
    const bool is_map = batch.shape == Shape::kEdges || batch.shape == Shape::kRows;
    std::string text;
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const auto write_properties = [&](JsonWriter& json) {
        if (is_map) {
          json.Result(batch, row);
        } else {
          json.BeginObject().Key("value").Result(batch, row).EndObject();
        }
      };
      if (!started_) text += kFeaturesStart;
      AppendFeature(!std::exchange(started_, true), GeometryOf(batch, row), write_properties, text);
    }
    print_(text);
  }

  void Finish() override {
    print_(std::string(started_ ? "" : kFeaturesStart).append(kFeaturesEnd));
  }

 private:
  static Value GeometryOf(const Batch& batch, std::size_t row) {
    const Column* places = batch.Find(kPlacesField);
    Value geometry = places != nullptr ? places->Get(row) : Value();
    // A server of release 1.0 sends the points of the row's locations instead.
    if (const auto* points = geometry.If<List>()) geometry = GeometryThrough(*points);
    const Column* lat = batch.Find("lat");
    const Column* lon = batch.Find("lon");
    if (geometry.type() == Type::kAbsent && lat != nullptr && lon != nullptr &&
        lat->type(row) == Type::kDouble && IsNumber(lon->type(row))) {
      List points;
      points.emplace_back(List{lon->Get(row), lat->Get(row)});
      return GeometryThrough(std::move(points));
    }
    return geometry;
  }

  Printer print_;
  bool started_ = false;
};

// A whole result that is one map, such as that of groupCount(), becomes rows of `key` and `value`.
class MapSpreader : public ResultWriter {
 public:
  explicit MapSpreader(std::unique_ptr<ResultWriter> next) : next_(std::move(next)) {}

  void Write(const Batch& batch) override {
    if (std::exchange(is_first_, false) && batch.shape == Shape::kValues && batch.size() == 1 &&
        batch.values().type(0) == Type::kMap) {
      held_ = batch;
      return;
    }
    if (!held_.empty()) next_->Write(std::exchange(held_, {}));
    next_->Write(batch);
  }

  void Finish() override {
    if (!held_.empty()) {
      Batch rows{Shape::kRows, {{"key", {}}, {"value", {}}}};
      for (const auto& [key, value] : held_.values().collection(0).As<Map>()) {
        rows.fields[0].column.Append(key);
        rows.fields[1].column.Append(value);
      }
      next_->Write(rows);
    }
    next_->Finish();
  }

  std::optional<std::size_t> entries_spread() const override {
    if (held_.empty()) return std::nullopt;
    return held_.values().collection(0).As<Map>().size();
  }

 private:
  std::unique_ptr<ResultWriter> next_;
  bool is_first_ = true;
  Batch held_;
};

}  // namespace

std::unique_ptr<ResultWriter> MakeWriter(ResultFormat format, Printer print, bool on_terminal) {
  switch (format) {
    case ResultFormat::kCsv:
      return std::make_unique<MapSpreader>(
          std::make_unique<CsvWriter>(std::move(print), on_terminal));
    case ResultFormat::kJsonLines:
      return std::make_unique<JsonLinesWriter>(std::move(print));
    case ResultFormat::kGeoJson:
      return std::make_unique<GeoJsonWriter>(std::move(print));
    default:
      return std::make_unique<MapSpreader>(MakeTableWriter(std::move(print)));
  }
}

}  // namespace pastdb::io
