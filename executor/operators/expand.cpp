// trace(), out(), in(), both(), outE() and inE(): from vertices to their edges.

#include <algorithm>
#include <optional>
#include <tuple>

#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "storage/base/integer_codec.h"

namespace pastdb::executor {
namespace {

using planner::Expand;
using storage::Edges;

std::vector<storage::PropertyId> PropertiesOf(const Expand& op, const storage::Snapshot& snapshot) {
  const std::vector<std::string>& names = snapshot.contents().totals.edge_properties;
  std::vector<storage::PropertyId> ids;
  for (storage::PropertyId id = 0; id < names.size(); ++id) {
    if (names[id].empty()) continue;
    if (!op.properties || std::ranges::count(*op.properties, names[id]) > 0) ids.push_back(id);
  }
  return ids;
}

class ExpandOperator : public VertexOperator {
 public:
  ExpandOperator(const Expand& op, const Wiring& wiring,
                 std::vector<storage::PropertyId> properties)
      : VertexOperator(wiring, {op.from, op.access, properties, op.in_any_order}),
        op_(op),
        properties_(std::move(properties)) {}

 protected:
  void Process(const Batch& vertices) override {
    if (op_.output == Expand::Output::kCount) {
      EmitCounts(vertices);
      return;
    }
    last_.reset();
    if (op_.only_last) {
      const auto take_last = [&](RowIndex row, const Edges& end) {
        Add(row, end, 0, 1);
        return !IsFull() || Flush(vertices);
      };
      if (fetcher().Ends(vertices.values(), take_last)) Flush(vertices);
      return;
    }
    RowIndex current = 0;
    std::uint64_t taken = 0;
    const auto take = [&](RowIndex row, const Edges& edges) {
      if (row != std::exchange(current, row)) taken = 0;
      const std::size_t count = std::min<std::uint64_t>(edges.size(), op_.limit - taken);
      taken += count;
      for (std::size_t begin = 0; begin < count; begin += kBatchRows) {
        Add(row, edges, begin, std::min(count, begin + kBatchRows));
        if (IsFull() && !Flush(vertices)) return false;
      }
      return true;
    };
    const Buffer<RowIndex>& parents = vertices.lineage.parents;
    const auto wanted = [&](RowIndex row) { return parents.empty() || WantsParent(parents[row]); };
    if (fetcher().Pieces(vertices.values(), op_.limit, wanted, take)) Flush(vertices);
  }

 private:
  using Identity = std::tuple<RowIndex, Micros, ObjectId, LocationId>;  // Equal for duplicates.

  bool IsFull() const { return edges_.size() >= flush_rows_ || edges_.TextBytes() >= kBatchBytes; }

  void EmitCounts(const Batch& vertices) {
    Batch counted = vertices;
    counted.lineage.bulks = fetcher().Counts(vertices.values());
    Buffer<RowIndex> rows;
    for (RowIndex row = 0; row < counted.size(); ++row) {
      counted.lineage.bulks[row] =
          BulkProduct(counted.lineage.bulks[row], vertices.lineage.bulk(row));
      if (counted.lineage.bulks[row] > 0) rows.push_back(row);
    }
    EmitRows(counted, rows);
  }

  void Add(RowIndex origin, const Edges& edges, std::size_t begin, std::size_t end) {
    edges_.AppendRange(edges, begin, end);
    origins_.resize(edges_.size(), origin);
    for (std::size_t i = begin; op_.ranked && i < end; ++i) {
      const Identity edge{origin, edges.times[i], edges.objects[i], edges.locations[i]};
      rank_ = std::exchange(last_, edge) == edge ? rank_ + 1 : 0;
      ranks_.push_back(rank_);
    }
  }

  bool Flush(const Batch& vertices) {
    Batch batch =
        op_.output == Expand::Output::kNeighbours ? Neighbours(vertices.values()) : EdgesOrRows();
    batch.lineage = vertices.lineage.Take(origins_);
    edges_.Clear();
    origins_.clear();
    flush_rows_ = std::min(4 * flush_rows_, kBatchRows);
    return Emit(std::move(batch));
  }

  Batch Neighbours(const Column& vertices) const {
    if (!op_.from.objects) return Batch::OfValues({Type::kObject, edges_.objects});
    if (!op_.from.locations) return Batch::OfValues({Type::kLocation, edges_.locations});
    Column far_ends;
    for (std::size_t i = 0; i < edges_.size(); ++i) {
      if (vertices.type(origins_[i]) == Type::kObject) {
        far_ends.AppendWord(Type::kLocation, edges_.locations[i]);
      } else {
        far_ends.AppendWord(Type::kObject, edges_.objects[i]);
      }
    }
    return Batch::OfValues(std::move(far_ends));
  }

  Batch EdgesOrRows() {
    if (edges_.empty()) return {};
    Batch batch{op_.output == Expand::Output::kTrace ? Shape::kRows : Shape::kEdges};
    constexpr std::size_t kCoreFields = 6;
    batch.fields.reserve(kCoreFields + properties_.size());
    const auto times = storage::AsWords(edges_.times);
    batch.fields.push_back({"object", {Type::kObject, edges_.objects}});
    batch.fields.push_back({"time", {Type::kTime, {times.begin(), times.end()}}});
    batch.fields.push_back({"location", {Type::kLocation, edges_.locations}});
    if (batch.shape == Shape::kRows) AddCoordinates(batch);
    const std::vector<std::string>& names = snapshot().contents().totals.edge_properties;
    for (std::size_t i = 0; i < properties_.size(); ++i) {
      batch.fields.push_back({names[properties_[i]], std::exchange(edges_.properties[i], {})});
    }
    if (op_.ranked)
      batch.fields.push_back(
          {std::string(kRankField), {Type::kInteger, std::exchange(ranks_, {})}});
    return batch;
  }

  void AddCoordinates(Batch& batch) const {
    const auto coordinates = CoordinatesOf(context().space());
    std::array<Column, 2> columns;
    for (Column& column : columns) column.Reserve(edges_.size());
    for (const LocationId id : edges_.locations) {
      const std::optional<Point> point = context().locations().PointOf(id);
      for (std::size_t i = 0; i < columns.size(); ++i) {
        point ? columns[i].AppendDouble(*point.*coordinates[i].member)
              : columns[i].AppendWord(Type::kAbsent, 0);
      }
    }
    for (std::size_t i = 0; i < columns.size(); ++i)
      batch.fields.push_back({coordinates[i].name, std::move(columns[i])});
  }

  const Expand& op_;
  std::vector<storage::PropertyId> properties_;
  std::size_t flush_rows_ = std::min(op_.limit, kBatchRows);  // Starts small for a limit().
  Edges edges_;
  Buffer<RowIndex> origins_;  // The input row of each edge.
  Buffer<std::uint64_t> ranks_;
  std::optional<Identity> last_;
  std::uint64_t rank_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const Expand& op, const Wiring& wiring) {
  return std::make_unique<ExpandOperator>(op, wiring, PropertiesOf(op, wiring.context.snapshot()));
}

}  // namespace pastdb::executor
