#include "base/interrupts.h"

#include <atomic>
#include <cmath>
#include <numbers>

#include "base/deadline.h"
#include "base/parallel.h"
#include "executor/meetings/trace_index.h"
#include "planner/plan/outline.h"
#include "tests/support/brute_force.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

template <typename Work>
int CancellationPointsIn(Work work) {
  std::atomic<int> checks = 0;
  const InterruptScope scope([&] { ++checks; });
  work();
  return checks;
}

TEST_CASE("An interrupt check reaches parallel tasks, and ends with its scope") {
  CHECK(CancellationPointsIn([] {
          ParallelFor(20,
                      [](std::size_t) { ParallelFor(5, [](std::size_t) { CheckInterrupts(); }); });
        }) == 100);
  CHECK(CancellationPointsIn([] {
          {
            const InterruptScope shield({});
            ParallelFor(20, [](std::size_t) { CheckInterrupts(); });
          }
          CheckInterrupts();
        }) == 1);
  CHECK(!CurrentInterruptCheck());
}

TEST_CASE("Indexing a shape or a trace has cancellation points all along") {
  constexpr int kSize = 50'000;
  std::vector<Point> circle;
  std::vector<Position> positions;
  for (int i = 0; i <= kSize; ++i) {
    const double angle = 2 * std::numbers::pi * (i % kSize) / kSize;
    positions.push_back(
        ToPosition(Space::kEarth, circle.emplace_back(Point{std::sin(angle), std::cos(angle)})));
  }
  CHECK(CancellationPointsIn([&] { REQUIRE(!planner::Outline(circle).Fault()); }) > kSize / 2000);
  const std::vector<Micros> times(positions.size());
  const std::vector<LocationId> locations(positions.size());
  CHECK(CancellationPointsIn([&] {
          const executor::TraceIndex index(times, positions, locations, kDay, 0);
        }) > kSize / 2000);
}

TEST_CASE("Work on a large value is a cancellation point") {
  Map entries;
  for (std::int64_t i = 0; i < 1000; ++i) entries.emplace_back(i, i);
  for (const Value& large : {Value(entries), Value(List(1000, Null{}))}) {
    const Column column = Column::Of(large);
    CHECK(CancellationPointsIn([&] { Column::Of(large); }) > 0);
    CHECK(CancellationPointsIn([&] { column.Get(0); }) > 0);
    CHECK(CancellationPointsIn([&] { Compare(large, large); }) > 0);
  }
  CHECK(CancellationPointsIn([&] { Value(entries).Find("missing"); }) > 0);
  CHECK(CancellationPointsIn([] { Column::Of(List(3, Null{})).Get(0); }) == 0);
}

TEST_CASE("A commit that is interrupted at any cancellation point stores nothing") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  std::vector<Visit> visits;
  for (int key = 0; key < 3000; ++key) visits.push_back({fmt::format("car{}", key), key, "gate"});
  int allowed = 0;
  for (;; ++allowed) {
    REQUIRE(AskJson(database, "g.V().count()") == Lines{"0"});
    const auto write = database.BeginWrite();
    write->Add(ToBatch(visits), MovedLocations::kFirst);
    std::atomic<int> checks = 0;
    const InterruptScope scope([&] {
      if (++checks > allowed) FailInput(ErrorCode::kCancelled, "cancelled");
    });
    try {
      write->Commit();
      break;
    } catch (const Error& error) {
      REQUIRE(error.code() == ErrorCode::kCancelled);
    }
  }
  CHECK(allowed >= 3);
  CHECK(AskJson(database, "g.objects().out().count()") == Lines{"3000"});
  CHECK(database.Inspect(false, {}).problems.empty());
}

TEST_CASE("A query that waits for its turn to write obeys its own timeout") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  const engine::StreamService::Turn held = database.TakeTurn({});
  CHECK_THROWS_WITH(
      Ask(database, "g.with('evaluationTimeout', 20).addV('object').property('key', 'a')"),
      Contains("time limit of 20"));
  CHECK(AskJson(database, "g.V().count()") == Lines{"0"});
}

// explain() runs nothing, so only planning can fail it.
TEST_CASE("Planning obeys the timeout and cancellation") {
  const Loaded plates(io::workloads::Plates({20, 25, 1}));
  const auto error_of = [&](const std::string& query, const QueryOptions& options) {
    try {
      Ask(plates.database, query + ".explain()", options);
    } catch (const Error& error) {
      return std::optional(error.code());
    }
    return std::optional<ErrorCode>();
  };
  std::stop_source cancelled;
  cancelled.request_stop();
  const auto long_ago = Clock::now() - std::chrono::minutes(1);
  for (const std::string steps :
       {".inject(1).count()", ".V().area('POLYGON((0 0, 1 0, 0 1, 0 0))')"}) {
    CAPTURE(steps);
    CHECK(error_of("g" + steps, {.cancel = cancelled.get_token()}) == ErrorCode::kCancelled);
    CHECK(error_of("g" + steps, {.timeout = kSecond, .began = long_ago}) == ErrorCode::kTimeout);
    CHECK(error_of("g.with('evaluationTimeout', 1000)" + steps,
                   {.timeout = kDay, .began = long_ago}) == ErrorCode::kTimeout);
    CHECK(!error_of("g" + steps, {.timeout = kDay, .began = long_ago}));
  }
}

}  // namespace
}  // namespace pastdb::testing
