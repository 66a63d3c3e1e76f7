// Flipped bits, and files that are cut off or missing.

#include "tests/storage/life_story.h"

namespace pastdb::testing {
namespace {

using storage::OpenMode;

// The files of a killed database, whose last batches are only in its logs.
struct CrashedDatabase {
  explicit CrashedDatabase(Random& random, std::size_t edges) : world(random) {
    const ScratchFolder scratch;
    FaultyDisk disk(scratch.path());
    const auto visits = [&](std::size_t count) {
      std::vector<Visit> some = RandomEdits(model, world, random).NextVisits(count);
      for (const Visit& visit : some) model.Add(visit);
      return ToBatch(some);
    };
    for (const bool is_last : {false, true}) {
      engine::Database database(scratch / "db", OpenMode::kCreate, {.page_edges = 64},
                                disk.files());
      for (int i = 0; i < 2; ++i) {
        const auto write = database.BeginWrite();
        write->Add(visits(edges / 4), MovedLocations::kFirst);
        write->Commit();
      }
      database.Settle();
      if (!is_last) continue;
      engine::BackupFolder(scratch / "backups", engine::BackupFolder::Use::kAdd, disk.files())
          .Add(database, [](std::uint64_t) {});
      backed_up = GraphLines(model);
      const storage::Transaction no_rounds(database.store());
      for (int i = 0; i < 2; ++i) {
        const auto durable = std::make_shared<std::promise<void>>();
        database.Append({}, visits(3),
                        [durable](const auto& /*outcome*/) { durable->set_value(); });
        durable->get_future().get();
      }
      for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch.path())) {
        image[entry.path().lexically_relative(scratch.path())] =
            entry.is_directory() ? nullptr : std::make_shared<std::string>(ReadFile(entry.path()));
      }
    }
  }

  RandomWorld world;
  BruteForce model;
  Lines backed_up;
  DiskImage image;
};

// Damages one file, and returns a description of the damage.
std::string Corrupt(DiskImage& image, const std::string& name, Random& random) {
  std::string bytes = *image.at(name);
  // Favour the footer, which says where everything else is.
  const std::size_t at =
      random.Chance(0.3) ? bytes.size() - 1 - random.Below(std::min<std::size_t>(bytes.size(), 60))
                         : random.Below(bytes.size());
  if (random.Chance(0.1)) return image.erase(name), "removed " + name;
  const bool cuts = random.Chance(0.2);
  cuts ? bytes.resize(at) : void(bytes[at] = static_cast<char>(bytes[at] ^ (1 << random.Below(8))));
  image[name] = std::make_shared<std::string>(std::move(bytes));
  return fmt::format("{} {} at {}", cuts ? "cut" : "flipped", name, at);
}

// Calls `try_it(name)` many times for each file under `folder`. Each time, `root` holds the image
// with new damage to that file.
void ForEachCorruption(const DiskImage& whole, std::string_view folder, const std::string& root,
                       Random& random, const std::function<void(const std::string&)>& try_it) {
  for (const auto& [name, content] : whole) {
    if (!name.starts_with(folder) || !content || content->empty()) continue;
    for (std::uint64_t left = 120 / Stride(30); left > 0; --left) {
      DiskImage image = whole;
      const std::string harm = Corrupt(image, name, random);
      CAPTURE(harm);
      WriteImage(image, root);
      try_it(name);
    }
  }
}

// Returns false if `use` reported damage.
bool IsUnharmed(const std::function<void()>& use) {
  try {
    use();
    return true;
  } catch (const Error& error) {
    REQUIRE_THAT(error.what(),
                 Contains("damaged") || Contains("no finished backup") || Contains("has format"));
    UNSCOPED_INFO(error.what());
    return false;
  }
}

TEST_CASE("Damage to any file is named or harmless, and one bad file of edges is repaired",
          "[disk]") {
  ForEachSeed(1, [](Random& random) {
    const CrashedDatabase whole(random, 400);
    const Lines graph = GraphLines(whole.model);
    const ScratchFolder scratch;
    std::size_t repaired = 0;
    ForEachCorruption(whole.image, "db/", scratch / "root", random, [&](const std::string& name) {
      const FaultyDisk disk(scratch / "root");
      const auto open = [&](OpenMode mode) {
        return std::make_unique<engine::Database>(scratch / "root/db", mode, storage::Settings(),
                                                  disk.files());
      };
      CheckReport found{.problems = {"it cannot be opened"}};
      IsUnharmed([&] { found = open(OpenMode::kInspect)->Inspect(false, {}); });
      Lines read = graph;
      const bool is_unharmed = IsUnharmed([&] { read = GraphLines(*open(OpenMode::kRead)); });
      REQUIRE((is_unharmed || !found.problems.empty()));
      REQUIRE(read == graph);
      if (is_unharmed) return;
      if (Contains("; it holds the ").match(found.problems[0])) {
        REQUIRE_THAT(found.problems[0], Contains(name.substr(3)));
      } else if (!found.problems[0].ends_with("no longer needed")) {
        return;
      }
      const CheckReport report = open(OpenMode::kRepair)->Inspect(true, {});
      REQUIRE(report.problems == Lines{});
      REQUIRE(report.losses == Lines{});
      REQUIRE(GraphLines(*open(OpenMode::kRead)) == graph);
      ++repaired;
    });
    CHECK(repaired > 0);
  });
}

