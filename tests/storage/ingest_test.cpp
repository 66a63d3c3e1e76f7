#include <atomic>
#include <filesystem>
#include <future>
#include <thread>

#include "engine/database.h"
#include "model/limits.h"
#include "storage/store/ingest_store.h"
#include "storage/store/staged_write.h"
#include "storage/store/transaction.h"
#include "tests/support/brute_force.h"
#include "tests/support/results.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::storage {
namespace {

namespace fs = std::filesystem;
using testing::AskJson;
using testing::Lines;
using testing::ToBatch;
using testing::Visit;

EdgeBatch OneEdge(Micros time = 0, const std::string& location = "gate") {
  return ToBatch({{"car", time, location}});
}

Acknowledgement Send(IngestStore& ingest, const BatchId& id, StreamedRows rows) {
  const auto durable = std::make_shared<std::promise<Acknowledgement>>();
  auto acknowledgement = durable->get_future();
  ingest.Append(id, std::move(rows),
                [durable](const Acknowledgement& given) { durable->set_value(given); });
  return acknowledgement.get();
}

std::string EdgeCount(const engine::Database& database) {
  return AskJson(database, "g.E().count()").at(0);
}

TEST_CASE("A batch is known by its number, not by its content") {
  const ScratchFolder scratch;
  for (const bool is_again : {false, true}) {
    engine::Database database(scratch / "db", OpenMode::kCreate);
    IngestStore& ingest = database.ingest();
    CHECK(Send(ingest, {"a", 1}, OneEdge()).duplicate == is_again);
    CHECK(Send(ingest, {"a", 1}, OneEdge()).duplicate);
    CHECK(Send(ingest, {"a", 2}, OneEdge()).duplicate == is_again);
    CHECK(Send(ingest, {"b", 1}, OneEdge()).duplicate == is_again);
    CHECK_THROWS_WITH(Send(ingest, {"a", 2}, OneEdge(5)), Contains("with other content"));
    CHECK_THROWS_WITH(Send(ingest, {"b", 3, 1}, OneEdge()), Contains("came before batch 2"));
    CHECK_THROWS_WITH(Send(ingest, {"c", 0}, OneEdge()), Contains("number batches from 1"));
    CHECK_THROWS_WITH(Send(ingest, {"c", 1}, OneEdge(0, std::string(2000, 'x'))),
                      Contains("1024 bytes"));
    CHECK(Send(ingest, {"c", 2, 1}, OneEdge()).duplicate == is_again);
    ingest.AwaitVisible(Send(ingest, {}, OneEdge()).position);
    CHECK(EdgeCount(database) == (is_again ? "6" : "5"));
  }
}

TEST_CASE("A producer is forgotten only after its limit") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  const auto known_at = [&](Micros now) {
    Transaction transaction(store);
    transaction.RecordProducers(now == 0 ? LastBatches{{"a", {7, 1}}} : LastBatches(), now);
    transaction.Commit();
    return StoredLastBatch(store.Current()->catalog(), "a").sequence == 7;
  };
  CHECK(known_at(0));
  CHECK(known_at(limits::kProducerMemory));
  CHECK(known_at(limits::kProducerMemory + kHour - 1));  // Expiry runs once an hour.
  CHECK(!known_at(limits::kProducerMemory + kHour));
}

