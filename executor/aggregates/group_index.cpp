#include "executor/aggregates/group_index.h"

#include <algorithm>
#include <array>
#include <bit>

#include "base/interrupts.h"
#include "executor/aggregates/runs.h"

namespace pastdb::executor {
namespace {

constexpr RowIndex kFreeSlot = Distinct::kUnknown;

template <typename WordAt>
[[gnu::always_inline]] inline std::uint64_t HashOfKeys(std::size_t keys, WordAt word_at) {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  std::uint64_t hash = 0;
#pragma GCC unroll 3
  for (std::size_t key = 0; key < keys; ++key) {
    const __uint128_t product = __uint128_t{hash + word_at(key)} * kOdd;
    hash = static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
  }
  return hash;
}

}  // namespace

Buffer<RowIndex> CellDictionary::NumbersOf(const Column& cells, bool admits) {
  if (!admits) return distinct_.Find(cells);
  Buffer<RowIndex> numbers = distinct_.NumbersOf(cells, RowRange(0, cells.size()));
  for (std::size_t row = 0; cells_.size() < distinct_.size(); ++row) {
    if (numbers[row] == cells_.size()) cells_.AppendCell(cells, row);
  }
  return numbers;
}

std::size_t GroupIndex::MemoryBytes() const {
  // Slots that only make a small table sparse are left out, like a batch.
  constexpr std::size_t kSlotsForEachGroup = 4;
  std::size_t bytes =
      (words_.size() * sizeof(std::uint64_t)) + (size_ * kSlotsForEachGroup * sizeof(RowIndex));
  for (const Key& key : keys_) bytes += key.dictionary ? key.dictionary->MemoryBytes() : 0;
  return 2 * bytes;
}

Column GroupIndex::KeysOf(std::size_t key, Rows groups) const {
  Buffer<std::uint64_t> words(groups.size());
  for (std::size_t i = 0; i < groups.size(); ++i) words[i] = IntegerKeyOf(key, groups[i]);
  if (!keys_[key].dictionary) return {keys_[key].type, std::move(words)};
  return keys_[key].dictionary->cells().Take(Buffer<RowIndex>(words.begin(), words.end()));
}

void GroupIndex::StartDictionary(std::size_t key) {
  auto dictionary = std::make_unique<CellDictionary>();
  const Buffer<RowIndex> numbers =
      dictionary->NumbersOf(KeysOf(key, RowRange(0, size_)), /*admits=*/true);
  for (std::size_t group = 0; group < size_; ++group)
    words_[(group * keys_.size()) + key] = numbers[group];
  keys_[key].dictionary = std::move(dictionary);
  Rehash(slots_.size());
}

void GroupIndex::Rehash(std::size_t slots) {
  constexpr std::size_t kGroupsBetweenChecks = 1 << 16;
  slots_.assign(slots, kFreeSlot);
  for (RowIndex group = 0; group < size_; ++group) {
    if ((group + 1) % kGroupsBetweenChecks == 0) CheckInterrupts();
    std::size_t slot =
        HashOfKeys(keys_.size(), [&](std::size_t key) { return IntegerKeyOf(key, group); });
    while (slots_[slot &= slots - 1] != kFreeSlot) ++slot;
    slots_[slot] = group;
  }
}

template <std::size_t kKeys>
void GroupIndex::Probe(std::span<const std::uint64_t* const> cells, bool admits,
                       std::span<RowIndex> groups) {
  constexpr std::size_t kSlotsInCache = 1 << 18;
  const std::size_t keys = kKeys > 0 ? kKeys : cells.size();
  // Locals stay in registers, whereas members would be loaded again after each store.
  const auto columns = [&] {
    if constexpr (kKeys == 0) {
      return cells;
    } else {
      std::array<const std::uint64_t*, kKeys> few{};
      std::copy_n(cells.begin(), kKeys, few.begin());
      return few;
    }
  }();
  std::uint64_t* const words = words_.data();
  RowIndex* const slots = slots_.data();
  const std::size_t mask = slots_.size() - 1;
  auto size = static_cast<RowIndex>(size_);
  const auto slot_of = [&](std::size_t row) {
    return HashOfKeys(keys, [&](std::size_t key) { return columns[key][row]; }) & mask;
  };
  const auto matches = [&](std::size_t group, std::size_t row) {
    std::uint64_t differences = 0;
#pragma GCC unroll 3
    for (std::size_t key = 0; key < keys; ++key)
      differences |= words[(group * keys) + key] ^ columns[key][row];
    return differences == 0;
  };
  const auto find = [&](std::size_t row) {
    std::size_t slot = slot_of(row);
    RowIndex group = slots[slot];
    while (group != kFreeSlot && !matches(group, row)) group = slots[slot = (slot + 1) & mask];
    if (group != kFreeSlot || !admits) return group;
    for (std::size_t key = 0; key < keys; ++key) words[(size * keys) + key] = columns[key][row];
    return slots[slot] = size++;
  };
  const auto repeats = [&](std::size_t row) {
    std::uint64_t differences = 0;
#pragma GCC unroll 3
    for (std::size_t key = 0; key < keys; ++key)
      differences |= columns[key][row] ^ columns[key][row - 1];
    return differences == 0;
  };
  const bool has_runs = HasLongRuns(groups.size(), repeats);
  if (mask >= kSlotsInCache && !has_runs) {
    // These loads do not wait for each other, so their cache misses overlap.
    for (std::size_t row = 0; row < groups.size(); ++row) groups[row] = slots[slot_of(row)];
    for (const std::size_t group : groups)
      __builtin_prefetch(words + (group == kFreeSlot ? 0 : group * keys));
  }
  RowIndex group = 0;
  for (std::size_t row = 0; row < groups.size(); ++row) {
    if (!has_runs || row == 0 || !repeats(row)) group = find(row);
    groups[row] = group;
  }
  size_ = size;
}

Buffer<RowIndex> GroupIndex::NumbersOf(std::span<const Column> keys, std::size_t rows,
                                       bool admits) {
  if (keys.empty() || rows == 0) return Buffer<RowIndex>(rows, 0);
  std::vector<Buffer<std::uint64_t>> codes(keys.size());
  std::vector<const std::uint64_t*> cells;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    Key& key = keys_[i];
    if (size_ == 0) key.type = keys[i].type(0);
    if (!key.dictionary && !(Column::IsInline(key.type) && keys[i].AllOf(key.type)))
      StartDictionary(i);
    if (key.dictionary) {
      const Buffer<RowIndex> numbers = key.dictionary->NumbersOf(keys[i], admits);
      codes[i].assign(numbers.begin(), numbers.end());
    }
    cells.push_back(key.dictionary ? codes[i].data() : keys[i].words().data());
  }
  // Each collision is a mispredicted branch, so a table that fits the cache is kept sparse.
  constexpr std::size_t kSmallTable = 1 << 14;
  constexpr std::size_t kSparseness = 8;
  const std::size_t before = size_;
  const std::size_t most = size_ + (admits ? rows : 1);
  if (2 * most > slots_.size())
    Rehash(std::bit_ceil((most <= kSmallTable ? kSparseness : 2) * most));
  if (size_ == 0) words_.reserve(slots_.size() / 2 * keys.size());
  words_.resize(most * keys.size());
  Buffer<RowIndex> groups(rows);
  switch (keys.size()) {
    case 1:
      Probe<1>(cells, admits, groups);
      break;
    case 2:
      Probe<2>(cells, admits, groups);
      break;
    case 3:
      Probe<3>(cells, admits, groups);
      break;
    default:
      Probe<0>(cells, admits, groups);
  }
  words_.resize(size_ * keys.size());
  // The table has stopped growing, so many more lookups will repay its rehashing.
  if (size_ == before && size_ <= kSmallTable && kSparseness * size_ > slots_.size())
    Rehash(std::bit_ceil(kSparseness * size_));
  return groups;
}

}  // namespace pastdb::executor
