#include "executor/base/matcher.h"

#include <algorithm>

#include "base/interruptible_sort.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

using Test = planner::Predicate::Test;

bool AreComparable(const Value& a, const Value& b) {
  if (IsNaN(a) || IsNaN(b)) return false;
  if (a.type() != b.type()) return IsNumber(a.type()) && IsNumber(b.type());
  if (a.type() != Type::kList) return true;
  const List& left = a.As<List>();
  const List& right = b.As<List>();
  for (std::size_t i = 0; i < std::min(left.size(), right.size()); ++i) {
    if (!AreComparable(left[i], right[i])) return false;
    if (std::is_neq(Compare(left[i], right[i]))) break;
  }
  return true;
}

}  // namespace

Matcher::Matcher(const planner::Predicate& predicate)
    : test_(predicate.test), operands_(predicate.operands) {
  for (const Value& operand : predicate.operands) {
    if (operand.type() != Type::kText) continue;
    if (const auto time = ParseInstant(operand.As<std::string>())) operands_.emplace_back(*time);
  }
  if (test_ == Test::kFinds) regex_.emplace(operands_.at(0).As<std::string>());
  if (test_ == Test::kTypeOf) type_ = &planner::GTypeNamed(operands_.at(0).As<std::string>());
  std::erase_if(operands_, IsNaN);
  SortInterruptibly(operands_, IsBefore);
  for (const planner::Predicate& part : predicate.parts) parts_.emplace_back(part);
}

bool Matcher::Matches(const Value& value) const {
  switch (test_) {
    case Test::kWithin:
      return std::ranges::binary_search(operands_, value, IsBefore) ||
             ((value.type() == Type::kVertex || value.type() == Type::kEdge) &&
              std::ranges::binary_search(operands_, Value(ElementId(value)), IsBefore));
    case Test::kNot:
      return !parts_[0].Matches(value);
    case Test::kAnd:
      return parts_[0].Matches(value) && parts_[1].Matches(value);
    case Test::kOr:
      return parts_[0].Matches(value) || parts_[1].Matches(value);
    case Test::kFinds:
      return value.type() == Type::kText && regex_->Finds(value.As<std::string>());
    case Test::kTypeOf:
      return type_->Holds(value);
    default:
      return std::ranges::any_of(operands_,
                                 [&](const Value& operand) { return Compares(value, operand); });
  }
}

bool Matcher::Compares(const Value& value, const Value& operand) const {
  if (!AreComparable(value, operand)) return false;
  switch (test_) {
    case Test::kBelow:
      return std::is_lt(Compare(value, operand));
    case Test::kAtMost:
      return std::is_lteq(Compare(value, operand));
    case Test::kAbove:
      return std::is_gt(Compare(value, operand));
    case Test::kAtLeast:
      return std::is_gteq(Compare(value, operand));
    default:
      break;
  }
  const auto* text = value.If<std::string>();
  if (text == nullptr) return false;
  const auto& part = operand.As<std::string>();
  if (test_ == Test::kStartsWith) return text->starts_with(part);
  return test_ == Test::kEndsWith ? text->ends_with(part) : text->find(part) != std::string::npos;
}

}  // namespace pastdb::executor
