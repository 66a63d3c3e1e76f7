#pragma once

#include <string_view>

#include <google/protobuf/arena.h>

#include "protocol/pastdb.pb.h"

namespace pastdb::protocol {

// A request from a peer that may be hostile. Two bytes of a frame can be a message of a hundred, so
// it is decoded into an arena, and refused when that outgrows limits::kDecodedBytes.
class ReceivedRequest {
 public:
  explicit ReceivedRequest(std::string_view bytes);

  const wire::Request& request() const { return *request_; }

 private:
  google::protobuf::Arena arena_;
  wire::Request* request_;
};

}  // namespace pastdb::protocol
