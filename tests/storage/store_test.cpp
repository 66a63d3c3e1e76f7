#include <atomic>
#include <filesystem>
#include <thread>

#include "model/limits.h"
#include "storage/runs/merge.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/transaction.h"
#include "tests/support/brute_force.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::storage {
namespace {

namespace fs = std::filesystem;
using testing::ToBatch;
using testing::Visit;

std::vector<Visit> Visits(std::size_t count, Micros first_time = 0) {
  std::vector<Visit> visits;
  for (std::size_t i = 0; i < count; ++i) {
    visits.push_back(
        {fmt::format("car {}", i % 50), first_time + static_cast<Micros>(i * i), "gate"});
  }
  return visits;
}

void Write(Store& store, const std::vector<Visit>& visits) {
  Transaction transaction(store);
  transaction.Add(ToBatch(visits), MovedLocations::kFirst);
  transaction.Commit();
}

std::size_t EdgesIn(const Snapshot& snapshot, Order order) {
  std::size_t count = 0;
  snapshot.ReadEdges(order, {})->Scan({}, [&](const Edges& edges) { count += edges.size(); });
  return count;
}

std::vector<fs::path> TableFiles(const std::string& folder) {
  std::vector<fs::path> files;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.path().extension() == ".sst") files.push_back(entry.path());
  }
  return files;
}

TEST_CASE("A snapshot keeps its edges and places through writes and merges") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  Write(store, Visits(100));
  auto before = store.Current();
  {
    Transaction transaction(store);
    transaction.Add(ToBatch(Visits(100)), MovedLocations::kFirst);
    transaction.Add(VertexBatch{Label::kLocation,
                                Column::Of("gate"),
                                {Point{1, 2}},
                                {{"lanes", Column::Of(std::int64_t{4})}}});
    CHECK(EdgesIn(*store.Current(), Order::kKT) == 100);
    transaction.Commit();
  }
  store.Settle();
  CHECK(store.Current()->contents().runs.size() == 1);
  CHECK(EdgesIn(*store.Current(), Order::kST) == 200);
  CHECK(store.Current()->Property(Label::kLocation, 0, "lanes") == std::int64_t{4});
  CHECK(EdgesIn(*before, Order::kST) == 100);
  CHECK(before->Property(Label::kLocation, 0, "lanes").type() == Type::kAbsent);
  CHECK(!before->locations().PointOf(0));

  const std::size_t files_while_read = TableFiles(scratch / "db").size();
  before.reset();
  store.Settle();
  CHECK(TableFiles(scratch / "db").size() == files_while_read - 2);
}

TEST_CASE("Readers see whole commits while small writes are merged in the background") {
  constexpr std::size_t kWrites = 60;
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate, {.page_edges = 8});
  std::atomic<std::size_t> torn_reads = 0;
  {
    const std::jthread reader([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        const auto snapshot = store.Current();
        const std::size_t wanted = 7 * snapshot->contents().totals.commit;
        if (EdgesIn(*snapshot, Order::kKT) != wanted || EdgesIn(*snapshot, Order::kST) != wanted)
          ++torn_reads;
      }
    });
    for (std::size_t i = 0; i < kWrites; ++i) Write(store, Visits(7));
    while (!ChooseMerge(store.Current()->contents().runs).empty()) std::this_thread::yield();
  }
  CHECK(torn_reads == 0);
  CHECK(store.Current()->contents().runs.size() <= 4);
  CHECK(EdgesIn(*store.Current(), Order::kKT) == 7 * kWrites);
}

TEST_CASE("A store that is left alone merges a small run into a large one") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  Write(store, Visits(1000));
  Write(store, Visits(7));
  REQUIRE(ChooseMerge(store.Current()->contents().runs).empty());
  testing::Eventually([&] { return store.Current()->contents().runs.size() == 1; });
  CHECK(EdgesIn(*store.Current(), Order::kKT) == 1007);
}

