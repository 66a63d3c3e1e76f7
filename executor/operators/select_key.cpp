// select() with a traversal, which gives the key to look up in a map.

#include <algorithm>
#include <memory>

#include "executor/base/distinct.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"

namespace pastdb::executor {
namespace {

// Keeps its index while the map stays the same, since many traversers may share one large map.
class SelectKeyOperator : public Operator {
 public:
  SelectKeyOperator(const planner::SelectKey& op, const Wiring& wiring)
      : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    const Column maps = batch.AsColumn();
    const Column keys = KeysFor(maps, batch);
    Column found;
    for (RowIndex row = 0; row < maps.size(); ++row) {
      const Map& entries = Indexed(maps, row);
      const RowIndex at = keys.type(row) == Type::kAbsent
                              ? Distinct::kUnknown
                              : index_.Find(keys.Take({&row, 1})).front();
      found.Append(at == Distinct::kUnknown ? Value() : entries[entry_of_[at]].second);
      reservation().GrowTo((2 * index_.MemoryBytes()) + found.MemoryBytes());
    }
    const Buffer<RowIndex> rows = PresentRows(found);
    EmitRows(Batch::OfValues(std::move(found), std::move(batch.lineage)), rows);
  }

 private:
  // A select() searches a map for a label's name entry by entry. If the index shows that the search
  // would fail, the traversal starts from null instead.
  Column KeysFor(const Column& maps, const Batch& batch) {
    const planner::Pipeline& traversal = op_.by.traversal;
    const auto* select = traversal.empty() ? nullptr : traversal.front().If<planner::Select>();
    const auto shares_first = [&](RowIndex row) {
      return maps.type(row) == Type::kMap && &maps.collection(row) == &maps.collection(0);
    };
    if (select == nullptr || !std::ranges::all_of(RowRange(0, maps.size()), shares_first))
      return Selected(op_.by, batch, context());
    Indexed(maps, 0);
    const Column names = Column::OfItems({select->names.begin(), select->names.end()});
    if (index_.UnknownRows(names).size() < names.size()) return Selected(op_.by, batch, context());
    Column nulls(Type::kNull, Buffer<std::uint64_t>(batch.size(), 0));
    return Selected(op_.by, Batch::OfValues(std::move(nulls), batch.lineage), context());
  }

  const Map& Indexed(const Column& maps, RowIndex row) {
    const Map* entries = maps.type(row) >= Type::kList ? maps.collection(row).IfEntries() : nullptr;
    if (entries == nullptr) {
      FailInput(
          "select(traversal) looks a key up in a map, but got {}; select the map first, or give a "
          "label as text",
          Describe(maps.type(row)));
    }
    if (!map_.empty() && map_.collection(0).IfEntries() == entries) return *entries;
    context().CheckAlive();
    map_ = maps.Take({&row, 1});
    Column keys;
    for (const auto& [key, value] : *entries) keys.Append(key);
    index_ = {};
    const Buffer<RowIndex> numbers = index_.NumbersOf(keys, RowRange(0, keys.size()));
    entry_of_.resize(index_.size());
    for (RowIndex entry = 0; entry < numbers.size(); ++entry) entry_of_[numbers[entry]] = entry;
    return *entries;
  }

  const planner::SelectKey& op_;
  Column map_;  // Keeps the indexed map alive, so that its address identifies it.
  Distinct index_;
  Buffer<RowIndex> entry_of_;  // By a key's number. A map in a query may repeat a key.
};

}  // namespace

OperatorPtr MakeOperator(const planner::SelectKey& op, const Wiring& wiring) {
  return std::make_unique<SelectKeyOperator>(op, wiring);
}

}  // namespace pastdb::executor
