#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "model/geometry.h"
#include "model/time.h"
#include "storage/base/compression.h"

namespace pastdb::storage {

// A stretch of neighbouring TRUs whose edges are sorted together.
using Span = std::int64_t;

// A long trace reads a page from each span, and a scan of one TRU decodes its whole span.
inline constexpr Micros kTrusInSpan = 64;

// Fixed when a database is created.
struct Settings {
  double region_metres = 2000;
  Micros tru = kDay;  // The paper's time range unit.
  std::size_t page_edges = 1024;
  Compression compression = Compression::kLz4;
  Space space = Space::kEarth;

  // Fails with the name of a setting that is out of range.
  void Validate() const;

  // Times before 1970 share one span, as do those from 2100 on, so that a file of nonsense dates
  // cannot make a run of each.
  Span SpanOf(Micros time) const;
  TimeRange TimesOf(Span span) const;

  std::string Encode() const;
  static Settings Decode(std::string_view bytes);

  bool operator==(const Settings&) const = default;
};

// The settings that a user gave explicitly.
struct GivenSettings {
  std::optional<double> region_metres;
  std::optional<Micros> tru;
  std::optional<Compression> compression;
  std::optional<Space> space;

  Settings Or(Settings others = {}) const {
    return {region_metres.value_or(others.region_metres), tru.value_or(others.tru),
            others.page_edges, compression.value_or(others.compression),
            space.value_or(others.space)};
  }
};

}  // namespace pastdb::storage
