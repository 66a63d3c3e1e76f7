#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/service.h"
#include "io/results/result_writer.h"

// What `query` and `shell` have in common.
namespace pastdb::cli {

struct QuerySettings {
  io::ResultFormat format = io::ResultFormat::kTable;
  std::string timezone = "UTC";  // Only for showing times.
  QueryOptions options;
};

struct QueryReport {
  std::optional<std::uint64_t> rows = 0;  // The rows printed. Unset for a plan.
  std::vector<std::string> notices;

  void SayNotices() const;
};

std::vector<std::pair<std::string, io::ResultFormat>> FormatNames();

// `print` receives the text for standard output, from one thread at a time.
QueryReport RunQuery(const QueryService& database, std::string_view text,
                     const QuerySettings& settings, io::Printer print);

}  // namespace pastdb::cli
