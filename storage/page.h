#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "model/buffer.h"
#include "model/time.h"
#include "storage/edges.h"

// A page holds the object, time and location of neighbouring edges of one order, as columns in one
// value: the paper's layout R.
namespace pastdb::storage {

// `groups` has each edge's group.
std::string EncodePage(Order order, std::span<const Group> groups, const Edges& edges);

// Decodes each column of a page when it is first needed.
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

  const Micros* times() {
    if (times_.empty()) DecodeTimes();
    return times_.data();
  }

  // Appends rows of one group, without their properties.
  void AppendTo(Edges& out, Group group, std::size_t begin, std::size_t end);

 private:
  void DecodeTimes();
  void DecodeVertices();

  Order order_;
  TimeRange times_held_;
  Buffer<Group> groups_;
  Buffer<std::uint64_t> starts_;

  std::string_view time_bytes_;
  Buffer<Micros> times_;

  std::string_view vertex_bytes_;
  bool vertices_decoded_ = false;
  Buffer<ObjectId> objects_;      // Empty if the groups tell them.
  Buffer<LocationId> locations_;  // Likewise.
};

}  // namespace pastdb::storage
