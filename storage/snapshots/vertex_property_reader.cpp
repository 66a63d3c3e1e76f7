#include "storage/snapshots/vertex_property_reader.h"

#include <utility>

#include "storage/base/column_codec.h"
#include "storage/base/keys.h"

namespace pastdb::storage {

Value VertexPropertyReader::Read(Label label, VertexId id) {
  constexpr std::size_t kRisingForACursor = 16;
  constexpr std::size_t kMostSeeks = 8;
  if (label != Label::kObject || name_ == "key" || seeks_ >= kMostSeeks)
    return snapshot_.Property(label, id, name_);
  const Group group = GroupOfObject(id);
  rising_ = group > std::exchange(last_, group) ? rising_ + 1 : 0;
  if (rising_ < kRisingForACursor) return snapshot_.Property(label, id, name_);

  key_ = VertexPropertyKey(label, id, name_);
  if (!cursor_) cursor_ = snapshot_.catalog().NewCursor(VertexPropertyKey(Label::kLocation, 0, ""));
  if (rising_ > kRisingForACursor && StepToKey()) {
    seeks_ = 0;
  } else {
    is_on_entry_ = cursor_->Seek(key_);
    ++seeks_;
  }
  return is_on_entry_ && cursor_->key() == key_ ? DecodeValue(cursor_->value()) : Value();
}

bool VertexPropertyReader::StepToKey() {
  constexpr int kStepsWorthASeek = 8;
  for (int steps = 0; is_on_entry_ && cursor_->key() < key_; ++steps) {
    if (steps == kStepsWorthASeek) return false;
    is_on_entry_ = cursor_->Next();
  }
  return true;
}

}  // namespace pastdb::storage
