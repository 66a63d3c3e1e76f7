#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "model/graph_input.h"
#include "storage/rocks/changes.h"

// What is remembered of each producer, so that a batch which is sent again is known. A device
// may use its key as its name, so the catalog holds only a salted hash of each name.
namespace pastdb::storage {

struct LastBatch {
  std::uint64_t sequence = 0;
  std::uint64_t digest = 0;  // See DigestOfBatch.
};

// A LastBatch as it is stored.
struct ProducerRecord {
  Micros stored_at = 0;
  std::uint64_t sequence = 0;
  std::uint64_t digest = 0;
  std::optional<Micros> salt;  // Only in the record that has no name.
};

using LastBatches = std::map<std::string, LastBatch>;  // By producer.

std::uint64_t Digest(std::string_view bytes);

// Of an unknown producer, its sequence is 0.
LastBatch StoredLastBatch(const View& catalog, const std::string& producer);

// Whether the batch is new. Fails if it cannot follow `last`.
bool Follows(const BatchId& id, std::uint64_t digest, const LastBatch& last);

// A commit that calls this also calls MaintainProducers first, with the same `now`.
void SaveLastBatches(const View& catalog, const LastBatches& batches, Micros now, Changes& changes);

// Hashes any names that format 1 stored, and once an hour forgets the producers that have sent
// nothing for limits::kProducerMemory. It depends only on its arguments, so all nodes of a cluster
// agree.
void MaintainProducers(const View& catalog, Micros now, Changes& changes);

}  // namespace pastdb::storage
