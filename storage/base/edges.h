#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/buffer.h"
#include "model/column.h"
#include "model/grid.h"
#include "model/ids.h"

namespace pastdb::storage {

// Every edge is stored in both orders.
enum class Order : std::uint8_t { kKT, kST };

inline constexpr std::array kOrders{Order::kKT, Order::kST};

constexpr Order OtherThan(Order order) { return order == Order::kKT ? Order::kST : Order::kKT; }

// The order that is sorted by vertices with this label.
constexpr Order OrderOf(Label label) { return label == Label::kObject ? Order::kKT : Order::kST; }

// A bit set of orders. A cluster node stores some edges in only one order.
using Orders = std::uint8_t;

constexpr Orders Only(Order order) { return 1U << static_cast<unsigned>(order); }
inline constexpr Orders kBothOrders = Only(Order::kKT) | Only(Order::kST);

// Both orders sort edges by group, then time, then arrival. A group of KT is an object. A group of
// ST is a named location, or all the raw points of one region.
using Group = std::uint64_t;

inline constexpr Group kEndOfGroups = ~Group{0};
inline constexpr int kBitsInSlot = 48;

constexpr Group GroupOfObject(ObjectId id) {
  return (Group{SlotOf(id)} << kBitsInSlot) | (OrdinalOf(id) << 1) | (id & 1);
}
constexpr ObjectId ObjectOfGroup(Group group) {
  constexpr Group kInSlot = (Group{1} << kBitsInSlot) - 1;
  return MakeObjectId(static_cast<Slot>(group >> kBitsInSlot), (group & kInSlot) >> 1,
                      (group & 1) != 0);
}
constexpr Group FirstGroupOfSlot(Slot slot) { return Group{slot} << kBitsInSlot; }

constexpr Group GroupOfPoints(Region region) { return Group{region} << 32; }
constexpr Group GroupOfNamed(Region region, LocationId id) {
  return GroupOfPoints(region) | (id + 1);
}
constexpr bool HoldsRawPoints(Group group) { return static_cast<std::uint32_t>(group) == 0; }
constexpr LocationId NamedOfGroup(Group group) { return static_cast<std::uint32_t>(group) - 1; }

// A group's slot in KT, and its region in ST.
using Partition = std::uint32_t;

constexpr int PartitionShift(Order order) { return order == Order::kKT ? kBitsInSlot : 32; }
constexpr Partition PartitionOf(Order order, Group group) {
  return static_cast<Partition>(group >> PartitionShift(order));
}

// How many of the edges of a group or partition are selected.
enum class Amount : std::uint8_t { kNone, kSome, kAll };

// from <= group < to.
struct GroupRange {
  Group from = 0;
  Group to = kEndOfGroups;
};

// An index into the database's names of edge properties.
using PropertyId = std::uint32_t;

// Edges in columns, with vertices as ids. The caller decides which property each column holds.
struct Edges {
  Buffer<ObjectId> objects;
  Buffer<Micros> times;
  Buffer<LocationId> locations;
  std::vector<Column> properties;

  std::size_t size() const { return times.size(); }
  bool empty() const { return times.empty(); }
  std::size_t MemoryBytes() const;
  std::size_t TextBytes() const;

  // Resizes the three core columns only. New rows are uninitialized.
  void Resize(std::size_t size) {
    objects.resize(size);
    times.resize(size);
    locations.resize(size);
  }

  void Reserve(std::size_t size) {
    objects.reserve(size);
    times.reserve(size);
    locations.reserve(size);
  }

  void Clear();
  void AppendRange(const Edges& from, std::size_t begin, std::size_t end);
  void AppendRows(const Edges& from, Rows rows);

  // Replaces the edges from `begin` on with those at `rows`, none of which is before `begin`.
  void Rearrange(std::size_t begin, Rows rows);
};

}  // namespace pastdb::storage
