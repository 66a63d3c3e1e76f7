// flows(): the number of trips between each pair of locations.

#include <algorithm>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/parallel.h"
#include "executor/base/row_builder.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"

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

// A partitioned hash aggregate. Rows are partitioned by route, so that the partitions can be summed
// in parallel, each in a table that fits the CPU cache.
class FlowsOperator : public Operator {
 public:
  FlowsOperator(const planner::Flows& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    const auto word = [&](std::size_t field, std::size_t row) {
      return batch.fields[field].column.word(row);
    };
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const Route route(word(0, row), word(1, row));
      parts_[PartOf(route)].push_back({route, word(2, row), word(3, row)});
    }
    rows_ += batch.size();
    reservation().GrowTo(2 * rows_ * sizeof(Flow));
    if (rows_ < most_rows_) return;
    ForEachPart(AddUp);
    most_rows_ = std::max(most_rows_, 2 * rows_);
  }

  void End() override {
    const storage::LocationTable& locations = context().locations();
    const auto before = [&](const Flow& a, const Flow& b) {
      if (a.trips != b.trips) return a.trips > b.trips;
      return a.route.first != b.route.first ? locations.KeyIsBefore(a.route.first, b.route.first)
                                            : locations.KeyIsBefore(a.route.second, b.route.second);
    };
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
  std::array<Part, 1 << kPartBits> parts_;
  std::size_t rows_ = 0;
  std::size_t most_rows_ = context().free_bytes() / 8 / sizeof(Flow);
};

}  // namespace

void ApplyToTraces(const planner::Trips& op, const Batch& objects, VertexOperator& self) {
  constexpr std::size_t kRoutesInCache = 1 << 13;
  const Buffer<RowIndex>& parents = objects.lineage.parents;
  Reservation reservation(self.context());
  TrafficByRoute routes;
  // Growing the table for each batch would cost a tenth of the walk.
  if (parents.empty()) routes.reserve(std::min(8 * objects.size(), kRoutesInCache));
  std::optional<RowIndex> current;
  Micros last_time = 0;
  LocationId last_place = 0;
  const auto walk = [&](RowIndex row, const storage::Edges& edges) {
    if (current != row) {
      const bool is_due = routes.size() >= kRoutesInCache ||
                          (current && !parents.empty() && parents[*current] != parents[row]);
      if (is_due && !EmitTrips(routes, objects, self)) return false;
      current = row;
      last_place = edges.locations[0];
    }
    for (std::size_t i = 0; i < edges.size(); ++i) {
      const Route route(std::exchange(last_place, edges.locations[i]), edges.locations[i]);
      const Micros gap = edges.times[i] - std::exchange(last_time, edges.times[i]);
      if (route.first == route.second || gap > op.gap) continue;
      Traffic& traffic = routes[route];
      if (traffic.trips++ == 0 || traffic.last_row != row) ++traffic.objects;
      traffic.last_row = row;
    }
    reservation.GrowTo(routes.size() * kBytesForEachRoute);
    return true;
  };
  if (self.fetcher().Pieces(objects.values(), walk)) EmitTrips(routes, objects, self);
}

OperatorPtr MakeOperator(const planner::Flows& op, const Wiring& wiring) {
  return std::make_unique<FlowsOperator>(op, wiring);
}

}  // namespace pastdb::executor
