// RocksDB behaviour that its documentation does not mention.

#include "storage/rocks/key_values.h"

#include <fstream>

#include "tests/support/faulty_disk.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using storage::Family;
using storage::KeyValues;

void IngestRecords(KeyValues& stored, std::string_view prefix, int count, std::string_view value) {
  storage::SortedFile file = stored.NewFile(Family::kCatalog);
  for (int i = 0; i < count; ++i) file.Put(fmt::format("{}{:04}", prefix, i), value);
  file.Finish();
  stored.Ingest(Family::kCatalog, {&file, 1});
}

TEST_CASE("A scan that cannot start on its next file fails, and is not cut short") {
  const ScratchFolder scratch;
  {
    KeyValues stored(scratch.path(), storage::OpenMode::kCreate);
    Random random(1);
    std::string noise(1 << 20, '\0');
    for (char& byte : noise) byte = static_cast<char>(random.Below(256));
    IngestRecords(stored, "x", 70, noise);
    stored.Wipe(0, [] {});
  }
  std::vector<std::filesystem::path> large;
  for (const auto& entry : std::filesystem::directory_iterator(scratch / "data")) {
    if (entry.path().extension() == ".sst" && entry.file_size() > 1 << 20)
      large.push_back(entry.path());
  }
  REQUIRE(large.size() == 2);
  std::fstream(std::ranges::max(large), std::ios::in | std::ios::out).seekp(100) << "damage";
  const KeyValues stored(scratch.path(), storage::OpenMode::kRead);
  CHECK_THROWS_WITH(stored.Latest(Family::kCatalog).ForEach("x", [](auto, auto) {}),
                    Contains("damaged"));
}

TEST_CASE("An instance that outlives a reopening leaves the files alone") {
  const ScratchFolder scratch;
  FaultyDisk disk(scratch.path());
  const auto put = [](KeyValues& stored, const char* key) {
    const storage::Entry entry{key, "kept"};
    stored.Write({&entry, 1});
  };
  {
    KeyValues stored(scratch.path(), storage::OpenMode::kCreate, disk.files());
    put(stored, "x1");
    std::optional<storage::View> reader = stored.PinCatalog();
    disk.SetJudge([](FaultyDisk::Call call, std::string_view) {
      return call == FaultyDisk::Call::kSync ? FaultyDisk::Fault::kIoError
                                             : FaultyDisk::Fault::kNone;
    });
    REQUIRE_THROWS(put(stored, "x2"));
    disk.SetJudge([](auto...) { return FaultyDisk::Fault::kNone; });
    stored.Resume();
    put(stored, "x3");
    const std::string current = ReadFile(scratch / "data/CURRENT");
    reader.reset();
    CHECK(ReadFile(scratch / "data/CURRENT") == current);
  }
  const KeyValues stored(scratch.path(), storage::OpenMode::kRead, disk.files());
  CHECK(stored.Latest(Family::kCatalog).Get("x3") == "kept");
}

TEST_CASE("Ingested records replace older ones through every compaction", "[seeded]") {
  ForEachSeed(1, [](Random& random) {
    const ScratchFolder scratch;
    const FaultyDisk disk(scratch.path());
    KeyValues stored(scratch.path(), storage::OpenMode::kCreate, disk.files());
    std::map<std::string, std::string> expected;
    for (int round = 0; round < 60; ++round) {
      const std::string prefix = fmt::format("x{}", random.Below(5));
      const std::string value = std::to_string(round);
      IngestRecords(stored, prefix, 1 + static_cast<int>(random.Below(500)), value);
      expected[prefix + "0000"] = value;
      for (const auto& [key, last] : expected)
        REQUIRE(stored.Latest(Family::kCatalog).Get(key) == last);
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
