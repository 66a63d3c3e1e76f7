#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>

#include "cluster/part/part.h"
#include "cluster/rounds/agreement.h"

namespace pastdb::cluster {

// The cluster's layout and one node's data, at one round.
struct PinnedSnapshot {
  HeadVersion version;
  std::shared_ptr<const Layout> layout;
  std::shared_ptr<const storage::Snapshot> snapshot;
};

// The rounds that a node can be read at: its last, and the earlier ones that a query on any node or
// a move still reads. Safe on any number of threads.
class History {
 public:
  explicit History(const Part& part) : part_(part) {}

  // Call Freeze before the part commits the next round, and Publish after.
  void Freeze();
  void Publish(HeadVersion version, std::shared_ptr<const Layout> layout);

  // Without its snapshot.
  PinnedSnapshot Latest() const;

  std::optional<PinnedSnapshot> At(Round round) const;

  // The latest round. All nodes keep it until the pointer is released, which must be before this
  // History is destroyed.
  std::shared_ptr<const PinnedSnapshot> Pin();

  // Called a few times a second with the pins of all nodes. Releases the rounds that none has
  // pinned, and returns this node's pins.
  std::vector<Round> Keep(const std::vector<Round>& pins);

 private:
  struct Past {
    PinnedSnapshot pinned;
    int polls_unpinned = 0;
  };

  std::optional<PinnedSnapshot> Find(Round round) const;

  const Part& part_;
  mutable std::mutex mutex_;  // Guards the rest.
  PinnedSnapshot latest_{.layout = std::make_shared<const Layout>()};
  std::map<Round, Past> past_;
  std::multiset<Round> pins_;
};

}  // namespace pastdb::cluster
