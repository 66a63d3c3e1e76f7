#include "engine/statement_cache.h"

#include "model/limits.h"

namespace pastdb::engine {

std::shared_ptr<const planner::Statement> StatementCache::Prepare(std::string_view text) {
  std::unique_lock lock(mutex_);
  if (const auto found = by_text_.find(text); found != by_text_.end()) {
    by_last_use_.splice(by_last_use_.begin(), by_last_use_, found->second);
    return *found->second;
  }
  lock.unlock();
  auto statement = std::make_shared<const planner::Statement>(std::string(text));
  if (text.size() > limits::kCachedStatementBytes) return statement;
  lock.lock();
  if (by_text_.contains(text)) return statement;  // Another thread has prepared it meanwhile.
  by_last_use_.push_front(statement);
  by_text_.emplace(statement->text(), by_last_use_.begin());
  if (by_last_use_.size() > limits::kCachedStatements) {
    by_text_.erase(by_last_use_.back()->text());
    by_last_use_.pop_back();
  }
  return statement;
}

}  // namespace pastdb::engine
