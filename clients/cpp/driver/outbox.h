#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <mutex>
#include <stop_token>
#include <string>
#include <vector>

#include "base/deadline.h"
#include "clients/cpp/driver/table_builder.h"

namespace pastdb::client::internal {

// What a writer has been given and the server has not settled: the rows being gathered, and a
// bounded queue of Write and Flush requests. Callers fill it, and one Sender empties it.
class Outbox {
 public:
  explicit Outbox(Micros timeout);

  // These implement the methods of Writer.
  void Add(const Row& row);
  void Flush();

  struct Work {
    // Only the sender may use these pointers, each of which is valid until its request is settled.
    std::vector<wire::Request*> requests;
    Deadline wait_limit;  // Is over when there may be more work.
  };

  // What may be sent after the `in_flight` oldest requests.
  Work TakeWork(std::size_t in_flight);

  // Removes the oldest request, which was stored or refused. A refusal is thrown to the next
  // caller.
  void Settle(std::exception_ptr refusal);

  // Records why there is no progress, for the message of a caller that times out.
  void NoteDelay(const std::string& cause);

  // For a failure that no retry can fix. Sending pauses until a caller has got it and calls again.
  void Halt(const std::exception_ptr& failure);

  // Ends the wait_limit of the current Work, and of all later ones.
  void Close();

 private:
  struct Queued {
    wire::Request request;
    std::size_t bytes = 0;
  };

  // These need the lock.
  bool HasRoom() const;
  void QueueRows();
  void DropOldest();
  void ThrowOrResume();
  template <typename IsDone>
  void Await(std::unique_lock<std::mutex>& lock, IsDone is_done);

  const Micros timeout_;
  const std::string producer_;

  std::mutex mutex_;  // Guards all below.
  std::condition_variable progress_;
  std::stop_source wake_sender_;
  TableBuilder rows_;
  Clock::time_point rows_due_;
  std::deque<Queued> queue_;
  std::size_t queued_bytes_ = 0;
  std::uint64_t last_sequence_ = 0;
  std::uint64_t settled_sequence_ = 0;
  std::uint64_t settled_requests_ = 0;
  bool needs_flush_ = false;         // A Write has been queued since the last Flush.
  bool has_unflushed_rows_ = false;  // A Write has been stored since the last Flush.
  std::deque<std::exception_ptr> failures_;
  std::string delay_;
  bool is_halted_ = false;
  bool is_closed_ = false;
};

}  // namespace pastdb::client::internal
