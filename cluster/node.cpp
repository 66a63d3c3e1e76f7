#include "cluster/node.h"

#include "cluster/care.h"
#include "cluster/dispatcher.h"
#include "cluster/enrolment.h"
#include "cluster/import.h"
#include "cluster/status.h"
#include "model/limits.h"
#include "model/text.h"
#include "storage/edits/admission.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/undoing.h"

namespace pastdb::cluster {
namespace {

using storage::UsersFile;

class Node : public storage::Backend {
 public:
  Node(const std::filesystem::path& folder, const Options& options, LogEvent log)
      : etcd_(EtcdMembers(options), TlsOf(options)),
        registry_(etcd_, options.name),
        listener_(ListenForPeers(options)),
        presence_(PresenceOf(options, listener_.port())),
        folder_(folder),
        surroundings_{registry_,
                      Enrol(registry_, folder_, options),
                      {options.expected_nodes, options.dead_after},
                      presence_,
                      TlsOf(options),
                      std::move(log),
                      listener_},
        incarnation_(Incarnate()),
        dispatcher_([this] { return Current(); }, surroundings_.visibility),
        overseer_([this](const std::stop_token& stop) { Oversee(stop); }) {}

  // The dispatcher may be waiting for another node.
  ~Node() override {
    overseer_ = {};
    incarnation_->Stop();
  }

  std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                 const QueryOptions& options) const override {
    return RunQuery([this] { return Current(); }, writers_, text, sink, options);
  }

  Space space() const override { return surroundings_.charter.rules.settings.space; }

  Value Status() const override {
    const std::shared_ptr<Incarnation> here = Current();
    return StatusOf(*here, *this, [&] {
      const auto snapshot = here->part().store().Current();
      std::uint64_t count = snapshot->locations().CountNamed();
      if (storage::Statistics(*snapshot).HasRawPoints()) {
        Query("g.locations().count()", [&](const Batch& batch) { count = batch.values().word(0); },
              {});
      }
      return count;
    });
  }

  std::unique_ptr<BulkWrite> BeginWrite() override { return BeginStagedWrite(); }

  std::unique_ptr<BulkWrite> BeginStagedWrite() override {
    const std::shared_ptr<Incarnation> here = Current();
    here->PinLatest();
    return std::make_unique<Import>(here, dispatcher_, [this] {
      AwaitVisible(Fence(), {}, protocol::Clock::time_point::max());
    });
  }

  std::unique_ptr<BulkWrite> BeginUndo() override {
    const std::shared_ptr<Incarnation> here = Current();
    here->PinLatest();
    return std::make_unique<storage::Undoing>(
        std::shared_ptr<storage::Store>(here, &here->part().store()), *this);
  }

  void Dump(const DumpRequest& request, const PieceTaker& take,
            const std::stop_token& stop) const override {
    RunDump(*Current(), request, take, stop);
  }

  Findings Inspect(bool repairs, const std::stop_token& stop) override {
    Findings report = InspectCluster([this] { return Current(); }, repairs, stop);
    const std::shared_ptr<Incarnation> here = Current();
    if (report.problems.empty()) report.edges = CountEdges(SnapshotOf(*here->PinLatest()), *this);
    return report;
  }

  ReceiptNotes Receipts(std::string_view prefix) const override {
    const std::shared_ptr<Incarnation> here = Current();
    return SnapshotOf(*here->PinLatest()).Receipts(prefix);
  }

  void Append(const BatchId& id, StreamedRows rows, storage::OnDurable on_durable) override {
    const std::shared_ptr<Incarnation> here = Current();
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
    LoggedBatch logged = LoggedEdit(id, writes);
    {
      const std::shared_ptr<Incarnation> here = Current();
      const auto snapshot = here->part().store().Current();
      const std::scoped_lock lock(admitting_);
      admission_.Admit(writes, snapshot->contents().totals, snapshot->locations());
    }
    dispatcher_.Send(std::move(logged), std::move(on_durable));
  }

  std::uint64_t Fence() override { return surroundings_.visibility.Ask(); }

  bool AwaitVisible(std::uint64_t position, const std::stop_token& stop,
                    protocol::Clock::time_point deadline) override {
    const Patience patience{deadline, stop};
    const auto hurry = [&] { Current()->Hurry(); };
    for (WriteWait wait;
         !surroundings_.visibility.Await(position, patience.AtMost(kSecond), hurry);) {
      if (patience.IsOver()) return false;
      if (!wait.GoesOn(Current()->AreAllUp())) {
        Fail(ErrorClass::kRetry,
             "the writes are on disk, but the cluster cannot show them yet; see 'pastdb status'");
      }
    }
    return true;
  }

