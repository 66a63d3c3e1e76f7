// Fetching millions of edges in sorted order would miss the cache for each. So edges are first
// partitioned into buckets by the top bits of their groups, and each bucket is sorted in cache.

#include "storage/runs/edge_sorter.h"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "model/batch.h"
#include "storage/base/stable_order.h"

namespace pastdb::storage {
namespace {

struct WholeEdge {
  ObjectId object;
  Micros time;
  LocationId location;
};

// Ranges of groups that each hold about kBucketEdges, as far as their top bits tell them apart.
class Buckets {
 public:
  explicit Buckets(std::span<const Group> groups) {
    constexpr std::size_t kBucketEdges = 8192;
    constexpr int kMostBits = 16;
    const int bits = std::min(kMostBits, static_cast<int>(std::bit_width(groups.size() / 16)));
    Group varying = 0;
    for (const Group group : groups) varying |= group ^ groups.front();
    shift_ = std::clamp(static_cast<int>(std::bit_width(varying)) - bits, 0, 63);
    mask_ = (Group{1} << bits) - 1;
    bucket_of_.assign(mask_ + 1, 0);
    for (const Group group : groups) ++bucket_of_[(group >> shift_) & mask_];
    RowIndex end = 0;
    for (RowIndex& entry : bucket_of_) {
      if (end - starts_.back() >= kBucketEdges) starts_.push_back(end);
      end += std::exchange(entry, static_cast<RowIndex>(starts_.size() - 1));
    }
  }

  std::size_t Of(Group group) const { return bucket_of_[(group >> shift_) & mask_]; }
  const std::vector<RowIndex>& starts() const { return starts_; }

 private:
  int shift_ = 0;
  Group mask_ = 0;
  Buffer<RowIndex> bucket_of_;  // Initially the number of edges with those top bits.
  std::vector<RowIndex> starts_{0};
};

// One group's bucket may hold all the edges, so their properties are copied a batch at a time.
// `origins` has the row in `edges` of each edge of `bucket`.
void VisitWithProperties(const Edges& bucket, Rows sorted, const Edges& edges, Rows origins,
                         absl::FunctionRef<void(const Edges&, Rows)> visit) {
  for (std::size_t begin = 0; begin < sorted.size(); begin += kBatchRows) {
    const Rows some = sorted.subspan(begin, std::min(kBatchRows, sorted.size() - begin));
    Edges piece;
    piece.AppendRows(bucket, some);
    Buffer<RowIndex> rows(some.size());
    std::ranges::transform(some, rows.begin(), [&](RowIndex row) { return origins[row]; });
    for (const Column& property : edges.properties) piece.properties.push_back(property.Take(rows));
    visit(piece, RowRange(0, piece.size()));
  }
}

}  // namespace

void SortByGroup(Order order, const Edges& edges, std::span<const Orders> orders,
                 const LocationTable& locations,
                 absl::FunctionRef<void(const Edges&, Rows)> visit) {
  constexpr std::size_t kEdgesAhead = 4;
  Buffer<Group> groups = locations.GroupsOf(order, edges);
  const Buckets buckets(groups);
  std::vector<RowIndex> ends = buckets.starts();
  Buffer<WholeEdge> dealt(edges.size() + kEdgesAhead);
  Buffer<RowIndex> origins(edges.properties.empty() ? 0 : edges.size());
  for (RowIndex row = 0; row < groups.size(); ++row) {
    if (!orders.empty() && (orders[row] & Only(order)) == 0) continue;
    const RowIndex to = ends[buckets.Of(groups[row])]++;
    __builtin_prefetch(&dealt[to + kEdgesAhead], 1);
    dealt[to] = {edges.objects[row], edges.times[row], edges.locations[row]};
    if (!origins.empty()) origins[to] = row;
  }
  groups = Buffer<Group>();

  Edges piece;
  for (std::size_t bucket = 0; bucket < ends.size(); ++bucket) {
    const std::size_t start = buckets.starts()[bucket];
    piece.Resize(ends[bucket] - start);
    for (std::size_t i = 0; i < piece.size(); ++i) {
      piece.objects[i] = dealt[start + i].object;
      piece.times[i] = dealt[start + i].time;
      piece.locations[i] = dealt[start + i].location;
    }
    const Buffer<RowIndex> sorted = StableOrder(locations.GroupsOf(order, piece));
    if (origins.empty()) {
      visit(piece, sorted);
    } else {
      VisitWithProperties(piece, sorted, edges, Rows(origins).subspan(start), visit);
    }
  }
}

}  // namespace pastdb::storage
