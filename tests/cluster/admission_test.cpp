// Who may be a node, and who a user.

#include "clients/cpp/remote/remote_service.h"
#include "cluster/network/channel.h"
#include "cluster/node_lease.h"
#include "cluster/registry.h"
#include "tests/support/clustered.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

std::string RefusalToServe(const std::string& folder, Lines options, int status = 1) {
  options.insert(options.begin(), {"serve", "db", "--listen", "127.0.0.1:0", "--http", "none"});
  const Outcome outcome = Run(folder, options);
  CHECK(outcome.status == status);
  return outcome.err;
}

TEST_CASE("A node of another cluster, or with other settings, is refused by name", "[cluster]") {
  Clustered nodes(2, {"--tru", "2d"});
  const ScratchFolder scratch;
  const Lines joining(nodes.options().begin() + 2, nodes.options().end());
  const auto with = [&](Lines more) {
    more.insert(more.end(), joining.begin(), joining.end());
    return more;
  };
  CHECK_THAT(RefusalToServe(scratch.path(), with({"--copies", "2"})),
             Contains("'default' was made with --copies 3"));
  CHECK_THAT(RefusalToServe(scratch.path(), with({"--tru", "1d"})), Contains("--tru 2d"));
  CHECK_THAT(RefusalToServe(scratch.path(), with({"--mapping", "z-order"})),
             Contains("--mapping bounded"));
  CHECK_THAT(RefusalToServe(nodes.folder(0), joining), Contains("open in another process"));

  CHECK(nodes.node(0).Stop().status == 0);
  CHECK_THAT(RefusalToServe(nodes.folder(0), with({"--cluster", "other"})),
             Contains("of the cluster 'default'") && Contains("no cluster 'other'"));
  const Clustered strangers(2);
  CHECK_THAT(RefusalToServe(nodes.folder(0), strangers.options()),
             Contains("but this etcd has the cluster 'default'"));
  CHECK_THAT(RefusalToServe(nodes.folder(0), {}), Contains("part of a cluster"));
  for (const char* folder : {"db", "db/1"})
    CHECK_THAT(Run(nodes.folder(0), {"query", folder, "g.E().count()"}).err,
               Contains("part of a cluster"));
  nodes.node(0).Start();
  CHECK(nodes.AwaitSettled(2).Find("tru") == "2d");
}

TEST_CASE("Mistakes in a node's flags are named") {
  const ScratchFolder scratch;
  CHECK_THAT(RefusalToServe(scratch.path(), {"--expect", "3"}, 2), Contains("give --etcd"));
  CHECK_THAT(RefusalToServe(scratch.path(), {"--etcd", "http://127.0.0.1:1"}, 2),
             Contains("needs --expect"));
  CHECK_THAT(RefusalToServe(scratch.path(), {"--etcd", "127.0.0.1:1", "--expect", "3"}),
             Contains("takes URLs"));
  CHECK_THAT(RefusalToServe(scratch.path(), {"--etcd", "http://etcd.invalid", "--expect", "3"}),
             Contains("use https"));
  CHECK_THAT(RefusalToServe(scratch.path(), {"--etcd", "http://127.0.0.1:1", "--expect", "3",
                                             "--peer-listen", "0.0.0.0:0"}),
             Contains("--tls-cert"));
  {
    const Served alone(scratch.path());
    CHECK_THAT(Run(scratch.path(), {"drain", alone.address(), "1"}).err, Contains("not a cluster"));
  }
  CHECK_THAT(RefusalToServe(scratch.path(), {"--etcd", "http://127.0.0.1:1", "--expect", "3"}),
             Contains("restore a backup"));
}

