#pragma once

#include <memory>

#include "executor/base/operator.h"
#include "planner/plan/operators.h"

// What runs each kind of plan node. A kind has one of three forms, and the build fails if it has
// none. The plan node must outlive its operator.
namespace pastdb::executor {

class VertexOperator;

// An operator that keeps nothing between batches is a function, which emits through `self`.
// column_steps.h has those that map a time or a place to one value.
void Apply(const planner::EdgeEnd& op, Batch batch, Operator& self);
void Apply(const planner::Has& op, Batch batch, Operator& self);
void Apply(const planner::Exists& op, const Batch& batch, Operator& self);
void Apply(const planner::HasMember& op, const Batch& batch, Operator& self);
void Apply(const planner::Pick& op, Batch batch, Operator& self);
void Apply(const planner::Properties& op, Batch batch, Operator& self);
void Apply(const planner::Project& op, Batch batch, Operator& self);
void Apply(const planner::Select& op, Batch batch, Operator& self);
void Apply(const planner::SetLabel& op, Batch batch, Operator& self);
void Apply(const planner::Trail& op, Batch batch, Operator& self);
void Apply(const planner::Path& op, const Batch& batch, Operator& self);
void Apply(const planner::Math& op, Batch batch, Operator& self);
void Apply(const planner::Compute& op, const Batch& batch, Operator& self);
void Apply(const planner::Unfold& op, const Batch& batch, Operator& self);
void Apply(const planner::Rearrange& op, Batch batch, Operator& self);
void Apply(const planner::ListFunction& op, const Batch& batch, Operator& self);
void Apply(const planner::AddVertex& op, Batch batch, Operator& self);
void Apply(const planner::SetProperties& op, Batch batch, Operator& self);
void Apply(const planner::Drop& op, const Batch& batch, Operator& self);
void Apply(const planner::Within& op, const Batch& batch, Operator& self);

// Apply without the Emit.
void AddLabel(const planner::SetLabel& op, Batch& batch, Operator& self);

// Like Apply, for an operator that reads the traces of its input objects from `self.fetcher()`.
void ApplyToTraces(const planner::Similarity& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Clones& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Encounters& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Contacts& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Moves& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Stays& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Trips& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::Outliers& op, const Batch& objects, VertexOperator& self);
void ApplyToTraces(const planner::At& op, const Batch& objects, VertexOperator& self);

// Any other is a class of its own.
using OperatorPtr = std::unique_ptr<Operator>;
OperatorPtr MakeOperator(const planner::Vertices& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Inject& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Restart& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Expand& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::WriteSetExpand& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::AddEdge& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::MergeVertex& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Declare& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Accumulate& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Cap& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::SelectKey& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Where& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Dedup& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Limit& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Tail& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Sort& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Sample& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Tree& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Count& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Total& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Fold& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Group& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Summarize& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::SortGroups& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::CountTimes& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::MergeNearby& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Merge& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Branch& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Coalesce& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Repeat& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Barrier& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Legs& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Episodes& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Similar& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Meetings& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::MeetingGroups& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Flows& op, const Wiring& wiring);

}  // namespace pastdb::executor
