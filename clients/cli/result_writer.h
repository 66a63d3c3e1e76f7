#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>

#include "model/batch.h"

namespace pastdb::cli {

enum class Format : std::uint8_t { kTable, kCsv, kJsonLines, kGeoJson };

using Printer = std::function<void(std::string_view)>;

// Prints the results of one query as they come.
class ResultWriter {
 public:
  ResultWriter() = default;
  ResultWriter(const ResultWriter&) = delete;
  ResultWriter& operator=(const ResultWriter&) = delete;
  virtual ~ResultWriter() = default;

  virtual void Write(const Batch& batch) = 0;
  virtual void Finish() {}
};

// GeoJSON needs batches with kPlacesField. On a terminal, CSV shows control characters as escapes.
std::unique_ptr<ResultWriter> MakeWriter(Format format, Printer print, bool on_terminal = false);

std::unique_ptr<ResultWriter> MakeTableWriter(Printer print);

// A batch that is one map, such as that of groupCount(), as rows of `key` and `value`.
Batch SpreadMap(const Batch& batch);

}  // namespace pastdb::cli
