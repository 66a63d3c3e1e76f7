// values(), properties(), valueMap(), propertyMap() and elementMap().

#include <algorithm>
#include <string_view>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/interrupts.h"
#include "base/text.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/properties.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

using Output = planner::Properties::Output;

// From here on, searching an element's properties for each name costs more than indexing them.
constexpr std::size_t kManyNames = 16;

// The properties called `names`, in that order, or all if `names` is empty.
Map Chosen(const Value& properties, std::span<const std::string> names) {
  if (names.empty()) return properties.As<Map>();
  Map chosen;
  if (names.size() < kManyNames) {
    for (const std::string& name : names) {
      const Value& value = properties.Find(name);
      if (value.type() != Type::kAbsent) chosen.emplace_back(name, value);
    }
    return chosen;
  }
  CheckInterrupts();
  boost::unordered_flat_map<std::string_view, const Value*, TextHash> by_name;
  by_name.reserve(properties.As<Map>().size());
  for (const auto& [name, value] : properties.As<Map>()) {
    if (const auto* text = name.If<std::string>()) by_name.try_emplace(*text, &value);
  }
  for (const std::string& name : names) {
    const auto found = by_name.find(name);
    if (found != by_name.end() && found->second->type() != Type::kAbsent)
      chosen.emplace_back(name, *found->second);
  }
  return chosen;
}

Column ElementsIn(const Batch& batch) {
  Column elements = batch.AsColumn();
  if (elements.AnyOf(Type::kMap) || elements.AnyOf(Type::kTree))
    FailInput("a map has no properties; select(keys), select(values) and unfold() take it apart");
  return elements;
}

// The element as its properties refer to it.
Value OwnerAt(const Column& elements, std::size_t row) {
  if (elements.type(row) != Type::kEdge) return elements.Get(row);
  const EdgeParts edge = PartsOfEdge(elements.collection(row));
  return MakeEdge(edge.object, edge.time, edge.location, edge.rank);
}

Batch ValuesByColumn(const planner::Properties& op, const Batch& batch, Context& context) {
  std::vector<Column> columns;
  for (const std::string& name : op.names) {
    context.CheckAlive();
    columns.push_back(PropertyOf(batch, name, context));
  }
  Column values;
  Buffer<RowIndex> origins;
  for (RowIndex row = 0; row < batch.size(); ++row) {
    for (const Column& column : columns) {
      if (column.type(row) != Type::kAbsent) values.AppendCell(column, row);
    }
    origins.resize(values.size(), row);
  }
  return Batch::OfValues(std::move(values), batch.lineage.Take(origins));
}

Batch ValuesByElement(const planner::Properties& op, const Batch& batch, Context& context) {
  const bool gives_values = op.output == Output::kValues;
  const Column elements = gives_values ? batch.AsColumn() : ElementsIn(batch);
  const Column properties = PropertiesOf(elements, context);
  Column values;
  Buffer<RowIndex> origins;
  for (RowIndex row = 0; row < batch.size(); ++row) {
    const Value owner = gives_values ? Value() : OwnerAt(elements, row);
    for (const auto& [name, value] : Chosen(properties.collection(row), op.names))
      values.Append(gives_values ? value : MakeProperty(name.As<std::string>(), value, owner));
    origins.resize(values.size(), row);
  }
  return Batch::OfValues(std::move(values), batch.lineage.Take(origins));
}

std::vector<Map> TokensOf(const Column& elements, bool with_id, bool with_label, Context& context) {
  std::vector<Map> maps(elements.size());
  const Column ids = with_id ? IdsOf(elements, context) : Column();
  const Column labels = with_label ? LabelsOf(Batch::OfValues(elements)) : Column();
  for (std::size_t row = 0; row < maps.size(); ++row) {
    if (with_id) maps[row].emplace_back(MakeToken("id"), ids.Get(row));
    if (!with_label) continue;
    const bool is_property = elements.type(row) == Type::kProperty;
    maps[row].emplace_back(MakeToken(is_property ? "key" : "label"), labels.Get(row));
    if (is_property)
      maps[row].emplace_back(MakeToken("value"), PartsOfProperty(elements.collection(row)).value);
  }
  return maps;
}

void AddEnds(const Column& elements, std::vector<Map>& maps, Context& context) {
  Buffer<RowIndex> rows = RowRange(0, elements.size());
  std::erase_if(rows, [&](RowIndex row) { return elements.type(row) != Type::kEdge; });
  const Batch edges = Batch::OfValues(elements.Take(rows));
  for (const auto& [token, end] : {std::pair("IN", "location"), std::pair("OUT", "object")}) {
    std::vector<Map> ends = TokensOf(PropertyOf(edges, end, context), true, true, context);
    for (std::size_t i = 0; i < rows.size(); ++i)
      maps[rows[i]].emplace_back(MakeToken(token), std::move(ends[i]));
  }
}

void SelectInValues(const planner::Selector& by, std::vector<Map>& maps, Context& context) {
  Column values;
  for (const Map& map : maps) {
    for (const auto& [name, value] : map) values.Append(value);
  }
  const Column selected = Selected(by, Batch::OfValues(std::move(values)), context);
  for (std::size_t next = 0; Map & map : maps) {
    for (auto& [name, value] : map) value = selected.Get(next++);
    std::erase_if(map, [](const auto& entry) { return entry.second.type() == Type::kAbsent; });
  }
}

Column PropertyMaps(const planner::Properties& op, const Column& elements, Context& context) {
  const Column properties = PropertiesOf(elements, context);
  std::vector<Map> maps = TokensOf(elements, op.with_id, op.with_label, context);
  if (op.output == Output::kElementMap) AddEnds(elements, maps, context);
  for (std::size_t row = 0; row < maps.size(); ++row) {
    const bool lists = op.output != Output::kElementMap && IsVertex(elements.type(row));
    for (auto& [name, value] : Chosen(properties.collection(row), op.names)) {
      if (op.output == Output::kPropertyMap)
        value = MakeProperty(name.As<std::string>(), value, OwnerAt(elements, row));
      maps[row].emplace_back(name, lists ? List(1, value) : value);
    }
  }
  if (!op.bys.empty()) SelectInValues(op.bys.front(), maps, context);

  Column results;
  for (Map& map : maps) results.Append(std::move(map));
  return results;
}

}  // namespace

void Apply(const planner::Properties& op, Batch batch, Operator& self) {
  if (op.output >= Output::kValueMap) {
    Column maps = PropertyMaps(op, ElementsIn(batch), self.context());
    self.EmitBuilt(Batch::OfValues(std::move(maps), std::move(batch.lineage)));
  } else if (op.output == Output::kValues && !op.names.empty()) {
    self.Emit(ValuesByColumn(op, batch, self.context()));
  } else {
    self.Emit(ValuesByElement(op, batch, self.context()));
  }
}

}  // namespace pastdb::executor
