// Times as the clocks of one zone show them.

#include <utility>

#include "io/results/result_writer.h"
#include "model/time_zone.h"

namespace pastdb::io {
namespace {

// Every format prints a time as it prints text, so the times become text before the format sees
// them.
class LocalTimeWriter : public ResultWriter {
 public:
  LocalTimeWriter(absl::TimeZone zone, std::unique_ptr<ResultWriter> next)
      : zone_(zone), next_(std::move(next)) {}

  void Write(const Batch& batch) override {
    Batch shown = batch;
    for (auto& [name, column] : shown.fields) {
      const bool may_have_times =
          column.AnyOf(Type::kTime) || column.AnyOf(Type::kList) || column.AnyOf(Type::kMap);
      if (!may_have_times || name == kPlacesField) continue;
      Column local;
      for (std::size_t row = 0; row < column.size(); ++row) local.Append(Local(column.Get(row)));
      column = std::move(local);
    }
    next_->Write(shown);
  }

  void Finish() override { next_->Finish(); }
  std::optional<std::size_t> entries_spread() const override { return next_->entries_spread(); }

 private:
  Value Local(const Value& value) const {
    if (const auto* time = value.If<Instant>()) return FormatTime(time->micros, zone_);
    if (const auto* list = value.If<List>()) {
      List items;
      for (const Value& item : *list) items.push_back(Local(item));
      return items;
    }
    if (const auto* map = value.If<Map>()) {
      Map entries;
      for (const auto& [key, item] : *map) entries.emplace_back(Local(key), Local(item));
      return entries;
    }
    return value;
  }

  absl::TimeZone zone_;
  std::unique_ptr<ResultWriter> next_;
};

}  // namespace

std::unique_ptr<ResultWriter> WithLocalTimes(const std::string& zone,
                                             std::unique_ptr<ResultWriter> writer) {
  return std::make_unique<LocalTimeWriter>(LoadZone(zone), std::move(writer));
}

}  // namespace pastdb::io