TEST_CASE("A node neither starts nor comes back beside one with no protocol in common",
          "[cluster]") {
  const ScratchFolder scratch;
  const EtcdServer server;
  cluster::Etcd etcd(cluster::ParseEtcdUrls(server.url()), {});
  cluster::Registry registry(etcd, "default");
  const std::string present = "/pastdb/default/news/present/";
  registry.Register(7, {.release = "99.0.0", .protocols = {8, 9}}, /*lease=*/0);
  CHECK_THAT(RefusalToServe(scratch.path(), {"--etcd", server.url(), "--expect", "2"}),
             Contains("node 7 runs pastdb 99.0.0, which speaks versions 8 to 9"));

  std::atomic<bool> has_failed = false;
  const cluster::LogEvent log = [&](const auto&...) { has_failed = true; };
  cluster::NodeLease node_lease(registry, 1, {}, log, [](const cluster::Membership&) {});
  node_lease.Begin();
  Eventually([&] { return has_failed.load(); });
  CHECK(etcd.Get({present}).size() == 1);
}

TEST_CASE("A cluster says how many nodes it still waits for", "[cluster]") {
  const ScratchFolder scratch;
  const EtcdServer etcd;
  const Served first(scratch.path(),
                     {"--etcd", "http://127.0.0.1:1," + etcd.url(), "--expect", "3"});
  Eventually([&] {
    const Outcome outcome = Run(scratch.path(), {"status", first.address()});
    REQUIRE(outcome.status == 1);
    return outcome.err.find("has 1 of the 3 nodes") != std::string::npos;
  });
}

TEST_CASE("Only a node with the cluster's secret can connect as a peer", "[cluster]") {
  const Clustered nodes(2);
  cluster::Etcd etcd(cluster::ParseEtcdUrls(nodes.options()[1]), {});
  cluster::Registry registry(etcd, "default");
  const cluster::Registration registration = registry.ReadMembership().present.at(1);
  const Deadline deadline{After(kMinute)};
  const std::string secret = registry.ReadClusterConfig()->secret;
  CHECK(cluster::Channel::Dial({9, secret}, 1, registration, deadline).peer() == 1);
  CHECK_THROWS_AS(cluster::Channel::Dial({9, "a guess"}, 1, registration, deadline),
                  protocol::Disconnected);
  CHECK_THROWS_WITH(cluster::Channel::Dial({9, secret}, 2, registration, deadline),
                    Contains("another node"));
  CHECK_THROWS(remote::OpenService(fmt::format("pastdb://127.0.0.1:{}", registration.peer_port)));
  nodes.AwaitSettled(2);
}

TEST_CASE("Nodes use TLS among themselves and to etcd, and share their users", "[cluster]") {
  const ScratchFolder scratch;
  MakeCertificate(scratch.path(), "ours");
  Clustered nodes(2, {}, scratch / "ours");
  WriteFile(scratch / "visits.csv",
            "object,time,location\nann,2024-01-01,gate\nbob,2024-01-01,gate\n");
  REQUIRE(Run(scratch.path(), {"import", nodes.address(), "visits.csv"}).status == 0);
  CHECK(AskJson(*remote::OpenService(nodes.address(1)), "g.objects('ann').similar()") ==
        Lines{R"({"object":"bob","score":1})"});

  const auto as = [&](const std::string& user, Lines arguments) {
    return Program(scratch.path(), std::move(arguments),
                   {"PASTDB_USER=" + user, "PASTDB_PASSWORD=long enough"})
        .Wait();
  };
  AddUser(scratch.path(), "reader", "read", "long enough");
  nodes.Add({"--users", scratch / "users"});
  Eventually([&] {
    return Run(scratch.path(), {"status", nodes.address(0)}).err.find("needs a user") !=
           std::string::npos;
  });
  CHECK(as("reader", {"status", nodes.address(0)}).status == 0);
  CHECK_THAT(as("reader", {"drain", nodes.address(0), "1"}).err, Contains("needs the role admin"));
  AddUser(scratch.path(), "later", "read", "long enough");
  Eventually([&] { return as("later", {"status", nodes.address(1)}).status == 0; });
}

}  // namespace
}  // namespace pastdb::testing
