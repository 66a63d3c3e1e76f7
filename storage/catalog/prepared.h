#pragma once

#include <cstdint>
#include <span>

#include "storage/rocks/key_values.h"

// A node's part of a round that is durable but not yet committed.
namespace pastdb::storage {

// Identifies one attempt at a round. Later attempts have higher numbers.
using Attempt = std::uint64_t;

struct PreparedRecord {
  Attempt attempt = 0;
  std::vector<Entry> entries;    // The round's changes to the catalog.
  std::uint64_t held_files = 0;  // Further changes, which KeyValues::HoldFiles keeps.
};

// Replaces whatever was prepared before.
void StorePrepared(KeyValues& key_values, Attempt attempt, const std::vector<Entry>& entries,
                   std::span<const SortedFile* const> files);

// After a restart: applies the prepared round if its attempt is `committed`, or else discards it.
void SettlePrepared(KeyValues& key_values, Attempt committed);

}  // namespace pastdb::storage
