// The table of named locations: its answers, its sharing between versions, and what it reads.

#include <atomic>
#include <map>

#include "cluster/part/round_transaction.h"
#include "storage/base/keys.h"
#include "storage/base/serial.h"
#include "storage/catalog/location_indexes.h"
#include "storage/runs/cluster_statistics.h"
#include "storage/runs/region_ranges.h"
#include "storage/store/transaction.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::storage::location_table_test {
namespace {

using testing::Random;

struct Row {
  std::string key;
  std::optional<Point> point;
  bool is_dropped = false;
};

// A table, and by id what it should hold.
struct Version {
  std::shared_ptr<const LocationTable> table;
  std::vector<Row> rows;
};

// Favours what is hard for a quadtree: crowds, one shared point, a pole and the 180th meridian.
std::optional<Point> RandomPoint(Random& random) {
  switch (random.Below(7)) {
    case 0:
      return std::nullopt;
    case 1:
      return Point{random.Uniform(-90, 90), random.Uniform(-180, 180)};
    case 2:
      return Point{random.Uniform(40, 40.00001), random.Uniform(-3, -2.99999)};
    case 3:
      return Point{std::min(90.0, random.Uniform(89.99, 90.001)), random.Uniform(-180, 180)};
    case 4:
      return Point{
          random.Uniform(-0.01, 0.01),
          (random.Chance(0.5) ? 1 : -1) * std::min(180.0, random.Uniform(179.99, 180.001))};
    default:
      return Point{12.5, 90};
  }
}

void ChangeAtRandom(LocationTable& table, std::vector<Row>& rows, Random& random) {
  if (random.Chance(0.3)) {
    table.ForgetDropped();
    for (Row& row : rows) {
      if (row.is_dropped) row = {.is_dropped = true};
    }
  }
  const auto share = testing::Pick<double>(random, {0, 0.001, 0.1, 0.9});
  for (LocationId id = 0; id < rows.size(); ++id) {
    Row& row = rows[id];
    if (row.key.empty() || !random.Chance(share)) continue;
    if (row.is_dropped) {
      row = {row.key, RandomPoint(random)};
      REQUIRE(table.Add(row.key, row.point) == id);
    } else if (random.Chance(0.8)) {
      row.is_dropped = true;
      table.SetDropped(id, true);
    } else {
      row.point = RandomPoint(random);
      table.Move(id, row.point);
    }
  }
  for (auto left = testing::Pick<int>(random, {1, 30, 1024, 5000}); left > 0; --left) {
    const Row& row = rows.emplace_back(
        Row{fmt::format("{}{}", random.Chance(0.5) ? "" : "a long key ", rows.size()),
            RandomPoint(random)});
    table.Add(row.key, row.point);
  }
  REQUIRE(table.FindNamed(rows.back().key) == rows.size() - 1);
}

void CheckSearches(const LocationTable& table, const std::vector<Row>& rows, Random& random) {
  std::vector<std::pair<LocationId, Position>> placed;
  for (LocationId id = 0; id < rows.size(); ++id) {
    if (rows[id].point && !rows[id].is_dropped)
      placed.emplace_back(id, ToPosition(table.space(), *rows[id].point));
  }
  for (const double metres : {0.0, 0.3, 500.0, 3e6}) {
    const LocationId own = random.Below(rows.size());
    const Position centre = table.PositionOf(own);
    std::vector<LocationId> wanted;
    if (!rows[own].point && !rows[own].is_dropped) wanted.push_back(own);
    double farthest = 0;
    for (const auto& [id, position] : placed) {
      if (SquaredChord(position, centre) <= SquaredChordWithin(table.space(), metres))
        wanted.push_back(id);
      farthest = std::max(farthest, DistanceMetres(table.space(), position, placed.front().second));
    }
    std::vector<LocationId> found;
    table.ForEachNear(centre, metres, [&](LocationId id) { found.push_back(id); });
    std::ranges::sort(found);
    REQUIRE(found == wanted);
    REQUIRE(2 * table.EstimateNear(centre, metres) + 16 >= wanted.size());
    REQUIRE(table.WidthMetres() >= farthest);
  }
}

void CheckVersion(const Version& version, Random& random) {
  const LocationTable& table = *version.table;
  const std::vector<Row>& rows = version.rows;
  REQUIRE(table.size() == rows.size());
  CheckSearches(table, rows, random);
  std::vector<Group> groups;
  std::vector<LocationId> dropped;
  std::vector<LocationId> wrong;
  for (LocationId id = 0; id < rows.size(); ++id) {
    const auto& [key, point, is_dropped] = rows[id];
    if (table.KeyOf(id) != key || table.PointOf(id) != point || table.IsDropped(id) != is_dropped ||
        (!key.empty() && table.FindAny(key) != id) || table.FindAny(key + "?")) {
      wrong.push_back(id);
    }
    if (!is_dropped) groups.push_back(table.GroupOf(id));
    if (is_dropped && !key.empty()) dropped.push_back(id);
  }
  REQUIRE(wrong == std::vector<LocationId>{});
  REQUIRE(table.dropped() == dropped);
  REQUIRE(table.CountNamed() == groups.size());
  REQUIRE(table.AllHaveCoordinates() ==
          std::ranges::all_of(rows, [](const Row& row) { return row.point.has_value(); }));

  std::ranges::sort(groups);
  const Neighbourhood all(table,
                          std::make_shared<PointRegions>(table.grid(), std::vector<Region>()));
  std::vector<Group> listed;
  for (std::size_t part = 0; part < 7; ++part) {
    const std::size_t before = listed.size();
    all.ForEachGroup(all.RangeOfGroups(part, 7), [&](Group group) {
      listed.push_back(group);
      return true;
    });
    REQUIRE(listed.size() - before >= groups.size() / TieredIndex::kTiers / 7);
  }
  REQUIRE(listed == groups);
}

// Removes the indexes' records, which leaves the locations as format 1 stores them.
std::map<std::string, std::string> TakeIndexes(KeyValues& key_values) {
  std::map<std::string, std::string> records;
  Changes changes(key_values);
  key_values.Latest(Family::kCatalog)
      .ForEach(RecordKey(Record::kLocationIndex),
               [&](std::string_view rest, std::string_view value) {
                 records.emplace(rest, value);
                 changes.Delete(RecordKey(Record::kLocationIndex, rest));
               });
  changes.Store();
  return records;
}

TEST_CASE("Every version of the location table answers as a plain list does", "[seeded]") {
  testing::ForEachSeed(6, [](Random& random) {
    const ScratchFolder scratch;
    const Settings settings{.space = random.Chance(0.75) ? Space::kEarth : Space::kPlane};
    // The rows fill all tiers of the indexes, or three, or only the newest.
    const auto newest_ids = testing::Pick<std::uint64_t>(random, {16, 128, 128, 1024, 1 << 20});
    const auto open = [&](KeyValues& key_values) {
      return std::make_shared<LocationTable>(key_values, settings, newest_ids);
    };
    std::vector<Row> rows;
    {
      KeyValues key_values(scratch / "", OpenMode::kCreate);
      for (int opening = 0; opening < 3; ++opening) {
        // The versions are checked last, so that they load their parts after later commits.
        std::vector<Version> versions{{open(key_values), rows}};
        for (int commit = 0; commit < 3; ++commit) {
          const auto next = std::make_shared<LocationTable>(*versions.back().table);
          ChangeAtRandom(*next, rows, random);
          Changes changes(key_values);
          next->Save(changes);
          changes.Store();
          versions.push_back({next, rows});
        }
        for (const Version& version : versions) {
          if (!version.rows.empty()) CheckVersion(version, random);
        }
      }
      // The nodes of a cluster compare these records, and may have migrated at different rounds.
      const auto grown = TakeIndexes(key_values);
      CheckVersion({open(key_values), rows}, random);
      REQUIRE((TakeIndexes(key_values) == grown));
    }
    KeyValues read_only(scratch / "", OpenMode::kRead);
    CheckVersion({open(read_only), rows}, random);
  });
}

TEST_CASE("Locations sort as their keys do") {
  const ScratchFolder scratch;
  KeyValues key_values(scratch / "", OpenMode::kCreate);
  LocationTable table(key_values, {});
  std::vector<LocationId> ids{RawPointId(Space::kEarth, {1, 2}),
                              RawPointId(Space::kEarth, {-1, 2})};
  for (const std::string_view key : {"b", "a", "ab", "1", "é", "abcdef", "abcdefg", "abcdefgh",
                                     "abcdefgi", "abcdefh", "abcdefg h", "éabcdefgh"})
    ids.push_back(table.Add(key, std::nullopt));
  ids.push_back(table.Add(std::string("a") + '\0', std::nullopt));
  for (const LocationId a : ids) {
    for (const LocationId b : ids)
      CHECK(table.KeyIsBefore(a, b) == (table.KeyOf(a) < table.KeyOf(b)));
  }
}

// One edge at each of `count` locations, about 1 km apart. Object 7 visits the first three.
EdgeBatch Lattice(std::size_t count) {
  constexpr std::size_t kInRow = 500;
  EdgeBatch batch;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t row = i / kInRow;
    batch.objects.AppendText(i < 3 ? "7" : "8");
    batch.times.push_back(static_cast<Micros>(i) * kSecond);
    batch.locations.AppendText(fmt::format("stop {}", i));
    batch.points.emplace_back(
        Point{static_cast<double>(row) / 100, static_cast<double>(i % kInRow) / 100});
  }
  return batch;
}

