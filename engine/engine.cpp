#include "engine/engine.h"

#include "base/stopping.h"
#include "engine/query_runner.h"
#include "engine/statement_cache.h"
#include "executor/executor.h"
#include "executor/unused_properties.h"
#include "model/units.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::engine {

Engine::Engine(bool is_writable)
    : statements_(std::make_unique<StatementCache>()),
      runner_(std::make_unique<QueryRunner>(*this, is_writable ? this : nullptr)) {}

Engine::~Engine() = default;

std::shared_ptr<const planner::Statement> Engine::Prepare(std::string_view text) const {
  return statements_->Prepare(text);
}

std::vector<std::string> Engine::Run(const planner::Statement& statement, const ResultSink& sink,
                                     QueryOptions options) const {
  if (options.spill_space == nullptr) options.spill_space = &query_resources_.spill;
  return runner_->Run(statement, sink, std::move(options));
}

std::vector<std::string> Engine::Query(std::string_view text, const ResultSink& sink,
                                       const QueryOptions& options) const {
  return Run(*Prepare(text), sink, options);
}

void Engine::Dump(const DumpRequest& request, const DumpSink& take,
                  const std::stop_token& stop) const {
  // Pieces are streamed to the caller, so a dump cannot be retried after a failover.
  Read({.deadline = {.stop = stop}, .has_given_results = true},
       [&](const storage::Snapshot& snapshot, const executor::Peers& peers) {
         executor::Dump(request, snapshot, peers, stop, take);
       });
}

std::uint64_t Engine::Count(std::string_view query, Map parameters) const {
  std::uint64_t count = 0;
  Query(query, [&](const Batch& batch) { count = batch.values().word(0); },
        {.parameters = std::move(parameters)});
  return count;
}

// The runs' summaries count whole TRUs, so only a TRU that the horizon cuts through is read.
std::uint64_t Engine::CountEdges(const storage::Snapshot& snapshot) const {
  const storage::Statistics statistics(snapshot);
  if (const std::optional<std::uint64_t> exact = statistics.ExactEdges({})) return *exact;
  const Micros tru = snapshot.settings().tru;
  const Micros next_tru = (FloorDivide(snapshot.retained().from, tru) + 1) * tru;
  return statistics.ExactEdges({next_tru}).value() +
         Count("g.during(null, end).E().count()", {{"end", Instant{next_tru}}});
}

std::uint64_t Engine::CountLocations(const storage::Snapshot& snapshot) const {
  if (!storage::Statistics(snapshot).HasRawPoints()) return snapshot.locations().CountNamed();
  const std::scoped_lock lock(counting_);
  if (const storage::Commit commit = snapshot.contents().totals.commit; commit > counted_commit_) {
    counted_locations_ = Count("g.locations().count()");
    counted_commit_ = commit;
  }
  return counted_locations_;
}

Map Engine::GraphStatus(const storage::Snapshot& snapshot, std::uint64_t bytes) const {
  const std::uint64_t edges = CountEdges(snapshot);
  const storage::Statistics statistics(snapshot);
  const storage::Settings& settings = snapshot.settings();
  const Micros horizon = snapshot.retained().from;
  const TimeRange times = statistics.Times();
  const auto count = [](std::uint64_t number) { return static_cast<std::int64_t>(number); };
  const auto time = [&](Micros micros) { return edges == 0 ? Value(Null{}) : Instant{micros}; };
  const std::span<const std::string> properties = statistics.edge_properties();
  return {{"edges", count(edges)},
          {"objects", count(statistics.objects())},
          {"locations", count(CountLocations(snapshot))},
          {"bytes", count(bytes)},
          {"firstTime", time(times.from)},
          {"lastTime", time(times.to - 1)},
          {"horizon", horizon == kStartOfTime ? Value(Null{}) : Instant{horizon}},
          {"edgeProperties", List(properties.begin(), properties.end())},
          {"space", std::string(SpaceName(settings.space))},
          {"region", FormatMetres(settings.region_metres)},
          {"tru", FormatDuration(settings.tru)},
          {"compression", std::string(CompressionName(settings.compression))}};
}

void Engine::Expire(Micros horizon) {
  if (horizon > kStartOfTime) StoreWrites({}, {.mutations = {.horizon = horizon}});
}

void Engine::ForEachGroupOfSlots(const std::stop_token& stop,
                                 const std::function<void(std::set<Slot>)>& visit) const {
  constexpr std::uint64_t kObjectsInAGroup = 200'000;
  constexpr std::uint64_t kLeastGroups = 4;  // The gauge does not count dropped objects.
  const std::uint64_t groups = std::min<std::uint64_t>(
      kLeastGroups + (CurrentGauges().objects / kObjectsInAGroup), kSlotCount);
  for (std::uint64_t group = 0; group < groups; ++group) {
    FailIfStopped(stop);
    std::set<Slot> slots;
    for (Slot slot = kSlotCount * group / groups; slot < kSlotCount * (group + 1) / groups; ++slot)
      slots.insert(slots.end(), slot);
    visit(std::move(slots));
  }
}

void Engine::ForEachForgetting(const std::stop_token& stop,
                               const std::function<void(storage::Mutations)>& commit) const {
  std::vector<storage::UnusedProperties> unused;
  Read({.deadline = {.stop = stop}},
       [&](const storage::Snapshot& snapshot, const executor::Peers& peers) {
         unused = {executor::FindUnusedProperties(snapshot, peers, stop)};
       });
  ForEachGroupOfSlots(stop, [&](std::set<Slot> slots) {
    commit({.forgotten_slots = std::move(slots), .unused_properties = std::exchange(unused, {})});
  });
}

void Engine::DropEmptyObjects(const std::stop_token& stop) {
  ForEachGroupOfSlots(stop, [&](std::set<Slot> slots) {
    const Turn turn = TakeTurn({.stop = stop});
    FailIfStopped(stop);
    StoreWrites({}, {.mutations = {.idle_slots = std::move(slots)}});
  });
}

void Engine::Purge(const PurgeRequest& request, const std::stop_token& stop) {
  AwaitVisible(Fence(), {.stop = stop});
  if (request.retain) Expire(clock_.Now() - *request.retain);
  if (request.drops_empty) DropEmptyObjects(stop);
  WipeDropped(stop);
}

}  // namespace pastdb::engine
