// Steps that map each traverser to its parts: inV(), select(), project(), unfold() and others.

#include <algorithm>
#include <ranges>

#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/operators/side_effect.h"
#include "executor/reading/properties.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

using Ends = planner::EdgeEnd::End;
using Pop = planner::Select::Pop;

Value CameFrom(Ends end, const Lineage& lineage, RowIndex row) {
  if (end == Ends::kOtherThanOrigin) return lineage.Find(planner::kOriginLabel)->Get(row);
  const Column* paths = lineage.Find(kPathLabel);
  if (paths != nullptr && paths->type(row) == Type::kPath) {
    for (const Value& step : std::views::reverse(PartsOfPath(paths->collection(row)).objects)) {
      if (IsVertex(step.type())) return step;
    }
  }
  FailInput("otherV() needs an edge that was reached from a vertex; use outV() or inV()");
}

void KeepPresent(std::size_t field, Batch& batch) {
  const Column& column = batch.fields[field].column;
  if (column.AnyOf(Type::kAbsent)) batch = batch.Take(PresentRows(column));
}

// Gremlin's select() of one name passes a null through without applying by().
Column SelectedUnlessNull(const planner::Selector& by, const Column& values, Context& context) {
  Buffer<RowIndex> rows = RowRange(0, values.size());
  std::erase_if(rows, [&](RowIndex row) { return values.type(row) == Type::kNull; });
  const Column some = Selected(by, Batch::OfValues(values.Take(rows)), context);
  Column all;
  for (std::size_t row = 0, next = 0; row < values.size(); ++row)
    values.type(row) == Type::kNull ? all.Append(Null{}) : all.AppendCell(some, next++);
  return all;
}

Value InPath(const Value& path, const std::string& label, Pop pop) {
  const auto [objects, labels] = PartsOfPath(path);
  List found;
  for (std::size_t i = 0; i < objects.size(); ++i) {
    if (std::ranges::count(labels[i].As<List>(), Value(label)) > 0) found.push_back(objects[i]);
  }
  if (found.empty()) return {};
  const bool is_one = pop == Pop::kFirst || (pop == Pop::kMixed && found.size() == 1);
  return is_one ? found.front() : found;
}

Column FieldOrLabel(const planner::Select& op, const std::string& name, const Batch& batch,
                    Context& context) {
  Column fields = FieldOf(batch, name, context);
  SideEffect* effect = fields.AnyOf(Type::kAbsent) ? FindSideEffect(context, name) : nullptr;
  const Column shared =
      effect == nullptr ? Column() : effect->Read().Take(Buffer<RowIndex>(batch.size(), 0));
  const bool is_in_path = effect == nullptr && op.pop != Pop::kLast;
  const Column* labels =
      effect != nullptr ? &shared : batch.lineage.Find(is_in_path ? kPathLabel : name);
  Column found;
  for (std::size_t row = 0; labels != nullptr && row < batch.size(); ++row) {
    if (fields.type(row) != Type::kAbsent) {
      found.AppendCell(fields, row);
    } else if (!is_in_path || labels->type(row) == Type::kAbsent) {
      found.AppendCell(*labels, row);
    } else {
      found.Append(InPath(labels->collection(row), name, op.pop));
    }
  }
  if (labels == nullptr) found = std::move(fields);
  if (op.is_required && found.AnyOf(Type::kAbsent)) {
    FailInput("a traverser has nothing with the label {0}; put as({0}) on an earlier step",
              Quoted(name));
  }
  return found;
}

}  // namespace

void Apply(const planner::EdgeEnd& op, Batch batch, Operator& self) {
  if (batch.shape != Shape::kEdges &&
      (batch.shape != Shape::kValues || !batch.values().AllOf(Type::kEdge))) {
    FailInput("only edges have ends; put outE() or inE() before outV(), inV() and their like");
  }
  Context& context = self.context();
  if (op.end == Ends::kObject || op.end == Ends::kLocation) {
    Column ends = PropertyOf(batch, op.end == Ends::kObject ? "object" : "location", context);
    self.Emit(Batch::OfValues(std::move(ends), std::move(batch.lineage)));
    return;
  }
  const Column objects = PropertyOf(batch, "object", context);
  const Column locations = PropertyOf(batch, "location", context);
  Column ends;
  Buffer<RowIndex> origins;
  for (RowIndex row = 0; row < batch.size(); ++row) {
    const bool from_object =
        op.end != Ends::kBoth && CameFrom(op.end, batch.lineage, row) == objects.Get(row);
    if (!from_object) ends.AppendCell(objects, row);
    if (from_object || op.end == Ends::kBoth) ends.AppendCell(locations, row);
    origins.resize(ends.size(), row);
  }
  batch.lineage.Erase(planner::kOriginLabel);
  self.Emit(Batch::OfValues(std::move(ends), batch.lineage.Take(origins)));
}

