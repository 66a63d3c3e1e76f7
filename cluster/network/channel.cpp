#include "cluster/network/channel.h"

#include "base/machine.h"
#include "model/limits.h"
#include "protocol/frames.h"
#include "storage/base/serial.h"

namespace pastdb::cluster {
namespace {

using protocol::Disconnected;
using storage::Deserialise;
using storage::Serialise;

constexpr std::size_t kNonceBytes = 16;
constexpr std::size_t kHandshakeBytes = 4096;

Opening ReadOpening(const std::string& bytes) {
  Opening opening;
  try {
    opening = Deserialise<Opening>(bytes);
  } catch (const Error&) {
    throw Disconnected("the peer is not a pastdb node");
  }
  if (!opening.protocols.Overlaps({}))
    throw Disconnected("the peer shares no protocol version with this node");
  return opening;
}

void RequireProof(const std::string& given, const std::string& wanted) {
  if (!SameProof(given, wanted)) throw Disconnected("the peer is not a node of this cluster");
}

}  // namespace

Channel Channel::Dial(const PeerCredentials& own, NodeId node, const Registration& registration,
                      const Deadline& deadline) {
  const protocol::Endpoint endpoint{registration.peer_host, registration.peer_port};
  auto socket = ConnectTcp(endpoint, deadline, protocol::Keepalive::kWithinSeconds);
  if (registration.peer_tls)
    socket = StartTls(std::move(socket), endpoint, own.tls.ca_file, deadline);
  Channel channel(std::move(socket));
  const std::string opening =
      Serialise(Opening{.node = own.node, .nonce = RandomBytes(kNonceBytes)});
  channel.Send(opening, deadline);
  const std::string answer = channel.Receive(deadline);
  if (ReadOpening(answer).node != node)
    throw Disconnected("another node is listening at that address");
  channel.Send(Proof(own.secret, "caller" + opening + answer), deadline);
  RequireProof(channel.Receive(deadline), Proof(own.secret, "callee" + opening + answer));
  channel.peer_ = node;
  return channel;
}

Channel Channel::Answer(const PeerCredentials& own, std::unique_ptr<protocol::Socket> socket,
                        const Deadline& deadline) {
  Channel channel(std::move(socket));
  const std::string opening = channel.Receive(deadline);
  const std::string answer =
      Serialise(Opening{.node = own.node, .nonce = RandomBytes(kNonceBytes)});
  channel.Send(answer, deadline);
  const NodeId caller = ReadOpening(opening).node;
  RequireProof(channel.Receive(deadline), Proof(own.secret, "caller" + opening + answer));
  channel.Send(Proof(own.secret, "callee" + opening + answer), deadline);
  channel.peer_ = caller;
  return channel;
}

void Channel::Send(std::string_view message, const Deadline& deadline) {
  constexpr std::size_t kWorthCopying = 16 << 10;
  if (message.size() > limits::kPeerMessageBytes) {
    FailInput(ErrorCode::kTooLarge,
              "one result is too large to send to another node; narrow the query with during()");
  }
  std::string head;
  storage::PutOrdered(head, message.size(), protocol::kLengthBytes);
  if (message.size() <= kWorthCopying) head += std::exchange(message, {});
  socket_->WriteAll(head, deadline);
  socket_->WriteAll(message, deadline);
}

std::string Channel::Receive(const Deadline& deadline) {
  const auto read = [&](std::size_t count) {
    std::string bytes(count, '\0');
    for (std::span<char> rest(bytes); !rest.empty();)
      rest = rest.subspan(socket_->ReadSome(rest, deadline));
    return bytes;
  };
  const std::size_t length = protocol::ReadLength(read(protocol::kLengthBytes));
  if (length > (peer_ == kNoNode ? kHandshakeBytes : limits::kPeerMessageBytes))
    throw Disconnected("the peer is not a pastdb node");
  return read(length);
}

}  // namespace pastdb::cluster
