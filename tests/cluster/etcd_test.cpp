// An etcd that is misconfigured, full, frozen or deposed.

#include "cluster/network/etcd.h"

#include <atomic>
#include <csignal>

#include "clients/cpp/remote/remote_service.h"
#include "cluster/node_lease.h"
#include "tests/support/clustered.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using cluster::Etcd;
using cluster::ParseEtcdUrls;
using remote::OpenService;

TEST_CASE("A member of etcd whose certificate is refused is passed over", "[cluster]") {
  const ScratchFolder scratch;
  for (const char* name : {"ours", "theirs"}) MakeCertificate(scratch.path(), name);
  const EtcdServer trusted(scratch / "ours");
  const EtcdServer untrusted(scratch / "theirs");
  const cluster::Tls tls{{scratch / "ours.pem", scratch / "ours.key"}, scratch / "ours.pem"};
  CHECK(Etcd(ParseEtcdUrls(untrusted.url() + "," + trusted.url()), tls).Write({}, {{"a", "b"}}));
  CHECK_THROWS_WITH(Etcd(ParseEtcdUrls(untrusted.url()), tls).Get({"a"}), Contains("not trusted"));
}

TEST_CASE("An etcd without its gateway gets a different error from a missing etcd", "[cluster]") {
  const EtcdServer server("", {"--enable-grpc-gateway=false"});
  CHECK_THROWS_WITH(Etcd(ParseEtcdUrls(server.url()), {}).Get({"a"}),
                    Contains("enable-grpc-gateway: true"));
}

