// An import into a cluster of real nodes shows whole or not at all.

#include <csignal>
#include <future>

#include "clients/cpp/remote/remote_service.h"
#include "cluster/node.h"
#include "storage/store/staged_write.h"
#include "tests/support/brute_force.h"
#include "tests/support/clustered.h"
#include "tests/support/peer.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// A cluster that holds one edge, and files that take it several rounds to stage.
class ImportingCluster {
 public:
  static constexpr std::int64_t kRows = 500'000;

  ImportingCluster() {
    std::string events = "object,time,location,note\n";
    for (std::int64_t row = 0; row < kRows; ++row) {
      events += fmt::format("car {},{},gate {},{:x>100}\n", row % 5000, 1'700'000'000 + row,
                            row / 1000, row % 7);
    }
    WriteFile(scratch_ / "events.csv", events);
    WriteFile(scratch_ / "objects.csv", "object,colour\ncar 1,red\nparked,blue\nold,green\n");
    WriteFile(scratch_ / "locations.csv",
              "location,lat,lon,colour\ngate 1,1,2,red\nhome,3,4,red\n");
    Ask(*remote::OpenService(nodes.address()),
        "g.addV('object').property('key', 'old').as('o').addV('location').property('key', 'home')"
        ".addE('visit').from('o').property('time', '2020-01-01')");
  }

  std::unique_ptr<Program> StartImport(std::size_t node) const {
    return std::make_unique<Program>(scratch_.path(),
                                     Lines{"import", nodes.address(node), "events.csv", "--objects",
                                           "objects.csv", "--locations", "locations.csv"});
  }

  // Returns once the import at `node` has been through a round.
  void AwaitStaging(std::size_t node) {
    const std::uint16_t port = nodes.node(node).http_port();
    Eventually([&] { return Http(port, "GET /queries").body.find("import") != std::string::npos; });
    const std::int64_t rounds = Metric(port, "ingest_rounds_total");
    Eventually([&] { return Metric(port, "ingest_rounds_total") > rounds + 1; });
  }

  // Whether a node shows the import. Fails if any one answer shows a part of it.
  static bool Shows(const Service& node) {
    const Value status = node.Status();
    const List figures{status.Find("edges"), status.Find("objects"), status.Find("locations"),
                       std::ssize(status.Find("edgeProperties").As<List>())};
    const bool in_status = figures == List{kRows + 1, 5002, 501, 1};
    REQUIRE((in_status || figures == List{1, 1, 1, 0}));
    const List counts = Ask(node,
                            "g.inject(0).union(E().has('note').count(), V().count(), "
                            "V().has('colour').count(), V().has('lat').count())");
    const bool in_query = counts == List{kRows, 5503, 5, 2};
    REQUIRE((in_query || (counts == List{0, 2, 0, 0} && !in_status)));
    const std::size_t receipts = node.Receipts("").size();
    REQUIRE((receipts == 3 || (receipts == 0 && !in_query)));
    return in_status;
  }

  bool Shows(std::size_t node) const { return Shows(*remote::OpenService(nodes.address(node))); }

  void RequireWhole(std::size_t up) const {
    nodes.AwaitSettled(up);
    const auto cluster = remote::OpenService(nodes.address());
    REQUIRE(Shows(*cluster));
    const CheckReport report = cluster->Inspect(false, {});
    CHECK(report.problems == Lines{});
    CHECK(report.edges == kRows + 1);
  }

  // Temporary files, and the files of runs that were not there at first.
  std::uintmax_t BytesOfEdgesAndTemporaries(std::size_t node) const {
    std::uintmax_t bytes = 0;
    std::error_code vanished;
    for (std::filesystem::recursive_directory_iterator at(nodes.folder(node), vanished), end;
         at != end; at.increment(vanished)) {
      if (at->path().extension() != ".sst" && at->path().parent_path().filename() != "staging")
        continue;
      if (const std::uintmax_t size = at->file_size(vanished); !vanished) bytes += size;
    }
    return bytes;
  }

