// Writing queries that run at once, through different nodes.

#include <atomic>
#include <future>

#include "clients/cpp/remote/remote_service.h"
#include "tests/support/clustered.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using remote::OpenService;

constexpr std::size_t kWriters = 3;

// Runs each writer's query `times` times, all writers at once, and counts the runs that succeed.
int RunTogether(const Clustered& nodes, const std::array<std::string, kWriters>& queries,
                int times = 1) {
  std::atomic<int> successes = 0;
  std::vector<std::future<void>> writers;
  for (std::size_t node = 0; node < kWriters; ++node) {
    writers.push_back(std::async(std::launch::async, [&, node] {
      const auto database = OpenService(nodes.address(node));
      for (int run = 0; run < times; ++run) {
        try {
          Ask(*database, queries.at(node));
          ++successes;
        } catch (const Error& error) {
          if (error.error_class() != ErrorClass::kInput) throw;
        }
      }
    }));
  }
  for (std::future<void>& writer : writers) writer.get();
  return successes;
}

TEST_CASE("Writing queries through different nodes equal some serial order", "[cluster]") {
  const Clustered nodes(kWriters);
  const auto database = OpenService(nodes.address());
  const auto all = [&](const std::string& query, int times = 1) {
    return RunTogether(nodes, {query, query, query}, times);
  };
  const std::string create = "g.addV('object').property('key', 'k').property('n', 0)";
  CHECK(all(create) == 1);

  CHECK(all("g.objects('k').property('n', union(values('n'), constant(1)).sum())", 15) == 45);
  CHECK(AskJson(*database, "g.objects('k').values('n')") == Lines{"45"});

  Ask(*database, "g.addV('location').property('key', 'gate')");
  const std::string visit = "addE('visit').to(V('location:gate')).property('time', '2024-01-01')";
  CHECK(all("g.objects('k').not(outE())." + visit) == 3);
  CHECK(AskJson(*database, "g.E().count()") == Lines{"1"});

  for (const int tag : {1, 2, 3, 4})
    Ask(*database, fmt::format("g.objects('k').{}.property('tag', {})", visit, tag));
  const auto drop = [](int tag) { return fmt::format("g.E().has('tag', {}).drop()", tag); };
  CHECK(RunTogether(nodes, {drop(1), drop(2), drop(3)}) == 3);
  CHECK(AskJson(*database, "g.E().values('tag')") == Lines{"4"});

  const std::string touch = "g.objects('k').property('seen', true)";
  for (int attempt = 0; attempt < 6; ++attempt) {
    CHECK(RunTogether(nodes, {touch, "g.objects('k').drop()", touch}) == 3);
    CHECK(AskJson(*database, "g.objects().count()") == Lines{"0"});
    Ask(*database, create);
  }
}

}  // namespace
}  // namespace pastdb::testing
