// Queries that write, through the real program.

#include <future>

#include "clients/cpp/remote/remote_service.h"
#include "tests/support/clustered.h"
#include "tests/support/peer.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

constexpr const char* kAddCounter = "g.addV('object').property('key', 'counter').property('n', 0)";

TEST_CASE("A query that writes needs the role, and is audited") {
  const ScratchFolder scratch;
  for (const std::string role : {"read", "write"})
    AddUser(scratch.path(), role + "-user", role, "correct horse");
  const Served server(scratch.path(), {"--users", "users", "--audit-log", "audit"});
  const Peer reader = Connect(server.port(), "read-user", "correct horse");
  for (const char* query : {kAddCounter, "g.V().where(outE().drop())", "g.V().drop().profile()"})
    CHECK(reader.Ask(QueryRequest(1, query)).error().code() == wire::Error::FORBIDDEN);
  CHECK(Count(reader, "g.V().count()") == 0);
  CHECK_THAT(ReadFile(scratch / "audit"), !Contains(R"("action":"write")"));

  const Peer writer = Connect(server.port(), "write-user", "correct horse");
  CHECK(Count(writer, kAddCounter + std::string(".count()")) == 1);
  CHECK(reader.Ask(QueryRequest(1, "g.V().drop().explain()")).has_done());
  CHECK(Count(Connect(server.port(), "read-user", "correct horse"), "g.V().count()") == 1);
  CHECK_THAT(ReadFile(scratch / "audit"), Contains(R"("action":"write","query":"g.addV)"));
}

void RequireNoLostUpdate(const std::string& address) {
  constexpr int kClients = 4;
  constexpr int kUpdates = 5;
  Ask(*remote::OpenService(address), kAddCounter);
  std::vector<std::future<void>> clients;
  while (clients.size() < kClients) {
    clients.push_back(std::async(std::launch::async, [&] {
      const std::unique_ptr<Service> database = remote::OpenService(address);
      for (int i = 0; i < kUpdates; ++i)
        Ask(*database, "g.objects('counter').property('n', union(values('n'), constant(1)).sum())");
    }));
  }
  for (std::future<void>& client : clients) client.get();
  REQUIRE(Ask(*remote::OpenService(address), "g.objects('counter').values('n')") ==
          List{std::int64_t{kClients * kUpdates}});
}

TEST_CASE("Queries on one server lose no update, even if it is then killed") {
  const ScratchFolder scratch;
  Served server(scratch.path());
  RequireNoLostUpdate(server.address());
  server.Kill();
  CHECK(Run(scratch.path(), {"query", "db", "g.V().values('n')"}).out == "20\n");
  server.Start();
}

TEST_CASE("Queries on one node of a cluster lose no update, and show on the others", "[cluster]") {
  const Clustered nodes(3);
  RequireNoLostUpdate(nodes.address(0));
  CHECK(AskJson(*remote::OpenService(nodes.address(2)), "g.V().values('n')") == Lines{"20"});
}

TEST_CASE("A query locks a folder exclusively only if it writes") {
  const ScratchFolder scratch;
  std::optional<engine::Database> other(std::in_place, scratch / "db", storage::OpenMode::kCreate);
  other.emplace(scratch / "db", storage::OpenMode::kRead);
  CHECK_THROWS_WITH(Ask(*other, kAddCounter), Contains("only for reading"));

  Program shell(scratch.path(), {"shell", "db"});
  shell.Send(kAddCounter + std::string("\ng.V().count()\n"));
  const Outcome refused = shell.Wait();
  CHECK_THAT(refused.err, Contains("needs the folder to itself") && Contains("another process"));
  CHECK(refused.out == "0\n");

  other.reset();
  WriteFile(scratch / "queries", fmt::format("g.V().count()\n{}\ng.V().count()\n", kAddCounter));
  CHECK(Run(scratch.path(), {"query", "db", "--file", "queries"}).out == "0\ncounter\n1\n");
}

}  // namespace
}  // namespace pastdb::testing
