#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "executor/base/distinct.h"
#include "executor/operators/chain.h"

namespace pastdb::executor {

// One side effect of a running query: the members that it has been given, and what its reducer
// makes of them. Not thread-safe.
class SideEffect : private Consumer {
 public:
  SideEffect(const planner::SideEffect& declared, Context& context);

  bool is_read_early() const { return declared_.is_read_early; }

  // `reducer` must outlive this object.
  void Add(const planner::Pipeline& reducer, Batch members);

  // One cell, which copies can share.
  const Column& Read();

  // For each cell, whether it equals an item. Throws unless the value is a list or a set.
  std::vector<bool> Contains(const Column& cells);

 private:
  void Push(Batch batch) override;  // Takes the reducer's result.
  void Reduce();
  void Keep(Batch members);
  void Reserve();

  const planner::SideEffect& declared_;
  Context& context_;
  Reservation reservation_;
  const planner::Pipeline* reducer_ = nullptr;
  Column value_;  // Empty while it is out of date.
  bool is_reducing_ = false;

  // A list keeps its members, and so does a side effect that must be reduced more than once. Any
  // other streams its members into the reducer, which may spill.
  bool keeps_members_;
  std::vector<Batch> members_;
  std::size_t member_bytes_ = 0;
  std::optional<Chain> reducing_;

  Distinct items_;
  std::size_t batches_in_items_ = 0;
};

// A query's side effects, by name.
class SideEffects : public std::map<std::string, SideEffect, std::less<>> {};

// Null if the query has none of that name.
SideEffect* FindSideEffect(const Context& context, std::string_view name);

}  // namespace pastdb::executor
