#include "storage/edits/forgetting.h"

#include <algorithm>

#include "storage/catalog/object_list.h"

namespace pastdb::storage {
namespace {

Buffer<Group> ObjectsOfSlot(const View& catalog, Slot slot) {
  Buffer<Group> all;
  ForEachObject(catalog, slot, slot + 1, [&](const Buffer<Group>& groups) {
    AppendRange(all, groups, 0, groups.size());
    return true;
  });
  return all;
}

}  // namespace

Buffer<Group> IdleObjects(const Snapshot& base, const Mutations& mutations,
                          const ReadScope& reach) {
  Buffer<Group> idle;
  if (mutations.idle_slots.empty()) return idle;
  const std::unique_ptr<EdgeReader> reader = base.ReadEdges(Order::kKT, {});
  const Cells* cells = reach.CellsOf(Order::kKT);
  Edges first;
  for (const Slot slot : mutations.idle_slots) {
    if (!reach.is_primary(slot) ||
        (cells != nullptr && cells->amount(Order::kKT, slot) != Amount::kAll))
      continue;
    for (const Group group : ObjectsOfSlot(base.catalog(), slot)) {
      first.Clear();
      reader->Read(group, {}, 1, first);
      if (first.empty()) idle.push_back(group);
    }
  }
  return idle;
}

std::vector<Entry> ForgottenKeys(const View& catalog, const std::set<Slot>& slots,
                                 std::span<const Group> added) {
  std::vector<Entry> deletions;
  for (const Slot slot : slots) {
    Cursor cursor = catalog.NewCursor(RecordKey(Record::kKeyOfId, FirstGroupOfSlot(slot + 1)));
    bool on = cursor.Seek(RecordKey(Record::kKeyOfId, FirstGroupOfSlot(slot)));
    if (!on) continue;
    const Buffer<Group> existing = ObjectsOfSlot(catalog, slot);
    for (; on; on = cursor.Next()) {
      const Group group = ByteReader(cursor.key().substr(1)).Ordered();
      if (std::ranges::binary_search(existing, group) || std::ranges::binary_search(added, group))
        continue;
      deletions.push_back({std::string(cursor.key())});
      // After a failed write, the key may have been assigned another id.
      if (FindObjectId(catalog, cursor.value()) == ObjectOfGroup(group))
        deletions.push_back({RecordKey(Record::kIdOfKey, cursor.value())});
    }
  }
  return deletions;
}

}  // namespace pastdb::storage
