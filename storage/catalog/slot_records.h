#pragma once

#include <optional>
#include <string_view>

#include "storage/base/keys.h"

// How a cluster partitions the catalog.
namespace pastdb::storage {

// The slot of the objects that a record is about, if it is about any.
inline std::optional<Slot> SlotOfRecord(std::string_view key) {
  constexpr int kSlotInListKey = 32;
  ByteReader in(key);
  switch (static_cast<Record>(in.Byte())) {
    case Record::kIdOfKey:
      return SlotOfKey(in.rest());
    case Record::kDictionarySize:
      return in.Ordered();
    case Record::kObjects:
      return in.Ordered() >> kSlotInListKey;
    case Record::kVertexProperty:
      if (static_cast<Label>(in.Byte()) != Label::kObject) return std::nullopt;
      [[fallthrough]];
    case Record::kKeyOfId:
      return PartitionOf(Order::kKT, in.Ordered());
    default:
      return std::nullopt;
  }
}

// Whether every node stores this record, with the same content.
inline bool IsCommonRecord(std::string_view key) {
  switch (static_cast<Record>(key.front())) {
    case Record::kTotals:
    case Record::kLocations:
    case Record::kLocationIndex:
    case Record::kReceipt:
    case Record::kProducer:
    case Record::kClusterStatistics:
      return true;
    case Record::kVertexProperty:
      return !SlotOfRecord(key);
    default:
      return false;
  }
}

}  // namespace pastdb::storage
