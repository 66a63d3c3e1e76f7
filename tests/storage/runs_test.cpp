#include "storage/base/stable_order.h"
#include "storage/rocks/value_cache.h"
#include "storage/runs/edge_sorter.h"
#include "storage/runs/merge.h"
#include "tests/support/testing.h"

namespace pastdb::storage {
namespace {

TEST_CASE("Dense runs are merged only with those that overlap them in time") {
  const ScratchFolder scratch;
  KeyValues key_values(scratch / "", OpenMode::kCreate);
  RunId next_id = 1;
  const auto run = [&](TimeRange times, std::uint64_t objects) {
    constexpr std::uint64_t kEdges = 4'000'000;
    RunSummary summary{0, times, kEdges};
    summary.orders[0] = {.partitions = {0}, .groups = {objects}, .edges = {kEdges}};
    return ListedRun{std::make_shared<Run>(key_values, next_id++, std::move(summary))};
  };
  const auto merged = [](const std::vector<ListedRun>& runs) { return ChooseMerge(runs).size(); };
  CHECK(merged({run({0, kDay}, 1000), run({kDay, 2 * kDay}, 1000)}) == 0);
  CHECK(merged({run({0, kDay}, 1000), run({0, kDay}, 1000)}) == 2);
  CHECK(merged({run({0, kDay}, 1'000'000), run({kDay, 2 * kDay}, 1'000'000)}) == 2);
}

TEST_CASE("A span at rest becomes one run, as far as its rewriting has been earned") {
  using std::chrono::seconds;
  const ScratchFolder scratch;
  KeyValues key_values(scratch / "", OpenMode::kCreate);
  std::vector<ListedRun> runs;
  const auto add = [&](std::uint64_t edges) {
    const Commit commit = runs.size() + 1;
    runs.push_back(
        {std::make_shared<Run>(key_values, commit, RunSummary{0, {0, kDay}, edges}), commit});
  };
  add(100'000);
  const SpareEdges::Time start;
  SpareEdges spare(runs, start);
  add(10'000);
  add(1000);
  const auto merged = [&](Commit resting_since, seconds passed) {
    const std::uint64_t edges = spare.Available(runs, start + passed);
    return ChooseMerge(runs, {.resting_since = resting_since, .spare_edges = edges}).size();
  };
  CHECK(ChooseMerge(runs).empty());
  CHECK(merged(3, seconds(0)) == 0);
  CHECK(merged(4, seconds(0)) == 2);
  CHECK(merged(4, seconds(49)) == 2);
  CHECK(merged(4, seconds(50)) == 3);
  CHECK(spare.Available(runs, start + seconds(1000)) == 111'000);
  spare.Spend(111'000);
  CHECK(merged(4, seconds(1001)) == 0);
}

TEST_CASE("Sorting in buckets gives the order of one stable sort", "[seeded]") {
  const ScratchFolder scratch;
  KeyValues key_values(scratch / "", OpenMode::kCreate);
  const LocationTable locations(key_values, {});
  testing::ForEachSeed(6, [&](testing::Random& random) {
    const auto objects = testing::Pick<std::uint64_t>(random, {1, 40, 1'000'000});
    Edges edges;
    Buffer<Orders> orders;
    for (Micros row = 0; row < 60'000; ++row) {
      edges.objects.push_back(IdOfIntegerKey(std::to_string(random.Below(objects))).value());
      edges.times.push_back(row);
      edges.locations.push_back(
          RawPointId(Space::kEarth, {random.Uniform(40, 41), random.Uniform(-1, 1)}));
      orders.push_back(static_cast<Orders>(random.Between(1, 3)));
    }
    edges.properties.emplace_back(Type::kInteger, edges.objects);
    for (const Order order : kOrders) {
      Buffer<RowIndex> rows = StableOrder(locations.GroupsOf(order, edges));
      std::erase_if(rows, [&](RowIndex row) { return (orders[row] & Only(order)) == 0; });
      Edges wanted;
      wanted.AppendRows(edges, rows);
      Edges got;
      SortByGroup(order, edges, orders, locations,
                  [&](const Edges& piece, Rows sorted) { got.AppendRows(piece, sorted); });
      REQUIRE((got.times == wanted.times && got.locations == wanted.locations));
      REQUIRE(got.objects == wanted.objects);
      REQUIRE(std::ranges::equal(got.properties[0].words(), got.objects));
    }
  });
}

TEST_CASE("The cache keeps to its size, and keeps what is pinned") {
  ValueCache cache(1 << 20);
  cache.Add("pinned", "value");
  cache.Add("loose", "value");
  const ValueCache::Pin pin = cache.Find("pinned");
  CHECK(!cache.IsFull());
  for (int key = 0; key < 1000; ++key) cache.Add(std::to_string(key), std::string(4000, 'x'));
  CHECK(cache.IsFull());
  CHECK(pin.value == "value");
  CHECK(!cache.Find("loose").handle);
  CHECK(cache.Find("999").value.size() == 4000);
}

TEST_CASE("The cache lets go of dropped runs and of old records, and keeps the rest") {
  const ScratchFolder scratch;
  KeyValues values(scratch.path(), OpenMode::kCreate);
  ValueCache& cache = *values.CachedPages().cache();
  const auto page_of = [](RunId run) { return PageKey({run}, Order::kKT, 0); };
  for (const RunId run : {1, 2}) {
    SortedFile file = values.NewFile(Family::kPages);
    file.Put(page_of(run), "page");
    file.Finish();
    values.Ingest(Family::kPages, {&file, 1});
    cache.Add(page_of(run), std::string(3 << 20, 'x'));
  }
  std::vector<std::string> records;
  for (const std::string value : {"old", "new"}) {
    const Entry entry{"K", value};
    values.Write({&entry, 1});
    const View catalog = values.PinCatalog();
    REQUIRE(catalog.GetCached("K") == value);
    PutOrdered(records.emplace_back("K"), catalog.sequence());
    REQUIRE(cache.Find(records.back()).value == value);
  }
  values.DropPages(RunPrefix(1), RunPrefix(2));
  CHECK_FALSE(cache.Find(page_of(1)).handle);
  CHECK_FALSE(cache.Find(records[0]).handle);
  CHECK(cache.Find(page_of(2)).handle);
  CHECK(cache.Find(records[1]).handle);
}

}  // namespace
}  // namespace pastdb::storage
