// flows(): the number of trips between each pair of locations.

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/parallel.h"
#include "executor/base/row_builder.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "executor/spill/external_sort.h"
#include "executor/spill/partitioned_aggregate.h"

namespace pastdb::executor {
namespace {

constexpr RowBuilder<4>::Layout kFlowFields{{{"from", Type::kLocation},
                                             {"to", Type::kLocation},
                                             {"trips", Type::kInteger},
                                             {"objects", Type::kInteger}}};

using Route = std::pair<LocationId, LocationId>;

// One multiplication is enough, because the hash table mixes the bits further.
struct RouteHash {
  static constexpr std::uint64_t kOddMixer = 0xD6E8FEB86659FD93;

  std::size_t operator()(Route route) const { return (route.first * kOddMixer) + route.second; }
};

struct Traffic {
  std::uint64_t trips = 0;
  std::uint32_t objects = 0;
  RowIndex last_row = 0;  // The input row of the last object counted.
};

using TrafficByRoute = boost::unordered_flat_map<Route, Traffic, RouteHash>;

// The table is at least half empty just after it has grown.
constexpr std::size_t kBytesForEachRoute = 3 * sizeof(TrafficByRoute::value_type);

// Empties `routes`, and returns whether more is wanted.
bool EmitTrips(TrafficByRoute& routes, const Batch& objects, Operator& self) {
  RowBuilder<4> rows(kFlowFields);
  for (const auto& [route, traffic] : routes) {
    rows.Add(traffic.last_row, route.first, route.second, traffic.trips,
             std::uint64_t{traffic.objects});
    if (rows.is_full() && !self.Emit(rows.Take(objects.lineage))) return false;
  }
  routes.clear();
  return self.Emit(rows.Take(objects.lineage));
}

struct Flow {
  Route route;
  std::uint64_t trips = 0;
  std::uint64_t objects = 0;
};

Flow FlowAt(const Batch& rows, std::size_t row) {
  const auto word = [&](std::size_t field) { return rows.fields[field].column.word(row); };
  return {{word(0), word(1)}, word(2), word(3)};
}

// Passes the flows as rows, in batches.
void ForEachBatchOf(std::span<const Flow> flows, absl::FunctionRef<void(Batch)> take) {
  RowBuilder<4> rows(kFlowFields);
  for (const Flow& flow : flows) {
    rows.Add(RowIndex{0}, flow.route.first, flow.route.second, flow.trips, flow.objects);
    if (rows.is_full() || &flow == &flows.back()) take(rows.Take());
  }
}

KeyedRows KeyedByRoute(Batch flows) {
  std::vector<Column> keys{flows.fields[0].column, flows.fields[1].column};
  return {std::move(flows), std::move(keys)};
}

// Adds up the flows of each route, for flows that exceed the memory.
class FlowTable : public AggregateTable {
 public:
  using Take = std::function<void(std::vector<Flow>&)>;

  FlowTable(Context& context, Take take) : reservation_(context), take_(std::move(take)) {}

  Buffer<RowIndex> Add(const KeyedRows& rows, bool admits_keys) override {
    Buffer<RowIndex> left;
    for (RowIndex row = 0; row < rows.size(); ++row) {
      const Flow flow = FlowAt(rows.rows, row);
      const auto found = admits_keys ? index_of_.try_emplace(flow.route, sums_.size()).first
                                     : index_of_.find(flow.route);
      if (found == index_of_.end()) {
        left.push_back(row);
      } else if (found->second == sums_.size()) {
        sums_.push_back(flow);
      } else {
        sums_[found->second].trips += flow.trips;
        sums_[found->second].objects += flow.objects;
      }
    }
    return left;
  }

  bool HasRoom() override {
    return reservation_.CanHold(sums_.size() * (kBytesForEachRoute + (2 * sizeof(Flow))));
  }

  void Finish() override {
    index_of_ = decltype(index_of_)();
    reservation_.ShrinkTo(2 * sums_.size() * sizeof(Flow));
    take_(sums_);
  }

 private:
  Reservation reservation_;
  Take take_;
  boost::unordered_flat_map<Route, RowIndex, RouteHash> index_of_;
  std::vector<Flow> sums_;
};

PartitionedAggregate SumByRoute(Operator& self, const FlowTable::Take& take) {
  Context& context = self.context();
  return {{context, self.node()},
          [&context, take] { return std::make_unique<FlowTable>(context, take); }};
}

// The routes of one object that has more of them than fit in memory. Its trips are emitted as they
// come, but the object must be counted once on each route, which is known only at its end.
class SpilledRoutes {
 public:
  SpilledRoutes(RowIndex row, const Batch& objects, Operator& self)
      : row_(row),
        objects_(objects),
        self_(self),
        routes_(SumByRoute(self, [this](auto& flows) { EmitObject(flows); })) {}

