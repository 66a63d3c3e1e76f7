// The operators that start a query.

#include <algorithm>

#include "base/interruptible_sort.h"
#include "executor/meetings/clone_prefilter.h"
#include "executor/operators/operators.h"
#include "executor/reading/directory.h"
#include "storage/catalog/object_list.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

using storage::Order;

class InjectOperator : public Operator {
 public:
  InjectOperator(const planner::Inject& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    End();
    batch.BecomeValues();
    Emit(std::move(batch));
  }

  void End() override {
    if (std::exchange(has_injected_, true) || morsel().index > 0) return;
    EmitRows(Batch::OfValues(Column::OfItems(op_.values)), RowRange(0, op_.values.size()));
  }

 private:
  const planner::Inject& op_;
  bool has_injected_ = false;
};

// Emits objects in KT order, then locations in ST order, which is how their edges are stored.
// Without keys, emits the vertices whose primary is this node.
class VertexSource : public Operator {
 public:
  VertexSource(const planner::Vertices& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch /*batch*/) override { Check(false, "no input to a source"); }

  void End() override {
    if (op_.keys) {
      AddKeys(*op_.keys);
    } else {
      if (op_.labels.objects) {
        const auto [from, to] = OwnSlots();
        op_.prefilter ? AddSuspects(*op_.prefilter, from, to) : AddObjects(from, to);
      }
      // With objects too, all locations go in the last morsel, so that the output order does not
      // depend on the number of morsels.
      if (op_.labels.locations && !op_.labels.objects) AddLocations(morsel());
      if (op_.labels.locations && op_.labels.objects && morsel().index + 1 == morsel().count)
        AddLocations({});
    }
    Flush();
  }

 private:
  bool Add(Label label, VertexId id) {
    pending_.AppendWord(VertexType(label), id);
    return pending_.size() < batch_rows_ || Flush();
  }

  // Batches start small, so that a later limit() ends the query early.
  bool Flush() {
    batch_rows_ = std::min(batch_rows_ * 4, kBatchRows);
    return Emit(Batch::OfValues(std::exchange(pending_, {})));
  }

  void AddKeys(std::span<const VertexKey> keys) {
    keys = keys.first(morsel().End(keys.size())).subspan(morsel().Begin(keys.size()));
    for (Column found; !keys.empty(); keys = keys.subspan(found.size())) {
      found = FindVertices(context(), keys.first(std::min(keys.size(), batch_rows_)));
      for (std::size_t i = 0; i < found.size(); ++i) {
        const auto& [label, key] = keys[i];
        if (found.type(i) != Type::kAbsent) {
          if (!Add(label, found.word(i))) return;
        } else if (op_.notice_unknown) {
          context().Notice(fmt::format("there is no {} {}", LabelName(label), Quoted(key)));
        }
      }
    }
  }

  bool IsPrimaryHere(Order order, storage::Group group) const {
    const Peers& peers = context().peers();
    return peers.PrimaryOf(order, storage::PartitionOf(order, group)) == peers.self();
  }

  // Splits by edge count, not slot count: objects numbered from 1 all lie in the first few slots.
  std::pair<Slot, Slot> OwnSlots() const {
    if (morsel().count == 1) return {0, kSlotCount};
    using Ranges = std::vector<storage::GroupRange>;
    const Ranges& ranges = *context().Shared<Ranges>(node(), [&] {
      return std::make_unique<Ranges>(
          storage::Statistics(snapshot()).Split(Order::kKT, morsel().count));
    });
    const auto start_of = [&](std::size_t index) {
      return index < ranges.size() ? storage::PartitionOf(Order::kKT, ranges[index].from)
                                   : kSlotCount;
    };
    return {start_of(morsel().index), start_of(morsel().index + 1)};
  }

