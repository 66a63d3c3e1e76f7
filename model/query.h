#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "model/batch.h"

namespace pastdb {

// Memory that the queries of one server draw on together.
struct SharedMemory {
  std::atomic<std::size_t> limit_bytes = SIZE_MAX;
  std::atomic<std::size_t> leased_bytes = 0;
};

// How results show Gremlin's own kinds of value.
enum class Elements : std::uint8_t {
  kPlain,       // A vertex as its key, a path as a list, and the rest as maps and text.
  kWhole,       // As in model/elements.h, in batches of Shape::kValues or kPlan.
  kReferences,  // The same, but vertices and edges come without their properties.
};

struct QueryOptions {
  Map parameters;  // By the names that stand for them in the text.
  std::optional<std::size_t> memory_bytes;
  std::optional<Micros> timeout;
  std::optional<std::chrono::steady_clock::time_point>
      began;  // If the timeout has run since earlier.
  std::stop_token cancel;
  bool with_places = false;  // Adds kPlacesField to every result.
  SharedMemory* shared_memory = nullptr;
  Elements elements = Elements::kPlain;
  // In the database's process: called before any of a writing query runs. It may throw to refuse.
  std::function<void()> before_writing;
  // Told the columns of a reading query that gave nothing, where they are known. A vertex is text.
  std::function<void(const std::vector<Heading>&)> on_no_results;
};

// Gets results as they are made. It is called by one thread at a
// time, not always the caller's, and may throw to end the query.
using ResultSink = std::function<void(const Batch&)>;

// Thrown by a sink in the database's process, it ends the query without an error.
struct EnoughResults {};

}  // namespace pastdb
