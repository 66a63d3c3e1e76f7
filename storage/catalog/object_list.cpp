#include "storage/catalog/object_list.h"

#include <algorithm>
#include <utility>

#include "storage/base/integer_codec.h"
#include "storage/base/keys.h"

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
  Cursor cursor = catalog.NewCursor(KeyOfRecord(FirstGroupOfSlot(to)));
  for (bool on = cursor.Seek(KeyOfRecord(FirstGroupOfSlot(from))); on; on = cursor.Next()) {
    ByteReader in(cursor.value());
    if (!visit(DecodeList(in))) return;
  }
}

void ObjectListWriter::Add(Group group) {
  if (!pending_.empty()) {
    if (group == pending_.back()) return;
    if ((group >> kBitsInRecord) != (pending_.back() >> kBitsInRecord)) WritePending();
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

void ObjectListWriter::WriteRecord(Group member, std::span<const Group> added) {
  std::string key = KeyOfRecord(member);
  Buffer<Group> listed = Listed(key);
  const std::int64_t before = std::ssize(listed);
  std::size_t count = 0;
  while (count < dropped_.size() && dropped_[count] >> kBitsInRecord == member >> kBitsInRecord)
    ++count;
  const std::span<const Group> dropped = dropped_.first(count);
  dropped_ = dropped_.subspan(count);
  if (count > 0)
    std::erase_if(listed, [&](Group group) { return std::ranges::binary_search(dropped, group); });
  Buffer<Group> all(listed.size() + added.size());
  all.erase(std::ranges::set_union(listed, added, all.begin()).out, all.end());
  if (std::ssize(all) == before && std::ssize(listed) == before) return;
  added_ += std::ssize(all) - before;
  if (all.empty()) return changes_.Delete(std::move(key));
  std::string value;
  EncodeList(all, value);
  changes_.Put(std::move(key), std::move(value));
}

void ObjectListWriter::WritePending() {
  while (!dropped_.empty() && dropped_.front() >> kBitsInRecord < pending_.front() >> kBitsInRecord)
    WriteRecord(dropped_.front(), {});
  WriteRecord(pending_.front(), pending_);
  pending_.clear();
}

std::int64_t ObjectListWriter::Finish() {
  if (!pending_.empty()) WritePending();
  while (!dropped_.empty()) WriteRecord(dropped_.front(), {});
  return added_;
}

}  // namespace pastdb::storage
