#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/interface.h"
#include "model/batch.h"

namespace pastdb::io {

enum class ResultFormat : std::uint8_t { kTable, kCsv, kJsonLines, kGeoJson };

using Printer = std::function<void(std::string_view)>;

// Prints the results of one query as they come.
class ResultWriter : public Interface {
 public:
  virtual void Write(const Batch& batch) = 0;
  virtual void Finish() {}

  // After Finish: the number of entries, if the result was one map that became a row for each.
  virtual std::optional<std::size_t> entries_spread() const { return std::nullopt; }
};

// GeoJSON needs batches with kPlacesField. On a terminal, CSV shows control characters as escapes.
std::unique_ptr<ResultWriter> MakeWriter(ResultFormat format, Printer print,
                                         bool on_terminal = false);

std::unique_ptr<ResultWriter> MakeTableWriter(Printer print);

// Has `writer` print each time with the clock and offset of an IANA zone.
std::unique_ptr<ResultWriter> WithLocalTimes(const std::string& zone,
                                             std::unique_ptr<ResultWriter> writer);

}  // namespace pastdb::io
