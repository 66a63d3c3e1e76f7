#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/batch.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// Which copy of the edges a query reads. With both, each read goes to the order that suits it.
enum class Partitions : std::uint8_t { kKT, kST, kBoth };

inline constexpr auto kPartitionsNames = std::to_array<std::string_view>({"KT", "ST", "KT+ST"});

enum class Mode : std::uint8_t { kRun, kExplain, kProfile };

// The options of g.with() that affect execution.
struct RunOptions {
  std::optional<Micros> timeout;  // Can only shorten the caller's timeout.
  bool only_references = false;   // Use Elements::kReferences instead of kWhole.
};

// A pipeline that runs independently for each morsel of its source.
struct Fragment {
  Pipeline operators;
  std::size_t morsels = 1;
};

// The deployment that a plan is made for.
struct Topology {
  std::size_t nodes = 1;  // Live nodes only.
  bool is_cluster = false;
  bool lacks_copies = false;  // If so, a read may have to scan the other order on every node.
};

// A physical plan. The morsels of `scatter` are gathered, in order, into `gather`. In a cluster,
// each node runs all the morsels over the vertices whose primary it is.
struct Plan {
  Fragment scatter;
  Pipeline gather;
  std::vector<EdgeTest> only;  // Every read of edges applies these.
  std::size_t nodes = 0;
  Topology topology;
  Mode mode = Mode::kRun;
  RunOptions run_options;
  Partitions partitions = Partitions::kKT;
  bool writes = false;                                  // Running the plan produces an Edit.
  std::array<double, kPartitionsNames.size()> costs{};  // In microseconds, roughly.
  std::vector<Heading> headings;                        // Empty if unknown.
  std::vector<std::string> notices;
};

}  // namespace pastdb::planner
