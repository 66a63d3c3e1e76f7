#include "server/database.h"

#include "parser/parser.h"
#include "planner/planner.h"
#include "storage/statistics.h"

namespace pastdb::server {

std::vector<std::string> Database::Query(std::string_view text, const executor::ResultSink& sink,
                                         const executor::QueryOptions& options) const {
  const parser::Expression syntax = parser::Parse(text);
  const std::shared_ptr<const storage::Snapshot> snapshot = store_.Current();
  const planner::Plan plan = planner::MakePlan(syntax, text, storage::Statistics(*snapshot));
  return executor::Execute(plan, *snapshot, options, sink);
}

Status Database::GetStatus() const {
  const std::shared_ptr<const storage::Snapshot> snapshot = store_.Current();
  const storage::Statistics statistics(*snapshot);
  return {.edges = statistics.ExactEdges({}).value_or(0),
          .objects = statistics.objects(),
          .locations = snapshot->CountLocations(),
          .bytes = store_.Bytes(),
          .times = statistics.Times(),
          .edge_properties = snapshot->contents().totals.edge_properties,
          .settings = snapshot->settings()};
}

}  // namespace pastdb::server
