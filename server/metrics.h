#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/error.h"
#include "model/query_resources.h"

namespace pastdb::engine {
class HealthService;
}

namespace pastdb::server {

// The names that users see on every endpoint. Damage is reported as internal.
std::string_view ClassName(ErrorClass error_class);
std::string_view CodeName(ErrorCode code);

// Thread-safe.
struct Metrics {
  using Count = std::atomic<std::uint64_t>;

  static constexpr auto kQuerySeconds =
      std::to_array({0.001, 0.005, 0.02, 0.1, 0.5, 2.0, 10.0, 60.0});

  Count connections = 0;
  Count refused_connections = 0;
  Count refused_logins = 0;
  Count running_queries = 0;
  Count restarted_queries = 0;
  Count streamed_rows = 0;
  Count duplicate_batches = 0;
  Count imported_edges = 0;
  std::array<Count, 4> errors{};  // By ErrorClass, with kDamage and kInternal together.
  std::array<Count, kQuerySeconds.size() + 1> queries{};  // A histogram of durations.
  Count query_micros = 0;

  void CountQuery(double seconds);
  void CountError(ErrorClass error_class);

  // In Prometheus's text format.
  std::string Text(const engine::HealthService& database, const QueryResources& resources,
                   const MemoryPool& request_memory) const;
};

}  // namespace pastdb::server
