#include "executor/reading/vertex_names.h"

#include <algorithm>
#include <string>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>
#include <fmt/format.h>

#include "base/interrupts.h"
#include "executor/reading/write_set.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

bool RepeatsLastCell(const Column& column, std::size_t row) {
  return row > 0 && column.type(row) == column.type(row - 1) &&
         column.word(row) == column.word(row - 1);
}

// Prefetches, in one batch, the keys or properties of a column's vertices that are remote, new, or
// wanted whole.
class VertexFacts {
 public:
  VertexFacts(Context& context, const Column& column, bool are_whole)
      : context_(context), are_whole_(are_whole) {
    if (!are_whole && context.peers().is_alone() && context.write_set() == nullptr) return;
    for (std::size_t row = 0; row < column.size(); ++row) {
      if (RepeatsLastCell(column, row)) continue;
      if (IsVertex(column.type(row))) Want(column.Get(row));
      if (column.type(row) >= Type::kList) Want(column.collection(row));
    }
    facts_ = ReadVertices(context, wanted_, are_whole ? std::nullopt : std::optional("key"));
  }

  std::string KeyOf(Label label, VertexId id) const {
    interrupts_.Tick();
    const auto found = rows_.empty() ? rows_.end() : rows_.find({label, id});
    if (found == rows_.end()) return context_.snapshot().KeyOf(label, id);
    return are_whole_ ? facts_.collection(found->second).Find("key").As<std::string>()
                      : std::string(facts_.text(found->second));
  }

  void AppendKey(Label label, VertexId id, Column& keys) const {
    if (label != Label::kObject || InDictionary(id) || WriteSet::IsNew(id))
      return keys.AppendText(KeyOf(label, id));
    const fmt::format_int digits(IntegerKeyOf(id));
    keys.AppendText({digits.data(), digits.size()});
  }

  const Map& PropertiesOf(Label label, VertexId id) const {
    return facts_.collection(rows_.at({label, id})).As<Map>();
  }

 private:
  void Want(const Value& value) {
    if (!IsVertex(value.type())) return ForEachInside(value, [&](const Value& in) { Want(in); });
    const Label label = LabelOf(value.type());
    const VertexId id = IdOf(value);
    const bool is_elsewhere =
        label == Label::kObject && InDictionary(id) && !context_.peers().KnowsObjectsOf(SlotOf(id));
    if ((are_whole_ || is_elsewhere || WriteSet::IsNew(id)) &&
        rows_.try_emplace({label, id}, wanted_.size()).second) {
      wanted_.Append(value);
    }
  }

  Context& context_;
  bool are_whole_;
  boost::unordered_flat_map<std::pair<Label, VertexId>, std::size_t> rows_;
  Column wanted_;
  Column facts_;
  mutable InterruptCounter interrupts_;
};

class Namer {
 public:
  Namer(const WriteSet* write_set, const VertexFacts& facts)
      : write_set_(write_set), facts_(facts) {}

  Value Named(const Value& value, VertexForm vertex_form) const {
    if (IsVertex(value.type())) return NamedVertex(LabelOf(value.type()), IdOf(value), vertex_form);
    if (const auto* list = value.If<List>()) return NamedItems(*list, vertex_form);
    if (const auto* map = value.If<Map>()) return NamedMap(*map, vertex_form);
    if (value.type() == Type::kEdge)
      return NamedEdge(write_set_ != nullptr ? write_set_->Revised(value) : value, vertex_form);
    const auto* compound = value.If<Compound>();
    if (compound == nullptr) return value;
    if (vertex_form == VertexForm::kPlain) {
      if (value.type() == Type::kSet) return NamedItems(compound->parts, vertex_form);
      if (value.type() != Type::kProperty && value.type() != Type::kEntry)
        return Named(value.part(0), vertex_form);
      return Map{{Named(value.part(0), vertex_form), Named(value.part(1), vertex_form)}};
    }
    return Compound{value.type(), NamedItems(compound->parts, value.type() == Type::kProperty
                                                                  ? VertexForm::kReferences
                                                                  : vertex_form)};
  }

 private:
  Value NamedVertex(Label label, VertexId id, VertexForm vertex_form) const {
    if (vertex_form == VertexForm::kPlain) return facts_.KeyOf(label, id);
    return MakeVertex(label, facts_.KeyOf(label, id),
                      vertex_form == VertexForm::kWhole ? facts_.PropertiesOf(label, id) : Map());
  }

  Value NamedEdge(const Value& edge, VertexForm vertex_form) const {
    const EdgeParts parts = PartsOfEdge(edge);
    if (vertex_form != VertexForm::kPlain) {
      return MakeEdge(Named(parts.object, VertexForm::kReferences), parts.time,
                      Named(parts.location, VertexForm::kReferences), parts.rank,
                      vertex_form == VertexForm::kWhole ? parts.properties : Map());
    }
    Map map{{"object", Named(parts.object, vertex_form)},
            {"time", parts.time},
            {"location", Named(parts.location, vertex_form)}};
    map.insert(map.end(), parts.properties.begin(), parts.properties.end());
    return map;
  }

  List NamedItems(const List& items, VertexForm vertex_form) const {
    List named;
    named.reserve(items.size());
    for (const Value& item : items) named.push_back(Named(item, vertex_form));
    return named;
  }

  Map NamedMap(const Map& map, VertexForm vertex_form) const {
    const auto any_key_is = [&](Type type) {
      return std::ranges::any_of(map,
                                 [&](const auto& entry) { return entry.first.type() == type; });
    };
    // An object and a location may share a key, so a map that has both is keyed by their ids.
    const bool by_id = vertex_form == VertexForm::kPlain && any_key_is(Type::kObject) &&
                       any_key_is(Type::kLocation);
    Map named;
    for (const auto& [key, item] : map) {
      named.emplace_back(by_id && IsVertex(key.type())
                             ? ElementId(Named(key, VertexForm::kReferences))
                             : Named(key, vertex_form),
                         Named(item, vertex_form));
    }
    return named;
  }

  const WriteSet* write_set_;
  const VertexFacts& facts_;
};

}  // namespace

void NameVertices(Context& context, VertexForm vertex_form, Column& column) {
  std::size_t plain = 0;
  while (plain < column.size() && column.type(plain) < Type::kObject) ++plain;
  if (plain == column.size()) return;
  const VertexFacts facts(context, column, vertex_form == VertexForm::kWhole);
  const Namer namer(context.write_set(), facts);
  Reservation reservation(context);
  Column named;
  named.Reserve(column.size());
  for (std::size_t row = 0; row < column.size(); ++row) {
    const Type type = column.type(row);
    if (type < Type::kObject) {
      named.AppendCell(column, row);
    } else if (RepeatsLastCell(column, row)) {
      named.AppendWord(named.type(row - 1), named.word(row - 1));
    } else if (IsVertex(type) && vertex_form == VertexForm::kPlain) {
      facts.AppendKey(LabelOf(type), column.word(row), named);
    } else if (IsVertex(type) && vertex_form == VertexForm::kIds) {
      named.AppendText(ShownId(LabelOf(type), facts.KeyOf(LabelOf(type), column.word(row))));
    } else {
      Value value = IsVertex(type) ? namer.Named(column.Get(row), vertex_form)
                                   : namer.Named(column.collection(row), vertex_form);
      named.Append(type == Type::kEdge && vertex_form == VertexForm::kIds ? ElementId(value)
                                                                          : std::move(value));
      reservation.GrowTo(named.MemoryBytes());
    }
  }
  column = std::move(named);
}

}  // namespace pastdb::executor
