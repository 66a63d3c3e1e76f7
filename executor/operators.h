#pragma once

#include <memory>

#include "executor/operator.h"
#include "planner/operators.h"

// The running operator for each kind of node. The node must outlive it.
namespace pastdb::executor {

using OperatorPtr = std::unique_ptr<Operator>;

OperatorPtr MakeOperator(const planner::Vertices& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Constant& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Expand& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::EdgeEnd& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Has& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Values& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Select& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Not& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Dedup& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Sort& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Limit& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Count& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Sum& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Similarity& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Similar& op, const Wiring& wiring);
OperatorPtr MakeOperator(const planner::Clones& op, const Wiring& wiring);

}  // namespace pastdb::executor
