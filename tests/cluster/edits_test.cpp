// Edits that are stored in a cluster.

#include "cluster/node.h"
#include "cluster/part/backfill.h"
#include "cluster/part/round_transaction.h"
#include "storage/edits/apply_mutations.h"
#include "storage/snapshots/statistics.h"
#include "tests/support/clustered.h"
#include "tests/support/random_edits.h"

namespace pastdb::testing {
namespace {

TEST_CASE("Edits agree with brute force while a cluster grows, loses a node and repairs itself",
          "[seeded][cluster]") {
  int run = 0;
  ForEachSeed(2, [&](Random& random) {
    const bool has_three = ++run % 2 == 0;
    Clustered nodes(2,
                    {"--copies", has_three ? "3" : "2", "--region", "625m", "--dead-after", "1s"});
    const ScratchFolder scratch;
    const std::unique_ptr<engine::Engine> database =
        cluster::Join(scratch / "node",
                      {.etcd = nodes.etcd_url(), .dead_after = kSecond, .listen = "127.0.0.1:1"},
                      [](std::string_view /*level*/, std::string_view /*event*/, const Map&) {});
    Eventually([&] { return !database->CurrentHealth().serving; });
    RandomWorld world(random);
    BruteForce model;
    RandomEdits edits(model, world, random);
    const auto ignore = [](const storage::Acknowledgement& /*outcome*/) {};
    const auto add = [&](std::size_t count) {
      const std::vector<Visit> visits = edits.NextVisits(count);
      for (const Visit& visit : visits) model.Add(visit);
      const auto write = database->BeginWrite();
      write->Add(ToBatch(visits), MovedLocations::kFirst);
      write->Commit();
    };
    // None waits for the cluster to settle, so they run beside its moves.
    const auto edit_and_compare = [&](const char* stage, std::size_t up) {
      INFO(stage);
      for (int step = 0; step < 6; ++step) {
        const Edit edit = edits.Next();
        model.Apply(edit);
        if (random.Chance(0.5)) {
          database->StoreEdit(edit);
        } else {
          database->AppendWrites({}, storage::WritesOf(Space::kEarth, edit),
                                 ignore);  // It mostly shares its round with these edges.
          const std::vector<Visit> visits = edits.NextVisits(30);
          for (const Visit& visit : visits) model.Add(visit);
          database->Append({}, ToBatch(visits), ignore);
          database->StoreEdit({.dropped_vertices = {{Label::kObject, "nobody"}}});
        }
      }
      RequireTheSameGraph(*database, model);
      nodes.AwaitSettled(up);
      RequireTheSameGraph(*database, model);
      Comparison(*database, model, world, random).Run();
    };
    add(400);
    edit_and_compare("joined", 3);
    nodes.node(0).Kill();
    edit_and_compare("one dead", 2);
    nodes.node(0).Start();
    add(100);
    edit_and_compare("back", 3);
    Eventually([&] {
      const Value status = database->Status();
      std::int64_t stored = 0;
      for (const Value& node : status.Find("nodes").As<List>())
        stored += node.Find("ktEdges").As<std::int64_t>();
      return stored == std::ssize(model.visits());
    });
    nodes.node(1).Kill();
    RequireTheSameGraph(*database, model);
  });
}

// Two real parts, taken through their rounds by hand. `source` has all the data and does the
// reading.
class MoveByHand {
 public:
  void Round(const Edit& edit, std::optional<storage::Commit> awaited) {
    using storage::Amount;
    const storage::Writes writes = storage::WritesOf(Space::kEarth, edit);
    const storage::ReadScope all;
    const storage::Cells no_cells{[](auto...) { return Amount::kNone; },
                                  [](auto...) { return false; }};
    const storage::ObjectIds ids =
        FindMutatedObjects(source.Current()->catalog(), writes.mutations, all.is_primary);
    cluster::RoundTransaction write(source, 0, std::nullopt);
    cluster::RoundTransaction other(receiver, 0, awaited);
    const auto none = [](const storage::ShuffleBatch&) { FAIL("no edge has a duplicate"); };
    cluster::RoundFigures figures{.lost = write.Mutate(writes.mutations, ids, all, none).lost};
    other.Mutate(writes.mutations, ids, {[](Slot) { return false; }, {no_cells, no_cells}}, none);
    storage::StatisticsBuilder added(settings_);
    Buffer<storage::Group> objects;
    for (const StreamedRows& rows : writes.rows) {
      if (const auto* vertices = std::get_if<VertexBatch>(&rows)) {
        write.AddVertices(*vertices);
        continue;
      }
      storage::ShuffleBatch located = write.LocateKnown(std::get<EdgeBatch>(rows));
      located.edges.objects = write.Identify(std::get<EdgeBatch>(rows).objects);
      for (const ObjectId id : located.edges.objects) objects.push_back(storage::GroupOfObject(id));
      added.Add(located.edges.times, write.PlacesOf(located.edges));
      write.AddEdges(located);
      if (awaited) other.AddEdges(located);
    }
    for (const cluster::SlotRecord& record : write.TakeObjectChanges(objects).records) {
      write.records().Add(record.entry);
      if (awaited) other.records().Add(record.entry);
    }
    figures.added = added.Finish();
    for (cluster::RoundTransaction* each : {&write, &other}) {
      each->Prepare(1, figures);
      each->Commit();
    }
  }

