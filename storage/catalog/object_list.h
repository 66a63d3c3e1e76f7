#pragma once

#include <cstdint>
#include <span>

#include <absl/functional/function_ref.h>

#include "storage/base/edges.h"
#include "storage/rocks/changes.h"

// Which objects exist, as records of neighbouring KT groups.
namespace pastdb::storage {

bool ObjectExists(const View& catalog, ObjectId id);

// Passes the objects of whole slots in KT order, a record at a time, until `visit` returns false.
void ForEachObject(const View& catalog, Slot from, Slot to,
                   absl::FunctionRef<bool(const Buffer<Group>&)> visit);

// Adds objects to the list, in ascending KT order; some may be listed already. The `dropped`
// objects are removed unless they are added. That span ascends too, and must outlive this object.
class ObjectListWriter {
 public:
  ObjectListWriter(const View& catalog, Changes& changes, std::span<const Group> dropped = {})
      : cursor_(catalog.NewCursor()), changes_(changes), dropped_(dropped) {}

  void Add(Group group);

  // Returns the net change in the number of objects.
  std::int64_t Finish();

 private:
  Buffer<Group> Listed(const std::string& key);
  void WriteRecord(Group member, std::span<const Group> added);
  void WritePending();

  Cursor cursor_;
  bool has_sought_ = false;
  bool on_record_ = false;
  Changes& changes_;
  std::span<const Group> dropped_;  // The dropped objects not yet removed.
  Buffer<Group> pending_;
  std::int64_t added_ = 0;
};

}  // namespace pastdb::storage
