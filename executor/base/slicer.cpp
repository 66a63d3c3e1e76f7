#include "executor/base/slicer.h"

#include <algorithm>
#include <utility>

#include <absl/cleanup/cleanup.h>

namespace pastdb::executor {
namespace {

// Thread-local, because reads happen deep inside selectors and nested traversals.
thread_local Slicer* innermost_slicer = nullptr;

}  // namespace

void Slicer::Run(const Batch& batch, const Context& context,
                 absl::FunctionRef<bool(Batch)> consume) {
  outer_ = std::exchange(innermost_slicer, this);
  const absl::Cleanup leave = [&] { innermost_slicer = outer_; };
  most_bytes_ = std::clamp(context.free_bytes() / 16, kBatchBytes / 4, 16 * kBatchBytes);
  for (std::size_t begin = 0; begin < batch.size();) {
    const std::size_t count = std::min(rows_, batch.size() - begin);
    can_retry_ = count > 1;
    bytes_ = 0;
    try {
      if (!consume(count == batch.size() ? batch : batch.Take(RowRange(begin, begin + count))))
        return;
    } catch (const Abandoned&) {
      if (!can_retry_) throw;  // An outer slicer's.
      rows_ = (count + 3) / 4;
      continue;
    }
    begin += count;
    if (count == rows_ && bytes_ < most_bytes_ / 4) rows_ *= 2;
  }
}

Slicer* Slicer::Active() {
  Slicer* slicer = innermost_slicer;
  while (slicer != nullptr && !slicer->can_retry_) slicer = slicer->outer_;
  return slicer;
}

void Slicer::Charge(std::size_t bytes) {
  if ((bytes_ += bytes) > most_bytes_) throw Abandoned();
}

}  // namespace pastdb::executor
