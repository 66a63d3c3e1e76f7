#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "base/buffer.h"
#include "storage/base/integer_codec.h"

// Protobuf's wire format, a field at a time. Only wire.cpp sees libprotobuf's headers.
namespace pastdb::storage {

class MessageWriter {
 public:
  // The fields are appended to `start`.
  explicit MessageWriter(std::string start = {}) : out_(std::move(start)) {}

  void PutVarint(int number, std::uint64_t value);
  void PutDouble(int number, double value);
  void PutBytes(int number, std::string_view bytes);
  void PutPacked(int number, std::span<const std::uint64_t> varints);

  // A bytes field in the codec of EncodeList.
  void PutList(int number, std::span<const std::uint64_t> values);

  // The fields that are put between these two calls form a nested message.
  std::size_t Open(int number);
  void Close(std::size_t opened);

  std::string Take();

 private:
  std::string out_;
};

// One field of a message, which points into the message's bytes. Reading a field as another wire
// type than its own, or reading malformed bytes, fails with ErrorClass::kDamage.
class WireField {
 public:
  // A whole message, to be read like a nested one. No list in it may exceed `longest_list`.
  WireField(std::string_view message, std::size_t longest_list);

  int number() const;

  std::uint64_t Varint() const;
  double Double() const;
  std::string_view Bytes() const;
  Buffer<std::uint64_t> List() const;

  // Of a repeated field, packed or not.
  void ForEachVarint(absl::FunctionRef<void(std::uint64_t)> visit) const;

  // Of a nested message.
  void ForEachField(absl::FunctionRef<void(const WireField&)> visit) const;

 private:
  std::uint32_t tag_;
  std::uint64_t word_ = 0;
  std::string_view bytes_;
  std::size_t longest_list_;
};

}  // namespace pastdb::storage
