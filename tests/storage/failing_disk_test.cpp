// The disk fails from some call on, and the database goes on without being opened again.

#include <thread>

#include "base/guarded_clock.h"
#include "tests/storage/life_story.h"

namespace pastdb::testing {
namespace {

using Call = FaultyDisk::Call;
using Fault = FaultyDisk::Fault;

struct Trouble {
  Fault fault;
  std::set<Call> calls;
  bool lasts;              // Until a step has failed, and otherwise for one call.
  std::string_view words;  // That the refusal has, if it lasts.
};

// Returns false if the story has fewer such calls than `nth`.
bool Endures(const LifeStory& story, const Trouble& error_state, std::uint64_t nth) {
  const ScratchFolder scratch;
  FaultyDisk disk(scratch.path());
  std::atomic<std::uint64_t> calls = 0;
  std::atomic<bool> is_over = false;
  disk.SetJudge([&](Call call, std::string_view /*path*/) {
    if (!error_state.calls.contains(call) || calls++ < nth || is_over) return Fault::kNone;
    is_over = !error_state.lasts;
    return error_state.fault;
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
        if (error_state.lasts) REQUIRE_THAT(error.what(), Contains(std::string(error_state.words)));
      }
      if (error_state.fault == Fault::kNoSpace && stage.database && !is_over) {
        // Streamed edges may be yet to show.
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

// `all_of` names calls that are always tried: those of an ingestion, which RocksDB gets wrong
// alone.
void EndureEverywhere(const Trouble& error_state, std::uint64_t usual_stride,
                      std::pair<std::uint64_t, std::uint64_t> all_of = {}) {
  ForEachSeed(1, [&](Random& random) {
    const LifeStory story(random);
    std::size_t tried = 0;
    const std::uint64_t phase = random.Below(Stride(usual_stride));
    for (std::uint64_t nth = 0;; ++nth) {
      if (nth % Stride(usual_stride) != phase && (nth < all_of.first || nth >= all_of.second))
        continue;
      CAPTURE(nth);
      if (!Endures(story, error_state, nth)) break;
      ++tried;
    }
    REQUIRE(tried >= 4);
  });
}

TEST_CASE("The Nth read fails, and nothing is lost or doubled", "[disk]") {
  EndureEverywhere({Fault::kIoError, {Call::kRead}, false}, 101, {8, 16});
}

TEST_CASE("The Nth write fails, and nothing is lost or doubled", "[disk]") {
  EndureEverywhere({Fault::kIoError, {Call::kWrite, Call::kChangeFolder}, false}, 53);
}

TEST_CASE("The Nth sync fails, and nothing is lost or doubled", "[disk]") {
  EndureEverywhere({Fault::kIoError, {Call::kSync}, false}, 29, {26, 34});
}

TEST_CASE("A full disk refuses writes, while reads go on, until there is room", "[disk]") {
  EndureEverywhere({Fault::kNoSpace, {Call::kWrite}, true, "the disk is full"}, 23);
}

TEST_CASE("A lack of descriptors is named, and passes", "[disk]") {
  EndureEverywhere({Fault::kNoDescriptors, {Call::kOpen}, true, "too many files are open"}, 59);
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
