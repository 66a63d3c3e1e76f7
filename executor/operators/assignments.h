#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "executor/base/context.h"
#include "model/value.h"

// Validates what the steps that write assign to an element, and adds it to the write set.
namespace pastdb::executor {

// The last value assigned to each name, with null converted to absent. A name may also be
// parser::kIdKey or kLabelKey.
using Assigned = std::map<std::string, Value, std::less<>>;

// Absent if the name has no value.
Value TakeOut(Assigned& assigned, std::string_view name);

void SetAll(const Value& element, const Assigned& assigned, const Context& context);

// `assigned` must give a label and a key, or an id, that no vertex has.
Value AddAssignedVertex(Assigned assigned, Context& context);

}  // namespace pastdb::executor
