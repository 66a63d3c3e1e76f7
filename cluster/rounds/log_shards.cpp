#include "cluster/rounds/log_shards.h"

#include <limits>

#include "base/scheduling.h"
#include "storage/edits/log_entry.h"
#include "storage/migration/format1.h"

namespace pastdb::cluster {
namespace {

// The double buffer: a round starts at the first of these, and the log fills on until the second.
constexpr std::size_t kBytesWorthARound = 16 << 20;
constexpr std::size_t kMostUnappliedBytes = 40 << 20;

// Stands for the round of an edit that is logged but not committed, which no query has read.
constexpr Round kUncommitted = std::numeric_limits<Round>::max();

}  // namespace

NodeId LeaderFor(const LoggedBatch& batch, const Nodes& live) {
  return live[storage::Digest(batch.read_round ? kLastEdit : batch.id.producer) % live.size()];
}

void LogShards::Follow(const Layout& layout, const LogShardPositions& applied, bool is_new) {
  const Nodes live = layout.Live();
  if (!Contains(live, self_)) {
    for (Replica& replica : replicas_) replica.is_sealed = true;
    return;
  }
  const auto place = std::ranges::lower_bound(live, self_);
  const NodeId followed = place == live.begin() ? live.back() : *std::prev(place);
  const auto applied_in = [&](NodeId leader) {
    return applied.contains(leader) ? applied.at(leader) : 0;
  };
  const std::scoped_lock lock(replicas_[0].mutex, replicas_[1].mutex, mutex_);
  room_made_.notify_all();
  if (std::exchange(epoch_, layout.shards_epoch) != layout.shards_epoch) {
    for (const NodeId leader : {self_, followed}) {
      ReplicaOf(leader).name = {epoch_, leader};
      ReplicaOf(leader).is_sealed = !is_new;
    }
    follower_ = NextInRing(live, self_);
    end_ = 0;
    unapplied_.clear();
    unapplied_bytes_ = 0;
    producers_.clear();
    part_.DropLogsBefore(epoch_);  // If that fails, the next epoch tries again.
    return;
  }
  const LogPosition own = applied_in(self_);
  for (; !unapplied_.empty() && unapplied_.front().position <= own; unapplied_.pop_front()) {
    unapplied_bytes_ -= unapplied_.front().bytes;
  }
  std::erase_if(producers_, [&](const auto& producer) { return producer.second.second <= own; });
  for (const Replica& replica : replicas_)
    part_.LogOf(replica.name).CutToTheEnd(applied_in(replica.name.leader));
}

storage::LastBatch LogShards::LastOf(const std::string& producer) const {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto found = producers_.find(producer); found != producers_.end())
      return found->second.first;
  }
  return part_.LastBatchOf(producer);
}

std::vector<Verdict> LogShards::Take(const Submit& submit) {
  const std::scoped_lock one_at_a_time(taking_);
  std::unique_lock lock(mutex_);
  if (submit.shards_epoch != epoch_ || replicas_[0].is_sealed ||
      unapplied_bytes_ >= kMostUnappliedBytes)
    return {};
  const std::array<NodeId, 2> replicas{self_, follower_};
  const LogPosition position = end_ + 1;
  lock.unlock();

  std::vector<Verdict> verdicts(submit.batches.size());
  storage::LastBatches taken;
  std::string entry;
  std::size_t bytes = 0;
  const auto last_of = [&](const std::string& producer) {
    return taken.contains(producer) ? taken.at(producer) : LastOf(producer);
  };
  for (std::size_t i = 0; i < verdicts.size(); ++i) {
    const LoggedBatch& batch = submit.batches[i];
    Verdict& verdict = verdicts[i];
    try {
      verdict.duplicate = !storage::Follows(batch.id, batch.digest, last_of(batch.id.producer));
      verdict.conflicts =
          !verdict.duplicate && batch.read_round && *batch.read_round < last_of(kLastEdit).sequence;
    } catch (const Error&) {
      verdict.refusal = CurrentFailure();
    }
    if (verdict.duplicate || verdict.conflicts || verdict.refusal) continue;
    if (batch.read_round) taken[kLastEdit] = {kUncommitted};
    taken[batch.id.producer] = {batch.id.sequence, batch.digest};
    storage::AddToLogEntry(entry, batch);
    bytes += batch.MemoryBytes();
  }
  if (taken.empty()) return verdicts;

  const Request append =
      Append{submit.version, {submit.shards_epoch, self_}, position, std::move(entry)};
  try {
    network_.RunConcurrently(replicas.size(), [&](std::size_t i) {
      network_.Call(replicas.at(i), append, Network::NoPieces, {After(limits::kFailoverTime)});
    });
  } catch (const std::exception&) {
    lock.lock();
    if (epoch_ != submit.shards_epoch) throw;
    replicas_[0].is_sealed = true;
    unreachable_ = CurrentFailure().unreachable;
    throw;
  }
  lock.lock();
  if (epoch_ != submit.shards_epoch) return verdicts;  // A round has drained it already.
  end_ = position;
  unapplied_.push_back({position, bytes});
  unapplied_bytes_ += bytes;
  for (const auto& [producer, last] : taken) producers_[producer] = {last, position};
  return verdicts;
}

void LogShards::Log(const Append& append) {
  const ThreadName name("shard:log");
  Replica& replica = ReplicaOf(append.shard.leader);
  const std::scoped_lock lock(replica.mutex);
  if (replica.name != append.shard || replica.is_sealed)
    Fail(ErrorClass::kRetry, "the cluster is replacing its logs");
  try {
    part_.LogOf(append.shard).Append(append.position, append.entry);
  } catch (const std::exception&) {
    replica.is_sealed = true;
    throw Unreachable(self_, CurrentError().what());
  }
}

LogPosition LogShards::Read(NodeId leader, LogPosition applied, bool seals,
                            absl::FunctionRef<void(LoggedBatch)> visit) {
  std::vector<std::string> entries;
  Replica& replica = ReplicaOf(leader);
  std::unique_lock lock(replica.mutex);
  Check(replica.name.leader == leader, "a replica of the log shard to cut");
  if (seals) replica.is_sealed = true;
  const LogPosition end = part_.LogOf(replica.name).Replay(applied, [&](std::string_view entry) {
    entries.emplace_back(entry);
  });
  lock.unlock();
  for (const std::string& entry : entries) {
    storage::ForEachInLogEntry<LoggedBatch>(entry, storage::format1::UpgradeShardEntry, visit);
  }
  return end;
}

bool LogShards::IsWaiting() const {
  const std::scoped_lock lock(mutex_);
  return unapplied_bytes_ >= kBytesWorthARound || replicas_[0].is_sealed;
}

void LogShards::AwaitRoom(const Deadline& deadline) {
  std::unique_lock lock(mutex_);
  room_made_.wait_until(lock, deadline.stop, deadline.until,
                        [&] { return unapplied_bytes_ < kMostUnappliedBytes; });
}

void LogShards::AddTo(Report& report) {
  const std::scoped_lock lock(mutex_);
  report.shards_are_sealed = replicas_[0].is_sealed || replicas_[1].is_sealed;
  report.unreachable = std::exchange(unreachable_, kNoNode);
  if (!unapplied_.empty())
    report.need =
        std::max(report.need, unapplied_bytes_ >= kBytesWorthARound ? Need::kNow : Need::kSoon);
}

}  // namespace pastdb::cluster
