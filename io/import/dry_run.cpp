#include "io/import/dry_run.h"

#include <algorithm>

namespace pastdb::io {

class DryRun::Write : public BulkWrite {
 public:
  Write(Space space, std::vector<Batch>& first_rows) : space_(space), first_rows_(first_rows) {}

  void Add(EdgeBatch batch, MovedLocations /*policy*/) override {
    Validate(space_, batch);
    report_.edges += batch.size();
    const Buffer<RowIndex> rows = Wanted("object", batch.size());
    Batch shown{Shape::kRows, {{"object", {}}, {"time", {}}, {"location", {}}}};
    for (const RowIndex row : rows) {
      shown.fields[0].column.AppendText(ObjectKeyAt(batch.objects, row));
      shown.fields[1].column.Append(Instant{batch.times[row]});
      const bool is_raw = batch.locations.type(row) == Type::kAbsent;
      shown.fields[2].column.Append(
          is_raw ? RawPointKey(space_, RawPointId(space_, *batch.points[row]))
                 : batch.locations.Get(row));
    }
    Show(std::move(shown), rows, batch.points, batch.properties);
  }

  void Add(const VertexBatch& batch) override {
    Validate(space_, batch);
    const std::string name = fmt::format("{} key", LabelName(batch.label));
    const Buffer<RowIndex> rows = Wanted(name, batch.size());
    Show({Shape::kRows, {{name, batch.keys.Take(rows)}}}, rows, batch.points, batch.properties);
  }

  void AddReceipt(std::string_view /*mark*/, std::string_view /*note*/) override {}
  CommitReport Commit() override { return report_; }

 private:
  Buffer<RowIndex> Wanted(std::string_view first_field, std::size_t rows) const {
    constexpr std::size_t kRowsShown = 5;
    const bool is_shown = !first_rows_.empty() && first_rows_.back().fields[0].name == first_field;
    return RowRange(0, is_shown ? 0 : std::min(rows, kRowsShown));
  }

  void Show(Batch shown, Rows rows, const std::vector<std::optional<Point>>& points,
            const std::vector<Field>& properties) {
    if (rows.empty()) return;
    for (const Coordinate& coordinate : CoordinatesOf(space_)) {
      if (points.empty()) break;
      Column& column = shown.fields.emplace_back(Field{coordinate.name}).column;
      for (const RowIndex row : rows)
        column.Append(points[row] ? Value((*points[row]).*coordinate.member) : Value());
    }
    for (const auto& [name, column] : properties) shown.fields.push_back({name, column.Take(rows)});
    first_rows_.push_back(std::move(shown));
  }

  Space space_;
  std::vector<Batch>& first_rows_;
  CommitReport report_;
};

std::unique_ptr<BulkWrite> DryRun::BeginWrite() {
  return std::make_unique<Write>(space_, first_rows_);
}

}  // namespace pastdb::io
