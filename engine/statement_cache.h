#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <string_view>
#include <unordered_map>

#include "planner/statement.h"

namespace pastdb::engine {

// The most recently used statements, by their text. A statement checks for itself that its plan is
// current, so nothing is ever invalidated. Thread-safe.
class StatementCache {
 public:
  // Fails as bad input if the text cannot be parsed.
  std::shared_ptr<const planner::Statement> Prepare(std::string_view text);

 private:
  using Statements = std::list<std::shared_ptr<const planner::Statement>>;

  std::mutex mutex_;  // Guards the rest.
  Statements by_last_use_;
  std::unordered_map<std::string_view, Statements::iterator> by_text_;
};

}  // namespace pastdb::engine