  bool AddObjects(Slot from, Slot to) {
    bool go_on = true;
    storage::ForEachObject(
        snapshot().catalog(), from, to, [&](const Buffer<storage::Group>& groups) {
          return go_on = !IsPrimaryHere(Order::kKT, groups.front()) || AddGroups(groups);
        });
    return go_on;
  }

  bool AddGroups(std::span<const storage::Group> groups) {
    return std::ranges::all_of(groups, [&](storage::Group group) {
      return Add(Label::kObject, storage::ObjectOfGroup(group));
    });
  }

  // False while this node stands in for a primary that is down.
  bool HasEdgesOfItsObjects(Slot from, Slot to) const {
    const Peers& peers = context().peers();
    for (Slot slot = from; slot < to; ++slot) {
      if (peers.PrimaryOf(Order::kKT, slot) == peers.self() &&
          peers.OwnerOf(Order::kKT, slot) != peers.self()) {
        return false;
      }
    }
    return true;
  }

  bool AddSuspects(const planner::Clones& clones, Slot begin, Slot end) {
    constexpr Slot kSlotsAtOnce = 128;
    ClonePrefilter prefilter(context(), clones);
    bool prefilter_pays = true;
    bool go_on = true;
    for (Slot from = begin; go_on && from < end; from += kSlotsAtOnce) {
      const Slot to = std::min(from + kSlotsAtOnce, end);
      std::optional<Buffer<storage::Group>> suspects;
      if (prefilter_pays && HasEdgesOfItsObjects(from, to))
        suspects =
            prefilter.Suspects({storage::FirstGroupOfSlot(from), storage::FirstGroupOfSlot(to)});
      prefilter_pays = suspects.has_value();
      if (suspects)
        std::erase_if(*suspects,
                      [&](storage::Group group) { return !IsPrimaryHere(Order::kKT, group); });
      go_on = suspects ? AddGroups(*suspects) && Flush() : AddObjects(from, to);
    }
    CountRead(prefilter.bytes_read());
    return go_on;
  }

  bool ForEachGroupOfLocations(Morsel part, absl::FunctionRef<bool(storage::Group)> visit) const {
    const storage::Neighbourhood& all = snapshot().neighbourhood();
    if (!op_.around) return all.ForEachGroup(all.RangeOfGroups(part.index, part.count), visit);
    using Groups = std::vector<storage::Group>;
    const std::span<const storage::Group> groups = *context().Shared<Groups>(node(), [&] {
      auto near = std::make_unique<Groups>();
      all.ForEachGroup(ToPosition(context().space(), op_.around->centre), op_.around->metres,
                       [&](storage::Group group) { near->push_back(group); });
      SortInterruptibly(*near);
      return near;
    });
    return std::ranges::all_of(
        groups.first(part.End(groups.size())).subspan(part.Begin(groups.size())), visit);
  }

  void AddLocations(Morsel part) {
    const auto add = [&](LocationId id) { return Add(Label::kLocation, id); };
    Buffer<storage::Group> scattered;
    const auto add_group = [&](storage::Group group) {
      if (!IsPrimaryHere(Order::kST, group)) return true;
      if (!storage::HoldsRawPoints(group)) return add(storage::NamedOfGroup(group));
      if (context().peers().OwnerOf(Order::kST, storage::PartitionOf(Order::kST, group)) != kNoNode)
        return std::ranges::all_of(snapshot().RawPointsIn(group, op_.seen), add);
      scattered.push_back(group);
      return true;
    };
    if (!ForEachGroupOfLocations(part, add_group)) return;
    if (scattered.empty()) return;
    for (const LocationId id : ScatteredPointsIn(context(), scattered)) {
      if (!add(id)) return;
    }
  }

  const planner::Vertices& op_;
  Column pending_;
  std::size_t batch_rows_ = 64;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Vertices& op, const Wiring& wiring) {
  return std::make_unique<VertexSource>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Inject& op, const Wiring& wiring) {
  return std::make_unique<InjectOperator>(op, wiring);
}

}  // namespace pastdb::executor