  // Takes over counting the object in `routes`.
  void Add(TrafficByRoute& routes) {
    std::vector<Flow> flows;
    for (auto& [route, traffic] : routes) {
      if (traffic.last_row != row_) continue;
      --traffic.objects;
      flows.push_back({route});
    }
    ForEachBatchOf(flows, [&](Batch rows) { routes_.Add(KeyedByRoute(std::move(rows))); });
  }

  void Finish() { routes_.Finish(); }

 private:
  void EmitObject(std::vector<Flow>& flows) {
    for (Flow& flow : flows) flow.objects = 1;
    ForEachBatchOf(flows, [&](Batch rows) {
      rows.lineage = objects_.lineage.Take(Buffer<RowIndex>(rows.size(), row_));
      self_.Emit(std::move(rows));
    });
  }

  RowIndex row_;
  const Batch& objects_;
  Operator& self_;
  PartitionedAggregate routes_;
};

// In memory, rows are partitioned by route, so that the partitions can be summed in parallel, each
// in a table that fits the CPU cache. If the sums exceed the memory, they go to an aggregate and a
// sort that spill.
class FlowsOperator : public Operator {
 public:
  FlowsOperator(const planner::Flows& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    if (spilled_) return spilled_->Add(KeyedByRoute(std::move(batch)));
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const Flow flow = FlowAt(batch, row);
      parts_[PartOf(flow.route)].push_back(flow);
    }
    rows_ += batch.size();
    if (reservation().CanHold(2 * rows_ * sizeof(Flow)) && rows_ < most_rows_) return;
    ForEachPart(AddUp);
    most_rows_ = std::max(most_rows_, 2 * rows_);
    // With less room than this, the parts would be summed again too soon.
    if (!reservation().CanHold(3 * rows_ * sizeof(Flow))) StartSpilling();
  }

  void End() override {
    if (spilled_) {
      spilled_->Finish();
      return sorted_->Drain([&](Batch rows) { return Emit(std::move(rows)); });
    }
    const auto before = [&](const Flow& a, const Flow& b) { return IsBefore(a, b); };
    ForEachPart([&](Part& part) {
      AddUp(part);
      const auto end = part.begin() +
                       static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(op_.limit, part.size()));
      std::ranges::partial_sort(part, end, before);
      part.erase(end, part.end());
      std::ranges::reverse(part);
    });
    std::vector<Part*> heap;
    const auto after = [&](const Part* a, const Part* b) { return before(b->back(), a->back()); };
    for (Part& part : parts_) {
      if (!part.empty()) heap.push_back(&part);
    }
    std::ranges::make_heap(heap, after);
    RowBuilder<4> rows(kFlowFields);
    for (std::uint64_t left = op_.limit; left > 0 && !heap.empty(); --left) {
      std::ranges::pop_heap(heap, after);
      const Flow flow = heap.back()->back();
      heap.back()->pop_back();
      heap.back()->empty() ? heap.pop_back() : void(std::ranges::push_heap(heap, after));
      rows.Add(RowIndex{0}, flow.route.first, flow.route.second, flow.trips, flow.objects);
      if (rows.is_full() && !Emit(rows.Take())) return;
    }
    Emit(rows.Take());
  }

 private:
  using Part = std::vector<Flow>;

  static constexpr int kPartBits = 8;

  static std::size_t PartOf(Route route) {
    return (RouteHash()(route) * RouteHash::kOddMixer) >> (64 - kPartBits);
  }

  bool IsBefore(const Flow& a, const Flow& b) const {
    if (a.trips != b.trips) return a.trips > b.trips;
    return a.route.first != b.route.first ? locations_.KeyIsBefore(a.route.first, b.route.first)
                                          : locations_.KeyIsBefore(a.route.second, b.route.second);
  }

  void StartSpilling() {
    sorted_.emplace(SpillOwner{context(), node()}, std::vector<std::uint8_t>{1, 0, 0}, op_.limit);
    spilled_.emplace(SumByRoute(*this, [this](std::vector<Flow>& sums) { Sort(sums); }));
    reservation().ShrinkTo(0);  // The parts are freed as fast as the table grows.
    for (Part& part : parts_) {
      ForEachBatchOf(std::exchange(part, {}),
                     [&](Batch rows) { spilled_->Add(KeyedByRoute(std::move(rows))); });
    }
  }

