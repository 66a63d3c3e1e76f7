#include "storage/catalog/location_indexes.h"

#include <algorithm>
#include <array>

#include "storage/base/keys.h"
#include "storage/base/stable_order.h"

namespace pastdb::storage {
namespace {

// Collects entries in the order of their ids.
class EntrySorter {
 public:
  void Add(std::optional<std::uint64_t> code, LocationId id) {
    if (!code) return;
    codes_.push_back(*code);
    ids_.push_back(static_cast<std::uint32_t>(id));
  }

  std::vector<LocationIndex::Entry> Sorted() && {
    const Buffer<std::uint64_t> codes = std::move(codes_);
    const Buffer<std::uint32_t> ids = std::move(ids_);
    const Buffer<RowIndex> order = StableOrder(codes);
    std::vector<LocationIndex::Entry> entries(order.size());
    for (std::size_t i = 0; i < order.size(); ++i)
      entries[i] = LocationIndex::Entry::Of(codes[order[i]], ids[order[i]]);
    return entries;
  }

 private:
  Buffer<std::uint64_t> codes_;
  Buffer<std::uint32_t> ids_;
};

Group GroupOfEntry(const LocationIndex::Entry& entry) { return GroupOfNamed(entry.low, entry.id); }

}  // namespace

LocationIndexes::LocationIndexes(const KeyValues& key_values, Space space,
                                 std::span<const std::uint64_t> entries,
                                 std::span<const std::uint64_t> starts)
    : space_(space) {
  constexpr std::array<std::size_t, kKinds> kCodeBits{64, 32, 32, 0};
  TieredIndex::Starts all_starts{};
  CheckStored(starts.size() <= all_starts.size(), "an index of locations has too many tiers");
  std::ranges::copy(starts, all_starts.begin());
  for (std::size_t kind = 0; kind < kKinds; ++kind) {
    std::vector<LocationIndex> tiers;
    for (std::size_t trie = kind; trie < kKinds * TieredIndex::kTiers; trie += kKinds) {
      tiers.emplace_back(key_values, RecordKey(Record::kLocationIndex) + static_cast<char>(trie),
                         kCodeBits.at(kind), trie < entries.size() ? entries[trie] : 0);
    }
    all_.emplace_back(std::move(tiers), all_starts);
  }
}

Buffer<std::uint64_t> LocationIndexes::Sizes() const {
  Buffer<std::uint64_t> sizes;
  for (std::size_t tier = 0; tier < TieredIndex::kTiers; ++tier) {
    for (const TieredIndex& index : all_) sizes.push_back(index.tiers()[tier].size());
  }
  return sizes;
}

// Gives a leaf a hash table once its searches have cost about as much as building one.
void LocationIndexes::CountSearch(const LocationIndex::Node& leaf) {
  constexpr std::size_t kEntriesWorthASearch = 4;
  if (++leaf.uses_without_annex * kEntriesWorthASearch < leaf.entries.size()) return;
  leaf.annex.Get([&] {
    auto table = std::make_unique<IdsOfHashes>();
    table->ids.reserve(leaf.entries.size());
    for (const LocationIndex::Entry& entry : leaf.entries)
      table->ids.try_emplace(entry.low, entry.id);
    return table;
  });
}

// Hashes are spread evenly, so interpolating touches fewer cache lines than a binary search.
std::optional<LocationId> LocationIndexes::SearchLeaf(const LocationIndex::Node& leaf,
                                                      std::size_t bits, std::uint32_t hash,
                                                      absl::FunctionRef<bool(LocationId)> has_key) {
  CountSearch(leaf);
  const std::vector<LocationIndex::Entry>& entries = leaf.entries;
  std::size_t at = ((hash & ((std::uint64_t{1} << bits) - 1)) * entries.size()) >> bits;
  while (at > 0 && entries[at - 1].low >= hash) --at;
  for (; at < entries.size() && entries[at].low <= hash; ++at) {
    if (entries[at].low == hash && has_key(entries[at].id)) return entries[at].id;
  }
  return std::nullopt;
}

std::optional<LocationId> LocationIndexes::SearchCollisions(
    const LocationIndex& tier, std::uint32_t hash, absl::FunctionRef<bool(LocationId)> has_key) {
  for (auto rest = tier.LeafFrom({.low = hash}); !rest.empty() && rest[0].low == hash;
       rest = tier.LeafFrom({.low = hash, .id = rest[0].id + 1})) {
    if (has_key(rest[0].id)) return rest[0].id;
  }
  return std::nullopt;
}

Group LocationIndexes::GroupAtPart(std::size_t part, std::size_t count) const {
  const std::span<const LocationIndex> tiers = all_[kByHome].tiers();
  const LocationIndex& largest = *std::ranges::max_element(tiers, {}, &LocationIndex::size);
  return GroupOfEntry(largest.At(largest.size() * part / count));
}

bool LocationIndexes::ForEachGroup(GroupRange range, absl::FunctionRef<bool(Group)> visit) const {
  const auto first =
      LocationIndex::Entry::Of(PartitionOf(Order::kST, range.from),
                               HoldsRawPoints(range.from) ? 0 : NamedOfGroup(range.from));
  bool goes_on = true;
  all_[kByHome].ForEachFrom(first, [&](const LocationIndex::Entry& entry) {
    if (GroupOfEntry(entry) >= range.to) return false;
    goes_on = visit(GroupOfEntry(entry));
    return goes_on;
  });
  return goes_on;
}

std::vector<LocationId> LocationIndexes::Dropped() const {
  std::vector<LocationId> ids;
  all_[kDropped].ForEachFrom({}, [&](const LocationIndex::Entry& entry) {
    ids.push_back(entry.id);
    return true;
  });
  return ids;
}

// None if the index leaves the row out.
std::optional<std::uint64_t> LocationIndexes::CodeOf(Kind kind, const LocationChunk* chunk,
                                                     std::size_t row) const {
  if (chunk == nullptr || row >= chunk->size() || chunk->key(row).empty()) return std::nullopt;
  if (kind == kByKey) return HashOf(LocationChunk::WordOf(chunk->key(row)));
  if (chunk->is_dropped(row) != (kind == kDropped)) return std::nullopt;
  if (kind == kDropped) return 0;
  if (kind == kByHome) return chunk->home(row);
  const std::optional<Point> point = chunk->point(row);
  return point ? std::optional(LocationSearch::CodeOf(space_, *point)) : std::nullopt;
}

void LocationIndexes::Update(Kind kind, std::span<const ChangedChunk> chunks,
                             const TieredIndex::Starts& starts, Changes* records) {
  EntrySorter added;
  EntrySorter removed;
  for (const ChangedChunk& chunk : chunks) {
    for (std::size_t row = 0; row < chunk.after->size(); ++row) {
      if (!(*chunk.rows)[row]) continue;
      const std::optional<std::uint64_t> before = CodeOf(kind, chunk.before, row);
      const std::optional<std::uint64_t> after = CodeOf(kind, chunk.after, row);
      if (before == after) continue;
      removed.Add(before, chunk.first + row);
      added.Add(after, chunk.first + row);
    }
  }
  all_[kind].Update(std::move(added).Sorted(), std::move(removed).Sorted(), starts, records);
}

}  // namespace pastdb::storage
