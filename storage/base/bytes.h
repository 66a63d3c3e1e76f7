#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/error.h"

// Primitives for writing and reading stored bytes.
namespace pastdb::storage {

inline constexpr std::string_view kCureForDamage =
    "see what 'pastdb check' says, or restore a backup";

inline void CheckStored(bool holds, std::string_view what) {
  if (!holds) [[unlikely]] {
    Fail(ErrorClass::kDamage, "the database is damaged ({}); {}", what, kCureForDamage);
  }
}

// Small numbers of either sign become small unsigned ones.
constexpr std::uint64_t ZigZag(std::uint64_t value) { return (value << 1) ^ (0 - (value >> 63)); }
constexpr std::uint64_t UnZigZag(std::uint64_t value) { return (value >> 1) ^ (0 - (value & 1)); }

inline void PutByte(std::string& out, unsigned byte) { out.push_back(static_cast<char>(byte)); }

inline void PutVarint(std::string& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) PutByte(out, (value & 0x7F) | 0x80);
  PutByte(out, value);
}

inline void PutSigned(std::string& out, std::int64_t value) {
  PutVarint(out, ZigZag(static_cast<std::uint64_t>(value)));
}

// Most significant byte first, so that keys sort as their numbers do.
inline void PutOrdered(std::string& out, std::uint64_t value, int bytes = 8) {
  while (bytes-- > 0) PutByte(out, (value >> (8 * bytes)) & 0xFF);
}

inline void PutSection(std::string& out, std::string_view bytes) {
  PutVarint(out, bytes.size());
  out.append(bytes);
}

// Reads what the Put functions wrote. Reading past the end is reported as damage.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view rest() const { return rest_; }

  std::string_view Bytes(std::size_t count) {
    CheckStored(count <= rest_.size(), "a value is cut short");
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return bytes;
  }

  std::uint8_t Byte() { return static_cast<std::uint8_t>(Bytes(1)[0]); }

  std::uint64_t Varint() {
    std::uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      CheckStored(shift < 64, "a number is too long");
      const std::uint64_t byte = Byte();
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) return value;
    }
  }

  std::int64_t Signed() { return static_cast<std::int64_t>(UnZigZag(Varint())); }

  std::uint64_t Ordered(std::size_t bytes = 8) {
    std::uint64_t value = 0;
    for (const char byte : Bytes(bytes)) value = (value << 8) | static_cast<std::uint8_t>(byte);
    return value;
  }

  std::string_view Section() { return Bytes(Varint()); }

 private:
  std::string_view rest_;
};

}  // namespace pastdb::storage
