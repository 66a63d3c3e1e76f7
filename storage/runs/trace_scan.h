#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "storage/runs/edge_reader.h"

namespace pastdb::storage {

// The edges of several vertices, one vertex after another, each in order of time. No trace is
// empty.
struct Traces {
  Edges edges;
  Buffer<RowIndex> owners;  // For each trace, the position of its vertex among those asked for.
  Buffer<RowIndex> ends;    // For each trace, the row after its last edge.
  bool continues = false;   // The first trace is the rest of the one that came before it.

  std::size_t size() const { return owners.size(); }
  bool empty() const { return owners.empty(); }
  RowIndex begin(std::size_t trace) const { return trace == 0 ? 0 : ends[trace - 1]; }

  void Clear();

  // Extends the last trace if it has the same owner.
  void Append(RowIndex owner, const Edges& more, std::size_t begin, std::size_t end);
};

// A merging scan of KT. It reads the traces of many objects at once, a page at a time, where an
// EdgeReader would search for each object in each run. For one thread.
class TraceScan {
 public:
  // The reader must be of KT, and must outlive the scan.
  explicit TraceScan(EdgeReader& reader) : reader_(reader) {}

  // Fills `out` with the traces of the strictly ascending `groups`, with their properties. With
  // `only_ends`, a trace may lack the edges before its last time. Returns the number of edges
  // examined, or nothing if that exceeds `most_edges` or their text is too long to hold.
  std::optional<std::size_t> Read(std::span<const Group> groups, bool only_ends,
                                  std::size_t most_edges, Traces& out);

 private:
  // These copy edges to `staged_`, run by run, and return false once there are too many.
  bool StageAll(std::span<const Group> groups);
  bool StageEnds(std::span<const Group> groups);
  bool Stage(RunCursor& cursor, std::span<const Group> groups, bool only_ends);
  bool StageAmongHidden(RunCursor& cursor, std::span<const Group> groups);

  // Returns whether every staged edge passes.
  bool ApplyFilter(std::span<const Group> groups);

  // Lists the staged edges in `rows_` in the order of their traces, whose bounds go to `out`.
  void OrderRows(std::size_t groups, bool all_pass, Traces& out);
  bool LoadProperties(Edges& out);

  EdgeReader& reader_;
  Staged staged_;
  Buffer<std::uint8_t> passes_;
  Buffer<RowIndex> slice_ends_;
  Buffer<Staged::Slice> sorted_;
  Buffer<RowIndex> rows_;
};

}  // namespace pastdb::storage
