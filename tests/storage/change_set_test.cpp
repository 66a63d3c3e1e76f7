#include <filesystem>
#include <mutex>

#include "engine/database.h"
#include "storage/store/transaction.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/random_edits.h"
#include "tests/support/snapshot_diff.h"

namespace pastdb::testing {
namespace {

// Keeps every change set of a store, and so all its snapshots, until it is asked to check them.
class ChangeLog {
 public:
  explicit ChangeLog(storage::Store& store) : store_(store) {
    const auto start = store.Subscribe([this](storage::ChangeSet changes) {
      const std::scoped_lock lock(mutex_);
      all_.push_back(std::move(changes));
    });
    commit_ = start->contents().totals.commit;
  }
  ~ChangeLog() { store_.Subscribe(nullptr); }

  // Requires one change set for each commit, in order, which covers what differs between its
  // snapshots. Returns the keys of the objects that they list, with their times.
  std::map<std::string, TimeRange> Take() {
    std::map<std::string, TimeRange> listed;
    const std::scoped_lock lock(mutex_);
    for (const storage::ChangeSet& changes : std::exchange(all_, {})) {
      REQUIRE(changes.before->contents().totals.commit == commit_);
      REQUIRE(changes.after->contents().totals.commit == ++commit_);
      const storage::ObjectTimes changed = changes.ChangedObjects();
      REQUIRE(Covers(changed, DiffSnapshots(*changes.before, *changes.after)));
      for (const auto& [object, times] : changed)
        listed[changes.after->KeyOf(Label::kObject, object)] = times;
    }
    REQUIRE(commit_ == store_.Current()->contents().totals.commit);
    return listed;
  }

 private:
  storage::Store& store_;
  storage::Commit commit_ = 0;
  std::mutex mutex_;
  std::vector<storage::ChangeSet> all_;
};

using ListedObjects = std::map<std::string, TimeRange>;

void CommitVisits(std::unique_ptr<BulkWrite> write, const std::vector<Visit>& visits) {
  write->Add(ToBatch(visits), MovedLocations::kFirst);
  write->Commit();
}

TEST_CASE("A change set lists the objects and times that its commit touched, and no others") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  CommitVisits(database.BeginWrite(), {{"old", 1, "gate"}, {"van", 2, "dock"}});
  ChangeLog log(database.store());

  const std::vector<Visit> visits{{"car", 10, "gate"}, {"car", 30, "dock"}, {"7", 20, "gate"}};
  CommitVisits(database.BeginStagedWrite(), visits);
  CHECK(log.Take() == ListedObjects{{"car", {10, 31}}, {"7", {20, 21}}});
  database.Settle();
  database.StoreEdit({.set_vertices = {{Label::kObject, "car", {{"colour", "red"}}}}});
  CHECK(log.Take().empty());
  database.StoreEdit({.changed_edges = {{{"car", 30, "dock"}, false, {{"speed", 1.5}}}}});
  CHECK(log.Take() == ListedObjects{{"car", {30, 31}}});
  CommitVisits(database.BeginUndo(), {visits[2]});
  CHECK(log.Take() == ListedObjects{{"7", {20, 21}}});
  database.StoreEdit({.dropped_vertices = {{Label::kLocation, "dock"}}});
  CHECK(log.Take() == ListedObjects{{"car", {30, 31}}, {"van", {2, 3}}});
  database.Expire(5);
  CommitVisits(database.BeginWrite(), {{"late", 4, "gate"}});
  CHECK(log.Take().empty());
  database.StoreEdit({.dropped_vertices = {{Label::kObject, "car"}, {Label::kObject, "old"}}});
  CHECK(log.Take() == ListedObjects{{"car", {10, 11}}});
}

TEST_CASE("Change sets cover every difference between snapshots, in commit order", "[seeded]") {
  ForEachSeed(3, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate, {.page_edges = 16});
    ChangeLog log(database.store());
    RandomWorld world(random);
    BruteForce model;
    RandomEdits edits(model, world, random);
    const auto next_visits = [&] {
      std::vector<Visit> visits = edits.NextVisits(40);
      for (const Visit& visit : visits) model.Add(visit);
      return visits;
    };
    for (int step = 0; step < 12; ++step) {
      // The stream commits on another thread, beside the import and the merges.
      database.Append({}, ToBatch(next_visits()), [](const storage::Acknowledgement&) {});
      const std::vector<Visit> imported = next_visits();
      CommitVisits(database.BeginStagedWrite(), imported);
      database.StoreEdit(edits.Next());
      if (random.Chance(0.3)) CommitVisits(database.BeginUndo(), imported);
      if (step == 9) database.Expire(Pick(random, imported).time);
    }
    database.Settle();
    CHECK(!log.Take().empty());
  });
}

TEST_CASE("A commit whose outcome was unknown yields its change set once it proves to be stored") {
  const ScratchFolder scratch;
  std::filesystem::create_directory(scratch / "root");
  FaultyDisk disk(scratch / "root");
  storage::Store store(scratch / "root/db", storage::OpenMode::kCreate, {}, disk.files(),
                       {.merges_in_background = false});
  ChangeLog log(store);
  for (const FaultyDisk::Call failing : {FaultyDisk::Call::kWrite, FaultyDisk::Call::kSync}) {
    disk.SetJudge([&](FaultyDisk::Call call, std::string_view path) {
      return call == failing && path.ends_with(".log") ? FaultyDisk::Fault::kIoError
                                                       : FaultyDisk::Fault::kNone;
    });
    CHECK_THROWS(CommitVisits(std::make_unique<storage::Transaction>(store), {{"7", 1, "gate"}}));
    CHECK(log.Take().empty());
    disk.SetJudge(nullptr);
    store.Recover();
    const bool is_stored = failing == FaultyDisk::Call::kSync;
    CHECK(log.Take() == (is_stored ? ListedObjects{{"7", {1, 2}}} : ListedObjects()));
  }
}

}  // namespace
}  // namespace pastdb::testing
