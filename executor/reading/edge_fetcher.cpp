#include "executor/reading/edge_fetcher.h"

#include <algorithm>
#include <functional>

#include "base/interruptible_sort.h"
#include "base/interrupts.h"
#include "executor/reading/only.h"
#include "executor/reading/vertex_names.h"
#include "model/batch.h"

namespace pastdb::executor {

using storage::Edges;

EdgeFetcher::EdgeFetcher(Context& context, EdgeRequest request)
    : context_(context), request_(std::move(request)), reservation_(context) {
  const Label label = request_.from.objects ? Label::kObject : Label::kLocation;
  if (!IsFiltered() || request_.from.objects == request_.from.locations ||
      !OnlyTestsVertices(context, label))
    return;
  tested_ = label;
  request_.ignores_only = true;
}

Buffer<std::uint8_t> EdgeFetcher::Visible(const Column& vertices) const {
  return tested_ ? VerticesPassingOnly(context_, *tested_, vertices)
                 : Buffer<std::uint8_t>(vertices.size(), 1);
}

bool EdgeFetcher::Regroups(Label label, VertexId id) const {
  return request_.from.Has(label) &&
         (request_.access.Regroups(label) || (label == Label::kLocation && IsRawPoint(id)) ||
          (!is_alone_ &&
           OwnerOfEdges(context_, request_.access, label, id) != context_.peers().self()));
}

bool EdgeFetcher::Regroups(const Column& vertices) const {
  for (std::size_t row = 0; row < vertices.size(); ++row) {
    if (Regroups(LabelOf(vertices.type(row)), vertices.word(row))) return true;
  }
  return false;
}

std::size_t EdgeFetcher::MostTextBytes() const {
  return std::min(96 * kBatchBytes, context_.free_bytes() / 5);
}

bool EdgeFetcher::Collect(Regroup& regroup, std::size_t most_bytes, std::size_t most_text_bytes) {
  const bool fits = regroup.Run(most_bytes, most_text_bytes);
  regrouped_bytes_ += regroup.bytes_read();
  if (!fits && most_bytes == SIZE_MAX &&
      (most_text_bytes == SIZE_MAX || request_.properties.empty()))
    FailInput("one vertex has too many edges to regroup; narrow the query with during()");
  return fits;
}

bool EdgeFetcher::ForEachWindow(Label label, VertexId id, bool only_end,
                                absl::FunctionRef<bool(const Regroup&)> visit) {
  EdgeRequest request{request_.from, request_.access};
  request.ignores_only = request_.ignores_only;
  Edges bare;
  Regroup all(context_, request, label);
  all.Want(id);
  Collect(all, SIZE_MAX, SIZE_MAX);
  all.Read(id, {}, storage::EdgeReader::kAll, bare);
  request.properties = request_.properties;
  std::span<const Micros> times = bare.times;
  if (only_end && !times.empty()) times = times.last(1);
  for (std::size_t count = (times.size() + 1) / 2; !times.empty();) {
    count = std::min(count, times.size());
    request.access.window = {times.front(), times[count - 1] + 1};
    Regroup some(context_, request, label);
    some.Want(id);
    const std::size_t most = MostTextBytes();
    if (!Collect(some, SIZE_MAX, times.front() == times[count - 1] ? SIZE_MAX : most)) {
      count /= 2;
      continue;
    }
    if (!visit(some)) return false;
    times = {std::ranges::lower_bound(times, request.access.window.to), times.end()};
    if (some.MemoryBytes() < most / 4) count *= 2;
  }
  return true;
}

bool EdgeFetcher::ForEach(const Column& vertices,
                          absl::FunctionRef<bool(RowIndex, Label, VertexId, const Regroup*)> visit,
                          bool only_end) {
  for (std::size_t begin = 0; begin < vertices.size();) {
    const std::size_t count = std::min(vertices_in_pass_, vertices.size() - begin);
    std::array<Regroup, 2> regroups{Regroup(context_, request_, Label::kObject),
                                    Regroup(context_, request_, Label::kLocation)};
    const auto regroup_of = [&](std::size_t row) {
      const Label label = LabelOf(vertices.type(row));
      return Regroups(label, vertices.word(row)) ? &regroups[static_cast<std::size_t>(label)]
                                                 : nullptr;
    };
    for (std::size_t row = begin; row < begin + count; ++row) {
      if (Regroup* regroup = regroup_of(row)) regroup->Want(vertices.word(row));
    }
    // If the edges exceed a fraction of the free memory, retry with half as many vertices.
    const std::size_t most_text_bytes = MostTextBytes();
    const bool fits = std::ranges::all_of(regroups, [&](Regroup& regroup) {
      return Collect(regroup, count == 1 ? SIZE_MAX : context_.free_bytes() / 5, most_text_bytes);
    });
    if (!fits && count > 1) {
      vertices_in_pass_ = count / 2;
      continue;
    }
    if (!fits) {
      const auto row = static_cast<RowIndex>(begin++);
      const Label label = LabelOf(vertices.type(row));
      const auto pass = [&](const Regroup& some) {
        return visit(row, label, vertices.word(row), &some);
      };
      if (!ForEachWindow(label, vertices.word(row), only_end, pass)) return false;
      continue;
    }
    if (count == vertices_in_pass_ &&
        regroups[0].MemoryBytes() + regroups[1].MemoryBytes() < most_text_bytes / 4) {
      vertices_in_pass_ *= 2;
    }
    for (const std::size_t end = begin + count; begin < end; ++begin) {
      const Label label = LabelOf(vertices.type(begin));
      if (!request_.from.Has(label)) continue;
      if (begin % 64 == 0) context_.CheckAlive();
      if (!visit(static_cast<RowIndex>(begin), label, vertices.word(begin), regroup_of(begin)))
        return false;
    }
  }
  return true;
}

storage::EdgeReader& EdgeFetcher::Reader(Label label) {
  auto& reader = readers_[static_cast<std::size_t>(label)];
  if (!reader) {
    reader = context_.snapshot().ReadEdges(storage::OrderOf(label), request_.access.window,
                                           request_.properties,
                                           IsFiltered() ? FilterOfOnly(context_) : nullptr);
  }
  return *reader;
}

bool EdgeFetcher::SortTies(Label label, Edges& edges) {
  if (request_.in_any_order) return false;
  InterruptCounter interrupts;
  const auto before = [&](RowIndex a, RowIndex b) {
    interrupts.Tick();
    return label == Label::kObject
               ? context_.locations().KeyIsBefore(edges.locations[a], edges.locations[b])
               : edges.objects[a] < edges.objects[b];
  };
  const Buffer<Micros>& times = edges.times;
  const Buffer<VertexId>& owners = label == Label::kObject ? edges.objects : edges.locations;
  const auto next_tie = [&](std::size_t from) {
    return static_cast<RowIndex>(
        std::adjacent_find(times.data() + from, std::to_address(times.end())) - times.data());
  };
  Buffer<RowIndex> rows;  // Empty until a tie is out of order.
  for (RowIndex begin = next_tie(0), end = 0; begin < times.size(); begin = next_tie(end)) {
    bool is_sorted = true;
    for (end = begin + 1;
         end < times.size() && times[end] == times[begin] && owners[end] == owners[begin]; ++end)
      is_sorted = is_sorted && !before(end, end - 1);
    if (is_sorted) continue;
    if (rows.empty()) rows = RowRange(0, times.size());
    std::stable_sort(rows.begin() + begin, rows.begin() + end, before);
  }
  if (rows.empty()) return false;
  Edges sorted;
  sorted.AppendRows(edges, rows);
  edges = std::move(sorted);
  return true;
}

bool EdgeFetcher::Recall(const Excerpt& excerpt) {
  const auto found = excerpts_.find(excerpt);
  if (found != excerpts_.end()) edges_ = found->second;
  return found != excerpts_.end();
}

void EdgeFetcher::KeepOnly(const Excerpt& excerpt, std::size_t begin, std::size_t end) {
  constexpr std::size_t kWasteWorthAvoiding = 1024;  // In edges.
  constexpr std::size_t kMostBytes = 4 << 20;
  const bool was_wasteful = edges_.size() - (end - begin) >= kWasteWorthAvoiding;
  edges_.Rearrange(0, RowRange(begin, end));
  if (!was_wasteful) return;
  context_.CheckAlive();
  const std::size_t bytes = sizeof(Edges) + edges_.MemoryBytes() + edges_.TextBytes();
  if (excerpt_bytes_ + bytes > kMostBytes) return;
  excerpt_bytes_ += bytes;
  excerpts_.emplace(excerpt, edges_);
}

bool EdgeFetcher::Whole(const Column& vertices,
                        absl::FunctionRef<bool(RowIndex, const Edges&)> visit,
                        std::span<const TimeRange> windows) {
  Check(request_.properties.empty(), "whole traces without properties");
  const Buffer<std::uint8_t> visible = Visible(vertices);
  return ForEach(vertices, [&](RowIndex row, Label label, VertexId id, const Regroup* regroup) {
    edges_.Clear();
    if (visible[row] == 0) return visit(row, edges_);
    for (TimeRange rest = windows.empty() ? TimeRange() : windows[row]; !rest.empty();) {
      rest = regroup != nullptr
                 ? regroup->Read(id, rest, kBatchRows, edges_)
                 : Reader(label).Read(context_.GroupOf(label, id), rest, kBatchRows, edges_);
      reservation_.GrowTo(2 * edges_.MemoryBytes());
      if (!rest.empty()) context_.CheckAlive();
    }
    SortTies(label, edges_);
    return visit(row, edges_);
  });
}

bool EdgeFetcher::Pieces(const Column& vertices, std::uint64_t limit,
                         absl::FunctionRef<bool(RowIndex)> wanted,
                         absl::FunctionRef<bool(RowIndex, const Edges&)> visit,
                         std::span<const TimeRange> windows) {
  const Buffer<std::uint8_t> visible = Visible(vertices);
  return ForEach(vertices, [&](RowIndex row, Label label, VertexId id, const Regroup* regroup) {
    std::uint64_t passed = 0;
    bool go_on = true;
    bool wants_more = limit > 0 && visible[row] != 0 && wanted(row);
    const auto pass = [&](const Edges& edges) {
      passed += edges.size();
      go_on = visit(row, edges);
      return wants_more = go_on && passed < limit && wanted(row);
    };
    const TimeRange window = windows.empty() ? TimeRange() : windows[row];
    const Excerpt excerpt{label, id, limit, window.from, window.to};
    for (TimeRange rest = window; !rest.empty() && wants_more;) {
      edges_.Clear();
      const bool is_first =
          rest == window && (regroup == nullptr || regroup->window() == request_.access.window);
      bool is_shuffled = true;
      if (is_first && Recall(excerpt)) {
        rest = {0, 0};
      } else {
        // A vertex with a window comes many times, and often only its first edges are wanted.
        constexpr std::size_t kFirstPiece = 32;
        const std::size_t piece =
            windows.empty() ? kBatchRows
                            : std::clamp<std::size_t>(3 * passed, kFirstPiece, kBatchRows);
        const std::size_t enough = std::min(limit - passed, piece);
        rest = regroup != nullptr
                   ? regroup->Read(id, rest, enough, edges_)
                   : Reader(label).Read(context_.GroupOf(label, id), rest, enough, edges_);
        if (edges_.empty()) continue;
        is_shuffled = SortTies(label, edges_);
        if (is_first && limit < edges_.size()) KeepOnly(excerpt, 0, limit);
      }
      regroup != nullptr || request_.properties.empty()
          ? pass(edges_)
          : Reader(label).PassWithProperties(edges_, pass, is_shuffled);
    }
    return go_on;
  });
}

bool EdgeFetcher::Ends(const Column& vertices,
                       absl::FunctionRef<bool(RowIndex, const Edges&)> visit) {
  const Buffer<std::uint8_t> visible = Visible(vertices);
  const auto read = [&](RowIndex row, Label label, VertexId id, const Regroup* regroup) {
    if (visible[row] == 0) return true;
    edges_.Clear();
    const Excerpt excerpt{label, id, kLastEdge, kStartOfTime, kEndOfTime};
    if (!Recall(excerpt)) {
      if (regroup != nullptr) {
        regroup->Read(id, {}, storage::EdgeReader::kAll, edges_);
      } else {
        Reader(label).ReadEnd(context_.GroupOf(label, id), edges_);
      }
      reservation_.GrowTo(2 * edges_.MemoryBytes());
      if (edges_.empty()) return true;
      SortTies(label, edges_);
      if (edges_.size() > 1) KeepOnly(excerpt, edges_.size() - 1, edges_.size());
    }
    const auto pass = [&](const Edges& last) { return visit(row, last); };
    return regroup != nullptr ? pass(edges_) : Reader(label).PassWithProperties(edges_, pass);
  };
  return ForEach(vertices, read, /*only_end=*/true);
}

Buffer<std::uint64_t> EdgeFetcher::Counts(const Column& vertices) {
  Buffer<std::uint64_t> counts = is_alone_ ? CountHere(vertices) : CountOnOwners(vertices);
  if (tested_) std::ranges::transform(counts, Visible(vertices), counts.begin(), std::multiplies());
  return counts;
}

Buffer<std::uint64_t> EdgeFetcher::CountOnOwners(const Column& vertices) {
  std::map<NodeId, Buffer<RowIndex>> rows_of;
  for (RowIndex row = 0; row < vertices.size(); ++row) {
    const Label label = LabelOf(vertices.type(row));
    if (!request_.from.Has(label)) continue;
    const NodeId owner = OwnerOfEdges(context_, request_.access, label, vertices.word(row));
    rows_of[owner == kNoNode ? context_.peers().self() : owner].push_back(row);
  }
  std::map<NodeId, CountEdges> tasks;
  for (const auto& [node, rows] : rows_of) tasks[node] = {request_, vertices.Take(rows)};
  Buffer<std::uint64_t> counts(vertices.size(), 0);
  regrouped_bytes_ += AskEach(context_, tasks, [&](NodeId node, const Buffer<std::uint64_t>& part) {
    const Rows rows = rows_of.at(node);
    for (std::size_t i = 0; i < rows.size(); ++i) counts[rows[i]] = part.at(i);
  });
  return counts;
}

std::uint64_t Run(const CountEdges& task, Context& context, Send<CountEdges> send) {
  EdgeFetcher fetcher(context, task.request);
  send(fetcher.CountHere(task.vertices));
  return fetcher.bytes_read();
}

std::uint64_t EdgeFetcher::CountStored(Label label, VertexId id) {
  const auto count = [&] { return Reader(label).Count(context_.GroupOf(label, id)); };
  const bool is_degree =
      label == Label::kLocation && request_.access.window == TimeRange() && !IsFiltered();
  return is_degree ? context_.snapshot().degrees().Of(id, count) : count();
}

Buffer<std::uint64_t> EdgeFetcher::CountHere(const Column& vertices) {
  // Sorted into stored order, so that each page is loaded once.
  std::vector<std::pair<storage::Group, RowIndex>> places(vertices.size());
  for (RowIndex row = 0; row < places.size(); ++row)
    places[row] = {context_.GroupOf(LabelOf(vertices.type(row)), vertices.word(row)), row};
  if (!std::ranges::is_sorted(places)) SortInterruptibly(places);
  // A vertex may come many times, and is counted once.
  const auto repeats = [&](std::size_t i) {
    return i > 0 && vertices.word(places[i].second) == vertices.word(places[i - 1].second) &&
           vertices.type(places[i].second) == vertices.type(places[i - 1].second);
  };
  Buffer<RowIndex> rows;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!repeats(i)) rows.push_back(places[i].second);
  }
  Buffer<std::uint64_t> counts(vertices.size(), 0);
  const Column distinct = vertices.Take(rows);
  if (IsFiltered() && Scans(distinct)) {
    Walk(distinct, Walked::kEdges, [&](const storage::Traces& traces) {
      for (std::size_t i = 0; i < traces.size(); ++i)
        counts[rows[traces.owners[i]]] += traces.ends[i] - traces.begin(i);
      return true;
    });
  } else {
    ForEach(distinct, [&](RowIndex i, Label label, VertexId id, const Regroup* regroup) {
      counts[rows[i]] += regroup != nullptr ? regroup->Count(id) : CountStored(label, id);
      if (counts[rows[i]] > kBatchRows) context_.CheckAlive();
      return true;
    });
  }
  for (std::size_t i = 0; rows.size() < places.size() && i < places.size(); ++i) {
    if (repeats(i)) counts[places[i].second] = counts[places[i - 1].second];
  }
  return counts;
}

std::uint64_t EdgeFetcher::bytes_read() const {
  std::uint64_t bytes = regrouped_bytes_;
  for (const auto& reader : readers_) bytes += reader ? reader->bytes_read() : 0;
  return bytes;
}

}  // namespace pastdb::executor
