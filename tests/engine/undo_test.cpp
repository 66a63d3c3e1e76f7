// What an undo costs, and how it is stopped and resumed.

#include <csignal>

#include "engine/database.h"
#include "storage/edits/row_codec.h"
#include "storage/store/record_sorter.h"
#include "storage/store/store.h"
#include "tests/support/brute_force.h"
#include "tests/support/peer.h"
#include "tests/support/results.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

class EditWatcher : public engine::Database {
 public:
  explicit EditWatcher(const std::string& folder) : Database(folder, storage::OpenMode::kCreate) {}

  void AppendWrites(const BatchId& id, storage::Writes writes,
                    storage::OnDurable on_durable) override {
    before_edit(id, writes);
    Database::AppendWrites(id, std::move(writes), std::move(on_durable));
  }

  std::function<void(const BatchId&, const storage::Writes&)> before_edit = [](auto&...) {};
};

// Edges of one object at one location, with the numbers from `first` on as the property `n`.
EdgeBatch NumberedEdges(std::int64_t first, std::int64_t count,
                        absl::FunctionRef<Micros(std::int64_t)> time_of) {
  EdgeBatch edges{.properties = {{"n"}}};
  for (std::int64_t n = first; n < first + count; ++n) {
    edges.objects.AppendText("cart");
    edges.times.push_back(time_of(n));
    edges.locations.AppendText("gate");
    edges.properties[0].column.Append(n);
  }
  return edges;
}

void CommitBatches(const std::unique_ptr<BulkWrite>& write, const std::vector<EdgeBatch>& batches,
                   const char* note) {
  for (const EdgeBatch& batch : batches) write->Add(batch, MovedLocations::kFirst);
  write->AddReceipt("file", note);
  write->Commit();
}

