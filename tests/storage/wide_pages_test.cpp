// Pages and pieces of edges that have long properties.

#include "model/batch.h"
#include "model/limits.h"
#include "storage/base/column_codec.h"
#include "storage/store/transaction.h"
#include "tests/support/testing.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kWideBytes = 100'000;
constexpr RunId kOldRun = 1000;  // Above the ids that a new writer gives.

// Duplicate edges, of which `distinct` differ in their notes.
void WriteWide(Store& store, std::size_t count, std::size_t distinct) {
  EdgeBatch batch{.properties = {{"note"}}};
  for (std::size_t i = 0; i < count; ++i) {
    batch.objects.AppendText("car");
    batch.times.push_back(0);
    batch.locations.AppendText("gate");
    batch.properties[0].column.AppendText(fmt::format("{:{}}", i % distinct, kWideBytes));
  }
  Transaction transaction(store);
  transaction.Add(std::move(batch), MovedLocations::kFirst);
  transaction.Commit();
}

std::uint64_t PagesOfFirstRun(const Store& store) {
  return store.Current()->contents().runs.front().summary().of(Order::kST).pages;
}

TEST_CASE("Pages and the pieces of a scan end at a size in bytes, even among duplicates") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate, {}, {}, {.merges_in_background = false});
  WriteWide(store, 100, 100);
  CHECK(PagesOfFirstRun(store) == 100 / (limits::kPageDistinctTextBytes / kWideBytes));
  WriteWide(store, 100, 100);
  for (const std::size_t runs : {2, 1}) {
    REQUIRE(store.Current()->contents().runs.size() == runs);
    for (const Order order : kOrders) {
      std::size_t next = 0;
      store.Current()->ReadEdges(order, {}, {0})->Scan({}, [&](const Edges& edges) {
        REQUIRE(edges.TextBytes() < kBatchBytes + kWideBytes);
        for (std::size_t row = 0; row < edges.size(); ++row)
          REQUIRE(
              (edges.properties[0].text(row) == fmt::format("{:{}}", next++ % 100, kWideBytes)));
      });
      CHECK(next == 200);
    }
    store.Settle();
  }
}

TEST_CASE("A long text that repeats is stored once for many edges") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  WriteWide(store, 2 * (limits::kPageTextBytes / kWideBytes), 2);
  CHECK(PagesOfFirstRun(store) == 2);
}

TEST_CASE("A run of a few wide edges is not rewritten for the sake of one") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate, {}, {}, {.merges_in_background = false});
  EdgeBatch batch{.properties = {{"note"}}};
  for (Micros time = 0; time < 100; ++time) {
    batch.objects.AppendText("car");
    batch.times.push_back(time);
    batch.locations.AppendText("gate");
    batch.properties[0].column.AppendText(fmt::format("{:{}}", time, kWideBytes));
  }
  {
    Transaction transaction(store);
    transaction.Add(std::move(batch), MovedLocations::kFirst);
    transaction.Commit();
  }
  const RunId wide = store.Current()->contents().runs.front().run->id();
  {
    Mutations mutations;
    mutations.edges[{"car", 7, "gate"}].properties["seen"] = true;
    Transaction transaction(store);
    transaction.Mutate(mutations);
    transaction.Commit();
  }
  store.Settle();
  REQUIRE(store.Current()->contents().runs.size() == 2);
  CHECK(store.Current()->contents().runs.front().run->id() == wide);
}

// One page in each order however long the notes, and no length of text in the summary.
ListedRun WriteAsFormat1(KeyValues& key_values, const Edges& edges,
                         const LocationTable& locations) {
  RunSummary summary{0, {0, edges.times.back() + 1}, edges.size()};
  summary.properties = {0};
  summary.tru_starts = {0};
  summary.tru_edges = {edges.size()};
  std::string notes;
  EncodeColumn(edges.properties[0], Compression::kNone, notes);
  for (const Order order : kOrders) {
    const Buffer<Group> groups = locations.GroupsOf(order, edges);
    std::string directory;
    Directory::Append({groups.back(), edges.times.back()}, directory);
    std::vector<SortedFile> files;
    files.push_back(key_values.NewFile(Family::kPages));
    files.back().Put(PageKey({kOldRun}, order, 0), EncodePage(order, groups, edges));
    files.back().Put(PageKey({kOldRun}, order, kDirectoryPage), directory);
    files.push_back(key_values.NewFile(Family::kPages));
    files.back().Put(EdgePropertyKey({kOldRun}, order, 0, 0), notes);
    for (SortedFile& file : files) file.Finish();
    key_values.Ingest(Family::kPages, files);
    summary.orders[static_cast<std::size_t>(order)] = {.pages = 1, .property_bytes = notes.size()};
  }
  return {std::make_shared<Run>(key_values, kOldRun, std::move(summary))};
}

TEST_CASE("A huge page of format 1 is decoded once and passed in pieces, and a merge cuts it") {
  const ScratchFolder scratch;
  KeyValues key_values(scratch / "", OpenMode::kCreate);
  const Settings settings;
  const View catalog = key_values.Latest(Family::kCatalog);
  const MergeBasis basis{1, std::make_shared<LocationTable>(key_values, settings),
                         std::make_shared<Tombstones>(catalog, settings)};
  Edges edges{.properties = {Column()}};
  for (Micros time = 0; time < 100; ++time) {
    edges.objects.push_back(IdOfIntegerKey("7").value());
    edges.times.push_back(time);
    edges.locations.push_back(RawPointId(Space::kEarth, {1, 2}));
    edges.properties[0].AppendText(fmt::format("{:{}}", time, kWideBytes));
  }
  const ListedRun old = WriteAsFormat1(key_values, edges, *basis.locations);
  RunWriter writer(key_values, settings, /*is_part=*/false);
  const ListedRun merged = Merge({&old, 1}, key_values.Latest(Family::kPages), basis, writer, {});
  CHECK(merged.summary().of(Order::kKT).pages == 50);
  for (const ListedRun* run : {&old, &merged}) {
    EdgeReader reader(key_values.Latest(Family::kPages), {run, 1}, Order::kST, {}, {0});
    std::size_t next = 0;
    reader.Scan({}, [&](const Edges& piece) {
      REQUIRE(piece.TextBytes() < kBatchBytes + kWideBytes);
      for (std::size_t row = 0; row < piece.size(); ++row)
        REQUIRE((piece.properties[0].text(row) == edges.properties[0].text(next++)));
    });
    CHECK(next == edges.size());
    CHECK(reader.bytes_read() < edges.TextBytes() + kWideBytes);
  }
}

TEST_CASE("Copies of a long text share its bytes, and count them all") {
  Column column = Column::Of("short");
  column.AppendText(std::string(kWideBytes, 'x'));
  const Column taken = column.Take(Buffer<RowIndex>{1, 0, 1});
  const char* const shared = column.text(1).data();
  column.Clear();
  CHECK((taken.text(0).data() == shared && taken.text(2).data() == shared));
  CHECK(taken.text(1) == "short");
  CHECK(taken.TextBytes() == (2 * kWideBytes) + 5);
  CHECK(taken.Pack().text.size() == taken.TextBytes());
}

}  // namespace
}  // namespace pastdb::storage
