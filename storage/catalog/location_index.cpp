#include "storage/catalog/location_index.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "storage/base/integer_codec.h"

namespace pastdb::storage {
namespace {

using Subtree = LocationIndex::Subtree;

constexpr std::size_t kDigitsInWord = 32 / LocationIndex::kDigitBits;
constexpr std::size_t kDigitsInEntry = 3 * kDigitsInWord;

// Masking all bits but those of one axis keeps the order of Z-order codes along that axis.
void Widen(Subtree& box, std::uint64_t least, std::uint64_t most) {
  constexpr std::uint64_t kAxis = 0x5555555555555555;
  box.least =
      std::min(box.least & kAxis, least & kAxis) | std::min(box.least & ~kAxis, least & ~kAxis);
  box.most = std::max(box.most & kAxis, most & kAxis) | std::max(box.most & ~kAxis, most & ~kAxis);
}

Subtree StoredSubtree(std::string path, Subtree subtree) {
  if (subtree.count == 0) return {};
  auto record = std::make_shared<LocationIndex::Record>();
  record->path = std::move(path);
  subtree.record = std::move(record);
  return subtree;
}

template <typename Items, typename Field>
void EncodeField(const Items& items, Field field, std::string& out) {
  Buffer<std::uint64_t> numbers(items.size());
  std::ranges::transform(items, numbers.begin(), field);
  EncodeList(numbers, out);
}

Buffer<std::uint64_t> DecodeField(ByteReader& in, std::size_t size) {
  Buffer<std::uint64_t> numbers = DecodeList(in, size);
  CheckStored(numbers.size() == size, "an index of locations lacks entries");
  return numbers;
}

std::string EncodeNode(const LocationIndex::Node& node) {
  std::string bytes;
  if (node.children.empty()) {
    EncodeField(node.entries, &LocationIndex::Entry::code, bytes);
    EncodeField(node.entries, &LocationIndex::Entry::id, bytes);
  } else {
    for (const auto field : {&Subtree::count, &Subtree::least, &Subtree::most})
      EncodeField(node.children, field, bytes);
  }
  return bytes;
}

}  // namespace

LocationIndex::LocationIndex(const KeyValues& key_values, std::string prefix, std::size_t code_bits,
                             std::uint64_t stored_entries)
    : key_values_(&key_values),
      prefix_(std::move(prefix)),
      skipped_digits_((64 - code_bits) / kDigitBits),
      root_(StoredSubtree("", {stored_entries})) {}

std::size_t LocationIndex::DigitOf(const Entry& entry, std::size_t depth) const {
  const std::size_t digit = skipped_digits_ + depth;
  const std::uint32_t word = std::array{entry.high, entry.low, entry.id}[digit / kDigitsInWord];
  return (word >> (kDigitBits * (kDigitsInWord - 1 - (digit % kDigitsInWord)))) % kFanOut;
}

// Removes the entries of one child from the front of `entries`, and returns them.
LocationIndex::Entries LocationIndex::TakeChild(Entries& entries, const std::string& path,
                                                std::size_t digit) const {
  const auto end = std::ranges::partition_point(
      entries, [&](const Entry& entry) { return DigitOf(entry, path.size()) <= digit; });
  const Entries taken(entries.begin(), end);
  entries = entries.subspan(taken.size());
  return taken;
}

std::unique_ptr<LocationIndex::Node> LocationIndex::Load(const Subtree& subtree) const {
  const std::string& path = subtree.record->path;
  const auto bytes = key_values_->Latest(Family::kCatalog).Get(prefix_ + path);
  CheckStored(bytes.has_value(), "a part of an index of locations is missing");
  ByteReader in(*bytes);
  auto node = std::make_unique<Node>();
  if (subtree.is_leaf()) {
    const Buffer<std::uint64_t> codes = DecodeField(in, subtree.count);
    const Buffer<std::uint64_t> ids = DecodeField(in, subtree.count);
    node->entries.resize(subtree.count);
    std::ranges::transform(codes, ids, node->entries.begin(), Entry::Of);
    return node;
  }
  CheckStored(skipped_digits_ + path.size() < kDigitsInEntry, "an index of locations is too deep");
  const Buffer<std::uint64_t> counts = DecodeField(in, kFanOut);
  const Buffer<std::uint64_t> least = DecodeField(in, kFanOut);
  const Buffer<std::uint64_t> most = DecodeField(in, kFanOut);
  std::uint64_t count = 0;
  for (std::size_t digit = 0; digit < kFanOut; ++digit) {
    node->children.push_back(
        StoredSubtree(path + static_cast<char>(digit), {counts[digit], least[digit], most[digit]}));
    count += counts[digit];
  }
  CheckStored(count == subtree.count, "an index of locations lacks entries");
  return node;
}

LocationIndex::Entry LocationIndex::At(std::uint64_t rank) const {
  const Subtree* subtree = &root_;
  while (!subtree->is_leaf()) {
    for (subtree = Open(*subtree).children.data(); rank >= subtree->count; ++subtree)
      rank -= subtree->count;
  }
  return Open(*subtree).entries[rank];
}

LocationIndex::Entries LocationIndex::LeafFrom(const Subtree& subtree, const Entry& first) const {
  if (subtree.count == 0) return {};
  const Node& node = Open(subtree);
  if (subtree.is_leaf()) return {std::ranges::lower_bound(node.entries, first), node.entries.end()};
  const std::size_t start = DigitOf(first, subtree.record->path.size());
  Entries rest = LeafFrom(node.children[start], first);
  for (std::size_t digit = start + 1; digit < kFanOut && rest.empty(); ++digit)
    rest = LeafFrom(node.children[digit], Entry());
  return rest;
}

std::vector<LocationIndex::Entry> LocationIndex::Merged(Entries old, Entries added,
                                                        Entries removed) {
  std::vector<Entry> kept;
  if (!removed.empty()) {
    std::ranges::set_difference(old, removed, std::back_inserter(kept));
    CheckStored(kept.size() + removed.size() == old.size(), "an index of locations lacks entries");
    old = kept;
  }
  std::vector<Entry> all(old.size() + added.size());
  std::ranges::merge(old, added, all.begin());
  return all;
}

std::vector<LocationIndex::Entry> LocationIndex::TakeAll(Changes* records) {
  std::vector<Entry> entries;
  entries.reserve(size());
  Dissolve(root_, entries, records);
  root_ = {};
  return entries;
}

void LocationIndex::Update(Entries added, Entries removed, Changes* records) {
  root_ = Updated(root_, "", added, removed, records);
}

Subtree LocationIndex::Updated(const Subtree& old, const std::string& path, Entries added,
                               Entries removed, Changes* records) const {
  if (added.empty() && removed.empty()) return old;
  const std::uint64_t count = old.count + added.size() - removed.size();
  CheckStored(removed.size() <= old.count, "an index of locations lacks entries");
  auto node = std::make_unique<Node>();
  if (count > kLeafEntries && old.count > 0 && old.is_leaf())
    return Updated({}, path, Merged(Open(old).entries, added, removed), {}, records);
  if (count <= kLeafEntries) {
    std::vector<Entry> of_children;
    Entries before;
    if (old.count > 0) {
      for (const Subtree& child : Open(old).children) Dissolve(child, of_children, records);
      before = old.is_leaf() ? Open(old).entries : of_children;
    }
    node->entries = Merged(before, added, removed);
    if (count > 0) return Seal(std::move(node), path, records);
    if (records != nullptr) records->Delete(prefix_ + path);
    return {};
  }
  node->children = old.count > 0 ? Open(old).children : std::vector<Subtree>(kFanOut);
  for (std::size_t digit = 0; digit < kFanOut; ++digit) {
    Subtree& child = node->children[digit];
    child = Updated(child, path + static_cast<char>(digit), TakeChild(added, path, digit),
                    TakeChild(removed, path, digit), records);
  }
  return Seal(std::move(node), path, records);
}

// Appends the subtree's entries, and deletes its records.
void LocationIndex::Dissolve(const Subtree& subtree, std::vector<Entry>& entries,
                             Changes* records) const {
  if (subtree.count == 0) return;
  const Node& node = Open(subtree);
  entries.insert(entries.end(), node.entries.begin(), node.entries.end());
  for (const Subtree& child : node.children) Dissolve(child, entries, records);
  if (records != nullptr) records->Delete(prefix_ + subtree.record->path);
}

Subtree LocationIndex::Seal(std::unique_ptr<Node> node, const std::string& path,
                            Changes* records) const {
  Subtree subtree{node->entries.size()};
  for (const Entry& entry : node->entries) Widen(subtree, entry.code(), entry.code());
  for (const Subtree& child : node->children) {
    subtree.count += child.count;
    Widen(subtree, child.least, child.most);
  }
  if (records != nullptr) records->Put(prefix_ + path, EncodeNode(*node));
  auto record = std::make_shared<Record>();
  record->node.Reset(std::move(node));
  record->path = path;
  subtree.record = std::move(record);
  return subtree;
}

}  // namespace pastdb::storage
