#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <tuple>

#include <absl/functional/function_ref.h>

#include "executor/reading/regroup.h"
#include "model/column.h"
#include "storage/runs/trace_scan.h"

namespace pastdb::executor {

// What a walk passes of each trace.
enum class Walked : std::uint8_t {
  kEdges,
  kLegs,  // Where a trace continues, its last edge so far comes again, so that no leg is split.
  kLastEdge,
};

// Reads the edges of vertices from whichever order the plan names. Under every plan, edges come
// vertex by vertex, sorted by time, then the other end (a location's key, an object's id), then
// arrival. Each method that takes a visitor returns false if the visitor did. Not thread-safe.
class EdgeFetcher {
 public:
  EdgeFetcher(Context& context, EdgeRequest request);

  // Whether reading needs a Regroup. If so, one call with many vertices is far cheaper than many.
  bool Regroups(const Column& vertices) const;

  // Whether a walk would be one merging scan, and not a search for each vertex.
  bool Scans(const Column& vertices) const;

  // The walk over traces that all steps along a trace share. It passes many short traces at once,
  // and a long one in pieces. Each trace's owner is its row in `vertices`. It may skip the rest of
  // a trace once `wanted` returns false.
  using TraceVisitor = absl::FunctionRef<bool(const storage::Traces&)>;
  bool Walk(const Column& vertices, Walked walked, absl::FunctionRef<bool(RowIndex)> wanted,
            TraceVisitor visit);
  bool Walk(const Column& vertices, Walked walked, TraceVisitor visit) {
    return Walk(vertices, walked, [](RowIndex /*row*/) { return true; }, visit);
  }

  // Passes all the edges of each vertex at once, even if there are none. The request must have
  // no properties. `windows`, if given, has the times to read for each of `vertices`.
  bool Whole(const Column& vertices, absl::FunctionRef<bool(RowIndex, const storage::Edges&)> visit,
             std::span<const TimeRange> windows = {});

  // Passes at least the first `limit` edges of each vertex, in pieces that split edges of equal
  // time only if they have much text. Skips to the next vertex as soon as `wanted` returns false.
  bool Pieces(const Column& vertices, std::uint64_t limit, absl::FunctionRef<bool(RowIndex)> wanted,
              absl::FunctionRef<bool(RowIndex, const storage::Edges&)> visit,
              std::span<const TimeRange> windows = {});

  Buffer<std::uint64_t> Counts(const Column& vertices);

  // Like Counts, but remote edges are fetched and counted on this node.
  Buffer<std::uint64_t> CountHere(const Column& vertices);

  std::uint64_t bytes_read() const;

 private:
  // So many of a vertex's first edges from one time to another, or with kLastEdge its last.
  using Excerpt = std::tuple<Label, VertexId, std::uint64_t, Micros, Micros>;
  static constexpr std::uint64_t kLastEdge = 0;

  bool Regroups(Label label, VertexId id) const;
  bool IsFiltered() const { return !request_.ignores_only && !context_.only().empty(); }

  // A flag for each vertex, which is 0 if only() hides all its edges and the readers will not.
  Buffer<std::uint8_t> Visible(const Column& vertices) const;

  // Passes the last edge of each vertex that has any.
  bool Ends(const Column& vertices, absl::FunctionRef<bool(RowIndex, const storage::Edges&)> visit);

  // Fills `traces_` from the first of `groups`, and returns how many it has read. Returns
  // 0 if the first must be read alone.
  std::size_t ScanTraces(std::span<const storage::Group> groups, Walked walked);

  // Walks by a search for each vertex. `first_row` is added to the owners.
  bool WalkSingly(const Column& vertices, RowIndex first_row, Walked walked,
                  absl::FunctionRef<bool(RowIndex)> wanted, TraceVisitor visit);

  // Visits each vertex whose edges are requested, with the Regroup that holds them, or null. A
  // vertex whose edges have too much text for one Regroup is visited once for each of several
  // windows of time, or with `only_end`, for its last instant.
  bool ForEach(const Column& vertices,
               absl::FunctionRef<bool(RowIndex, Label, VertexId, const Regroup*)> visit,
               bool only_end = false);
  bool ForEachWindow(Label label, VertexId id, bool only_end,
                     absl::FunctionRef<bool(const Regroup&)> visit);

  // The most text to regroup at once. Text is read only for the wanted vertices, so more passes
  // cost little.
  std::size_t MostTextBytes() const;
  bool Collect(Regroup& regroup, std::size_t most_bytes, std::size_t most_text_bytes);

  storage::EdgeReader& Reader(Label label);
  Buffer<std::uint64_t> CountOnOwners(const Column& vertices);
  std::uint64_t CountStored(Label label, VertexId id);

  // Returns whether any edge has moved.
  bool SortTies(Label label, storage::Edges& edges);

  // Finding an excerpt takes all the edges that share its time, and a vertex may come many times.
  // KeepOnly cuts `edges_` to the excerpt, and remembers it for Recall if the rest was large.
  void KeepOnly(const Excerpt& excerpt, std::size_t begin, std::size_t end);
  bool Recall(const Excerpt& excerpt);

  Context& context_;
  bool is_alone_ = context_.peers().is_alone();
  EdgeRequest request_;
  // Set if only() tests just the vertices that are asked for, which are then tested here, once.
  std::optional<Label> tested_;
  Reservation reservation_;
  std::array<std::unique_ptr<storage::EdgeReader>, 2> readers_;  // Indexed by Label.
  storage::Edges edges_;
  std::optional<storage::TraceScan> scan_;
  storage::Traces traces_;
  std::size_t objects_in_scan_ = 16;
  std::size_t edges_read_singly_ = 0;
  std::map<Excerpt, storage::Edges> excerpts_;
  std::size_t excerpt_bytes_ = 0;
  std::size_t vertices_in_pass_ = SIZE_MAX;
  std::uint64_t regrouped_bytes_ = 0;
};

}  // namespace pastdb::executor
