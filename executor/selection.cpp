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

Column PropertyOf(const Batch& batch, std::string_view name, const storage::Snapshot& snapshot) {
  Column property;
  if (batch.shape != Shape::kValues) {
    const Column* field = name == kRankField ? nullptr : batch.Find(name);
    if (field != nullptr) return *field;
    property.Resize(batch.size());
    return property;
  }
  const Column& values = batch.values();
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Type type = values.type(row);
    if (IsVertex(type)) {
      property.Append(snapshot.Property(LabelOf(type), values.word(row), name));
    } else if (type == Type::kMap) {
      property.Append(values.Get(row).Find(name));
    } else {
      FailInput("{} has no {}; only vertices, edges, rows and maps have properties", Describe(type),
                Quoted(name));
    }
  }
  return property;
}

Column Selected(const planner::Selector& selector, const Batch& batch, Context& context) {
  Column selected;
  switch (selector.kind) {
    case Kind::kSelf:
      if (batch.shape == Shape::kValues) return batch.values();
      for (std::size_t row = 0; row < batch.size(); ++row) selected.Append(batch.Get(row));
      break;
    case Kind::kProperty:
      return PropertyOf(batch, selector.property, context.snapshot());
    case Kind::kId:
      RequireVertices(batch, "id");
      selected = batch.values();
      NameVertices(context.snapshot(), Naming::kId, selected);
      break;
    case Kind::kLabel:
      return LabelsOf(batch);
    case Kind::kTraversal:
      return FirstResults(selector.traversal, batch, context);
  }
  return selected;
}

Batch SelectedKeys(const planner::Selector& selector, const Batch& batch, Context& context) {
  if (selector.kind == Kind::kSelf) return {batch.shape, batch.fields};
  return Batch::OfValues(Selected(selector, batch, context));
}

Buffer<RowIndex> PresentRows(const Column& column) {
  Buffer<RowIndex> rows;
  for (RowIndex row = 0; row < column.size(); ++row) {
    if (column.type(row) != Type::kAbsent) rows.push_back(row);
  }
  return rows;
}

}  // namespace pastdb::executor
