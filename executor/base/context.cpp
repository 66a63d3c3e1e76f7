#include "executor/base/context.h"

#include <algorithm>

#include "model/limits.h"
#include "model/units.h"

namespace pastdb::executor {
namespace {

std::size_t BatchBytesWithin(std::size_t memory_bytes, const QueryOptions& options) {
  constexpr std::size_t kLeast = 32 << 10;
  constexpr std::size_t kMost = 4 << 20;
  if (options.memory_account) {
    // A server runs many queries at once.
    memory_bytes = std::min(memory_bytes, options.memory_account->pool().limit() / 16);
  }
  return std::min(std::clamp(memory_bytes / 32, kLeast, kMost), options.spill_after_bytes);
}

}  // namespace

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
      only_(plan.only),
      memory_bytes_(options.memory_bytes.value_or(limits::kUsualQueryMemoryBytes)),
      batch_bytes_(BatchBytesWithin(memory_bytes_, options)),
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

void Context::FailOutOfMemory() const {
  FailInput(ErrorCode::kTooLarge,
            "the query needs more than its memory limit of {}; narrow it with during() or limit(), "
            "put unfold() right after a large group(), groupCount() or fold(), or raise "
            "--memory-limit",
            FormatBytes(memory_bytes_));
}

std::size_t Context::free_bytes() const {
  const std::size_t own = memory_bytes_ - std::min<std::size_t>(reserved_bytes_, memory_bytes_);
  if (!options_.memory_account) return own;
  // In a crowded pool it is better to wait for a share than to work in tiny passes.
  const MemoryPool& pool = options_.memory_account->pool();
  return std::min(own, std::max(pool.free_bytes(), pool.limit() / 4));
}

bool Context::IsShortOfMemory(std::size_t bytes) const {
  return bytes > options_.spill_after_bytes || reserved_bytes_ > memory_bytes_ / 3 ||
         (options_.memory_account && options_.memory_account->IsCrowded());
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
  measures_[node].bytes_spilled += measures.bytes_spilled;
  measures_[node].millis += measures.millis;
}

void Reservation::Grow(std::size_t bytes) {
  const std::size_t more = bytes - std::exchange(bytes_, bytes);
  MemoryAccount* account = context_.options_.memory_account.get();
  if ((context_.reserved_bytes_ += more) > context_.memory_bytes_) {
    context_.reserved_bytes_ -= more;
    bytes_ -= more;
    context_.FailOutOfMemory();
  }
  if (account == nullptr) return;
  Deadline deadline{.stop = context_.options_.cancel};
  if (context_.timeout_ && *context_.timeout_ <= limits::kTimeout)
    deadline.until = context_.start_ + std::chrono::microseconds(*context_.timeout_);
  if (account->Add(more, deadline)) return;
  context_.CheckAlive();
  Check(false, "a wait for memory to end only with its query");
}

bool Reservation::TryGrow(std::size_t bytes) {
  const std::size_t more = bytes - bytes_;
  MemoryAccount* account = context_.options_.memory_account.get();
  if (context_.reserved_bytes_ + more + bytes > context_.memory_bytes_ ||
      (account != nullptr && !account->TryAdd(more, bytes)))
    return false;
  context_.reserved_bytes_ += more;
  bytes_ = bytes;
  return true;
}

bool Reservation::CanHold(std::size_t bytes) {
  constexpr std::size_t kWorthAFile = 256 << 10;
  if (bytes > context_.options_.spill_after_bytes) return false;
  if (bytes > std::min(kWorthAFile, context_.batch_bytes_)) return TryGrowTo(bytes);
  GrowTo(bytes);
  return true;
}

void Reservation::Shrink(std::size_t bytes) {
  const std::size_t less = std::exchange(bytes_, bytes) - bytes;
  context_.reserved_bytes_ -= less;
  if (MemoryAccount* account = context_.options_.memory_account.get()) account->Remove(less);
}

}  // namespace pastdb::executor
