// outV(), inV(), values() and select(): they give parts of each traverser.

#include <algorithm>

#include "executor/operators.h"
#include "executor/selection.h"
#include "executor/vertex_names.h"

namespace pastdb::executor {
namespace {

class EdgeEndOperator : public Operator {
 public:
  EdgeEndOperator(const planner::EdgeEnd& op, const Wiring& wiring)
      : Operator(wiring), end_(op.end) {}

 protected:
  void Consume(Batch batch) override {
    if (batch.shape != Shape::kEdges)
      FailInput("outV() and inV() work on edges; put outE() or inE() before them");
    Emit(Batch::OfValues(*batch.Find(LabelName(end_)), std::move(batch.lineage)));
  }

 private:
  Label end_;
};

class ValuesOperator : public Operator {
 public:
  ValuesOperator(const planner::Values& op, const Wiring& wiring)
      : Operator(wiring), names_(op.names) {}

 protected:
  void Consume(Batch batch) override {
    if (names_.empty() && batch.shape == Shape::kValues) {
      const Column of_vertices = ReadVertices(context(), batch.values(), std::nullopt);
      for (RowIndex row = 0; row < batch.size(); ++row) AddAllOf(batch.values(), of_vertices, row);
    } else {
      const std::vector<Column> columns = Columns(batch);
      for (RowIndex row = 0; row < batch.size(); ++row) {
        for (const Column& column : columns) {
          if (column.type(row) != Type::kAbsent) values_.AppendCell(column, row);
        }
        origins_.resize(values_.size(), row);
      }
    }
    Emit(Batch::OfValues(std::exchange(values_, {}),
                         batch.lineage.Take(std::exchange(origins_, {}))));
  }

 private:
  std::vector<Column> Columns(const Batch& batch) const {
    std::vector<Column> columns;
    for (const std::string& name : names_) columns.push_back(PropertyOf(batch, name, context()));
    if (!names_.empty()) return columns;
    for (const auto& [name, column] : batch.fields) {
      const bool is_property = name != "object" && name != "location" && name != kRankField;
      if (is_property || batch.shape == Shape::kRows) columns.push_back(column);
    }
    return columns;
  }

  void AddAllOf(const Column& column, const Column& of_vertices, RowIndex row) {
    const Type type = column.type(row);
    if (IsVertex(type)) {
      const Value all = of_vertices.Get(row);
      for (const Value& value : all.As<List>()) values_.Append(value);
    } else if (type == Type::kMap) {
      const Value map = column.Get(row);
      for (const auto& [key, value] : map.As<Map>()) values_.Append(value);
    } else {
      FailInput("{} has no values(); only vertices, edges, rows and maps do", Describe(type));
    }
    origins_.resize(values_.size(), row);
  }

  const std::vector<std::string>& names_;
  Column values_;
  Buffer<RowIndex> origins_;
};

class SelectOperator : public Operator {
 public:
  SelectOperator(const planner::Select& op, const Wiring& wiring)
      : Operator(wiring), names_(op.names) {}

 protected:
  void Consume(Batch batch) override {
    Batch selected{names_.size() == 1 ? Shape::kValues : Shape::kRows, {}, batch.lineage};
    selected.fields.reserve(names_.size());
    Buffer<RowIndex> rows = RowRange(0, batch.size());
    for (const std::string& name : names_) {
      Column column = PropertyOf(batch, name, context());
      std::erase_if(rows, [&](RowIndex row) { return column.type(row) == Type::kAbsent; });
      selected.fields.push_back({names_.size() == 1 ? "" : name, std::move(column)});
    }
    if (rows.size() == batch.size()) {
      Emit(std::move(selected));
    } else {
      EmitRows(selected, rows);
    }
  }

 private:
  const std::vector<std::string>& names_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::EdgeEnd& op, const Wiring& wiring) {
  return std::make_unique<EdgeEndOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Values& op, const Wiring& wiring) {
  return std::make_unique<ValuesOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Select& op, const Wiring& wiring) {
  return std::make_unique<SelectOperator>(op, wiring);
}

}  // namespace pastdb::executor