void StoreLattice(const std::string& folder, std::size_t count) {
  Store store(folder, OpenMode::kCreate);
  Transaction transaction(store);
  transaction.Add(Lattice(count), MovedLocations::kFirst);
  transaction.Commit();
}

TEST_CASE("Small queries and commits read and write no more when there are more locations") {
  // Each of these costs a read, or a thousand bytes, for every 1,024 locations if it is not lazy.
  constexpr std::size_t kLocations = 250'000;
  constexpr std::size_t kChunks = kLocations / LocationChunk::kRows;
  const ScratchFolder scratch;
  StoreLattice(scratch / "db", kLocations);
  testing::FaultyDisk disk(scratch.path());
  std::atomic<std::size_t> reads = 0;
  disk.SetJudge([&](testing::FaultyDisk::Call call, std::string_view path) {
    if (call == testing::FaultyDisk::Call::kRead && path.ends_with(".sst")) ++reads;
    return testing::FaultyDisk::Fault::kNone;
  });
  const auto reads_of = [&](std::string_view query, const testing::Lines& answer) {
    reads = 0;
    const engine::Database database(scratch / "db", OpenMode::kRead, {}, disk.files());
    CHECK(testing::AskJson(database, query) == answer);
    return reads.load();
  };
  CHECK(reads_of("g.locations().values('lat').max()", {"4.99"}) > kChunks / 2);
  for (const auto& [query, answer] : std::map<std::string, testing::Lines>{
           {"g.objects('7').out().values('key')", {R"("stop 0")", R"("stop 1")", R"("stop 2")"}},
           {"g.locations('stop 123456').values('lon')", {"4.56"}},
           {"g.locations().count()", {"250000"}},
           {"g.locations('nowhere').count()", {"0"}},
           {"g.locations().limit(1).values('key')", {R"("stop 0")"}},
           {"g.locations().near(2, 2, '1200m').count()", {"5"}},
           {"g.objects('7').similar(distance: '1200m').select('object').values('key')",
            {R"("8")"}}}) {
    CAPTURE(query);
    CHECK(reads_of(query, answer) < kChunks / 4);
  }

  KeyValues key_values(scratch / "db", OpenMode::kWrite, disk.files());
  for (const ListedRun& listed : LoadRuns(key_values))
    CHECK(listed.summary().of(Order::kST).partitions.size() <= kMostRegionsInSummary);
  reads = 0;
  LocationTable table(key_values, {});
  table.Add("new", Point{1, 1});
  table.Move(100'000, Point{3, 3});
  table.SetDropped(200'000, true);
  const auto saved_bytes = [&] {
    Changes changes(key_values);
    table.Save(changes);
    std::size_t bytes = 0;
    for (const Entry& entry : changes.Take()) bytes += entry.value.value_or("").size();
    return bytes;
  };
  CHECK(saved_bytes() < kChunks * 250);
  CHECK(reads < kChunks / 4);

  // In one trie for all ids, these would touch nearly every leaf.
  for (int i = 0; i < 2500; ++i)
    table.Add(fmt::format("new {}", i), Point{(i % 50) / 10.0, i / 500.0});
  CHECK(saved_bytes() < 2 * kLocations);
}

TEST_CASE("A round with many locations is prepared outside the catalog, and settled whole") {
  constexpr std::size_t kLocations = 200'000;
  constexpr Attempt kAttempt = 7;
  const bool commits_at_once = GENERATE(false, true);
  const Attempt committed = GENERATE(6, 7);
  const bool is_stored = commits_at_once || committed == kAttempt;
  const ScratchFolder scratch;
  {
    cluster::Part part(scratch / "part", {}, 0);
    cluster::RoundTransaction round(part, 1, std::nullopt);
    round.AddLocations(Lattice(kLocations));
    round.Prepare(kAttempt, {});
    part.store().Reload();
    CHECK(part.Current()->catalog().Get(RecordKey(Record::kPrepared)).value().size() < 1000);
    CHECK(part.Current()->locations().size() == 0);
    if (commits_at_once) round.Commit();
  }
  const cluster::Part part(scratch / "part", {}, committed);
  const LocationTable& table = part.Current()->locations();
  CHECK(table.size() == (is_stored ? kLocations : 0));
  for (const LocationId id : {5, 6, 6, 7, 123'456, 199'999, 0})
    CHECK(table.FindNamed(fmt::format("stop {}", id)) ==
          (is_stored ? std::optional(id) : std::nullopt));
  CHECK(!table.FindNamed("stop 200000"));
  CHECK(!part.Current()->catalog().Get(RecordKey(Record::kPrepared)));
}

TEST_CASE("Cluster statistics of very many regions stay small, and count every edge", "[seeded]") {
  testing::ForEachSeed(2, [](Random& random) {
    const Settings settings;
    RunSummary sum;
    std::vector<RunSummary> rounds;
    for (const std::size_t edges : {20'000, 50'000, 1, 50'000}) {
      std::vector<Group> groups{GroupOfPoints(rounds.size())};
      while (groups.size() < edges) groups.push_back(GroupOfNamed(random.Below(1 << 20), 0));
      StatisticsBuilder builder(settings);
      builder.Add(std::vector<Micros>(edges, kSecond), groups);
      AddTo(sum, rounds.emplace_back(builder.Finish().begin()->second));
      BoundRegions(sum);
      CHECK(sum.of(Order::kST).partitions.size() <= kMostRegionsInSummary);
      CHECK(sum.of(Order::kST).AllEdges() == sum.edges);
    }
    StatisticsSum in_parts;
    RunSummary one_by_one;
    for (const RunSummary& round : rounds) {
      in_parts.Add({{round.span, round}});
      AddTo(one_by_one, round);
    }
    CHECK((Serialise(in_parts.Total().at(sum.span)) == Serialise(one_by_one)));
    for (const RunSummary& round : rounds) {
      CHECK(std::ranges::binary_search(sum.point_regions, round.point_regions.at(0)));
      TakeFrom(sum, round, settings.tru);
      CHECK(sum.of(Order::kST).AllEdges() == sum.edges);
    }
    CHECK(sum.edges == 0);
    CHECK(sum.point_regions.empty());
  });
}

}  // namespace
}  // namespace pastdb::storage::location_table_test
