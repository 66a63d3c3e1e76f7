#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <absl/functional/function_ref.h>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "executor/meetings/meeting_counter.h"
#include "executor/meetings/near_times.h"
#include "executor/meetings/probes.h"
#include "executor/reading/remote_tasks.h"

namespace pastdb::executor {

// Each other object's score against one trace, and the locations where they met. Not thread-safe.
class Scores {
 public:
  // `asked` must outlive this object.
  Scores(Context& context, const ScoreMeetings& asked)
      : context_(context), asked_(asked), reservation_(context) {}

  void Add(ObjectId object, std::uint64_t score) {
    std::uint64_t& total = scores_[object];
    total = asked_.scoring == Scoring::kMeetings ? total + score : std::max(total, score);
  }

  // Returns whether the object still has fewer places than were asked for.
  bool AddPlace(ObjectId object, LocationId place);
  bool LacksPlaces(ObjectId object) const;

  // Charges memory and checks for cancellation. Call it every few thousand additions.
  void Account();

  const auto& by_object() const { return scores_; }
  const auto& places() const { return places_; }

 private:
  Context& context_;
  const ScoreMeetings& asked_;
  Reservation reservation_;
  boost::unordered_flat_map<ObjectId, std::uint64_t> scores_;
  boost::unordered_flat_map<ObjectId, std::uint64_t> place_counts_;
  boost::unordered_flat_set<std::pair<ObjectId, LocationId>> places_;
};

// Finds the edges that meet one trace.
class MeetingSearch {
 public:
  // `asked` must outlive this object.
  MeetingSearch(Context& context, const ScoreMeetings& asked);

  // Each returns the bytes read.
  std::uint64_t ScoreHere(Scores& scores) const;
  std::uint64_t ScoreEverywhere(Scores& scores) const;

 private:
  using Task = absl::FunctionRef<void(std::size_t, storage::CellReader&, storage::EdgeVisitor)>;

  std::uint64_t ScoreInParallel(storage::Order order, std::size_t tasks, Task task,
                                Scores& scores) const;
  void AddPlaces(const storage::Edges& edges, std::span<const std::uint64_t> meetings,
                 Scores& scores) const;
  std::uint64_t ScoreAround(Scores& scores) const;
  std::uint64_t ScoreEveryEdge(storage::Order order, Scores& scores) const;
  std::map<NodeId, ScoreMeetings> RemoteTasks() const;

  Context& context_;
  const ScoreMeetings& asked_;
  std::unique_ptr<NearTimes> near_times_;
  std::optional<MeetingCounter> counter_;     // Set if near_times_ is null.
  std::optional<std::vector<Probe>> probes_;  // Unset if a scan is faster, or ST is not read.
  Reservation reservation_;
};

}  // namespace pastdb::executor
