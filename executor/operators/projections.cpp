// Steps that map each traverser to its parts: inV(), select(), project(), unfold() and others.

#include <algorithm>
#include <ranges>

#include "executor/base/building_operator.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/properties.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

class EdgeEndOperator : public Operator {
 public:
  EdgeEndOperator(const planner::EdgeEnd& op, const Wiring& wiring)
      : Operator(wiring), end_(op.end) {}

 protected:
  void Consume(Batch batch) override {
    if (batch.shape != Shape::kEdges &&
        (batch.shape != Shape::kValues || !batch.values().AllOf(Type::kEdge))) {
      FailInput("only edges have ends; put outE() or inE() before outV(), inV() and their like");
    }
    if (end_ == Ends::kObject || end_ == Ends::kLocation) {
      Column ends = PropertyOf(batch, end_ == Ends::kObject ? "object" : "location", context());
      Emit(Batch::OfValues(std::move(ends), std::move(batch.lineage)));
      return;
    }
    const Column objects = PropertyOf(batch, "object", context());
    const Column locations = PropertyOf(batch, "location", context());
    Column ends;
    Buffer<RowIndex> origins;
    for (RowIndex row = 0; row < batch.size(); ++row) {
      const bool from_object =
          end_ != Ends::kBoth && CameFrom(batch.lineage, row) == objects.Get(row);
      if (!from_object) ends.AppendCell(objects, row);
      if (from_object || end_ == Ends::kBoth) ends.AppendCell(locations, row);
      origins.resize(ends.size(), row);
    }
    batch.lineage.Erase(planner::kOriginLabel);
    Emit(Batch::OfValues(std::move(ends), batch.lineage.Take(origins)));
  }

 private:
  using Ends = planner::EdgeEnd::End;

  Value CameFrom(const Lineage& lineage, RowIndex row) const {
    if (end_ == Ends::kOtherThanOrigin) return lineage.Find(planner::kOriginLabel)->Get(row);
    const Column* paths = lineage.Find(kPathLabel);
    if (paths != nullptr && paths->type(row) == Type::kPath) {
      for (const Value& step : std::views::reverse(PartsOfPath(paths->collection(row)).objects)) {
        if (IsVertex(step.type())) return step;
      }
    }
    FailInput("otherV() needs an edge that was reached from a vertex; use outV() or inV()");
  }

  Ends end_;
};

class PickOperator : public Operator {
 public:
  PickOperator(const planner::Pick& op, const Wiring& wiring) : Operator(wiring), by_(op.by) {}

 protected:
  void Consume(Batch batch) override {
    Column picked = Selected(by_, batch, context());
    const Buffer<RowIndex> rows = PresentRows(picked);
    EmitRows(Batch::OfValues(std::move(picked), std::move(batch.lineage)), rows);
  }

 private:
  const planner::Selector& by_;
};

class ProjectOperator : public BuildingOperator {
 public:
  ProjectOperator(const planner::Project& op, const Wiring& wiring)
      : BuildingOperator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    Batch rows{Shape::kRows};
    for (std::size_t i = 0; i < op_.names.size(); ++i)
      rows.fields.push_back({op_.names[i], Selected(op_.bys, i, batch, context())});
    rows.lineage = std::move(batch.lineage);
    EmitBuilt(std::move(rows));
  }

 private:
  const planner::Project& op_;
};

