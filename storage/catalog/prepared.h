#pragma once

#include <cstdint>
#include <span>

#include "storage/rocks/key_values.h"

// A node's share of a round, on disk but not yet in force.
namespace pastdb::storage {

// Names one try at a round. Later tries have higher numbers.
using Attempt = std::uint64_t;

struct PreparedRecord {
  Attempt attempt = 0;
  std::vector<Entry> entries;  // The round's changes to the catalog.
};

// Replaces whatever was prepared before.
void StorePrepared(KeyValues& key_values, Attempt attempt, const std::vector<Entry>& entries);

// After a restart: puts it in force if it is the `committed` one, and otherwise drops it.
void SettlePrepared(KeyValues& key_values, Attempt committed);

}  // namespace pastdb::storage