TEST_CASE("The log gives back what was acknowledged, passes over a torn end, and shows damage") {
  const ScratchFolder scratch;
  {
    engine::Database database(scratch / "db", OpenMode::kCreate);
    const Transaction no_rounds(database.store());
    Send(database.ingest(), {"a", 1}, ToBatch({{"007", 1, "", Point{1, 2}, {{"note", "é"}}}}));
    Send(database.ingest(), {"a", 2},
         VertexBatch{Label::kObject, Column::Of("007"), {}, {{"axles", Column::Of(2.5)}}});
    Send(database.ingest(), {"a", 3}, OneEdge());
    fs::copy(scratch / "db", scratch / "died", fs::copy_options::recursive);
  }
  CHECK(!fs::exists(scratch / "db/log/1.log"));
  const std::string path = scratch / "died/log/1.log";
  std::string log = testing::ReadFile(path);
  SECTION("whole, even to a reader") {
    CHECK(
        AskJson(engine::Database(scratch / "died", OpenMode::kRead), "g.objects('007').outE()") ==
        Lines{
            R"({"object":"007","time":"1970-01-01T00:00:00.000001Z","location":"1.0000000,2.0000000","note":"é"})"});
    testing::WriteFile(path, log);  // As if its removal had not reached the disk.
    engine::Database database(scratch / "died", OpenMode::kWrite);
    CHECK(AskJson(database, "g.objects().values('axles')") == Lines{"2.5"});
    CHECK(Send(database.ingest(), {"a", 3}, OneEdge()).duplicate);
    CHECK(EdgeCount(database) == "2");
  }
  SECTION("torn") {
    log.resize(log.size() - 9);
    testing::WriteFile(path, log + std::string(GENERATE(0, 9, 500), '\1'));
    CHECK_THROWS_WITH(engine::Database(scratch / "died", OpenMode::kWrite), Contains("cut off"));
    fs::remove(scratch / "died/log/SYNCED");  // As if the last entry had never been acknowledged.
    engine::Database database(scratch / "died", OpenMode::kWrite);
    CHECK(EdgeCount(database) == "1");
    CHECK(!Send(database.ingest(), {"a", 3}, OneEdge()).duplicate);
  }
  SECTION("damaged") {
    log[GENERATE(3, 40)] ^= 1;
    testing::WriteFile(path, log);
    CHECK_THROWS_WITH(engine::Database(scratch / "died", OpenMode::kWrite), Contains("damaged"));
    CHECK(testing::ReadFile(path) == log);
  }
}

TEST_CASE("A full buffer makes writers wait instead of growing") {
  constexpr std::size_t kBufferBytes = 20'000;
  constexpr std::size_t kBatches = 300;
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  IngestStore ingest(store, kBufferBytes);
  auto no_rounds = std::make_unique<Transaction>(store);
  std::atomic<std::size_t> sent = 0;
  std::atomic<std::size_t> most_bytes = 0;
  std::jthread writer([&] {
    for (; sent < kBatches; ++sent) {
      Send(ingest, {}, OneEdge());
      most_bytes = std::max<std::size_t>(most_bytes, ingest.State().buffered_bytes);
    }
  });
  testing::Eventually([&] { return sent > 30 && ingest.State().buffered_bytes >= kBufferBytes; });
  CHECK(sent < kBatches / 3);
  no_rounds.reset();
  writer.join();
  CHECK(most_bytes < kBufferBytes + 2000);
  ingest.AwaitVisible(ingest.State().durable);
  CHECK(store.Current()->contents().totals.objects == 1);
}

TEST_CASE("A long trickle of one-edge rounds leaves few runs and few bytes") {
  constexpr int kRounds = 600;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  for (int i = 0; i < kRounds; ++i) {
    const EdgeBatch edge = ToBatch({{fmt::format("car {}", i), i * kHour, "gate"}});
    database.ingest().AwaitVisible(Send(database.ingest(), {"a", i + 1U}, edge).position);
  }
  testing::Eventually([&] { return database.store().Current()->contents().runs.size() <= 5; });
  CHECK(EdgeCount(database) == std::to_string(kRounds));
  CHECK(database.store().Bytes() < 5 << 20);
}

TEST_CASE("Limits of the whole database are applied before a batch is acknowledged") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  const auto with_names = [](std::size_t first, std::size_t count) {
    Visit visit{"car", 0, "gate"};
    for (std::size_t i = first; i < first + count; ++i) visit.properties[std::to_string(i)] = true;
    return ToBatch({visit});
  };
  const Transaction no_rounds(database.store());
  Send(database.ingest(), {}, with_names(0, limits::kPropertyNames - 1));
  CHECK_THROWS_WITH(Send(database.ingest(), {}, with_names(5000, 2)),
                    Contains("at most 1000 names"));
  CHECK(!Send(database.ingest(), {}, with_names(6000, 1)).duplicate);
}

TEST_CASE("Of two staged imports of one file, only one is stored") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  StagedWrite first(database.store());
  StagedWrite second(database.store());
  for (StagedWrite* write : {&first, &second}) {
    write->Add(OneEdge(), MovedLocations::kFirst);
    write->AddReceipt("file", "");
  }
  CHECK(second.Commit().edges == 1);
  CHECK_THROWS_WITH(first.Commit(), Contains("same file"));
  CHECK(EdgeCount(database) == "1");
}

}  // namespace
}  // namespace pastdb::storage