 private:
  ScratchFolder scratch_;
  storage::Settings settings_;

 public:
  cluster::Part source{scratch_ / "source", settings_, 0};
  cluster::Part receiver{scratch_ / "receiver", settings_, 0};
};

TEST_CASE("A copy that arrives after a drop does not bring anything back") {
  const std::string point = "1.0000000,2.0000000";
  MoveByHand move;
  move.Round({.set_vertices = {{Label::kObject, "car", {{"colour", "red"}}},
                               {Label::kObject, "van", {{"colour", "red"}, {"size", "large"}}}},
              .new_edges = {{"car", 1, point}, {"van", 2, point}, {"van", 3, point}}},
             std::nullopt);
  const std::shared_ptr<const storage::Snapshot> copied = move.source.Current();
  move.Round({.dropped_vertices = {{Label::kObject, "car"}},
              .changed_edges = {{{"van", 2, point}, true}},
              .set_vertices = {{Label::kObject, "van", {{"colour", Value()}}}}},
             1);
  move.Round({.new_edges = {{"car", 4, point}}}, 1);

  cluster::Backfill backfill(move.receiver, 1);
  const storage::Cells in_kt{[](storage::Order order, storage::Partition /*partition*/) {
    return order == storage::Order::kKT ? storage::Amount::kAll : storage::Amount::kNone;
  }};
  cluster::CopyEdges(*copied, in_kt, storage::kBothOrders,
                     [&](const storage::ShuffleBatch& edges) { backfill.Add(edges); });
  cluster::CopyObjects(
      *copied, [](Slot) { return true; },
      [&](cluster::SlotRecord record) { backfill.Add({std::move(record)}); });
  CHECK(backfill.Finish() == 6);

  for (const bool is_compacted : {false, true}) {
    if (is_compacted) {
      move.Round({}, std::nullopt);
      move.receiver.store().Settle();
    }
    const auto snapshot = move.receiver.store().Current();
    CHECK(snapshot->contents().tombstones->empty() == is_compacted);
    Buffer<Micros> times;
    snapshot->ReadEdges(storage::Order::kST, {})->Scan({}, [&](const storage::Edges& edges) {
      AppendRange(times, edges.times, 0, edges.size());
    });
    CHECK(times == Buffer<Micros>{3, 4});
    CHECK(storage::Statistics(*snapshot).ExactEdges({}) == 2);
    const auto has = [&](const char* key, const char* name) {
      const ObjectId id = snapshot->Find(Label::kObject, key).value();
      return snapshot->Property(Label::kObject, id, name).type() != Type::kAbsent;
    };
    CHECK(!has("car", "colour"));
    CHECK(!has("van", "colour"));
    CHECK(has("van", "size"));
  }
}

}  // namespace
}  // namespace pastdb::testing
