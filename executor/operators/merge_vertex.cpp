// mergeV().

#include <algorithm>
#include <map>
#include <memory>
#include <optional>

#include "base/text.h"
#include "executor/base/matcher.h"
#include "executor/operators/assignments.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/directory.h"
#include "model/elements.h"
#include "parser/syntax.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

using planner::MergeVertex;

std::string NameToMerge(const Value& key) {
  if (const auto* text = key.If<std::string>()) return *text;
  if (key == MakeToken("id")) return std::string(parser::kIdKey);
  if (key == MakeToken("label")) return std::string(parser::kLabelKey);
  FailInput("the keys of mergeV()'s maps are text, T.id or T.label, but one is {}; leave it out",
            Describe(key.type()));
}

Assigned EntriesToMerge(const Value& map) {
  Assigned assigned;
  if (map.type() == Type::kNull) return assigned;
  if (map.type() != Type::kMap) {
    FailInput("mergeV() and its options need a map, but got {}; make one with project()",
              map.type() == Type::kAbsent ? "nothing" : Describe(map.type()));
  }
  for (const auto& [key, item] : map.As<Map>()) {
    const std::string name = NameToMerge(key);
    const bool names_vertex = name == "key" || name == parser::kIdKey || name == parser::kLabelKey;
    Value& value = assigned[name];
    if (item.type() != Type::kNull) value = item;
    if (!names_vertex || item.type() == Type::kText) continue;
    if (item.type() != Type::kInteger)
      FailInput("a vertex's label, key and id are text, not {}", Describe(item.type()));
    value = ScalarText(item);
  }
  return assigned;
}

// Keeps the vertices whose properties equal all the `wanted` values.
Column WithProperties(Column vertices, const Assigned& wanted, Context& context) {
  for (const auto& [name, value] : wanted) {
    if (vertices.empty()) break;
    const Matcher equal(planner::Predicate{.operands = {value}});
    const Column found = ReadVertices(context, vertices, name);
    Buffer<RowIndex> rows = PresentRows(found);
    std::erase_if(rows, [&](RowIndex row) { return !equal.Matches(found.Get(row)); });
    vertices = vertices.Take(rows);
  }
  return vertices;
}

// The vertices of one label, by their value of one property. A vertex stays listed under a value
// that it has lost, so what is found must be checked.
class MergeIndex {
 public:
  explicit MergeIndex(Context& context) : reservation_(context) {}

  void Add(const Column& vertices, const Column& values) {
    constexpr std::size_t kBytesOfAnEntry = 96;
    for (const RowIndex row : PresentRows(values)) {
      Value value = values.Get(row);
      bytes_ += kBytesOfAnEntry + BytesOf(value);
      Buffer<std::uint64_t>& ids = ids_[std::move(value)];
      if (ids.empty() || ids.back() != vertices.word(row)) ids.push_back(vertices.word(row));
    }
    reservation_.GrowTo(bytes_);
  }

  // Like a Matcher, takes ISO text for a time too.
  Buffer<std::uint64_t> Find(const Value& value) const {
    Buffer<std::uint64_t> found;
    const auto add = [&](const Value& each) {
      if (const auto entry = ids_.find(each); entry != ids_.end())
        found.insert(found.end(), entry->second.begin(), entry->second.end());
    };
    add(value);
    if (const auto* text = value.If<std::string>()) {
      if (const auto time = ParseInstant(*text)) add(*time);
    }
    std::ranges::sort(found);
    found.erase(std::ranges::unique(found).begin(), found.end());
    return found;
  }

 private:
  struct Before {
    bool operator()(const Value& a, const Value& b) const { return IsBefore(a, b); }
  };

  Reservation reservation_;
  std::size_t bytes_ = 0;
  std::map<Value, Buffer<std::uint64_t>, Before> ids_;
};

class MergeVertexOperator : public Operator {
 public:
  MergeVertexOperator(const MergeVertex& op, const Wiring& wiring)
      : Operator(wiring),
        op_(op),
        may_index_(
            std::ranges::none_of(op.bys, planner::AnyWrites, &planner::Selector::traversal)) {}

 protected:
  void Consume(Batch batch) override {
    Column merged;
    Buffer<RowIndex> origins;
    for (RowIndex row = 0; row < batch.size(); ++row) {
      context().CheckAlive();
      const Column vertices = MergeOne(batch.Take(RowRange(row, row + 1)));
      merged.AppendRange(vertices, 0, vertices.size());
      origins.resize(merged.size(), row);
      if (merged.size() < kBatchRows && row + 1 < batch.size()) continue;
      const Buffer<RowIndex> all = RowRange(0, merged.size());
      EmitRows(Batch::OfValues(std::exchange(merged, {}),
                               batch.lineage.Take(std::exchange(origins, {}))),
               all);
    }
  }

