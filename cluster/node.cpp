#include "cluster/node.h"

#include "base/text.h"
#include "cluster/dispatcher.h"
#include "cluster/enrolment.h"
#include "cluster/import.h"
#include "cluster/maintenance.h"
#include "cluster/status.h"
#include "engine/undoing.h"
#include "model/limits.h"
#include "storage/edits/admission.h"

namespace pastdb::cluster {
namespace {

class RunningNode : public Node {
 public:
  RunningNode(const std::filesystem::path& folder, const Options& options, LogEvent log)
      : etcd_(EtcdMembers(options), TlsOf(options)),
        registry_(etcd_, options.name),
        folder_(folder),
        listener_(ListenForPeers(options)),
        registration_(RegistrationOf(options, listener_.port())),
        node_context_{registry_,
                      Enrol(registry_, folder_, options),
                      {options.expected_nodes, options.dead_after},
                      registration_,
                      TlsOf(options),
                      std::move(log),
                      listener_,
                      SpillingTo(folder)},
        instance_(NewInstance()),
        dispatcher_([this] { return Current(); }, node_context_.visibility),
        overseer_([this](const std::stop_token& stop) { Oversee(stop); }) {}

  // The dispatcher may be waiting for another node.
  ~RunningNode() override {
    overseer_ = {};
    instance_->Stop();
  }

  void Read(const engine::ReadState& state, Reader read) const override {
    ReadWithFailover([this] { return Current(); }, state, read);
  }

  Space space() const override { return node_context_.config.rules.settings.space; }

  Value Status() const override {
    return StatusOf(*Current(), [this](const storage::Snapshot& snapshot, std::uint64_t bytes) {
      return GraphStatus(snapshot, bytes);
    });
  }

  std::unique_ptr<BulkWrite> BeginWrite() override { return BeginStagedWrite(); }

  std::unique_ptr<BulkWrite> BeginStagedWrite() override {
    const std::shared_ptr<NodeInstance> here = Current();
    here->PinLatest();
    return std::make_unique<Import>(here, dispatcher_, *this);
  }

  std::unique_ptr<BulkWrite> BeginUndo() override {
    const std::shared_ptr<NodeInstance> here = Current();
    here->PinLatest();
    return std::make_unique<engine::Undoing>(
        std::shared_ptr<storage::Store>(here, &here->part().store()), *this);
  }

  CheckReport Inspect(bool repairs, const std::stop_token& stop) override {
    CheckReport report = InspectCluster([this] { return Current(); }, repairs, stop);
    const std::shared_ptr<NodeInstance> here = Current();
    if (report.problems.empty())
      report.edges = CountEdges(SnapshotOf(*here->PinLatest({.stop = stop})));
    return report;
  }

  ReceiptNotes Receipts(std::string_view prefix) const override {
    const std::shared_ptr<NodeInstance> here = Current();
    return SnapshotOf(*here->PinLatest()).Receipts(prefix);
  }

  void Append(const BatchId& id, StreamedRows rows, storage::OnDurable on_durable) override {
    const std::shared_ptr<NodeInstance> here = Current();
    const auto snapshot = here->part().store().Current();
    const auto admit = [&](const auto& batch) {
      Validate(space(), batch);
      const std::scoped_lock lock(admitting_);
      admission_.Admit(batch, snapshot->contents().totals, snapshot->locations());
    };
    std::visit(admit, rows);
    dispatcher_.Send(Logged(id, rows), std::move(on_durable));
  }

  void AppendWrites(const BatchId& id, storage::Writes writes,
                    storage::OnDurable on_durable) override {
    dispatcher_.Send(Admitted(id, writes), std::move(on_durable));
  }

  std::uint64_t Fence() override { return node_context_.visibility.Ask(); }

