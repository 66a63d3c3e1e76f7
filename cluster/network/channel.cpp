#include "cluster/network/channel.h"

#include "model/limits.h"
#include "model/machine.h"
#include "model/release.h"
#include "protocol/frames.h"
#include "storage/base/serial.h"

namespace pastdb::cluster {
namespace {

using protocol::Disconnected;
using storage::Deserialise;
using storage::Serialise;

constexpr std::size_t kNonceBytes = 16;
constexpr std::size_t kHandshakeBytes = 256;

// The caller opens with this, the other answers with its own, and each then proves both.
struct Opening {
  std::string release{Release()};
  NodeId node = kNoNode;
  std::string nonce;
};

Opening ReadOpening(const std::string& bytes) {
  Opening opening;
  try {
    opening = Deserialise<Opening>(bytes);
  } catch (const Error&) {
    throw Disconnected("it is not a node of a cluster");
  }
  if (opening.release != Release())
    throw Disconnected("it runs a pastdb that this one cannot work with");
  return opening;
}

void RequireProof(const std::string& given, const std::string& wanted) {
  if (!SameProof(given, wanted)) throw Disconnected("it is not a node of this cluster");
}

}  // namespace

Channel Channel::Dial(const Badge& own, NodeId node, const Presence& presence,
                      const Patience& patience) {
  const protocol::Endpoint endpoint{presence.peer_host, presence.peer_port};
  auto socket = ConnectTcp(endpoint, patience, protocol::Vigilance::kWithinSeconds);
  if (presence.peer_tls) socket = StartTls(std::move(socket), endpoint, own.tls.ca_file, patience);
  Channel channel(std::move(socket));
  const std::string opening =
      Serialise(Opening{.node = own.node, .nonce = RandomBytes(kNonceBytes)});
  channel.Send(opening, patience);
  const std::string answer = channel.Receive(patience);
  if (ReadOpening(answer).node != node) throw Disconnected("another node has its address");
  channel.Send(Proof(own.secret, "caller" + opening + answer), patience);
  RequireProof(channel.Receive(patience), Proof(own.secret, "callee" + opening + answer));
  channel.peer_ = node;
  return channel;
}

Channel Channel::Answer(const Badge& own, std::unique_ptr<protocol::Socket> socket,
                        const Patience& patience) {
  Channel channel(std::move(socket));
  const std::string opening = channel.Receive(patience);
  const std::string answer =
      Serialise(Opening{.node = own.node, .nonce = RandomBytes(kNonceBytes)});
  channel.Send(answer, patience);
  const NodeId caller = ReadOpening(opening).node;
  RequireProof(channel.Receive(patience), Proof(own.secret, "caller" + opening + answer));
  channel.Send(Proof(own.secret, "callee" + opening + answer), patience);
  channel.peer_ = caller;
  return channel;
}

void Channel::Send(std::string_view message, const Patience& patience) {
  constexpr std::size_t kWorthCopying = 16 << 10;
  if (message.size() > limits::kPeerMessageBytes) {
    FailInput(ErrorCode::kTooLarge,
              "one result is too large to send to another node; narrow the query with during()");
  }
  std::string head;
  storage::PutOrdered(head, message.size(), protocol::kLengthBytes);
  if (message.size() <= kWorthCopying) head += std::exchange(message, {});
  socket_->WriteAll(head, patience);
  socket_->WriteAll(message, patience);
}

std::string Channel::Receive(const Patience& patience) {
  const auto read = [&](std::size_t count) {
    std::string bytes(count, '\0');
    for (std::span<char> rest(bytes); !rest.empty();)
      rest = rest.subspan(socket_->ReadSome(rest, patience));
    return bytes;
  };
  const std::size_t length = protocol::ReadLength(read(protocol::kLengthBytes));
  if (length > (peer_ == kNoNode ? kHandshakeBytes : limits::kPeerMessageBytes))
    throw Disconnected("it is not a node of a cluster");
  return read(length);
}

}  // namespace pastdb::cluster
