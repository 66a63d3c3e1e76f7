// summarize() gives the same bits however it is planned, split or spilled.

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "executor/aggregates/running_sum.h"
#include "executor/executor.h"
#include "planner/statement.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/store.h"
#include "tests/support/brute_force.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using executor::RunningSum;

Value ResultOfSum(const RunningSum& sum) {
  Column result;
  sum.AppendResult(RunningSum::Function::kSum, result);
  return result.Get(0);
}

Value SumOfAll(const List& numbers) {
  const Column column = Column::OfItems(numbers);
  RunningSum sum;
  for (std::size_t row = 0; row < column.size(); ++row)
    sum.Add(RunningSum::Function::kSum, column, row);
  return ResultOfSum(sum);
}

TEST_CASE("A sum of doubles is the same in any order and in any parts", "[seeded]") {
  ForEachSeed(50, [](Random& random) {
    const auto lowest = static_cast<int>(random.Between(-1080, 700));
    const auto spread = Pick<int>(random, {1, 40, 300});
    List numbers;
    long double plain = 0;
    long double size = 0;
    for (int i = 0; i < 200; ++i) {
      const double number =
          std::ldexp(random.Uniform(-1, 1), lowest + static_cast<int>(random.Below(spread)));
      numbers.emplace_back(number);
      plain += number;
      size += std::abs(number);
    }
    const Value expected = SumOfAll(numbers);
    CHECK(std::abs(expected.AsNumber() - plain) <= size * 1e-15L);

    for (std::size_t i = 1; i < numbers.size(); ++i)
      std::swap(numbers[i], numbers[random.Below(i + 1)]);
    const Column column = Column::OfItems(numbers);
    RunningSum merged;
    for (std::span left = column.words(); !left.empty();) {
      const std::size_t count = 1 + random.Below(left.size());
      RunningSum part;
      part.AddDoubles(left.first(count));
      merged.Merge(RunningSum(part.ToWords()));
      left = left.subspan(count);
    }
    CHECK(ResultOfSum(merged) == expected);
  });
}

TEST_CASE("A sum holds the extremes of doubles") {
  using Limits = std::numeric_limits<double>;
  const double infinity = Limits::infinity();
  CHECK(SumOfAll({Limits::denorm_min(), Limits::denorm_min()}) == Value(2 * Limits::denorm_min()));
  CHECK(SumOfAll({Limits::max(), Limits::max(), -Limits::max()}) == Value(Limits::max()));
  CHECK(SumOfAll({0.5, std::int64_t{2}, Null{}}) == Value(2.5));
  CHECK(SumOfAll({1.0, -infinity}) == Value(-infinity));
  CHECK(IsNaN(SumOfAll({infinity, 1.0, -infinity})));
  CHECK_THROWS_WITH(SumOfAll({Limits::max(), Limits::max()}), Contains("too large"));
}

