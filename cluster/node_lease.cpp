#include "cluster/node_lease.h"

#include "cluster/rounds/polling.h"

namespace pastdb::cluster {
namespace {

// A silent node holds up queries for this long.
constexpr Micros kLeaseTime = 3 * kSecond;
constexpr Micros kBetweenBeats = kSecond / 5;

// Slightly early, in case etcd's clock runs faster.
Clock::time_point EndOfLeaseFromNow() { return After(kLeaseTime * 19 / 20); }

}  // namespace

void NodeLease::Begin() {
  thread_ = std::jthread([this](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      std::optional<Error> error;
      try {
        Heartbeat();
      } catch (const std::exception&) {
        error = CurrentError();
      }
      std::unique_lock lock(mutex_);
      const bool had_error = std::exchange(etcd_error_, error).has_value();
      lock.unlock();
      if (error && !had_error) log_("error", "etcd_failing", {{"message", error->what()}});
      if (!error && had_error) log_("info", "etcd_recovered", {});
      Sleep({After(kBetweenBeats), stop});
    }
  });
}

void NodeLease::Leave() {
  thread_ = {};
  try {
    DropLease();
  } catch (const std::exception&) {
    return;  // The lease expires by itself.
  }
}

void NodeLease::ForgetLease() {
  const std::scoped_lock lock(mutex_);
  lease_ = 0;
}

void NodeLease::DropLease() {
  {
    const std::scoped_lock lock(mutex_);
    lease_ = 0;
    standing_.reset();
  }
  if (granted_ != 0) registry_.etcd().Revoke(std::exchange(granted_, 0));
}

void NodeLease::KeepLease() {
  const Clock::time_point ends = EndOfLeaseFromNow();
  if (granted_ == 0 || !registry_.etcd().Renew(granted_)) {
    ForgetLease();
    granted_ = registry_.etcd().Grant(kLeaseTime);
  }
  // A deposed leader of etcd may go on renewing, but only a quorum can answer this. It also fails
  // beside a node with no protocol in common, which this one must not disturb.
  RefreshView();
  std::unique_lock lock(mutex_);
  if (lease_ == granted_ && view_->membership.present.contains(self_)) {
    standing_->lease_ends = ends;
    return;
  }
  lease_ = 0;
  lock.unlock();
  // After a crash, the last lease may still be running.
  if (!registry_.Register(self_, registration_, granted_)) return;
  const Revision fenced = registry_.Fence().revision;
  RefreshView();
  lock.lock();
  lease_ = granted_;
  fenced_ = fenced;
  if (!standing_) standing_.emplace();
  standing_->lease_ends = ends;
}

void NodeLease::Heartbeat() {
  if (view()->membership.Says(self_, Instruction::kStandDown)) {
    DropLease();
    RefreshView();
  } else {
    KeepLease();
  }
  std::unique_lock lock(mutex_);
  if (view_->election.coordinator != kNoNode || lease_ == 0 || Clock::now() < declines_until_)
    return;
  lock.unlock();
  registry_.Campaign(self_, granted_);
  RefreshView();
}

void NodeLease::RefreshView(const Deadline& deadline) {
  std::unique_lock in_order(looking_, std::defer_lock);
  if (!PollUntil(deadline, [&] { return in_order.try_lock(); }))
    Fail(ErrorClass::kRetry, "etcd did not answer in time");
  auto view = std::make_shared<const ClusterView>(registry_.ReadView(deadline));
  on_membership_(view->membership);
  const std::scoped_lock lock(mutex_);
  view_ = std::move(view);
}

std::shared_ptr<const ClusterView> NodeLease::view() const {
  const std::scoped_lock lock(mutex_);
  return view_;
}

std::optional<Revision> NodeLease::Fenced() const {
  const std::scoped_lock lock(mutex_);
  if (lease_ == 0 || Clock::now() >= standing_->lease_ends) return std::nullopt;
  return fenced_;
}

void NodeLease::FailOutOfTouch() const {
  const std::scoped_lock lock(mutex_);
  Fail(ErrorClass::kRetry, "this node is out of touch with its cluster: {}",
       etcd_error_ ? etcd_error_->what()
                   : "it has no lease from etcd yet; try again soon, or try another");
}

void NodeLease::RequireLease() const {
  if (!HasLease()) FailOutOfTouch();
}

void NodeLease::RequireInTouch() const {
  std::unique_lock lock(mutex_);
  if (standing_ && Clock::now() < std::max(standing_->lease_ends, standing_->touch_ends)) return;
  lock.unlock();
  FailOutOfTouch();
}

bool NodeLease::IsOverdue() const {
  const std::scoped_lock lock(mutex_);
  return standing_ && After(kLeaseTime * 2 / 3) > standing_->lease_ends;
}

void NodeLease::NotePeersAnswered() {
  const std::scoped_lock lock(mutex_);
  if (standing_) standing_->touch_ends = EndOfLeaseFromNow();
}

std::optional<Revision> NodeLease::Epoch() const {
  const std::scoped_lock lock(mutex_);
  if (lease_ == 0 || view_->election.lease != lease_) return std::nullopt;
  return view_->election.epoch;
}

void NodeLease::SuspendCampaignFor(Micros time) {
  const std::scoped_lock lock(mutex_);
  declines_until_ = After(time);
}

}  // namespace pastdb::cluster
