#include "executor/unused_properties.h"

#include <map>
#include <set>

#include "executor/reading/remote_tasks.h"
#include "storage/runs/used_properties.h"

namespace pastdb::executor {
namespace {

std::vector<std::string> VertexPropertiesWithValues(Context& context) {
  constexpr std::size_t kRecordsBetweenChecks = 4096;
  const std::vector<std::string>& names = context.snapshot().contents().totals.vertex_properties;
  std::set<std::string_view> sought(names.begin(), names.end());
  const std::string prefix = storage::RecordKey(storage::Record::kVertexProperty);
  const std::size_t name_start = storage::VertexPropertyKey(Label::kObject, 0, "").size();
  std::vector<std::string> found;
  storage::Cursor cursor = context.snapshot().catalog().NewCursor();
  std::size_t records = 0;
  for (bool on = cursor.Seek(prefix); on && !sought.empty() && cursor.key().starts_with(prefix);
       on = cursor.Next()) {
    if (++records % kRecordsBetweenChecks == 0) context.CheckAlive();
    const std::string_view name = cursor.key().substr(name_start);
    if (sought.erase(name) > 0) found.emplace_back(name);
  }
  return found;
}

}  // namespace

std::uint64_t Run(const FindUsedProperties& /*task*/, Context& context,
                  Send<FindUsedProperties> send) {
  const storage::Snapshot& snapshot = context.snapshot();
  const storage::Contents& contents = snapshot.contents();
  UsedProperties used{.of_vertices = VertexPropertiesWithValues(context)};
  for (const storage::PropertyId id :
       PropertiesWithValues(snapshot.pages(), contents.runs, snapshot.retained(),
                            contents.tombstones.get(), [&] { context.CheckAlive(); })) {
    used.of_edges.push_back(contents.totals.edge_properties.at(id));
  }
  send(std::move(used));
  return 0;
}

storage::UnusedProperties FindUnusedProperties(const storage::Snapshot& snapshot,
                                               const Peers& peers, const std::stop_token& stop) {
  const storage::Totals& totals = snapshot.contents().totals;
  storage::UnusedProperties unused{
      totals.commit,
      {snapshot.edge_properties().begin(), snapshot.edge_properties().end()},
      {totals.vertex_properties.begin(), totals.vertex_properties.end()}};
  const QueryOptions options{.cancel = stop};
  const planner::Plan no_plan;
  Context context(snapshot, peers, options, no_plan);
  std::map<NodeId, FindUsedProperties> tasks;
  for (const NodeId node : peers.nodes()) tasks[node] = {};
  AskEach(context, tasks, [&](NodeId /*node*/, const UsedProperties& used) {
    for (const std::string& name : used.of_edges) unused.of_edges.erase(name);
    for (const std::string& name : used.of_vertices) unused.of_vertices.erase(name);
  });
  return unused;
}

}  // namespace pastdb::executor