void Apply(const planner::Pick& op, Batch batch, Operator& self) {
  Column picked = Selected(op.by, batch, self.context());
  const Buffer<RowIndex> rows = PresentRows(picked);
  self.EmitRows(Batch::OfValues(std::move(picked), std::move(batch.lineage)), rows);
}

void Apply(const planner::Project& op, Batch batch, Operator& self) {
  Batch rows{Shape::kRows};
  for (std::size_t i = 0; i < op.names.size(); ++i)
    rows.fields.push_back({op.names[i], Selected(op.bys, i, batch, self.context())});
  rows.lineage = std::move(batch.lineage);
  self.EmitBuilt(std::move(rows));
}

void Apply(const planner::Select& op, Batch batch, Operator& self) {
  const bool is_one = op.names.size() == 1;
  Batch selected{is_one ? Shape::kValues : Shape::kRows};
  for (const std::string& name : op.names)
    selected.fields.push_back({is_one ? "" : name, FieldOrLabel(op, name, batch, self.context())});
  selected.lineage = std::move(batch.lineage);

  for (std::size_t i = 0; i < op.names.size(); ++i) {
    KeepPresent(i, selected);
    if (op.bys.empty()) continue;
    Column& column = selected.fields[i].column;
    column = is_one ? SelectedUnlessNull(op.bys.front(), column, self.context())
                    : Selected(op.bys, i, Batch::OfValues(column), self.context());
    KeepPresent(i, selected);
  }
  if (is_one) {
    self.Emit(std::move(selected));
  } else {
    self.EmitBuilt(std::move(selected));
  }
}

void Apply(const planner::Unfold& /*op*/, const Batch& batch, Operator& self) {
  const Column wholes = batch.AsColumn();
  Column items;
  Buffer<RowIndex> origins;
  const auto flush = [&] {
    return self.Emit(
        Batch::OfValues(std::exchange(items, {}), batch.lineage.Take(std::exchange(origins, {}))));
  };
  for (RowIndex row = 0; row < wholes.size(); ++row) {
    const auto add = [&](const Value& item) {
      items.Append(item);
      origins.push_back(row);
      return items.size() < kBatchRows || flush();
    };
    const Type type = wholes.type(row);
    bool go_on = true;
    if (type == Type::kList || type == Type::kSet || type == Type::kPath) {
      const Value& whole = wholes.collection(row);
      go_on = std::ranges::all_of(
          type == Type::kPath ? PartsOfPath(whole).objects : *whole.IfItems(), add);
    } else if (type == Type::kMap || type == Type::kTree) {
      go_on = std::ranges::all_of(*wholes.collection(row).IfEntries(), [&](const auto& entry) {
        return add(MakeEntry(entry.first, entry.second));
      });
    } else {
      go_on = add(wholes.Get(row));
    }
    if (!go_on) return;
  }
  flush();
}

void Apply(const planner::Rearrange& op, Batch batch, Operator& self) {
  const auto has_entries = [](Type type) { return type == Type::kMap || type == Type::kTree; };
  const auto takes = [&](Type type) {
    return type == Type::kList || type == Type::kSet || has_entries(type) ||
           (type == Type::kPath && op.is_slice);
  };
  batch.BecomeValues();
  const Column& wholes = batch.values();
  Buffer<RowIndex> rows = RowRange(0, wholes.size());
  std::erase_if(rows, [&](RowIndex row) { return !takes(wholes.type(row)); });
  const Column lists =
      FirstResults(op.traversal, Batch::OfValues(wholes.Take(rows)), self.context());

  Column results;
  for (std::size_t row = 0, next = 0; row < wholes.size(); ++row) {
    if (!takes(wholes.type(row))) {
      results.AppendCell(wholes, row);
    } else if (wholes.type(row) == Type::kSet && op.is_slice) {
      results.Append(MakeSet(lists.collection(next++).As<List>()));
    } else if (!has_entries(wholes.type(row))) {
      results.AppendCell(lists, next++);
    } else {
      Map map;
      for (const Value& entry : lists.collection(next++).As<List>())
        map.emplace_back(entry.part(0), entry.part(1));
      results.Append(std::move(map));
    }
  }
  self.Emit(Batch::OfValues(std::move(results), std::move(batch.lineage)));
}

}  // namespace pastdb::executor
