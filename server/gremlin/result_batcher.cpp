#include "server/gremlin/result_batcher.h"

namespace pastdb::server::gremlin {

void ResultBatcher::Add(const Batch& batch) {
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const Value result = batch.Get(row);
    const std::uint64_t bulk = batch.lineage.bulk(row);
    if (style_.has_traversers) {
      AddOne(result, bulk);
    } else {
      for (std::uint64_t copy = 0; copy < bulk; ++copy) AddOne(result, 1);
    }
  }
}

void ResultBatcher::AddOne(const Value& result, std::uint64_t bulk) {
  // A message is larger only if it holds a single result.
  constexpr std::size_t kUsualBytes = 256 << 10;
  const std::size_t earlier_bytes = results_.size();
  address_.format->append_result(result, bulk, style_, results_);
  if (count_ == batch_size_ || (count_ > 0 && results_.size() > kUsualBytes)) {
    send_(address_.Write({.status = Status::kPartialContent,
                          .results = std::string_view(results_).substr(0, earlier_bytes),
                          .result_count = std::exchange(count_, 0)}));
    results_.erase(0, earlier_bytes);
  }
  ++count_;
}

std::string ResultBatcher::Finish(std::vector<std::string> warnings) const {
  return address_.Write({.status = count_ == 0 ? Status::kNoContent : Status::kSuccess,
                         .warnings = std::move(warnings),
                         .results = results_,
                         .result_count = count_});
}

}  // namespace pastdb::server::gremlin
