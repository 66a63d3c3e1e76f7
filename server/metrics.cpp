#include "server/metrics.h"

#include <algorithm>

#include "engine/health.h"

namespace pastdb::server {
namespace {

std::size_t IndexOf(ErrorClass error_class) {
  return static_cast<std::size_t>(std::min(error_class, ErrorClass::kDamage));
}

class Exposition {
 public:
  void Family(std::string_view name, std::string_view type, std::string_view help) {
    name_ = name;
    text_ += fmt::format("# HELP pastdb_{0} {1}\n# TYPE pastdb_{0} {2}\n", name, help, type);
  }

  template <typename Number>
  void Sample(std::string_view suffix, Number value) {
    text_ += fmt::format("pastdb_{}{} {}\n", name_, suffix, value);
  }

  void Add(std::string_view name, std::uint64_t value, std::string_view help) {
    Family(name, name.ends_with("_total") ? "counter" : "gauge", help);
    Sample("", value);
  }

  const std::string& text() const { return text_; }

 private:
  std::string_view name_;
  std::string text_;
};

}  // namespace

std::string_view ClassName(ErrorClass error_class) {
  constexpr auto kNames =
      std::to_array<std::string_view>({"input", "retry", "outcome_unknown", "internal"});
  return kNames.at(IndexOf(error_class));
}

std::string_view CodeName(ErrorCode code) {
  constexpr auto kNames = std::to_array<std::string_view>(
      {"other", "timeout", "cancelled", "unauthenticated", "forbidden", "too_large", "other"});
  return kNames.at(static_cast<std::size_t>(code));
}

void Metrics::CountQuery(double seconds) {
  ++queries.at(std::ranges::lower_bound(kQuerySeconds, seconds) - kQuerySeconds.begin());
  query_micros += static_cast<std::uint64_t>(seconds * kSecond);
}

void Metrics::CountError(ErrorClass error_class) { ++errors.at(IndexOf(error_class)); }

std::string Metrics::Text(const engine::HealthService& database, const QueryResources& resources,
                          const MemoryPool& request_memory) const {
  const storage::Gauges gauges = database.CurrentGauges();
  Exposition out;
  out.Add("edges", gauges.edges, "Edges that queries can see.");
  out.Add("objects", gauges.objects, "Objects that queries can see.");
  out.Add("disk_bytes", gauges.disk_bytes, "The size of the folder.");
  out.Family("order_bytes", "gauge", "Pages of edges, by key and time or by space and time.");
  out.Sample(R"({order="KT"})", gauges.kt_bytes);
  out.Sample(R"({order="ST"})", gauges.st_bytes);
  out.Add("runs", gauges.runs, "Sorted runs of edges.");
  out.Add("deepest_span_runs", gauges.deepest_span_runs,
          "The most runs in one span of time, which rises if merging lags.");
  out.Add("connections", connections, "Open connections.");
  out.Add("refused_connections_total", refused_connections, "Connections past the limit.");
  out.Add("refused_logins_total", refused_logins, "Missing or wrong passwords.");
  out.Add("running_queries", running_queries, "Queries that have not ended.");
  out.Add("query_memory_bytes", resources.memory.reserved_bytes(),
          "Memory that running queries hold, beyond the first MiB of each.");
  out.Add("request_memory_bytes", request_memory.reserved_bytes(),
          "Memory for the parameters of large requests.");
  out.Add("queries_waiting_for_memory", resources.memory.waiting() + request_memory.waiting(),
          "Queries that wait for others to release memory.");
  out.Add("restarted_queries_total", restarted_queries,
          "Queries that gave up their memory to older ones, and ran again.");
  out.Add("spill_bytes", resources.spill.used_bytes, "The temporary files of running queries.");
  out.Add("spilled_bytes_total", resources.spill.written_bytes,
          "Bytes that queries wrote to temporary files.");
  out.Add("streamed_rows_total", streamed_rows, "Edges and vertices acknowledged.");
  out.Add("duplicate_batches_total", duplicate_batches, "Batches that were already stored.");
  out.Add("imported_edges_total", imported_edges, "Edges stored by imports.");
  out.Add("ingest_buffer_bytes", gauges.buffered_bytes, "Batches that wait for a round.");
  out.Add("ingest_rounds_total", gauges.rounds, "Buffers made visible.");
  out.Add("ingest_failing", database.CurrentHealth().writes ? 1 : 0,
          "1 while the disk refuses writes.");
  out.Add("peer_sent_bytes_total", gauges.peer_bytes, "Bytes sent to other nodes of a cluster.");
  out.Family("errors_total", "counter", "Requests that failed.");
  for (std::size_t i = 0; i < errors.size(); ++i) {
    out.Sample(fmt::format("{{class=\"{}\"}}", ClassName(static_cast<ErrorClass>(i))),
               errors[i].load());
  }
  out.Family("query_duration_seconds", "histogram", "From a query's start to its last result.");
  std::uint64_t so_far = 0;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const std::string bound =
        i < kQuerySeconds.size() ? fmt::format("{}", kQuerySeconds[i]) : "+Inf";
    out.Sample(fmt::format("_bucket{{le=\"{}\"}}", bound), so_far += queries[i]);
  }
  out.Sample("_sum", static_cast<double>(query_micros) / kSecond);
  out.Sample("_count", so_far);
  return out.text();
}

}  // namespace pastdb::server
