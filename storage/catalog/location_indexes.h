#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <ranges>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>
#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/base/edges.h"
#include "storage/catalog/location_chunk.h"
#include "storage/catalog/location_search.h"
#include "storage/catalog/tiered_index.h"

namespace pastdb::storage {

// The indexes of a LocationTable. Copies share their nodes, as those of a LocationIndex do.
class LocationIndexes {
 public:
  // The numbers are stored.
  enum Kind : std::uint8_t {
    kByPlace,  // The locations that have coordinates and are not dropped, in Z-order.
    kByKey,    // The locations that have keys, by a hash of the key.
    kByHome,   // The locations that are not dropped, in the order of their ST groups.
    kDropped,  // The dropped locations that have keys, by id.
    kKinds,
  };

  struct ChangedChunk {
    LocationId first = 0;
    const LocationChunk* before = nullptr;  // Null if the chunk is new.
    const LocationChunk* after = nullptr;
    const std::bitset<LocationChunk::kRows>* rows = nullptr;
  };

  // `entries` is what Sizes returned, and `starts` what Update was given. Missing numbers are 0.
  LocationIndexes(const KeyValues& key_values, Space space, std::span<const std::uint64_t> entries,
                  std::span<const std::uint64_t> starts);

  Buffer<std::uint64_t> Sizes() const;
  LocationSearch places() const { return {all_[kByPlace].tiers(), space_}; }

  // Finds the location for which `has_key` holds, among those whose keys hash as `word` does.
  template <typename HasKey>
  std::optional<LocationId> Find(std::uint64_t word, HasKey has_key) const {
    const std::uint32_t hash = HashOf(word);
    const std::span<const LocationIndex> tiers = all_[kByKey].tiers();
    // The older tiers are the larger.
    for (const LocationIndex& tier : std::views::reverse(tiers)) {
      if (tier.size() == 0) continue;
      if (const std::optional<LocationId> id = FindIn(tier, hash, has_key)) return id;
    }
    return std::nullopt;
  }

  // The start of one of `count` ranges that split the ST groups of the largest tier evenly. Some
  // location must not be dropped.
  Group GroupAtPart(std::size_t part, std::size_t count) const;

  // Passes the ST groups of the locations that are not dropped, ascending. Stops and returns false
  // as soon as `visit` does.
  bool ForEachGroup(GroupRange range, absl::FunctionRef<bool(Group)> visit) const;

  std::vector<LocationId> Dropped() const;

  // The chunks must ascend. Different kinds may be updated at the same time.
  void Update(Kind kind, std::span<const ChangedChunk> chunks, const TieredIndex::Starts& starts,
              Changes* records);

 private:
  struct IdsOfHashes : LocationIndex::Annex {
    boost::unordered_flat_map<std::uint32_t, std::uint32_t> ids;  // The first id of each hash.
  };

  // Stored, so it must never change.
  static std::uint32_t HashOf(std::uint64_t word) {
    constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
    word *= kGoldenRatio;
    return static_cast<std::uint32_t>(((word ^ (word >> 32)) * kGoldenRatio) >> 32);
  }

  template <typename HasKey>
  static std::optional<LocationId> FindIn(const LocationIndex& tier, std::uint32_t hash,
                                          HasKey has_key) {
    const LocationIndex::Subtree* subtree = &tier.root();
    std::size_t shift = 32;
    while (shift > 0 && !subtree->is_leaf()) {
      shift -= LocationIndex::kDigitBits;
      subtree = &tier.Open(*subtree).children[(hash >> shift) % LocationIndex::kFanOut];
    }
    if (subtree->count == 0) return std::nullopt;
    if (!subtree->is_leaf()) return SearchCollisions(tier, hash, has_key);
    const LocationIndex::Node& leaf = tier.Open(*subtree);
    if (const auto* table = static_cast<const IdsOfHashes*>(leaf.annex.Peek())) {
      const auto found = table->ids.find(hash);
      if (found == table->ids.end()) return std::nullopt;
      if (has_key(found->second)) return found->second;
    }
    return SearchLeaf(leaf, shift, hash, has_key);
  }

  // The hashes of a leaf differ only in their last `bits` bits.
  static std::optional<LocationId> SearchLeaf(const LocationIndex::Node& leaf, std::size_t bits,
                                              std::uint32_t hash,
                                              absl::FunctionRef<bool(LocationId)> has_key);

  // For a hash that more keys share than fit in a leaf.
  static std::optional<LocationId> SearchCollisions(const LocationIndex& tier, std::uint32_t hash,
                                                    absl::FunctionRef<bool(LocationId)> has_key);
  static void CountSearch(const LocationIndex::Node& leaf);
  std::optional<std::uint64_t> CodeOf(Kind kind, const LocationChunk* chunk, std::size_t row) const;

  Space space_;
  std::vector<TieredIndex> all_;  // By Kind.
};

}  // namespace pastdb::storage
