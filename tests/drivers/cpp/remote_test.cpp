#include <array>

#include "clients/cpp/remote/remote_service.h"
#include "model/limits.h"
#include "protocol/socket.h"
#include "tests/drivers/cpp/proxy.h"
#include "tests/support/results.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using protocol::ParseAddress;
using remote::OpenService;

std::string Spelled(std::string_view text) {
  const protocol::Address address = ParseAddress(text);
  std::string spelled = address.user + "|" + address.ca_file;
  for (const protocol::Endpoint& endpoint : address.endpoints) {
    spelled += "|" + endpoint.Name() + (endpoint.tls ? " tls" : "");
  }
  return spelled;
}

template <typename Expected = Error, typename Call>
Expected FailureOf(const Call& call) {
  try {
    call();
  } catch (const Expected& error) {
    return error;
  }
  throw std::logic_error("expected an error, but there was none");
}

EdgeBatch Edges(std::size_t count, std::size_t note_bytes = 1) {
  EdgeBatch edges{.properties = {{"note"}}};
  for (std::size_t i = 0; i < count; ++i) {
    edges.objects.AppendText(std::to_string(i % 50));
    edges.times.push_back(static_cast<Micros>(i) * kSecond);
    edges.locations.AppendText(std::to_string(i % 7));
    edges.properties[0].column.AppendText(std::string(note_bytes, 'n'));
  }
  return edges;
}

std::unique_ptr<BulkWrite> Begun(Service& service, EdgeBatch edges) {
  std::unique_ptr<BulkWrite> write = service.BeginWrite();
  write->Add(std::move(edges), MovedLocations::kFirst);
  return write;
}

std::int64_t CountEdges(const Service& service) {
  Value count;
  service.Query("g.E().count()", [&](const Batch& batch) { count = batch.Get(0); }, {});
  return count.As<std::int64_t>();
}

TEST_CASE("a socket outlives a missed deadline, and a hang-up loses no input", "[cpp]") {
  protocol::Listener listener({"127.0.0.1"});
  CHECK(listener.Accept({After(0)}) == nullptr);
  const auto client = protocol::ConnectTcp({"127.0.0.1", listener.port()}, {});
  auto server = listener.Accept({});
  std::array<char, 8> bytes{};
  CHECK(client->Read(bytes, {After(kSecond / 100)}) == 0);
  std::stop_source stop;
  const std::jthread stopper([&] {
    Sleep({After(kSecond / 100)});
    stop.request_stop();
  });
  CHECK_THROWS_AS(client->ReadSome(bytes, {.stop = stop.get_token()}), protocol::Disconnected);

  CHECK_FALSE(client->HasHungUp());
  server->WriteAll("bye", {});
  server.reset();
  Eventually([&] { return client->HasHungUp(); });
  // A write after the reset would raise SIGPIPE.
  CHECK_THROWS_AS(client->WriteAll(std::string(32 << 20, 'x'), {}), protocol::Disconnected);
  CHECK(std::string_view(bytes.data(), client->ReadSome(bytes, {})) == "bye");
  CHECK_THROWS_AS(client->Read(bytes, {}), protocol::Disconnected);
}

TEST_CASE("an address names hosts and uses TLS beyond loopback", "[cpp]") {
  CHECK(Spelled("pastdb://LocalHost") == "||localhost:7278");
  CHECK(Spelled("pastdb://127.9.9.9:1,[::1]:65535/") == "||127.9.9.9:1|[::1]:65535");
  CHECK(Spelled("pastdb://db.example,localhost") == "||db.example:7278 tls|localhost:7278");
  CHECK(Spelled("pastdb://127.0.0.1.example") == "||127.0.0.1.example:7278 tls");
  CHECK(Spelled("pastdb://[2001:db8::1]") == "||[2001:db8::1]:7278 tls");
  CHECK(Spelled("pastdb://db.example?tls=off") == "||db.example:7278");
  CHECK(Spelled("pastdb://localhost/?tls=on") == "||localhost:7278 tls");
  CHECK(Spelled("pastdb://a%40b@localhost?ca=/my%20ca@2.pem") ==
        "a@b|/my ca@2.pem|localhost:7278 tls");
}

