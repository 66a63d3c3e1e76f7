// Pages and pieces of edges that have long properties.

#include "model/batch.h"
#include "model/limits.h"
#include "storage/store/transaction.h"
#include "tests/support/testing.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kWideBytes = 100'000;

// Duplicate edges, of which `distinct` differ in their notes.
void WriteWide(Store& store, std::size_t count, std::size_t distinct) {
  EdgeBatch batch{.properties = {{"note"}}};
  for (std::size_t i = 0; i < count; ++i) {
    batch.objects.AppendText("car");
    batch.times.push_back(0);
    batch.locations.AppendText("gate");
    batch.properties[0].column.AppendText(fmt::format("{:{}}", i % distinct, kWideBytes));
  }
  Transaction transaction(store);
  transaction.Add(std::move(batch), MovedLocations::kFirst);
  transaction.Commit();
}

std::uint64_t PagesOfFirstRun(const Store& store) {
  return store.Current()->contents().runs.front().summary().of(Order::kST).pages;
}

TEST_CASE("Pages and the pieces of a scan end at a size in bytes, even among duplicates") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate, {}, {}, {.merges_in_background = false});
  WriteWide(store, 100, 100);
  CHECK(PagesOfFirstRun(store) == 100 / (limits::kPageDistinctTextBytes / kWideBytes));
  WriteWide(store, 100, 100);
  for (const std::size_t runs : {2, 1}) {
    REQUIRE(store.Current()->contents().runs.size() == runs);
    for (const Order order : kOrders) {
      std::size_t next = 0;
      store.Current()->ReadEdges(order, {}, {0})->Scan({}, [&](const Edges& edges) {
        REQUIRE(edges.TextBytes() < kBatchBytes + kWideBytes);
        for (std::size_t row = 0; row < edges.size(); ++row)
          REQUIRE(
              (edges.properties[0].text(row) == fmt::format("{:{}}", next++ % 100, kWideBytes)));
      });
      CHECK(next == 200);
    }
    store.Settle();
  }
}

TEST_CASE("A long text that repeats is stored once for many edges") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate);
  WriteWide(store, 2 * (limits::kPageTextBytes / kWideBytes), 2);
  CHECK(PagesOfFirstRun(store) == 2);
}

TEST_CASE("A run of a few wide edges is not rewritten for the sake of one") {
  const ScratchFolder scratch;
  Store store(scratch / "db", OpenMode::kCreate, {}, {}, {.merges_in_background = false});
  EdgeBatch batch{.properties = {{"note"}}};
  for (Micros time = 0; time < 100; ++time) {
    batch.objects.AppendText("car");
    batch.times.push_back(time);
    batch.locations.AppendText("gate");
    batch.properties[0].column.AppendText(fmt::format("{:{}}", time, kWideBytes));
  }
  {
    Transaction transaction(store);
    transaction.Add(std::move(batch), MovedLocations::kFirst);
    transaction.Commit();
  }
  const RunId wide = store.Current()->contents().runs.front().run->id();
  {
    Mutations mutations;
    mutations.edges[{"car", 7, "gate"}].properties["seen"] = true;
    Transaction transaction(store);
    transaction.Mutate(mutations);
    transaction.Commit();
  }
  store.Settle();
  REQUIRE(store.Current()->contents().runs.size() == 2);
  CHECK(store.Current()->contents().runs.front().run->id() == wide);
}

TEST_CASE("Copies of a long text share its bytes, and count them all") {
  Column column = Column::Of("short");
  column.AppendText(std::string(kWideBytes, 'x'));
  const Column taken = column.Take(Buffer<RowIndex>{1, 0, 1});
  const char* const shared = column.text(1).data();
  column.Clear();
  CHECK((taken.text(0).data() == shared && taken.text(2).data() == shared));
  CHECK(taken.text(1) == "short");
  CHECK(taken.TextBytes() == (2 * kWideBytes) + 5);
  CHECK(taken.Pack().text.size() == taken.TextBytes());
}

}  // namespace
}  // namespace pastdb::storage
