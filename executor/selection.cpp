#include "executor/selection.h"

#include "executor/nested.h"
#include "executor/vertex_names.h"

namespace pastdb::executor {
namespace {

using Kind = planner::Selector::Kind;

void RequireVertices(const Batch& batch, std::string_view what) {
  if (batch.shape == Shape::kEdges) {
    FailInput("an edge has no {}; use its 'object', 'time' and 'location'", what);
  }
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const Type type = batch.shape == Shape::kRows ? Type::kMap : batch.values().type(row);
    if (!IsVertex(type)) FailInput("{} has no {}; ask it of a vertex", Describe(type), what);
  }
}

Column IdsOf(const Batch& batch, Context& context) {
  RequireVertices(batch, "id");
  Column ids = batch.values();
  NameVertices(context, Naming::kId, ids);
  return ids;
}

Column LabelsOf(const Batch& batch) {
  if (batch.shape != Shape::kEdges) RequireVertices(batch, "label");
  Column labels;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    labels.AppendText(batch.shape == Shape::kEdges ? kEdgeLabel
                                                   : LabelName(LabelOf(batch.values().type(row))));
  }
  return labels;
}

}  // namespace

Column PropertyOf(const Batch& batch, std::string_view name, Context& context) {
  Column property;
  if (batch.shape != Shape::kValues) {
    const Column* field = name == kRankField ? nullptr : batch.Find(name);
    if (field != nullptr) return *field;
    property.Resize(batch.size());
    return property;
  }
  const Column& values = batch.values();
  Column of_vertices = ReadVertices(context, values, std::string(name));
  if (values.AllOf(Type::kObject) || values.AllOf(Type::kLocation)) return of_vertices;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Type type = values.type(row);
    if (IsVertex(type)) {
      property.AppendCell(of_vertices, row);
    } else if (type == Type::kMap) {
      Column map = values.Take(RowRange(row, row + 1));
      NameVertices(context, Naming::kKey, map);  // So that its keys are as they print.
      property.Append(map.Get(0).Find(name));
    } else {
      FailInput("{} has no {}; only vertices, edges, rows and maps have properties", Describe(type),
                Quoted(name));
    }
  }
  return property;
}

Batch Selected(const planner::Selector& selector, const Batch& batch, Context& context) {
  switch (selector.kind) {
    case Kind::kProperty:
      return Batch::OfValues(PropertyOf(batch, selector.property, context));
    case Kind::kId:
      return Batch::OfValues(IdsOf(batch, context));
    case Kind::kLabel:
      return Batch::OfValues(LabelsOf(batch));
    case Kind::kTraversal:
      return Batch::OfValues(FirstResults(selector.traversal, batch, context));
    default:
      return {batch.shape, batch.fields};
  }
}

void DropAbsent(const Batch& selected, Buffer<RowIndex>& rows) {
  if (selected.shape != Shape::kValues) return;
  std::erase_if(rows, [&](RowIndex row) { return selected.values().type(row) == Type::kAbsent; });
}

Buffer<RowIndex> PresentRows(const Batch& selected) {
  Buffer<RowIndex> rows = RowRange(0, selected.size());
  DropAbsent(selected, rows);
  return rows;
}

}  // namespace pastdb::executor