 private:
  Assigned MapFor(std::size_t which, const Batch& traverser) {
    return EntriesToMerge(Selected(op_.bys[which], traverser, context()).Get(0));
  }

  Column MergeOne(const Batch& traverser) {
    Assigned wanted = MapFor(MergeVertex::kSearch, traverser);
    Column vertices = Search(wanted);
    for (RowIndex i = 0; i < vertices.size(); ++i)
      Update(Batch::OfValues(vertices.Take(RowRange(i, i + 1)), traverser.lineage));
    if (vertices.empty()) {
      for (const auto& [name, value] : MapFor(MergeVertex::kOnCreate, traverser)) {
        if (wanted.try_emplace(name, value).first->second == value) continue;
        FailInput(
            "option(onCreate) cannot override the {} that mergeV() looks for; give it in one of "
            "them",
            Quoted(name));
      }
      vertices.Append(AddAssignedVertex(std::move(wanted), context()));
    }
    for (auto& [property, index] : indexes_) {
      if (!index) continue;
      Buffer<RowIndex> rows = RowRange(0, vertices.size());
      std::erase_if(rows, [&](RowIndex i) { return LabelOf(vertices.type(i)) != property.first; });
      const Column changed = vertices.Take(rows);
      if (!changed.empty()) index->Add(changed, ReadVertices(context(), changed, property.second));
    }
    return vertices;
  }

  void Update(const Batch& vertex) {
    Assigned changes = MapFor(MergeVertex::kOnMatch, vertex);
    // One map often serves both options, so it may repeat the key.
    const auto key = changes.find("key");
    if (key != changes.end() &&
        key->second == ReadVertices(context(), vertex.values(), "key").Get(0))
      changes.erase(key);
    SetAll(vertex.values().Get(0), changes, context());
  }

  Column Search(Assigned wanted) {
    const Value id = TakeOut(wanted, parser::kIdKey);
    const Value label = TakeOut(wanted, parser::kLabelKey);
    const Value key = TakeOut(wanted, "key");
    const bool has_id = id.type() == Type::kText;
    const auto named = has_id ? ParseShownId(id.As<std::string>()) : std::nullopt;
    Column found;
    for (const Label each : {Label::kObject, Label::kLocation}) {
      if (label.type() == Type::kText && label.As<std::string>() != LabelName(each)) continue;
      if (has_id && (!named || named->label != each ||
                     (key.type() == Type::kText && key.As<std::string>() != named->key)))
        continue;
      Column some;
      if (has_id || key.type() == Type::kText) {
        const VertexKey one{each, has_id ? named->key : key.As<std::string>()};
        some = FindVertices(context(), {&one, 1});
        some = WithProperties(some.Take(PresentRows(some)), wanted, context());
      } else {
        some = SearchWithoutKey(each, wanted);
      }
      found.AppendRange(some, 0, some.size());
    }
    return found;
  }

  // The first search by a property scans the vertices, and the second makes an index of them.
  Column SearchWithoutKey(Label label, const Assigned& wanted) {
    if (may_index_ && !wanted.empty()) {
      const std::string& name = wanted.begin()->first;
      const auto [entry, is_first] = indexes_.try_emplace({label, name});
      std::optional<MergeIndex>& index = entry->second;
      if (!is_first && !index) {
        index.emplace(context());
        Scan(label,
             [&](const Column& some) { index->Add(some, ReadVertices(context(), some, name)); });
      }
      if (index) {
        return WithProperties({VertexType(label), index->Find(wanted.begin()->second)}, wanted,
                              context());
      }
    }
    Column found;
    Scan(label, [&](const Column& some) {
      const Column matches = WithProperties(some, wanted, context());
      found.AppendRange(matches, 0, matches.size());
      reservation().GrowTo(4 * found.MemoryBytes());
    });
    return found;
  }

  void Scan(Label label, absl::FunctionRef<void(const Column&)> visit) {
    const auto take = [&](const Batch& vertices) { visit(vertices.values()); };
    CallbackConsumer relay(take);
    RunForEach(op_.scans[static_cast<std::size_t>(label)], Batch::OfValues(Column::Of(Null{})),
               RowRange(0, 1), context(), relay);
  }

  const MergeVertex& op_;
  bool may_index_;  // No other step writes while this one runs.
  std::map<std::pair<Label, std::string>, std::optional<MergeIndex>> indexes_;
};

}  // namespace

OperatorPtr MakeOperator(const MergeVertex& op, const Wiring& wiring) {
  return std::make_unique<MergeVertexOperator>(op, wiring);
}

}  // namespace pastdb::executor
