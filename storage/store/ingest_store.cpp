#include "storage/store/ingest_store.h"

#include "base/stopping.h"
#include "storage/edits/log_entry.h"
#include "storage/edits/row_codec.h"
#include "storage/migration/format1.h"
#include "storage/store/transaction.h"

namespace pastdb::storage {
namespace {

// An edge waits for one round or for the buffer to fill, and then for its own round. These keep the
// whole wait under a second.
constexpr auto kLongestFilling = std::chrono::milliseconds(400);
constexpr std::chrono::duration<double> kRoundTime = std::chrono::milliseconds(300);
constexpr std::size_t kLeastBufferBytes = 4 << 20;
constexpr auto kBetweenTries = std::chrono::milliseconds(500);

// A small batch takes more memory than its encoding.
constexpr std::size_t kBytesOfAColumn = 256;

// The buffer shrinks by this factor while merging lags.
constexpr std::size_t kShrinking = 8;

}  // namespace

void IngestStore::Batches::Add(Batches more) {
  writes.Add(std::move(more.writes));
  for (const auto& [producer, last] : more.producers) producers[producer] = last;
  bytes += more.bytes;
}

IngestStore::IngestStore(Store& store, std::size_t buffer_bytes)
    : store_(store),
      most_buffer_bytes_(buffer_bytes),
      log_(store.files(), store.path()),
      buffer_bytes_(std::min(buffer_bytes, 2 * kLeastBufferBytes)) {
  Recover();
  logger_ = std::jthread([this](const std::stop_token& stop) { LogGroups(stop); });
  committer_ = std::jthread([this](const std::stop_token& stop) { RunRounds(stop); });
}

IngestStore::~IngestStore() {
  logger_ = {};
  committer_ = {};
  try {
    log_.CloseFile();
    log_.CutForCertain(visible_);
  } catch (const std::exception&) {
    return;  // The next opening passes over what was applied.
  }
}

void IngestStore::Recover() {
  const LogPosition applied = store_.Current()->LogApplied();
  Batches left;
  durable_ = visible_ = log_.Replay(applied, [&](std::string_view entry) {
    ForEachInLogEntry<IngestedBatch>(entry, format1::UpgradeLogEntry, [&](IngestedBatch batch) {
      if (!batch.producer.empty())
        left.producers[std::string(batch.producer)] = {batch.sequence, DigestOfBatch(batch.rows)};
      left.writes.Add(DecodeWrites(batch.rows));
    });
  });
  if (durable_ > applied) Apply(left, durable_);
  log_.CutForCertain(durable_);
}

void IngestStore::DropLog(const std::stop_token& stop) {
  const LogPosition last = log_.CloseFile();
  AwaitVisible(last, stop);
  FailIfStopped(stop);
  log_.CutForCertain(State().visible);
}

void IngestStore::Apply(const Batches& batches, LogPosition position) {
  Transaction transaction(store_);
  if (store_.Current()->LogApplied() >= position) return;  // An earlier try was stored after all.
  if (!batches.writes.mutations.empty()) transaction.Mutate(batches.writes.mutations);
  for (const StreamedRows& rows : batches.writes.rows) {
    std::visit([&](const auto& batch) { transaction.AddAdmitted(batch); }, rows);
  }
  transaction.RecordProducers(batches.producers, clock_.Now());
  std::string applied;
  PutVarint(applied, position);
  transaction.records().Put(RecordKey(Record::kLogApplied), std::move(applied));
  transaction.Commit();
}

std::optional<Error> IngestStore::ErrorState() const {
  if (log_error_) return log_error_;
  return round_error_ ? round_error_ : store_.WriteError();
}

bool IngestStore::HasRoom() const {
  return buffered_bytes_ < buffer_bytes_ / (merging_lags_ ? kShrinking : 1);
}

// Larger rounds are cheaper for each edge, so the buffer takes all that a round has time for.
void IngestStore::FitBuffer(std::size_t round_bytes, Clock::duration took) {
  if (round_bytes < buffer_bytes_ / 2) return;
  const auto fitting =
      static_cast<std::size_t>(static_cast<double>(round_bytes) * (kRoundTime / took));
  buffer_bytes_ =
      std::min(std::max((buffer_bytes_ + fitting) / 2, kLeastBufferBytes), most_buffer_bytes_);
}

void IngestStore::Append(const BatchId& id, StreamedRows rows, OnDurable on_durable) {
  std::string encoded;
  const auto prepare = [&](const auto& batch) {
    Validate(store_.space(), batch);
    EncodeRows(batch, encoded);
  };
  std::visit(prepare, rows);
  Writes writes;
  writes.rows.push_back(std::move(rows));
  Enqueue(id, std::move(writes), encoded, std::move(on_durable));
}

void IngestStore::Append(const BatchId& id, Writes writes, OnDurable on_durable) {
  const std::string encoded = EncodeEdit(writes);
  Enqueue(id, std::move(writes), encoded, std::move(on_durable));
}

LastBatch IngestStore::LastOf(const std::string& producer, const Snapshot& stored) const {
  for (const LastBatches* recent :
       {&arriving_.batches.producers, &logging_.batches.producers, &unapplied_}) {
    if (const auto found = recent->find(producer); found != recent->end()) return found->second;
  }
  return StoredLastBatch(stored.catalog(), producer);
}

void IngestStore::Enqueue(const BatchId& id, Writes writes, std::string_view encoded,
                          OnDurable on_durable) {
  std::size_t bytes = encoded.size();
  for (const StreamedRows& rows : writes.rows) {
    const auto properties = [](const auto& batch) { return batch.properties.size(); };
    bytes += kBytesOfAColumn * (3 + std::visit(properties, rows));
  }
  const LastBatch this_batch{id.sequence, DigestOfBatch(encoded)};

  // Releasing a snapshot may delete files, so this one is destroyed after the lock.
  std::shared_ptr<const Snapshot> stored;
  std::unique_lock lock(mutex_);
  progressed_.wait(lock, [&] { return HasRoom() || ErrorState(); });
  if (const auto error_state = ErrorState()) Fail(ErrorClass::kRetry, "{}", error_state->what());
  stored = store_.Current();
  const bool is_new =
      id.producer.empty() || Follows(id, this_batch.digest, LastOf(id.producer, *stored));
  if (is_new) {
    admission_.Admit(writes, stored->contents().totals, stored->locations());
    if (!id.producer.empty()) arriving_.batches.producers[id.producer] = this_batch;
    AddToLogEntry(arriving_.entry, IngestedBatch{id.producer, id.sequence, encoded});
    arriving_.batches.writes.Add(std::move(writes));
    arriving_.batches.bytes += bytes;
    buffered_bytes_ += bytes;
  }
  // A duplicate waits too, since its original may not be durable yet.
  arriving_.waiting.emplace_back(std::move(on_durable), !is_new);
  group_arrived_.notify_one();
}

bool IngestStore::Retry(std::unique_lock<std::mutex>& lock, std::optional<Error>& error_state,
                        const std::stop_token& stop, absl::FunctionRef<void()> work) {
  while (true) {
    std::optional<Error> failure;
    lock.unlock();
    try {
      work();
    } catch (const std::exception&) {
      failure = CurrentError();
    }
    lock.lock();
    error_state = failure;
    if (!failure || stop.stop_requested()) return !failure;
    progressed_.notify_all();
    progressed_.wait_for(lock, stop, kBetweenTries, [] { return false; });
  }
}

// Batches that arrived after the failed group are refused too, since they may follow its sequences.
void IngestStore::Refuse(std::unique_lock<std::mutex>& lock, const Error& failure,
                         const std::stop_token& stop) {
  log_error_.emplace(ErrorClass::kRetry, failure.what());
  const std::array groups{std::exchange(logging_, {}), std::exchange(arriving_, {})};
  buffered_bytes_ -= groups[0].batches.bytes + groups[1].batches.bytes;
  progressed_.notify_all();
  lock.unlock();
  const bool may_be_stored = failure.error_class() == ErrorClass::kOutcomeUnknown;
  for (const Group& group : groups) {
    const Error refusal(may_be_stored ? ErrorClass::kOutcomeUnknown : ErrorClass::kRetry,
                        failure.what());
    for (const auto& [on_durable, duplicate] : group.waiting) on_durable({.failure = refusal});
  }
  lock.lock();
  progressed_.wait_for(lock, stop, kBetweenTries, [] { return false; });
  Retry(lock, log_error_, stop, [&] { log_.CloseFile(); });
}

void IngestStore::LogGroups(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (group_arrived_.wait(lock, stop, [&] { return !arriving_.waiting.empty(); })) {
    logging_ = std::exchange(arriving_, {});
    if (!logging_.entry.empty()) {
      const LogPosition position = durable_ + 1;
      lock.unlock();
      try {
        log_.Append(position, logging_.entry);
      } catch (const std::exception&) {
        lock.lock();
        Refuse(lock, CurrentError(), stop);
        continue;
      }
      lock.lock();
      if (filling_.bytes == 0) filling_since_ = Clock::now();
      for (const auto& [producer, last] : logging_.batches.producers) unapplied_[producer] = last;
      filling_.Add(std::move(logging_.batches));
      durable_ = position;
      round_due_.notify_one();
    }
    Group group = std::exchange(logging_, {});
    const LogPosition position = durable_;
    lock.unlock();
    for (const auto& [on_durable, duplicate] : group.waiting) on_durable({position, duplicate});
    group = {};
    lock.lock();
  }
}

void IngestStore::RunRounds(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (round_due_.wait(lock, stop, [&] { return filling_.bytes > 0; })) {
    round_due_.wait_until(lock, stop, filling_since_ + kLongestFilling, [&] {
      return wanted_ > visible_ || (filling_.bytes >= buffer_bytes_ && !merging_lags_);
    });
    Batches batches = std::exchange(filling_, {});
    const LogPosition position = durable_;
    buffered_bytes_ -= batches.bytes;
    progressed_.notify_all();
    std::size_t deepest = 0;
    const auto round = [&] {
      Apply(batches, position);
      batches.writes = {};
      log_.Cut(position);
      deepest = DeepestSpan(store_.Current()->contents().runs);
    };
    const Clock::time_point began = Clock::now();
    if (!Retry(lock, round_error_, stop, round)) return;
    FitBuffer(batches.bytes, Clock::now() - began);
    for (const auto& [producer, last] : batches.producers) {
      if (unapplied_.at(producer).sequence == last.sequence) unapplied_.erase(producer);
    }
    visible_ = position;
    merging_lags_ = deepest > kMostRunsInSpan;
    ++rounds_;
    progressed_.notify_all();
  }
}

bool IngestStore::AwaitVisible(LogPosition position, const std::stop_token& stop,
                               Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  if (visible_ >= position) return true;
  wanted_ = std::max(wanted_, position);
  round_due_.notify_one();
  progressed_.wait_until(lock, stop, deadline,
                         [&] { return visible_ >= position || round_error_; });
  if (visible_ < position && round_error_) {
    Fail(ErrorClass::kRetry, "the writes are on disk, but cannot be seen yet: {}",
         round_error_->what());
  }
  return visible_ >= position;
}

IngestState IngestStore::State() const {
  const std::scoped_lock lock(mutex_);
  return {durable_, visible_, buffered_bytes_, rounds_, ErrorState()};
}

}  // namespace pastdb::storage
