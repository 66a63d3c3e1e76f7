// Lists and maps on the wire.

#include "model/limits.h"
#include "protocol/messages.h"
#include "tests/support/peer.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

std::string Times(std::size_t count, std::string_view text) {
  std::string all;
  for (; count > 0; --count) all += text;
  return all;
}

Value Wrapped(std::size_t depth) {
  return depth == 0 ? Value(std::int64_t{1}) : List{Wrapped(depth - 1)};
}

TEST_CASE("Lists and maps cross the wire as columns") {
  const Column cells = Column::OfItems(
      {List{}, "é", Map{{Instant{5}, List{Null{}, Map{}}}, {List{true}, 1.5}}, List{"", "a"}});
  wire::Column packed;
  protocol::ToWire(cells, packed);
  const Column read = protocol::FromWire(packed);
  REQUIRE(read.size() == cells.size());
  for (std::size_t row = 0; row < cells.size(); ++row) CHECK((read.Get(row) == cells.Get(row)));

  wire::Column keyless = packed;
  keyless.clear_keys();
  CHECK_THROWS_WITH(protocol::FromWire(keyless), Contains("lacks keys"));
  wire::Column longer = packed;
  (*longer.mutable_words())[0] = 9;
  CHECK_THROWS_WITH(protocol::FromWire(longer), Contains("lacks items"));
  wire::Column shorter = packed;
  (*shorter.mutable_words())[3 * sizeof(std::uint64_t)] = 1;
  CHECK_THROWS_WITH(protocol::FromWire(shorter), Contains("left over"));
  wire::Table table;
  *table.add_columns() = packed;
  CHECK_THROWS_WITH(protocol::FromWire(Space::kEarth, table), Contains("has a list or map"));
}

TEST_CASE("The deepest allowed value arrives, and a deeper one does not close the connection") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const Peer peer = Connect(server.port());
  const std::size_t deepest = limits::kValueDepth - 1;
  peer.Send(QueryRequest(1, "g.inject(1)" + Times(deepest, ".fold()")));
  CHECK((protocol::FromWire(peer.Read().value().rows()).Get(0) == Wrapped(deepest)));
  CHECK(peer.ReadEnd().has_done());

  const std::string nested = "g.V()" + Times(50, ".not(__") + ".out()" + Times(50, ")");
  CHECK_THAT(peer.Ask(QueryRequest(2, nested + ".explain()")).error().message(),
             Contains("nests more than 90 deep"));

  const auto with_parameter = [&](std::size_t depth) {
    wire::Request request = QueryRequest(3, "");
    protocol::ToWire("g.inject(p)", {.parameters = {{"p", Wrapped(depth)}}},
                     *request.mutable_query());
    return peer.Ask(request);
  };
  CHECK(with_parameter(limits::kParameterDepth).has_done());
  CHECK_THAT(with_parameter(limits::kParameterDepth + 1).error().message(), Contains("32 deep"));
  CHECK(Count(peer, "g.V().count()") == 0);
}

}  // namespace
}  // namespace pastdb::testing
