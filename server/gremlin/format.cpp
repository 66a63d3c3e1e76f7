#include "server/gremlin/format.h"

#include "base/error.h"
#include "base/text.h"
#include "server/gremlin/graph_binary.h"
#include "server/gremlin/graphson.h"

namespace pastdb::server::gremlin {
namespace {

constexpr Format kGraphBinary{AppendGraphBinaryResult, WriteGraphBinary};
constexpr Format kGraphson{AppendGraphsonResult, WriteGraphson};

constexpr std::string_view kGraphBinaryMime = "application/vnd.graphbinary-v1.0";
constexpr std::string_view kGraphsonMime = "application/vnd.gremlin-v3.0+json";

// Removes the MIME type from `message`, leaving the body.
std::string_view TakeMimeType(std::string_view& message) {
  if (message.empty()) return {};
  const std::string_view mime = message.substr(1, static_cast<unsigned char>(message[0]));
  message.remove_prefix(1 + mime.size());
  return mime;
}

}  // namespace

// Falls back to GraphSON 3, whose errors drivers of older GraphSON versions can also read.
ReturnAddress ReturnAddressOf(std::string_view message) {
  std::string_view body = message;
  if (TakeMimeType(body).starts_with(kGraphBinaryMime)) {
    return {&kGraphBinary, GuessGraphBinaryId(body)};
  }
  return {&kGraphson, GuessGraphsonId(message)};
}

Request ReadRequest(std::string_view message) {
  const std::string_view mime = TakeMimeType(message);
  if (mime == kGraphBinaryMime) return ReadGraphBinary(message);
  if (mime == kGraphsonMime || mime == "application/json") return ReadGraphson(message);
  FailInput(
      "a request starts with a byte of length and its MIME type, which is {} or {}, not {}; "
      "choose GraphBinary 1 or GraphSON 3 in the driver",
      kGraphBinaryMime, kGraphsonMime, Quoted(mime));
}

}  // namespace pastdb::server::gremlin
