#include "executor/reading/remote_tasks.h"

#include <boost/mp11/algorithm.hpp>

#include "base/interrupts.h"
#include "storage/base/serial.h"

namespace pastdb::executor {

template <typename RemoteTask>
std::uint64_t Ask(Context& context, NodeId node, const RemoteTask& task,
                  const std::stop_token& stop, Send<RemoteTask> take) {
  if (node == context.peers().self()) return Run(task, context, take);
  SentRemoteTask wrapped{task, context.options().memory_bytes, context.plan_nodes()};
  if (boost::mp11::mp_contains<
          std::tuple<RunFragment, FetchEdges, CountEdges, ScoreMeetings, ReadNearby, SweepRegions>,
          RemoteTask>::value) {
    wrapped.only.assign(context.only().begin(), context.only().end());
  }
  const std::string sent = storage::Serialise(wrapped);
  context.network_bytes() += sent.size();
  const auto receive = [&](std::string_view piece) {
    context.network_bytes() += piece.size();
    take(storage::Deserialise<typename RemoteTask::Piece>(piece));
  };
  std::string returned;
  try {
    returned = context.peers().Ask(node, sent, stop, receive);
  } catch (const Error&) {
    context.CheckAlive();
    throw;
  }
  auto outcome = storage::Deserialise<RemoteTaskOutcome>(returned);
  context.network_bytes() += returned.size() + outcome.network_bytes;
  for (std::string& notice : outcome.notices) context.Notice(std::move(notice));
  for (std::size_t i = 0; i < outcome.measures.size(); ++i)
    context.AddMeasures(i, outcome.measures[i]);
  return outcome.bytes_read;
}

template std::uint64_t Ask(Context&, NodeId, const RunFragment&, const std::stop_token&,
                           Send<RunFragment>);
template std::uint64_t Ask(Context&, NodeId, const FetchEdges&, const std::stop_token&,
                           Send<FetchEdges>);
template std::uint64_t Ask(Context&, NodeId, const CountEdges&, const std::stop_token&,
                           Send<CountEdges>);
template std::uint64_t Ask(Context&, NodeId, const ScoreMeetings&, const std::stop_token&,
                           Send<ScoreMeetings>);
template std::uint64_t Ask(Context&, NodeId, const ReadNearby&, const std::stop_token&,
                           Send<ReadNearby>);
template std::uint64_t Ask(Context&, NodeId, const SweepRegions&, const std::stop_token&,
                           Send<SweepRegions>);
template std::uint64_t Ask(Context&, NodeId, const ReadObjects&, const std::stop_token&,
                           Send<ReadObjects>);
template std::uint64_t Ask(Context&, NodeId, const FindObjects&, const std::stop_token&,
                           Send<FindObjects>);
template std::uint64_t Ask(Context&, NodeId, const ListPoints&, const std::stop_token&,
                           Send<ListPoints>);
template std::uint64_t Ask(Context&, NodeId, const DumpObjects&, const std::stop_token&,
                           Send<DumpObjects>);
template std::uint64_t Ask(Context&, NodeId, const DumpEdges&, const std::stop_token&,
                           Send<DumpEdges>);
template std::uint64_t Ask(Context&, NodeId, const FindUsedProperties&, const std::stop_token&,
                           Send<FindUsedProperties>);

std::string RunRemoteTask(std::string_view task, const storage::Snapshot& snapshot,
                          const Peers& peers, QueryOptions options,
                          absl::FunctionRef<void(std::string)> send) {
  auto sent = storage::Deserialise<SentRemoteTask>(task);
  options.memory_bytes = sent.memory_bytes;
  planner::Plan plan{.only = std::move(sent.only), .nodes = sent.plan_nodes};
  if (const auto* fragment = std::get_if<RunFragment>(&sent.task)) {
    options.with_places = fragment->with_places;
    plan.mode = fragment->mode;
  }
  Context context(snapshot, peers, options, plan);
  const InterruptScope interrupts([&] { context.CheckAlive(); });
  const auto run = [&]<typename RemoteTask>(const RemoteTask& asked) {
    return Run(asked, context,
               [&](const typename RemoteTask::Piece& piece) { send(storage::Serialise(piece)); });
  };
  const std::uint64_t bytes_read = std::visit(run, sent.task);
  return storage::Serialise(RemoteTaskOutcome{bytes_read, context.network_bytes(),
                                              context.TakeNotices(), context.measures()});
}

}  // namespace pastdb::executor
