#include "cluster/attendance.h"

namespace pastdb::cluster {
namespace {

using protocol::Clock;

// A silent node holds up queries for this long.
constexpr Micros kLeaseTime = 3 * kSecond;
constexpr Micros kBetweenBeats = kSecond / 5;

// Less a little, in case etcd's clock runs faster.
Clock::time_point EndOfLeaseFromNow() { return protocol::After(kLeaseTime * 19 / 20); }

}  // namespace

void Attendance::Begin() {
  thread_ = std::jthread([this](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      std::optional<Error> trouble;
      try {
        Beat();
      } catch (const std::exception&) {
        trouble = CurrentError();
      }
      std::unique_lock lock(mutex_);
      const bool had_trouble = std::exchange(trouble_, trouble).has_value();
      lock.unlock();
      if (trouble && !had_trouble) log_("error", "etcd_failing", {{"message", trouble->what()}});
      if (!trouble && had_trouble) log_("info", "etcd_recovered", {});
      protocol::Sleep({protocol::After(kBetweenBeats), stop});
    }
  });
}

void Attendance::Leave() {
  thread_ = {};
  try {
    DropLease();
  } catch (const std::exception&) {
    return;  // It runs out.
  }
}

void Attendance::ForgetLease() {
  const std::scoped_lock lock(mutex_);
  lease_ = 0;
}

void Attendance::DropLease() {
  ForgetLease();
  if (granted_ != 0) registry_.etcd().Revoke(std::exchange(granted_, 0));
}

void Attendance::KeepLease() {
  const Clock::time_point ends = EndOfLeaseFromNow();
  if (granted_ == 0 || !registry_.etcd().Renew(granted_)) {
    ForgetLease();
    granted_ = registry_.etcd().Grant(kLeaseTime);
  }
  // A deposed leader of etcd may go on renewing, but only a quorum can answer this. It also fails
  // beside a node of another release, which this one must not disturb.
  LookAgain();
  std::unique_lock lock(mutex_);
  if (lease_ == granted_ && news_->roll.present.contains(self_)) {
    lease_ends_ = ends;
    return;
  }
  lease_ = 0;
  lock.unlock();
  // After a crash, the last lease may still be running.
  if (!registry_.Attend(self_, presence_, granted_)) return;
  const Revision fenced = registry_.Fence().revision;
  LookAgain();
  lock.lock();
  lease_ = granted_;
  fenced_ = fenced;
  lease_ends_ = ends;
}

void Attendance::Beat() {
  if (news()->roll.Says(self_, Instruction::kStandDown)) {
    DropLease();
    LookAgain();
  } else {
    KeepLease();
  }
  std::unique_lock lock(mutex_);
  if (news_->election.coordinator != kNoNode || lease_ == 0 || Clock::now() < declines_until_)
    return;
  lock.unlock();
  registry_.Stand(self_, granted_);
  LookAgain();
}

void Attendance::LookAgain() {
  const std::scoped_lock in_order(looking_);
  auto news = std::make_shared<const News>(registry_.ReadNews());
  on_roll_(news->roll);
  const std::scoped_lock lock(mutex_);
  news_ = std::move(news);
}

std::shared_ptr<const News> Attendance::news() const {
  const std::scoped_lock lock(mutex_);
  return news_;
}

Revision Attendance::RequireLease() const {
  const std::scoped_lock lock(mutex_);
  if (lease_ != 0 && Clock::now() < lease_ends_) return fenced_;
  Fail(ErrorClass::kRetry, "this node is out of touch with its cluster: {}",
       trouble_ ? trouble_->what()
                : "it has no lease from etcd yet; try again soon, or try another");
}

bool Attendance::HasLease() const {
  const std::scoped_lock lock(mutex_);
  return lease_ != 0 && Clock::now() < lease_ends_;
}

std::optional<Revision> Attendance::Epoch() const {
  const std::scoped_lock lock(mutex_);
  if (lease_ == 0 || news_->election.lease != lease_) return std::nullopt;
  return news_->election.epoch;
}

void Attendance::DeclineToStandFor(Micros time) {
  const std::scoped_lock lock(mutex_);
  declines_until_ = protocol::After(time);
}

}  // namespace pastdb::cluster
