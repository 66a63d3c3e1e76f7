#include "executor/meetings/region_sweep.h"

#include <algorithm>
#include <cmath>

#include "executor/meetings/block_sweep.h"

namespace pastdb::executor {
namespace {

// No row of a slice comes out before all its partial meetings are in, so a slice with many more
// than this is swept for a share of the subjects at a time.
constexpr double kPartialsInAShare = 1 << 21;
constexpr double kMostPartialsAtOnce = 4 * kPartialsInAShare;

class PieceSender : public SweepListener {
 public:
  PieceSender(const SweepRegions& task, Send<SweepRegions> send) : task_(task), send_(send) {}

  void WithRows(Consumer& /*output*/, absl::FunctionRef<void(Consumer&)> /*fill*/) override {
    Check(false, "no meeting to be complete on one node of several");
  }

  void TakePartials(Batch partials) override { Pass({std::move(partials)}); }

  bool Expect(double in_block, double in_all) override {
    const bool declines = task_.share.count == 1 && in_block > kMostPartialsAtOnce;
    Pass({.expected = in_all, .declined = declines ? in_block : 0});
    return !declines;
  }

  void Advance(double /*fraction*/) override {}

 private:
  void Pass(SweepRegions::Piece piece) {
    const std::scoped_lock lock(mutex_);
    send_(std::move(piece));
  }

  const SweepRegions& task_;
  std::mutex mutex_;  // Guards `send_`.
  Send<SweepRegions> send_;
};

}  // namespace

std::uint64_t Run(const SweepRegions& task, Context& context, Send<SweepRegions> send) {
  const ObjectSet inputs(task.inputs.begin(), task.inputs.end());
  const Pairing pairing{task.op.of_all ? nullptr : &inputs, false, task.by_key, task.share};
  const BlockReader reader(context, task.op, BlockReader::Scope::kOwnRegions);
  PieceSender sender(task, send);
  BlockSweep(context, task.op, pairing, reader, sender, /*is_probing=*/false)
      .Run(task.slice, 1, nullptr);
  return reader.bytes_read();
}

std::uint64_t SweepByRegion(SpillOwner owner, SweepRegions task, const Slice& slice,
                            SweepProgress& progress, MeetingOutput& output) {
  Context& context = owner.context;
  const TimeRange swept = OpenEnded(slice.times, TimesToSweep(context, task.op.access));
  task.slice = slice.times;
  std::uint64_t bytes_read = 0;
  while (task.share.index < task.share.count && output.wants_more()) {
    std::map<NodeId, SweepRegions> tasks;
    for (const NodeId node : context.peers().nodes()) tasks[node] = task;
    MeetingJoiner joiner(owner, task.op);
    double declined = 0;
    bytes_read += AskEach(context, tasks, [&](NodeId /*node*/, SweepRegions::Piece piece) {
      progress.Expect(piece.expected);
      declined += piece.declined;
      if (declined == 0 && !piece.partials.empty()) joiner.Add(std::move(piece.partials));
    });
    if (declined > 0) {
      task.share.count = static_cast<std::uint32_t>(std::ceil(declined / kPartialsInAShare));
      continue;
    }
    joiner.Drain(swept, output);
    progress.Advance(slice.fraction / task.share.count);
    ++task.share.index;
  }
  return bytes_read;
}

}  // namespace pastdb::executor
