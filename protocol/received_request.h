#pragma once

#include <string_view>

#include <google/protobuf/arena.h>

#include "protocol/pastdb.pb.h"

namespace pastdb::protocol {

// A request from a peer that may be hostile. Two bytes of a frame can decode to a hundred, so the
// request is decoded into an arena, and refused if the arena outgrows limits::kDecodedBytes.
class ReceivedRequest {
 public:
  explicit ReceivedRequest(std::string_view bytes);

  const wire::Request& request() const { return *request_; }

 private:
  google::protobuf::Arena arena_;
  wire::Request* request_;
};

}  // namespace pastdb::protocol
