#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "clients/files/time_pattern.h"

namespace pastdb::files {

// How one column spells its times.
class TimeFormat {
 public:
  // ISO 8601.
  TimeFormat() = default;

  // s, ms, us, ns or a strftime pattern.
  static TimeFormat Named(std::string_view name);

  // The one epoch unit or order of day and month that fits the samples, and otherwise ISO.
  static TimeFormat Detect(std::span<const std::string> samples);

  std::optional<ParsedTime> Parse(std::string_view text) const;

  // As Named takes it, or empty for ISO.
  const std::string& name() const { return name_; }
  bool IsEpoch() const { return nanos_in_unit_ != 0; }
  std::string Describe() const;

  // Why Parse refused `text`, and what to do.
  std::string Complaint(std::string_view text) const;

 private:
  std::optional<ParsedTime> ParseEpoch(std::string_view text) const;

  std::string name_;
  std::optional<TimePattern> pattern_;
  std::int64_t nanos_in_unit_ = 0;
  bool guessed_ = false;  // Then a time far from the present is refused, as a sign of another unit.
};

}  // namespace pastdb::files
