#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "parser/syntax.h"
#include "planner/plan/plan.h"

namespace pastdb::storage {
class Statistics;
}  // namespace pastdb::storage

namespace pastdb::planner {

// A prepared statement: a query that is parsed once, bound and rewritten once, and priced for each
// run. Thread-safe, and not tied to one database.
//
// Parameters that give keys, times, thresholds, places or operands fill slots in the bound plan. A
// parameter that can change the plan's shape, such as a property's name, is part of the binding,
// as the schema is. A run that no recent binding fits binds the statement again, so a plan is never
// stale.
class Statement {
 public:
  // Both fail as bad input if the query is malformed.
  explicit Statement(std::string text);
  explicit Statement(parser::Expression syntax);

  const std::string& text() const { return text_; }

  // `topology` and `morsels` are as for PricePlan. Has cancellation points (base/interrupts.h).
  Plan MakePlan(const Map& parameters, const storage::Statistics& statistics,
                Topology topology = {}, std::optional<std::size_t> morsels = std::nullopt) const;

  // What the plan's `run_options` will be.
  RunOptions RunOptionsFor(const Map& parameters) const;

  // How often the statement has been bound.
  std::size_t times_bound() const;

 private:
  class Binding;

  std::vector<std::shared_ptr<const Binding>> RecentBindings() const;
  void Remember(std::shared_ptr<const Binding> binding) const;

  parser::Expression syntax_;
  std::string text_;

  mutable std::mutex mutex_;                                      // Guards the rest.
  mutable std::vector<std::shared_ptr<const Binding>> bindings_;  // The newest first.
  mutable std::size_t times_bound_ = 0;
};

}  // namespace pastdb::planner
