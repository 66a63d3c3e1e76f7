#include "storage/catalog/producers.h"

#include <algorithm>

#include <xxhash.h>

#include "model/limits.h"
#include "storage/base/keys.h"
#include "storage/base/serial.h"

namespace pastdb::storage {

std::uint64_t Digest(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

LastBatch StoredLastBatch(const View& catalog, const std::string& producer) {
  const auto stored = catalog.Get(RecordKey(Record::kProducer, producer));
  if (!stored) return {};
  const auto record = Deserialise<ProducerRecord>(*stored);
  return {record.sequence, record.digest};
}

bool Follows(const BatchId& id, std::uint64_t digest, const LastBatch& last) {
  if (id.sequence <= id.settled) {
    FailInput("a batch's sequence must be above 0 and above 'settled'; number batches from 1");
  }
  if (id.sequence == last.sequence && digest != 0 && digest != last.digest) {
    FailInput(
        "this producer's batch {} was already stored with other content; give each batch a new "
        "sequence, and each writer a new producer",
        id.sequence);
  }
  if (id.sequence <= last.sequence) return false;
  if (const std::uint64_t next = std::max(last.sequence, id.settled) + 1; id.sequence != next) {
    Fail(ErrorClass::kRetry, "batch {} came before batch {}; send them again in order", id.sequence,
         next);
  }
  return true;
}

void SaveLastBatches(const LastBatches& batches, Micros now, Changes& changes) {
  for (const auto& [producer, last] : batches) {
    changes.Put(RecordKey(Record::kProducer, producer),
                Serialise(ProducerRecord{now, last.sequence, last.digest}));
  }
}

// No producer has the empty name, so its record holds the time of the last expiry.
void ExpireProducers(const View& catalog, Micros now, Changes& changes) {
  const auto age = [&](std::string_view value) {
    return now - Deserialise<ProducerRecord>(value).stored_at;
  };
  const auto last_expiry = catalog.Get(RecordKey(Record::kProducer));
  if (last_expiry && std::abs(age(*last_expiry)) < kHour) return;
  catalog.ForEach(RecordKey(Record::kProducer), [&](std::string_view name, std::string_view value) {
    if (age(value) > limits::kProducerMemory) changes.Delete(RecordKey(Record::kProducer, name));
  });
  SaveLastBatches({{"", {}}}, now, changes);
}

}  // namespace pastdb::storage
