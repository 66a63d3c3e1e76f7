// An input is a query, which is parsed, planned and run.

#include "tests/fuzz/small_server.h"

namespace pastdb::fuzz {
namespace {

void RunQueryText(std::string_view input) {
  SmallServer& server = SmallServer::Shared();
  QueryOptions options{.parameters = {{"x", "a"}, {"n", std::int64_t{2}}}};
  if (input.ends_with(' ')) options.elements = Elements::kWhole;
  MayRefuse([&] {
    server.database.Query(input, [](const Batch&) {}, server.gateway.Limited(std::move(options)));
  });
}

}  // namespace

const Target kQueries{"queries", RunQueryText, SampleQueries};

}  // namespace pastdb::fuzz