  void AwaitNothingLeft() const {
    for (std::size_t node = 0; node < 3; ++node) {
      Eventually([&] { return BytesOfEdgesAndTemporaries(node) < 100'000; });
      CHECK(!Shows(node));
    }
  }

  Clustered nodes{3, {"--dead-after", "2s"}};

 private:
  ScratchFolder scratch_;
};

TEST_CASE("No node shows a part of an import, while other writes go on", "[cluster]") {
  ImportingCluster cluster;
  std::vector<std::unique_ptr<Service>> readers;
  for (std::size_t node = 0; node < 3; ++node)
    readers.push_back(remote::OpenService(cluster.nodes.address(node)));
  // The same command twice at once stores each row once.
  const std::array imports{cluster.StartImport(0), cluster.StartImport(1)};
  cluster.AwaitStaging(0);
  std::future<List> written = std::async(std::launch::async, [&] {
    return Ask(*remote::OpenService(cluster.nodes.address(2)),
               "g.objects('old').property('seen', true).count()");
  });
  int reads_without = 0;
  while (!ImportingCluster::Shows(*readers[reads_without % 3])) ++reads_without;
  CHECK(reads_without > 0);
  CHECK(written.get() == List{1});
  for (const auto& reader : readers) CHECK(ImportingCluster::Shows(*reader));
  for (const auto& import : imports) CHECK(import->Wait().status == 0);
  cluster.RequireWhole(3);
}

TEST_CASE("An import whose client or node is killed leaves nothing", "[cluster]") {
  ImportingCluster cluster;
  const std::unique_ptr<Program> interrupted = cluster.StartImport(0);
  cluster.AwaitStaging(0);
  interrupted->Kill();
  cluster.AwaitNothingLeft();

  const std::unique_ptr<Program> orphaned = cluster.StartImport(1);
  cluster.AwaitStaging(1);
  cluster.nodes.node(1).Kill();
  CHECK(orphaned->Wait().status != 0);
  cluster.nodes.node(1).Start();
  cluster.nodes.AwaitSettled(3);
  cluster.AwaitNothingLeft();

  CHECK(cluster.StartImport(2)->Wait().status == 0);
  cluster.RequireWhole(3);
}

TEST_CASE("An import starts again by itself when a node is lost", "[cluster]") {
  ImportingCluster cluster;
  const std::unique_ptr<Program> import = cluster.StartImport(0);
  cluster.AwaitStaging(0);
  cluster.nodes.node(2).Kill();
  CHECK(!cluster.Shows(1));
  const Outcome outcome = import->Wait();
  INFO(outcome.err);
  CHECK(outcome.status == 0);
  cluster.RequireWhole(2);
}

class ProducerOfImport : public storage::StagedWrite {
 public:
  using StagedWrite::Producer;
  using StagedWrite::StagedWrite;
};

TEST_CASE("An import that release 1.0.0 left half done is completed", "[cluster][migration]") {
  Clustered nodes(2);
  const ScratchFolder scratch;
  const std::unique_ptr<engine::Engine> node =
      cluster::Join(scratch / "node", {.etcd = nodes.etcd_url(), .listen = "127.0.0.1:1"},
                    [](std::string_view /*level*/, std::string_view /*event*/, const Map&) {});
  nodes.AwaitSettled(3);
  storage::Store store(scratch / "store", storage::OpenMode::kCreate);
  for (const std::size_t note_bytes : {1, 900'000}) {  // As one edit, and staged.
    const std::string object = std::to_string(note_bytes);
    const auto batch_at = [&](Micros time) {
      return ToBatch({{object, time, "gate", {}, {{"note", std::string(note_bytes, 'x')}}}});
    };
    const auto fill = [&](BulkWrite& write) {
      for (Micros time = 0; time < 12; ++time) write.Add(batch_at(time), MovedLocations::kFirst);
      write.AddReceipt(object, "");
    };
    ProducerOfImport earlier(store);
    fill(earlier);
    std::promise<void> logged;
    for (std::uint64_t sequence = 1; sequence <= 2; ++sequence) {
      node->Append({earlier.Producer("import"), sequence}, batch_at(sequence - 1),
                   [&, sequence](const storage::Acknowledgement& /*outcome*/) {
                     if (sequence == 2) logged.set_value();
                   });
    }
    logged.get_future().wait();
    node->AwaitVisible(node->Fence(), {});
    const std::string times = fmt::format("g.objects('{}').outE().values('time')", object);
    REQUIRE(Ask(*node, times + ".count()") == List{2});
    for (int run = 0; run < 2; ++run) {
      const std::unique_ptr<BulkWrite> write = node->BeginWrite();
      fill(*write);
      CHECK(write->Commit().edges == 12);
      CHECK(Ask(*node, times + ".count()") == List{12});
      CHECK(Ask(*node, times + ".dedup().count()") == List{12});
    }
  }
}

}  // namespace
}  // namespace pastdb::testing
