#include "storage/catalog/prepared.h"

#include "storage/base/keys.h"
#include "storage/base/serial.h"

namespace pastdb::storage {

void StorePrepared(KeyValues& key_values, Attempt attempt, const std::vector<Entry>& entries) {
  const Entry record{RecordKey(Record::kPrepared), Serialise(PreparedRecord{attempt, entries})};
  key_values.Write({&record, 1});
}

void SettlePrepared(KeyValues& key_values, Attempt committed) {
  const auto record = key_values.Latest(Family::kCatalog).Get(RecordKey(Record::kPrepared));
  if (!record) return;
  auto [attempt, entries] = Deserialise<PreparedRecord>(*record);
  if (attempt != committed) entries.clear();
  entries.push_back({RecordKey(Record::kPrepared), std::nullopt});
  key_values.Write(entries);
}

}  // namespace pastdb::storage
