#include <atomic>
#include <chrono>
#include <deque>
#include <thread>

#include "engine/database.h"
#include "tests/support/brute_force.h"
#include "tests/support/peer.h"
#include "tests/support/results.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// Each edge has a number of its own, which is also a property. Some are years late.
std::vector<Visit> BatchOf(std::int64_t writer, std::uint64_t sequence) {
  Random random((writer << 32) + sequence);
  std::vector<Visit> visits(1 + random.Below(writer == 0 ? 1 : 40));
  auto number = static_cast<std::int64_t>(((sequence * 10) + writer) * 100);
  for (Visit& visit : visits) {
    visit = {fmt::format("{}{}", writer == 1 ? "" : "car ", random.Below(sequence + 9)),
             number - (random.Below(50) == 0 ? 900 * kDay : 0),
             fmt::format("gate {}", random.Below((sequence / 9) + 3)),
             {},
             {{"number", number}}};
    ++number;
  }
  return visits;
}

// Keeps several batches in flight, and after any failure resends the unacknowledged ones.
struct Writer {
  void Run(std::uint16_t port, const std::stop_token& stop) {
    while (!stop.stop_requested() || acknowledged < made) {
      try {
        const Peer peer = Connect(port);
        for (std::uint64_t sent = acknowledged; !stop.stop_requested() || acknowledged < made;) {
          if (!stop.stop_requested()) made = std::max(made, acknowledged + 4);
          while (sent < made) {
            ++sent;
            peer.Send(WriteRequest(ToBatch(BatchOf(index, sent)),
                                   {std::to_string(index), sent, acknowledged}));
          }
          const wire::Response response = peer.ReadEnd();
          if (!response.has_done() || response.id() != 1001 + acknowledged) ++surprises;
          duplicates += response.done().duplicate() ? 1 : 0;
          ++acknowledged;
        }
      } catch (const Error&) {
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
      }
    }
  }

  std::int64_t index = 0;
  std::uint64_t made = 0;
  std::atomic<std::uint64_t> acknowledged = 0;
  std::size_t duplicates = 0;
  std::size_t surprises = 0;
};

TEST_CASE("Through 50 kills, every acknowledged edge is stored once in both orders", "[killed]") {
  ForEachSeed(1, [](Random& random) {
    const ScratchFolder scratch;
    Served server(scratch.path());
    const std::uint16_t port = server.port();
    std::deque<Writer> writers(3);
    {
      std::vector<std::jthread> threads;
      for (Writer& writer : writers) {
        writer.index = static_cast<std::int64_t>(threads.size());
        threads.emplace_back(
            [&writer, port](const std::stop_token& stop) { writer.Run(port, stop); });
      }
      for (int kill = 0; kill < 50; ++kill) {
        const std::uint64_t before = writers[1].acknowledged;
        Eventually([&] { return writers[1].acknowledged > before; });
        // A Flush starts a round, so the kill may land in the round, in a merge, or between them.
        wire::Request flush;
        flush.set_id(1);
        flush.mutable_flush();
        const Peer peer = Connect(port);
        for (auto rounds = random.Below(4); rounds > 0; --rounds) peer.Send(flush);
        std::this_thread::sleep_for(std::chrono::microseconds(random.Below(40'000)));
        server.Kill();
        if (random.Below(4) == 0) {  // And sometimes in recovery.
          const Program recovering(scratch.path(), {"status", "db"});
          std::this_thread::sleep_for(std::chrono::microseconds(random.Below(60'000)));
        }
        server.Start();
      }
    }
    server.Kill();

    List wanted;
    std::size_t duplicates = 0;
    for (const Writer& writer : writers) {
      CHECK(writer.surprises == 0);
      duplicates += writer.duplicates;
      for (std::uint64_t sequence = 1; sequence <= writer.acknowledged; ++sequence) {
        for (const Visit& visit : BatchOf(writer.index, sequence)) {
          wanted.emplace_back(Map{{"object", visit.object},
                                  {"time", Instant{visit.time}},
                                  {"location", visit.location},
                                  {"number", visit.properties.at("number")}});
        }
      }
    }
    CHECK(duplicates > 0);  // Otherwise no acknowledgement was lost, and retries went untested.
    const engine::Database database(scratch / "db", storage::OpenMode::kRead);
    for (const std::string order : {"KT", "ST"}) {
      const Lines stored = Sorted(AskJson(database, "g.with('partitions', '" + order + "').E()"));
      REQUIRE(stored.size() == wanted.size());
      REQUIRE((stored == Sorted(AsJson(wanted))));
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
