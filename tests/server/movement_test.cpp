// The walks, summarize() and only() against the model, where Comparison's small worlds do not
// reach: in long traces, and in queries that write.

#include "clients/cpp/remote/remote_service.h"
#include "tests/support/clustered.h"
#include "tests/support/random_edits.h"

namespace pastdb::testing {
namespace {

void StoreAndModel(Service& database, BruteForce& model, const Visits& visits) {
  for (const Visit& visit : visits) model.Add(visit);
  const auto write = database.BeginWrite();
  write->Add(ToBatch(visits), MovedLocations::kFirst);
  write->Commit();
}

// Rests, journeys and glitches, on a clock of minutes. The longest rests outlast a piece of a
// trace.
Visits RestlessTrace(const std::string& object, std::size_t edges, RandomWorld& world,
                     Random& random) {
  Visits trace;
  Micros time = (1'700'000'000 * kSecond) + (random.Between(0, 3000) * kMinute);
  while (trace.size() < edges) {
    const Visit rest = world.NextVisit();
    const auto longest = Pick<std::uint64_t>(random, {1, 3, 10, edges / 4});
    const bool is_unbroken = random.Chance(0.5);
    for (std::uint64_t left = 1 + random.Below(longest); left > 0; --left) {
      Visit& visit =
          trace.emplace_back(!is_unbroken && random.Chance(0.2) ? world.NextVisit() : rest);
      time += kMinute * (is_unbroken ? 1 : Pick<Micros>(random, {0, 1, 1, 1, 2, 3, 4, 41}));
      visit.object = object;
      visit.time = time;
    }
  }
  return trace;
}

// Enough edges that a scan of all objects takes several chunks, with one object that fills a chunk
// alone. They are stored in three overlapping runs, and then some are dropped.
void AskOfLongTraces(Service& database, Space space, Random& random,
                     std::map<std::string, std::size_t>& rows_by_step) {
  RandomWorld world(random, space, kMinute);
  std::array<Visits, 3> writes;
  for (int object = 0; object < 1500; ++object) {
    const std::size_t edges = object == 700 ? 36'000 : 1 + random.Below(50);
    for (Visit& visit : RestlessTrace(fmt::format("o{}", object), edges, world, random))
      writes[random.Below(writes.size())].push_back(std::move(visit));
  }
  BruteForce model(space);
  for (const Visits& visits : writes) StoreAndModel(database, model, visits);
  for (int round = 0; round < 3; ++round) {
    CAPTURE(round);
    const Questioner questioner(database, model, world, random);
    for (const auto& [step, rows] : WalkQuestions(questioner).Run()) rows_by_step[step] += rows;
    TableQuestions(questioner).Run();
    for (int i = 0; i < 3; ++i) {
      const EdgeName name = NameOf(Pick(random, model.visits()));
      Ask(database, "g.E(edge).drop()", {.parameters = {{"edge", EdgeId(name)}}});
      model.Apply({.changed_edges = {{name, true}}});
    }
    const std::string object = fmt::format("o{}", round);
    Ask(database, "g.objects(who).drop()", {.parameters = {{"who", object}}});
    model.Apply({.dropped_vertices = {{Label::kObject, object}}});
  }
}

// Returns the number of changed edges that had duplicates before them.
std::size_t ChangeEdgesAndCompare(Service& database, Random& random) {
  RandomWorld world(random);
  BruteForce model;
  RandomEdits edits(model, world, random);
  std::size_t later_duplicates = 0;
  for (int round = 0; round < 6; ++round) {
    CAPTURE(round);
    StoreAndModel(database, model, edits.NextVisits(round == 0 ? 300 : 40));
    const Edit edit = WalkQuestions({database, model, world, random}).ChangeEdges();
    for (const Edit::ChangedEdge& edge : edit.changed_edges)
      later_duplicates += edge.name.rank > 0 ? 1 : 0;
    model.Apply(edit);
    RequireTheSameGraph(database, model);
  }
  return later_duplicates;
}

TEST_CASE("Walks and tables over long traces agree with brute force", "[seeded][movement]") {
  std::map<std::string, std::size_t> rows_by_step;
  int run = 0;
  ForEachSeed(2, [&](Random& random) {
    const ScratchFolder scratch;
    const Space space = ++run % 2 == 0 ? Space::kPlane : Space::kEarth;
    engine::Database database(
        scratch / "db", storage::OpenMode::kCreate,
        {.page_edges = Pick<std::size_t>(random, {50, 1024}), .space = space});
    AskOfLongTraces(database, space, random, rows_by_step);
  });
  for (const auto& entry : rows_by_step) {
    INFO(entry.first);
    CHECK(entry.second > 0);
  }
}

TEST_CASE("Walks and tables over long traces agree with brute force on a cluster",
          "[seeded][cluster][movement]") {
  ForEachSeed(1, [](Random& random) {
    const Clustered nodes(3);
    std::map<std::string, std::size_t> rows_by_step;
    AskOfLongTraces(*remote::OpenService(nodes.address()), Space::kEarth, random, rows_by_step);
    CHECK(rows_by_step["lastSeen"] > 0);
  });
}

TEST_CASE("Writes after outliers() and under only() reach the right duplicates",
          "[seeded][movement]") {
  std::size_t later_duplicates = 0;
  ForEachSeed(15, [&](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate,
                              {.page_edges = Pick<std::size_t>(random, {1, 3, 1024})});
    later_duplicates += ChangeEdgesAndCompare(database, random);
  });
  CHECK(later_duplicates > 0);
}

TEST_CASE("Writes after outliers() and under only() reach the right duplicates on a cluster",
          "[seeded][cluster][movement]") {
  ForEachSeed(1, [](Random& random) {
    const Clustered nodes(3);
    CHECK(ChangeEdgesAndCompare(*remote::OpenService(nodes.address()), random) > 0);
  });
}

}  // namespace
}  // namespace pastdb::testing
