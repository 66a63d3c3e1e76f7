#include "storage/catalog/key_dictionary.h"

#include <algorithm>
#include <mutex>

#include "storage/base/keys.h"

namespace pastdb::storage {

std::optional<ObjectId> FindObjectId(const View& catalog, std::string_view key) {
  if (const auto id = IdOfIntegerKey(key)) return id;
  const auto ordinal = catalog.GetCached(RecordKey(Record::kIdOfKey, key));
  if (!ordinal) return std::nullopt;
  return MakeObjectId(SlotOfKey(key), ByteReader(*ordinal).Varint(), true);
}

std::string KeyCache::KeyOf(const View& catalog, ObjectId id) {
  constexpr std::size_t kMostBytes = 64 << 20;
  if (!InDictionary(id)) return std::to_string(IntegerKeyOf(id));
  {
    const std::shared_lock lock(mutex_);
    if (const auto cached = keys_.find(id); cached != keys_.end()) return cached->second;
  }
  std::string key = catalog.Get(RecordKey(Record::kKeyOfId, GroupOfObject(id))).value_or("");
  CheckStored(!key.empty(), "an object has no key");
  const std::scoped_lock lock(mutex_);
  bytes_ += (2 * sizeof(decltype(keys_)::value_type)) + key.size();
  if (bytes_ > kMostBytes) {
    keys_.clear();
    bytes_ = 0;
  }
  return keys_[id] = std::move(key);
}

std::string_view KeyWalker::KeyOf(ObjectId id) {
  constexpr int kStepsWorthASeek = 8;
  const std::string wanted = RecordKey(Record::kKeyOfId, GroupOfObject(id));
  for (int step = 0; is_on_ && step < kStepsWorthASeek && cursor_.key() < wanted; ++step)
    is_on_ = cursor_.Next();
  if (!is_on_ || cursor_.key() != wanted) is_on_ = cursor_.Seek(wanted);
  CheckStored(is_on_ && cursor_.key() == wanted, "an object has no key");
  return cursor_.value();
}

KeyDictionary::KeyDictionary(KeyValues& key_values, std::size_t memory_bytes)
    : key_values_(key_values), changes_(key_values, memory_bytes) {}

Buffer<ObjectId> KeyDictionary::IdsOf(const Column& keys) {
  Buffer<ObjectId> ids(keys.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    ids[row] =
        keys.type(row) == Type::kInteger ? IdOfInteger(keys.word(row)) : IdOf(keys.text(row));
  }
  return ids;
}

std::uint64_t KeyDictionary::NextOrdinal(Slot slot) {
  auto size = slot_sizes_.find(slot);
  if (size == slot_sizes_.end()) {
    const auto stored =
        *cache_has_all_ ? std::nullopt : Catalog().Get(RecordKey(Record::kDictionarySize, slot));
    size = slot_sizes_.emplace(slot, stored ? ByteReader(*stored).Varint() : 0).first;
  }
  grown_slots_.insert(slot);
  return size->second++;
}

void KeyDictionary::ClearCache() {
  Save();
  cache_.clear();
  cache_has_all_ = false;
  cache_bytes_ = 0;
}

ObjectId KeyDictionary::FindOrAdd(std::string_view key) {
  if (!cache_has_all_) {
    const std::string sizes = RecordKey(Record::kDictionarySize);
    Cursor cursor = Catalog().NewCursor();
    cache_has_all_ = !cursor.Seek(sizes) || !cursor.key().starts_with(sizes);
  }
  if (cache_bytes_ > cache_limit_) ClearCache();
  std::optional<ObjectId> id = *cache_has_all_ ? std::nullopt : FindObjectId(Catalog(), key);
  if (!id) {
    const Slot slot = SlotOfKey(key);
    id = MakeObjectId(slot, NextOrdinal(slot), true);
    std::string ordinal;
    PutVarint(ordinal, OrdinalOf(*id));
    // In this order, since a purge finds keys by their ids, and a failure may come between.
    changes_.Put(RecordKey(Record::kKeyOfId, GroupOfObject(*id)), std::string(key));
    changes_.Put(RecordKey(Record::kIdOfKey, key), std::move(ordinal));
  }
  cache_.emplace(key, *id);
  cache_bytes_ += (2 * sizeof(decltype(cache_)::value_type)) + key.size();
  return *id;
}

void KeyDictionary::PutSizes() {
  std::vector<Slot> slots(grown_slots_.begin(), grown_slots_.end());
  std::ranges::sort(slots);
  for (const Slot slot : slots) {
    std::string value;
    PutVarint(value, slot_sizes_.at(slot));
    changes_.Put(RecordKey(Record::kDictionarySize, slot), std::move(value));
  }
}

void KeyDictionary::Save() {
  if (grown_slots_.empty()) return;
  PutSizes();
  changes_.Store();
  grown_slots_.clear();
}

std::vector<Entry> KeyDictionary::TakeEntries() {
  PutSizes();
  grown_slots_.clear();
  return changes_.Take();
}

}  // namespace pastdb::storage
