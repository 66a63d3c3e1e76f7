#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "model/bulk_write.h"
#include "storage/base/degree_cache.h"
#include "storage/catalog/key_dictionary.h"
#include "storage/catalog/location_table.h"
#include "storage/runs/cells.h"
#include "storage/runs/edge_reader.h"
#include "storage/runs/run.h"
#include "storage/snapshots/neighbourhood.h"

namespace pastdb::storage {

struct Totals {
  Commit commit = 0;
  std::uint64_t objects = 0;
  std::vector<std::string> edge_properties;  // By PropertyId. Empty where an id is free.
  std::vector<std::string> vertex_properties;
  Micros horizon = kStartOfTime;  // Earlier edges have expired, and are never read again.

  // For each name, the last commit that was given the name. A missing entry means 0.
  Buffer<Commit> edge_properties_written;
  Buffer<Commit> vertex_properties_written;
  Commit last_purge = 0;  // The last commit that a purge was part of.

  std::uint64_t CountExpired(std::span<const Micros> times) const;

  std::string Encode() const;
  static Totals Decode(std::string_view bytes);
};

// What a database holds in memory at one commit.
struct Contents {
  Totals totals;
  std::shared_ptr<const LocationTable> locations;
  std::vector<ListedRun> runs;  // Sorted.
  std::map<Span, std::shared_ptr<const RunSummary>>
      cluster_statistics;  // Empty except in a cluster.
  Tombstones::Shared tombstones;
  // In a cluster, the round whose data a move may yet copy to this node. It is not stored, since a
  // restart gives the move up.
  std::optional<Commit> awaited;

  static Contents Load(KeyValues& key_values, const Settings& settings);
};

// What each snapshot of a database passes on to the next.
struct SnapshotCaches {
  LastNeighbourhood neighbourhood;
  KeyCache keys;
};

// The database at one commit, whatever is written or merged later. Thread-safe.
// It must not outlive its Store.
class Snapshot {
 public:
  Snapshot(const KeyValues& key_values, const Settings& settings, SnapshotCaches& caches,
           Contents contents);

  const Settings& settings() const { return settings_; }
  Space space() const { return settings_.space; }
  const Contents& contents() const { return contents_; }
  const LocationTable& locations() const { return *contents_.locations; }
  const View& catalog() const { return catalog_; }
  const View& pages() const { return pages_; }

  TimeRange retained() const { return {contents_.totals.horizon}; }

  // Summaries of all the database's edges, on whatever node.
  std::span<const RunSummary* const> summaries() const { return summaries_; }

  // The names of edge properties, in the order of their ids.
  std::span<const std::string> edge_properties() const { return edge_properties_; }

  // Built on first use.
  const Neighbourhood& neighbourhood() const;

  DegreeCache& degrees() const { return degrees_; }

  std::unique_ptr<EdgeReader> ReadEdges(Order order, TimeRange window,
                                        std::vector<PropertyId> properties = {},
                                        std::unique_ptr<EdgeFilter> filter = nullptr) const {
    return std::make_unique<EdgeReader>(pages_, contents_.runs, order, window.Intersect(retained()),
                                        std::move(properties), contents_.tombstones.get(),
                                        std::move(filter));
  }

  CellReader ReadCells(Order order, const Cells* cells, TimeRange window,
                       std::vector<PropertyId> properties = {},
                       std::unique_ptr<EdgeFilter> filter = nullptr) const {
    return {ReadEdges(order, window, std::move(properties), std::move(filter)), order, cells,
            locations()};
  }

  // The properties that this node's edges in `window` may have, ascending.
  std::vector<PropertyId> PropertiesIn(TimeRange window) const;

  std::optional<VertexId> Find(Label label, std::string_view key) const;
  std::string KeyOf(Label label, VertexId id) const;

  // The distinct raw points of an ST group, ascending.
  Buffer<LocationId> RawPointsIn(Group group, TimeRange seen = {}) const;

  // `key` and the coordinates are properties too. One that is not there is absent.
  Value Property(Label label, VertexId id, std::string_view name) const;
  Map Properties(Label label, VertexId id) const;

  // The last entry of the ingest log that has been stored.
  std::uint64_t LogApplied() const;

  // As Service::Receipts.
  ReceiptNotes Receipts(std::string_view prefix) const;

 private:
  bool HoldsRawPoint(LocationId id) const;

  const Settings& settings_;
  View catalog_;
  View pages_;
  Contents contents_;
  std::vector<const RunSummary*> summaries_;
  std::vector<std::string> edge_properties_;
  SnapshotCaches& caches_;
  mutable std::once_flag neighbourhood_built_;
  mutable std::shared_ptr<const Neighbourhood> neighbourhood_;
  mutable DegreeCache degrees_;
};

}  // namespace pastdb::storage
