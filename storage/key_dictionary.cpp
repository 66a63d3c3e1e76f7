#include "storage/key_dictionary.h"

#include <algorithm>
#include <mutex>

#include "storage/keys.h"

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

KeyDictionary::KeyDictionary(KeyValues& key_values, std::size_t memory_bytes)
    : catalog_(key_values.Latest(Family::kCatalog)), changes_(key_values, memory_bytes) {}

Buffer<ObjectId> KeyDictionary::IdsOf(const Column& keys) {
  Buffer<ObjectId> ids(keys.size());
  for (std::size_t row = 0; row < ids.size(); ++row) ids[row] = IdOf(keys.text(row));
  return ids;
}

std::uint64_t KeyDictionary::NextOrdinal(Slot slot) {
  grown_slots_.insert(slot);
  const auto [size, is_first] = slot_sizes_.try_emplace(slot, 0);
  if (is_first && !*cache_has_all_) {
    const auto stored = catalog_.Get(RecordKey(Record::kDictionarySize, slot));
    size->second = stored ? ByteReader(*stored).Varint() : 0;
  }
  return size->second++;
}

ObjectId KeyDictionary::FindOrAdd(std::string_view key) {
  if (!cache_has_all_) {
    const std::string sizes = RecordKey(Record::kDictionarySize);
    Cursor cursor = catalog_.NewCursor();
    cache_has_all_ = !cursor.Seek(sizes) || !cursor.key().starts_with(sizes);
  }
  if (cache_bytes_ > cache_limit_) {
    Save();
    cache_.clear();
    cache_has_all_ = false;
    cache_bytes_ = 0;
  }
  std::optional<ObjectId> id = *cache_has_all_ ? std::nullopt : FindObjectId(catalog_, key);
  if (!id) {
    const Slot slot = SlotOfKey(key);
    id = MakeObjectId(slot, NextOrdinal(slot), true);
    std::string ordinal;
    PutVarint(ordinal, OrdinalOf(*id));
    changes_.Put(RecordKey(Record::kIdOfKey, key), std::move(ordinal));
    changes_.Put(RecordKey(Record::kKeyOfId, GroupOfObject(*id)), std::string(key));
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
