#pragma once

#include <string>
#include <string_view>

#include "tests/support/program.h"
#include "tests/support/testing.h"

namespace pastdb::testing {

// What Protobuf's own compiler prints for `input`, given one option and the three .proto files.
inline std::string Protoc(const std::string& option, std::string_view input = "") {
  Program protoc(
      PASTDB_SOURCE,
      {option, "storage/storage.proto", "executor/executor.proto", "cluster/cluster.proto"}, {},
      "protoc");
  protoc.Send(input);
  const Outcome outcome = protoc.Wait();
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.out;
}

}  // namespace pastdb::testing
