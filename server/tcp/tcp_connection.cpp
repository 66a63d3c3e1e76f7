// Moves frames between a socket and its Session.

#include "model/limits.h"
#include "model/units.h"
#include "protocol/frames.h"
#include "server/connection.h"
#include "server/tcp/session.h"

namespace pastdb::server {
namespace {

class TcpConnection : public Connection {
 public:
  TcpConnection(Socket socket, ListenerContext& listener_context)
      : Connection(std::move(socket), listener_context),
        session_(std::make_shared<Session>(listener_context.gateway, peer())) {}

  void Close() override {
    session_->outbox().Close();
    Connection::Close();
  }

 private:
  awaitable<void> Serve() override {
    SendFrom(session_->outbox());
    while (!session_->closed()) {
      while (is_open() && session_->outbox().IsBackedUp()) co_await signal().Wait();
      co_await AwaitRequest();
      const std::string header = co_await Read(protocol::kLengthBytes);
      const std::size_t length = AllowedLength(header);
      co_await Reserve(length);
      auto frame = std::make_shared<std::string>();
      *frame = co_await Read(length);
      Task handle = [session = session_, frame](const std::function<void()>& resume) {
        session->Handle(std::move(*frame), resume);
      };
      co_await OnWorker(std::move(handle));
    }
    co_await Drained();
  }

  awaitable<void> Refuse(Error reason) override {
    SendFrom(session_->outbox());
    session_->Dismiss(reason);
    co_await Drained();
  }

  bool IsBusy() override { return session_->has_open_requests(); }
  bool MayStop() override { return !IsBusy() && !session_->is_importing(); }

  std::size_t AllowedLength(std::string_view header) const {
    const std::size_t length = protocol::ReadLength(header);
    if (!session_->is_logged_in() && length > limits::kGreetingBytes) {
      FailInput(ErrorCode::kTooLarge,
                "this port speaks pastdb's protocol{}, and a first frame is at most {}; check the "
                "address",
                listener_context().tls == nullptr ? " without TLS" : "",
                FormatBytes(limits::kGreetingBytes));
    }
    if (length > limits::kRequestBytes) {
      FailInput(ErrorCode::kTooLarge,
                "a frame is at most {}, and this one is {} bytes; split the batch",
                FormatBytes(limits::kRequestBytes), length);
    }
    return length;
  }

  std::shared_ptr<Session> session_;
};

}  // namespace

std::shared_ptr<Connection> MakeTcpConnection(Socket socket, ListenerContext& listener_context) {
  return std::make_shared<TcpConnection>(std::move(socket), listener_context);
}

}  // namespace pastdb::server
