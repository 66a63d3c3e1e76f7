#include <cstdlib>
#include <ranges>
#include <sstream>

#include "tests/drivers/cpp/driver_testing.h"
#include "tests/drivers/cpp/proxy.h"
#include "tests/support/testing.h"

namespace pastdb::client {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using testing::HeldPort;
using testing::Proxy;

static_assert(std::ranges::input_range<Results>);

TEST_CASE("the C++ driver's values keep their types and say what they lack", "[cpp]") {
  const Value map = Map{{"n", 3U}, {"list", List{nullptr, true, 0.5, "x"}}, {1, Second(0)}};
  CHECK(ToJson(map) == R"({"n":3,"list":[null,true,0.5,"x"],"1":"2023-11-14T22:13:20Z"})");
  CHECK(map["n"].As<std::int64_t>() == 3);
  CHECK(map["n"].If<double>() == nullptr);
  CHECK(map.Find("1") == nullptr);
  CHECK_THAT(Thrown<InputError>([&] { map["m"]; }).what(), Contains("no 'm'"));
  CHECK_THAT(Thrown<InputError>([&] { map["n"].As<Time>(); }).what(), Contains("is an integer"));
  CHECK_THROWS_AS(Value(UINT64_MAX), InputError);
  CHECK(Value(Second(0) - std::chrono::nanoseconds(1)) == Value(Second(0) - Time::duration(1)));
}

TEST_CASE("the C++ driver verifies certificates", "[cpp]") {
  const ScratchFolder folder;
  testing::MakeCertificate(folder.path(), "good");
  testing::MakeCertificate(folder.path(), "other", "DNS:other.invalid");
  const auto refusal = [](const std::string& address) -> std::string {
    return Thrown<InputError>([&] { const Connection connection(address); }).what();
  };
  const auto by_name = [](const Served& server) {
    return "pastdb://localhost:" + std::to_string(server.port());
  };
  {
    Served server(folder.path(), {"--tls-cert", "good.pem", "--tls-key", "good.key"});
    Connection connection(server.address() + "?ca=" + folder / "good.pem");
    AddCrowd(connection, 100'000);
    server.Kill();
    server.Start();
    CHECK(connection.Query("g.E().values('n')").ToList().size() == 100'000);
    Connection named(by_name(server) + "?ca=" + folder / "good.pem");
    CHECK(One(named, "g.E().count()") == 100'000);

    CHECK_THAT(refusal(server.address() + "?tls=on"), Contains("not trusted"));
    CHECK_THAT(refusal(server.address() + "?ca=" + folder / "other.pem"), Contains("not trusted"));
    CHECK_THAT(refusal(server.address() + "?ca=" + folder / "none.pem"), Contains("cannot read"));
    CHECK_THAT(refusal(server.address()), Contains("tls=on"));
  }
  {
    const Served server(folder.path(), {"--tls-cert", "other.pem", "--tls-key", "other.key"});
    const std::string trust = "?ca=" + folder / "other.pem";
    CHECK_THAT(refusal(server.address() + trust), Contains("not for the host '127.0.0.1'"));
    CHECK_THAT(refusal(by_name(server) + trust), Contains("not for the host 'localhost'"));
  }
  const Served plain(folder.path());
  CHECK_THAT(refusal(plain.address() + "?tls=on"), Contains("does not speak TLS"));
}

TEST_CASE("the C++ driver logs in and keeps to a user's role", "[cpp]") {
  const ScratchFolder folder;
  testing::AddUser(folder.path(), "reader", "read", "first secret");
  testing::AddUser(folder.path(), "feeder", "write", "second secret");
  const Served server(folder.path(), {"--users", "users"});
  const std::string as_feeder = "pastdb://feeder@127.0.0.1:" + std::to_string(server.port());

  const auto wrong = Thrown<InputError>(
      [&] { const Connection connection(as_feeder, {.password = "third secret"}); });
  CHECK(wrong.code() == ErrorCode::kUnauthenticated);
  CHECK_THAT(wrong.what(), !Contains("secret"));

  setenv("PASTDB_PASSWORD", "second secret", 1);
  Connection feeder(as_feeder);
  Connection reader(as_feeder, {.user = "reader", .password = "first secret"});
  unsetenv("PASTDB_PASSWORD");
  AddCrowd(feeder, 3);

  Writer writer = reader.OpenWriter();
  writer.SetObject("x");
  const auto refused = Thrown<RefusedBatchError>([&] { writer.Flush(); });
  CHECK(refused.code() == ErrorCode::kForbidden);
  CHECK(refused.rows() == List{Value(Map{{"key", "x"}})});
  writer.Close();
  CHECK(One(reader, "g.E().count()") == 3);
}

TEST_CASE("the C++ driver goes round a list of addresses", "[cpp]") {
  const HeldPort nobody;
  const auto refused = Thrown<RetryError>([&] {
    const Connection connection("pastdb://" + nobody.name(), {.timeout = std::chrono::hours(1)});
  });
  CHECK_THAT(refused.what(), Contains(nobody.name()) && Contains("pastdb serve"));

  const ScratchFolder first_folder;
  const ScratchFolder second_folder;
  Served first(first_folder.path());
  Served second(second_folder.path());
  Connection connection(fmt::format("pastdb://{},127.0.0.1:{},127.0.0.1:{}", nobody.name(),
                                    first.port(), second.port()),
                        {.timeout = seconds(2)});
  AddCrowd(connection, 3);
  CHECK(One(connection, "g.E().count()") == 3);
  first.Kill();
  CHECK(One(connection, "g.E().count()") == 0);
  second.Kill();
  CHECK(Thrown<RetryError>([&] { connection.Status(); }).code() == ErrorCode::kTimeout);
  first.Start();
  CHECK(One(connection, "g.E().count()") == 3);
}

TEST_CASE("the C++ driver replaces connections that were closed as idle", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path(), {"--idle-timeout", "1s"});
  const Proxy proxy(server.port());
  Connection connection(proxy.address());
  Writer writer = connection.OpenWriter();
  writer.AddEdge("a", Second(0), "gate");
  writer.Flush();
  Eventually([&] { return !proxy.has_connections(); });
  writer.AddEdge("a", Second(1), "gate");
  writer.Flush();
  CHECK(One(connection, "g.E().count()") == 2);
  CHECK_FALSE(connection.Status().As<Map>().empty());
}

TEST_CASE("the C++ driver streams and abandons queries on one connection", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  const Proxy proxy(server.port());
  Connection direct(server.address());
  AddCrowd(direct);
  Connection connection(proxy.address());

  Results open = connection.Query(kHugeQuery);
  // More than a connection may have open.
  for (int i = 0; i < 100; ++i) REQUIRE(connection.Query(kHugeQuery).Next());
  // More than the server sends before it is asked for more.
  std::size_t read = 0;
  while (read < 200'000 && open.Next()) ++read;
  CHECK(read == 200'000);

  std::stop_source stop;
  Results stopped = connection.Query(kHugeQuery, {}, {.cancel = stop.get_token()});
  stop.request_stop();
  CHECK(Thrown<RetryError>([&] { stopped.ToList(); }).code() == ErrorCode::kCancelled);

  CHECK_THROWS_AS(connection.Query("g.objects(key)", {{"key", "\xff"}}), InputError);
  const Parameters huge{{"key", std::string(17 << 20, 'x')}};
  CHECK(Thrown<InputError>([&] { connection.Query("g.objects(key)", huge); }).code() ==
        ErrorCode::kTooLarge);
  CHECK(One(connection, "g.E().count()") == 2000);
  CHECK(proxy.connections_made() == 1);

  connection.Close();
  Eventually([&] { return !proxy.has_connections(); });
  CHECK_THAT(Thrown<InputError>([&] { open.ToList(); }).what(), Contains("closed"));
  CHECK_THROWS_AS(connection.Status(), InputError);
}

TEST_CASE("the C++ driver runs a write once, whenever its connection is lost", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Proxy proxy(server.port());
  Connection direct(server.address());
  AddCrowd(direct, 1);
  const auto cut_after = [&](int responses, std::string_view query) {
    Connection connection(proxy.address());
    proxy.LoseAnswers(responses);
    const std::jthread network([&] {
      Eventually([&] { return proxy.has_lost_answers(); });
      proxy.Cut();
    });
    return connection.Query(query).ToList();
  };
  const std::string count = "g.E().count()";
  const std::string add =
      "g.objects('0').addE('visit').to(V('location:0')).property('time', '2024-03-02').count()";
  CHECK(cut_after(0, "g.E().has('kind', 'a drop of rain').count()") == List{Value(0)});
  CHECK(cut_after(0, add) == List{Value(1)});  // It was not yet confirmed.
  CHECK(One(direct, count) == 2);
  CHECK_THAT(Thrown<OutcomeUnknownError>([&] { cut_after(1, add); }).what(),
             Contains("may have written"));
  CHECK(One(direct, count) == 3);

  proxy.DowngradeToVersion1();
  CHECK_THROWS_AS(cut_after(0, add), OutcomeUnknownError);
  CHECK_THROWS_AS(cut_after(0, count), OutcomeUnknownError);
  Connection downgraded(proxy.address());
  CHECK(One(downgraded, count) == 4);
}

TEST_CASE("the C++ driver runs a query again only if it has given no rows", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Proxy proxy(server.port());
  Connection connection(proxy.address());
  AddCrowd(connection);

  proxy.LoseAnswers();
  std::jthread network([&] {
    Eventually([&] { return proxy.has_lost_answers(); });
    proxy.Cut();
  });
  CHECK(One(connection, "g.E().count()") == 2000);
  network.join();

  Results results = connection.Query(kHugeQuery);
  REQUIRE(results.Next());
  proxy.Cut();
  CHECK_THAT(Thrown<RetryError>([&] { results.ToList(); }).what(), Contains("run it again"));
  CHECK_THROWS_AS(results.Next(), RetryError);
  CHECK(One(connection, "g.E().count()") == 2000);

  proxy.LoseAnswers();
  const auto silent =
      Thrown<RetryError>([&] { connection.Query("g.E()", {}, {.timeout = milliseconds(1)}); });
  CHECK(silent.code() == ErrorCode::kTimeout);
}

std::string FencedBlock(const std::string& page, const std::string& language) {
  const std::string fence = "```" + language + "\n";
  const std::size_t start = page.find(fence);
  REQUIRE(start != std::string::npos);
  const std::string rest = page.substr(start + fence.size());
  return rest.substr(0, rest.find("```"));
}

TEST_CASE("the installed C++ driver runs its manual's example", "[cpp]") {
  const ScratchFolder folder;
  const auto shell = [&](const std::string& command) {
    const int status = std::system(
        fmt::format("cd '{}' && {} >out 2>&1", folder.path().string(), command).c_str());
    std::string output = testing::ReadFile(folder / "out");
    CAPTURE(command, output);
    REQUIRE(status == 0);
    return output;
  };
  const std::string page = testing::ReadFile(PASTDB_SOURCE "/docs/cpp.md");
  testing::WriteFile(folder / "CMakeLists.txt", FencedBlock(page, "cmake"));
  testing::WriteFile(folder / "example.cpp", FencedBlock(page, "cpp"));

  shell("'" PASTDB_CMAKE "' --install '" PASTDB_BUILD "' --component client --prefix prefix");
  shell("'" PASTDB_CMAKE
        "' -G Ninja -B build -DCMAKE_PREFIX_PATH=\"$PWD/prefix\" "
        "'-DCMAKE_CXX_COMPILER=" PASTDB_COMPILER
        "' "
        "'-DCMAKE_CXX_FLAGS=" PASTDB_FLAGS " -Wall -Wextra -Werror'");
  shell("'" PASTDB_CMAKE "' --build build");
  const Served server(folder.path());
  CHECK(shell("build/example " + server.address()) == FencedBlock(page, "text"));

  std::istringstream symbols(shell("nm -DC --defined-only $(find prefix -name '*.so')"));
  CHECK_THAT(symbols.str(), Contains("pastdb::client::Writer::Flush()"));
  for (std::string symbol; std::getline(symbols, symbol);) {
    CHECK_THAT(symbol, Contains(" pastdb::client::") && !Contains("internal::"));
  }
}

}  // namespace
}  // namespace pastdb::client
