// The disk fails from some call on, and the database goes on without being opened again.

#include <thread>

#include "base/guarded_clock.h"
#include "tests/storage/life_story.h"

namespace pastdb::testing {
namespace {

using Call = FaultyDisk::Call;
using Fault = FaultyDisk::Fault;

struct DiskFailure {
  Fault fault;
  std::set<Call> calls;
  bool lasts;  // If set, the fault lasts until a step fails. Otherwise it hits one call.
  std::string_view words;  // Expected in the error message, if the fault lasts.
};

// Returns false if the story has fewer such calls than `nth`.
bool SurvivesFailure(const LifeStory& story, const DiskFailure& failure, std::uint64_t nth) {
  const ScratchFolder scratch;
  FaultyDisk disk(scratch.path());
  std::atomic<std::uint64_t> calls = 0;
  std::atomic<bool> is_over = false;
  disk.SetJudge([&](Call call, std::string_view /*path*/) {
    if (!failure.calls.contains(call) || calls++ < nth || is_over) return Fault::kNone;
    is_over = !failure.lasts;
    return failure.fault;
  });
  {
    LifeStory::Stage stage{scratch.path(), disk.files()};
    const std::vector<LifeStory::Step>& steps = story.steps();
    for (std::size_t i = 0, tries = 0; i < steps.size();) {
      CAPTURE(steps[i].name, i);
      try {
        steps[i].run(stage);
        ++i;
        continue;
      } catch (const Error& error) {
        INFO(error.what());
        REQUIRE(calls > nth);
        REQUIRE(error.error_class() != ErrorClass::kInternal);
        REQUIRE(++tries < 500);
        if (failure.lasts) REQUIRE_THAT(error.what(), Contains(std::string(failure.words)));
      }
      if (failure.fault == Fault::kNoSpace && stage.database && !is_over) {
        // Streamed edges may not be visible yet.
        const Lines graph = GraphLines(*stage.database);
        REQUIRE(std::ranges::count(steps.begin(), steps.begin() + i + 1, graph,
                                   &LifeStory::Step::graph) > 0);
      }
      is_over = true;
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    is_over = true;
    REQUIRE(GraphLines(*stage.database) == steps.back().graph);
  }
  disk.SetJudge({});
  REQUIRE(story.Judge(scratch.path(), story.steps().size()) == Lines{});
  return calls > nth;
}

// `all_of` is a range of calls that are always tried: those of an ingestion, which RocksDB
// mishandles without the guard.
void SurviveEverywhere(const DiskFailure& failure, std::uint64_t usual_stride,
                       std::pair<std::uint64_t, std::uint64_t> all_of = {}) {
  ForEachSeed(1, [&](Random& random) {
    const LifeStory story(random);
    std::size_t tried = 0;
    const std::uint64_t phase = random.Below(Stride(usual_stride));
    for (std::uint64_t nth = 0;; ++nth) {
      if (nth % Stride(usual_stride) != phase && (nth < all_of.first || nth >= all_of.second))
        continue;
      CAPTURE(nth);
      if (!SurvivesFailure(story, failure, nth)) break;
      ++tried;
    }
    REQUIRE(tried >= 4);
  });
}

TEST_CASE("The Nth read fails, and nothing is lost or doubled", "[disk]") {
  SurviveEverywhere({Fault::kIoError, {Call::kRead}, false}, 101, {8, 16});
}

TEST_CASE("An ingestion of several blocks is whole or refused, whichever read fails", "[disk]") {
  std::uint64_t nth = 0;
  int refusals = 0;
  for (bool has_failed = true; has_failed; ++nth) {
    CAPTURE(nth);
    const ScratchFolder scratch;
    FaultyDisk disk(scratch.path());
    storage::KeyValues values(scratch / "db", storage::OpenMode::kCreate, disk.files());
    storage::SortedFile file = values.NewFile(storage::Family::kPages, 1024);
    for (const char* key : {"a", "b", "c"}) file.Put(key, std::string(4096, 'x'));
    file.Finish();
    std::atomic<std::uint64_t> calls = 0;
    disk.SetJudge([&](Call call, std::string_view /*path*/) {
      return call == Call::kRead && calls++ == nth ? Fault::kIoError : Fault::kNone;
    });
    bool is_stored = true;
    try {
      values.Ingest(storage::Family::kPages, {&file, 1});
    } catch (const Error& error) {
      CHECK(error.error_class() != ErrorClass::kInternal);
      is_stored = false;
    }
    has_failed = calls > nth;
    disk.SetJudge({});
    CHECK((is_stored || has_failed));
    if (is_stored) CHECK(values.Latest(storage::Family::kPages).Get("c").has_value());
    refusals += is_stored ? 0 : 1;
  }
  CHECK(refusals > 3);
}

TEST_CASE("The Nth write fails, and nothing is lost or doubled", "[disk]") {
  SurviveEverywhere({Fault::kIoError, {Call::kWrite, Call::kChangeFolder}, false}, 53);
}

TEST_CASE("The Nth sync fails, and nothing is lost or doubled", "[disk]") {
  SurviveEverywhere({Fault::kIoError, {Call::kSync}, false}, 29, {26, 34});
}

TEST_CASE("A full disk refuses writes, while reads go on, until there is room", "[disk]") {
  SurviveEverywhere({Fault::kNoSpace, {Call::kWrite}, true, "the disk is full"}, 23);
}

TEST_CASE("A lack of descriptors is reported, and writes resume afterwards", "[disk]") {
  SurviveEverywhere({Fault::kNoDescriptors, {Call::kOpen}, true, "too many files are open"}, 59);
}

TEST_CASE("A clock that jumps does not make anything expire early") {
  const GuardedClock clock({.time_of_day = 1000 * kDay, .since_boot = kDay});
  CHECK(clock.Now({1010 * kDay + kMinute, 11 * kDay}) == 1010 * kDay + kMinute);
  CHECK(!clock.HasJumped({1010 * kDay + kMinute, 11 * kDay}));
  CHECK(clock.Now({9000 * kDay, 2 * kDay}) == 1001 * kDay + GuardedClock::kMostDrift);
  CHECK(clock.Now({0, 2 * kDay}) == 1001 * kDay - GuardedClock::kMostDrift);
  CHECK(clock.HasJumped({0, 2 * kDay}));
}

}  // namespace
}  // namespace pastdb::testing