  void Drain(std::string_view name) override {
    const std::shared_ptr<Incarnation> here = Current();
    const std::shared_ptr<const Layout> layout = here->PinLatest()->layout;
    const Roll roll = registry_.ReadRoll();
    NodeId named = kNoNode;
    std::size_t staying = 0;
    for (const NodeId node : layout->Live()) {
      const auto present = roll.present.find(node);
      if (name == std::to_string(node) ||
          name == (present == roll.present.end() ? layout->members.at(node).address
                                                 : present->second.address)) {
        named = node;
      } else if (!roll.instructions.contains(node)) {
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

  storage::Troubles CurrentTroubles() const override {
    const std::shared_ptr<Incarnation> here = Current();
    storage::Troubles troubles{.writes = here->part().store().Doubt(),
                               .merges = here->part().store().MergeTrouble()};
    try {
      here->RequireServing();
    } catch (const Error& error) {
      troubles.serving = error;
    }
    return troubles;
  }

  storage::Gauges CurrentGauges() const override {
    const std::shared_ptr<Incarnation> here = Current();
    storage::Gauges gauges = here->part().store().CurrentGauges();
    gauges.buffered_bytes = dispatcher_.waiting_bytes();
    gauges.rounds = here->part().round();
    gauges.peer_bytes = here->network().bytes_sent();
    return gauges;
  }

  void UseMemory(SharedMemory& memory) override { surroundings_.memory = &memory; }

  std::shared_ptr<const UsersFile> AgreeOn(std::shared_ptr<const UsersFile> users) override {
    const std::shared_ptr<const News> news = Current()->attendance().news();
    const std::scoped_lock lock(mutex_);
    for (const auto& file : {news->users, users}) {
      if (file && (!users_ || file->changed > users_->changed)) users_ = file;
    }
    return users_;
  }

 private:
  void WipeDropped(const std::stop_token& stop) override {
    const CurrentIncarnation current = [this] { return Current(); };
    AwaitAllAtRest(current, stop);
    ForEachShareOfSlots(stop, [&](std::set<Slot> slots) {
      StoreWrites({}, {.amendments = {.forgotten_slots = std::move(slots)}});
    });
    WipeCluster(current, stop);
  }

  static Tls TlsOf(const Options& options) {
    return {{options.tls_certificate, options.tls_key}, options.tls_ca};
  }

  std::shared_ptr<Incarnation> Incarnate() {
    return std::make_shared<Incarnation>(surroundings_, folder_.identity()->node,
                                         folder_.DataFolder());
  }

  std::shared_ptr<Incarnation> Current() const {
    const std::scoped_lock lock(mutex_);
    return incarnation_;
  }

  void ShareUsers(const News& news) {
    const std::shared_ptr<const UsersFile> users = AgreeOn(nullptr);
    if (users && (!news.users || users->changed > news.users->changed))
      registry_.WriteUsers(*users);
  }

  // A node that was lost keeps its data until the cluster has made new copies of all of it.
  void StartAfreshIfReplaced(Incarnation& old) {
    const NodeId node = old.self();
    // One that has stood down is not polled, so it does not hear that it has been left out.
    const bool may_be_replaced =
        old.attendance().news()->roll.Says(node, Instruction::kStandDown) ||
        (!old.participant().IsLive() && old.part().HasTakenPart());
    if (!may_be_replaced || registry_.Read().layout->members.contains(node)) return;
    if (registry_.ReadRoll().Says(node, Instruction::kDrain)) return;
    old.Stop();
    if (folder_.identity()->node == node) {
      folder_.Become({registry_.NumberANode(), registry_.name(), surroundings_.charter.id});
    }
    old.Retire();
    std::shared_ptr<Incarnation> next = Incarnate();
    surroundings_.log("warning", "starting_afresh",
                      {{"node", std::int64_t{next->self()}}, {"was", std::int64_t{node}}});
    std::unique_lock lock(mutex_);
    incarnation_ = std::move(next);
    lock.unlock();
    registry_.Instruct(node, std::nullopt);
  }

  void Oversee(const std::stop_token& stop) {
    constexpr Micros kBetweenLooks = kSecond / 4;
    for (; !stop.stop_requested(); protocol::Sleep({protocol::After(kBetweenLooks), stop})) {
      try {
        const std::shared_ptr<Incarnation> here = Current();
        const std::shared_ptr<const News> news = here->attendance().news();
        if (!news->roll.present.empty()) ShareUsers(*news);
        StartAfreshIfReplaced(*here);
      } catch (const std::exception&) {
        continue;  // Attendance reports etcd's failures, and this is tried again.
      }
    }
  }

  Etcd etcd_;
  Registry registry_;
  protocol::Listener listener_;
  Presence presence_;
  NodeFolder folder_;
  Surroundings surroundings_;

  mutable executor::Writers writers_{*this};
  std::mutex admitting_;
  storage::Admission admission_;

  mutable std::mutex mutex_;  // Guards the next two.
  std::shared_ptr<const UsersFile> users_;
  std::shared_ptr<Incarnation> incarnation_;

  Dispatcher dispatcher_;
  std::jthread overseer_;
};

}  // namespace

std::unique_ptr<storage::Backend> Join(const std::filesystem::path& folder, const Options& options,
                                       LogEvent log) {
  return std::make_unique<Node>(folder, options, std::move(log));
}

}  // namespace pastdb::cluster
