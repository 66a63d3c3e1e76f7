#pragma once

#include <span>
#include <utility>

#include "planner/cost_model.h"

namespace pastdb::planner {

inline constexpr double kMostRowsGuessed = 1e18;

// The estimated input of a plan node.
struct Flow {
  double rows = 0;
  Labels labels{true, true};
  bool in_stored_order = false;     // If so, no page is read twice.
  std::span<const VertexKey> keys;  // Set if the rows are exactly these vertices.
  double share_of_regions = 1;      // The fraction of regions that the locations lie in.
};

// Prices the reads of one pipeline with the paper's formula, and adds up their cost.
class CostLedger {
 public:
  // `statistics` must outlive the ledger.
  CostLedger(const storage::Statistics& statistics, double nodes)
      : statistics_(statistics), nodes_(nodes) {}

  Cost cost() const { return {up_front_ + streaming_, up_front_ + streaming_ + saved_}; }

  // How often the current node starts again.
  double starts() const { return starts_; }
  void set_starts(double starts) { starts_ = starts; }

  void ChargeUpFront(double micros) { up_front_ += micros; }

  // After this, no limit reduces the cost so far.
  void AwaitAllRows() { up_front_ += std::exchange(streaming_, 0); }

  // Only the first `rows` of `flow` are wanted.
  void StopAfter(double rows, const Flow& flow);

  // Charges `times` for a nested pipeline, whose `cost` is that of `runs` outer traversers.
  void AddNested(Cost cost, double runs, double times);

  // beta * p, for work that splits into `pieces`.
  double Parallelism(double pieces) const;

  storage::Estimate OneVertex(Label label, const Flow& flow, TimeRange window) const;
  void Read(const storage::Estimate& estimate, double times);

  // Charges for reading the edges of the vertices with `label`, and returns the edge count. Only
  // the first `most_of_each` of a vertex are wanted.
  double Fetch(Label label, const Flow& flow, const Access& access,
               double most_of_each = kMostRowsGuessed);

  // Charges for `searches` searches around `trace` edges in total, and returns the edges met.
  double Search(double searches, double trace, const Meeting& meeting, const Access& access);

  // Both choose between searches around the objects in `flow` and one sweep, charge for the
  // cheaper, and return the pairs of edges that meet.
  double SearchOrSweep(Similar& similar, const Flow& flow, bool may_stop_early);
  double SearchOrSweep(Meetings& op, const Flow& flow);

 private:
  // The fraction of evenly spread data that is on other nodes.
  double Remote() const { return (nodes_ - 1) / nodes_; }

  double CostOfScan(const storage::Estimate& scan) const;
  double CostOfSweep(const Access& access, double pairs) const;
  bool SweepsInstead(std::pair<double, double> before, double cost_of_sweep);

  const storage::Statistics& statistics_;
  double nodes_;
  double starts_ = 1;
  double up_front_ = 0;   // Paid before the first row comes out.
  double streaming_ = 0;  // Paid row by row, so a limit reduces it.
  double saved_ = 0;      // The cost that limits have saved.
};

}  // namespace pastdb::planner
