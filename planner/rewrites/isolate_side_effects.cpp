// Gremlin defines side effects by pulling one traverser at a time, whereas a plan pushes batches.
// Barriers make every read see the same members, whatever the batches, the plan and the cores.

#include <algorithm>
#include <iterator>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "model/limits.h"
#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

using EffectNames = std::set<std::string>;
using EffectsByName = std::map<std::string, SideEffect>;

// The side effects that some nodes use, at any depth.
struct EffectUses {
  EffectNames read;
  EffectNames filled;

  bool empty() const { return read.empty() && filled.empty(); }
  bool Has(const std::string& name) const { return read.contains(name) || filled.contains(name); }

  bool ReadsWhatItFills(const std::string& name) const {
    return read.contains(name) && filled.contains(name);
  }
};

// The name in a selector that only looks one up, or null.
const std::string* NameLookedUpBy(const Selector& by) {
  const Select* select = by.traversal.size() == 1 ? by.traversal[0].If<Select>() : nullptr;
  if (select == nullptr || select->names.size() != 1) return nullptr;
  const bool is_plain = std::ranges::all_of(
      select->bys, [](const Selector& each) { return each.kind == Selector::Kind::kSelf; });
  return is_plain ? &select->names.front() : nullptr;
}

// The Accumulate of local(aggregate('x')) or sideEffect(aggregate('x')), or null.
Node* LoneAccumulateIn(Node& node) {
  Pipeline* inside = nullptr;
  auto* local = node.If<Coalesce>();
  if (local != nullptr && local->keeps_lineage && local->branches.size() == 1 &&
      local->branches[0].size() == 1)
    inside = local->branches.data();
  auto* aside = node.If<Exists>();
  if (aside != nullptr && !aside->negated && aside->traversal.size() == 2 &&
      aside->traversal[1].Is<Count>())
    inside = &aside->traversal;
  return inside != nullptr && inside->front().Is<Accumulate>() ? &inside->front() : nullptr;
}

class EffectIsolator {
 public:
  explicit EffectIsolator(EffectsByName effects) : effects_(std::move(effects)) {}

  void Run(Pipeline& pipeline) {
    ForEachPipeline(pipeline, [&](Pipeline& each) { HashMemberships(each); });
    ReduceDirectly(pipeline);
    Isolate(pipeline);
    Declare declare = Declaration(pipeline);
    const auto first =
        std::ranges::find_if(pipeline, [&](const Node& node) { return !UsesOf(node).empty(); });
    if (first != pipeline.end()) pipeline.insert(first, {std::move(declare)});
  }

 private:
  void AddUses(const Node& node, EffectUses& uses) const {
    const auto add_read = [&](const std::string& name) {
      if (effects_.contains(name)) uses.read.insert(name);
    };
    if (const auto* select = node.If<Select>()) std::ranges::for_each(select->names, add_read);
    if (const auto* cap = node.If<Cap>()) std::ranges::for_each(cap->names, add_read);
    if (const auto* test = node.If<HasMember>()) add_read(test->name);
    if (const auto* accumulate = node.If<Accumulate>()) uses.filled.insert(accumulate->name);
    for (const Pipeline* nested : NestedIn(node)) {
      for (const Node& each : *nested) AddUses(each, uses);
    }
  }

  EffectUses UsesIn(std::span<const Node> nodes) const {
    CheckInterrupts();
    EffectUses uses;
    for (const Node& node : nodes) AddUses(node, uses);
    return uses;
  }
  EffectUses UsesOf(const Node& node) const { return UsesIn({&node, 1}); }

