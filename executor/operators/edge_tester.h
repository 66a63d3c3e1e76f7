#pragma once

#include <optional>
#include <span>
#include <vector>

#include "executor/base/context.h"
#include "executor/base/distinct.h"
#include "executor/base/matcher.h"
#include "executor/operators/raw_box.h"
#include "storage/runs/edge_filter.h"

namespace pastdb::executor {

// The ids of the edge properties among `fields`, ascending.
std::vector<storage::PropertyId> PropertiesAmong(const planner::FieldNames& fields,
                                                 const storage::Snapshot& snapshot);

// Some of the edges from row `first` on, as traversers. `cells` has their `properties`. Both `rows`
// and the cells count from `first`.
Batch BatchOfEdges(const storage::Edges& edges, std::size_t first, Rows rows,
                   std::span<const storage::PropertyId> properties, std::span<const Column> cells,
                   const storage::Snapshot& snapshot);

// Runs the tests of only() or of a step's `where` on stored edges. For one thread.
class EdgeTester : public storage::EdgeFilter {
 public:
  // `tests` must outlive the tester.
  EdgeTester(std::span<const planner::EdgeTest> tests, Context& context);

  std::span<const storage::PropertyId> properties() const override { return properties_; }
  bool ReadsObjects() const override { return reads_objects_; }
  void Test(const storage::Edges& edges, std::size_t first, std::span<const Column> cells,
            std::span<std::uint8_t> passes) override;

  // A flag for each of the edges, whose last columns are those of properties().
  Buffer<std::uint8_t> Flags(const storage::Edges& edges);

 private:
  // The edges of one call of Test.
  struct Tested {
    const storage::Edges& edges;
    std::size_t first;
    std::span<const Column> cells;
    std::span<std::uint8_t> passes;
  };

  struct Part {
    const planner::EdgeTest* test = nullptr;

    // Set if the test compares one property, or else the time, with constants.
    const Matcher* matcher = nullptr;
    std::optional<std::size_t> column;

    // Set if the test reads nothing but one end of the edge. Each vertex is then tested once.
    std::optional<Label> end;
    Distinct vertices;
    Buffer<std::uint8_t> verdicts;

    std::optional<RawBox> box;  // Set if the test is one box().
  };

  void TestByVertex(Part& part, const Tested& tested);
  Buffer<RowIndex> Failing(const Part& part, const Tested& tested, Rows rows);

  Context& context_;
  Reservation reservation_;
  std::vector<storage::PropertyId> properties_;
  bool reads_objects_ = false;
  std::vector<Part> parts_;
};

}  // namespace pastdb::executor
