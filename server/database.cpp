#include "server/database.h"

#include "executor/executor.h"
#include "model/units.h"
#include "parser/parameters.h"
#include "parser/parser.h"
#include "planner/planner.h"
#include "storage/ingest_store.h"
#include "storage/statistics.h"
#include "storage/transaction.h"

namespace pastdb::server {

using storage::OpenMode;

Database::Database(const std::filesystem::path& folder, OpenMode mode,
                   const storage::Settings& settings) {
  // What a killed server acknowledged must be seen by a mere reader too.
  if (mode == OpenMode::kRead && storage::IngestLog::IsLeftIn(folder)) {
    const Database recovering(folder, OpenMode::kWrite);
  }
  store_ = std::make_unique<storage::Store>(folder, mode, settings);
  if (mode != OpenMode::kRead) ingest_ = std::make_unique<storage::IngestStore>(*store_);
}

Database::~Database() = default;

std::vector<std::string> Database::Query(std::string_view text, const ResultSink& sink,
                                         const QueryOptions& options) const {
  parser::Expression syntax = parser::Parse(text);
  parser::BindParameters(syntax, options.parameters);
  const std::shared_ptr<const storage::Snapshot> snapshot = store_->Current();
  const planner::Plan plan = planner::MakePlan(syntax, text, storage::Statistics(*snapshot));
  return executor::Execute(plan, *snapshot, options, sink);
}

std::uint64_t Database::CountLocations(const storage::Snapshot& snapshot) const {
  if (!storage::Statistics(snapshot).HasRawPoints()) return snapshot.locations().size();
  const std::scoped_lock lock(counting_);
  if (const storage::Commit commit = snapshot.contents().totals.commit; commit > counted_commit_) {
    counted_locations_ = snapshot.CountLocations();
    counted_commit_ = commit;
  }
  return counted_locations_;
}

Value Database::Status() const {
  const std::shared_ptr<const storage::Snapshot> snapshot = store_->Current();
  const storage::Statistics statistics(*snapshot);
  const storage::Settings& settings = snapshot->settings();
  const TimeRange times = statistics.Times();
  const auto count = [](std::uint64_t number) { return static_cast<std::int64_t>(number); };
  const auto time = [&](Micros micros) { return times.empty() ? Value(Null{}) : Instant{micros}; };
  const std::span<const std::string> properties = statistics.edge_properties();
  return Map{{"edges", count(statistics.ExactEdges({}).value_or(0))},
             {"objects", count(statistics.objects())},
             {"locations", count(CountLocations(*snapshot))},
             {"bytes", count(store_->Bytes())},
             {"firstTime", time(times.from)},
             {"lastTime", time(times.to - 1)},
             {"edgeProperties", List(properties.begin(), properties.end())},
             {"region", FormatMetres(settings.region_metres)},
             {"tru", FormatDuration(settings.tru)},
             {"compression", std::string(CompressionName(settings.compression))}};
}

std::unique_ptr<BulkWrite> Database::BeginWrite() {
  return std::make_unique<storage::Transaction>(*store_);
}

std::vector<std::string> Database::Receipts(std::string_view prefix) const {
  return store_->Current()->Receipts(prefix);
}

void Database::Settle() { store_->Settle(); }

}  // namespace pastdb::server
