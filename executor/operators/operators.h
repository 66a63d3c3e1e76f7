#pragma once

#include <memory>

#include "executor/base/operator.h"
#include "planner/plan/operators.h"

// Makes the operator for each kind of plan node. The plan node must outlive the operator.
namespace pastdb::executor {

using OperatorPtr = std::unique_ptr<Operator>;

OperatorPtr MakeOperator(const planner::Vertices& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Inject& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Restart& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Expand& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::WriteSetExpand& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::EdgeEnd& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Has& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Exists& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Where& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Dedup& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Limit& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Tail& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Pick& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Properties& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Project& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Select& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::SetLabel& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Trail& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Path& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Unfold& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Rearrange& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Sort& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Count& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Total& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Fold& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Group& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Merge& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Branch& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Coalesce& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Repeat& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Barrier& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::AddVertex& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::AddEdge& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::SetProperties& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Drop& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Similarity& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Similar& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Clones& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Encounters& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Contacts& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Stays& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Trips& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Flows& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Within& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Bucket& op, const Wiring& wiring);

}  // namespace pastdb::executor
