#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "model/batch.h"

namespace pastdb {

class MemoryAccount;
struct SpillSpace;

// How results show Gremlin's own kinds of value.
enum class Elements : std::uint8_t {
  kPlain,       // A vertex as its key, a path as a list, and the rest as maps and text.
  kWhole,       // As in model/elements.h, in batches of Shape::kValues or kPlan.
  kReferences,  // The same, but vertices and edges come without their properties.
};

// What a long query tells its caller while it runs.
struct QueryProgress {
  double done = 0;     // From 0 to 1.
  std::string notice;  // Usually empty. It is not repeated among the query's notices.
};

struct QueryOptions {
  Map parameters;  // Keyed by the names that stand for them in the text.
  std::optional<std::size_t> memory_bytes;
  std::optional<Micros> timeout;
  std::optional<std::chrono::steady_clock::time_point>
      began;  // Set if the timeout started earlier.
  std::stop_token cancel;
  bool with_places = false;                       // Adds kPlacesField to every result.
  std::shared_ptr<MemoryAccount> memory_account;  // Set by a server, whose queries share memory.
  Elements elements = Elements::kPlain;
  // In-process only: called before a writing query starts. May throw to refuse the query.
  std::function<void()> before_writing;
  // Receives the columns of a read with no results, if they are known. A vertex counts as text.
  std::function<void(const std::vector<Heading>&)> on_no_results;
  // In-process only: where the query spills, and how much it may. The database sets the space.
  SpillSpace* spill_space = nullptr;
  std::optional<std::size_t> spill_bytes;
  // In-process only: an operator that holds more spills, even if the query has memory left.
  std::size_t spill_after_bytes = SIZE_MAX;
  // With `with_places`: kPlacesField holds GeoJSON geometries, as `--format geojson` prints them.
  bool with_geometry = false;
  // Called from any thread, and perhaps while the sink runs.
  std::function<void(const QueryProgress&)> on_progress;
};

// Receives results as they are produced. Called by one thread at a time, not always the caller's.
// May throw to end the query.
using ResultSink = std::function<void(const Batch&)>;

// An in-process sink throws this to end the query without an error.
struct EnoughResults {};

}  // namespace pastdb
