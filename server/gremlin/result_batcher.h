#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "model/batch.h"
#include "server/gremlin/format.h"

namespace pastdb::server::gremlin {

// Splits the results of one request into messages. The last results are held until Finish, since
// the final message has its own status.
class ResultBatcher {
 public:
  using Send = std::function<void(std::string message)>;

  ResultBatcher(ReturnAddress address, ResultStyle style, std::size_t batch_size, Send send)
      : address_(std::move(address)),
        style_(style),
        batch_size_(batch_size),
        send_(std::move(send)) {}

  // Fails with ErrorCode::kTooLarge for a result that fits no message.
  void Add(const Batch& batch);

  // Returns the last message.
  std::string Finish(std::vector<std::string> warnings) const;

 private:
  void AddOne(const Value& result, std::uint64_t bulk);

  ReturnAddress address_;
  ResultStyle style_;
  std::size_t batch_size_;
  Send send_;
  std::string results_;
  std::size_t count_ = 0;
};

}  // namespace pastdb::server::gremlin
