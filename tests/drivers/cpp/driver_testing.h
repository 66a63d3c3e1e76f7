#pragma once

#include <chrono>
#include <cstdint>
#include <ostream>
#include <string>
#include <string_view>

#include "pastdb/client.h"
#include "tests/support/catch.h"
#include "tests/support/served.h"

namespace pastdb::client {

using testing::Eventually;
using testing::Served;

// Has tens of millions of results on the edges of AddCrowd.
inline constexpr std::string_view kHugeQuery = "g.V().both().both().both()";

inline std::ostream& operator<<(std::ostream& out, const Value& value) {
  return out << ToJson(value);
}

inline Time Second(std::int64_t count) { return Time(std::chrono::seconds(1'700'000'000 + count)); }

inline Value One(Connection& connection, std::string_view query) {
  const List results = connection.Query(query).ToList();
  REQUIRE(results.size() == 1);
  return results[0];
}

inline void AddCrowd(Connection& connection, int edges = 2000) {
  Writer writer = connection.OpenWriter();
  for (int i = 0; i < edges; ++i) writer.AddEdge(i % 50, Second(i), i % 7, {{"n", i}});
  writer.Close();
}

// Requires `call` to throw an Expected, and returns it.
template <typename Expected, typename Call>
Expected Thrown(Call call) {
  try {
    call();
  } catch (const Expected& error) {
    return error;
  }
  throw std::logic_error("expected an error, but there was none");
}

}  // namespace pastdb::client
