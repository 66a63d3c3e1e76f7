#include "cluster/rounds/history.h"

#include <algorithm>

namespace pastdb::cluster {

std::optional<PinnedSnapshot> History::Find(Round round) const {
  if (const auto found = past_.find(round); found != past_.end()) return found->second.pinned;
  if (round != latest_.version.round) return std::nullopt;
  return PinnedSnapshot{latest_.version, latest_.layout, part_.Current()};
}

void History::Freeze() {
  const std::scoped_lock lock(mutex_);
  past_.try_emplace(latest_.version.round, Past{Find(latest_.version.round).value()});
}

void History::Publish(HeadVersion version, std::shared_ptr<const Layout> layout) {
  const std::scoped_lock lock(mutex_);
  latest_ = {version, std::move(layout)};
}

PinnedSnapshot History::Latest() const {
  const std::scoped_lock lock(mutex_);
  return latest_;
}

std::optional<PinnedSnapshot> History::At(Round round) const {
  const std::scoped_lock lock(mutex_);
  return Find(round);
}

std::shared_ptr<const PinnedSnapshot> History::Pin() {
  const std::scoped_lock lock(mutex_);
  const auto pin = pins_.insert(latest_.version.round);
  const auto release = [this, pin](const PinnedSnapshot* pinned) {
    delete pinned;
    const std::scoped_lock relock(mutex_);
    pins_.erase(pin);
  };
  return {new PinnedSnapshot(Find(*pin).value()), release};
}

std::vector<Round> History::Keep(const std::vector<Round>& pins) {
  // A pin takes two polls to get from one node to another.
  constexpr int kPollsOfGrace = 6;
  // Releasing a snapshot may delete files, so these are destroyed after the lock.
  std::vector<PinnedSnapshot> dropped;
  const std::scoped_lock lock(mutex_);
  for (auto past = past_.begin(); past != past_.end();) {
    const Round round = past->first;
    const bool is_read = std::ranges::count(pins, round) > 0 || round == latest_.version.round ||
                         (latest_.layout->target && round + 1 == latest_.layout->move);
    past->second.polls_unpinned = is_read ? 0 : past->second.polls_unpinned + 1;
    if (past->second.polls_unpinned <= kPollsOfGrace) {
      ++past;
      continue;
    }
    dropped.push_back(std::move(past->second.pinned));
    past = past_.erase(past);
  }
  std::vector<Round> own;
  std::ranges::unique_copy(pins_, std::back_inserter(own));
  return own;
}

}  // namespace pastdb::cluster
