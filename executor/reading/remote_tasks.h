#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/base/context.h"
#include "model/batch.h"
#include "model/maintenance.h"
#include "model/query.h"

// The tasks that one node sends another for a query. Each is plain data with a Run, which streams
// pieces, on one thread at a time, and returns the bytes of pages read. executor.proto has the
// messages.
namespace pastdb::executor {

// What to read, for any vertices.
struct EdgeRequest {
  planner::Labels from;
  planner::Access access;
  std::vector<storage::PropertyId> properties;
  bool in_any_order = false;  // Among edges of equal time.
  bool ignores_only = false;
};

struct RunFragment {
  using Piece = Batch;
  planner::Fragment fragment;
  planner::Mode mode = planner::Mode::kRun;
  bool with_places = false;
};

// The node's part of the edges of some vertices.
struct FetchEdges {
  using Piece = storage::Edges;
  EdgeRequest request;
  Label label = Label::kObject;
  Buffer<VertexId> ids;
};

struct CountEdges {
  using Piece = Buffer<std::uint64_t>;
  EdgeRequest request;
  Column vertices;
};

// What an edge scores against a trace. It is 0 if they do not meet.
enum class Scoring : std::uint8_t {
  kMeetings,   // How many edges of the trace it meets.
  kEarliness,  // The Earliness of their first meeting.
};

// A meeting happens at the later of its two times.
constexpr std::uint64_t Earliness(Micros one, Micros other) {
  return kEndOfTime - std::max(one, other);
}

// How the node's part of the edges score against a trace, by object.
struct ScoreMeetings {
  struct Piece {
    Buffer<ObjectId> objects;
    Buffer<std::uint64_t> scores;
    std::vector<std::pair<ObjectId, LocationId>> places;
  };
  planner::Meeting meeting;
  planner::Access access;
  ObjectId object = 0;   // The trace's own object, which gets no score.
  storage::Edges trace;  // Times and locations.
  Scoring scoring = Scoring::kMeetings;
  std::uint64_t places = 0;  // The most places of meetings to list for each object.
};

// A range of ST to read: one group, over a time range.
struct Probe {
  storage::Group group = 0;
  TimeRange times;
};

// The node's part of the edges in a window, in stored order and without properties.
struct ReadNearby {
  using Piece = storage::Edges;
  planner::Access access;
  bool has_probes = false;  // If so, edges that no probe covers may be left out.
  std::vector<Probe> probes;
  NodeId neighbour = kNoNode;  // If set, so may edges farther than `metres` from its regions.
  double metres = 0;
};

// One of `count` sets of objects, which are chosen by a hash.
struct SubjectShare {
  std::uint32_t index = 0;
  std::uint32_t count = 1;

