#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "storage/catalog/location_index.h"

namespace pastdb::storage {

// An index of locations, split by id into tiers of growing size, as the levels of an LSM tree are.
// A single trie would have a leaf rewritten for each new location. Here new locations enter the
// smallest tier, and move on in bulk, so that each is rewritten only about a dozen times.
//
// Where a tier starts depends only on the number of ids, so all nodes of a cluster store the same.
// Copies and threads are as for a LocationIndex.
class TieredIndex {
 public:
  static constexpr std::size_t kTiers = 4;
  using Entry = LocationIndex::Entry;

  // The first id of each tier, from the newest tier to the oldest, which starts at 0.
  using Starts = std::array<std::uint64_t, kTiers>;

  // The newest tier has fewer than `newest_ids` ids.
  static Starts StartsFor(std::uint64_t ids, std::uint64_t newest_ids);

  TieredIndex(std::vector<LocationIndex> tiers, const Starts& starts)
      : tiers_(std::move(tiers)), starts_(starts) {}

  // From the newest to the oldest.
  std::span<const LocationIndex> tiers() const { return tiers_; }

  // Passes the entries from `first` on, ascending, until `visit` returns false.
  void ForEachFrom(const Entry& first, absl::FunctionRef<bool(const Entry&)> visit) const;

  // As LocationIndex::Update. No tier may start earlier than it did.
  void Update(std::vector<Entry> added, std::vector<Entry> removed, const Starts& starts,
              Changes* records);

 private:
  std::vector<LocationIndex> tiers_;
  Starts starts_;
};

}  // namespace pastdb::storage
