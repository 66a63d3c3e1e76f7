// The WebSocket at /gremlin of a real server, with a peer that can break the rules.

#include <csignal>
#include <set>
#include <thread>

#include <absl/strings/escaping.h>

#include "model/limits.h"
#include "parser/json.h"
#include "tests/support/gremlin_bytes.h"
#include "tests/support/peer.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing::spelled {
namespace {

struct Reply {
  std::string id;
  std::int64_t status = 0;
  std::string message;
  List results;
  std::string json;
};

class WebSocketPeer {
 public:
  enum Opcode : std::uint8_t { kMore = 0, kBinary = 2, kClose = 8, kPing = 9, kPong = 10 };

  struct Frame {
    int opcode = -1;  // -1 at the end of the connection.
    std::string payload;
  };

  explicit WebSocketPeer(const Served& server, const std::string& headers = "Host: localhost\r\n")
      : peer_(server.http_port()) {
    peer_.Send("GET /gremlin HTTP/1.1\r\n" + headers +
               "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
               "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n");
    std::string head;
    while (!head.ends_with("\r\n\r\n")) {
      const std::string byte = peer_.ReadBytes(1);
      Check(!byte.empty(), "an HTTP response");
      head += byte;
    }
    status_ = std::stoi(head.substr(head.find(' ')));
  }

  int status() const { return status_; }
  const Peer& socket() const { return peer_; }

  // A mask of zeros leaves the payload as it is.
  static std::string Framed(const std::string& payload, int opcode = kBinary, bool is_last = true) {
    const std::size_t size = payload.size();
    const std::string length = size < 126       ? BigEndian(0x80 | size, 1)
                               : size <= 0xffff ? "\xfe" + BigEndian(size, 2)
                                                : "\xff" + BigEndian(size, 8);
    return BigEndian((is_last ? 0x80 : 0) | opcode, 1) + length + BigEndian(0) + payload;
  }

  void Send(const std::string& payload, int opcode = kBinary, bool is_last = true) const {
    peer_.Send(Framed(payload, opcode, is_last));
  }

  Frame ReadFrame() const {
    const std::string head = peer_.ReadBytes(2);
    if (head.size() < 2) return {};
    std::size_t size = head[1] & 0x7f;
    if (size >= 126) {
      for (const char byte : peer_.ReadBytes(std::exchange(size, 0) == 126 ? 2 : 8)) {
        size = (size << 8) | static_cast<unsigned char>(byte);
      }
    }
    return {head[0] & 0x0f, peer_.ReadBytes(size)};
  }

  Reply Read() const {
    const Frame frame = ReadFrame();
    Check(frame.opcode == kBinary, "a message, not " + Printable(frame.payload));
    const Value json = parser::ParseJson(frame.payload, "the frame");
    const Value& data = json.Find("result").Find("data");
    return {ScalarText(json.Find("requestId")), json.Find("status").Find("code").As<std::int64_t>(),
            json.Find("status").Find("message").As<std::string>(),
            data.type() == Type::kNull ? List() : data.Find("@value").As<List>(), frame.payload};
  }

  Reply Ask(const std::string& message) const {
    Send(message);
    return Read();
  }

 private:
  Peer peer_;
  int status_ = 0;
};

void AddCrowd(const Served& server) {
  const Peer writer = Connect(server.port());
  REQUIRE(writer.Ask(WriteRequest(Crowd())).has_done());
  REQUIRE(Count(writer, "g.objects().count()") == 20);
}

void AwaitRunning(const Served& server, std::int64_t queries) {
  Eventually([&] { return Metric(server.http_port(), "running_queries") == queries; });
}

std::string Sasl(const std::string& user, const std::string& password,
                 const std::string& act_as = "") {
  const std::string plain = act_as + '\0' + user + '\0' + password;
  return JsonRequest("authentication", R"("sasl":")" + absl::Base64Escape(plain) + '"', 99);
}

TEST_CASE("Gremlin results come in batches, and the status marks the last") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  AddCrowd(server);
  const WebSocketPeer peer(server);
  REQUIRE(peer.status() == 101);
  const auto batches = [&](const std::string& query, int batch_size) {
    peer.Send(Eval(query, 5, fmt::format(R"(,"batchSize":{})", batch_size)));
    std::string seen;
    for (Reply reply{.status = 206}; reply.status == 206;) {
      reply = peer.Read();
      CHECK(reply.id == Uuid(5));
      seen += fmt::format("{}:{} ", reply.status, reply.results.size());
    }
    return seen;
  };
  CHECK(batches("g.objects().values('key')", 8) == "206:8 206:8 200:4 ");
  CHECK(batches("g.objects().values('key')", 10) == "206:10 200:10 ");
  CHECK(batches("g.objects().values('none')", 10) == "204:0 ");
  CHECK(peer.Ask(Eval("''")).results == List{""});
  CHECK_THAT(peer.Ask(Eval("g.objects('x')")).json, Contains("warnings") && Contains("no object"));
}