class SelectOperator : public BuildingOperator {
 public:
  SelectOperator(const planner::Select& op, const Wiring& wiring)
      : BuildingOperator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    const bool is_one = op_.names.size() == 1;
    Batch selected{is_one ? Shape::kValues : Shape::kRows};
    for (const std::string& name : op_.names)
      selected.fields.push_back({is_one ? "" : name, Under(name, batch)});
    selected.lineage = std::move(batch.lineage);
    for (std::size_t i = 0; i < op_.names.size(); ++i) {
      KeepPresent(i, selected);
      if (op_.bys.empty()) continue;
      Column& column = selected.fields[i].column;
      column = is_one ? SelectedUnlessNull(column)
                      : Selected(op_.bys, i, Batch::OfValues(column), context());
      KeepPresent(i, selected);
    }
    if (is_one) {
      Emit(std::move(selected));
    } else {
      EmitBuilt(std::move(selected));
    }
  }

 private:
  using Pop = planner::Select::Pop;

  static void KeepPresent(std::size_t field, Batch& batch) {
    const Column& column = batch.fields[field].column;
    if (column.AnyOf(Type::kAbsent)) batch = batch.Take(PresentRows(column));
  }

  // Gremlin's select() of one name passes a null through without applying by().
  Column SelectedUnlessNull(const Column& values) const {
    Buffer<RowIndex> rows = RowRange(0, values.size());
    std::erase_if(rows, [&](RowIndex row) { return values.type(row) == Type::kNull; });
    const Column some = Selected(op_.bys.front(), Batch::OfValues(values.Take(rows)), context());
    Column all;
    for (std::size_t row = 0, next = 0; row < values.size(); ++row)
      values.type(row) == Type::kNull ? all.Append(Null{}) : all.AppendCell(some, next++);
    return all;
  }

  Value InPath(const Value& path, const std::string& label) const {
    const auto [objects, labels] = PartsOfPath(path);
    List found;
    for (std::size_t i = 0; i < objects.size(); ++i) {
      if (std::ranges::count(labels[i].As<List>(), Value(label)) > 0) found.push_back(objects[i]);
    }
    if (found.empty()) return {};
    const bool is_one = op_.pop == Pop::kFirst || (op_.pop == Pop::kMixed && found.size() == 1);
    return is_one ? found.front() : found;
  }

  Column Under(const std::string& name, const Batch& batch) const {
    Column fields = FieldOf(batch, name, context());
    const Column* labels = batch.lineage.Find(op_.pop == Pop::kLast ? name : kPathLabel);
    Column found;
    for (std::size_t row = 0; labels != nullptr && row < batch.size(); ++row) {
      if (fields.type(row) != Type::kAbsent) {
        found.AppendCell(fields, row);
      } else if (op_.pop == Pop::kLast || labels->type(row) == Type::kAbsent) {
        found.AppendCell(*labels, row);
      } else {
        found.Append(InPath(labels->collection(row), name));
      }
    }
    if (labels == nullptr) found = std::move(fields);
    if (op_.is_required && found.AnyOf(Type::kAbsent)) {
      FailInput("a traverser has nothing with the label {0}; put as({0}) on an earlier step",
                Quoted(name));
    }
    return found;
  }

  const planner::Select& op_;
};

class UnfoldOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    const Column wholes = batch.AsColumn();
    Column items;
    Buffer<RowIndex> origins;
    const auto flush = [&] {
      return Emit(Batch::OfValues(std::exchange(items, {}),
                                  batch.lineage.Take(std::exchange(origins, {}))));
    };
    for (RowIndex row = 0; row < wholes.size(); ++row) {
      const auto add = [&](const Value& item) {
        items.Append(item);
        origins.push_back(row);
        return items.size() < kBatchRows || flush();
      };
      const Type type = wholes.type(row);
      bool go_on = true;
      if (type == Type::kList || type == Type::kPath) {
        const Value& whole = wholes.collection(row);
        go_on = std::ranges::all_of(
            type == Type::kList ? whole.As<List>() : PartsOfPath(whole).objects, add);
      } else if (type == Type::kMap) {
        go_on = std::ranges::all_of(wholes.collection(row).As<Map>(), [&](const auto& entry) {
          return add(MakeEntry(entry.first, entry.second));
        });
      } else {
        go_on = add(wholes.Get(row));
      }
      if (!go_on) return;
    }
    flush();
  }
};

class RearrangeOperator : public Operator {
 public:
  RearrangeOperator(const planner::Rearrange& op, const Wiring& wiring)
      : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    batch.BecomeValues();
    const Column& wholes = batch.values();
    Buffer<RowIndex> rows = RowRange(0, wholes.size());
    std::erase_if(rows, [&](RowIndex row) { return !Takes(wholes.type(row)); });
    const Column lists = FirstResults(op_.traversal, Batch::OfValues(wholes.Take(rows)), context());
    Column results;
    for (std::size_t row = 0, next = 0; row < wholes.size(); ++row) {
      if (!Takes(wholes.type(row))) {
        results.AppendCell(wholes, row);
      } else if (wholes.type(row) != Type::kMap) {
        results.AppendCell(lists, next++);
      } else {
        Map map;
        for (const Value& entry : lists.collection(next++).As<List>())
          map.emplace_back(entry.part(0), entry.part(1));
        results.Append(std::move(map));
      }
    }
    Emit(Batch::OfValues(std::move(results), std::move(batch.lineage)));
  }

 private:
  bool Takes(Type type) const {
    return type == Type::kList || type == Type::kMap || (type == Type::kPath && op_.takes_paths);
  }

  const planner::Rearrange& op_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::EdgeEnd& op, const Wiring& wiring) {
  return std::make_unique<EdgeEndOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Pick& op, const Wiring& wiring) {
  return std::make_unique<PickOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Project& op, const Wiring& wiring) {
  return std::make_unique<ProjectOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Select& op, const Wiring& wiring) {
  return std::make_unique<SelectOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Unfold& /*op*/, const Wiring& wiring) {
  return std::make_unique<UnfoldOperator>(wiring);
}

OperatorPtr MakeOperator(const planner::Rearrange& op, const Wiring& wiring) {
  return std::make_unique<RearrangeOperator>(op, wiring);
}

}  // namespace pastdb::executor
