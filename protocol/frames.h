#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace google::protobuf {
class MessageLite;
}

// A frame is a length, as four bytes with the most significant first, and then one message.
namespace pastdb::protocol {

inline constexpr std::uint32_t kVersion = 2;
inline constexpr std::uint32_t kFirstVersionWithEffect = 2;
inline constexpr std::uint16_t kUsualPort = 7278;
inline constexpr std::size_t kLengthBytes = 4;

// How many Rows a query may send before any More.
inline constexpr std::uint32_t kFirstCredit = 8;

std::string Frame(const google::protobuf::MessageLite& message);

// The length of the message, from the first kLengthBytes of its frame.
std::size_t ReadLength(std::string_view bytes);

// Fails as bad input.
void ReadMessage(std::string_view bytes, google::protobuf::MessageLite& message);

}  // namespace pastdb::protocol
