// trace(), out(), in(), both(), outE() and inE(): from vertices to their edges.

#include <algorithm>
#include <optional>
#include <tuple>

#include "executor/operators/edge_tester.h"
#include "executor/operators/edge_windows.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "storage/base/integer_codec.h"

namespace pastdb::executor {
namespace {

using planner::Expand;
using storage::Edges;

// An edge's rank counts the duplicates that only() hides, so that its id is the same in every
// query. Ranked edges are therefore tested here, with the test's properties after the others.
EdgeRequest RequestOf(const Expand& op, std::vector<storage::PropertyId> properties,
                      const EdgeTester* only) {
  if (only != nullptr)
    properties.insert(properties.end(), only->properties().begin(), only->properties().end());
  return {op.from, op.access, std::move(properties), op.in_any_order, op.ranked || op.ignores_only};
}

class ExpandOperator : public VertexOperator {
 public:
  ExpandOperator(const Expand& op, const Wiring& wiring,
                 std::vector<storage::PropertyId> properties, std::unique_ptr<EdgeTester> only)
      : VertexOperator(wiring, RequestOf(op, properties, only.get())),
        op_(op),
        properties_(std::move(properties)),
        only_(std::move(only)) {}

 protected:
  void Process(const Batch& vertices) override {
    std::optional<EdgeWindows> own;
    if (!op_.bounds.empty()) own.emplace(op_, vertices, *this);
    if (op_.output == Expand::Output::kCount)
      return EmitCounts(vertices, own ? own->Counts() : fetcher().Counts(vertices.values()));
    if (own && op_.last != planner::kNoLimit) own->KeepLast(op_.last);
    last_.reset();
    const Buffer<RowIndex>& parents = vertices.lineage.parents;
    const auto wanted = [&](RowIndex row) { return parents.empty() || WantsParent(parents[row]); };
    const std::uint64_t limit = only_ ? planner::kNoLimit : op_.limit;
    if (op_.only_last ||
        (op_.limit == planner::kNoLimit && !own && fetcher().Scans(vertices.values()))) {
      const auto take = [&](const storage::Traces& traces) { return AddTraces(traces, vertices); };
      const Walked walked = op_.only_last ? Walked::kLastEdge : Walked::kEdges;
      if (fetcher().Walk(vertices.values(), walked, wanted, take)) Flush(vertices);
      return;
    }
    RowIndex current = 0;
    std::uint64_t taken = 0;
    const auto take = [&](RowIndex row, const Edges& edges) {
      if (row != std::exchange(current, row)) taken = 0;
      const std::size_t count = std::min<std::uint64_t>(edges.size(), limit - taken);
      taken += count;
      for (std::size_t begin = 0; begin < count; begin += kBatchRows) {
        const std::size_t end = std::min(count, begin + kBatchRows);
        origins_.resize(origins_.size() + end - begin, row);
        Add(edges, begin, end);
        if (IsFull() && !Flush(vertices)) return false;
      }
      // A nested traversal may then have its result, and want no more of this vertex.
      constexpr std::size_t kEdgesWorthAFlush = 16;
      return !own || parents.empty() || count < kEdgesWorthAFlush || Flush(vertices);
    };
    const auto windows = own ? own->windows() : std::span<const TimeRange>();
    if (fetcher().Pieces(vertices.values(), limit, wanted, take, windows)) Flush(vertices);
  }

 private:
  using Identity = std::tuple<RowIndex, Micros, ObjectId, LocationId>;  // Equal for duplicates.

  bool IsFull() const { return edges_.size() >= flush_rows_ || edges_.TextBytes() >= kBatchBytes; }

  void EmitCounts(const Batch& vertices, Buffer<std::uint64_t> counts) {
    Batch counted = vertices;
    counted.lineage.bulks = std::move(counts);
    Buffer<RowIndex> rows;
    for (RowIndex row = 0; row < counted.size(); ++row) {
      counted.lineage.bulks[row] =
          BulkProduct(counted.lineage.bulks[row], vertices.lineage.bulk(row));
      if (counted.lineage.bulks[row] > 0) rows.push_back(row);
    }
    EmitRows(counted, rows);
  }

  bool AddTraces(const storage::Traces& traces, const Batch& vertices) {
    std::size_t trace = 0;
    for (std::size_t begin = 0; begin < traces.edges.size();) {
      const std::size_t end = std::min(traces.edges.size(), begin + kBatchRows - edges_.size());
      for (std::size_t row = begin; row < end;) {
        if (row == traces.ends[trace]) ++trace;
        const std::size_t stop = std::min<std::size_t>(traces.ends[trace], end);
        origins_.resize(origins_.size() + stop - std::exchange(row, stop), traces.owners[trace]);
      }
      Add(traces.edges, std::exchange(begin, end), end);
      if (IsFull() && !Flush(vertices)) return false;
    }
    return true;
  }

  // The caller has added the origins.
  void Add(const Edges& edges, std::size_t begin, std::size_t end) {
    edges_.AppendRange(edges, begin, end);
    for (std::size_t i = edges_.size() - (end - begin); op_.ranked && i < edges_.size(); ++i) {
      const Identity edge{origins_[i], edges_.times[i], edges_.objects[i], edges_.locations[i]};
      rank_ = std::exchange(last_, edge) == edge ? rank_ + 1 : 0;
      ranks_.push_back(rank_);
    }
  }

  void KeepPassing() {
    const Buffer<RowIndex> rows = storage::FlaggedRows(only_->Flags(edges_));
    if (rows.size() == edges_.size()) return;
    edges_.Rearrange(0, rows);
    AppendRows(origins_, std::exchange(origins_, {}), rows);
    AppendRows(ranks_, std::exchange(ranks_, {}), rows);
  }

  bool Flush(const Batch& vertices) {
    if (only_ && !edges_.empty()) KeepPassing();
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
  std::unique_ptr<EdgeTester> only_;                          // Null if the readers apply only().
  std::size_t flush_rows_ = std::min(op_.limit, kBatchRows);  // Starts small for a limit().
  Edges edges_;
  Buffer<RowIndex> origins_;  // The input row of each edge.
  Buffer<std::uint64_t> ranks_;
  std::optional<Identity> last_;
  std::uint64_t rank_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const Expand& op, const Wiring& wiring) {
  Context& context = wiring.context;
  const bool tests_itself = op.ranked && !op.ignores_only && !context.only().empty();
  return std::make_unique<ExpandOperator>(
      op, wiring, PropertiesAmong(op.properties, context.snapshot()),
      tests_itself ? std::make_unique<EdgeTester>(context.only(), context) : nullptr);
}

}  // namespace pastdb::executor
