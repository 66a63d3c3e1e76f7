#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/buffer.h"
#include "model/time.h"
#include "storage/base/bit_packing.h"
#include "storage/base/edges.h"

// A page holds the object, time and location of consecutive edges of one order, as columns in one
// RocksDB value. This is the paper's layout R.
namespace pastdb::storage {

// `groups` has each edge's group.
std::string EncodePage(Order order, std::span<const Group> groups, const Edges& edges);

// Decodes columns lazily. The first access decodes only the requested rows, which suits a lookup.
// An access to other rows decodes the whole column, which suits a scan. Not thread-safe.
class Page {
 public:
  explicit Page(Order order) : order_(order) {}

  // `bytes` must outlive every use of this page until the next Load.
  void Load(std::string_view bytes);

  std::size_t size() const { return starts_.back(); }
  TimeRange times_held() const { return times_held_; }

  // The distinct groups. The edges of groups()[i] are the rows from start(i) up to start(i + 1).
  std::span<const Group> groups() const { return groups_; }
  std::size_t start(std::size_t group_index) const { return starts_[group_index]; }

  // Indexed by row.
  const Micros* times(Needed rows) {
    if (!decoded_times_.Covers(rows)) DecodeTimes(rows);
    return times_.data();
  }

  // In KT, indexed by row.
  const LocationId* locations(Needed rows) {
    if (!decoded_vertices_.Covers(rows)) DecodeVertices(rows);
    return locations_.data();
  }

  Group GroupAt(std::size_t row) const {
    // A binary search with no branch to mispredict.
    std::size_t index = 0;
    for (std::size_t left = groups_.size(); left > 1; left -= left / 2) {
      index += starts_[index + (left / 2)] <= row ? left / 2 : 0;
    }
    return groups_[index];
  }

  // Appends rows of one group, without their properties.
  void AppendTo(Edges& out, Group group, std::size_t begin, std::size_t end);

 private:
  static constexpr Needed kNothing{0, 0};

  void DecodeTimes(Needed rows);
  void DecodeVertices(Needed rows);

  Order order_;
  TimeRange times_held_;
  Buffer<Group> groups_;
  Buffer<std::uint64_t> starts_;

  std::string_view time_bytes_;
  Needed decoded_times_ = kNothing;
  Buffer<Micros> times_;

  std::string_view vertex_bytes_;
  Needed decoded_vertices_ = kNothing;
  Buffer<ObjectId> objects_;      // Empty if the groups imply the objects.
  Buffer<LocationId> locations_;  // Empty if the groups imply the locations.
};

}  // namespace pastdb::storage
