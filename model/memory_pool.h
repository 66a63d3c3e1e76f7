#pragma once

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>

#include "base/deadline.h"
#include "base/error.h"

namespace pastdb {

class MemoryAccount;

// Memory that a server's queries share, and queue for in the order of their arrival. Thread-safe.
//
// A query waits while it holds memory, so the waiting queries could block each other for good. The
// pool detects that, and has the youngest of them give up its memory and start again. If none can,
// because all have sent results or are writing, one query at a time may exceed the limit.
class MemoryPool {
 public:
  void set_limit(std::size_t bytes) { limit_ = bytes; }
  std::size_t limit() const { return limit_; }
  std::size_t reserved_bytes() const { return reserved_; }
  std::size_t free_bytes() const { return limit_ - std::min<std::size_t>(reserved_, limit_); }
  std::size_t waiting() const { return waiting_count_; }

 private:
  friend class MemoryAccount;

  // These need the mutex.
  void Schedule();
  void BreakDeadlock(MemoryAccount& first);
  void Grant(MemoryAccount& account);

  std::atomic<std::size_t> limit_ = SIZE_MAX;
  std::atomic<std::uint64_t> next_ticket_ = 0;

  std::mutex mutex_;  // Guards changes to the members below, and the accounts' waits.
  std::atomic<std::size_t> reserved_ = 0;
  std::atomic<std::size_t> waiting_count_ = 0;
  std::map<std::uint64_t, MemoryAccount*> waiting_;  // By ticket.
  MemoryAccount* overdrawn_ = nullptr;
};

// The memory that one query holds in a pool, released on destruction. The first
// limits::kUnqueuedBytes are not charged, so a lookup never waits. Thread-safe.
class MemoryAccount {
 public:
  enum class Holder : std::uint8_t {
    kQuery,
    // Its query holds memory on other nodes too, where this pool cannot detect a deadlock. So it
    // waits for limits::kRemoteMemoryWait at most.
    kRemoteTask,
  };

  explicit MemoryAccount(MemoryPool& pool, Holder holder = Holder::kQuery)
      : pool_(pool), holder_(holder), ticket_(pool.next_ticket_++) {}
  MemoryAccount(const MemoryAccount&) = delete;
  MemoryAccount& operator=(const MemoryAccount&) = delete;
  ~MemoryAccount();

  const MemoryPool& pool() const { return pool_; }

  // Waits for the bytes, and returns false if the deadline comes first. Throws an error for which
  // IsYield holds if the query must give up its memory. The bytes count as held in any case.
  [[nodiscard]] bool Add(std::size_t bytes, const Deadline& deadline);

  // Takes the bytes only if the pool can spare them for a buffer that would then have `total`.
  bool TryAdd(std::size_t bytes, std::size_t total);

  void Remove(std::size_t bytes);

  // True if the query should not take more, because others wait or little is left.
  bool IsCrowded() const;

  // Between these two calls the pool may ask the query to yield. ForbidRestart throws if it has.
  void AllowRestart() { state_ = State::kRestartable; }
  void ForbidRestart();
  bool may_restart() const { return state_ != State::kCommitted; }

  // After a yield: waits for twice the memory that the query needed so far, up to `most_bytes`. The
  // query keeps its place in the queue. Returns false at the deadline.
  [[nodiscard]] bool AwaitRestart(std::size_t most_bytes, const Deadline& deadline);

 private:
  friend class MemoryPool;

  enum class State : std::uint8_t { kCommitted, kRestartable, kYielding };

  std::size_t ChargeFor(std::size_t held) const;
  std::size_t Lacking() const;
  bool IsBlocked() const { return state_ != State::kYielding && Lacking() > 0; }
  [[noreturn]] void FailYielding() const;

  MemoryPool& pool_;
  Holder holder_;
  std::uint64_t ticket_;
  std::atomic<State> state_ = State::kCommitted;
  std::atomic<std::size_t> held_ = 0;
  std::atomic<std::size_t> prepaid_ = 0;  // The least charge, after a restart.

  // The pool's mutex guards changes to these.
  std::atomic<std::size_t> charged_ = 0;
  std::size_t most_wanted_ = 0;
  std::atomic<std::size_t> waiting_threads_ = 0;
  std::condition_variable_any granted_;
};

// Whether the query ended only to give up its memory, on this node or on another.
inline bool IsYield(const Error& error) {
  return error.error_class() == ErrorClass::kRetry && error.code() == ErrorCode::kTooLarge;
}

}  // namespace pastdb
