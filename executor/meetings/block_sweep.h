#pragma once

#include <cstddef>
#include <cstdint>

#include "base/interface.h"
#include "executor/meetings/block_reader.h"
#include "executor/meetings/meeting_output.h"
#include "executor/meetings/segment_index.h"
#include "executor/meetings/segment_matcher.h"

namespace pastdb::executor {

// What a sweep tells the code that runs it. Must be thread-safe.
class SweepListener : public Interface {
 public:
  // Runs `fill` with a consumer for one task's rows, which then go on to `output`.
  virtual void WithRows(Consumer& output, absl::FunctionRef<void(Consumer&)> fill) = 0;

  virtual void TakePartials(Batch partials) = 0;

  // Called before a large block is searched, with estimates of its meetings and of those of the
  // whole query. The block is skipped unless it returns true.
  virtual bool Expect(double in_block, double in_all) = 0;

  // So much more of the query is done, as a fraction.
  virtual void Advance(double fraction) = 0;
};

// Finds the meetings of a slice of time on this node. Thread-safe.
class BlockSweep {
 public:
  // The arguments must outlive this object. Unless `is_probing`, the reader sees all edges.
  BlockSweep(Context& context, const planner::Meetings& op, const Pairing& pairing,
             const BlockReader& reader, SweepListener& listener, bool is_probing);

  // Finds the meetings of the subjects' edges in `slice`, which is `fraction` of the query. Without
  // `output`, all meetings count as partial.
  void Run(TimeRange slice, double fraction, Consumer* output) const;

 private:
  void Sweep(Block block, double fraction, Consumer* output, int depth) const;
  void Split(Block occupied, double fraction, Consumer* output, int depth) const;
  void Search(const SegmentIndex& index, double fraction, double scale, Consumer* output) const;
  void SearchPart(const SegmentIndex& index, const SegmentMatcher& matcher, Morsel part,
                  Consumer* rows) const;

  Context& context_;
  const planner::Meetings& op_;
  const Pairing& pairing_;
  const BlockReader& reader_;
  SweepListener& listener_;
  bool is_probing_;
  TimeRange times_;  // No edge of the query lies outside.
  double edges_;
};

// Into how many parts to split the searches. At least 1.
std::size_t PartsWorthATask(const SegmentIndex& index);

// `range`, but without end on each side where it reaches the end of `all`.
TimeRange OpenEnded(TimeRange range, TimeRange all);

// The times of the edges that `access` can see.
TimeRange TimesToSweep(const Context& context, const planner::Access& access);

// Runs `count` tasks on all cores, and passes their rows to `output` in the order of the tasks.
// Without `output`, the tasks get none either.
void RunInOrder(std::size_t count, Context& context, Consumer* output,
                absl::FunctionRef<void(std::size_t, Consumer*)> task);

}  // namespace pastdb::executor