TEST_CASE("A full etcd can still be read, and its refusal names the cure", "[cluster]") {
  const EtcdServer server("", {"--quota-backend-bytes=300000"});
  Etcd etcd(ParseEtcdUrls(server.url()), {});
  std::string refusal;
  Eventually([&] {
    try {
      etcd.Write({}, {{"a", std::string(50'000, 'b')}});
    } catch (const Error& error) {
      refusal = error.what();
    }
    return refusal.find("space exceeded") != std::string::npos;
  });
  CHECK_THAT(refusal, Contains("--auto-compaction-retention"));
  CHECK(etcd.Get({"a"}).size() == 1);
}

TEST_CASE("A read of a frozen etcd ends at its caller's deadline", "[cluster]") {
  const EtcdServer server;
  Etcd etcd(ParseEtcdUrls(server.url()), {});
  server.Signal(SIGSTOP);
  CHECK_THROWS_WITH(etcd.Get({"a"}, {After(kSecond / 50)}), "etcd did not answer in time");
  server.Signal(SIGCONT);
  CHECK(etcd.Get({"a"}).empty());
}

// What a call fails with, if etcd's gateway gives this answer.
std::string RefusalFor(int status, std::string_view body) {
  protocol::Listener listener({"127.0.0.1"});
  const std::jthread gateway([&](const std::stop_token& stop) {
    const auto client = listener.Accept({After(kMinute)});
    client->WriteAll(
        fmt::format("HTTP/1.1 {} No\r\nContent-Length: {}\r\n\r\n{}", status, body.size(), body),
        {});
    Sleep({.stop = stop});
  });
  try {
    Etcd({{"127.0.0.1", listener.port()}}, {}).Renew(1);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST_CASE("A refusal by etcd is quoted in each release's form") {
  const auto [status, body] = GENERATE(table<int, std::string>({
      {404, R"({"error":"lease not found","code":5,"message":"lease not found"})"},  // Up to 3.5.
      {404, R"({"code":5,"message":"lease not found"})"},                            // From 3.6.
      {200, R"({"error":{"code":5,"message":"lease not found"}})"},                  // In a stream.
  }));
  CHECK_THAT(RefusalFor(status, body), Contains("(lease not found)"));
}

TEST_CASE("Nodes answer reads while etcd is frozen, for as long as they reach each other",
          "[cluster]") {
  Clustered nodes(3);
  const auto count = [&](std::size_t node) {
    return AskJson(*OpenService(nodes.address(node)), "g.objects().count()");
  };
  Ask(*OpenService(nodes.address(0)), "g.addV('object').property('key', 'a')");
  // A node learns its peers' addresses from etcd.
  for (std::size_t node = 0; node < 3; ++node)
    Eventually([&] { return OpenService(nodes.address(node))->Status().Find("healthy") == true; });
  nodes.etcd().Signal(SIGSTOP);
  const auto has_no_lease = [&](std::size_t node) {
    return OpenService(nodes.address(node))->Status().Find("coordinator").type() == Type::kNull;
  };
  Eventually([&] { return has_no_lease(0) && has_no_lease(1) && has_no_lease(2); });
  // For longer than one lease more, so that only the peers' answers keep the nodes serving.
  for (const Deadline frozen{After(3 * kSecond)}; !frozen.IsOver(); Sleep({After(kSecond / 10)})) {
    for (std::size_t node = 0; node < 3; ++node) REQUIRE(count(node) == Lines{"1"});
  }

  // With a peer frozen too, no read can learn the last round. A read that waited in spite of its
  // timeout would end as out of touch.
  const auto first = OpenService(nodes.address(0));
  nodes.node(2).program().Signal(SIGSTOP);
  CHECK_THROWS_WITH(Ask(*first, "g.objects().count()", {.timeout = kSecond / 20}),
                    Contains("time limit"));
  CHECK_THROWS_WITH(Ask(*first, "g.with('evaluationTimeout', 50).objects().count()"),
                    Contains("time limit"));

  nodes.node(2).Kill();
  Eventually([&] {
    const Outcome status = Run(".", {"status", nodes.address(0)});
    return status.err.find("out of touch") != std::string::npos;
  });
  nodes.etcd().Signal(SIGCONT);
  nodes.node(2).Start();
  nodes.AwaitSettled(3);
  Ask(*OpenService(nodes.address(1)), "g.objects('a').drop()");
  CHECK(count(2) == Lines{"0"});
}

// A proxy for etcd. Once deposed, it forwards only lease renewals, as a partitioned old leader
// would still answer them.
class Deposable {
 public:
  explicit Deposable(const EtcdServer& server) : member_(ParseEtcdUrls(server.url()).front()) {}

  protocol::Endpoint endpoint() const { return {"127.0.0.1", listener_.port()}; }
  int renewals_since_deposed() const { return renewals_; }
  void Depose() { is_deposed_ = true; }

 private:
  void Accept(const std::stop_token& stop) {
    std::vector<std::jthread> connections;
    while (!stop.stop_requested()) {
      if (auto client = listener_.Accept({After(kSecond / 50)})) {
        connections.emplace_back(
            [this](const std::stop_token& end, auto socket) { PassOn(*socket, {.stop = end}); },
            std::move(client));
      }
    }
  }

  void PassOn(protocol::Socket& client, const Deadline& deadline) try {
    const auto etcd = ConnectTcp(member_, deadline);
    std::array<char, 1 << 16> bytes{};
    while (!deadline.stop.stop_requested()) {
      const std::string_view request(bytes.data(), client.Read(bytes, {After(0)}));
      if (is_deposed_ && !request.empty()) {
        if (!request.starts_with("POST /v3/lease/keepalive")) return;
        ++renewals_;
      }
      etcd->WriteAll(request, deadline);
      client.WriteAll({bytes.data(), etcd->Read(bytes, {After(0)})}, deadline);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  } catch (const Error&) {
    return;  // One side has gone.
  }

  protocol::Endpoint member_;
  protocol::Listener listener_{{"127.0.0.1"}};
  std::atomic<bool> is_deposed_ = false;
  std::atomic<int> renewals_ = 0;
  std::jthread thread_{[this](const std::stop_token& stop) { Accept(stop); }};
};

TEST_CASE("Renewals without a quorum do not keep a node in its cluster", "[cluster]") {
  const EtcdServer server;
  Deposable leader(server);
  Etcd etcd({leader.endpoint()}, {});
  cluster::Registry registry(etcd, "default");
  const cluster::LogEvent no_log = [](const auto&...) {};
  cluster::NodeLease node_lease(registry, 1, {}, no_log, [](const cluster::Membership&) {});
  node_lease.Begin();
  Eventually([&] { return node_lease.HasLease(); });
  leader.Depose();
  Eventually([&] { return !node_lease.HasLease(); });
  CHECK(leader.renewals_since_deposed() > 0);
}

}  // namespace
}  // namespace pastdb::testing
