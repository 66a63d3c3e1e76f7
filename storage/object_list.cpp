#include "storage/object_list.h"

#include <algorithm>
#include <utility>

#include "storage/integer_codec.h"
#include "storage/keys.h"

namespace pastdb::storage {
namespace {

constexpr int kBitsInRecord = 16;

std::string KeyOfRecord(Group member) {
  return RecordKey(Record::kObjects, member >> kBitsInRecord);
}

Buffer<Group> ReadRecord(const View& catalog, Group member) {
  const auto value = catalog.GetCached(KeyOfRecord(member));
  if (!value) return {};
  ByteReader in(*value);
  return DecodeList(in);
}

}  // namespace

bool ObjectExists(const View& catalog, ObjectId id) {
  const Group group = GroupOfObject(id);
  return std::ranges::binary_search(ReadRecord(catalog, group), group);
}

void ForEachObject(const View& catalog, Slot from, Slot to,
                   absl::FunctionRef<bool(const Buffer<Group>&)> visit) {
  const std::string end = KeyOfRecord(FirstGroupOfSlot(to));
  Cursor cursor = catalog.NewCursor();
  for (bool on = cursor.Seek(KeyOfRecord(FirstGroupOfSlot(from))); on && cursor.key() < end;
       on = cursor.Next()) {
    ByteReader in(cursor.value());
    if (!visit(DecodeList(in))) return;
  }
}

void ObjectListWriter::Add(Group group) {
  if (!pending_.empty()) {
    if (group == pending_.back()) return;
    if ((group >> kBitsInRecord) != (pending_.back() >> kBitsInRecord)) WriteRecord();
  }
  pending_.push_back(group);
}

// A large write asks for most records in turn, so the next one is tried before a seek.
Buffer<Group> ObjectListWriter::Listed(const std::string& key) {
  if (on_record_ && cursor_.key() < key) on_record_ = cursor_.Next();
  if (!std::exchange(has_sought_, true) || (on_record_ && cursor_.key() < key)) {
    on_record_ = cursor_.Seek(key);
  }
  if (!on_record_ || cursor_.key() != key) return {};
  ByteReader in(cursor_.value());
  return DecodeList(in);
}

void ObjectListWriter::WriteRecord() {
  const Buffer<Group> listed = Listed(KeyOfRecord(pending_.front()));
  Buffer<Group> all(listed.size() + pending_.size());
  all.erase(std::ranges::set_union(listed, pending_, all.begin()).out, all.end());
  pending_.clear();
  if (all.size() == listed.size()) return;
  added_ += all.size() - listed.size();
  std::string value;
  EncodeList(all, value);
  changes_.Put(KeyOfRecord(all.front()), std::move(value));
}

std::uint64_t ObjectListWriter::Finish() {
  if (!pending_.empty()) WriteRecord();
  return added_;
}

}  // namespace pastdb::storage
