#include "cluster/dispatcher.h"

#include <absl/strings/escaping.h>

#include "base/machine.h"
#include "model/limits.h"
#include "storage/edits/row_codec.h"

namespace pastdb::cluster {
namespace {

constexpr std::size_t kMostWaitingBytes = 16 << 20;
constexpr std::size_t kBytesInAGroup = 8 << 20;

LoggedBatch Compressed(BatchId id, std::string_view encoded) {
  LoggedBatch batch{std::move(id), storage::DigestOfBatch(encoded), encoded.size()};
  PutCompressed(batch.rows, encoded, storage::Compression::kLz4);
  return batch;
}

}  // namespace

LoggedBatch Logged(BatchId id, const StreamedRows& rows) {
  std::string encoded;
  std::visit([&](const auto& table) { storage::EncodeRows(table, encoded); }, rows);
  return Compressed(std::move(id), encoded);
}

LoggedBatch LoggedEdit(BatchId id, const storage::Writes& edit) {
  return Compressed(std::move(id), storage::EncodeEdit(edit));
}

// A client's producer name has a colon, so no client can pose as this node's own producer.
Dispatcher::Dispatcher(CurrentNodeInstance current, Visibility& visibility)
    : current_(std::move(current)),
      visibility_(visibility),
      own_producer_("node " + absl::BytesToHexString(RandomBytes(16))),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

Dispatcher::~Dispatcher() {
  thread_ = {};
  for (Waiting& waiting : queue_) Finish(waiting, "the server is shutting down");
}

void Dispatcher::Send(LoggedBatch batch, storage::OnDurable on_durable) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return waiting_bytes_ < kMostWaitingBytes; });
  if (batch.read_round) {
    // Edits go to another shard than the node's other batches, and only one waits at a time.
    batch.id = {own_producer_ + " edits", edit_sequence_ + 1, edit_sequence_};
    ++edit_sequence_;
  }
  if (batch.id.producer.empty()) batch.id = {own_producer_, ++own_sequence_};
  waiting_bytes_ += batch.MemoryBytes();
  queue_.push_back({std::move(batch), std::move(on_durable)});
  changed_.notify_all();
}

std::size_t Dispatcher::waiting_bytes() const {
  const std::scoped_lock lock(mutex_);
  return waiting_bytes_;
}

std::string Dispatcher::Deliver(std::deque<Waiting>& group, const std::stop_token& stop) const {
  const std::shared_ptr<NodeInstance> here = current_();
  here->RequireServing();
  here->node_lease().RequireLease();
  const PinnedSnapshot now = here->participant().history().Latest();
  const Nodes live = now.layout->Live();
  std::map<NodeId, std::vector<Waiting*>> shards;
  std::optional<std::uint64_t> settled;
  for (Waiting& waiting : group) {
    BatchId& id = waiting.batch.id;
    if (id.producer == own_producer_) id.settled = *(settled = settled.value_or(id.sequence - 1));
    shards[LeaderFor(waiting.batch, live)].push_back(&waiting);
  }
  const Nodes down = here->DownIn(*now.layout);
  std::string obstacle = "its logs are full, or are being replaced";
  std::erase_if(shards, [&](const auto& shard) {
    const NodeId absent = Contains(down, shard.first) ? shard.first : NextInRing(live, shard.first);
    if (Contains(down, absent))
      obstacle =
          fmt::format("node {} at {} is down", absent, now.layout->members.at(absent).address);
    return Contains(down, absent);
  });
  here->network().RunConcurrently(shards.size(), [&](std::size_t index) {
    const auto& [leader, batches] = *std::next(shards.begin(), static_cast<std::ptrdiff_t>(index));
    Submit submit{now.version, now.layout->shards_epoch};
    for (const Waiting* waiting : batches) submit.batches.push_back(waiting->batch);
    try {
      std::vector<Verdict> verdicts = here->network().Ask(
          leader, std::move(submit), Network::NoPieces, {After(limits::kFailoverTime), stop});
      for (std::size_t i = 0; i < verdicts.size(); ++i)
        batches[i]->verdict = std::move(verdicts[i]);
    } catch (const std::exception&) {
      for (Waiting* waiting : batches) waiting->may_be_stored = true;
      throw;
    }
  });
  return obstacle;
}

void Dispatcher::Finish(Waiting& waiting, const std::string& obstacle) {
  storage::Acknowledgement outcome;
  const ErrorClass undecided =
      waiting.may_be_stored ? ErrorClass::kOutcomeUnknown : ErrorClass::kRetry;
  if (!waiting.verdict) {
    outcome.failure.emplace(
        undecided, fmt::format("the cluster takes no writes: {}; see 'pastdb status'", obstacle));
  } else if (waiting.verdict->conflicts) {
    outcome.conflicts = true;
  } else if (const std::optional<Failure>& refusal = waiting.verdict->refusal) {
    outcome.failure.emplace(
        refusal->error_class == ErrorClass::kRetry ? undecided : refusal->error_class,
        refusal->message, refusal->code);
  } else {
    outcome = {visibility_.Ask(), waiting.verdict->duplicate && !waiting.may_be_stored};
  }
  waiting.on_durable(outcome);
  const std::scoped_lock lock(mutex_);
  waiting_bytes_ -= waiting.batch.MemoryBytes();
  changed_.notify_all();
}

void Dispatcher::Run(const std::stop_token& stop) {
  constexpr Micros kBetweenTries = kSecond / 100;
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !queue_.empty(); }) && !stop.stop_requested()) {
    std::deque<Waiting> group;
    for (std::size_t bytes = 0; !queue_.empty() && bytes < kBytesInAGroup; queue_.pop_front()) {
      bytes += group.emplace_back(std::move(queue_.front())).batch.MemoryBytes();
    }
    lock.unlock();
    std::string obstacle;
    bool is_only_slow = false;
    try {
      obstacle = Deliver(group, stop);
      is_only_slow = current_()->AreAllUp();
    } catch (const std::exception&) {
      obstacle = CurrentError().what();
    }
    std::deque<Waiting> left;
    for (Waiting& waiting : group) {
      if (waiting.verdict || !waiting.wait.GoesOn(is_only_slow)) {
        Finish(waiting, obstacle);
      } else {
        left.push_back(std::move(waiting));
      }
    }
    if (!left.empty()) Sleep({After(kBetweenTries), stop});
    lock.lock();
    queue_.insert(queue_.begin(), std::make_move_iterator(left.begin()),
                  std::make_move_iterator(left.end()));
  }
}

}  // namespace pastdb::cluster
