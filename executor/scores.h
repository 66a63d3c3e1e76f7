#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <absl/functional/function_ref.h>
#include <boost/unordered/unordered_flat_map.hpp>

#include "executor/errands.h"
#include "executor/meeting_counter.h"
#include "executor/probes.h"

namespace pastdb::executor {

// How often each other object meets one. For one thread.
class Scores {
 public:
  explicit Scores(Context& context) : context_(context), lease_(context) {}

  void Add(ObjectId object, std::uint64_t meetings) { scores_[object] += meetings; }

  // Call it after each few thousand.
  void Account();

  const auto& by_object() const { return scores_; }

 private:
  Context& context_;
  Lease lease_;
  boost::unordered_flat_map<ObjectId, std::uint64_t> scores_;
};

// Finds the edges that meet one trace.
class MeetingSearch {
 public:
  // `asked` must outlive it.
  MeetingSearch(Context& context, const ScoreMeetings& asked);

  // Each returns the bytes read.
  std::uint64_t ScoreHere(Scores& scores) const;
  std::uint64_t ScoreEverywhere(Scores& scores) const;

 private:
  using Task = absl::FunctionRef<void(std::size_t, storage::CellReader&, storage::EdgeVisitor)>;

  std::uint64_t ScoreInParallel(storage::Order order, std::size_t tasks, Task task,
                                Scores& scores) const;
  std::uint64_t ScoreAround(Scores& scores) const;
  std::uint64_t ScoreEveryEdge(storage::Order order, Scores& scores) const;
  std::map<NodeId, ScoreMeetings> Errands() const;

  Context& context_;
  const ScoreMeetings& asked_;
  MeetingCounter counter_;
  std::optional<std::vector<Probe>> probes_;  // None if a scan is faster, or ST is not read.
  Lease lease_;
};

}  // namespace pastdb::executor
