#include "clients/cpp/remote/dialer.h"

#include <utility>

#include "base/machine.h"
#include "base/text.h"
#include "protocol/messages.h"

namespace pastdb::remote {

Target TargetOf(std::string_view address, const std::optional<std::string>& user,
                const std::optional<std::string>& password) {
  Target target{protocol::ParseAddress(address), password.value_or(Environment("PASTDB_PASSWORD"))};
  if (target.address.user.empty()) target.address.user = Environment("PASTDB_USER");
  if (user) target.address.user = *user;
  if (!IsUtf8(target.address.user) || !IsUtf8(target.password)) {
    FailInput("the user's name or password is not UTF-8; check how it was typed or encoded");
  }
  return target;
}

std::shared_ptr<Connection> Dialer::Connect(const Deadline& deadline) {
  if (connection_ && connection_->IsUsable()) return connection_;
  const std::vector<Endpoint>& endpoints = target_.address.endpoints;
  // The server that was lost may be stopping or stuck, so it comes last.
  if (std::exchange(connection_, nullptr)) endpoint_ = (endpoint_ + 1) % endpoints.size();

  const Micros time_per_endpoint = target_.timeout / std::ssize(endpoints);
  std::string failures;
  ErrorCode code = ErrorCode::kOther;
  for (std::size_t tried = 0; tried < endpoints.size(); ++tried) {
    const Endpoint& endpoint = endpoints[endpoint_];
    try {
      connection_ = Dial(endpoint, deadline.AtMost(time_per_endpoint));
      return connection_;
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry) throw;
      failures += fmt::format("{}{} ({})", tried == 0 ? "" : " or ", endpoint.Name(), error.what());
      code = error.code();
    }
    endpoint_ = (endpoint_ + 1) % endpoints.size();
    if (deadline.IsOver()) break;
  }
  throw Disconnected(
      fmt::format("cannot connect to {}; check the address, and that `pastdb serve` runs there",
                  failures),
      code);
}

std::shared_ptr<Connection> Dialer::Reconnect(const Deadline& deadline) {
  const Deadline limited = deadline.AtMost(target_.timeout);
  for (Backoff backoff;;) {
    try {
      return Connect(limited);
    } catch (const Disconnected& error) {
      if (!backoff.Pause(limited)) throw Disconnected(error.what(), ErrorCode::kTimeout);
    }
  }
}

wire::Done Dialer::Call(wire::Request& request, bool is_quick) {
  const Deadline deadline{After(target_.timeout)};
  for (Backoff backoff;;) {
    const std::shared_ptr<Connection> connection = Reconnect(deadline);
    try {
      return connection->Call(request, is_quick ? deadline : Deadline());
    } catch (const Disconnected& error) {
      if (backoff.Pause(deadline)) continue;
      throw Disconnected(fmt::format("{}; check the server and try again", error.what()),
                         ErrorCode::kTimeout);
    }
  }
}

Value Dialer::Status() {
  wire::Request request;
  request.mutable_status();
  const Column status = protocol::FromWire(Call(request).status());
  if (status.size() != 1) FailInput("the status is malformed; check that the server is pastdb");
  return status.Get(0);
}

std::shared_ptr<Connection> Dialer::Dial(const Endpoint& endpoint, const Deadline& deadline) const {
  std::unique_ptr<Socket> socket = ConnectTcp(endpoint, deadline);
  if (endpoint.tls) {
    socket = StartTls(std::move(socket), endpoint, target_.address.ca_file, deadline);
  }
  auto connection = std::make_shared<Connection>(std::move(socket), endpoint.Name());
  connection->LogIn(target_.address.user, target_.password, deadline);
  return connection;
}

}  // namespace pastdb::remote
