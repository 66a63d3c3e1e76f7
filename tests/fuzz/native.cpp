// An input is what a driver sends on one TCP connection.

#include "protocol/frames.h"
#include "protocol/messages.h"
#include "server/tcp/session.h"
#include "tests/fuzz/small_server.h"

namespace pastdb::fuzz {
namespace {

std::string_view TakeFrame(std::string_view& bytes) {
  const std::string_view frame = bytes.substr(protocol::kLengthBytes, protocol::ReadLength(bytes));
  bytes.remove_prefix(protocol::kLengthBytes + frame.size());
  return frame;
}

// Decodes a response as a driver would.
void ReadResponse(std::string_view frame) {
  wire::Response response;
  protocol::ReadMessage(frame, response);
  if (response.has_rows()) protocol::FromWire(response.rows());
  if (response.done().has_status()) protocol::FromWire(response.done().status());
  Check(!response.has_error() || response.error().error_class() != wire::Error::INTERNAL,
        "no fault, but got " + response.error().message());
}

void ServeFrames(std::string_view input) {
  const auto session = std::make_shared<server::Session>(SmallServer::Shared().gateway, "fuzzer");
  session->outbox().OnFilled([] {});
  while (input.size() >= protocol::kLengthBytes && !session->closed()) {
    const std::string_view frame = TakeFrame(input);
    MayRefuse([&] {
      wire::Rows rows;
      if (rows.ParseFromArray(frame.data(), static_cast<int>(frame.size())))
        protocol::FromWire(rows);
    });
    session->Handle(std::string(frame), [] {});
    const std::string sent = session->outbox().Take();
    for (std::string_view rest = sent; !rest.empty();) ReadResponse(TakeFrame(rest));
  }
  Check(!session->has_open_requests(), "an answer to every request");
}

Inputs FrameSeeds() {
  const auto framed = [](auto fill) {
    wire::Request request;
    request.set_id(1);
    fill(request);
    return protocol::Frame(request);
  };
  const auto cells = [](const List& values) {
    Column column;
    for (const Value& value : values) column.Append(value);
    return column;
  };
  const Field mixed{"p", cells({2.5, "é", Instant{7}})};
  const EdgeBatch edges{cells({"a", "b", "c"}),
                        {1, 2, 3},
                        cells({"gate", Value(), "door"}),
                        {Point{50, 8}, Point{1, 2}, std::nullopt},
                        {mixed}};
  const VertexBatch places{Label::kLocation, edges.objects, edges.points, {mixed}};
  const QueryOptions options{
      .parameters = {{"x", List{"a", true, Null{}}}, {"m", Map{{"key", std::int64_t{1}}}}},
      .with_places = true};
  Inputs seeds{
      framed([&](auto& r) {
        protocol::ToWire("g.V().hasKey(x).trace()", options, *r.mutable_query());
      }),
      framed([&](auto& r) { protocol::ToWire("g.inject(x, m)", options, *r.mutable_query()); }),
      framed([&](auto& r) {
        protocol::ToWire(Space::kEarth, edges, *r.mutable_write()->mutable_table());
      }),
      framed([&](auto& r) {
        protocol::ToWire(Space::kEarth, places, *r.mutable_write()->mutable_table());
      }),
      framed([](auto& r) { r.mutable_import()->set_begin(true); }) + framed([&](auto& r) {
        protocol::ToWire(Space::kEarth, edges, *r.mutable_import()->mutable_add());
      }) + framed([](auto& r) { r.mutable_import()->set_commit(true); }),
      framed([](auto& r) { r.mutable_flush(); }) + framed([](auto& r) { r.mutable_status(); }) +
          framed([](auto& r) { r.mutable_more()->set_count(1); }) +
          framed([](auto& r) { r.mutable_cancel(); })};
  seeds.push_back(
      framed([](auto& r) { protocol::ToWire(DumpRequest{.known = {{}}}, *r.mutable_dump()); }) +
      framed([](auto& r) { r.mutable_purge()->set_retain_micros(kDay); }) +
      framed([](auto& r) { r.mutable_import()->set_begin_undo(true); }) + framed([&](auto& r) {
        protocol::ToWire(Space::kEarth, edges, *r.mutable_import()->mutable_add());
      }) +
      framed([](auto& r) { r.mutable_import()->set_commit(true); }));
  for (std::string& seed : seeds)
    seed.insert(0, framed([](auto& r) { r.mutable_hello()->set_version(1); }));
  return seeds;
}

}  // namespace

const Target kNative{"native", ServeFrames, FrameSeeds};

}  // namespace pastdb::fuzz
