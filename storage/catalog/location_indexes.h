#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>
#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/base/edges.h"
#include "storage/catalog/location_chunk.h"
#include "storage/catalog/location_index.h"
#include "storage/catalog/location_search.h"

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

  // `entries` has the size of each stored index, or is empty.
  LocationIndexes(const KeyValues& key_values, Space space, std::span<const std::uint64_t> entries);

  Buffer<std::uint64_t> Sizes() const;
  LocationSearch places() const { return {all_[kByPlace], space_}; }

  // Finds the location for which `has_key` holds, among those whose keys hash as `word` does.
  template <typename HasKey>
  std::optional<LocationId> Find(std::uint64_t word, HasKey has_key) const {
    const std::uint32_t hash = HashOf(word);
    const LocationIndex& index = all_[kByKey];
    const LocationIndex::Subtree* subtree = &index.root();
    for (std::size_t shift = 32; shift > 0 && !subtree->is_leaf();) {
      shift -= LocationIndex::kDigitBits;
      subtree = &index.Open(*subtree).children[(hash >> shift) % LocationIndex::kFanOut];
    }
    if (subtree->count == 0) return std::nullopt;
    const LocationIndex::Node& node = index.Open(*subtree);
    const auto* table = static_cast<const IdsOfHashes*>(node.annex.Peek());
    if (table == nullptr) {
      CountSearch(node);
    } else if (const auto found = table->ids.find(hash); found == table->ids.end()) {
      return std::nullopt;
    } else if (has_key(found->second)) {
      return found->second;
    }
    return Search(hash, has_key);
  }

  // The ST groups of the locations that are not dropped, ascending. ForEachGroup stops and returns
  // false as soon as `visit` does.
  Group GroupAt(std::uint64_t rank) const;
  bool ForEachGroup(GroupRange range, absl::FunctionRef<bool(Group)> visit) const;

  std::vector<LocationId> Dropped() const;

  // The chunks must ascend. Different kinds may be updated at the same time.
  void Update(Kind kind, std::span<const ChangedChunk> chunks, Changes* records);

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

  static void CountSearch(const LocationIndex::Node& node);
  std::optional<LocationId> Search(std::uint32_t hash,
                                   absl::FunctionRef<bool(LocationId)> has_key) const;
  std::optional<std::uint64_t> CodeOf(Kind kind, const LocationChunk* chunk, std::size_t row) const;

  Space space_;
  std::vector<LocationIndex> all_;  // By Kind.
};

}  // namespace pastdb::storage
