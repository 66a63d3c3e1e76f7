#pragma once

#include <cstdint>

#include <absl/functional/function_ref.h>

#include "storage/changes.h"
#include "storage/edges.h"

// Which objects exist, as records of neighbouring KT groups.
namespace pastdb::storage {

bool ObjectExists(const View& catalog, ObjectId id);

// Passes the objects of whole slots in KT order, a record at a time, until `visit` returns false.
void ForEachObject(const View& catalog, Slot from, Slot to,
                   absl::FunctionRef<bool(const Buffer<Group>&)> visit);

// Adds objects to the list. They come in rising KT order, and may be listed already.
class ObjectListWriter {
 public:
  ObjectListWriter(const View& catalog, Changes& changes)
      : cursor_(catalog.NewCursor()), changes_(changes) {}

  void Add(Group group);

  // Returns how many were new.
  std::uint64_t Finish();

 private:
  Buffer<Group> Listed(const std::string& key);
  void WriteRecord();

  Cursor cursor_;
  bool has_sought_ = false;
  bool on_record_ = false;
  Changes& changes_;
  Buffer<Group> pending_;
  std::uint64_t added_ = 0;
};

}  // namespace pastdb::storage
