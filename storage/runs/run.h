#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "storage/base/edges.h"
#include "storage/base/keys.h"
#include "storage/base/settings.h"
#include "storage/rocks/key_values.h"

namespace pastdb::storage {

// Counts the changes to a database.
using Commit = std::uint64_t;

struct OrderSummary {
  std::uint64_t pages = 0;
  std::uint64_t page_bytes = 0;
  std::uint64_t property_bytes = 0;

  // The partitions that hold edges, ascending, and how many groups and edges each holds.
  Buffer<std::uint64_t> partitions;
  Buffer<std::uint64_t> groups;
  Buffer<std::uint64_t> edges;

  // The length of all text properties. It is 0 in a run from format 1, whose pages may be any size.
  std::uint64_t text_bytes = 0;

  // Whether each of `partitions` also counts the regions before the next. See BoundRegions.
  bool has_ranges = false;

  std::uint64_t AllEdges() const { return std::reduce(edges.begin(), edges.end()); }
};

// What a run holds: enough to prune it, and to estimate what reading it costs.
struct RunSummary {
  Span span = 0;
  TimeRange times{kEndOfTime, kStartOfTime};
  std::uint64_t edges = 0;
  // Spelled out, or GCC 12 crashes when Boost.PFR counts the members.
  std::array<OrderSummary, 2> orders{OrderSummary(), OrderSummary()};
  Buffer<Micros> tru_starts;  // Of the TRUs that hold edges, ascending.
  Buffer<std::uint64_t> tru_edges;
  Buffer<std::uint64_t> point_regions;  // The regions that hold raw points.
  Buffer<std::uint64_t> properties;     // PropertyIds, ascending.

  const OrderSummary& of(Order order) const { return orders[static_cast<std::size_t>(order)]; }

  std::size_t Files() const;

  // The cost of rewriting the run, in edges. An edge with long properties counts as several.
  std::uint64_t Weight() const;

  // The size of the pages and their properties, in both orders.
  std::uint64_t StoredBytes() const {
    return orders[0].page_bytes + orders[0].property_bytes + orders[1].page_bytes +
           orders[1].property_bytes;
  }

  void Encode(std::string& out) const;
  static RunSummary Decode(std::string_view bytes);
};

// The SST files of one run, or of a pack: small runs that were written together. The files are
// deleted with the last reference, unless Keep has been called.
class RunFiles {
 public:
  RunFiles(KeyValues& key_values, RunId id, std::uint64_t pack_bytes = 0)
      : key_values_(key_values), id_(id), pack_bytes_(pack_bytes) {}
  RunFiles(const RunFiles&) = delete;
  RunFiles& operator=(const RunFiles&) = delete;
  ~RunFiles();

  RunId id() const { return id_; }

  // The StoredBytes of all runs that were written to a pack, listed or not. 0 for a run's own
  // files.
  std::uint64_t pack_bytes() const { return pack_bytes_; }
  void AddPackBytes(std::uint64_t bytes) { pack_bytes_ += bytes; }

  void Keep() const { kept_ = true; }

 private:
  KeyValues& key_values_;
  RunId id_;
  std::uint64_t pack_bytes_;
  mutable std::atomic<bool> kept_ = false;
};

// Edges of one span, sorted into pages in both orders. On a node of a cluster the two orders hold
// different edges, and one may be empty. A run is immutable. Unless it is marked with Keep, it
// gives up its files with its last reference: after a failed write, or once it has been merged.
class Run {
 public:
  Run(std::shared_ptr<const RunFiles> files, RunId id, RunSummary summary)
      : files_(std::move(files)), id_(id), summary_(std::move(summary)) {}
  Run(KeyValues& key_values, RunId id, RunSummary summary)
      : Run(std::make_shared<RunFiles>(key_values, id), id, std::move(summary)) {}
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  ~Run() {
    if (kept_) files_->Keep();
  }

  RunId id() const { return id_; }
  const RunFiles& files() const { return *files_; }
  RunAddress address() const { return {id_, files_->id()}; }
  bool is_packed() const { return files_->id() != id_; }
  const RunSummary& summary() const { return summary_; }

  // Returns the previous value.
  bool Keep(bool keep) const { return kept_.exchange(keep); }

 private:
  std::shared_ptr<const RunFiles> files_;
  RunId id_;
  RunSummary summary_;
  mutable std::atomic<bool> kept_ = false;
};

// A run as the catalog lists it. Listed runs sort by span, and then from oldest to newest.
struct ListedRun {
  std::shared_ptr<const Run> run;
  Commit commit = 0;
  Commit compacted = commit;            // No tombstone up to this commit hides an edge of it.
  RunId arrival = run ? run->id() : 0;  // Orders the runs of one commit, even once rewritten.

  const RunSummary& summary() const { return run->summary(); }
  bool operator<(const ListedRun& other) const;

  std::string Key() const { return RecordKey(Record::kRun, run->id()); }
  std::string Encode() const;
};

// A ListedRun as it is stored.
struct RunRecord {
  Commit commit = 0;
  Commit compacted = 0;
  RunId arrival = 0;
  RunSummary summary;
  RunId pack = 0;  // 0 if the run has files of its own.
  std::uint64_t pack_bytes = 0;
};

std::vector<ListedRun> LoadRuns(KeyValues& key_values);

}  // namespace pastdb::storage