TEST_CASE("An unfinished write leaves nothing, even if the process dies") {
  const ScratchFolder scratch;
  {
    Store store(scratch / "db", OpenMode::kCreate);
    Write(store, {{"1", 0, "gate"}});
    Transaction transaction(store, 1000);
    transaction.Add(ToBatch(Visits(20'000)), MovedLocations::kFirst);
    transaction.Add(ToBatch({{"late", 0, "dock"}}), MovedLocations::kFirst);
    transaction.AddReceipt("receipt", "");
    fs::copy(scratch / "db", scratch / "died", fs::copy_options::recursive);
    CHECK(store.Bytes() > 100'000);
  }
  for (const char* name : {"db", "died"}) {
    CAPTURE(name);
    const Store store(scratch / name, OpenMode::kWrite);
    const auto snapshot = store.Current();
    CHECK(EdgesIn(*snapshot, Order::kKT) == 1);
    CHECK(!snapshot->Find(Label::kObject, "car 1"));
    CHECK(!snapshot->Find(Label::kLocation, "dock"));
    CHECK(snapshot->Receipts("").empty());
    CHECK(store.Bytes() < 100'000);
  }
}

TEST_CASE("A commit is whole in the files as soon as it returns") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  Write(store, Visits(100));
  fs::copy(scratch / "db", scratch / "died", fs::copy_options::recursive);
  for (const OpenMode mode : {OpenMode::kRead, OpenMode::kWrite}) {
    const Store recovered(scratch / "died", mode);
    CHECK(EdgesIn(*recovered.Current(), Order::kST) == 100);
    CHECK(recovered.Current()->Find(Label::kObject, "car 49"));
  }
}

TEST_CASE("Vertex changes that outgrow memory are stored whole, and the last one counts") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  Transaction transaction(store, 20'000);
  for (std::int64_t version = 0; version < 3; ++version) {
    VertexBatch batch{.properties = {{"version", {}}}};
    for (int i = 0; i < 500; ++i) {
      batch.keys.AppendText(fmt::format("car {}", i));
      batch.properties[0].column.Append(version);
    }
    transaction.Add(batch);
  }
  CHECK(transaction.Commit().new_objects == 500);
  const auto snapshot = store.Current();
  for (int i = 0; i < 500; ++i) {
    const ObjectId id = snapshot->Find(Label::kObject, fmt::format("car {}", i)).value();
    REQUIRE(snapshot->KeyOf(Label::kObject, id) == fmt::format("car {}", i));
    REQUIRE(snapshot->Property(Label::kObject, id, "version") == std::int64_t{2});
  }
}

TEST_CASE("A flipped byte is reported, never read") {
  const ScratchFolder scratch;
  {
    Store store(scratch / "db", OpenMode::kCreate);
    Write(store, Visits(20'000));
  }
  const fs::path largest = std::ranges::max(
      TableFiles(scratch / "db"), {}, [](const fs::path& path) { return fs::file_size(path); });
  std::string bytes = testing::ReadFile(largest);
  bytes[bytes.size() / 2] ^= 1;
  testing::WriteFile(largest, bytes);
  const Store store(scratch / "db", OpenMode::kRead);
  CHECK_THROWS_WITH(EdgesIn(*store.Current(), Order::kKT) + EdgesIn(*store.Current(), Order::kST),
                    Contains("damaged"));
}

TEST_CASE("A catalog that lost its last changes is reported, and nothing is dropped") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  Write(store, Visits(100));
  fs::copy(scratch / "db", scratch / "before", fs::copy_options::recursive);
  Write(store, Visits(100));
  store.Settle();
  fs::copy(scratch / "db", scratch / "after", fs::copy_options::recursive);
  // The log of changes goes back to when it listed a run that has since been merged away.
  for (const auto& file : fs::directory_iterator(scratch / "before/data")) {
    if (file.path().extension() != ".log") continue;
    fs::copy(file.path(), scratch / "after/data", fs::copy_options::overwrite_existing);
  }
  const std::vector<fs::path> files = TableFiles(scratch / "after");
  for (const OpenMode mode : {OpenMode::kRead, OpenMode::kWrite}) {
    CHECK_THROWS_WITH(Store(scratch / "after", mode), Contains("the last changes are missing"));
  }
  std::filesystem::remove(scratch / "after/SYNCED");
  for (const OpenMode mode : {OpenMode::kWrite, OpenMode::kRead}) {
    CHECK_THROWS_WITH(Store(scratch / "after", mode), Contains("files of edges are missing"));
  }
  CHECK(std::ranges::all_of(files, [](const fs::path& file) { return fs::exists(file); }));
}

TEST_CASE("A folder that cannot be used says why, and is left as it was") {
  const ScratchFolder scratch;
  const std::string path = scratch / "db";
  SECTION("missing") {
    CHECK_THROWS_WITH(Store(path, OpenMode::kRead),
                      Contains("no database") && Contains("pastdb import"));
    CHECK(!fs::exists(path));
  }
  SECTION("someone else's") {
    fs::create_directory(path);
    testing::WriteFile(path + "/notes.txt", "mine");
    CHECK_THROWS_WITH(Store(path, OpenMode::kCreate), Contains("not a pastdb database"));
    CHECK(std::distance(fs::directory_iterator(path), {}) == 1);
  }
  SECTION("in use") {
    {
      const Store writer(path, OpenMode::kCreate);
      CHECK_THROWS_WITH(Store(path, OpenMode::kRead), Contains("open in another process"));
    }
    const Store reader(path, OpenMode::kRead);
    CHECK_NOTHROW(Store(path, OpenMode::kRead));
    CHECK_THROWS_WITH(Store(path, OpenMode::kWrite), Contains("open in another process"));
  }
  SECTION("newer") {
    CHECK_NOTHROW(Store(path, OpenMode::kCreate));
    testing::WriteFile(path + "/FORMAT", fmt::format("pastdb format {}\n", kFormatVersion + 1));
    CHECK_THROWS_WITH(Store(path, OpenMode::kCreate), Contains("use a newer pastdb"));
  }
  SECTION("half made") {
    fs::create_directory(path);
    testing::WriteFile(path + "/FORMAT", "");
    CHECK_THROWS_WITH(Store(path, OpenMode::kRead), Contains("run the import again"));
    CHECK_NOTHROW(Store(path, OpenMode::kCreate));
  }
  SECTION("with its FORMAT file emptied") {
    CHECK_NOTHROW(Store(path, OpenMode::kCreate, {.tru = 7 * kDay}));
    testing::WriteFile(path + "/FORMAT", "");
    CHECK(Store(path, OpenMode::kCreate).Current()->settings().tru == 7 * kDay);
  }
  SECTION("with its data deleted") {
    CHECK_NOTHROW(Store(path, OpenMode::kCreate));
    fs::remove_all(path + "/data");
    CHECK_THROWS_WITH(Store(path, OpenMode::kCreate), Contains("damaged"));
  }
  SECTION("with settings out of range") {
    CHECK_THROWS_WITH(
        Store(path, OpenMode::kCreate, {.region_metres = limits::kMinRegionMetres - 1}),
        Contains("region"));
    CHECK_THROWS_WITH(Store(path, OpenMode::kCreate, {.tru = limits::kMaxTru + 1}),
                      Contains("TRU"));
    CHECK_THROWS_WITH(Store(path, OpenMode::kCreate, {.page_edges = limits::kPageEdges + 1}),
                      Contains("page"));
    CHECK(!fs::exists(path));
  }
}

TEST_CASE("A write enforces the limits") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  CHECK_NOTHROW(Write(store, {{std::string(limits::kKeyBytes, 'k'), 0, "gate"}}));
  CHECK_THROWS_WITH(Write(store, {{std::string(limits::kKeyBytes + 1, 'k'), 0, "gate"}}),
                    Contains("1024 bytes"));
  CHECK_THROWS_WITH(Write(store, {{"a", kEndOfTime, "gate"}}), Contains("9999"));
  CHECK_THROWS_WITH(Write(store, {{"a", 0, "gate", Point{91, 0}}}), Contains("latitude"));
  CHECK_THROWS_WITH(Write(store, {{"a", 0, "gate", {}, {{"time", true}}}}), Contains("'time'"));
  Visit wide{"a", 0, "gate"};
  for (std::size_t i = 0; i < limits::kPropertyNames; ++i)
    wide.properties[std::to_string(i)] = true;
  CHECK_NOTHROW(Write(store, {wide}));
  CHECK_THROWS_WITH(Write(store, {{"a", 0, "gate", {}, {{"more", true}}}}), Contains("--keep"));
  CHECK(Statistics(*store.Current()).ExactEdges({}) == 2);
}

}  // namespace
}  // namespace pastdb::storage