TEST_CASE("Each error at /gremlin has its status, and the connection stays open") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  AddCrowd(server);
  const WebSocketPeer peer(server);
  const std::string whole = Eval("g.V()");
  const std::vector<std::tuple<std::string, int, std::string>> mistakes{
      {whole.substr(0, whole.size() - 1), 498, "not JSON"},
      {whole.substr(whole.find('{')), 498, "MIME type"},
      {whole + std::string(limits::kRequestBytes + 1 - whole.size(), ' '), 498, "at most 16 MiB"},
      {whole + std::string(3 * limits::kRequestBytes, ' '), 498, "at most 16 MiB"},
      {Eval("g.V()", 1, R"(,"session":"a")"), 499, "no sessions"},
      {Eval("g.objcts()"), 597, "did you mean 'objects'"},
      {Eval(kSilent, 1, R"(,"evaluationTimeout":20)"), 598, "time limit of 20"},
      {Eval("g.V().both().both().limit(2000000).values('key').fold()"), 599, "unfold()"},
  };
  for (const auto& [message, status, reason] : mistakes) {
    CAPTURE(reason);
    const Reply reply = peer.Ask(message);
    CHECK(reply.id == Uuid(1));
    CHECK(reply.status == status);
    CHECK_THAT(reply.message, Contains(reason));
  }
  CHECK(peer.Ask("").id == "null");
  const std::string check = Eval("''");
  CHECK(peer.Ask(check + std::string(limits::kRequestBytes - check.size(), ' ')).status == 200);
  CHECK_THAT(Http(server.http_port(), "GET /gremlin").body, Contains("ws://"));
  Eventually([&] { return Metric(server.http_port(), "query_memory_bytes") == 0; });
}

TEST_CASE("The WebSocket takes fragments, pings and a close, and drops a misbehaving peer") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const WebSocketPeer peer(server);
  const std::string request = Eval("''");
  peer.Send(request.substr(0, 10), WebSocketPeer::kBinary, /*is_last=*/false);
  peer.Send("there?", WebSocketPeer::kPing);
  CHECK(peer.ReadFrame().payload == "there?");
  for (const char byte : WebSocketPeer::Framed(request.substr(10), WebSocketPeer::kMore)) {
    peer.socket().Send({&byte, 1});
  }
  CHECK(peer.Read().status == 200);
  peer.Send(BigEndian(1000, 2), WebSocketPeer::kClose);
  CHECK(peer.ReadFrame().opcode == WebSocketPeer::kClose);
  CHECK(peer.ReadFrame().opcode == -1);

  const WebSocketPeer unmasked(server);
  unmasked.socket().Send("\x82\x01x");
  CHECK(unmasked.ReadFrame().payload == BigEndian(1002, 2));
  CHECK(unmasked.ReadFrame().opcode == -1);
}

TEST_CASE("Mangled WebSocket frames do the server no harm", "[seeded]") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const std::string frames =
      WebSocketPeer::Framed(Eval("g.V().count()")) +
      WebSocketPeer::Framed("", WebSocketPeer::kPing) +
      WebSocketPeer::Framed(BinaryRequest("bytecode", {Text("gremlin"), Bytecode({Step("E")})}));
  ForEachSeed(5, [&](Random& random) {
    for (int round = 0; round < 100; ++round) {
      std::string bytes = frames;
      bytes[random.Below(round % 2 == 0 ? 8 : bytes.size())] = static_cast<char>(random.Below(256));
      const WebSocketPeer peer(server);
      peer.socket().Send(bytes);
      peer.socket().StopSending();
      peer.socket().ReadBytes();
    }
    CHECK(WebSocketPeer(server).Ask(Eval("g.V().count()")).status == 200);
  });
  CHECK(Metric(server.http_port(), R"(errors_total{class="internal"})") == 0);
}

TEST_CASE("Requests share a WebSocket, queue past the limit, and end when it closes") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  AddCrowd(server);
  std::optional<WebSocketPeer> peer(server);
  peer->Send(Eval(kSilent, 1000));
  std::set<std::string> unanswered;
  for (int id = 1; id <= 300; ++id) {
    peer->Send(Eval("g.E().count()", id));
    unanswered.insert(Uuid(id));
  }
  while (!unanswered.empty()) {
    const Reply reply = peer->Read();
    REQUIRE(reply.status == 200);
    REQUIRE(unanswered.erase(reply.id) == 1);
  }
  AwaitRunning(server, 1);
  peer.emplace(server);
  AwaitRunning(server, 0);

  for (int id = 1; id <= 70; ++id) peer->Send(Eval(kSilent, id));
  AwaitRunning(server, limits::kQueriesOnConnection);
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  CHECK(Metric(server.http_port(), "running_queries") == limits::kQueriesOnConnection);
  peer.reset();
  AwaitRunning(server, 0);
}

TEST_CASE("A Gremlin query waits for its reader, until its time is up") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  AddCrowd(server);
  const WebSocketPeer peer(server);
  peer.Send(Eval(kEndless, 1, R"(,"evaluationTimeout":3000)"));
  AwaitRunning(server, 1);
  AwaitRunning(server, 0);
  std::size_t bytes = 0;
  Reply reply = peer.Read();
  for (; reply.status == 206; reply = peer.Read()) bytes += reply.json.size();
  CHECK(reply.status == 598);
  CHECK(bytes > 0);
  CHECK(bytes < (16 << 20));  // What the sockets hold.
}

