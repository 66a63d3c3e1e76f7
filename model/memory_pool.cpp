#include "model/memory_pool.h"

#include <algorithm>
#include <ranges>
#include <vector>

#include "model/limits.h"
#include "model/units.h"

namespace pastdb {
namespace {

// Accounts are charged in steps, so that most changes need no lock.
constexpr std::size_t kChargeStepBytes = 256 << 10;

// An account with up to this fraction of the pool may pass the queue, if its request fits.
constexpr std::size_t kModestDivisor = 64;

// Larger accounts leave this fraction of the pool to the modest ones, unless they are deadlocked.
constexpr std::size_t kHeadroomDivisor = 16;

}  // namespace

void MemoryPool::Grant(MemoryAccount& account) {
  const std::size_t bytes = account.Lacking();
  reserved_ += bytes;
  account.charged_ += bytes;
  account.granted_.notify_all();
}

void MemoryPool::Schedule() {
  if (reserved_ <= limit_ || (overdrawn_ != nullptr && overdrawn_->charged_ == 0))
    overdrawn_ = nullptr;
  MemoryAccount* first = nullptr;
  for (MemoryAccount* account : std::views::values(waiting_)) {
    if (!account->IsBlocked()) {
      account->granted_.notify_all();  // Another of its threads may have released enough.
      continue;
    }
    const std::size_t lacking = account->Lacking();
    const bool fits =
        account->charged_ + lacking <= limit_ / kModestDivisor
            ? lacking <= free_bytes()
            : first == nullptr && lacking + (limit_ / kHeadroomDivisor) <= free_bytes();
    if (fits || account == overdrawn_) {
      Grant(*account);
    } else if (first == nullptr) {
      first = account;
    }
  }
  if (first != nullptr) BreakDeadlock(*first);
}

// It is a deadlock if `first` would not fit even after every query that is not waiting had ended.
void MemoryPool::BreakDeadlock(MemoryAccount& first) {
  auto holders = std::views::values(waiting_) | std::views::filter([](const MemoryAccount* each) {
                   return each->IsBlocked() && each->charged_ > 0;
                 });
  const std::vector<MemoryAccount*> blocked(holders.begin(), holders.end());
  std::size_t bytes = first.Lacking();
  for (const MemoryAccount* account : blocked) bytes += account->charged_;
  if (bytes + (limit_ / kHeadroomDivisor) <= limit_) return;
  for (MemoryAccount* account : std::views::reverse(blocked)) {
    auto expected = MemoryAccount::State::kRestartable;
    if (account != &first &&
        account->state_.compare_exchange_strong(expected, MemoryAccount::State::kYielding))
      return account->granted_.notify_all();
  }
  for (MemoryAccount* account : blocked) {
    if (account->Lacking() <= free_bytes()) return Grant(*account);
  }
  if (first.Lacking() <= free_bytes()) return Grant(first);
  // Queries that still run may free enough for one of the blocked ones.
  const bool others_run = reserved_ + first.Lacking() > bytes;
  if (overdrawn_ != nullptr || others_run) return;
  overdrawn_ = blocked.empty() ? &first : blocked.front();
  Grant(*overdrawn_);
}

MemoryAccount::~MemoryAccount() {
  prepaid_ = 0;
  Remove(held_);
}

std::size_t MemoryAccount::ChargeFor(std::size_t held) const {
  const std::size_t beyond = held - std::min(held, limits::kUnqueuedBytes);
  const std::size_t steps = (beyond + kChargeStepBytes - 1) / kChargeStepBytes;
  return std::max<std::size_t>(steps * kChargeStepBytes, prepaid_);
}

std::size_t MemoryAccount::Lacking() const {
  const std::size_t wanted = ChargeFor(held_);
  return wanted - std::min<std::size_t>(charged_, wanted);
}

void MemoryAccount::FailYielding() const {
  throw Error(ErrorClass::kRetry,
              fmt::format("running queries have used up the server's {} of memory for them; try "
                          "again, or raise --total-memory-limit",
                          FormatBytes(pool_.limit())),
              ErrorCode::kTooLarge);
}

bool MemoryAccount::Add(std::size_t bytes, const Deadline& deadline) {
  if (ChargeFor(held_ += bytes) <= charged_) return true;
  const bool is_remote = holder_ == Holder::kRemoteTask;
  const Deadline wait = is_remote ? deadline.AtMost(limits::kRemoteMemoryWait) : deadline;
  std::unique_lock lock(pool_.mutex_);
  most_wanted_ = std::max(most_wanted_, ChargeFor(held_));
  if (waiting_threads_++ == 0) pool_.waiting_.emplace(ticket_, this);
  pool_.Schedule();
  if (IsBlocked()) pool_.waiting_count_ = pool_.waiting_.size();
  bool has_ended = granted_.wait_until(lock, wait.stop, wait.until, [&] {
    // Another thread of the query may have added bytes since the grant.
    if (IsBlocked()) pool_.Schedule();
    return !IsBlocked();
  });
  const bool is_impatient = !has_ended && is_remote && !deadline.IsOver();
  if (is_impatient && pool_.overdrawn_ == nullptr) {
    pool_.overdrawn_ = this;
    pool_.Grant(*this);
    has_ended = true;
  }
  if (--waiting_threads_ == 0) pool_.waiting_.erase(ticket_);
  pool_.waiting_count_ = pool_.waiting_.size();
  pool_.Schedule();
  if (state_ == State::kYielding || (is_impatient && !has_ended)) FailYielding();
  return has_ended;
}

bool MemoryAccount::TryAdd(std::size_t bytes, std::size_t total) {
  // Half of the uncharged bytes stay free for memory that the query would have to wait for.
  if (ChargeFor(held_ + bytes + (limits::kUnqueuedBytes / 2)) > charged_) {
    const std::scoped_lock lock(pool_.mutex_);
    const std::size_t wanted = ChargeFor(held_ + bytes);
    const std::size_t more = wanted - std::min<std::size_t>(charged_, wanted);
    // A buffer takes at most half of what the others leave. The last quarter of the pool is for
    // memory that cannot spill, and for buffers that are too small to matter.
    const bool is_modest = wanted <= pool_.limit_ / kModestDivisor;
    const std::size_t kept = std::max(total, pool_.limit_ / (is_modest ? 2 * kHeadroomDivisor : 4));
    if (more + kept > pool_.free_bytes() || (!is_modest && !pool_.waiting_.empty())) return false;
    pool_.reserved_ += more;
    charged_ += more;
    held_ += bytes;
    return true;
  }
  held_ += bytes;
  return true;
}

void MemoryAccount::Remove(std::size_t bytes) {
  if (ChargeFor(held_ -= bytes) >= charged_ && waiting_threads_ == 0) return;
  const std::scoped_lock lock(pool_.mutex_);
  const std::size_t spare = charged_ - std::min<std::size_t>(ChargeFor(held_), charged_);
  charged_ -= spare;
  pool_.reserved_ -= spare;
  pool_.Schedule();
}

bool MemoryAccount::IsCrowded() const {
  return charged_ > 0 && (pool_.waiting() > 0 || charged_ > pool_.free_bytes() ||
                          pool_.free_bytes() < pool_.limit() / 4);
}

void MemoryAccount::ForbidRestart() {
  auto expected = State::kRestartable;
  if (!state_.compare_exchange_strong(expected, State::kCommitted) && expected == State::kYielding)
    FailYielding();
  prepaid_ = 0;
}

bool MemoryAccount::AwaitRestart(std::size_t most_bytes, const Deadline& deadline) {
  prepaid_ = 0;
  Remove(0);
  {
    const std::scoped_lock lock(pool_.mutex_);
    prepaid_ = std::min({2 * most_wanted_, most_bytes, pool_.limit()});
    state_ = State::kRestartable;
  }
  return Add(0, deadline);
}

}  // namespace pastdb
