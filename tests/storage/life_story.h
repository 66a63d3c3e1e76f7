#pragma once

#include <atomic>
#include <functional>
#include <future>

#include "engine/backup/restore.h"
#include "storage/store/transaction.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/graph_lines.h"
#include "tests/support/random_edits.h"

namespace pastdb::testing {

// Only every Nth fault point is tried. PASTDB_EVERY=1 tries them all.
inline std::uint64_t Stride(std::uint64_t usual) {
  const char* given = std::getenv("PASTDB_EVERY");
  return given == nullptr ? usual : ParseInteger(given).value();
}

// The whole life of a small database, as steps that can each be retried, with the brute-force
// model's graph after each step.
class LifeStory {
 public:
  static constexpr const char* kSecret = "Zq8#vK2m!Rw7xT4p";

  struct Stage {
    std::string root;
    storage::Files files;
    std::optional<engine::Database> database;
  };

  struct Step {
    std::string name;
    std::function<void(Stage&)> run;
    Lines graph;
  };

  explicit LifeStory(Random& random) : world_(random), edits_(model_, world_, random) {
    Open("creating", storage::OpenMode::kCreate);
    std::vector<Visit> first = edits_.NextVisits(120);
    first.push_back({kSecret, world_.NextTime(), world_.NextSite(), {}, {{"note", kSecret}}});
    Import("importing", first, false);
    Stream(1, {{kSecret, world_.NextTime(), world_.NextSite()}});
    Stream(2, edits_.NextVisits(20));
    const std::vector<Visit> second = edits_.NextVisits(60);
    Import("importing through a server", second, true);
    Add("merging", [](Stage& stage) { stage.database->Settle(); });
    Backup();
    Undo(second);
    const Edit erasure{.dropped_vertices = {{Label::kObject, kSecret}}};
    model_.Apply(erasure);
    Add("dropping", [=](Stage& stage) { stage.database->StoreEdit(erasure); });
    Add("purging", [](Stage& stage) { stage.database->Purge({}, {}); });
    purged_after_ = steps_.size();
    Open("reopening", storage::OpenMode::kWrite);
    const Micros horizon = std::max(Pick(random, model_.visits()).time, kStartOfTime + 1);
    Stream(3, edits_.NextVisits(20));
    model_ = model_.During({horizon});
    Add("expiring", [=](Stage& stage) { stage.database->Expire(horizon); });
    Backup();
  }

  const std::vector<Step>& steps() const { return steps_; }

  // Opens the database under `root`, with no other recovery, and lists what is wrong with it given
  // that `done` steps were acknowledged.
  Lines Judge(const std::string& root, std::size_t done) const {
    const FaultyDisk disk(root);
    Lines wrong;
    const auto expect = [&](bool holds, std::string_view what) {
      if (!holds) wrong.push_back(fmt::format("{}, after {} steps", what, done));
    };
    try {
      engine::Database database(root + "/db",
                                done == 0 ? storage::OpenMode::kCreate : storage::OpenMode::kWrite,
                                {}, disk.files());
      const Lines graph = GraphLines(database);
      expect(graph == steps_[std::max<std::size_t>(done, 1) - 1].graph ||
                 (done < steps_.size() && graph == steps_[done].graph),
             "the graph is wrong");
      for (const std::string& problem : database.Inspect(false, {}).problems)
        expect(false, problem);
      expect(done < purged_after_ || FilesThatHold(root + "/db", kSecret).empty(),
             "the purged key is back");
      const std::size_t taken =
          std::ranges::count_if(backups_, [&](std::size_t step) { return step < done; });
      if (!engine::BackupFolder::IsOne(root + "/backups"))
        return expect(taken == 0, "the backups are gone"), wrong;
      const engine::BackupFolder folder(root + "/backups", engine::BackupFolder::Use::kRead,
                                        disk.files());
      const std::vector<std::uint64_t> numbers = folder.Numbers();
      expect(numbers.size() >= taken, "a backup is gone");
      if (numbers.empty()) return wrong;
      engine::Database restored(root + "/restored", storage::OpenMode::kCreate, {}, disk.files());
      engine::Restoration(folder, folder.Index(numbers.back())).Into(restored, [](std::uint64_t) {
      });
      expect(GraphLines(restored) == steps_[backups_.at(numbers.size() - 1)].graph,
             "a backup is wrong");
    } catch (const std::exception& error) {
      expect(false, error.what());
    }
    return wrong;
  }

 private:
  void Add(std::string name, std::function<void(Stage&)> run) {
    steps_.push_back({std::move(name), std::move(run), GraphLines(model_)});
  }

  static void Flush(engine::Database& database) { database.AwaitVisible(database.Fence(), {}); }

  // Without compression, a key shows in the files that hold it.
  void Open(const char* name, storage::OpenMode mode) {
    Add(name, [=](Stage& stage) {
      stage.database.reset();
      stage.database.emplace(
          stage.root + "/db", mode,
          storage::Settings{.page_edges = 16, .compression = storage::Compression::kNone},
          stage.files);
    });
  }

  void Import(const std::string& name, const std::vector<Visit>& visits, bool is_staged) {
    for (const Visit& visit : visits) model_.Add(visit);
    Add(name, [=](Stage& stage) {
      engine::Database& database = *stage.database;
      Flush(database);
      database.Settle();
      if (!database.Receipts(name).empty()) return;
      // With so little memory, it writes several runs and files for the catalog.
      const std::unique_ptr<BulkWrite> write =
          is_staged ? database.BeginStagedWrite()
                    : std::make_unique<storage::Transaction>(database.store(), 2000);
      const auto middle = visits.begin() + (std::ssize(visits) / 2);
      write->Add(ToBatch({visits.begin(), middle}), MovedLocations::kFirst);
      write->Add(ToBatch({middle, visits.end()}), MovedLocations::kFirst);
      write->AddReceipt(name, "stored");
      write->Commit();
    });
  }

  void Stream(std::uint64_t sequence, const std::vector<Visit>& visits) {
    for (const Visit& visit : visits) model_.Add(visit);
    Add("streaming", [=](Stage& stage) {
      const auto outcome = std::make_shared<std::promise<storage::Acknowledgement>>();
      stage.database->Append(
          {"camera", sequence}, ToBatch(visits),
          [outcome](const storage::Acknowledgement& answer) { outcome->set_value(answer); });
      if (const auto failure = outcome->get_future().get().failure) throw Error(*failure);
    });
  }

  void Undo(const std::vector<Visit>& visits) {
    model_.TakeAway(visits.size());
    Add("undoing", [=](Stage& stage) {
      Flush(*stage.database);
      if (stage.database->Receipts("importing through a server").at("") == "undone") return;
      const std::unique_ptr<BulkWrite> undo = stage.database->BeginUndo();
      undo->Add(ToBatch(visits), MovedLocations::kFirst);
      undo->AddReceipt("importing through a server", "undone");
      undo->Commit();
    });
  }

  void Backup() {
    backups_.push_back(steps_.size());
    Add("backing up", [wanted = backups_.size()](Stage& stage) {
      Flush(*stage.database);
      engine::BackupFolder folder(stage.root + "/backups", engine::BackupFolder::Use::kAdd,
                                  stage.files);
      if (folder.Numbers().size() < wanted) folder.Add(*stage.database, [](std::uint64_t) {});
    });
  }

  RandomWorld world_;
  BruteForce model_;
  RandomEdits edits_;
  std::vector<Step> steps_;
  std::vector<std::size_t> backups_;  // The indices of the backup steps.
  std::size_t purged_after_ = 0;
};

}  // namespace pastdb::testing
