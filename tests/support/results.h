#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/database.h"
#include "model/json.h"

namespace pastdb::testing {

inline List Ask(const Service& database, std::string_view query, const QueryOptions& options = {}) {
  List results;
  const auto keep = [&](const Batch& batch) {
    for (std::size_t row = 0; row < batch.size(); ++row) results.push_back(batch.Get(row));
  };
  database.Query(query, keep, options);
  return results;
}

inline std::vector<std::string> AsJson(const List& values) {
  std::vector<std::string> lines;
  for (const Value& value : values) lines.push_back(JsonText(value));
  return lines;
}

inline std::vector<std::string> AskJson(const Service& database, std::string_view query) {
  return AsJson(Ask(database, query));
}

}  // namespace pastdb::testing
