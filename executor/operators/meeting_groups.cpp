// groups(): the connected sets of meetings that share an object and overlap in time.

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <queue>

#include <absl/container/inlined_vector.h>
#include <boost/unordered/unordered_flat_map.hpp>

#include "base/interruptible_sort.h"
#include "executor/aggregates/key_order.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/spill/external_sort.h"
#include "executor/traces/trace_rows.h"

namespace pastdb::executor {
namespace {

struct Gathering {
  Micros start = 0;
  Micros end = 0;
  absl::InlinedVector<ObjectId, 2> objects;  // An object that left and came back may repeat.
  std::size_t distinct = 0;                  // How many there were at the last RemoveRepeats.

  void RemoveRepeats() {
    SortInterruptibly(objects);
    objects.erase(std::ranges::unique(objects).begin(), objects.end());
    distinct = objects.size();
  }
};

// A union-find over meetings that come in order of their start. It holds only the groups that a
// later meeting can still join.
class OpenGroups {
 public:
  std::size_t MemoryBytes() const {
    constexpr std::size_t kBytesForEachMember = 80;
    return (groups_.size() * 2 * sizeof(Gathering)) + (members_.size() * kBytesForEachMember);
  }

  void Add(std::array<ObjectId, 2> objects, Micros start, Micros end) {
    std::optional<RowIndex> joined;
    for (const ObjectId object : objects) {
      const auto member = members_.find(object);
      if (member == members_.end() || member->second.end < start) continue;
      joined = joined ? Unite(*joined, member->second.group) : member->second.group;
    }
    const RowIndex index = joined ? *joined : Open(start, end);
    Gathering& group = groups_[index];
    group.end = std::max(group.end, end);
    for (const ObjectId object : objects) {
      const auto [member, is_new] = members_.try_emplace(object, Member{index, end});
      if (is_new || member->second.group != index) group.objects.push_back(object);
      member->second = {index, std::max(member->second.end, end)};
    }
    if (group.objects.size() > (2 * group.distinct) + kBatchRows) group.RemoveRepeats();
  }

  // Moves the groups that end before `time` to `closed`.
  void CloseBefore(Micros time, std::vector<Gathering>& closed) {
    while (!ends_.empty() && ends_.top().first < time) {
      const RowIndex index = ends_.top().second;
      ends_.pop();
      Gathering& group = groups_[index];
      if (!group.objects.empty() && group.end >= time) {
        ends_.emplace(group.end, index);
        continue;
      }
      for (const ObjectId object : group.objects) {
        const auto member = members_.find(object);
        if (member != members_.end() && member->second.group == index) members_.erase(member);
      }
      if (!group.objects.empty()) closed.push_back(std::exchange(group, {}));
      free_.push_back(index);
    }
  }

 private:
  // `end` is that of the object's last meeting. Its meetings that are not over all overlap now, so
  // they are in one group.
  struct Member {
    RowIndex group;
    Micros end;
  };

  RowIndex Open(Micros start, Micros end) {
    if (free_.empty()) {
      free_.push_back(static_cast<RowIndex>(groups_.size()));
      groups_.emplace_back();
    }
    const RowIndex index = free_.back();
    free_.pop_back();
    groups_[index] = {start, end};
    ends_.emplace(end, index);
    return index;
  }

  // Empties the smaller group into the larger.
  RowIndex Unite(RowIndex kept, RowIndex emptied) {
    if (kept == emptied) return kept;
    if (groups_[kept].objects.size() < groups_[emptied].objects.size()) std::swap(kept, emptied);
    Gathering& into = groups_[kept];
    const Gathering from = std::exchange(groups_[emptied], {});
    into.start = std::min(into.start, from.start);
    into.end = std::max(into.end, from.end);
    for (const ObjectId object : from.objects) {
      into.objects.push_back(object);
      const auto member = members_.find(object);
      if (member != members_.end() && member->second.group == emptied) member->second.group = kept;
    }
    return kept;
  }

  using End = std::pair<Micros, RowIndex>;

  std::vector<Gathering> groups_;
  std::vector<RowIndex> free_;
  boost::unordered_flat_map<ObjectId, Member> members_;
  // One entry for each group that is not free. A group may have grown longer since.
  std::priority_queue<End, std::vector<End>, std::greater<>> ends_;
};

class MeetingGroupsOperator : public Operator {
 public:
  explicit MeetingGroupsOperator(const Wiring& wiring)
      : Operator(wiring), sort_({wiring.context, wiring.node}, {0}) {}

 private:
  void Consume(Batch batch) override {
    Batch rows{Shape::kRows};
    for (const Heading& field : planner::MeetingGroups::InputFields()) {
      Column cells = Selected({planner::Selector::Kind::kProperty, field.name}, batch, context());
      if (!cells.AllOf(field.type)) {
        FailInput(
            "groups() takes the rows of meetings(), but got one whose {} is not {}; put it "
            "right after meetings() and its filters",
            Quoted(field.name), Describe(field.type));
      }
      rows.fields.push_back({field.name, std::move(cells)});
    }
    Column starts = *rows.Find("start");
    sort_.Add(KeyedRows::Of(std::move(rows), std::move(starts)));
  }

  void End() override {
    OpenGroups open;
    std::vector<Gathering> closed;
    sort_.Drain([&](const Batch& rows) {
      context().CheckAlive();
      for (std::size_t row = 0; row < rows.size(); ++row) {
        const auto word = [&](std::size_t field) { return rows.fields[field].column.word(row); };
        const auto start = static_cast<Micros>(word(2));
        open.CloseBefore(start, closed);
        open.Add({word(0), word(1)}, start, static_cast<Micros>(word(3)));
      }
      reservation().GrowTo(open.MemoryBytes());
      EmitGroups(closed);
      return WantsMore();
    });
    open.CloseBefore(kEndOfTime, closed);
    EmitGroups(closed);
  }

  void EmitGroups(std::vector<Gathering>& groups) {
    for (Gathering& group : groups) group.RemoveRepeats();
    InBatches(std::span<const Gathering>(groups), [&](std::span<const Gathering> some) {
      EmitBuilt(RowsOf(some));
      return WantsMore();
    });
    groups.clear();
  }

  Batch RowsOf(std::span<const Gathering> groups) {
    Column members;
    for (const Gathering& group : groups) {
      for (const ObjectId object : group.objects) members.AppendWord(Type::kObject, object);
    }
    const Buffer<std::uint64_t> key_order = OrderWordsOf(context(), members);
    Batch rows{Shape::kRows, {{"objects"}, {"size"}, {"start"}, {"end"}, {"duration"}}};
    std::size_t first = 0;
    for (const Gathering& group : groups) {
      Buffer<RowIndex> sorted = RowRange(first, first + group.objects.size());
      first += sorted.size();
      SortInterruptibly(sorted, {}, [&](RowIndex member) { return key_order[member]; });
      List objects;
      objects.reserve(sorted.size());
      for (const RowIndex member : sorted) objects.push_back(members.Get(member));
      rows.fields[0].column.Append(std::move(objects));
      rows.fields[1].column.AppendWord(Type::kInteger, sorted.size());
      rows.fields[2].column.Append(Instant{group.start});
      rows.fields[3].column.Append(Instant{group.end});
      rows.fields[4].column.AppendDouble(TraceRows::SecondsOf(group.end - group.start));
    }
    return rows;
  }

  ExternalSort sort_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::MeetingGroups& /*op*/, const Wiring& wiring) {
  return std::make_unique<MeetingGroupsOperator>(wiring);
}

}  // namespace pastdb::executor
