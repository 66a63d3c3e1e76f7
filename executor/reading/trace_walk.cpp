// EdgeFetcher's walk over traces.

#include <algorithm>
#include <utility>

#include "executor/reading/edge_fetcher.h"

namespace pastdb::executor {
namespace {

// Small enough to stay in the CPU cache.
std::size_t EdgesInScan(const Context& context, std::size_t properties) {
  constexpr std::size_t kMostBytes = 512 << 10;
  constexpr std::size_t kBytesOfEdge = 48;
  constexpr std::size_t kBytesOfProperty = 18;
  constexpr std::size_t kFewest = 64;
  return std::max(kFewest, std::min(kMostBytes, context.batch_bytes()) /
                               (kBytesOfEdge + (properties * kBytesOfProperty)));
}

void KeepLastEdges(storage::Traces& traces) {
  if (traces.edges.size() == traces.size()) return;
  for (RowIndex& end : traces.ends) --end;
  traces.edges.Rearrange(0, traces.ends);
  traces.ends = RowRange(1, traces.size() + 1);
}

}  // namespace

bool EdgeFetcher::Scans(const Column& vertices) const {
  const auto is_out_of_order = [](ObjectId a, ObjectId b) {
    return storage::GroupOfObject(a) >= storage::GroupOfObject(b);
  };
  return vertices.size() > 1 && request_.from.objects && vertices.AllOf(Type::kObject) &&
         std::ranges::adjacent_find(vertices.words(), is_out_of_order) == vertices.words().end() &&
         !Regroups(vertices);
}

bool EdgeFetcher::Walk(const Column& vertices, Walked walked,
                       absl::FunctionRef<bool(RowIndex)> wanted, TraceVisitor visit) {
  if (!Scans(vertices)) return WalkSingly(vertices, 0, walked, wanted, visit);
  const Buffer<RowIndex> rows = storage::FlaggedRows(Visible(vertices));
  Buffer<storage::Group> groups(rows.size());
  std::ranges::transform(rows, groups.begin(),
                         [&](RowIndex row) { return storage::GroupOfObject(vertices.word(row)); });
  for (std::size_t next = 0; next < groups.size();) {
    context_.CheckAlive();
    if (const std::size_t count = ScanTraces(std::span(groups).subspan(next), walked); count > 0) {
      for (RowIndex& owner : traces_.owners) owner = rows[next + owner];
      if (!traces_.empty() && !visit(traces_)) return false;
      next += count;
      continue;
    }
    const RowIndex row = rows[next++];
    edges_read_singly_ = 0;
    if (!WalkSingly(vertices.Take({&row, 1}), row, walked, wanted, visit)) return false;
    // After a long trace another is likely. A search for the last edge does not show the length.
    constexpr RowIndex kEndsBetweenScans = 16;
    if (walked == Walked::kLastEdge
            ? next % kEndsBetweenScans == 0
            : edges_read_singly_ < EdgesInScan(context_, request_.properties.size()) / 2)
      objects_in_scan_ = 2;
  }
  return true;
}

// How many edges the next objects have is unknown, so it is guessed from the objects before them. A
// scan that finds far more is abandoned, and tried again with fewer objects.
std::size_t EdgeFetcher::ScanTraces(std::span<const storage::Group> groups, Walked walked) {
  constexpr std::size_t kExcess = 4;
  if (!scan_) scan_.emplace(Reader(Label::kObject));
  const std::size_t edges = EdgesInScan(context_, request_.properties.size());
  while (objects_in_scan_ > 1) {
    const std::size_t count = std::min(objects_in_scan_, groups.size());
    const std::optional<std::size_t> examined =
        scan_->Read(groups.first(count), walked == Walked::kLastEdge, kExcess * edges, traces_);
    if (!examined) {
      objects_in_scan_ = count / kExcess;
      continue;
    }
    objects_in_scan_ = std::min(count * edges / (*examined + 1), kExcess * objects_in_scan_);
    objects_in_scan_ = std::min(objects_in_scan_, kBatchRows);
    SortTies(Label::kObject, traces_.edges);
    if (walked == Walked::kLastEdge) KeepLastEdges(traces_);
    return count;
  }
  return 0;
}

bool EdgeFetcher::WalkSingly(const Column& vertices, RowIndex first_row, Walked walked,
                             absl::FunctionRef<bool(RowIndex)> wanted, TraceVisitor visit) {
  traces_.Clear();
  const auto take = [&](RowIndex row, const storage::Edges& edges) {
    const RowIndex owner = first_row + row;
    if (const std::size_t size = traces_.edges.size();
        size >= kBatchRows || traces_.edges.TextBytes() >= kBatchBytes) {
      if (!visit(traces_)) return false;
      const bool continues = traces_.owners.back() == owner;
      storage::Edges last;
      if (continues && walked == Walked::kLegs) last.AppendRange(traces_.edges, size - 1, size);
      traces_.Clear();
      traces_.continues = continues;
      if (!last.empty()) traces_.Append(owner, last, 0, 1);
    }
    traces_.Append(owner, edges, 0, edges.size());
    edges_read_singly_ += edges.size();
    return true;
  };
  const auto is_wanted = [&](RowIndex row) { return wanted(first_row + row); };
  const bool has_ended = walked == Walked::kLastEdge
                             ? Ends(vertices, take)
                             : Pieces(vertices, planner::kNoLimit, is_wanted, take);
  return has_ended && (traces_.empty() || visit(traces_));
}

}  // namespace pastdb::executor
