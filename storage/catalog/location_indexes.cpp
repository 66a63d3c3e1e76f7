#include "storage/catalog/location_indexes.h"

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

  Buffer<LocationIndex::Entry> Sorted() && {
    const Buffer<std::uint64_t> codes = std::move(codes_);
    const Buffer<std::uint32_t> ids = std::move(ids_);
    const Buffer<RowIndex> order = StableOrder(codes);
    Buffer<LocationIndex::Entry> entries(order.size());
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
                                 std::span<const std::uint64_t> entries)
    : space_(space) {
  constexpr std::array<std::size_t, kKinds> kCodeBits{64, 32, 32, 0};
  CheckStored(entries.empty() || entries.size() >= kKinds, "an index of locations is missing");
  for (std::size_t kind = 0; kind < kKinds; ++kind) {
    all_.emplace_back(key_values, RecordKey(Record::kLocationIndex) + static_cast<char>(kind),
                      kCodeBits.at(kind), entries.empty() ? 0 : entries[kind]);
  }
}

Buffer<std::uint64_t> LocationIndexes::Sizes() const {
  Buffer<std::uint64_t> sizes;
  for (const LocationIndex& index : all_) sizes.push_back(index.size());
  return sizes;
}

// Gives a leaf a hash table once its binary searches have cost about as much as building one.
void LocationIndexes::CountSearch(const LocationIndex::Node& node) {
  constexpr std::size_t kEntriesWorthASearch = 16;
  if (node.entries.empty() ||
      ++node.uses_without_annex * kEntriesWorthASearch < node.entries.size())
    return;
  node.annex.Get([&] {
    auto table = std::make_unique<IdsOfHashes>();
    table->ids.reserve(node.entries.size());
    for (const LocationIndex::Entry& entry : node.entries)
      table->ids.try_emplace(entry.low, entry.id);
    return table;
  });
}

std::optional<LocationId> LocationIndexes::Search(
    std::uint32_t hash, absl::FunctionRef<bool(LocationId)> has_key) const {
  std::optional<LocationId> found;
  all_[kByKey].ForEachFrom({.low = hash}, [&](const LocationIndex::Entry& entry) {
    if (entry.low == hash && has_key(entry.id)) found = entry.id;
    return entry.low == hash && !found;
  });
  return found;
}

Group LocationIndexes::GroupAt(std::uint64_t rank) const {
  return GroupOfEntry(all_[kByHome].At(rank));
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

void LocationIndexes::Update(Kind kind, std::span<const ChangedChunk> chunks, Changes* records) {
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
  all_[kind].Update(std::move(added).Sorted(), std::move(removed).Sorted(), records);
}

}  // namespace pastdb::storage