  void Sort(std::vector<Flow>& sums) {
    if (op_.limit < sums.size()) {
      std::uint16_t comparisons = 0;
      std::ranges::nth_element(sums, sums.begin() + static_cast<std::ptrdiff_t>(op_.limit),
                               [&](const Flow& a, const Flow& b) {
                                 if (++comparisons == 0) context().CheckAlive();
                                 return IsBefore(a, b);
                               });
      sums.resize(op_.limit);
    }
    ForEachBatchOf(sums, [&](Batch rows) {
      context().CheckAlive();
      std::vector<Column> keys{rows.fields[2].column, {}, {}};
      for (std::size_t end = 0; end < 2; ++end) {
        for (const LocationId id : rows.fields[end].column.words())
          keys[1 + end].AppendText(locations_.KeyOf(id));
      }
      sorted_->Add({std::move(rows), std::move(keys)});
    });
  }

  static void AddUp(Part& part) {
    boost::unordered_flat_map<Route, RowIndex, RouteHash> index_of(part.size());
    for (const Flow& flow : part) {
      const auto [found, is_new] = index_of.try_emplace(flow.route, index_of.size());
      Flow& sum = part[found->second];
      sum = is_new ? flow : Flow{flow.route, sum.trips + flow.trips, sum.objects + flow.objects};
    }
    part.resize(index_of.size());
  }

  void ForEachPart(absl::FunctionRef<void(Part&)> work) {
    const std::size_t tasks = rows_ < 2 * kBatchRows ? 1 : parts_.size();
    ParallelFor(tasks, [&](std::size_t task) {
      context().CheckAlive();
      for (std::size_t i = task; i < parts_.size(); i += tasks) {
        if (!parts_[i].empty()) work(parts_[i]);
      }
    });
    rows_ = 0;
    for (const Part& part : parts_) rows_ += part.size();
  }

  const planner::Flows& op_;
  const storage::LocationTable& locations_ = context().locations();
  std::array<Part, 1 << kPartBits> parts_;
  std::size_t rows_ = 0;
  std::size_t most_rows_ = context().free_bytes() / 8 / sizeof(Flow);
  std::optional<ExternalSort> sorted_;
  std::optional<PartitionedAggregate> spilled_;
};

}  // namespace

void ApplyToTraces(const planner::Moves& op, const Batch& objects, VertexOperator& self) {
  constexpr std::size_t kRoutesInCache = 1 << 13;
  const std::size_t most_routes =
      std::min(kRoutesInCache, 2 * self.context().batch_bytes() / kBytesForEachRoute);
  const Buffer<RowIndex>& parents = objects.lineage.parents;
  Reservation reservation(self.context());
  TrafficByRoute routes;
  // Growing the table for each batch would cost a tenth of the walk.
  if (parents.empty()) routes.reserve(std::min(8 * objects.size(), most_routes));
  std::optional<RowIndex> current;
  std::optional<SpilledRoutes> spilled;  // Of the current object.
  const auto flush = [&] {
    if (spilled) spilled->Add(routes);
    return EmitTrips(routes, objects, self);
  };
  const auto end_objects = [&] {
    if (!flush()) return false;
    if (spilled) spilled->Finish();
    spilled.reset();
    return self.WantsMore();
  };
  const auto add = [&](RowIndex row, const storage::Edges& edges, RowIndex begin, RowIndex end) {
    if (current != row) {
      const bool is_due = spilled || routes.size() >= most_routes ||
                          (current && !parents.empty() && parents[*current] != parents[row]);
      if (is_due && !end_objects()) return false;
      current = row;
    }
    for (RowIndex i = begin + 1; i < end; ++i) {
      const Route route(edges.locations[i - 1], edges.locations[i]);
      if (route.first == route.second || edges.times[i] - edges.times[i - 1] > op.gap) continue;
      Traffic& traffic = routes[route];
      if (traffic.trips++ == 0 || traffic.last_row != row) ++traffic.objects;
      traffic.last_row = row;
    }
    if (reservation.CanHold(routes.size() * kBytesForEachRoute)) return true;
    if (!spilled) spilled.emplace(row, objects, self);
    const bool wants_more = flush();
    routes = TrafficByRoute();
    reservation.ShrinkTo(0);
    return wants_more;
  };
  const auto walk = [&](const storage::Traces& traces) {
    for (std::size_t i = 0; i < traces.size(); ++i) {
      if (!add(traces.owners[i], traces.edges, traces.begin(i), traces.ends[i])) return false;
    }
    return true;
  };
  if (self.fetcher().Walk(objects.values(), Walked::kLegs, walk)) end_objects();
}

OperatorPtr MakeOperator(const planner::Flows& op, const Wiring& wiring) {
  return std::make_unique<FlowsOperator>(op, wiring);
}

}  // namespace pastdb::executor
