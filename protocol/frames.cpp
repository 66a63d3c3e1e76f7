#include "protocol/frames.h"

#include <boost/endian/conversion.hpp>
#include <google/protobuf/message_lite.h>
#include <google/protobuf/stubs/logging.h>

#include "base/error.h"

namespace pastdb::protocol {

std::string Frame(const google::protobuf::MessageLite& message) {
  const std::size_t length = message.ByteSizeLong();
  std::string frame(kLengthBytes + length, '\0');
  auto* bytes = reinterpret_cast<unsigned char*>(frame.data());
  boost::endian::store_big_u32(bytes, static_cast<std::uint32_t>(length));
  message.SerializeWithCachedSizesToArray(bytes + kLengthBytes);
  return frame;
}

std::size_t ReadLength(std::string_view bytes) {
  return boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(bytes.data()));
}

void ReadMessage(std::string_view bytes, google::protobuf::MessageLite& message) {
  const google::protobuf::LogSilencer quiet;  // Protobuf would log text that is not UTF-8.
  if (!message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    FailInput(
        "a frame is not a pastdb message, nests more than 100 deep, or has text that is not UTF-8; "
        "see docs/protocol.md");
  }
}

}  // namespace pastdb::protocol
