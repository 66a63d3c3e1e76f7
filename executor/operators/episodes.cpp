// episodes(): the runs of consecutive edges that pass a test and share a value.

#include "executor/operators/edge_tester.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/vertex_operator.h"
#include "executor/traces/trace_rows.h"

namespace pastdb::executor {
namespace {

// The properties of `by`, and then those of `where`.
std::vector<storage::PropertyId> PropertiesOfEpisodes(const planner::Episodes& op,
                                                      const EdgeTester& where,
                                                      const storage::Snapshot& snapshot) {
  std::vector<storage::PropertyId> ids;
  if (op.value) ids = PropertiesAmong(op.value_fields, snapshot);
  ids.insert(ids.end(), where.properties().begin(), where.properties().end());
  return ids;
}

// As in group(), values of different types differ.
bool HaveOneValue(const Column& values, RowIndex a, RowIndex b) {
  const Type type = values.type(a);
  if (type != values.type(b)) return false;
  if (Column::IsInline(type)) return values.word(a) == values.word(b);
  return type == Type::kText ? values.text(a) == values.text(b)
                             : values.collection(a) == values.collection(b);
}

class EpisodesOperator : public VertexOperator {
 public:
  EpisodesOperator(const planner::Episodes& op, const Wiring& wiring,
                   std::unique_ptr<EdgeTester> where)
      : VertexOperator(wiring, {{.objects = true},
                                op.access,
                                PropertiesOfEpisodes(op, *where, wiring.context.snapshot())}),
        op_(op),
        where_(std::move(where)) {
    if (op.value) value_properties_ = PropertiesAmong(op.value_fields, snapshot());
  }

 protected:
  void Process(const Batch& objects) override {
    const auto walk = [&](const storage::Traces& traces) {
      Buffer<std::uint8_t> passes = where_->Flags(traces.edges);
      if (op_.value) SelectValues(traces.edges, passes);
      for (std::size_t trace = 0; trace < traces.size(); ++trace) {
        if (trace > 0 || !traces.continues) EndTrace();
        open_.origin = traces.owners[trace];
        Extend(traces.edges, passes, traces.begin(trace), traces.ends[trace]);
      }
      return Flush(objects);
    };
    if (!fetcher().Walk(objects.values(), Walked::kEdges, walk)) return;
    EndTrace();
    Flush(objects);
  }

 private:
  static constexpr Micros kNotSeenToEnd = kEndOfTime;

  struct Episode {
    RowIndex origin;
    RowIndex value;  // A row of `values_`.
    LocationId location;
    Micros start;
    Micros end;
    std::uint64_t count;
    Micros left;
  };

  // Gives `values_` a cell for each edge, and then one for the open episode. Clears the flags of
  // the edges that have no value.
  void SelectValues(const storage::Edges& edges, Buffer<std::uint8_t>& passes) {
    Column values;
    if (op_.value->kind == planner::Selector::Kind::kProperty) {
      values = FieldOfEdges(edges, op_.value->property);
    } else {
      // A traversal may fail on the edges that `where` leaves out.
      const Buffer<RowIndex> rows = storage::FlaggedRows(passes);
      const Batch batch =
          BatchOfEdges(edges, 0, rows, value_properties_, edges.properties, snapshot());
      const Column selected = Selected(*op_.value, batch, context());
      for (std::size_t i = 0; i < rows.size() && rows.size() < edges.size(); ++i) {
        values.Resize(rows[i]);
        values.AppendCell(selected, i);
      }
      if (rows.size() == edges.size()) values = selected;
    }
    values.Resize(edges.size());
    if (values.AnyOf(Type::kAbsent)) {
      for (std::size_t row = 0; row < edges.size(); ++row)
        passes[row] &= values.type(row) != Type::kAbsent ? 1 : 0;
    }
    if (open_.count > 0) values.AppendCell(values_, std::exchange(open_.value, edges.size()));
    values_ = std::move(values);
  }

  Column FieldOfEdges(const storage::Edges& edges, std::string_view name) const {
    if (name == "location") return {Type::kLocation, edges.locations};
    if (name == "object") return {Type::kObject, edges.objects};
    if (name == "time") return {Type::kTime, {edges.times.begin(), edges.times.end()}};
    return value_properties_.empty() ? Column() : edges.properties.front();
  }

  void Extend(const storage::Edges& edges, std::span<const std::uint8_t> passes, RowIndex begin,
              RowIndex end) {
    const Micros gap = op_.gap;
    const bool has_values = op_.value.has_value();
    const std::size_t size = found_.size();
    found_.resize(size + end - begin);
    Episode* next = found_.data() + size;
    Episode episode = open_;
    for (RowIndex row = begin; row < end; ++row) {
      const Micros time = edges.times[row];
      if (episode.count > 0) {
        const bool is_soon = time - episode.end <= gap;
        if (passes[row] != 0 && (!has_values || HaveOneValue(values_, episode.value, row)) &&
            is_soon) {
          episode.end = time;
          ++episode.count;
          continue;
        }
        episode.left = is_soon ? time : kNotSeenToEnd;
        *next++ = episode;
      }
      episode = {episode.origin, row, edges.locations[row], time, time, passes[row], kNotSeenToEnd};
    }
    open_ = episode;
    found_.resize(next - found_.data());
  }

  void EndTrace() {
    if (open_.count > 0) found_.push_back(open_);
    open_.count = 0;
  }

  bool Flush(const Batch& objects) {
    const bool wants_more = InBatches<Episode>(found_, [&](std::span<const Episode> some) {
      TraceRows rows(op_.fields, objects, OriginsOf(some));
      if (op_.value && rows.Needs("value")) {
        Buffer<RowIndex> value_rows(some.size());
        std::ranges::transform(some, value_rows.begin(), &Episode::value);
        rows.Add("value", values_.Take(value_rows));
      }
      rows.Add("location", Type::kLocation, [=](std::size_t i) { return some[i].location; });
      rows.AddTimes([=](std::size_t i) { return some[i].start; },
                    [=](std::size_t i) { return some[i].end; });
      rows.Add("count", Type::kInteger, [=](std::size_t i) { return some[i].count; });
      rows.Add(
          "left", Type::kTime, [=](std::size_t i) { return some[i].left; }, Type::kAbsent,
          [=](std::size_t i) { return some[i].left == kNotSeenToEnd; });
      return Emit(rows.Take());
    });
    found_.clear();
    return wants_more;
  }

  const planner::Episodes& op_;
  std::unique_ptr<EdgeTester> where_;
  std::vector<storage::PropertyId> value_properties_;
  Column values_;
  Episode open_{};
  Buffer<Episode> found_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Episodes& op, const Wiring& wiring) {
  return std::make_unique<EpisodesOperator>(op, wiring,
                                            std::make_unique<EdgeTester>(op.where, wiring.context));
}

}  // namespace pastdb::executor
