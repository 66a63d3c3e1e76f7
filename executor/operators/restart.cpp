// V() and E() in mid-traversal, and edge expansion that sees the query's write set.

#include <algorithm>
#include <optional>

#include "base/interrupts.h"
#include "executor/operators/chain.h"
#include "executor/operators/fork_operator.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/scatter.h"
#include "executor/reading/directory.h"
#include "executor/reading/write_set.h"

namespace pastdb::executor {
namespace {

class RestartOperator : public ForkOperator {
 public:
  RestartOperator(const planner::Restart& op, const Wiring& wiring)
      : ForkOperator(wiring, {}), source_(op.source) {}

 protected:
  void Fork(const Batch& rows, Consumer& output) override {
    std::optional<Batch> known;  // Caches the source's whole output, if that is small.
    for (RowIndex row = 0; row < rows.size(); ++row) {
      OfParent results(row, output);
      if (!results.WantsMore()) continue;
      if (known) {
        if (!known->empty()) results.Push(*known);
        continue;
      }
      known.emplace();
      const auto pass = [&](Batch batch) {
        if (known) known->Append(batch);
        results.Push(std::move(batch));
        if (known && (known->size() > kBatchRows || !results.WantsMore())) known.reset();
      };
      CallbackConsumer relay(pass, results);
      Run(relay);
    }
  }

 private:
  void Run(Consumer& output) {
    const WriteSet* write_set = context().write_set();
    const planner::Vertices& vertices = *source_.front().If<planner::Vertices>();
    if (vertices.keys) return Chain(source_, context(), output).Finish();
    // Only this node has the write set, so other nodes run only the vertex source.
    Chain rest(source_.subspan(1), context(), output);
    const auto pass = [&](const Batch& batch) {
      Buffer<RowIndex> rows = RowRange(0, batch.size());
      if (write_set != nullptr)
        std::erase_if(rows,
                      [&](RowIndex row) { return write_set->IsDropped(batch.values().Get(row)); });
      if (!rows.empty() && rest.WantsMore()) rest.input().Push(batch.Take(rows));
    };
    CallbackConsumer relay(pass, rest.input());
    RunScatter({{source_.front()}}, context(), relay);
    if (write_set != nullptr)
      pass(Batch::OfValues(Column::OfItems(write_set->NewVertices(vertices.labels))));
    rest.Finish();
  }

  Nodes source_;
};

class WriteSetExpandOperator : public ForkOperator {
 public:
  WriteSetExpandOperator(const planner::WriteSetExpand& op, const Wiring& wiring)
      : ForkOperator(wiring, {.goes_singly = true}),
        op_(op),
        expand_(*op.stored.front().If<planner::Expand>()),
        reservation_(wiring.context) {}

 protected:
  void Fork(const Batch& rows, Consumer& output) override {
    const Value vertex = rows.AsColumn().Get(0);
    List edges = EdgesOf(rows, vertex);
    std::erase_if(edges, [&](const Value& edge) {
      return context().write_set()->IsDropped(edge) ||
             !expand_.access.window.Contains(PartsOfEdge(edge).time.micros);
    });
    // The tests see what the query has written, which a reader of stored edges cannot.
    for (const planner::EdgeTest& test : context().only()) {
      const Batch tested = Batch::OfValues(Column::OfItems(edges));
      edges.clear();
      for (const RowIndex row : SplitBy(test.traversal, tested, context()).passed)
        edges.push_back(tested.Get(row));
    }
    InterruptCounter interrupts;
    std::ranges::stable_sort(edges, {}, [&](const Value& edge) {
      interrupts.Tick();
      return PartsOfEdge(edge).time;
    });
    for (std::size_t i = 0; op_.gives_neighbours && i < edges.size(); ++i) {
      const EdgeParts edge = PartsOfEdge(edges[i]);
      edges[i] = Value(vertex.type() == Type::kObject ? edge.location : edge.object);
    }
    if (!edges.empty()) OfParent(0, output).Push(Batch::OfValues(Column::OfItems(edges)));
  }

 private:
  List EdgesOf(const Batch& rows, const Value& vertex) {
    List edges;
    std::size_t bytes = 0;
    const auto keep = [&](const Batch& batch) {
      const Column stored = batch.AsColumn();
      reservation_.GrowTo(bytes += 2 * stored.MemoryBytes());
      for (std::size_t row = 0; row < stored.size(); ++row) edges.push_back(stored.Get(row));
    };
    CallbackConsumer relay(keep);
    if (!IsVertex(vertex.type()) || !WriteSet::IsNew(IdOf(vertex)))
      RunForEach(op_.stored, rows, RowRange(0, 1), context(), relay);
    if (!expand_.from.Has(LabelOf(vertex.type()))) return edges;
    for (Value& edge : context().write_set()->NewEdgesOf(vertex)) edges.push_back(std::move(edge));
    return edges;
  }

  const planner::WriteSetExpand& op_;
  const planner::Expand& expand_;
  Reservation reservation_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Restart& op, const Wiring& wiring) {
  return std::make_unique<RestartOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::WriteSetExpand& op, const Wiring& wiring) {
  return std::make_unique<WriteSetExpandOperator>(op, wiring);
}

}  // namespace pastdb::executor