TEST_CASE("A manifest that is cut off is noticed, though later changes are in the log") {
  const ScratchFolder scratch;
  const auto write = [](storage::KeyValues& values, const std::string& key) {
    const storage::Entry entry{key, "value"};
    values.Write({&entry, 1});
  };
  std::filesystem::create_directories(scratch / "db");
  {
    storage::KeyValues values(scratch / "db", OpenMode::kCreate);
    write(values, "first");
  }
  storage::KeyValues values(scratch / "db", OpenMode::kWrite);
  const std::string current = ReadFile(scratch / "db/data/CURRENT");
  const std::string manifest = "data/" + current.substr(0, current.find('\n'));
  const std::uintmax_t size_before = std::filesystem::file_size(scratch / ("db/" + manifest));
  storage::SortedFile file = values.NewFile(storage::Family::kCatalog);
  file.Put("second", "value");
  file.Finish();
  values.Ingest(storage::Family::kCatalog, {&file, 1});
  write(values, "third");

  std::filesystem::copy(scratch / "db", scratch / "copy", std::filesystem::copy_options::recursive);
  const auto open = [&] { const storage::KeyValues copy(scratch / "copy", OpenMode::kRead); };
  CHECK(IsUnharmed(open));
  std::filesystem::resize_file(scratch / ("copy/" + manifest), size_before);
  CHECK_THROWS_WITH(open(), Contains("some changes are missing"));
}

TEST_CASE("A damaged backup is refused, and the next one does not rely on it", "[disk]") {
  ForEachSeed(1, [](Random& random) {
    const CrashedDatabase whole(random, 400);
    const ScratchFolder scratch;
    ForEachCorruption(whole.image, "backups/", scratch / "root", random, [&](const auto& /*name*/) {
      const FaultyDisk disk(scratch / "root");
      engine::BackupFolder folder(scratch / "root/backups", engine::BackupFolder::Use::kAdd,
                                  disk.files());
      REQUIRE(!IsUnharmed([&] { engine::Restoration(folder, folder.Index()); }));
      folder.Add(engine::Database(scratch / "root/db", OpenMode::kRead, {}, disk.files()),
                 [](std::uint64_t) {});
      engine::Database restored(scratch / "root/restored", OpenMode::kCreate, {}, disk.files());
      engine::Restoration(folder, folder.Index()).Into(restored, [](std::uint64_t) {});
      REQUIRE(GraphLines(restored) == GraphLines(whole.model));
    });
  });
}

TEST_CASE("With both orders damaged, a repair saves what either has, and counts the rest",
          "[disk]") {
  std::size_t with_losses = 0;
  ForEachSeed(3, [&](Random& random) {
    const ScratchFolder scratch;
    const std::string path = scratch / "db";
    BruteForce model;
    {
      std::vector<Visit> visits;
      for (int i = 0; i < 40'000; ++i) {
        visits.push_back({std::to_string(random.Below(300)), random.Between(0, 3 * kDay),
                          std::to_string(random.Below(300))});
        if (random.Chance(0.2)) visits.push_back(visits.back());
      }
      for (const Visit& visit : visits) model.Add(visit);
      engine::Database database(path, OpenMode::kCreate);
      const auto write = database.BeginWrite();
      write->Add(ToBatch(visits), MovedLocations::kFirst);
      write->Commit();
    }
    for (const auto& file : std::filesystem::directory_iterator(path + "/data")) {
      if (file.path().extension() != ".sst" || file.file_size() < 100'000) continue;
      std::string bytes = ReadFile(file.path());
      bytes[random.Below(bytes.size() * 3 / 4)] ^= 1;
      WriteFile(file.path(), bytes);
    }
    const CheckReport report = engine::Database(path, OpenMode::kRepair).Inspect(true, {});
    REQUIRE(report.problems == Lines{});
    std::size_t lost = 0;
    for (const std::string& loss : report.losses) lost += std::stoul(loss);
    const Lines before = GraphLines(model);
    const Lines after = GraphLines(engine::Database(path, OpenMode::kRead));
    CHECK(std::ranges::includes(before, after));
    CHECK(after.size() + (2 * lost) == before.size());
    CHECK(lost < model.visits().size() / 100);  // Each order lost a twentieth.
    with_losses += lost > 0 ? 1 : 0;
  });
  CHECK(with_losses > 0);
}

}  // namespace
}  // namespace pastdb::testing
