#include "protocol/received_request.h"

#include "base/error.h"
#include "model/limits.h"
#include "model/units.h"
#include "protocol/frames.h"

namespace pastdb::protocol {
namespace {

// For the request being decoded. Thread-local because an arena's allocator gets no context.
thread_local std::size_t decoded_bytes = 0;

google::protobuf::ArenaOptions BoundedArena() {
  decoded_bytes = 0;
  google::protobuf::ArenaOptions options;
  options.block_alloc = [](std::size_t bytes) {
    if ((decoded_bytes += bytes) > limits::kDecodedBytes) {
      FailInput(ErrorCode::kTooLarge,
                "a request's values and columns take more than {} once decoded; split it",
                FormatBytes(limits::kDecodedBytes));
    }
    return operator new(bytes);
  };
  options.block_dealloc = [](void* block, std::size_t /*bytes*/) { operator delete(block); };
  return options;
}

}  // namespace

ReceivedRequest::ReceivedRequest(std::string_view bytes)
    : arena_(BoundedArena()),
      request_(google::protobuf::Arena::CreateMessage<wire::Request>(&arena_)) {
  ReadMessage(bytes, *request_);
}

}  // namespace pastdb::protocol
