#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>

#include <absl/functional/function_ref.h>
#include <boost/unordered/unordered_flat_set.hpp>

#include "storage/catalog/location_table.h"
#include "storage/runs/run_files_writer.h"

namespace pastdb::storage {

// Cuts one order of a new run into pages, by their edges and by their text. Edges must come in that
// order.
class PageWriter {
 public:
  PageWriter(RunFilesWriter& files, const Settings& settings, const LocationTable& locations,
             RunId run, Order order, std::span<const PropertyId> properties);

  Order order() const { return order_; }

  void Add(const Edges& edges, Rows rows);

  // Writes the last page, and adds this order's part to `summary`.
  void Finish(RunSummary& summary);

 private:
  // The text of the page that is being filled.
  struct PageText {
    std::size_t bytes = 0;
    std::size_t distinct_bytes = 0;
    boost::unordered_flat_set<std::uint64_t> long_texts;  // Hashed with their columns.

    // Counts the row's text, and returns whether the page is still within its limits.
    bool Add(const Edges& edges, RowIndex row);
  };

  // How many of the first rows the page has room for. Adds them to `text_`.
  std::size_t Admit(const Edges& edges, Rows rows);
  void WritePage();
  void Summarise(std::span<const Group> groups);

  RunFilesWriter& files_;
  const Settings& settings_;
  const LocationTable& locations_;
  RunAddress run_;
  Order order_;
  std::span<const PropertyId> properties_;

  Edges edges_;
  PageText text_;
  std::string directory_;

  OrderSummary summary_;
  Group last_group_ = kEndOfGroups;
  Buffer<std::uint64_t> point_regions_;
};

// Makes the runs of one database, on any number of threads.
class RunWriter {
 public:
  RunWriter(KeyValues& key_values, const Settings& settings, bool is_part)
      : key_values_(key_values), settings_(settings), is_part_(is_part) {}

  // Calls `fill` for both orders at once; each call adds the same edges, with a column for each of
  // `properties`, which rise. `tru_edges` counts them by the start of their TRU. The run is on
  // disk when this returns, and seen by no reader until the catalog lists it.
  // In a part of a cluster the calls may add different edges, and with none at all it is null.
  // With a `pack`, the run shares its files, and is on disk only once the pack is finished.
  std::shared_ptr<const Run> Write(TimeRange times,
                                   const std::map<Micros, std::uint64_t>& tru_edges,
                                   std::span<const PropertyId> properties,
                                   const LocationTable& locations,
                                   absl::FunctionRef<void(PageWriter&)> fill,
                                   PackWriter* pack = nullptr);

  // Gives later runs higher ids than `id`. Call it before any run is written.
  void SkipPast(RunId id) { next_id_ = std::max<RunId>(next_id_, id + 1); }

 private:
  KeyValues& key_values_;
  const Settings& settings_;
  std::atomic<RunId> next_id_ = 1;
  bool is_part_;
};

}  // namespace pastdb::storage
