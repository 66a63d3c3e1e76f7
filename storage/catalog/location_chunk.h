#pragma once

#include <array>
#include <bitset>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/digits.h"
#include "base/text.h"
#include "model/grid.h"
#include "storage/base/compression.h"

namespace pastdb::storage {

// Named locations with consecutive ids: the unit in which they are stored, loaded and copied.
class LocationChunk {
 public:
  static constexpr std::size_t kRows = 1024;

  static std::unique_ptr<LocationChunk> Decode(std::string_view bytes);
  std::string Encode(Compression compression) const;

  // A short key fits in a word together with its length, so it is compared in one instruction.
  static bool IsShort(std::string_view key) { return key.size() < sizeof(std::uint64_t); }

  // The word of a short key, which is unique. Otherwise a hash, above all such words.
  static std::uint64_t WordOf(std::string_view key) {
    if (!IsShort(key)) return (TextHash()(key) >> 2) | kLongFlag;
    return WordOfBytes(key) | (key.size() << kShortLengthShift);
  }

  std::size_t size() const { return size_; }
  Region home(std::size_t row) const { return homes_[row]; }
  bool is_dropped(std::size_t row) const { return dropped_[row]; }
  bool has_point(std::size_t row) const { return !std::isnan(points_[row].lat); }
  std::optional<Point> point(std::size_t row) const {
    return has_point(row) ? std::optional(points_[row]) : std::nullopt;
  }

  // Empty for a purged location.
  std::string_view key(std::size_t row) const {
    const std::uint64_t& word = keys_[row];
    if (word < kLongFlag) return {reinterpret_cast<const char*>(&word), word >> kShortLengthShift};
    return {long_keys_.data() + static_cast<std::uint32_t>(word), (word - kLongFlag) >> 32};
  }
  bool HasShortKey(std::size_t row, std::uint64_t word) const { return keys_[row] == word; }

  // A key's first seven bytes as a number. Keys whose prefixes differ sort as their prefixes do.
  std::uint64_t KeyPrefix(std::size_t row) const {
    std::uint64_t word = keys_[row];
    if (word >= kLongFlag) std::memcpy(&word, key(row).data(), sizeof word);
    return __builtin_bswap64(word) >> 8;
  }

  // The new row has no point.
  void Append(std::string_view key, Region home);
  void SetPoint(std::size_t row, std::optional<Point> point) {
    points_[row] = point.value_or(kNoPoint);
  }
  void SetDropped(std::size_t row, bool is_dropped) { dropped_[row] = is_dropped; }
  void EraseKey(std::size_t row);

 private:
  static constexpr int kShortLengthShift = 56;
  static constexpr std::uint64_t kLongFlag = std::uint64_t{1} << 63;
  static constexpr Point kNoPoint{std::numeric_limits<double>::quiet_NaN(), 0};

  std::size_t size_ = 0;
  // A short key's word, or kLongFlag with a length and an offset into long_keys_.
  std::array<std::uint64_t, kRows> keys_{};
  std::array<Point, kRows> points_{};
  std::array<Region, kRows> homes_{};
  std::bitset<kRows> dropped_;
  std::string long_keys_;
};

}  // namespace pastdb::storage
