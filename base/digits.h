#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

// Parses short text eight bytes at a time (SWAR). A loop over bytes would mispredict its exit.
namespace pastdb {

inline constexpr std::uint64_t kEachByte = 0x0101010101010101;

// Loads up to eight bytes as a little-endian word, padded with zeros.
inline std::uint64_t WordOfBytes(std::string_view text) {
  const std::size_t size = text.size();
  if (size >= 4) {
    std::uint32_t head = 0;
    std::uint32_t tail = 0;
    std::memcpy(&head, text.data(), 4);
    std::memcpy(&tail, text.data() + size - 4, 4);
    return head | (std::uint64_t{tail} << (8 * (size - 4)));
  }
  const auto placed = [&](std::size_t i) {
    return std::uint64_t{static_cast<std::uint8_t>(text[i])} << (8 * i);
  };
  return size == 0 ? 0 : placed(0) | placed(size / 2) | placed(size - 1);
}

// The result for text that is not all digits. An optional would cost as much as the parsing, since
// GCC passes it through memory.
inline constexpr std::uint64_t kNotDigits = ~std::uint64_t{0};

// `text` must have one to eight bytes.
inline std::uint64_t ParseFewDigits(std::string_view text) {
  const std::uint64_t digits = (WordOfBytes(text) ^ ('0' * kEachByte)) << (8 * (8 - text.size()));
  // Adding 118 sets the top bit of a byte above 9.
  if (((digits | (digits + (118 * kEachByte))) & (128 * kEachByte)) != 0) return kNotDigits;
  const std::uint64_t twos = ((digits * 10) + (digits >> 8)) & 0x00FF00FF00FF00FF;
  const std::uint64_t fours = ((twos * 100) + (twos >> 16)) & 0x0000FFFF0000FFFF;
  return ((fours * 10'000) + (fours >> 32)) & 0xFFFFFFFF;
}

// Returns kNotDigits unless `text` is one to sixteen digits.
inline std::uint64_t ParseDigits(std::string_view text) {
  if (text.empty() || text.size() > 16) return kNotDigits;
  if (text.size() <= 8) return ParseFewDigits(text);
  const std::uint64_t high = ParseFewDigits({text.data(), text.size() - 8});
  const std::uint64_t low = ParseFewDigits({text.data() + text.size() - 8, 8});
  return high == kNotDigits || low == kNotDigits ? kNotDigits : (high * 100'000'000) + low;
}

}  // namespace pastdb