TEST_CASE("An undo rewrites duplicates once, however they are spread over its input") {
  const ScratchFolder scratch;
  EditWatcher database(scratch / "db");
  const auto time_of = [](std::int64_t n) { return n % 2 == 0 ? 200'000 : n; };
  std::vector<EdgeBatch> batches;
  for (int batch = 0; batch < 40; ++batch)
    batches.push_back(NumberedEdges(batch * 10'000, 10'000, time_of));
  CommitBatches(database.BeginWrite(), {NumberedEdges(0, 1000, time_of)}, "earlier");
  CommitBatches(database.BeginWrite(), batches, "stored");

  int edits = 0;
  database.before_edit = [&](auto&...) { ++edits; };
  std::atomic<std::uint64_t> rewritten = 0;
  database.store().Subscribe(
      [&](const storage::ChangeSet& changes) { rewritten += EdgesInRuns(changes.added_runs); });
  CommitBatches(database.BeginUndo(), batches, "undone");
  database.store().Subscribe(nullptr);
  CHECK(edits > 1);
  CHECK(rewritten == 1000);
  List staying(500);
  for (std::int64_t i = 0; i < 500; ++i) staying[i] = 2 * i;
  CHECK(Ask(database, "g.E().count()") == List{1000});
  CHECK(Ask(database, "g.E().has('time', gte(at)).values('n')",
            {.parameters = {{"at", Instant{200'000}}}}) == staying);
}

TEST_CASE("An undo's edits do not grow with the text in its rows") {
  const ScratchFolder scratch;
  EditWatcher database(scratch / "db");
  std::vector<EdgeBatch> batches;
  for (Micros time = 0; time < 50; ++time) {
    batches.push_back(ToBatch({{"cart", time, "gate", {}, {{"note", std::string(900'000, 'x')}}}}));
  }
  CommitBatches(database.BeginWrite(), batches, "stored");
  std::vector<std::size_t> sizes;
  database.before_edit = [&](const BatchId& /*id*/, const storage::Writes& edit) {
    sizes.push_back(storage::EncodeEdit(edit).size());
  };
  CommitBatches(database.BeginUndo(), batches, "undone");
  CHECK(sizes.size() == 2);
  CHECK(std::ranges::max(sizes) < 10'000);
  CHECK(Ask(database, "g.E().count()") == List{0});
}

TEST_CASE("An undo goes on where release 1.0.0 stopped", "[migration]") {
  const ScratchFolder scratch;
  EditWatcher database(scratch / "db");
  std::vector<EdgeBatch> batches;
  for (int batch = 0; batch < 10; ++batch)
    batches.push_back(NumberedEdges(batch, 1, [](std::int64_t n) { return -n; }));
  CommitBatches(database.BeginWrite(), batches, "earlier");
  // What the first edit of 1.0.0 leaves of an equal import: the last four batches, and a receipt.
  CommitBatches(database.BeginWrite(), {batches.begin() + 6, batches.end()}, "stored");
  std::string producer;
  database.before_edit = [&](const BatchId& id, const storage::Writes& /*edit*/) {
    producer = id.producer;
    Fail(ErrorClass::kRetry, "no edits");
  };
  CHECK_THROWS(CommitBatches(database.BeginUndo(), batches, "undone"));
  database.before_edit = [](auto&...) {};
  database.StoreWrites({producer, 1}, {.mutations = {.receipts = {{"U" + producer, "1"}}}});

  CommitBatches(database.BeginUndo(), batches, "undone");
  CHECK(Ask(database, "g.E().values('n').order()") == List{0, 1, 2, 3, 4, 5, 6, 7, 8, 9});
}

TEST_CASE("A retraction in a log of format 1 finds its duplicate", "[migration]") {
  const ScratchFolder scratch;
  EditWatcher database(scratch / "db");
  CommitBatches(database.BeginWrite(), {NumberedEdges(0, 3, [](std::int64_t) { return 5; })}, "");
  std::string mutations;
  const auto put = [&](std::initializer_list<std::int64_t> numbers, std::string_view text = {}) {
    for (const std::int64_t number : numbers) storage::PutSigned(mutations, number);
    if (!text.empty()) storage::PutSection(mutations, text);
  };
  put({0, 0, 0, 1}, "cart");     // No objects, locations or edges, and one retraction.
  put({5}, "gate");              // Its time and location.
  put({0, 1, 1}, "n");           // Its rank, and one duplicate with one property,
  put({3, 1});                   // which is the integer 1.
  put({0, kStartOfTime, 0, 0});  // No receipts, horizon or slots.
  std::string edit = "\x03";
  storage::PutSection(edit, mutations);
  database.StoreWrites({}, storage::DecodeWrites(edit));
  CHECK(Ask(database, "g.E().values('n')") == List{0, 2});
}

TEST_CASE("A server lists an undo, and stops it on DELETE or when its client is interrupted") {
  constexpr std::int64_t kRows = 600'000;
  const ScratchFolder scratch;
  std::string file = "object,time,location\n";
  for (std::int64_t row = 0; row < kRows; ++row)
    file += fmt::format("{},{},gate\n", row % 100, 1'700'000'000 + row);
  WriteFile(scratch / "visits.csv", file);
  const Served server(scratch.path());
  const std::vector<std::string> undo{"import", server.address(), "visits.csv", "--undo"};
  REQUIRE(Run(scratch.path(), {"import", server.address(), "visits.csv"}).status == 0);
  const Peer driver = Connect(server.port());

  for (const bool is_interrupted : {false, true}) {
    CAPTURE(is_interrupted);
    Program undoing(scratch.path(), undo);
    std::string listed;
    Eventually([&] {
      listed = Http(server.http_port(), "GET /queries").body;
      return listed.find("import --undo") != std::string::npos;
    });
    if (is_interrupted) {
      undoing.Signal(SIGINT);
      CHECK(undoing.Wait().status != 0);
    } else {
      const int id = std::stoi(listed.substr(listed.find("\"id\":") + 5));
      CHECK(Http(server.http_port(), fmt::format("DELETE /queries/{}", id)).status == 200);
      CHECK_THAT(undoing.Wait().err, Contains("cancelled"));
    }
    Eventually([&] { return Metric(server.http_port(), "running_queries") == 0; });
    CHECK(Count(driver, "g.E().count()") > 0);
  }
  REQUIRE(Run(scratch.path(), undo).status == 0);
  CHECK(Count(driver, "g.E().count()") == 0);
}

TEST_CASE("An external sort orders records in any amount of memory", "[seeded]") {
  ForEachSeed(10, [](Random& random) {
    const ScratchFolder scratch;
    Lines records(random.Below(3000));
    Lines sorted;
    {
      storage::RecordSorter sort({}, scratch / "runs",
                                 Pick<std::size_t>(random, {1, 1000, 200'000, 1 << 30}));
      for (std::string& record : records) {
        record.resize(random.Below(random.Chance(0.5) ? 3 : 400));
        for (char& byte : record) byte = static_cast<char>(random.Below(256));
        sort.Add(record);
      }
      sort.Finish([&](std::string_view record) { sorted.emplace_back(record); });
    }
    CHECK(sorted == Sorted(records));
    CHECK(std::filesystem::is_empty(scratch.path()));
  });
}

}  // namespace
}  // namespace pastdb::testing