  bool Has(ObjectId id) const {
    constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
    return ((((id * kOdd) >> 32) * count) >> 32) == index;
  }
};

struct SweptPiece {
  Batch partials;
  double expected = 0;  // An estimate of the meetings of the whole query.
  double declined = 0;  // Roughly so many were not sent. The task must be repeated in shares.
};

// The partial meetings of the edges that lie in a slice of time and in the node's regions.
struct SweepRegions {
  using Piece = SweptPiece;
  planner::Meetings op;
  Buffer<ObjectId> inputs;
  bool by_key = true;
  TimeRange slice;
  SubjectShare share;
};

// One property of each object, or if none is named, a map of all its properties.
struct ReadObjects {
  using Piece = Column;
  Buffer<ObjectId> ids;
  std::optional<std::string> property;
};

// Each key's object, or an absent cell.
struct FindObjects {
  using Piece = Column;
  Column keys;
};

// The raw points that the node's part of some regions' edges lie at.
struct ListPoints {
  using Piece = Buffer<LocationId>;
  Buffer<storage::Group> groups;  // Rising.
};

// The node's part of a dump: the objects whose primary it is, or its edges within one span.
struct DumpObjects {
  using Piece = DumpPiece;
};

struct DumpEdges {
  using Piece = DumpPiece;
  TimeRange window;
};

struct UsedProperties {
  std::vector<std::string> of_edges;
  std::vector<std::string> of_vertices;
};

// The properties that have a value somewhere on the node.
struct FindUsedProperties {
  using Piece = UsedProperties;
};

using AnyRemoteTask =
    std::variant<RunFragment, FetchEdges, CountEdges, ScoreMeetings, ReadObjects, FindObjects,
                 ListPoints, DumpObjects, DumpEdges, FindUsedProperties, ReadNearby, SweepRegions>;

struct SentRemoteTask {
  AnyRemoteTask task;
  std::optional<std::size_t> memory_bytes;
  std::size_t plan_nodes = 0;
  std::vector<planner::EdgeTest> only;  // Sent only with a task that reads edges for the query.
};

struct RemoteTaskOutcome {
  std::uint64_t bytes_read = 0;
  std::uint64_t network_bytes = 0;
  std::vector<std::string> notices;
  std::vector<planner::Measures> measures;
};

template <typename RemoteTask>
using Send = absl::FunctionRef<void(typename RemoteTask::Piece)>;

std::uint64_t Run(const RunFragment& task, Context& context, Send<RunFragment> send);
std::uint64_t Run(const FetchEdges& task, Context& context, Send<FetchEdges> send);
std::uint64_t Run(const CountEdges& task, Context& context, Send<CountEdges> send);
std::uint64_t Run(const ScoreMeetings& task, Context& context, Send<ScoreMeetings> send);
std::uint64_t Run(const ReadNearby& task, Context& context, Send<ReadNearby> send);
std::uint64_t Run(const SweepRegions& task, Context& context, Send<SweepRegions> send);
std::uint64_t Run(const ReadObjects& task, Context& context, Send<ReadObjects> send);
std::uint64_t Run(const FindObjects& task, Context& context, Send<FindObjects> send);
std::uint64_t Run(const ListPoints& task, Context& context, Send<ListPoints> send);
std::uint64_t Run(const DumpObjects& task, Context& context, Send<DumpObjects> send);
std::uint64_t Run(const DumpEdges& task, Context& context, Send<DumpEdges> send);
std::uint64_t Run(const FindUsedProperties& task, Context& context, Send<FindUsedProperties> send);

// Runs the task on `node`. A task for this node is run directly, with no serialisation.
template <typename RemoteTask>
std::uint64_t Ask(Context& context, NodeId node, const RemoteTask& task,
                  const std::stop_token& stop, Send<RemoteTask> take);

// Runs the tasks in parallel, and passes the pieces one at a time. A failure cancels the others.
template <typename RemoteTask>
std::uint64_t AskEach(Context& context, const std::map<NodeId, RemoteTask>& tasks,
                      absl::FunctionRef<void(NodeId, typename RemoteTask::Piece)> take) {
  std::mutex mutex;
  std::uint64_t bytes_read = 0;
  std::stop_source stop;
  const std::stop_callback cancel(context.options().cancel, [&] { stop.request_stop(); });
  const auto ask = [&](std::size_t index) {
    const auto& entry = *std::next(tasks.begin(), static_cast<std::ptrdiff_t>(index));
    try {
      const std::uint64_t bytes = Ask(context, entry.first, entry.second, stop.get_token(),
                                      [&](typename RemoteTask::Piece piece) {
                                        const std::scoped_lock lock(mutex);
                                        take(entry.first, std::move(piece));
                                      });
      const std::scoped_lock lock(mutex);
      bytes_read += bytes;
    } catch (...) {
      if (stop.request_stop()) throw;
    }
  };
  if (tasks.size() == 1) {
    ask(0);
  } else {
    context.peers().RunConcurrently(tasks.size(), ask);
  }
  context.CheckAlive();
  return bytes_read;
}

// Runs a task that another node has sent with Peers::Ask.
std::string RunRemoteTask(std::string_view task, const storage::Snapshot& snapshot,
                          const Peers& peers, QueryOptions options,
                          absl::FunctionRef<void(std::string)> send);

}  // namespace pastdb::executor
