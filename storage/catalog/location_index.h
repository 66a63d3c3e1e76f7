#pragma once

#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/buffer.h"
#include "storage/base/lazy.h"
#include "storage/rocks/changes.h"

namespace pastdb::storage {

// Named locations, sorted by a code and then by id, in a radix trie whose nodes are records of the
// catalog. A subtree is a leaf exactly if it has at most kLeafEntries entries. The records
// therefore depend only on the entries, and not on their history, so all nodes of a cluster store
// the same.
//
// A copy shares all nodes, and Update replaces only those on the paths to the changed entries. A
// node is read from the latest catalog on first use. That is right for old copies too, because
// Update loads a node, for all copies, before it changes the node's record.
//
// The const methods are thread-safe. Must not outlive its KeyValues.
class LocationIndex {
 public:
  static constexpr std::size_t kLeafEntries = 1024;
  static constexpr std::size_t kDigitBits = 4;
  static constexpr std::size_t kFanOut = 1 << kDigitBits;

  // The code is in two halves, so that an entry has no padding.
  struct Entry {
    std::uint32_t high = 0;
    std::uint32_t low = 0;
    std::uint32_t id = 0;

    static Entry Of(std::uint64_t code, std::uint64_t id) {
      return {static_cast<std::uint32_t>(code >> 32), static_cast<std::uint32_t>(code),
              static_cast<std::uint32_t>(id)};
    }
    std::uint64_t code() const { return (std::uint64_t{high} << 32) | low; }
    auto operator<=>(const Entry&) const = default;
  };
  using Entries = std::span<const Entry>;

  // What a user of the index derives from a node, and keeps for as long as the node lasts.
  struct Annex {
    virtual ~Annex() = default;
  };

  struct Node;
  struct Record;

  struct Subtree {
    std::uint64_t count = 0;
    // The corners of a box around the codes, taken as points in Z-order. Not set for a stored root.
    std::uint64_t least = ~std::uint64_t{0};
    std::uint64_t most = 0;
    std::shared_ptr<const Record> record;  // Null if the subtree is empty.

    bool is_leaf() const { return count <= kLeafEntries; }
  };

  struct Node {
    std::vector<Subtree> children;  // Of an inner node, one for each digit.
    std::vector<Entry> entries;     // Of a leaf, ascending.
    Lazy<Annex> annex;
    mutable std::atomic<std::size_t> uses_without_annex = 0;
  };

  struct Record {
    Lazy<Node> node;
    std::string path;  // One byte for each digit from the root.
  };

  // `prefix` starts the keys of the records. Every code is below 2^code_bits.
  LocationIndex(const KeyValues& key_values, std::string prefix, std::size_t code_bits,
                std::uint64_t stored_entries);

  std::uint64_t size() const { return root_.count; }
  const Subtree& root() const { return root_; }

  // The subtree must not be empty.
  const Node& Open(const Subtree& subtree) const {
    return subtree.record->node.Get([this, &subtree] { return Load(subtree); });
  }

  // The entry that has `rank` entries before it.
  Entry At(std::uint64_t rank) const;

  // The least entry that is not below `first`, and the rest of its leaf. Empty if there is none.
  Entries LeafFrom(const Entry& first) const { return LeafFrom(root_, first); }

  // Both lists ascend. The index must have all of `removed` and none of `added`. With no `records`,
  // the change stays in memory.
  void Update(Entries added, Entries removed, Changes* records);

  // Empties the index, and returns its entries, ascending.
  std::vector<Entry> TakeAll(Changes* records);

  // What Update does to an index, done to a list.
  static std::vector<Entry> Merged(Entries old, Entries added, Entries removed);

 private:
  std::size_t DigitOf(const Entry& entry, std::size_t depth) const;
  Entries TakeChild(Entries& entries, const std::string& path, std::size_t digit) const;
  Entries LeafFrom(const Subtree& subtree, const Entry& first) const;
  std::unique_ptr<Node> Load(const Subtree& subtree) const;
  Subtree Updated(const Subtree& old, const std::string& path, Entries added, Entries removed,
                  Changes* records) const;
  void Dissolve(const Subtree& subtree, std::vector<Entry>& entries, Changes* records) const;
  Subtree Seal(std::unique_ptr<Node> node, const std::string& path, Changes* records) const;

  const KeyValues* key_values_;
  std::string prefix_;
  std::size_t skipped_digits_;  // The leading digits that are 0 in every code.
  Subtree root_;
};

}  // namespace pastdb::storage