  bool AwaitVisible(std::uint64_t position, const Deadline& deadline) override {
    const auto hurry = [&] { Current()->RequestRound(); };
    for (WriteWait wait;
         !node_context_.visibility.Await(position, deadline.AtMost(kSecond), hurry);) {
      if (deadline.IsOver()) return false;
      if (!wait.GoesOn(Current()->AreAllUp())) {
        Fail(ErrorClass::kRetry,
             "the writes are on disk, but the cluster cannot show them yet; see 'pastdb status'");
      }
    }
    return true;
  }

  void Drain(std::string_view name) override {
    const std::shared_ptr<NodeInstance> here = Current();
    const std::shared_ptr<const Layout> layout = here->PinLatest()->layout;
    const Membership membership = registry_.ReadMembership();
    NodeId named = kNoNode;
    std::size_t staying = 0;
    for (const NodeId node : layout->Live()) {
      const auto present = membership.present.find(node);
      if (name == std::to_string(node) ||
          name == (present == membership.present.end() ? layout->members.at(node).address
                                                       : present->second.address)) {
        named = node;
      } else if (!membership.instructions.contains(node)) {
        ++staying;
      }
    }
    if (named == kNoNode)
      FailInput("there is no node {}; 'pastdb status' shows their numbers and addresses",
                Quoted(name));
    if (staying < 2)
      FailInput(
          "a cluster needs two nodes, to keep two copies; start another before draining this one");
    registry_.Instruct(named, Instruction::kDrain);
  }

  engine::Health CurrentHealth() const override {
    const std::shared_ptr<NodeInstance> here = Current();
    engine::Health health{.writes = here->part().store().WriteError(),
                          .merges = here->part().store().MergeError()};
    try {
      here->RequireServing();
    } catch (const Error& error) {
      health.serving = error;
    }
    if (!health.writes && !health.serving && !here->node_lease().HasLease())
      health.writes.emplace(ErrorClass::kRetry, "this node has no lease from etcd");
    return health;
  }

  storage::Gauges CurrentGauges() const override {
    const std::shared_ptr<NodeInstance> here = Current();
    storage::Gauges gauges = here->part().store().CurrentGauges();
    gauges.buffered_bytes = dispatcher_.waiting_bytes();
    gauges.rounds = here->part().round();
    gauges.peer_bytes = here->network().bytes_sent();
    return gauges;
  }

  std::shared_ptr<const UsersFile> AgreeOn(std::shared_ptr<const UsersFile> users) override {
    const std::shared_ptr<const ClusterView> view = Current()->node_lease().view();
    const std::scoped_lock lock(mutex_);
    for (const auto& file : {view->users, users}) {
      if (file && (!users_ || file->changed > users_->changed)) users_ = file;
    }
    return users_;
  }

 private:
  LoggedBatch Admitted(const BatchId& id, const storage::Writes& writes) {
    LoggedBatch logged = LoggedEdit(id, writes);
    const std::shared_ptr<NodeInstance> here = Current();
    const auto snapshot = here->part().store().Current();
    const std::scoped_lock lock(admitting_);
    admission_.Admit(writes, snapshot->contents().totals, snapshot->locations());
    return logged;
  }

  void AppendEdit(Round read, storage::Writes writes, storage::OnDurable on_durable) override {
    LoggedBatch logged = Admitted({}, writes);
    logged.read_round = read;
    dispatcher_.Send(std::move(logged), std::move(on_durable));
  }

  // Another node's query may hold the turn for any time, so only a failure limits the wait.
  bool TakeTurnAmongNodes(const Deadline& deadline) override {
    for (Deadline failover{After(limits::kFailoverTime)}; !deadline.IsOver();) {
      claimant_ = Current();
      if (claimant_->participant().turn().Await(deadline.AtMost(kSecond),
                                                [&] { claimant_->RequestRound(); }))
        return true;
      if (claimant_->AreAllUp()) failover = {After(limits::kFailoverTime)};
      if (failover.IsOver())
        Fail(ErrorClass::kRetry, "the cluster takes no writes; see 'pastdb status'");
    }
    return false;
  }

  void EndTurnAmongNodes() override {
    if (const std::shared_ptr<NodeInstance> here = std::exchange(claimant_, nullptr)) {
      here->participant().turn().End();
      here->RequestRound();
    }
  }

