// An import on a server, which lets other writes commit before it does.

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <optional>

#include "engine/database.h"
#include "storage/store/transaction.h"
#include "tests/support/brute_force.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::storage::yielding_test {
namespace {

using testing::AskJson;
using testing::Lines;
using testing::ToBatch;
using testing::Visit;

void Add(Transaction& write, const std::vector<Visit>& visits) {
  write.Add(ToBatch(visits), MovedLocations::kFirst);
}

void Place(Transaction& write, const std::string& key, Point point) {
  write.Add(VertexBatch{.label = Label::kLocation,
                        .keys = Column::Of(key),
                        .points = {point},
                        .properties = {{"owner", Column::Of(Value(key))}}});
}

void StoreVisits(Store& store, const std::vector<Visit>& visits) {
  Transaction write(store);
  Add(write, visits);
  write.Commit();
}

void YieldTo(Transaction& import, const std::function<void()>& write) {
  auto other = std::async(std::launch::async, write);
  while (other.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) import.Yield();
  other.get();
}

Lines Latitudes(const engine::Database& database) {
  return AskJson(database, "g.locations().order().by('key').values('key', 'lat')");
}

TEST_CASE("A write that yields shows whole or not at all") {
  const bool commits = GENERATE(false, true);
  const ScratchFolder scratch;
  std::optional<engine::Database> database(std::in_place, scratch / "db", OpenMode::kCreate);
  StoreVisits(database->store(), {{"a", 0, "bare1"},
                                  {"a", 0, "bare2"},
                                  {"a", 0, "fixed1", Point{1.5, 0}},
                                  {"a", 0, "fixed2", Point{2.5, 0}}});
  const Lines before = Latitudes(*database);
  const auto check_unseen = [&] {
    CHECK(Latitudes(*database) == before);
    CHECK(AskJson(*database, "g.locations().near(5.5, 0, '300km').count()") == Lines{"0"});
    const Totals totals = database->store().Current()->contents().totals;
    CHECK(totals.edge_properties.empty());
    CHECK(totals.vertex_properties.empty());
  };

  // Each kind of change comes once before the first yield, and once after.
  auto import = std::make_unique<Transaction>(database->store());
  for (const std::string n : {"1", "2"}) {
    Add(*import, {{"b", 1, "bare" + n, Point{4.5, 0}},
                  {"b", 1, "new" + n, Point{5.5, 0}, {{"speed" + n, true}}},
                  {"b", 2, "new1", Point{9.5, 0}}});
    Place(*import, "fixed" + n, {6.5, 0});
    YieldTo(*import, [&] { StoreVisits(database->store(), {{"a", 5, "fixed1"}}); });
    check_unseen();
  }
  if (commits) CHECK(import->Commit().new_named_locations == 2);
  import.reset();
  database.emplace(scratch / "db", OpenMode::kWrite);
  CHECK(database->Inspect(false, {}).problems.empty());
  if (!commits) return check_unseen();
  CHECK(Latitudes(*database) == Lines{R"("bare1")", "4.5", R"("bare2")", "4.5", R"("fixed1")",
                                      "6.5", R"("fixed2")", "6.5", R"("new1")", "5.5", R"("new2")",
                                      "5.5"});
  CHECK(AskJson(*database, "g.E().has('speed2').values('location')") == Lines{R"("new2")"});
  CHECK(AskJson(*database, "g.locations().has('owner').count()") == Lines{"2"});
}

TEST_CASE("A write that yields agrees on ids with those that went first, and comes after them") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  auto import = std::make_unique<Transaction>(database.store());
  Add(*import, {{"a", 1, "north", Point{1.5, 0}, {{"first", true}, {"both", true}}},
                {"a", 2, "east", Point{2.5, 0}}});
  Place(*import, "west", {3.5, 0});
  YieldTo(*import, [&] {
    StoreVisits(database.store(), {{"b", 3, "south", {}, {{"second", true}, {"both", true}}},
                                   {"b", 4, "north", Point{7.5, 0}},
                                   {"b", 5, "east"},
                                   {"b", 6, "west", Point{8.5, 0}}});
  });
  CHECK(AskJson(database, "g.E().count()") == Lines{"4"});
  CHECK(database.store().Current()->edge_properties().size() == 2);
  Add(*import, {{"b", 7, "south", {}, {{"third", true}}}});
  import->Commit();
  import.reset();
  CHECK(AskJson(database, "g.E().order().by('time').values('location')") ==
        Lines{R"("north")", R"("east")", R"("south")", R"("north")", R"("east")", R"("west")",
              R"("south")"});
  CHECK(Latitudes(database) ==
        Lines{R"("east")", "2.5", R"("north")", "7.5", R"("south")", R"("west")", "3.5"});
  for (const std::string name : {"first", "second", "third", "both"})
    CHECK(AskJson(database, "g.E().has('" + name + "').count()") ==
          Lines{name == "both" ? "2" : "1"});
}

}  // namespace
}  // namespace pastdb::storage::yielding_test