  // Takes within('x') and without('x') out of a conjunction, and returns what is left of that.
  std::optional<Predicate> TakeMemberships(Predicate predicate, Where& where,
                                           Pipeline& tests) const {
    if (predicate.test == Predicate::Test::kAnd) {
      auto first = TakeMemberships(std::move(predicate.parts[0]), where, tests);
      auto second = TakeMemberships(std::move(predicate.parts[1]), where, tests);
      if (!first || !second) return first ? first : second;
      return Predicate{Predicate::Test::kAnd, {}, {std::move(*first), std::move(*second)}};
    }
    const bool negated = predicate.test == Predicate::Test::kNot;
    const List& operands = (negated ? predicate.parts[0] : predicate).operands;
    const List* spread = operands.empty() ? nullptr : operands[0].If<List>();
    if (spread == nullptr) return predicate;
    Selector& collection = where.bys[static_cast<std::size_t>(spread->front().As<std::int64_t>())];
    const std::string* name = NameLookedUpBy(collection);
    if (name == nullptr || !effects_.contains(*name)) return predicate;
    tests.push_back({HasMember{where.bys[0], *name, negated}});
    collection = {.kind = Selector::Kind::kConstant, .constant = Null{}};
    return std::nullopt;
  }

  void HashMemberships(Pipeline& pipeline) const {
    for (Node& node : std::exchange(pipeline, {})) {
      if (auto* where = node.If<Where>(); where != nullptr && !Writes(node) && !Accumulates(node)) {
        std::optional<Predicate> left = TakeMemberships(where->predicate, *where, pipeline);
        if (!left) continue;
        where->predicate = std::move(*left);
      }
      pipeline.push_back(std::move(node));
    }
  }

  // groupCount('m').cap('m') is groupCount(), which runs on all cores and nodes, if nothing else
  // uses the side effect.
  void ReduceDirectly(Pipeline& pipeline) const {
    for (std::size_t i = 0; i + 1 < pipeline.size(); ++i) {
      auto* accumulate = pipeline[i].If<Accumulate>();
      const auto* cap = pipeline[i + 1].If<Cap>();
      if (accumulate == nullptr || cap == nullptr) continue;
      const std::string& name = accumulate->name;
      const std::span<const Node> all(pipeline);
      if (cap->names != std::vector{name} || effects_.at(name).initial != accumulate->empty ||
          UsesIn(all.first(i)).Has(name) || UsesIn(all.subspan(i + 2)).Has(name) ||
          !UsesIn(accumulate->by.traversal).empty() || !UsesIn(accumulate->reducer).empty())
        continue;
      Pipeline direct = std::move(accumulate->reducer);
      if (direct.front().Is<Group, GroupCount>()) {
        *SelectorsOf(direct.front()).front() = std::move(accumulate->by);
      } else {
        direct.insert(direct.begin(), {Pick{std::move(accumulate->by)}});
      }
      const auto at = pipeline.begin() + static_cast<std::ptrdiff_t>(i);
      pipeline.insert(pipeline.erase(at, at + 2), direct.begin(), direct.end());
    }
  }

  // In where(without('x')).local(aggregate('x')), each traverser must see what those before it have
  // added. So row-wise nodes that read what they fill become one node, which runs for each
  // traverser alone.
  void JoinLazySteps(Pipeline& pipeline) const {
    for (auto begin = pipeline.begin(); begin != pipeline.end();) {
      const auto end = std::find_if_not(begin, pipeline.end(), IsRowWise);
      const EffectUses all = UsesIn({begin, end});
      const auto takes_part = [&](const Node& node) {
        const EffectUses own = UsesOf(node);
        const auto is_lazy = [&](const std::string& name) { return all.ReadsWhatItFills(name); };
        return std::ranges::any_of(own.read, is_lazy) || std::ranges::any_of(own.filled, is_lazy);
      };
      const auto first = std::find_if(begin, end, takes_part);
      const auto last = std::find_if(std::make_reverse_iterator(end),
                                     std::make_reverse_iterator(first), takes_part)
                            .base();
      begin = end;
      if (last - first > 1) {
        if (std::cmp_greater(std::count_if(first, last, takes_part), limits::kQueryDepth)) {
          FailInput(ErrorCode::kTooLarge,
                    "more than {} steps in a row read and fill side effects; put an aggregate() "
                    "between them, or split the query",
                    limits::kQueryDepth);
        }
        Coalesce joined{.keeps_lineage = true};
        joined.branches.emplace_back(std::make_move_iterator(first), std::make_move_iterator(last));
        // The first node may multiply a traverser, so those after it are joined in their turn.
        joined.branches[0].insert(joined.branches[0].begin() + 1, {Barrier{}});
        const std::ptrdiff_t after = end - last;
        *first = {std::move(joined)};
        begin = pipeline.erase(first + 1, last) + after;
      }
      if (begin != pipeline.end()) ++begin;
    }
  }

