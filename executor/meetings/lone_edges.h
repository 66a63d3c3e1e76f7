#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "executor/meetings/meeting_output.h"
#include "executor/meetings/segment_index.h"
#include "executor/meetings/segment_matcher.h"

// An edge is lone if its object has no other edge close enough in time to be in one meeting with
// it. Two lone edges that meet are a whole meeting, so they need no adding up by object, and can be
// taken in the order of the grid. Most edges of sparse data are lone.
namespace pastdb::executor {

// Sets Segment::is_lone, unless the block has another edge of the object within `apart`, or nearly.
void MarkLoneEdges(Segments& data, Micros apart);

// Finds the meetings of SegmentIndex::lone_searches. Not thread-safe.
class LonePairs {
 public:
  // The arguments must outlive this object.
  LonePairs(const Context& context, const Segments& data, const SegmentMatcher& matcher)
      : context_(context), data_(data), matcher_(matcher) {}

  // Stops early if `output` wants no more. Without `names_objects`, the rows have no vertices.
  void Find(std::span<const SegmentIndex::Search> searches, bool names_objects,
            MeetingOutput& output);

  std::size_t Count(const SegmentIndex::Search& search);

 private:
  static constexpr RowIndex kCapacity = 1024;

  // Adds the pairs among some of a search's candidates, and returns the first that did not fit.
  RowIndex Collect(RowIndex own, RowIndex begin, RowIndex end);
  void Flush(bool names_objects, MeetingOutput& output);

  const Context& context_;
  const Segments& data_;
  const SegmentMatcher& matcher_;
  std::array<std::array<RowIndex, 2>, kCapacity> pairs_{};
  std::size_t size_ = 0;
};

}  // namespace pastdb::executor
