// Migrates the folder that release 1.0.0 left when its server was killed. tests/compatibility has
// the same through the program, and backups and clusters.

#include "storage/store/store.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using storage::OpenMode;

void CopyReleased(const std::string& name, const std::string& to) {
  std::filesystem::copy(PASTDB_SOURCE "/tests/compatibility/releases/1.0.0/" + name, to,
                        std::filesystem::copy_options::recursive);
}

Lines MigratedEdges(const std::string& folder, OpenMode mode, const storage::Files& files = {}) {
  return Sorted(AskJson(engine::Database(folder, mode, {}, files), "g.E()"));
}

TEST_CASE("A migration that loses power or fails at any write runs again", "[disk][migration]") {
  const ScratchFolder scratch;
  CopyReleased("db", scratch / "whole");
  const Lines edges = MigratedEdges(scratch / "whole", OpenMode::kWrite);
  REQUIRE(edges.size() == 9);
  Random random(1);
  std::set<std::string> formats;
  bool has_failed = true;
  for (std::size_t failing = 0; has_failed; ++failing) {
    CAPTURE(failing);
    const ScratchFolder root;
    CopyReleased("db", root / "db");
    FaultyDisk disk(root.path());
    std::vector<DiskImage> outages;
    std::size_t calls = 0;
    disk.SetJudge([&](FaultyDisk::Call call, std::string_view /*path*/) {
      if (call < FaultyDisk::Call::kWrite || calls++ != failing) return FaultyDisk::Fault::kNone;
      outages = {disk.Synced(), disk.Torn(random)};
      return FaultyDisk::Fault::kIoError;
    });
    try {
      const storage::Store store(root / "db", OpenMode::kWrite, {}, disk.files());
    } catch (const Error& error) {
      REQUIRE(error.error_class() != ErrorClass::kInternal);
    }
    disk.SetJudge({});
    has_failed = !outages.empty();
    CHECK(MigratedEdges(root / "db", OpenMode::kWrite, disk.files()) == edges);
    for (const DiskImage& image : outages) {
      const ScratchFolder after;
      WriteImage(image, after / "root");
      formats.insert(ReadFile(after / "root/db/FORMAT"));
      CHECK(MigratedEdges(after / "root/db", OpenMode::kRead) == edges);
    }
  }
  CHECK(formats == std::set<std::string>{"pastdb format 1\n", "pastdb format 2\n"});
}

TEST_CASE("Readers share a folder of format 1 and write nothing to it", "[migration]") {
  const ScratchFolder root;
  CopyReleased("plane", root / "db");
  FaultyDisk read_only(root.path());
  std::size_t writes = 0;
  read_only.SetJudge([&](FaultyDisk::Call call, std::string_view /*path*/) {
    writes += static_cast<std::size_t>(call >= FaultyDisk::Call::kWrite);
    return FaultyDisk::Fault::kNone;
  });
  Lines edges;
  {
    const engine::Database other(root / "db", OpenMode::kRead, {}, read_only.files());
    edges = MigratedEdges(root / "db", OpenMode::kRead, read_only.files());
  }
  CHECK(edges.size() == 2);
  CHECK(writes == 0);
  const engine::Database writer(root / "db", OpenMode::kWrite);
  CHECK(Sorted(AskJson(writer, "g.E()")) == edges);
  CHECK(ReadFile(root / "db/FORMAT") == "pastdb format 2\n");
  CHECK_THROWS_WITH(MigratedEdges(root / "db", OpenMode::kRead), Contains("in another process"));
}

}  // namespace
}  // namespace pastdb::testing
