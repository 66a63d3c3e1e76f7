// values(), properties(), valueMap() and elementMap().

#include <algorithm>

#include "executor/base/building_operator.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/properties.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

using Output = planner::Properties::Output;

// The properties called `names`, in that order, or all if `names` is empty.
Map Chosen(const Value& properties, std::span<const std::string> names) {
  if (names.empty()) return properties.As<Map>();
  Map chosen;
  for (const std::string& name : names) {
    const Value& value = properties.Find(name);
    if (value.type() != Type::kAbsent) chosen.emplace_back(name, value);
  }
  return chosen;
}

Column ElementsIn(const Batch& batch) {
  Column elements = batch.AsColumn();
  if (elements.AnyOf(Type::kMap))
    FailInput("a map has no properties; select(keys), select(values) and unfold() take it apart");
  return elements;
}

class ValuesOperator : public Operator {
 public:
  ValuesOperator(const planner::Properties& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    op_.output == Output::kValues && !op_.names.empty() ? AddByColumn(batch) : AddByElement(batch);
    Emit(Batch::OfValues(std::exchange(values_, {}),
                         batch.lineage.Take(std::exchange(origins_, {}))));
  }

 private:
  void AddByColumn(const Batch& batch) {
    std::vector<Column> columns;
    for (const std::string& name : op_.names) columns.push_back(PropertyOf(batch, name, context()));
    for (RowIndex row = 0; row < batch.size(); ++row) {
      for (const Column& column : columns) {
        if (column.type(row) != Type::kAbsent) values_.AppendCell(column, row);
      }
      origins_.resize(values_.size(), row);
    }
  }

  void AddByElement(const Batch& batch) {
    const bool gives_values = op_.output == Output::kValues;
    const Column elements = gives_values ? batch.AsColumn() : ElementsIn(batch);
    const Column properties = PropertiesOf(elements, context());
    for (RowIndex row = 0; row < batch.size(); ++row) {
      Value owner = gives_values ? Value() : elements.Get(row);
      if (owner.type() == Type::kEdge) {
        const EdgeParts edge = PartsOfEdge(owner);
        owner = MakeEdge(edge.object, edge.time, edge.location, edge.rank);
      }
      for (const auto& [name, value] : Chosen(properties.collection(row), op_.names))
        values_.Append(gives_values ? value : MakeProperty(name.As<std::string>(), value, owner));
      origins_.resize(values_.size(), row);
    }
  }

  const planner::Properties& op_;
  Column values_;
  Buffer<RowIndex> origins_;
};

class PropertyMapOperator : public BuildingOperator {
 public:
  PropertyMapOperator(const planner::Properties& op, const Wiring& wiring)
      : BuildingOperator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    const Column elements = ElementsIn(batch);
    const Column properties = PropertiesOf(elements, context());
    std::vector<Map> maps = TokensOf(elements, op_.with_id, op_.with_label);
    if (op_.output == Output::kElementMap) AddEnds(elements, maps);
    for (std::size_t row = 0; row < maps.size(); ++row) {
      const bool lists = op_.output == Output::kValueMap && IsVertex(elements.type(row));
      for (const auto& [name, value] : Chosen(properties.collection(row), op_.names))
        maps[row].emplace_back(name, lists ? List(1, value) : value);
    }
    if (!op_.bys.empty()) SelectInValues(maps);
    Column results;
    for (Map& map : maps) results.Append(std::move(map));
    EmitBuilt(Batch::OfValues(std::move(results), std::move(batch.lineage)));
  }

 private:
  std::vector<Map> TokensOf(const Column& elements, bool with_id, bool with_label) const {
    std::vector<Map> maps(elements.size());
    const Column ids = with_id ? IdsOf(elements, context()) : Column();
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

  void AddEnds(const Column& elements, std::vector<Map>& maps) const {
    Buffer<RowIndex> rows = RowRange(0, elements.size());
    std::erase_if(rows, [&](RowIndex row) { return elements.type(row) != Type::kEdge; });
    const Batch edges = Batch::OfValues(elements.Take(rows));
    for (const auto& [token, end] : {std::pair("IN", "location"), std::pair("OUT", "object")}) {
      std::vector<Map> ends = TokensOf(PropertyOf(edges, end, context()), true, true);
      for (std::size_t i = 0; i < rows.size(); ++i)
        maps[rows[i]].emplace_back(MakeToken(token), std::move(ends[i]));
    }
  }

  void SelectInValues(std::vector<Map>& maps) const {
    Column values;
    for (const Map& map : maps) {
      for (const auto& [name, value] : map) values.Append(value);
    }
    const Column selected = Selected(op_.bys, 0, Batch::OfValues(std::move(values)), context());
    for (std::size_t next = 0; Map & map : maps) {
      for (auto& [name, value] : map) value = selected.Get(next++);
      std::erase_if(map, [](const auto& entry) { return entry.second.type() == Type::kAbsent; });
    }
  }

  const planner::Properties& op_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Properties& op, const Wiring& wiring) {
  if (op.output >= Output::kValueMap) return std::make_unique<PropertyMapOperator>(op, wiring);
  return std::make_unique<ValuesOperator>(op, wiring);
}

}  // namespace pastdb::executor
