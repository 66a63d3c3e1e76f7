// Simulates a power loss at each write and sync, and opens only what the disk held then.

#include "cluster/part/backfill.h"
#include "cluster/part/round_transaction.h"
#include "tests/storage/life_story.h"
#include "tests/support/memory_file_system.h"

namespace pastdb::testing {
namespace {

// A disk image that a power loss could leave, and the most steps acknowledged by then.
struct Outage {
  DiskImage image;
  std::size_t done = 0;
};

using SyncTest = std::function<bool(std::string_view path)>;

// `run` raises `done` after each step.
std::vector<Outage> OutagesOf(Random& random, const SyncTest& is_ignored,
                              const std::function<void(const std::string&, const storage::Files&,
                                                       std::atomic<std::size_t>&)>& run) {
  const ScratchFolder scratch;
  FaultyDisk disk(scratch.path());
  std::atomic<std::size_t> done = 0;
  std::vector<Outage> outages{{}};
  std::size_t last_synced = 0;
  const auto note = [&] {
    if (DiskImage synced = disk.Synced(); synced != outages[last_synced].image) {
      last_synced = outages.size();
      outages.push_back({std::move(synced)});
    }
    outages[last_synced].done = done;
  };
  disk.SetJudge([&](FaultyDisk::Call call, std::string_view path) {
    if (call < FaultyDisk::Call::kWrite) return FaultyDisk::Fault::kNone;
    note();
    if (!is_ignored) outages.push_back({disk.Torn(random), done});
    return call == FaultyDisk::Call::kSync && is_ignored && is_ignored(path)
               ? FaultyDisk::Fault::kIgnoredSync
               : FaultyDisk::Fault::kNone;
  });
  run(scratch.path(), disk.files(), done);
  disk.SetJudge({});
  note();
  return outages;
}

std::vector<Outage> OutagesOf(const LifeStory& story, Random& random,
                              const SyncTest& is_ignored = {}) {
  return OutagesOf(random, is_ignored, [&](const auto& root, const auto& files, auto& done) {
    LifeStory::Stage stage{root, files};
    for (const LifeStory::Step& step : story.steps()) {
      step.run(stage);
      ++done;
      files.TryToRemove(root + "/nothing");  // A call at which the power can fail.
    }
  });
}

TEST_CASE("A loss of power at any write keeps what was acknowledged, and no part of the rest",
          "[disk]") {
  ForEachSeed(1, [](Random& random) {
    const LifeStory story(random);
    const std::vector<Outage> outages = OutagesOf(story, random);
    REQUIRE(outages.size() > 500);
    const ScratchFolder scratch;
    for (std::size_t i = random.Below(Stride(9)); i < outages.size(); i += Stride(9)) {
      CAPTURE(i);
      WriteImage(outages[i].image, scratch / "root");
      REQUIRE(story.Judge(scratch / "root", outages[i].done) == Lines{});
    }
  });
}

TEST_CASE("Leaving out any one kind of sync makes a power loss do harm", "[disk]") {
  // A path that starts with the first, and ends with the second.
  const auto [start, end] = GENERATE(table<std::string, std::string>({{"db/log/", ".log"},
                                                                      {"db/log", "db/log"},
                                                                      {"db/data/", ".log"},
                                                                      {"db/data/MANIFEST", ""},
                                                                      {"db/FORMAT", ""},
                                                                      {"backups/", ".pieces"},
                                                                      {"backups/", ".new"},
                                                                      {"backups", "backups"}}));
  CAPTURE(start, end);
  Random random(1);
  const LifeStory story(random);
  const auto is_ignored = [start = start, end = end](std::string_view path) {
    return path.starts_with(start) && path.ends_with(end);
  };
  const std::vector<Outage> outages = OutagesOf(story, random, is_ignored);
  const ScratchFolder scratch;
  std::size_t judged = 0;
  CHECK(std::ranges::any_of(outages, [&](const Outage& outage) {
    if (std::exchange(judged, outage.done) == outage.done)
      return false;  // The first outage after a step reveals the most.
    WriteImage(outage.image, scratch / "root");
    return !story.Judge(scratch / "root", outage.done).empty();
  }));
}

TEST_CASE("A folder is durable even if an earlier try at making its parent was killed") {
  bool fails = false;
  MemoryFileSystem disk([&] { return fails; });
  disk.files().MakeFolder("/other");
  fails = true;
  CHECK_THROWS(disk.files().MakeFolder("/in-memory/db"));
  REQUIRE(disk.files().Exists("/in-memory"));
  fails = false;
  disk.files().MakeFolder("/in-memory/db");
  disk.Crash();
  disk.Recover({.names = false});
  CHECK(disk.files().Exists("/in-memory/db"));
}

// One node of a cluster commits a round, copies in what a move gives it, and deletes what the move
// has taken away.
class Move {
 public:
  static constexpr storage::Attempt kAttempt = 7;

