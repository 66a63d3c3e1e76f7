#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "model/batch.h"
#include "model/graph_input.h"

namespace pastdb {

// Memory that the queries of one server draw on together.
struct SharedMemory {
  std::size_t limit_bytes = 0;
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

// Location keys that edges gave another point than their own.
struct MoveReport {
  std::set<std::string> keys;
  double largest_metres = 0;
  std::string farthest_key;
};

struct CommitReport {
  std::uint64_t edges = 0;
  std::uint64_t new_objects = 0;
  std::uint64_t new_named_locations = 0;
  MoveReport moves;
  std::uint64_t expired_edges = 0;  // Of `edges`, those that were too old to be kept.
};

// The notes of receipts, by their marks.
using ReceiptNotes = std::map<std::string, std::string>;

// A write of any size that is stored whole or not at all, and shows only once it is committed.
// After any failure, destroy it.
class BulkWrite {
 public:
  BulkWrite() = default;
  BulkWrite(const BulkWrite&) = delete;
  BulkWrite& operator=(const BulkWrite&) = delete;
  virtual ~BulkWrite() = default;

  virtual void Add(EdgeBatch batch, MovedLocations policy) = 0;
  virtual void Add(const VertexBatch& batch) = 0;

  // A mark that is stored with this write, by which a caller can tell that it has been done.
  virtual void AddReceipt(std::string_view mark, std::string_view note) = 0;

  // Returns when everything is on disk and everyone can see it. Call it once.
  virtual CommitReport Commit() = 0;
};

// What the commands ask of a database, whether it is open in this process or behind an address.
class Service {
 public:
  Service() = default;
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;
  virtual ~Service() = default;

  // Runs on one snapshot. Returns the query's notices.
  virtual std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                         const QueryOptions& options) const = 0;

  virtual Space space() const = 0;

  // The map that `pastdb status --format json` prints.
  virtual Value Status() const = 0;

  // The write must not outlive this.
  virtual std::unique_ptr<BulkWrite> BeginWrite() = 0;

  // Those whose marks start with `prefix`, by the rest of the mark.
  virtual ReceiptNotes Receipts(std::string_view prefix) const = 0;

  // Has a cluster move everything off one node, which is named by its address or number.
  virtual void Drain(std::string_view /*node*/) {
    FailInput("this database is not a cluster, so it has no node to drain");
  }

  // Returns when no work is left that closing this would put off.
  virtual void Settle() {}
};

}  // namespace pastdb
