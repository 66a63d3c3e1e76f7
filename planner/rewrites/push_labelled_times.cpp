#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

// What a traverser or a label holds, after an Expand.
enum class Held : std::uint8_t {
  kEdge,     // The edge that the Expand gave.
  kTime,     // That edge's time.
  kEarlier,  // Something that is known before the Expand.
  kOther,
};

Held HeldAfter(const Node& node, Held held) {
  if (RoleOf(node) == Role::kPasses) return held;
  const auto* values = node.If<Properties>();
  const bool gives_time = values != nullptr && values->output == Properties::Output::kValues &&
                          values->names == std::vector<std::string>{"time"};
  return held == Held::kEdge && gives_time ? Held::kTime : Held::kOther;
}

// Follows the edges of one Expand through the nodes after it.
class EdgeFollower {
 public:
  void Pass(const Node& node) {
    held_ = HeldAfter(node, held_);
    if (const auto* label = node.If<SetLabel>()) labels_[label->label] = held_;
  }

  // Gives `expand` the bounds that the node puts on its times. Returns whether they replace it.
  bool TakeBounds(const Node& node, Expand& expand) const {
    if (const auto* exists = node.If<Exists>()) {
      if (exists->negated || exists->traversal.size() != 2 ||
          !exists->traversal[0].Is<Properties>() ||
          HeldAfter(exists->traversal[0], held_) != Held::kTime)
        return false;
      EdgeFollower inner = *this;
      inner.Pass(exists->traversal[0]);
      return inner.TakeBounds(exists->traversal[1], expand);
    }
    const auto* where = node.If<Where>();
    return where != nullptr && !where->may_read_fields &&
           TakeBounds(*where, where->predicate, expand);
  }

  bool SelectsTime(const Selector& by) const { return Selects(by, held_) == Held::kTime; }

 private:
  Held Selects(const Selector& by, Held from) const {
    if (by.kind == Selector::Kind::kSelf) return from;
    if (by.kind == Selector::Kind::kProperty)
      return from == Held::kEdge && by.property == "time" ? Held::kTime : Held::kOther;
    const bool is_one_map = by.traversal.size() == 1 && RoleOf(by.traversal[0]) == Role::kMaps;
    return is_one_map ? HeldAfter(by.traversal[0], from) : Held::kOther;
  }

  // One side of a comparison in where().
  Held Compared(const Selector& by) const {
    const Select* select = by.traversal.size() == 1 ? by.traversal[0].If<Select>() : nullptr;
    if (select == nullptr || !select->is_required || select->bys.size() != 1)
      return Selects(by, held_);
    const auto label = labels_.find(select->names.front());
    return label == labels_.end() ? Held::kEarlier : Selects(select->bys.front(), label->second);
  }

  bool TakeBounds(const Where& where, const Predicate& predicate, Expand& expand) const {
    using Comparison = Predicate::Test;
    static const std::map<Comparison, Comparison> kMirrored{
        {Comparison::kWithin, Comparison::kWithin},
        {Comparison::kBelow, Comparison::kAbove},
        {Comparison::kAtMost, Comparison::kAtLeast},
        {Comparison::kAbove, Comparison::kBelow},
        {Comparison::kAtLeast, Comparison::kAtMost}};
    if (predicate.test == Comparison::kAnd) {
      const bool first = TakeBounds(where, predicate.parts[0], expand);
      return TakeBounds(where, predicate.parts[1], expand) && first;
    }
    if (!kMirrored.contains(predicate.test)) return false;
    const auto* index = predicate.operands.front().If<std::int64_t>();
    if (index == nullptr) return false;
    const Selector& left = where.bys.front();
    const Selector& right = where.bys[static_cast<std::size_t>(*index)];
    if (Compared(left) == Held::kTime && Compared(right) == Held::kEarlier) {
      expand.bounds.push_back({predicate.test, right});
    } else if (Compared(left) == Held::kEarlier && Compared(right) == Held::kTime) {
      expand.bounds.push_back({kMirrored.at(predicate.test), left, true});
    } else {
      return false;
    }
    return true;
  }

  Held held_ = Held::kEdge;
  std::map<std::string, Held> labels_;  // Those set after the Expand.
};

bool GivesWholeEdges(const Expand* expand) {
  return expand != nullptr && !expand->only_last &&
         (expand->output == Expand::Output::kEdges || expand->output == Expand::Output::kTrace);
}

// Tells `expand` how many of each vertex's first or last edges the nodes after it can use.
void LimitByTime(Expand& expand, std::span<const Node> after) {
  EdgeFollower follower;
  for (const Node& node : after) {
    const auto* sort = node.If<Sort>();
    const auto* total = node.If<Total>();
    if (sort != nullptr && sort->bys.size() == 1 && follower.SelectsTime(sort->bys[0])) {
      (sort->descending[0] != 0 ? expand.last : expand.limit) = sort->limit;
      if (sort->descending[0] != 0 || sort->limit != kNoLimit) return;
    } else if (total != nullptr && follower.SelectsTime({}) &&
               total->function >= Total::Function::kMin) {
      (total->function == Total::Function::kMax ? expand.last : expand.limit) = 1;
      return;
    } else if (const auto* tail = node.If<Tail>()) {
      expand.last = std::max<std::uint64_t>(tail->count, 1);
      return;
    } else if (!node.Is<SetLabel, Trail, Properties>()) {
      return;
    }
    follower.Pass(node);
    if (node.Is<Properties>() && !follower.SelectsTime({})) return;
  }
}

}  // namespace

void PushLabelledTimes(Pipeline& pipeline) {
  if (std::ranges::none_of(pipeline, &Node::Is<Where, Exists>)) return;
  for (std::size_t i = 0; i < pipeline.size(); ++i) {
    Expand* expand = pipeline[i].If<Expand>();
    if (!GivesWholeEdges(expand)) continue;
    CheckInterrupts();
    EdgeFollower follower;
    for (auto node = pipeline.begin() + static_cast<std::ptrdiff_t>(i) + 1;
         node != pipeline.end() && IsRowWise(*node) && RoleOf(*node) != Role::kBranches;) {
      if (!DrawsLots(*node) && follower.TakeBounds(*node, *expand)) {
        node = pipeline.erase(node);
      } else {
        follower.Pass(*node++);
      }
    }
  }
}

void PushLimitsByTime(Pipeline& pipeline) {
  for (std::size_t i = 0; i < pipeline.size(); ++i) {
    Expand* expand = pipeline[i].If<Expand>();
    if (GivesWholeEdges(expand) && !expand->bounds.empty() && expand->limit == kNoLimit)
      LimitByTime(*expand, std::span(pipeline).subspan(i + 1));
  }
}

}  // namespace pastdb::planner
