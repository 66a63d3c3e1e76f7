#include "storage/key_dictionary.h"

#include "storage/integer_codec.h"
#include "storage/keys.h"

namespace pastdb::storage {

std::optional<ObjectId> FindObjectId(const View& catalog, std::string_view key) {
  if (const auto id = IdOfIntegerKey(key)) return id;
  const auto ordinal = catalog.Get(RecordKey(Record::kIdOfKey, key));
  if (!ordinal) return std::nullopt;
  return MakeObjectId(SlotOfKey(key), ByteReader(*ordinal).Varint(), true);
}

std::string FindObjectKey(const View& catalog, ObjectId id) {
  if (!InDictionary(id)) return std::to_string(IntegerKeyOf(id));
  auto key = catalog.Get(RecordKey(Record::kKeyOfId, GroupOfObject(id)));
  CheckStored(key.has_value(), "an object has no key");
  return std::move(key).value_or("");
}

KeyDictionary::KeyDictionary(KeyValues& key_values)
    : catalog_(key_values.Latest(Family::kCatalog)), changes_(key_values) {}

Buffer<ObjectId> KeyDictionary::IdsOf(const Column& keys) {
  Buffer<ObjectId> ids(keys.size());
  for (std::size_t row = 0; row < ids.size(); ++row) ids[row] = IdOf(keys.text(row));
  return ids;
}

ObjectId KeyDictionary::FindOrAdd(std::string_view key) {
  if (slot_sizes_.empty()) {
    slot_sizes_.assign(kSlotCount, 0);
    if (const auto stored = catalog_.Get(RecordKey(Record::kDictionarySizes))) {
      ByteReader in(*stored);
      DecodeIntegers(in, slot_sizes_);
      cache_has_all_ = false;
    }
  }
  if (cache_bytes_ > cache_limit_) {
    Save();
    cache_.clear();
    cache_has_all_ = false;
    cache_bytes_ = 0;
  }
  std::optional<ObjectId> id = cache_has_all_ ? std::nullopt : FindObjectId(catalog_, key);
  if (!id) {
    const Slot slot = SlotOfKey(key);
    id = MakeObjectId(slot, slot_sizes_[slot]++, true);
    std::string ordinal;
    PutVarint(ordinal, OrdinalOf(*id));
    changes_.Put(RecordKey(Record::kIdOfKey, key), std::move(ordinal));
    changes_.Put(RecordKey(Record::kKeyOfId, GroupOfObject(*id)), std::string(key));
    changed_ = true;
  }
  cache_.emplace(key, *id);
  cache_bytes_ += (2 * sizeof(decltype(cache_)::value_type)) + key.size();
  return *id;
}

void KeyDictionary::Save() {
  if (!changed_) return;
  std::string sizes;
  EncodeIntegers(slot_sizes_, sizes);
  changes_.Put(RecordKey(Record::kDictionarySizes), std::move(sizes));
  changes_.Store();
  changed_ = false;
}

}  // namespace pastdb::storage
