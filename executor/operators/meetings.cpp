// meetings(): every meeting of every pair of objects, by a sweep over slices of time.

#include <algorithm>

#include "executor/meetings/block_sweep.h"
#include "executor/meetings/meeting_counter.h"
#include "executor/meetings/probes.h"
#include "executor/meetings/region_sweep.h"
#include "executor/operators/chain.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

// Sends each task's rows through the operators that run beside the sweep, and collects the partial
// meetings of all tasks.
class MeetingCollector : public SweepListener {
 public:
  MeetingCollector(SpillOwner owner, const planner::Meetings& op)
      : context_(owner.context), op_(op), joiner_(owner, op), progress_(owner.context, op) {}

  MeetingJoiner& joiner() { return joiner_; }
  SweepProgress& progress() { return progress_; }

  void WithRows(Consumer& output, absl::FunctionRef<void(Consumer&)> fill) override {
    Chain chain(op_.then, context_, output);
    fill(chain.input());
    chain.Finish();
  }

  void WithOutput(Consumer& output, absl::FunctionRef<void(MeetingOutput&)> fill) {
    const auto take_partials = [&](Batch partials) { TakePartials(std::move(partials)); };
    WithRows(output, [&](Consumer& rows) {
      MeetingOutput meetings(op_, &rows, take_partials);
      fill(meetings);
    });
  }

  void TakePartials(Batch partials) override { joiner_.Add(std::move(partials)); }

  bool Expect(double /*in_block*/, double in_all) override {
    progress_.Expect(in_all);
    return true;
  }

  void Advance(double fraction) override { progress_.Advance(fraction); }

 private:
  Context& context_;
  const planner::Meetings& op_;
  MeetingJoiner joiner_;
  SweepProgress progress_;
};

class MeetingsOperator : public VertexOperator {
 public:
  MeetingsOperator(const planner::Meetings& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), op_(op), next_(wiring.next) {}

 private:
  struct Probing {
    std::vector<Probe> probes;
    double selectivity = 1;
  };

  void Process(const Batch& objects) override {
    constexpr std::size_t kBytesForEachInput = 48;
    for (std::size_t row = 0; row < objects.size(); ++row) {
      if (objects.values().type(row) == Type::kObject) inputs_.insert(objects.values().word(row));
    }
    reservation().GrowTo(inputs_.size() * kBytesForEachInput);
  }

  void AfterLastVertex() override {
    MeetingCollector collector({context(), node()}, op_);
    const auto emit = [&](Batch rows) { Emit(std::move(rows)); };
    CallbackConsumer output(emit, next_);
    if (op_.of_all || !inputs_.empty()) {
      std::optional<Probing> probing = op_.sweeps ? std::nullopt : ProbeAroundInputs();
      if (!probing && BlockReader::CanSplitByRegion(context(), op_.access)) {
        SweepOnEachNode(collector, output);
      } else {
        SweepHere(std::move(probing), collector, output);
      }
    }
    if (!output.WantsMore()) return;
    // This also runs a partial aggregate once, which an empty answer needs.
    collector.WithOutput(output, [&](MeetingOutput& meetings) {
      collector.joiner().Drain(OpenEnded({}, {}), meetings);
    });
  }

  Buffer<ObjectId> InputIds() const { return {inputs_.begin(), inputs_.end()}; }

  // Looking keys up is wasted if the query cannot tell which object of a pair is the subject.
  bool NeedsKeyOrder() const {
    return !op_.fields || op_.min_places > 1 ||
           std::ranges::any_of(*op_.fields, [](const std::string& name) {
             return name == "object" || name == "other" || name == "location";
           });
  }

  // Returns nullopt if a scan turns out to be cheaper.
  std::optional<Probing> ProbeAroundInputs() {
    const std::size_t most = MostProbes(context(), op_.access.window);
    Buffer<ObjectId> ids = InputIds();
    std::ranges::sort(ids, {}, storage::GroupOfObject);
    Probing probing;
    double edges = 0;
    const bool are_few = fetcher().Whole(
        {Type::kObject, std::move(ids)}, [&](RowIndex /*row*/, const storage::Edges& trace) {
          Reservation held(context());
          const auto probes =
              ProbesAround(trace.times, PositionsOf(trace, context().locations(), held),
                           op_.meeting, most, context());
          if (!probes) return false;
          probing.probes.insert(probing.probes.end(), probes->begin(), probes->end());
          edges += static_cast<double>(trace.size());
          return probing.probes.size() <= most;
        });
    CountRead(fetcher().bytes_read());
    if (!are_few) return std::nullopt;
    JoinProbes(probing.probes);
    const storage::Statistics statistics(snapshot());
    const TimeRange window = op_.access.window;
    const double around =
        statistics.EdgesAround(op_.meeting.time, op_.meeting.metres, window).edges;
    probing.selectivity =
        std::min(1.0, edges * (1 + around) /
                          std::max(1.0, statistics.Scan(storage::Order::kST, window).edges));
    return probing;
  }

  void SweepHere(std::optional<Probing> probing, MeetingCollector& collector, Consumer& output) {
    const std::vector<Slice> slices =
        CutIntoSlices(context(), op_, probing ? probing->selectivity : 1);
    const BlockReader reader(context(), op_, BlockReader::Scope::kAllNodes,
                             probing ? std::optional(std::move(probing->probes)) : std::nullopt);
    const Pairing pairing{op_.of_all ? nullptr : &inputs_, false, NeedsKeyOrder()};
    const BlockSweep sweep(context(), op_, pairing, reader, collector, probing.has_value());
    RunInOrder(slices.size(), context(), &output, [&](std::size_t index, Consumer* inlet) {
      sweep.Run(slices[index].times, slices[index].fraction, inlet);
    });
    CountRead(reader.bytes_read());
  }

  void SweepOnEachNode(MeetingCollector& collector, Consumer& output) {
    SweepRegions task{op_, InputIds(), NeedsKeyOrder()};
    task.op.then.clear();
    std::ranges::sort(task.inputs);  // Sorted ids compress better.
    const std::vector<Slice> slices = CutIntoSlices(context(), op_, 1);
    std::atomic<std::uint64_t> bytes_read = 0;
    RunInOrder(slices.size(), context(), &output, [&](std::size_t index, Consumer* inlet) {
      collector.WithOutput(*inlet, [&](MeetingOutput& meetings) {
        bytes_read +=
            SweepByRegion({context(), node()}, task, slices[index], collector.progress(), meetings);
      });
    });
    CountRead(bytes_read);
  }

  const planner::Meetings& op_;
  const Consumer& next_;
  ObjectSet inputs_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Meetings& op, const Wiring& wiring) {
  return std::make_unique<MeetingsOperator>(op, wiring);
}

}  // namespace pastdb::executor
