#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "engine/service.h"
#include "planner/statement.h"
#include "server/gremlin/request.h"

namespace pastdb::server::gremlin {

// The query that an `eval` or `bytecode` request asks for.
struct Submission {
  std::string text;
  QueryOptions options{.elements = Elements::kWhole};
  std::shared_ptr<const planner::Statement> bytecode;  // Null if the request has only the text.
  std::size_t batch_size = 1000;
};

// Fails as bad input, and names whatever pastdb lacks.
Submission SubmissionOf(Request request);

}  // namespace pastdb::server::gremlin
