// What a purge does to the names of properties and of producers, on one machine and on a cluster.

#include <future>

#include "cluster/node.h"
#include "engine/backup/restore.h"
#include "model/limits.h"
#include "storage/base/serial.h"
#include "storage/store/transaction.h"
#include "tests/support/clustered.h"
#include "tests/support/graph_lines.h"

namespace pastdb::testing {
namespace {

using storage::OpenMode;

constexpr const char* kDeviceKey = "Hn4#sQ8v!Lc2wE7y";

// Calls `test` with the database and all its folders.
void OnAFolderAndACluster(const std::function<void(engine::Engine&, const Lines&)>& test) {
  const ScratchFolder scratch;
  SECTION("on one machine") {
    engine::Database database(scratch / "db", OpenMode::kCreate);
    test(database, {scratch / "db"});
  }
  SECTION("on a cluster") {
    const Clustered nodes(2);
    const auto database =
        cluster::Join(scratch / "node", {.etcd = nodes.etcd_url(), .listen = "127.0.0.1:1"},
                      [](std::string_view /*level*/, std::string_view /*event*/, const Map&) {});
    nodes.AwaitSettled(3);
    test(*database, {scratch / "node", nodes.folder(0), nodes.folder(1)});
    CHECK(database->Inspect(false, {}).problems == Lines{});
  }
}

PropertyChanges ManyProperties(std::string_view prefix, std::size_t count) {
  PropertyChanges properties;
  for (std::size_t i = 0; i < count; ++i) properties[fmt::format("{}{}", prefix, i)] = true;
  return properties;
}

Edit WideRows(std::string_view prefix, std::size_t names) {
  return {.set_vertices = {{Label::kObject, "wide", ManyProperties(prefix, names)}},
          .new_edges = {{"wide", 1, "gate", ManyProperties(prefix, names)}}};
}

std::string EdgePropertyNames(const Service& database) {
  return JsonText(database.Status().Find("edgeProperties"));
}

TEST_CASE("A purge or a restore frees the names of properties that have no value", "[cluster]") {
  OnAFolderAndACluster([](engine::Engine& database, const Lines& /*folders*/) {
    // Each name that stays has its only value on another object, and so perhaps on another node.
    database.StoreEdit({.new_edges = {{"1", 2, "gate", {{"first", std::int64_t{1}}}}}});
    database.StoreEdit(WideRows("old", limits::kPropertyNames - 2));
    database.StoreEdit({.set_vertices = {{Label::kObject, "2", {{"colour", "red"}}},
                                         {Label::kLocation, "gate", {{"lanes", true}}}},
                        .new_edges = {{"3", 3, "gate", {{"last", std::int64_t{2}}}}}});
    const char* cached = "g.objects('1', '3').outE().valueMap()";
    const Lines before = AskJson(database, cached);
    database.Purge({}, {});
    CHECK_THROWS_WITH(database.StoreEdit(WideRows("new", 1)), Contains("pastdb purge"));

    database.StoreEdit({.dropped_vertices = {{Label::kObject, "wide"}}});
    const auto check_restored = [&] {
      const ScratchFolder scratch;
      engine::BackupFolder folder(scratch / "backups", engine::BackupFolder::Use::kAdd);
      engine::Database restored(scratch / "db", OpenMode::kCreate);
      engine::Restoration(folder, folder.Add(database, [](std::uint64_t) {
      })).Into(restored, [](std::uint64_t) {});
      CHECK(EdgePropertyNames(restored) == R"(["first","last"])");
      CHECK(GraphLines(restored) == GraphLines(database));
      CHECK_NOTHROW(restored.StoreEdit(WideRows("new", limits::kPropertyNames - 2)));
    };
    check_restored();
    database.Purge({}, {});
    check_restored();
    CHECK(EdgePropertyNames(database) == R"(["first","last"])");
    CHECK(AskJson(database, cached) == before);

    database.StoreEdit(WideRows("new", limits::kPropertyNames - 2));
    CHECK(AskJson(database, cached) == before);
    CHECK(AskJson(database, "g.E().has('new7').outV()") == Lines{"\"wide\""});
    CHECK(AskJson(database, "g.V().values('colour', 'lanes', 'new7').count()") == Lines{"3"});
    CHECK_THROWS_WITH(database.StoreEdit(WideRows("more", 1)), Contains("at most"));
  });
}

TEST_CASE("A name that is written while a purge looks for unused names is spared") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  database.StoreEdit(WideRows("p", 3));
  database.StoreEdit({.dropped_vertices = {{Label::kObject, "wide"}}});
  const std::set<std::string> all{"p0", "p1", "p2"};
  const storage::UnusedProperties unused{database.store().Current()->contents().totals.commit, all,
                                         all};
  database.StoreEdit({.set_vertices = {{Label::kObject, "car", {{"p2", true}}}},
                      .new_edges = {{"car", 1, "gate", {{"p1", true}}}}});
  database.StoreWrites({}, {.mutations = {.forgotten_slots = {0}, .unused_properties = {unused}}});
  CHECK(EdgePropertyNames(database) == R"(["p1"])");
  CHECK(database.store().Current()->contents().totals.vertex_properties == Lines{"p2"});

  // The hidden edge may still have a value under the id that this name gets.
  database.StoreEdit({.new_edges = {{"car", 2, "gate", {{"q", "new"}}}}});
  CHECK(AskJson(database, "g.E().values('q')") == Lines{"\"new\""});
}

bool IsKnownBatch(engine::Engine& database, const std::string& producer) {
  const auto outcome = std::make_shared<std::promise<storage::Acknowledgement>>();
  database.Append({producer, 1}, ToBatch({{"7", 0, "gate"}}),
                  [outcome](const auto& answer) { outcome->set_value(answer); });
  const storage::Acknowledgement answer = outcome->get_future().get();
  REQUIRE(!answer.failure);
  return answer.duplicate;
}

TEST_CASE("After a purge no file holds a producer's name, yet its batch is known", "[cluster]") {
  OnAFolderAndACluster([](engine::Engine& database, const Lines& folders) {
    const auto count_files = [&] {
      std::size_t files = 0;
      for (const std::string& folder : folders) files += FilesThatHold(folder, kDeviceKey).size();
      return files;
    };
    CHECK(!IsKnownBatch(database, kDeviceKey));
    CHECK(count_files() > 0);
    database.Purge({}, {});
    CHECK(IsKnownBatch(database, kDeviceKey));
    CHECK(count_files() == 0);
    CHECK(!IsKnownBatch(database, "another"));
  });
}

TEST_CASE("A purge hashes the names of producers that format 1 stored") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  const auto last_sequence = [&] {
    return storage::StoredLastBatch(database.store().Current()->catalog(), kDeviceKey).sequence;
  };
  {
    storage::Transaction transaction(database.store());
    for (const char* name : {"", kDeviceKey}) {
      transaction.records().Put(storage::RecordKey(storage::Record::kProducer, name),
                                storage::Serialise(storage::ProducerRecord{Now(), 5}));
    }
    transaction.Commit();
  }
  CHECK(last_sequence() == 5);
  CHECK(!FilesThatHold(scratch / "db", kDeviceKey).empty());
  database.Purge({}, {});
  CHECK(last_sequence() == 5);
  CHECK(FilesThatHold(scratch / "db", kDeviceKey) == Lines{});
}

}  // namespace
}  // namespace pastdb::testing
