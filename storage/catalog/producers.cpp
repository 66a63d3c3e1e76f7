#include "storage/catalog/producers.h"

#include <algorithm>
#include <array>

#include <openssl/sha.h>
#include <xxhash.h>

#include "model/limits.h"
#include "storage/base/keys.h"
#include "storage/base/serial.h"

namespace pastdb::storage {
namespace {

// No producer has the empty name, so that record holds the time of the last expiry, and the salt.
// Until there is a salt, producers are stored under their names, as in format 1.
ProducerRecord NamelessRecord(const View& catalog) {
  return Deserialise<ProducerRecord>(catalog.Get(RecordKey(Record::kProducer)).value_or(""));
}

// XXH3 will not do here, because a short input can be computed from its hash.
std::string ProducerKey(std::string_view producer, std::optional<Micros> salt) {
  constexpr std::size_t kHashBytes = 16;
  if (!salt) return RecordKey(Record::kProducer, producer);
  std::string salted;
  PutOrdered(salted, *salt);
  salted += producer;
  std::array<unsigned char, SHA256_DIGEST_LENGTH> hash{};
  Check(SHA256(reinterpret_cast<const unsigned char*>(salted.data()), salted.size(), hash.data()) !=
            nullptr,
        "OpenSSL to have SHA-256");
  return RecordKey(Record::kProducer, std::string(hash.begin(), hash.begin() + kHashBytes));
}

}  // namespace

std::uint64_t Digest(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

LastBatch StoredLastBatch(const View& catalog, const std::string& producer) {
  const auto stored = catalog.Get(ProducerKey(producer, NamelessRecord(catalog).salt));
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

void SaveLastBatches(const View& catalog, const LastBatches& batches, Micros now,
                     Changes& changes) {
  const Micros salt = NamelessRecord(catalog).salt.value_or(now);
  for (const auto& [producer, last] : batches)
    changes.Put(ProducerKey(producer, salt),
                Serialise(ProducerRecord{now, last.sequence, last.digest}));
}

void MaintainProducers(const View& catalog, Micros now, Changes& changes) {
  const ProducerRecord nameless = NamelessRecord(catalog);
  if (nameless.salt && std::abs(now - nameless.stored_at) < kHour) return;
  // A salt is stored beside its hashes, so it need not be secret. It only has to differ between
  // databases, and the microsecond of this commit is a value that every node knows.
  const Micros salt = nameless.salt.value_or(now);
  catalog.ForEach(RecordKey(Record::kProducer), [&](std::string_view id, std::string_view value) {
    if (id.empty()) return;
    const bool has_expired =
        now - Deserialise<ProducerRecord>(value).stored_at > limits::kProducerMemory;
    if (has_expired || !nameless.salt) changes.Delete(RecordKey(Record::kProducer, id));
    if (!has_expired && !nameless.salt) changes.Put(ProducerKey(id, salt), std::string(value));
  });
  changes.Put(RecordKey(Record::kProducer),
              Serialise(ProducerRecord{.stored_at = now, .salt = salt}));
}

}  // namespace pastdb::storage
