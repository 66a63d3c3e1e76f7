// addV(), addE(), property() and drop(), which validate their input and add it to the write set.

#include <algorithm>
#include <map>
#include <memory>

#include "base/text.h"
#include "executor/operators/assignments.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/edge_fetcher.h"
#include "executor/reading/write_set.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

std::vector<Assigned> AssignedFor(std::span<const planner::Assignment> assignments,
                                  const Batch& batch, Context& context) {
  std::vector<Assigned> assigned(batch.size());
  for (const auto& [name, selector] : assignments) {
    context.CheckAlive();
    const Column values = Selected(selector, batch, context);
    if (values.AnyOf(Type::kAbsent)) {
      FailInput("the traversal for {} found no value; give it one with coalesce() and constant()",
                Quoted(name));
    }
    for (std::size_t row = 0; row < assigned.size(); ++row)
      assigned[row][name] = values.type(row) == Type::kNull ? Value() : values.Get(row);
  }
  return assigned;
}

void CheckEnds(const Value& object, const Value& location, const WriteSet& write_set) {
  if (object.type() == Type::kAbsent || location.type() == Type::kAbsent) {
    FailInput("{}() of addE() found no vertex; add it first with addV()",
              object.type() == Type::kAbsent ? "from" : "to");
  }
  if (object.type() != Type::kObject || location.type() != Type::kLocation) {
    FailInput(
        "an edge is a visit, so it goes from an object to a location, but this one goes from {} "
        "to {}; set its ends with from() and to()",
        Describe(object.type()), Describe(location.type()));
  }
  if (write_set.IsDropped(object) || write_set.IsDropped(location))
    FailInput("addE() got a vertex that this query has dropped; add it again first");
}

Instant TimeOfEdge(const Value& value) {
  const auto* text = value.If<std::string>();
  std::optional<Instant> time = text != nullptr ? ParseInstant(*text) : std::nullopt;
  if (const auto* instant = value.If<Instant>()) time = *instant;
  if (!time || !TimeRange().Contains(time->micros)) {
    FailInput(
        "an edge's 'time' must be a time in the years 1 to 9999, or ISO text such as "
        "'2024-03-01T08:30:00Z'");
  }
  return *time;
}

class AddEdgeOperator : public Operator {
 public:
  AddEdgeOperator(const planner::AddEdge& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    const Column objects = Selected(op_.bys[0], batch, context());
    const Column locations = Selected(op_.bys[1], batch, context());
    Column added;
    for (std::size_t row = 0;
         Assigned & assigned : AssignedFor(op_.assignments, batch, context())) {
      const Value object = objects.Get(row);
      const Value location = locations.Get(row++);
      CheckEnds(object, location, *context().write_set());
      const Instant time = TimeOfEdge(TakeOut(assigned, "time"));
      const std::int64_t duplicates = StoredDuplicates(object, time, location);
      const Value edge = context().write_set()->AddEdge(object, time, location, duplicates);
      SetAll(edge, assigned, context());
      added.Append(edge);
    }
    Emit(Batch::OfValues(std::move(added), std::move(batch.lineage)));
  }

 private:
  std::int64_t StoredDuplicates(const Value& object, Instant time, const Value& location) {
    constexpr std::size_t kEdgesWorthKeeping = 64;
    if (WriteSet::IsNew(IdOf(object)) || WriteSet::IsNew(IdOf(location))) return 0;
    const auto [instant, is_new] = crowded_.try_emplace({IdOf(object), time.micros});
    Buffer<LocationId>& stored = instant->second;
    if (is_new) {
      EdgeFetcher(context(), {.from = {.objects = true},
                              .access = {{time.micros, time.micros + 1}},
                              .in_any_order = true,
                              .ignores_only = true})
          .Whole(Column::Of(object), [&](RowIndex /*row*/, const storage::Edges& edges) {
            stored = edges.locations;
            return true;
          });
      std::ranges::sort(stored);
    }
    const std::int64_t duplicates = std::ssize(std::ranges::equal_range(stored, IdOf(location)));
    if (stored.size() < kEdgesWorthKeeping) {
      crowded_.erase(instant);
    } else if (is_new) {
      reservation().GrowTo(kept_bytes_ += stored.size() * sizeof(LocationId));
    }
    return duplicates;
  }

  const planner::AddEdge& op_;
  // The sorted locations of an object's stored edges at one time, where there are many.
  std::map<std::pair<ObjectId, Micros>, Buffer<LocationId>> crowded_;
  std::size_t kept_bytes_ = 0;
};

}  // namespace

void Apply(const planner::AddVertex& op, Batch batch, Operator& self) {
  Column added;
  for (Assigned& assigned : AssignedFor(op.assignments, batch, self.context()))
    added.Append(AddAssignedVertex(std::move(assigned), self.context()));
  self.Emit(Batch::OfValues(std::move(added), std::move(batch.lineage)));
}

OperatorPtr MakeOperator(const planner::AddEdge& op, const Wiring& wiring) {
  return std::make_unique<AddEdgeOperator>(op, wiring);
}

void Apply(const planner::SetProperties& op, Batch batch, Operator& self) {
  const Column elements = batch.AsColumn();
  const std::vector<Assigned> assigned = AssignedFor(op.assignments, batch, self.context());
  for (std::size_t row = 0; row < elements.size(); ++row) {
    const Value element = elements.Get(row);
    if (!IsVertex(element.type()) && element.type() != Type::kEdge)
      FailInput("property() works on vertices and edges, but got {}", Describe(element.type()));
    SetAll(element, assigned[row], self.context());
  }
  self.Emit(std::move(batch));
}

void Apply(const planner::Drop& /*op*/, const Batch& batch, Operator& self) {
  self.context().CheckAlive();
  const Column dropped = batch.AsColumn();
  for (std::size_t row = 0; row < dropped.size(); ++row) {
    const Value each = dropped.Get(row);
    if (each.type() == Type::kProperty) {
      const PropertyParts property = PartsOfProperty(each);
      SetAll(property.owner, {{property.key, Value()}}, self.context());
    } else if (IsVertex(each.type()) || each.type() == Type::kEdge) {
      self.context().write_set()->Drop(each);
    } else {
      FailInput(
          "drop() works on vertices, edges and properties, but got {}; to drop a property, "
          "reach it with properties()",
          Describe(each.type()));
    }
  }
}

}  // namespace pastdb::executor
