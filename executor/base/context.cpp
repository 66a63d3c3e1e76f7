#include "executor/base/context.h"

#include <algorithm>

#include "model/limits.h"
#include "model/units.h"

namespace pastdb::executor {

void FailCancelled() {
  throw Error(ErrorClass::kRetry, "the query was cancelled", ErrorCode::kCancelled);
}

void FailOutOfTime(Micros limit) {
  FailInput(
      ErrorCode::kTimeout,
      "the query ran past its time limit of {}; narrow it with during(), or raise the timeout",
      FormatDuration(limit));
}

Context::Context(const storage::Snapshot& snapshot, const Peers& peers, const QueryOptions& options,
                 const planner::Plan& plan)
    : snapshot_(snapshot),
      peers_(peers),
      options_(options),
      memory_bytes_(options.memory_bytes.value_or(limits::kUsualQueryMemoryBytes)),
      start_(options.began.value_or(std::chrono::steady_clock::now())),
      timeout_(options.timeout),
      shared_(plan.nodes),
      measures_(plan.mode == planner::Mode::kProfile ? plan.nodes : 0) {
  if (const auto requested = plan.run_options.timeout)
    timeout_ = std::min(*requested, timeout_.value_or(*requested));
  for (const std::string& notice : plan.notices) Notice(notice);
}

void Context::CheckAlive() const {
  if (options_.cancel.stop_requested()) FailCancelled();
  if (!timeout_) return;
  const auto elapsed = std::chrono::steady_clock::now() - start_;
  if (std::chrono::duration_cast<std::chrono::microseconds>(elapsed).count() >= *timeout_) {
    FailOutOfTime(*timeout_);
  }
}

std::size_t Context::free_bytes() const {
  return memory_bytes_ - std::min<std::size_t>(reserved_bytes_, memory_bytes_);
}

void Context::Notice(std::string text) {
  const std::scoped_lock lock(mutex_);
  if (std::ranges::find(notices_, text) != notices_.end()) return;
  if (notices_.size() < limits::kNotices) {
    notices_.push_back(std::move(text));
  } else {
    ++notices_left_out_;
  }
}

std::vector<std::string> Context::TakeNotices() {
  const std::scoped_lock lock(mutex_);
  if (notices_left_out_ > 0) notices_.push_back("and " + CountOf(notices_left_out_, "more notice"));
  return std::move(notices_);
}

void Context::AddMeasures(std::size_t node, const planner::Measures& measures) {
  const std::scoped_lock lock(mutex_);
  measures_[node].rows += measures.rows;
  measures_[node].bytes_read += measures.bytes_read;
  measures_[node].millis += measures.millis;
}

void Reservation::Grow(std::size_t bytes) {
  const std::size_t more = bytes - std::exchange(bytes_, bytes);
  if ((context_.reserved_bytes_ += more) > context_.memory_bytes_) {
    FailInput(ErrorCode::kTooLarge,
              "the query needs more than its memory limit of {}; narrow it with during() or "
              "limit(), or raise --memory-limit",
              FormatBytes(context_.memory_bytes_));
  }
  shared_.GrowTo(bytes);
}

}  // namespace pastdb::executor
