#include "storage/catalog/prepared.h"

#include "storage/base/keys.h"
#include "storage/base/serial.h"

namespace pastdb::storage {

void StorePrepared(KeyValues& key_values, Attempt attempt, const std::vector<Entry>& entries) {
  Serialiser out;
  out.Put(attempt);
  out.Put(entries);
  const Entry record{RecordKey(Record::kPrepared), out.Take()};
  key_values.Write({&record, 1});
}

void SettlePrepared(KeyValues& key_values, Attempt committed) {
  const auto record = key_values.Latest(Family::kCatalog).Get(RecordKey(Record::kPrepared));
  if (!record) return;
  Deserialiser in(*record);
  std::vector<Entry> entries;
  if (in.Next<Attempt>() == committed) entries = in.Next<std::vector<Entry>>();
  entries.push_back({RecordKey(Record::kPrepared), std::nullopt});
  key_values.Write(entries);
}

}  // namespace pastdb::storage