  void IsolateInside(Node& node) const {
    for (Pipeline* nested : NestedIn(node)) {
      const EffectUses uses = UsesIn(*nested);
      Isolate(*nested);
      // The options of a Branch then run one after another, and the cost model sees that any other
      // traversal starts again for each traverser.
      if (node.Is<Branch>() ? !uses.empty() : !uses.filled.empty() && !node.Is<Repeat>())
        nested->insert(nested->begin(), {Barrier{}});
    }
  }

  void Isolate(Pipeline& pipeline) const {
    if (std::ranges::none_of(pipeline, Accumulates)) return;
    JoinLazySteps(pipeline);
    Pipeline nodes = std::exchange(pipeline, {});
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      Node node = std::move(nodes[i]);
      if (!Accumulates(node)) {
        pipeline.push_back(std::move(node));
        continue;
      }
      if (Node* lone = LoneAccumulateIn(node); lone != nullptr && UsesOf(node).read.empty())
        node = Node(std::move(*lone));
      const bool subqueries_fill = std::ranges::any_of(SubqueriesOf(node), [](Pipeline* nested) {
        return std::ranges::any_of(*nested, Accumulates);
      });
      IsolateInside(node);
      if (subqueries_fill || node.Is<Coalesce>()) pipeline.push_back({Barrier{.singly = true}});
      if (auto* repeat = node.If<Repeat>(); repeat != nullptr && subqueries_fill)
        repeat->body.push_back({Barrier{.singly = true}});
      const bool waits = !OnlyCapFollows(node, std::span(nodes).subspan(i + 1));
      pipeline.push_back(std::move(node));
      if (waits) pipeline.push_back({Barrier{}});
    }
  }

  // Whether traversers can go on from `node` before it has had them all, because a cap() takes
  // them, and nothing on the way ends early or uses what `node` fills.
  bool OnlyCapFollows(const Node& node, std::span<const Node> later) const {
    const auto cap = std::ranges::find_if(later, &Node::Is<Cap, Limit>);
    if (cap == later.end() || !cap->Is<Cap>()) return false;
    const EffectUses between = UsesIn({later.begin(), cap});
    return std::ranges::none_of(UsesOf(node).filled,
                                [&](const std::string& name) { return between.Has(name); });
  }

  Declare Declaration(const Pipeline& pipeline) {
    EffectNames read;
    for (const Node& node : pipeline) {
      EffectUses uses = UsesOf(node);
      read.merge(uses.read);
      for (const std::string& name : uses.filled)
        effects_.at(name).is_read_early |= read.contains(name);
    }
    Declare declare;
    for (const auto& [name, effect] : effects_) declare.side_effects.push_back(effect);
    return declare;
  }

  EffectsByName effects_;
};

}  // namespace

void IsolateSideEffects(Pipeline& pipeline) {
  EffectsByName effects;
  for (; pipeline.front().Is<Declare>(); pipeline.erase(pipeline.begin())) {
    const SideEffect& given = pipeline.front().If<Declare>()->side_effects.front();
    effects[given.name] = given;
  }
  ForEachNode(pipeline, [&](const Node& node) {
    if (const auto* accumulate = node.If<Accumulate>())
      effects.try_emplace(accumulate->name, SideEffect{accumulate->name, accumulate->empty});
  });
  if (!effects.empty()) EffectIsolator(std::move(effects)).Run(pipeline);
}

}  // namespace pastdb::planner
