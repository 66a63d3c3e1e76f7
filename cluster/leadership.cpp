#include "cluster/leadership.h"

#include "cluster/rounds/coordinator.h"

namespace pastdb::cluster {

void Leadership::Begin() {
  thread_ = std::jthread([this](const std::stop_token& stop) {
    for (; !stop.stop_requested(); Pause(stop)) {
      if (const std::optional<Revision> epoch = node_lease_.Epoch()) Lead(*epoch, stop);
    }
  });
}

void Leadership::Nudge() {
  const std::scoped_lock lock(mutex_);
  is_nudged_ = true;
  nudge_came_.notify_one();
}

void Leadership::Pause(const std::stop_token& stop) {
  constexpr auto kBetweenSteps = std::chrono::milliseconds(150);
  std::unique_lock lock(mutex_);
  nudge_came_.wait_for(lock, stop, kBetweenSteps, [&] { return is_nudged_; });
  is_nudged_ = false;
}

void Leadership::Lead(Revision epoch, const std::stop_token& stop) {
  constexpr Micros kTimeOut = 30 * kSecond;
  log_("info", "elected", {{"epoch", static_cast<std::int64_t>(epoch)}});
  Registry fenced(registry_.etcd(), registry_.name(), epoch);
  Coordinator coordinator(fenced, network_, rules_, policy_, log_);
  std::string last_failure;
  while (!stop.stop_requested() && node_lease_.Epoch() == epoch) {
    try {
      const auto now =
          std::chrono::duration_cast<std::chrono::microseconds>(Clock::now().time_since_epoch());
      const Coordinator::Outcome outcome = coordinator.Step(now.count(), clock_.Now());
      if (outcome == Coordinator::Outcome::kCommitted) {
        last_failure.clear();
        continue;
      }
      if (outcome == Coordinator::Outcome::kCutOff) {
        log_("warning", "resigned", {});
        node_lease_.SuspendCampaignFor(kTimeOut);
        fenced.Resign();
      }
    } catch (const std::exception&) {
      const std::string failure = CurrentError().what();
      if (std::exchange(last_failure, failure) != failure && !stop.stop_requested())
        log_("warning", "round_failed", {{"message", failure}});
    }
    Pause(stop);
  }
}

}  // namespace pastdb::cluster