TEST_CASE("a bad address is refused without being repeated", "[cpp]") {
  const auto [text, says] = GENERATE(table<std::string, std::string>({
      {"https://u:secret@h", "must start with pastdb://"},
      {"pastdb://u:secret@h", "PASTDB_PASSWORD"},
      {"pastdb://u:secret/x@h", "PASTDB_PASSWORD"},
      {"pastdb://u:x?secret@h", "an option"},
      {"pastdb://h?password=secret", "PASTDB_PASSWORD"},
      {"pastdb://", "a host"},
      {"pastdb://h,", "a host"},
      {"pastdb://h:0", "a port"},
      {"pastdb://h:65536", "a port"},
      {"pastdb://h:secret", "a port"},
      {"pastdb://::1", "brackets"},
      {"pastdb://[::1", "brackets"},
      {"pastdb://[::1]7", "a port"},
      {"pastdb://h/db", "a path"},
      {"pastdb://u%4@h", "hex digits"},
      {"pastdb://h?tls=yes", "an option"},
      {"pastdb://h?tls=on&tls=off", "twice"},
      {"pastdb://h?tls=off&ca=f", "drop one"},
  }));
  const Error error = FailureOf([address = text] { ParseAddress(address); });
  CAPTURE(text);
  CHECK(error.error_class() == ErrorClass::kInput);
  CHECK_THAT(error.what(), Contains(says) && !Contains("secret"));
}

TEST_CASE("a remote write is stored whole or not at all", "[cpp]") {
  const ScratchFolder folder;
  Served server(folder.path());
  const std::unique_ptr<Service> service = OpenService(server.address());

  Begun(*service, Edges(5)).reset();
  EdgeBatch bad = Edges(5);
  bad.times[3] = kEndOfTime;
  CHECK(FailureOf<RowError>([&] { Begun(*service, bad); }).row() == 3);

  std::unique_ptr<BulkWrite> write = Begun(*service, Edges(5));
  server.Kill();
  server.Start();
  CHECK(CountEdges(*service) == 0);
  CHECK(FailureOf([&] { write->Commit(); }).error_class() == ErrorClass::kRetry);

  server.Kill();
  server.Start();
  write = Begun(*service, Edges(20, limits::kRequestBytes / 19));
  write->AddReceipt("file/one", "a note");
  CHECK(write->Commit().edges == 20);
  CHECK(CountEdges(*service) == 20);
  CHECK(service->Receipts("file/") == ReceiptNotes{{"one", "a note"}});
}

TEST_CASE("a remote write splits vertices that do not fit in one request", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  const std::unique_ptr<Service> service = OpenService(server.address());
  VertexBatch locations{.label = Label::kLocation, .properties = {{"note"}}};
  for (int i = 0; i < 20; ++i) {
    locations.keys.AppendText(fmt::format("gate{}", i));
    locations.points.emplace_back(Point{i + 0.5, 0});
    locations.properties[0].column.AppendText(std::string(limits::kRequestBytes / 19, 'x'));
  }
  const std::unique_ptr<BulkWrite> write = service->BeginWrite();
  write->Add(locations);
  CHECK(write->Commit().new_named_locations == 20);
  CHECK(Ask(*service, "g.locations('gate17').has('note').values('lat')") == List{17.5});
}

TEST_CASE("a remote commit whose answer is lost has an unknown outcome", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  Proxy proxy(server.port());
  const std::unique_ptr<Service> service = OpenService(proxy.address());
  const std::unique_ptr<BulkWrite> write = Begun(*service, Edges(5));
  proxy.LoseAnswers();
  const std::jthread network([&] {
    Eventually([&] { return proxy.has_lost_answers(); });
    proxy.Cut();
  });
  CHECK(FailureOf([&] { write->Commit(); }).error_class() == ErrorClass::kOutcomeUnknown);
  CHECK(CountEdges(*service) == 5);
}

TEST_CASE("a remote query ends when it is cancelled or its sink throws", "[cpp]") {
  const ScratchFolder folder;
  const Served server(folder.path());
  const Proxy proxy(server.port());
  const std::unique_ptr<Service> service = OpenService(proxy.address());
  Begun(*service, Edges(2000))->Commit();
  const std::string endless = "g.V().both().both().both().both().both().both()";

  const ResultSink full = [](const Batch&) { throw std::range_error("full"); };
  CHECK_THROWS_AS(service->Query(endless, full, {}), std::range_error);

  std::stop_source stop;
  const std::jthread user([&] {
    // The outcome is the same whenever it comes; this makes it likely to find the query waiting.
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    stop.request_stop();
  });
  const Error error = FailureOf(
      [&] { service->Query(endless + ".discard()", full, {.cancel = stop.get_token()}); });
  CHECK(error.code() == ErrorCode::kCancelled);
  CHECK(CountEdges(*service) == 2000);
  CHECK(proxy.connections_made() == 1);
}

}  // namespace
}  // namespace pastdb::testing
