// Undoing, backups and checks, where writes have stalled or a server was killed.

#include "clients/cpp/remote/remote_service.h"
#include "engine/backup/restore.h"
#include "engine/database.h"
#include "model/limits.h"
#include "tests/support/graph_lines.h"
#include "tests/support/served.h"

namespace pastdb::testing {
namespace {

using engine::BackupFolder;
using storage::OpenMode;

class Stalling : public engine::Database {
 public:
  using Database::Database;

  void AppendWrites(const BatchId& id, storage::Writes writes,
                    storage::OnDurable on_durable) override {
    if (edits_left-- == 0) Fail(ErrorClass::kRetry, "no more edits");
    Database::AppendWrites(id, std::move(writes), std::move(on_durable));
  }

  bool AwaitVisible(std::uint64_t position, const Deadline& deadline) override {
    if (shows_nothing) Fail(ErrorClass::kRetry, "the writes cannot be seen");
    return Database::AwaitVisible(position, deadline);
  }

  int edits_left = 1000;
  bool shows_nothing = false;
};

void CopyThroughABackup(const Service& from, const std::string& folder, Service& to) {
  BackupFolder backups(folder, BackupFolder::Use::kAdd);
  const engine::BackupIndex index = backups.Add(from, [](std::uint64_t) {});
  engine::Restoration(backups, index).Into(to, [](std::uint64_t) {});
}

TEST_CASE("An interrupted undo resumes where it was, even in a restored copy") {
  const ScratchFolder scratch;
  constexpr std::int64_t kRows = 120'000;  // More than one edit.
  const auto store = [](std::unique_ptr<BulkWrite> write, const char* mark, const char* note) {
    std::vector<Visit> visits;
    for (Micros time = kRows; time > 0; --time) visits.push_back({"cart", time, "gate"});
    write->Add(ToBatch(visits), MovedLocations::kFirst);
    write->AddReceipt(mark, note);
    write->Commit();
  };
  Stalling database(scratch / "db", OpenMode::kCreate);
  store(database.BeginWrite(), "first", "stored");
  store(database.BeginWrite(), "second", "stored");
  database.edits_left = 1;
  CHECK_THROWS_WITH(store(database.BeginUndo(), "second", "undone"),
                    Contains("A part may be undone"));
  REQUIRE(Ask(database, "g.E().count()").at(0).As<std::int64_t>() < 2 * kRows);

  engine::Database copy(scratch / "copy", OpenMode::kCreate);
  CopyThroughABackup(database, scratch / "backups", copy);
  store(copy.BeginUndo(), "second", "undone");
  CHECK(Ask(copy, "g.E().values('time').dedup().count()") == List{kRows});
  CHECK(Ask(copy, "g.E().count()") == List{kRows});
}

TEST_CASE("A query that cannot begin to write says that it has changed nothing") {
  const ScratchFolder scratch;
  Stalling database(scratch / "db", OpenMode::kCreate);
  database.shows_nothing = true;
  CHECK_THROWS_WITH(Ask(database, "g.V().drop()"), Contains("has changed nothing"));
}

TEST_CASE("A server takes a backup with more receipts than one import has room for") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "old", OpenMode::kCreate);
  {
    const auto write = database.BeginWrite();
    write->Add(ToBatch({{"cart", 0, "gate"}}), MovedLocations::kFirst);
    for (std::size_t i = 0; i <= limits::kImportFiles; ++i)
      write->AddReceipt(fmt::format("E{}", i), "");
    write->Commit();
  }
  const Served server(scratch.path());
  const auto served = remote::OpenService(server.address());
  CopyThroughABackup(database, scratch / "backups", *served);
  CHECK(served->Receipts("E").size() == limits::kImportFiles + 1);
  CHECK(GraphLines(*served) == GraphLines(database));
}

TEST_CASE("An already applied log makes no reader write, and a check leaves no log") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  Ask(database, "g.addV('object').property('key', 'logged')");
  std::filesystem::copy(scratch / "db", scratch / "killed",
                        std::filesystem::copy_options::recursive);
  CHECK(Ask(engine::Database(scratch / "killed", OpenMode::kRead), "g.V()") == List{"logged"});
  CHECK(FilesThatHold(scratch / "killed/log", "logged").size() == 1);

  CHECK(database.Inspect(false, {}).problems == Lines{});
  CHECK(FilesThatHold(scratch / "db/log", "logged") == Lines{});
}

}  // namespace
}  // namespace pastdb::testing