TEST_CASE("Gremlin requests wait for one login, and roles apply") {
  const ScratchFolder scratch;
  AddUser(scratch.path(), "ann", "read", "correct horse");
  const Served server(scratch.path(), {"--users", "users"});
  const WebSocketPeer peer(server);
  const auto statuses_after = [&](const std::string& answer) {
    CHECK(peer.Ask(Eval("g.V().count()", 1)).status == 407);
    peer.Send(Eval("''", 2));
    peer.Send(answer);
    const Reply first = peer.Read();
    const Reply second = peer.Read();
    CHECK(Sorted({first.id, second.id}) == Lines{Uuid(1), Uuid(2)});
    return fmt::format("{} {} {}", first.status, second.status, first.message);
  };
  CHECK(statuses_after(Sasl("ann", "wrong")) == "401 401 the user or the password is wrong");
  CHECK_THAT(statuses_after(Sasl("ann", "correct horse", "bob")),
             Contains("401 401 a user cannot"));
  CHECK_THAT(statuses_after(JsonRequest("authentication", "")), Contains("only SASL PLAIN"));
  CHECK(peer.Ask(Sasl("ann", "wrong")).id == Uuid(99));
  const std::string padding(limits::kGremlinGreetingBytes, ' ');
  CHECK_THAT(peer.Ask(Eval("''") + padding).message, Contains("256 KiB before it has logged in"));
  CHECK(statuses_after(Sasl("ann", "correct horse")) == "200 200 ");
  CHECK(peer.Ask(Eval("''") + padding).status == 200);
  CHECK(peer.Ask(Sasl("ann", "correct horse")).status == 499);
  CHECK(peer.Ask(Eval("g.addV('object').property('key', 'a')")).status == 403);

  const auto basic = [](const std::string& pair) {
    return "Host: localhost\r\nAuthorization: Basic " + absl::Base64Escape(pair) + "\r\n";
  };
  CHECK(WebSocketPeer(server, basic("ann:correct horse")).Ask(Eval("''")).status == 200);
  CHECK(WebSocketPeer(server, basic("ann:wrong")).status() == 401);

  const WebSocketPeer stranger(server);
  const std::string half = Eval("''") + padding.substr(padding.size() / 2);
  CHECK(stranger.Ask(half).status == 407);
  CHECK_THAT(stranger.Ask(half).message, Contains("256 KiB"));
  CHECK_THAT(stranger.Read().message, Contains("no user and password came within 10"));

  AddUser(scratch.path(), "ann", "read", "another horse");
  Eventually([&] { return peer.Ask(Eval("g.V().count()")).status == 401; });
}

TEST_CASE("A page from another origin cannot open the WebSocket") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  CHECK(WebSocketPeer(server, "Host: localhost\r\nOrigin: http://evil.example\r\n").status() ==
        403);
  CHECK(WebSocketPeer(server, "Host: evil.example\r\n").status() == 403);
  CHECK(WebSocketPeer(server, "Host: localhost\r\nOrigin: http://localhost\r\n").status() == 101);
}

TEST_CASE("An idle WebSocket stays open only once it has logged in") {
  const ScratchFolder scratch;
  AddUser(scratch.path(), "ann", "read", "correct horse");
  const Served server(scratch.path(), {"--users", "users", "--idle-timeout", "2s"});
  const WebSocketPeer known(server);
  known.Send(Sasl("ann", "correct horse"));
  CHECK(known.Ask(Eval("''")).status == 200);
  const WebSocketPeer stranger(server);
  CHECK_THAT(stranger.ReadFrame().payload, Contains("did not log in"));
  std::this_thread::sleep_for(std::chrono::milliseconds(500));
  CHECK(known.Ask(Eval("''")).status == 200);
  known.Send("half a request", WebSocketPeer::kBinary, /*is_last=*/false);
  CHECK_THAT(known.ReadFrame().payload, Contains("did not arrive whole"));
}

TEST_CASE("A stopping server lets Gremlin queries end, and then sends a close frame") {
  const ScratchFolder scratch;
  Served server(scratch.path(), {"--stop-timeout", "1min"});
  AddCrowd(server);
  const WebSocketPeer idle(server);
  const WebSocketPeer busy(server);
  busy.Send(Eval(kEndless + ".limit(100000)"));
  std::size_t results = busy.Read().results.size();
  server.program().Signal(SIGTERM);
  CHECK_THAT(idle.ReadFrame().payload, Contains("shutting down"));
  CHECK(WebSocketPeer(server).status() == 503);
  for (Reply reply{.status = 206}; reply.status == 206; results += reply.results.size()) {
    reply = busy.Read();
  }
  CHECK(results == 100'000);
  CHECK(busy.ReadFrame().opcode == WebSocketPeer::kClose);
  CHECK(server.Stop().status == 0);
}

}  // namespace
}  // namespace pastdb::testing::spelled