  explicit Move(Random& random) {
    for (storage::ShuffleBatch* each : {&own_, &gained_}) {
      for (std::uint64_t i = 0; i < 100; ++i) {
        each->edges.objects.push_back(*IdOfIntegerKey(std::to_string(random.Below(50))));
        each->edges.times.push_back(random.Between(0, 200) * kDay + (each == &own_ ? 0 : 1));
        each->edges.locations.push_back(RawPointId(Space::kEarth, {random.Uniform(0, 1), 0}));
      }
    }
  }

  void Run(const std::string& root, const storage::Files& files,
           std::atomic<std::size_t>& done) const {
    cluster::Part part(root + "/part", {.page_edges = 16}, 0, files);
    cluster::RoundTransaction round(part, 1, 0);
    round.AddEdges(own_);
    round.Prepare(kAttempt, {});
    ++done;
    round.Commit();
    cluster::Backfill backfill(part, 0);
    backfill.Add(gained_);
    backfill.Finish();
    ++done;
    const storage::Cells even{
        [](auto...) { return storage::Amount::kSome; },
        [](storage::Order /*order*/, Slot slot, Region /*region*/) { return slot % 2 == 0; }};
    part.Retain(even, [](Slot slot) { return slot % 2 == 0; }, {});
    ++done;
  }

  // A round that is prepared has been committed elsewhere.
  void Judge(const std::string& root, std::size_t done) const {
    const FaultyDisk disk(root);
    cluster::Part part(root + "/part", {}, done > 0 ? kAttempt : 0, disk.files());
    for (const storage::Order order : storage::kOrders) {
      Edges found;
      part.store().Current()->ReadEdges(order, {})->Scan(
          {}, [&](const storage::Edges& edges) { Add(edges, false, found); });
      if (done == 0) REQUIRE(found.empty());
      if (done == 1) REQUIRE((found == Of({&own_}) || found == Of({&own_, &gained_})));
      if (done == 2) REQUIRE(std::ranges::includes(found, Of({&own_, &gained_}, true)));
      if (done == 2) REQUIRE(std::ranges::includes(Of({&own_, &gained_}), found));
      if (done == 3) REQUIRE(found == Of({&own_, &gained_}, true));
    }
  }

 private:
  using Edges = std::multiset<storage::Triple>;

  static void Add(const storage::Edges& edges, bool only_even, Edges& all) {
    for (std::size_t row = 0; row < edges.size(); ++row) {
      if (!only_even || SlotOf(edges.objects[row]) % 2 == 0)
        all.insert({edges.objects[row], edges.times[row], edges.locations[row]});
    }
  }

  static Edges Of(const std::vector<const storage::ShuffleBatch*>& parts, bool only_even = false) {
    Edges all;
    for (const storage::ShuffleBatch* part : parts) Add(part->edges, only_even, all);
    return all;
  }

  storage::ShuffleBatch own_;
  storage::ShuffleBatch gained_;
};

TEST_CASE("A loss of power at any write of a move loses no copy that is still needed", "[disk]") {
  ForEachSeed(1, [](Random& random) {
    const Move move(random);
    const std::vector<Outage> outages =
        OutagesOf(random, {}, [&](auto&... stage) { move.Run(stage...); });
    REQUIRE(outages.size() > 100);
    const ScratchFolder scratch;
    for (std::size_t i = random.Below(Stride(3)); i < outages.size(); i += Stride(3)) {
      CAPTURE(i, outages[i].done);
      WriteImage(outages[i].image, scratch / "root");
      move.Judge(scratch / "root", outages[i].done);
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
