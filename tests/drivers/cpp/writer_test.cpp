#include <atomic>
#include <cmath>
#include <future>

#include "model/limits.h"
#include "tests/drivers/cpp/driver_testing.h"
#include "tests/drivers/cpp/proxy.h"

namespace pastdb::client {
namespace {

using testing::Proxy;

// Each of the numbers below `count` is the property n of exactly one edge.
void CheckEachOnce(Connection& connection, std::int64_t count) {
  std::vector<int> copies(count);
  for (const Value& n : connection.Query("g.E().values('n')")) ++copies.at(n.As<std::int64_t>());
  CHECK(std::ranges::count(copies, 1) == count);
}

TEST_CASE("a C++ writer adds raw points to a plane", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path(), {"--space", "plane"});
  Connection connection(server.address());
  Writer writer = connection.OpenWriter();
  writer.AddEdge("cart", Second(0), {}, {{"x", 500}, {"y", -2.5}});
  CHECK_THROWS_AS(writer.AddEdge("cart", Second(0), {}, {{"x", 1}}), InputError);
  writer.Close();
  CHECK(One(connection, "g.locations()") == Value("500.00,-2.50"));
}

TEST_CASE("a C++ writer refuses a bad row and keeps the others", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Connection connection(server.address());
  Writer writer = connection.OpenWriter();
  const std::string longest_key(limits::kKeyBytes, 'k');
  const std::string longest_text(limits::kRowBytes, 't');
  const Time never(Time::duration{kEndOfTime});
  const auto with = [&](Properties properties) { writer.AddEdge("a", Second(0), "b", properties); };

  writer.AddEdge(longest_key, Second(0), Point{90, -180}, {{"n", 0}, {"text", longest_text}});
  CHECK_THROWS_AS(writer.AddEdge(longest_key + "k", Second(0), "b"), InputError);
  CHECK_THROWS_AS(writer.AddEdge("a", Second(0), "\xc3"), InputError);
  CHECK_THROWS_AS(writer.AddEdge("a", never, "b"), InputError);
  CHECK_THROWS_AS(writer.AddEdge("a", Second(0), Point{NAN, 0}), InputError);
  CHECK_THROWS_AS(writer.AddEdge("a", Second(0), {"1.0000000,2.0000000", Point{3, 4}}), InputError);
  CHECK_THROWS_AS(with({{"n", 9}, {"lat", 1}}), InputError);
  CHECK_THROWS_AS(with({{"n", 9}, {"n", 9}}), InputError);
  CHECK_THROWS_AS(with({{"n", 9}, {"x", INFINITY}}), InputError);
  CHECK_THROWS_AS(with({{"n", 9}, {"x", never}}), InputError);
  CHECK_THROWS_AS(with({{"n", 9}, {"x", "\xff"}}), InputError);
  CHECK_THROWS_AS(writer.SetObject("a", {{"key", 1}}), InputError);
  CHECK_THROWS_AS(writer.SetLocation("", std::nullopt), InputError);
  CHECK(Thrown<InputError>([&] { with({{"x", longest_text + "t"}}); }).code() ==
        ErrorCode::kTooLarge);
  // Together they are more than one request may hold.
  for (int n = 1; n < 20; ++n) with({{"text", longest_text}, {"n", n}});
  writer.Close();

  CheckEachOnce(connection, 20);
  CHECK(One(connection, "g.E().count()") == 20);
  CHECK_THROWS_AS(with({}), InputError);
}

TEST_CASE("a C++ writer sends a trickle without a flush, and flushes when destroyed", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Connection connection(server.address());
  {
    Writer writer = connection.OpenWriter();
    writer.AddEdge("a", Second(0), "gate");
    Eventually([&] { return One(connection, "g.E().count()") == 1; });
    // Each change of kind is a new batch, so these fill the queue.
    for (int i = 1; i <= 40; ++i) {
      writer.AddEdge("a", Second(i), "gate");
      writer.SetObject("a", {{"last", i}});
    }
  }
  CHECK(One(connection, "g.E().count()") == 41);
  CHECK(One(connection, "g.objects('a').values('last')") == 40);
}

TEST_CASE("a C++ writer hands back a refused batch and stores the later ones", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Proxy proxy(server.port());
  Connection connection(proxy.address());
  Writer writer = connection.OpenWriter();
  std::vector<std::string> names;
  std::vector<Property> all_that_fit;
  for (std::size_t i = 0; i < limits::kPropertyNames; ++i) names.push_back(fmt::format("p{}", i));
  for (const std::string& name : names) all_that_fit.push_back({name, 1});
  writer.AddEdge("first", Second(0), "gate", all_that_fit);
  writer.Flush();

  proxy.LoseAnswers();  // So that the refusal comes only once all three batches are queued.
  writer.AddEdge("refused", Second(1), "gate", {{"one too many", true}});
  writer.SetObject("second");
  writer.AddEdge("third", Second(2), "gate");
  proxy.Cut();
  const auto error = Thrown<RefusedBatchError>([&] { writer.Flush(); });
  const Value row =
      Map{{"object", "refused"}, {"time", Second(1)}, {"location", "gate"}, {"one too many", true}};
  CHECK(error.rows() == List{row});
  CHECK_THAT(error.what(), Contains("a batch of 1 edge was not stored"));
  writer.Flush();
  CHECK(connection.Query("g.objects().order()").ToList() == List{"first", "second", "third"});
}

TEST_CASE("a C++ writer stores a batch once although its acknowledgement is lost", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Proxy proxy(server.port());
  Connection direct(server.address());
  Writer writer = Connection(proxy.address()).OpenWriter();
  int added = 0;
  for (int round = 0; round < 3; ++round) {
    writer.AddEdge("a", Second(0), "gate", {{"n", added++}});
    writer.Flush();
    proxy.LoseAnswers();
    for (int i = 0; i < 60'000; ++i) writer.AddEdge(i % 99, Second(i), "gate", {{"n", added++}});
    Eventually([&] { return proxy.has_lost_answers(); });
    proxy.Cut();
  }
  writer.Close();
  CHECK(proxy.connections_made() >= 5);
  CheckEachOnce(direct, added);
}

TEST_CASE("a C++ writer that times out is bounded and keeps its rows", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Proxy proxy(server.port());
  Connection direct(server.address());
  Writer writer = Connection(proxy.address(), {.timeout = std::chrono::seconds(1)}).OpenWriter();
  const auto flushes = [&] {
    try {
      writer.Flush();
      return true;
    } catch (const OutcomeUnknownError&) {
      return false;
    }
  };
  writer.AddEdge("a", Second(0), "gate", {{"n", 0}});
  Eventually(flushes);

  proxy.LoseAnswers();
  const std::string padding(10'000, 'p');
  int added = 1;
  const auto error = Thrown<OutcomeUnknownError>([&] {
    for (; added < 2000; ++added) {
      writer.AddEdge("a", Second(added), "gate", {{"n", added}, {"padding", padding}});
    }
  });
  CHECK(error.code() == ErrorCode::kTimeout);
  proxy.Cut();
  Eventually(flushes);
  CheckEachOnce(direct, added);
}

TEST_CASE("threads that share a C++ writer store each edge once across kills", "[cpp]") {
  const ScratchFolder folder;
  Served server(folder.path());
  Connection connection(server.address());
  Writer writer = connection.OpenWriter();
  std::atomic<std::int64_t> added = 0;
  std::atomic<bool> is_over = false;
  const auto feed = [&] {
    while (!is_over) {
      for (int i = 0; i < 3000; ++i) {
        const std::int64_t n = added++;
        writer.AddEdge(n % 101, Second(n), n % 13, {{"n", n}});
      }
      writer.Flush();
    }
  };
  auto first = std::async(std::launch::async, feed);
  auto second = std::async(std::launch::async, feed);
  {
    const std::shared_ptr<void> end_feeds(nullptr, [&](void*) { is_over = true; });
    for (int kill = 0; kill < 5; ++kill) {
      // More than the feeds can add before a flush of theirs has returned.
      const std::int64_t goal = added + 15'000;
      Eventually([&] { return added > goal; });
      server.Kill();
      server.Start();
    }
  }
  first.get();
  second.get();
  writer.Close();
  CheckEachOnce(connection, added);
}

}  // namespace
}  // namespace pastdb::client
