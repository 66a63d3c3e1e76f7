#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "base/guarded_clock.h"
#include "storage/catalog/producers.h"
#include "storage/edits/admission.h"
#include "storage/edits/mutations.h"
#include "storage/store/acknowledgement.h"
#include "storage/store/ingest_log.h"
#include "storage/store/store.h"

namespace pastdb::storage {

struct IngestState {
  LogPosition durable = 0;
  LogPosition visible = 0;
  std::size_t buffered_bytes = 0;
  std::uint64_t rounds = 0;
  std::optional<Error> error;  // Why batches are refused at present.
};

// The paper's IngestStore. Batches that arrive together are logged with one fsync, acknowledged,
// and gathered in a buffer. A round stores that buffer in one Transaction while the next one fills.
// When the disk fails, new batches are refused, and acknowledged ones are retried.
// Safe on any number of threads.
class IngestStore {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::size_t kUsualBufferBytes = 64 << 20;

  // Stores what a crash left in the log. A buffer holds at most `buffer_bytes`, and one batch.
  explicit IngestStore(Store& store, std::size_t buffer_bytes = kUsualBufferBytes);

  // Every acknowledged batch is either committed or left in the log.
  ~IngestStore();

  // Waits while the buffer is full. If it throws, nothing is stored.
  void Append(const BatchId& id, StreamedRows rows, OnDurable on_durable);
  void Append(const BatchId& id, Writes writes, OnDurable on_durable);

  // Starts a round if need be. Returns false if it is stopped or the deadline comes first.
  bool AwaitVisible(LogPosition position, const std::stop_token& stop = {},
                    Clock::time_point deadline = Clock::time_point::max());

  // Returns when all that is in the log now has been stored, and its files are gone.
  void DropLog(const std::stop_token& stop);

  IngestState State() const;

 private:
  struct Batches {
    Writes writes;
    LastBatches producers;
    std::size_t bytes = 0;

    void Add(Batches more);
  };

  // Batches that wait for the same fsync.
  struct Group {
    Batches batches;
    std::string entry;
    std::vector<std::pair<OnDurable, bool>> waiting;  // With whether it is a duplicate.
  };

  void Enqueue(const BatchId& id, Writes writes, std::string_view encoded, OnDurable on_durable);
  void Recover();
  void Apply(const Batches& batches, LogPosition position);
  bool HasRoom() const;
  void FitBuffer(std::size_t round_bytes, Clock::duration took);
  std::optional<Error> ErrorState() const;

  LastBatch LastOf(const std::string& producer, const Snapshot& stored) const;

  // Runs `work` without the lock, until it succeeds or `stop` is requested.
  bool Retry(std::unique_lock<std::mutex>& lock, std::optional<Error>& error_state,
             const std::stop_token& stop, absl::FunctionRef<void()> work);
  void Refuse(std::unique_lock<std::mutex>& lock, const Error& failure,
              const std::stop_token& stop);
  void LogGroups(const std::stop_token& stop);
  void RunRounds(const std::stop_token& stop);

  Store& store_;
  std::size_t most_buffer_bytes_;
  IngestLog log_;
  GuardedClock clock_;

  mutable std::mutex mutex_;  // Guards the rest.
  std::size_t buffer_bytes_;
  Admission admission_;
  LastBatches unapplied_;  // The producers whose stored record is behind the log.
  Group logging_;
  Group arriving_;
  Batches filling_;
  Clock::time_point filling_since_;
  std::size_t buffered_bytes_ = 0;  // Of the batches that no round has taken yet.
  bool merging_lags_ = false;
  LogPosition durable_ = 0;
  LogPosition wanted_ = 0;
  LogPosition visible_ = 0;
  std::uint64_t rounds_ = 0;
  std::optional<Error> log_error_;
  std::optional<Error> round_error_;

  std::condition_variable_any group_arrived_;
  std::condition_variable_any round_due_;
  std::condition_variable_any progressed_;
  std::jthread logger_;
  std::jthread committer_;
};

}  // namespace pastdb::storage