  void WipeDropped(const std::stop_token& stop) override {
    const CurrentNodeInstance current = [this] { return Current(); };
    AwaitAllAtRest(current, stop);
    ForEachForgetting(stop, [&](storage::Mutations mutations) {
      StoreWrites({}, {.mutations = std::move(mutations)});
    });
    WipeCluster(current, stop);
  }

  static Tls TlsOf(const Options& options) {
    return {{options.tls_certificate, options.tls_key}, options.tls_ca};
  }

  std::shared_ptr<NodeInstance> NewInstance() {
    return std::make_shared<NodeInstance>(node_context_, folder_.identity()->node,
                                          folder_.DataFolder());
  }

  std::shared_ptr<NodeInstance> Current() const {
    const std::scoped_lock lock(mutex_);
    return instance_;
  }

  void ShareUsers(const ClusterView& view) {
    const std::shared_ptr<const UsersFile> users = AgreeOn(nullptr);
    if (users && (!view.users || users->changed > view.users->changed))
      registry_.WriteUsers(*users);
  }

  // A node that was lost keeps its data until the cluster has made new copies of all of it.
  void RestartIfReplaced(NodeInstance& old) {
    const NodeId node = old.self();
    // One that has stood down is not polled, so it does not hear that it has been left out.
    const bool may_be_replaced =
        old.node_lease().view()->membership.Says(node, Instruction::kStandDown) ||
        (!old.participant().IsLive() && old.part().HasTakenPart());
    if (!may_be_replaced || registry_.Read().layout->members.contains(node)) return;
    if (registry_.ReadMembership().Says(node, Instruction::kDrain)) return;
    old.Stop();
    if (folder_.identity()->node == node) {
      folder_.SetIdentity({registry_.AllocateNodeId(), registry_.name(), node_context_.config.id});
    }
    old.Retire();
    std::shared_ptr<NodeInstance> next = NewInstance();
    node_context_.log("warning", "starting_afresh",
                      {{"node", std::int64_t{next->self()}}, {"was", std::int64_t{node}}});
    std::unique_lock lock(mutex_);
    instance_ = std::move(next);
    lock.unlock();
    registry_.Instruct(node, std::nullopt);
  }

  // The folder must be set before the first task from another node can arrive.
  QueryResources& SpillingTo(const std::filesystem::path& folder) {
    query_resources().spill.folder = folder;
    return query_resources();
  }

  void Oversee(const std::stop_token& stop) {
    constexpr Micros kBetweenLooks = kSecond / 4;
    for (; !stop.stop_requested(); Sleep({After(kBetweenLooks), stop})) {
      try {
        const std::shared_ptr<NodeInstance> here = Current();
        here->KeepInTouch();
        const std::shared_ptr<const ClusterView> view = here->node_lease().view();
        if (!view->membership.present.empty()) ShareUsers(*view);
        RestartIfReplaced(*here);
      } catch (const std::exception&) {
        continue;  // NodeLease reports etcd's failures, and this is tried again.
      }
    }
  }

  Etcd etcd_;
  Registry registry_;
  NodeFolder folder_;  // Locked first, which waits for a killed node to free its ports too.
  protocol::Listener listener_;
  Registration registration_;
  NodeContext node_context_;

  std::shared_ptr<NodeInstance> claimant_;  // Used only by the holder of this process's turn.

  std::mutex admitting_;
  storage::Admission admission_;

  mutable std::mutex mutex_;  // Guards the next two.
  std::shared_ptr<const UsersFile> users_;
  std::shared_ptr<NodeInstance> instance_;

  Dispatcher dispatcher_;
  std::jthread overseer_;
};

}  // namespace

std::unique_ptr<Node> Join(const std::filesystem::path& folder, const Options& options,
                           LogEvent log) {
  return std::make_unique<RunningNode>(folder, options, std::move(log));
}

}  // namespace pastdb::cluster