// Visits around a change of the clocks in Europe, with more rows than one table takes at a time.
class SummaryWorld {
 public:
  SummaryWorld(Random& random, std::int64_t edges) {
    const Micros start = ParseInstant("2024-03-20")->micros;
    const List mixed{0.0, -0.0, std::int64_t{0}, std::int64_t{3}, 3.0, true, "", "é", Instant{5}};
    std::vector<Visit> visits;
    for (std::int64_t i = 0; i < edges; ++i) {
      Visit& visit = visits.emplace_back(
          Visit{fmt::format("{}{}", random.Chance(0.9) ? "" : "car ", random.Below(150)),
                start + (random.Between(0, 30'000) * kMinute), std::to_string(random.Below(40))});
      visit.properties = {{"x", std::ldexp(random.Uniform(-1, 1), static_cast<int>(i % 90))}};
      if (random.Chance(0.9)) visit.properties["mixed"] = Pick(random, mixed);
    }
    const auto write = database_.BeginWrite();
    write->Add(ToBatch(visits), MovedLocations::kFirst);
    write->Commit();
  }

  Lines Rows(const std::string& query, std::size_t morsels = 1,
             std::size_t spill_after_bytes = SIZE_MAX) {
    const auto snapshot = database_.store().Current();
    const planner::Plan plan =
        planner::Statement(query).MakePlan({}, storage::Statistics(*snapshot), {}, morsels);
    Lines lines;
    executor::Execute(plan, *snapshot,
                      {.spill_space = &space_, .spill_after_bytes = spill_after_bytes},
                      [&](const Batch& batch) {
                        for (std::size_t row = 0; row < batch.size(); ++row)
                          JsonWriter(lines.emplace_back()).Result(batch, row);
                      });
    return lines;
  }

  std::uint64_t spilled_bytes() const { return space_.written_bytes; }

 private:
  ScratchFolder scratch_;
  engine::Database database_{scratch_ / "db", storage::OpenMode::kCreate};
  SpillSpace space_{scratch_ / "db"};
};

// A limit() between the edges and the summary rules out every shortcut of the planner.
constexpr std::string_view kPlainEdges = "g.E().limit(1000000).";

TEST_CASE("A summary is the same under every plan and number of morsels", "[seeded]") {
  ForEachSeed(1, [](Random& random) {
    SummaryWorld world(random, 30'000);
    for (const std::string steps : {
             "summarize(by: 'location')",
             "summarize(by: [kind: outV().label(), who: outV()])",
             ("summarize(by: [d: part('weekday', zone: 'Europe/Vienna'), h: part('hour', zone: "
              "'Asia/Kathmandu')])"),
             "summarize(by: [day: bucket('day', zone: 'Europe/London')])",
             "summarize(sum: values('x').sum(), n: count(), who: outV().dedup().count())",
             "summarize(by: 'mixed', mean: values('x').mean(), max: values('x').max())",
             "summarize(by: [o: 'object', day: bucket('day')], sum: values('x').sum())",
             "summarize(by: [day: bucket('day'), at: 'location'], n: outV().dedup().count())",
             "summarize(by: 'object', first: inV().limit(3).fold(), n: count().math('_ / 2'))",
             "summarize(by: ['location', 'mixed']).range(30, 50)",
             "summarize(by: ['location', 'object']).summarize(by: [n: 'count'], pairs: count())",
         }) {
      const Lines expected = world.Rows(fmt::format("{}{}", kPlainEdges, steps));
      CAPTURE(steps);
      CHECK(!expected.empty());
      for (const auto& [partitions, morsels] :
           {std::pair("KT+ST", 1), std::pair("KT", 3), std::pair("ST", 7)}) {
        CAPTURE(partitions);
        CHECK((world.Rows(fmt::format("g.with('partitions', '{}').E().{}", partitions, steps),
                          morsels) == expected));
      }
    }
  });
}

TEST_CASE("A summary is sorted as order() sorts its keys", "[seeded]") {
  ForEachSeed(1, [](Random& random) {
    SummaryWorld world(random, 3000);
    for (const std::string rows :
         {"g.E().summarize(by: [a: 'object', b: 'location'])",
          "g.E().not(outV().has('key', startingWith('car'))).summarize(by: [a: 'location', b: "
          "'object'])",
          "g.E().summarize(by: [a: 'time', b: 'x'])"}) {
      CAPTURE(rows);
      CHECK((world.Rows(rows) == world.Rows(rows + ".order().by('a').by('b')")));
    }
  });
}

TEST_CASE("Raw points are sorted by their keys, which are text", "[seeded]") {
  ForEachSeed(1, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    std::vector<std::string> points;
    for (int i = 0; i < 300; ++i) {
      points.push_back(fmt::format("[lat: {:.1f}, lon: {:.1f}]", random.Uniform(-12, 12),
                                   random.Uniform(-180, 180)));
    }
    const std::string rows =
        fmt::format("g.inject({}).summarize(by: [at: cell('50km')])", fmt::join(points, ", "));
    const Lines sorted = AskJson(database, rows);
    CHECK(sorted.size() > 200);
    CHECK((sorted == AskJson(database, rows + ".order().by('at')")));
  });
}

TEST_CASE("Merging the nearby edges of tracks changes no summary", "[seeded]") {
  ForEachSeed(3, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    const Micros start = ParseInstant("2024-03-30T20:00:00Z")->micros;
    std::vector<Visit> visits;
    for (const Point origin : {Point{0, 0}, Point{48, 11}, Point{48, 11}, Point{-89.99, 179.99}}) {
      const std::string object = std::to_string(visits.size());
      const auto reach = Pick<double>(random, {1e-7, 1e-4, 1e-2});
      Point at = origin;
      for (std::int64_t i = 0; i < 3000; ++i) {
        at = {std::max(at.lat + random.Uniform(-reach, reach), -90.0),
              std::min(at.lon + random.Uniform(-reach, reach), 180.0)};
        visits.push_back({object, start + (i * 20 * kSecond), i % 500 == 0 ? "depot" : "", at});
      }
    }
    const auto write = database.BeginWrite();
    write->Add(ToBatch(visits), MovedLocations::kFirst);
    write->Commit();
    for (const std::string source :
         {"g", "g.during('2024-03-30T22:10:00Z', '2024-03-31T03:33:00Z')",
          "g.only(outV().has('key', neq('0')))"}) {
      for (const std::string arguments :
           {"by: [c: cell('200m')]", "by: [c: cell('5m'), o: 'object']",
            "by: [c: cell('1km'), h: part('hour', zone: 'Europe/Vienna')], n: count(), who: "
            "outV().dedup().count()"}) {
        const std::string merged = fmt::format("{}.E().summarize({})", source, arguments);
        const std::string plain =
            fmt::format("{}.E().limit(1000000).summarize({})", source, arguments);
        CAPTURE(merged);
        CHECK_THAT(AskJson(database, merged + ".explain()").at(0), Contains("merged in cells"));
        CHECK((AskJson(database, merged) == AskJson(database, plain)));
      }
    }
  });
}

TEST_CASE("Spilling changes no summary", "[seeded]") {
  ForEachSeed(1, [](Random& random) {
    SummaryWorld world(random, 1500);
    for (const std::string steps : {
             "summarize(by: ['mixed', 'location'], sum: values('x').sum())",
             "summarize(by: ['object', 'time'], min: values('x').min()).limit(700)",
             "summarize(edges: dedup().count(), times: values('time').dedup().count())",
             "summarize(by: 'mixed', who: outV().dedup().count(), n: count())",
             "summarize(by: 'location', xs: values('x').fold(), kinds: groupCount().by('mixed'))",
             "summarize(by: [m: valueMap('mixed'), at: 'location'])",
         }) {
      CAPTURE(steps);
      const std::uint64_t before = world.spilled_bytes();
      const Lines in_memory = world.Rows("g.E()." + steps);
      CHECK(!in_memory.empty());
      CHECK(world.spilled_bytes() == before);
      for (const std::size_t morsels : {1, 3})
        CHECK((world.Rows("g.E()." + steps, morsels, 1500) == in_memory));
      CHECK(world.spilled_bytes() > before);
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
