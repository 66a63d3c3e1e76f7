#include "clients/cpp/driver/outbox.h"

#include <utility>

#include "base/machine.h"

namespace pastdb::client::internal {
namespace {

// About eight full batches. Small ones are cheap, and the server syncs many of them at once.
constexpr std::size_t kQueueBytes = 12 << 20;
constexpr std::size_t kQueueRequests = 32;

// How long the first row of a batch waits for others.
constexpr Micros kLinger = kSecond / 10;

constexpr std::size_t kProducerNameBytes = 16;

}  // namespace

Outbox::Outbox(Micros timeout) : timeout_(timeout), producer_(RandomBytes(kProducerNameBytes)) {}

template <typename IsDone>
void Outbox::Await(std::unique_lock<std::mutex>& lock, IsDone is_done) {
  while (!is_done()) {
    const std::uint64_t settled = settled_requests_;
    const auto has_progress = [&] { return settled_requests_ != settled || !failures_.empty(); };
    if (!progress_.wait_until(lock, After(timeout_), has_progress)) {
      throw OutcomeUnknownError(
          fmt::format("the writer's rows may not be stored: {}. It keeps them, so flush it again",
                      delay_.empty() ? "the server did not answer in time" : delay_),
          ErrorCode::kTimeout);
    }
    ThrowOrResume();
  }
}

void Outbox::Add(const Row& row) {
  const std::size_t text_bytes = CheckRow(row);
  std::unique_lock lock(mutex_);
  if (is_halted_ || !failures_.empty()) ThrowOrResume();
  if (!rows_.Fits(row, text_bytes)) {
    Await(lock, [&] { return HasRoom(); });
    QueueRows();
  }
  if (rows_.empty()) {
    rows_due_ = After(kLinger);
    wake_sender_.request_stop();
  }
  rows_.Append(row, text_bytes);
}

void Outbox::Flush() {
  std::unique_lock lock(mutex_);
  ThrowOrResume();
  if (!rows_.empty()) Await(lock, [&] { return HasRoom(); });
  QueueRows();
  if (needs_flush_) {
    wire::Request request;
    request.mutable_flush();
    queue_.push_back({std::move(request)});
    needs_flush_ = false;
    wake_sender_.request_stop();
  }
  const std::uint64_t goal = settled_requests_ + queue_.size();
  Await(lock, [&] { return settled_requests_ >= goal; });
}

Outbox::Work Outbox::TakeWork(std::size_t in_flight) {
  const std::scoped_lock lock(mutex_);
  if (HasRoom() && Clock::now() >= rows_due_) QueueRows();
  if (!is_closed_) wake_sender_ = std::stop_source();
  Work work{.wait_limit = {.stop = wake_sender_.get_token()}};
  if (is_halted_) return work;
  if (HasRoom() && !rows_.empty()) work.wait_limit.until = rows_due_;
  for (std::size_t i = in_flight; i < queue_.size(); ++i) {
    wire::Request& request = queue_[i].request;
    // A Flush covers only what was acknowledged before it.
    if (request.has_flush() && i > 0) break;
    if (request.has_write()) request.mutable_write()->set_settled(settled_sequence_);
    work.requests.push_back(&request);
  }
  return work;
}

void Outbox::Settle(std::exception_ptr refusal) {
  const std::scoped_lock lock(mutex_);
  const wire::Request& oldest = queue_.front().request;
  if (oldest.has_write()) settled_sequence_ = oldest.write().sequence();
  has_unflushed_rows_ = oldest.has_write() && (has_unflushed_rows_ || !refusal);
  if (refusal) failures_.push_back(std::move(refusal));
  DropOldest();
  // A user who may not write would be refused a second time, for nothing.
  if (!has_unflushed_rows_ && !queue_.empty() && queue_.front().request.has_flush()) DropOldest();
  delay_.clear();
  progress_.notify_all();
}

void Outbox::NoteDelay(const std::string& cause) {
  const std::scoped_lock lock(mutex_);
  delay_ = cause;
}

void Outbox::Halt(const std::exception_ptr& failure) {
  const std::scoped_lock lock(mutex_);
  failures_.push_back(failure);
  is_halted_ = true;
  progress_.notify_all();
}

void Outbox::Close() {
  const std::scoped_lock lock(mutex_);
  is_closed_ = true;
  wake_sender_.request_stop();
}

bool Outbox::HasRoom() const {
  return queue_.size() < kQueueRequests && queued_bytes_ < kQueueBytes;
}

void Outbox::QueueRows() {
  if (rows_.empty()) return;
  Queued& queued = queue_.emplace_back();
  try {
    wire::Write& write = *queued.request.mutable_write();
    write.set_producer(producer_);
    write.set_sequence(last_sequence_ + 1);
    rows_.Finish(*write.mutable_table());
  } catch (const std::bad_alloc&) {
    queue_.pop_back();
    throw;
  }
  ++last_sequence_;
  queued.bytes = queued.request.ByteSizeLong();
  queued_bytes_ += queued.bytes;
  needs_flush_ = true;
  wake_sender_.request_stop();
}

void Outbox::DropOldest() {
  queued_bytes_ -= queue_.front().bytes;
  queue_.pop_front();
  ++settled_requests_;
}

void Outbox::ThrowOrResume() {
  if (!failures_.empty()) {
    const std::exception_ptr failure = std::move(failures_.front());
    failures_.pop_front();
    std::rethrow_exception(failure);
  }
  if (std::exchange(is_halted_, false)) wake_sender_.request_stop();
}

}  // namespace pastdb::client::internal
