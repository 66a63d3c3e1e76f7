#pragma once

#include "engine/backup/restore.h"
#include "tests/support/graph_lines.h"
#include "tests/support/random_edits.h"

namespace pastdb::testing {

// Checks undo, expiry, purge and backup against the model, on one machine or a cluster.
class Maintenance {
 public:
  Maintenance(engine::Engine& database, Random& random)
      : database_(database), random_(random), world_(random), edits_(model_, world_, random) {}

  const BruteForce& model() const { return model_; }

  void Import(const std::vector<Visit>& visits) {
    Write(database_.BeginStagedWrite(), visits);
    for (const Visit& visit : visits) model_.Add(visit);
    Forget();
  }

  void Change() {
    Import(edits_.NextVisits(300));
    const Edit edit = edits_.Next();
    database_.StoreEdit(edit);
    model_.Apply(edit);
    Forget();
  }

  // Some imported edges duplicate earlier ones, which must survive the undo.
  void ImportAndUndo() {
    std::vector<Visit> visits = edits_.NextVisits(100);
    for (int i = 0; i < 30; ++i) {
      Visit& again = visits.emplace_back(Pick(random_, model_.visits()));
      again.point.reset();
    }
    const std::size_t before = model_.visits().size();
    Import(visits);
    Write(database_.BeginUndo(), visits);
    model_.TakeAway(model_.visits().size() - before);
    Forget();
    REQUIRE(GraphLines(database_) == GraphLines(model_));
  }

  void Expire() {
    const auto any_time = [&] { return Pick(random_, model_.visits()).time; };
    horizon_ = std::min(any_time(), any_time());
    database_.Expire(horizon_);
    Forget();
    Compare();
    Change();
    database_.DropEmptyObjects({});
    Edit idle;
    for (const std::string& object : model_.objects()) {
      if (model_.Trace(object).empty()) idle.dropped_vertices.push_back({Label::kObject, object});
    }
    model_.Apply(idle);
    Compare();
  }

  // Adds an object and a location whose keys and properties stay findable after compression.
  void AddSecrets() {
    const Edit edit{
        .set_vertices = {{Label::kObject, kSecrets[0], {{"colour", kSecrets[1]}}},
                         {Label::kLocation, kSecrets[2], {{"colour", kSecrets[1]}}}},
        .new_edges = {{kSecrets[0], kEndOfTime - 1, kSecrets[2], {{"note", kSecrets[3]}}}}};
    database_.StoreEdit(edit);
    model_.Apply(edit);
  }

  void DropSecrets() {
    const Edit edit{
        .dropped_vertices = {{Label::kObject, kSecrets[0]}, {Label::kLocation, kSecrets[2]}}};
    database_.StoreEdit(edit);
    model_.Apply(edit);
  }

  static Lines FilesWithSecrets(const std::string& folder) {
    Lines files;
    for (const char* secret : kSecrets) {
      for (const std::string& file : FilesThatHold(folder, secret))
        files.push_back(file + " has " + secret);
    }
    return files;
  }

  void RequireRestorable(const std::string& backups) const {
    engine::BackupFolder folder(backups, engine::BackupFolder::Use::kAdd);
    const engine::Restoration restoration(folder, folder.Add(database_, [](std::uint64_t) {}));
    const ScratchFolder scratch;
    engine::Database restored(scratch / "db", storage::OpenMode::kCreate, restoration.settings());
    restoration.Into(restored, [](std::uint64_t) {});
    REQUIRE(GraphLines(restored) == GraphLines(model_));
    const char* in_order =
        "g.objects().order().outE().project('id', 'all').by(id).by(values('serial').fold())";
    REQUIRE(AskJson(restored, in_order) == AskJson(database_, in_order));
  }

  void Compare() {
    REQUIRE(GraphLines(database_) == GraphLines(model_));
    const CheckReport report = database_.Inspect(false, {});
    REQUIRE(report.problems == Lines{});
    REQUIRE(report.edges == model_.visits().size());
    REQUIRE(Ask(database_, "g.E().count()") == List{std::ssize(model_.visits())});
    Comparison(database_, model_, world_, random_).Run();
  }

 private:
  static constexpr std::array kSecrets{"Zq8#vK2m!Rw7xT4p", "Jh5%nB9c&Ye3uD6s", "Wm1@fG7k*Pa4zL8q",
                                       "Xr6$tC3d^Vi9oN2b"};

  // Removes expired edges, and raw points with no edge left, from the model.
  void Forget() {
    model_ = model_.During({horizon_});
    model_.Apply({});
  }

  static void Write(const std::unique_ptr<BulkWrite>& write, const std::vector<Visit>& visits) {
    write->Add(ToBatch(visits), MovedLocations::kFirst);
    write->Commit();
  }

  engine::Engine& database_;
  Random& random_;
  RandomWorld world_;
  BruteForce model_;
  RandomEdits edits_;
  Micros horizon_ = kStartOfTime;
};

}  // namespace pastdb::testing
