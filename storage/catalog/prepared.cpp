#include "storage/catalog/prepared.h"

#include "storage/base/keys.h"
#include "storage/base/serial.h"
#include "storage/rocks/changes.h"

namespace pastdb::storage {

void StorePrepared(KeyValues& key_values, Attempt attempt, const std::vector<Entry>& entries,
                   std::span<const SortedFile* const> files) {
  if (!files.empty()) key_values.HoldFiles(files);
  const Entry record{RecordKey(Record::kPrepared),
                     Serialise(PreparedRecord{attempt, entries, files.size()})};
  key_values.Write({&record, 1});
}

void SettlePrepared(KeyValues& key_values, Attempt committed) {
  const auto record = key_values.Latest(Family::kCatalog).Get(RecordKey(Record::kPrepared));
  if (record) {
    auto prepared = Deserialise<PreparedRecord>(*record);
    Changes changes(key_values);
    if (prepared.attempt == committed) {
      for (Entry& entry : prepared.entries) changes.Add(std::move(entry));
      changes.AddHeldFiles(prepared.held_files);
    }
    changes.Delete(RecordKey(Record::kPrepared));
    changes.Store();
  }
  key_values.ReleaseHeldFiles();
}

}  // namespace pastdb::storage
