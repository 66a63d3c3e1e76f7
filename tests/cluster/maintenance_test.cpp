// Backups, undoing, expiry, erasure and repair in a cluster.

#include "tests/support/maintenance.h"

#include "cluster/node.h"
#include "model/units.h"
#include "storage/base/keys.h"
#include "storage/rocks/key_values.h"
#include "tests/support/clustered.h"

namespace pastdb::testing {
namespace {

// Two nodes in their own processes, and one in this process.
struct MaintainedCluster {
  explicit MaintainedCluster(const char* copies, const std::string& dead_after = "1s")
      : nodes(2, {"--copies", copies, "--region", "625m", "--dead-after", dead_after}),
        database(cluster::Join(
            scratch / "node",
            {.etcd = nodes.etcd_url(),
             .dead_after = ParseDuration(dead_after, ""),
             .listen = "127.0.0.1:1"},
            [](std::string_view /*level*/, std::string_view /*event*/, const Map&) {})) {
    nodes.AwaitSettled(3);
  }

  Lines FilesWithSecrets() const {
    Lines files = Maintenance::FilesWithSecrets(scratch / "node");
    for (const std::size_t node : {0, 1})
      std::ranges::copy(Maintenance::FilesWithSecrets(nodes.folder(node)),
                        std::back_inserter(files));
    return files;
  }

  // The data folder of a node in its own process.
  std::filesystem::path DataOf(std::size_t node) const {
    for (const auto& entry : std::filesystem::directory_iterator(nodes.folder(node) + "/db")) {
      if (entry.is_directory()) return entry;
    }
    return {};
  }

  Clustered nodes;
  ScratchFolder scratch;
  std::unique_ptr<engine::Engine> database;
};

TEST_CASE("A cluster undoes, expires, purges and backs up as brute force does",
          "[seeded][cluster]") {
  int run = 0;
  ForEachSeed(2, [&](Random& random) {
    MaintainedCluster cluster(++run % 2 == 0 ? "3" : "2");
    Maintenance maintenance(*cluster.database, random);
    maintenance.Change();
    maintenance.AddSecrets();
    maintenance.RequireRestorable(cluster.scratch / "backups");
    maintenance.ImportAndUndo();
    maintenance.Expire();
    maintenance.DropSecrets();
    REQUIRE(!cluster.FilesWithSecrets().empty());
    cluster.database->Purge({}, {});
    REQUIRE(cluster.FilesWithSecrets() == Lines{});
    maintenance.Compare();

    // This node is down during the drop and the purge.
    maintenance.AddSecrets();
    cluster.nodes.node(0).Kill();
    Eventually([&] { return cluster.database->Status().Find("healthy") == false; });
    maintenance.DropSecrets();
    maintenance.RequireRestorable(cluster.scratch / "backups");
    cluster.database->Purge({}, {});
    cluster.nodes.node(0).Start();
    cluster.nodes.AwaitSettled(3);
    Eventually([&] { return cluster.FilesWithSecrets().empty(); });
    maintenance.Compare();
  });
}

TEST_CASE("A cluster's check finds the node that is damaged or differs, and replaces its copies",
          "[cluster]") {
  MaintainedCluster cluster("3", "30s");
  Random random(1);
  Maintenance maintenance(*cluster.database, random);
  maintenance.Change();
  std::string words;
  SECTION("a file of edges") {
    cluster.database->Purge({}, {});  // So that no merge is about to replace it.
    for (const auto& file : std::filesystem::directory_iterator(cluster.DataOf(0) / "data")) {
      if (file.path().extension() == ".sst") std::fstream(file.path()).seekp(20) << "rot";
    }
    words = ".sst is damaged";
  }
  SECTION("a record") {
    cluster.nodes.node(0).Stop();
    const storage::Entry stray{storage::RecordKey(storage::Record::kReceipt, "stray"), ""};
    storage::KeyValues(cluster.DataOf(0), storage::OpenMode::kWrite).Write({&stray, 1});
    cluster.nodes.node(0).Start();
    cluster.nodes.AwaitSettled(3);
    // The node never counted as down, so the cluster can look settled before it listens again.
    Eventually([&] {
      const Lines problems = cluster.database->Inspect(false, {}).problems;
      return problems.empty() || !Contains("was not checked").match(problems[0]);
    });
    words = "differ";
  }
  const CheckReport found = cluster.database->Inspect(false, {});
  REQUIRE(!found.problems.empty());
  CHECK_THAT(found.problems[0], Contains(words));
  const CheckReport repaired = cluster.database->Inspect(true, {});
  REQUIRE(repaired.problems == Lines{});
  CHECK_THAT(repaired.repairs.back(), Contains(std::to_string(cluster.nodes.node(0).port())));
  cluster.nodes.AwaitSettled(3);
  maintenance.Compare();
}

TEST_CASE("A folder's backup restores into a cluster, but never over data", "[cluster]") {
  const ScratchFolder scratch;
  Random random(1);
  engine::Database alone(scratch / "db", storage::OpenMode::kCreate);
  Maintenance maintenance(alone, random);
  maintenance.Change();
  maintenance.RequireRestorable(scratch / "backups");
  const MaintainedCluster cluster("3");
  const Lines restore{"restore", "backups", cluster.nodes.address()};
  REQUIRE(Run(scratch.path(), restore).status == 0);
  CHECK(GraphLines(*cluster.database) == GraphLines(maintenance.model()));
  CHECK_THAT(Run(scratch.path(), restore).err, Contains("overwrites nothing"));
}

}  // namespace
}  // namespace pastdb::testing
