#include "storage/catalog/tiered_index.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace pastdb::storage {
namespace {

// Both the result and the entries that are left keep their order.
std::vector<TieredIndex::Entry> TakeIdsFrom(std::uint64_t start,
                                            std::vector<TieredIndex::Entry>& entries) {
  if (start == 0) return std::exchange(entries, {});
  const auto is_taken = [&](const TieredIndex::Entry& entry) { return entry.id >= start; };
  std::vector<TieredIndex::Entry> taken;
  std::ranges::copy_if(entries, std::back_inserter(taken), is_taken);
  std::erase_if(entries, is_taken);
  return taken;
}

}  // namespace

TieredIndex::Starts TieredIndex::StartsFor(std::uint64_t ids, std::uint64_t newest_ids) {
  constexpr std::uint64_t kGrowth = 8;
  Starts starts{};
  std::uint64_t step = newest_ids;
  for (std::size_t tier = 0; tier + 1 < kTiers; ++tier, step *= kGrowth)
    starts[tier] = ids - (ids % step);
  return starts;
}

void TieredIndex::ForEachFrom(const Entry& first,
                              absl::FunctionRef<bool(const Entry&)> visit) const {
  struct TierCursor {
    const LocationIndex* tier;
    LocationIndex::Entries rest_of_leaf;
  };
  std::vector<TierCursor> cursors;
  for (const LocationIndex& tier : tiers_) {
    if (const auto rest = tier.LeafFrom(first); !rest.empty()) cursors.push_back({&tier, rest});
  }
  while (!cursors.empty()) {
    const auto least = std::ranges::min_element(
        cursors, {}, [](const TierCursor& cursor) { return cursor.rest_of_leaf.front(); });
    LocationIndex::Entries& rest = least->rest_of_leaf;
    const Entry entry = rest.front();
    if (!visit(entry)) return;
    rest = rest.size() > 1 ? rest.subspan(1)
                           : least->tier->LeafFrom({entry.high, entry.low, entry.id + 1});
    if (rest.empty()) cursors.erase(least);
  }
}

// Each tier takes its share of the two lists, and leaves the rest to the older tiers.
void TieredIndex::Update(std::vector<Entry> added, std::vector<Entry> removed, const Starts& starts,
                         Changes* records) {
  for (std::size_t tier = 0; tier < kTiers; ++tier) {
    std::vector<Entry> own_removed = TakeIdsFrom(starts_[tier], removed);
    if (starts[tier] != starts_[tier] && tiers_[tier].size() > 0) {
      added = LocationIndex::Merged(tiers_[tier].TakeAll(records), added, own_removed);
      own_removed.clear();
    }
    tiers_[tier].Update(TakeIdsFrom(starts[tier], added), own_removed, records);
  }
  starts_ = starts;
}

}  // namespace pastdb::storage
