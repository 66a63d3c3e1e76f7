// similar(): every other object that meets one, by the number of meetings.

#include <algorithm>
#include <atomic>
#include <mutex>

#include <boost/unordered/unordered_flat_map.hpp>

#include "executor/meeting_counter.h"
#include "executor/operators.h"
#include "executor/probes.h"
#include "executor/vertex_operator.h"
#include "model/parallel.h"
#include "storage/statistics.h"

namespace pastdb::executor {
namespace {

using storage::Edges;
using storage::Order;

class Scores {
 public:
  Scores(Context& context, const MeetingCounter& counter, ObjectId self)
      : context_(context), counter_(counter), self_(self), lease_(context) {}

  void Add(const Edges& edges) {
    for (std::size_t i = 0; i < edges.size(); ++i) {
      if (edges.objects[i] == self_) continue;
      const std::uint64_t meetings = counter_.Count(edges.times[i], edges.locations[i]);
      if (meetings > 0) scores_[edges.objects[i]] += meetings;
    }
    Account();
  }

  // Runs the tasks on all cores, each adding to scores of its own, and adds those up.
  void AddInParallel(std::size_t tasks, absl::FunctionRef<void(std::size_t, Scores&)> task) {
    if (tasks == 1) return task(0, *this);
    std::mutex mutex;
    ParallelFor(tasks, [&](std::size_t index) {
      Scores part(context_, counter_, self_);
      task(index, part);
      const std::scoped_lock lock(mutex);
      for (const auto& [object, score] : part.scores_) scores_[object] += score;
      Account();
    });
  }

  // The best `limit`, highest first and then by key.
  Batch Ranked(std::uint64_t limit) const {
    struct Entry {
      std::uint64_t score;
      ObjectId object;
      std::string key;
    };
    const std::uint64_t least = LeastScoreOfBest(limit);
    std::vector<Entry> entries;
    for (const auto& [object, score] : scores_) {
      if (score >= least)
        entries.push_back({score, object, context_.snapshot().KeyOf(Label::kObject, object)});
    }
    std::ranges::sort(entries, [](const Entry& a, const Entry& b) {
      return std::tie(b.score, a.key) < std::tie(a.score, b.key);
    });
    Batch batch{Shape::kRows, {{"object", {}}, {"score", {}}}};
    for (std::size_t i = 0; i < entries.size() && i < limit; ++i) {
      batch.fields[0].column.AppendWord(Type::kObject, entries[i].object);
      batch.fields[1].column.AppendWord(Type::kInteger, entries[i].score);
    }
    return batch;
  }

 private:
  void Account() {
    constexpr std::size_t kBytesForEachScore = 96;  // In the table, and when ranked.
    lease_.Cover(scores_.size() * kBytesForEachScore);
    context_.CheckAlive();
  }

  // Spares looking up the keys of the objects that cannot be among the best.
  std::uint64_t LeastScoreOfBest(std::uint64_t limit) const {
    if (limit >= scores_.size()) return 0;
    std::vector<std::uint64_t> all;
    for (const auto& [object, score] : scores_) all.push_back(score);
    const auto last =
        all.begin() + static_cast<std::ptrdiff_t>(std::max<std::uint64_t>(limit, 1) - 1);
    std::ranges::nth_element(all, last, std::greater());
    return *last;
  }

  Context& context_;
  const MeetingCounter& counter_;
  ObjectId self_;
  Lease lease_;
  boost::unordered_flat_map<ObjectId, std::uint64_t> scores_;
};

class SimilarOperator : public VertexOperator {
 public:
  SimilarOperator(const planner::Similar& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), op_(op) {}

 protected:
  void Process(const Batch& objects) override {
    fetcher().Whole(objects.values(), [&](RowIndex row, const Edges& trace) {
      if (trace.empty()) return true;
      const MeetingCounter counter(context(), trace, op_.meeting);
      Scores scores(context(), counter, objects.values().word(row));
      const auto probes =
          op_.access.by_place == Order::kST
              ? ProbesAround(trace.times, counter.positions(), op_.meeting, MostProbes(), context())
              : std::nullopt;
      if (probes) {
        ScoreAround(*probes, trace.size(), scores);
      } else {
        ScoreEveryEdge(counter, scores);
      }
      Batch ranked = scores.Ranked(op_.limit);
      ranked.lineage = objects.lineage.Take(Buffer<RowIndex>(ranked.size(), row));
      return Emit(std::move(ranked));
    });
  }

  std::uint64_t BytesRead() const override { return VertexOperator::BytesRead() + bytes_read_; }

 private:
  std::size_t MostProbes() const {
    constexpr double kAlwaysCheap = 1000;
    const double edges = storage::Statistics(snapshot()).Scan(Order::kST, op_.access.window).edges;
    return std::min(
        static_cast<std::size_t>(kAlwaysCheap + (edges / planner::Similar::kEdgesWorthAProbe)),
        context().free_bytes() / 16 / sizeof(Probe));
  }

  void ScoreAround(const std::vector<Probe>& probes, std::size_t trace_size, Scores& scores) {
    constexpr std::size_t kProbesWorthATask = 32;
    constexpr std::size_t kEdgesWorthATask = 256;
    Lease lease(context());
    lease.Cover(probes.capacity() * sizeof(Probe));
    const std::size_t worth =
        std::max(probes.size() / kProbesWorthATask, trace_size / kEdgesWorthATask);
    const std::size_t tasks =
        std::max<std::size_t>(1, std::min({worth, probes.size(), 4 * CoreCount()}));
    scores.AddInParallel(tasks, [&](std::size_t task, Scores& part) {
      const auto reader = snapshot().ReadEdges(Order::kST, op_.access.window);
      const Share share{task, tasks};
      Edges edges;
      for (std::size_t i = share.Begin(probes.size()); i < share.End(probes.size()); ++i) {
        for (TimeRange rest = probes[i].times; !rest.empty(); edges.Clear()) {
          rest = reader->Read(probes[i].group, rest, kBatchRows, edges);
          part.Add(edges);
        }
      }
      bytes_read_ += reader->bytes_read();
    });
  }

  void ScoreEveryEdge(const MeetingCounter& counter, Scores& scores) {
    const auto ranges = storage::Statistics(snapshot()).Split(op_.access.by_place, 4 * CoreCount());
    scores.AddInParallel(ranges.size(), [&](std::size_t task, Scores& part) {
      const auto reader =
          snapshot().ReadEdges(op_.access.by_place, op_.access.window.Intersect(counter.reach()));
      reader->Scan(ranges[task], [&](const Edges& edges) { part.Add(edges); });
      bytes_read_ += reader->bytes_read();
    });
  }

  const planner::Similar& op_;
  std::atomic<std::uint64_t> bytes_read_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Similar& op, const Wiring& wiring) {
  return std::make_unique<SimilarOperator>(op, wiring);
}

}  // namespace pastdb::executor
