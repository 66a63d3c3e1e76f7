#include <algorithm>
#include <memory>

#include "storage/store/transaction.h"
#include "tests/support/comparison.h"

namespace pastdb::testing {
namespace {

using storage::OpenMode;

// Some writes are abandoned, and some have so little memory that they spill all the time.
void Write(engine::Database& database, BruteForce& model, RandomWorld& world, Random& random) {
  BruteForce changed = model;
  const auto transaction = std::make_unique<storage::Transaction>(
      database.store(), Pick<std::size_t>(random, {2000, 1 << 20}));
  for (std::int64_t batches = random.Between(1, 3); batches > 0; --batches) {
    std::vector<Visit> visits;
    for (std::uint64_t count = 1 + random.Below(Pick<std::uint64_t>(random, {3, 250})); count > 0;
         --count) {
      visits.push_back(!visits.empty() && random.Chance(0.1) ? visits.back() : world.NextVisit());
      changed.Add(visits.back());
    }
    transaction->Add(ToBatch(visits), MovedLocations::kFirst);
    if (random.Chance(0.3)) {
      const std::string site = world.NextSite();
      const Point point = world.NextPoint();
      transaction->Add(VertexBatch{Label::kLocation, Column::Of(site), {point}});
      changed.Place(site, point);
    }
    for (const Visit& visit : visits) {
      if (!random.Chance(0.05)) continue;
      const bool of_object = visit.location.empty() || random.Chance(0.5);
      const Label label = of_object ? Label::kObject : Label::kLocation;
      const std::string key = of_object ? visit.object : visit.location;
      const auto colour = Pick<Value>(random, {"blue", "green"});
      transaction->Add(VertexBatch{label, Column::Of(key), {}, {{"colour", Column::Of(colour)}}});
      changed.Apply({.set_vertices = {{label, key, {{"colour", colour}}}}});
    }
  }
  if (!model.visits().empty() && random.Chance(0.2)) return;
  transaction->Commit();
  model = changed;
}

// Many objects with few edges each, where whole pages are pruned by time.
TEST_CASE("Clones in sparse data agree with brute force", "[seeded]") {
  ForEachSeed(15, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(
        scratch / "db", OpenMode::kCreate,
        {.tru = kHour, .page_edges = Pick<std::size_t>(random, {2, 100, 1024})});
    BruteForce model;
    for (const std::int64_t edges : {3000, 100}) {
      std::vector<Visit> visits;
      while (std::ssize(visits) < edges) {
        const std::int64_t site = random.Between(0, 9);
        model.Add(visits.emplace_back(Visit{
            std::to_string(random.Below(400)), random.Between(-100, 300) * kHour,
            std::to_string(site),
            site == 0 ? std::nullopt : std::optional(Point{static_cast<double>(site) / 10, 0})}));
      }
      const auto transaction = database.BeginWrite();
      transaction->Add(ToBatch(visits), MovedLocations::kFirst);
      transaction->Commit();
    }
    const double speed = random.Uniform(3, 20);
    const double min_metres = Pick<double>(random, {0, 50'000});
    const std::set<std::string> clones =
        model.During({kStartOfTime, 9 * kDay}).Clones(speed, min_metres);
    const std::string steps = fmt::format(
        ".during(null, '1970-01-10').objects().clones('{}m/s', '{}m')", speed, min_metres);
    REQUIRE(!clones.empty());
    REQUIRE(AskJson(database, "g" + steps + ".select('object').order()") ==
            AsJson({clones.begin(), clones.end()}));
    REQUIRE(AskJson(database, "g" + steps) ==
            AskJson(database, "g.with('partitions', 'ST')" + steps));
  });
}

TEST_CASE("Every query under every plan agrees with brute force", "[seeded]") {
  ForEachSeed(40, [](Random& random) {
    const ScratchFolder scratch;
    const storage::Settings settings{
        .region_metres = Pick<double>(random, {625, 2000, 1e6}),
        .tru = Pick<Micros>(random, {kHour, kDay}),
        .page_edges = Pick<std::size_t>(random, {1, 3, 16, 1024}),
        .compression = Pick<storage::Compression>(
            random, {storage::Compression::kNone, storage::Compression::kLz4,
                     storage::Compression::kSnappy}),
        .space = random.Chance(0.3) ? Space::kPlane : Space::kEarth};
    RandomWorld world(random, settings.space);
    BruteForce model(settings.space);
    auto database = std::make_unique<engine::Database>(scratch / "db", OpenMode::kCreate, settings);
    const auto reopen = [&](OpenMode mode) {
      database.reset();
      database = std::make_unique<engine::Database>(scratch / "db", mode);
    };
    for (int round = 0; round < 4; ++round) {
      CAPTURE(round);
      Write(*database, model, world, random);
      if (random.Chance(0.3)) database->Settle();
      const bool reopens = random.Chance(0.4);
      if (reopens) reopen(OpenMode::kRead);
      Comparison(*database, model, world, random).Run();
      if (reopens) reopen(OpenMode::kWrite);
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
