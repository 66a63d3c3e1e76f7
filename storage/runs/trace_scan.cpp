#include "storage/runs/trace_scan.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "model/batch.h"

namespace pastdb::storage {

void Traces::Clear() {
  edges.Clear();
  owners.clear();
  ends.clear();
  continues = false;
}

void Traces::Append(RowIndex owner, const Edges& more, std::size_t begin, std::size_t end) {
  edges.AppendRange(more, begin, end);
  if (empty() || owners.back() != owner) {
    owners.push_back(owner);
    ends.emplace_back();
  }
  ends.back() = static_cast<RowIndex>(edges.size());
}

std::optional<std::size_t> TraceScan::Read(std::span<const Group> groups, bool only_ends,
                                           std::size_t most_edges, Traces& out) {
  staged_.edges.Clear();
  staged_.edges.properties.resize(reader_.AddressColumns());
  staged_.slices.clear();
  staged_.examined = 0;
  staged_.most_examined = most_edges;
  if (!(only_ends ? StageEnds(groups) : StageAll(groups))) return std::nullopt;

  const bool all_pass = reader_.filter_ == nullptr || ApplyFilter(groups);
  // The last edge that passes may lie anywhere before one that does not.
  if (only_ends && !all_pass) return Read(groups, false, most_edges, out);

  out.Clear();
  OrderRows(groups.size(), all_pass, out);
  AppendRows(out.edges.times, staged_.edges.times, rows_);
  AppendRows(out.edges.locations, staged_.edges.locations, rows_);
  out.edges.objects.resize(rows_.size());
  ObjectId* objects = out.edges.objects.data();
  for (std::size_t trace = 0; trace < out.size(); ++trace) {
    std::fill(objects + out.begin(trace), objects + out.ends[trace],
              ObjectOfGroup(groups[out.owners[trace]]));
  }
  return LoadProperties(out.edges) ? std::optional(staged_.examined) : std::nullopt;
}

bool TraceScan::StageAll(std::span<const Group> groups) {
  return std::ranges::all_of(reader_.cursors_,
                             [&](RunCursor& cursor) { return Stage(cursor, groups, false); });
}

// Goes from the latest span backwards, with the groups that have had no edge yet.
bool TraceScan::StageEnds(std::span<const Group> groups) {
  Buffer<Group> left(groups.begin(), groups.end());
  Buffer<RowIndex> positions = RowRange(0, groups.size());
  for (std::span<RunCursor> earlier = reader_.cursors_; !earlier.empty() && !left.empty();) {
    const auto span_of = [](const RunCursor& cursor) { return cursor.summary().span; };
    const std::span latest(std::ranges::lower_bound(earlier, span_of(earlier.back()), {}, span_of),
                           earlier.end());
    earlier = earlier.first(earlier.size() - latest.size());
    const std::size_t before = staged_.slices.size();
    for (RunCursor& cursor : latest) {
      if (!Stage(cursor, left, true)) return false;
    }
    for (Staged::Slice& slice : std::span(staged_.slices).subspan(before)) {
      left[slice.owner] = kEndOfGroups;
      slice.owner = positions[slice.owner];
    }
    std::size_t count = 0;
    for (std::size_t i = 0; i < left.size(); ++i) {
      positions[count] = positions[i];
      left[count] = left[i];
      count += left[i] != kEndOfGroups ? 1 : 0;
    }
    left.resize(count);
  }
  return true;
}

bool TraceScan::Stage(RunCursor& cursor, std::span<const Group> groups, bool only_ends) {
  return reader_.IsStale(cursor) ? StageAmongHidden(cursor, groups)
                                 : cursor.Stage(groups, reader_.window_, only_ends, staged_);
}

bool TraceScan::StageAmongHidden(RunCursor& cursor, std::span<const Group> groups) {
  Edges& edges = staged_.edges;
  for (RowIndex owner = 0; owner < groups.size(); ++owner) {
    const Amount hidden = reader_.HiddenOf(cursor, groups[owner]);
    if (hidden == Amount::kAll) continue;
    const auto begin = static_cast<RowIndex>(edges.size());
    TimeRange times = reader_.window_;
    staged_.examined +=
        cursor.Read(groups[owner], times, staged_.most_examined - staged_.examined + 1, &edges);
    if (staged_.IsOverfull()) return false;
    if (hidden == Amount::kSome && edges.size() > begin)
      reader_.tombstones_->RemoveHidden(edges, begin, reader_.CompactedOf(cursor));
    if (edges.size() > begin)
      staged_.slices.push_back({owner, begin, static_cast<RowIndex>(edges.size())});
  }
  return true;
}

// The filter runs in stored order, in which the properties of a page are loaded in one piece.
bool TraceScan::ApplyFilter(std::span<const Group> groups) {
  if (reader_.filter_->ReadsObjects()) {
    ObjectId* objects = staged_.edges.objects.data();
    for (const auto [owner, begin, end] : staged_.slices)
      std::fill(objects + begin, objects + end, ObjectOfGroup(groups[owner]));
  }
  return reader_.Test(staged_.edges, passes_);
}

void TraceScan::OrderRows(std::size_t groups, bool all_pass, Traces& out) {
  // A counting sort, which keeps the slices of one trace in the order of their runs.
  slice_ends_.assign(groups + 1, 0);
  for (const Staged::Slice& slice : staged_.slices) ++slice_ends_[slice.owner + 1];
  std::partial_sum(slice_ends_.begin(), slice_ends_.end(), slice_ends_.begin());
  sorted_.resize(staged_.slices.size());
  for (const Staged::Slice& slice : staged_.slices) sorted_[slice_ends_[slice.owner]++] = slice;

  // Most slices are short. Writing a fixed number of rows for each saves a mispredicted branch.
  constexpr RowIndex kAlwaysWritten = 16;
  const bool runs_overlap = reader_.RunsOverlap();
  const auto time_of = [&](RowIndex row) { return staged_.edges.times[row]; };
  rows_.resize(staged_.edges.size() + kAlwaysWritten);
  RowIndex* next = rows_.data();
  const Staged::Slice* slice = sorted_.data();
  for (RowIndex owner = 0; owner < groups; ++owner) {
    RowIndex* const first = next;
    for (const Staged::Slice* last = sorted_.data() + slice_ends_[owner]; slice < last; ++slice) {
      const RowIndex begin = slice->begin;
      const RowIndex size = slice->end - begin;
      for (RowIndex i = 0; i < kAlwaysWritten; ++i) next[i] = begin + i;
      for (RowIndex i = kAlwaysWritten; i < size; ++i) next[i] = begin + i;
      next += size;
    }
    if (!all_pass) {
      const std::span<const RowIndex> listed(first, std::exchange(next, first));
      for (const RowIndex row : listed) {
        *next = row;
        next += passes_[row];
      }
    }
    if (next == first) continue;
    if (runs_overlap && !std::ranges::is_sorted(first, next, {}, time_of))
      std::ranges::stable_sort(first, next, {}, time_of);
    out.owners.push_back(owner);
    out.ends.push_back(static_cast<RowIndex>(next - rows_.data()));
  }
  rows_.resize(next - rows_.data());
}

bool TraceScan::LoadProperties(Edges& out) {
  out.properties.resize(reader_.loader_.columns());
  if (out.properties.empty()) return true;
  std::vector<Column> stored(out.properties.size());
  const std::span<const Address> addresses = staged_.edges.properties.front().words();
  if (reader_.loader_.Load(addresses, 4 * kBatchBytes, stored) < addresses.size()) return false;
  for (std::size_t i = 0; i < stored.size(); ++i) out.properties[i].AppendRows(stored[i], rows_);
  return true;
}

}  // namespace pastdb::storage
