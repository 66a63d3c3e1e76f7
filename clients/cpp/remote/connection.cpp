#include "clients/cpp/remote/connection.h"

#include <utility>

#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"
#include "protocol/frames.h"
#include "protocol/messages.h"

namespace pastdb::remote {
namespace {

bool EndsRequest(const wire::Response& response) {
  return !response.has_rows() && !response.has_piece() && !response.has_effect() &&
         !response.has_progress();
}

constexpr std::size_t kMostCancelled = limits::kQueriesOnConnection / 8;

[[noreturn]] void ThrowPrintable(wire::Error error) {
  error.set_message(PrintableLines(error.message()));
  protocol::Throw(error);
}

[[noreturn]] void ThrowNotPastdb() { throw Disconnected("its answer is not pastdb's protocol"); }

}  // namespace

Connection::Connection(std::unique_ptr<Socket> socket, std::string peer)
    : socket_(std::move(socket)), peer_(std::move(peer)), incoming_(protocol::kLengthBytes, '\0') {}

template <typename IsDone>
void Connection::Exchange(const Deadline& deadline, IsDone is_done) {
  try {
    while (socket_ && !is_done()) {
      if (!ReadFrame(deadline)) return;
    }
  } catch (const Error& error) {
    Close(error.what());
  }
}

void Connection::LogIn(const std::string& user, const std::string& password,
                       const Deadline& deadline) {
  wire::Request request;
  wire::Hello& hello = *request.mutable_hello();
  hello.set_version(protocol::kVersion);
  hello.set_user(user);
  hello.set_password(password);
  const RequestId id = Start(request);
  Exchange(deadline, [&] { return !inboxes_[id].empty(); });
  if (inboxes_[id].empty()) {
    if (closing_error_) ThrowPrintable(*closing_error_);
    if (!socket_) throw Disconnected(close_reason_);
    throw Disconnected("no answer in time", ErrorCode::kTimeout);
  }
  const wire::Done done = DoneOf(*Receive(id, deadline));
  if (done.version() == 0 || done.version() > protocol::kVersion) {
    FailInput("{} speaks version {} of the protocol and this client {}; upgrade the older one",
              peer_, done.version(), protocol::kVersion);
  }
  space_ = done.space() == wire::Done::PLANE ? Space::kPlane : Space::kEarth;
  version_ = done.version();
}

RequestId Connection::Start(wire::Request& request) {
  do {
    ++last_id_;
  } while (last_id_ == 0 || inboxes_.contains(last_id_) || forgotten_.contains(last_id_));
  request.set_id(last_id_);
  if (const std::size_t size = request.ByteSizeLong(); size > limits::kRequestBytes) {
    FailInput(ErrorCode::kTooLarge, "a request of {} is over the limit of {}; send less at once",
              FormatBytes(size), FormatBytes(limits::kRequestBytes));
  }
  inboxes_.try_emplace(last_id_);
  Send(request);
  return last_id_;
}

std::optional<wire::Response> Connection::Receive(RequestId id, const Deadline& deadline) {
  std::deque<wire::Response>& inbox = inboxes_.at(id);
  Exchange(deadline, [&] { return !inbox.empty(); });
  if (inbox.empty()) {
    if (socket_) return std::nullopt;
    throw Disconnected(fmt::format("lost the connection to {} ({})", peer_, close_reason_));
  }
  wire::Response response = std::move(inbox.front());
  inbox.pop_front();
  if (EndsRequest(response)) inboxes_.erase(id);
  return response;
}

wire::Done Connection::Call(wire::Request& request, const Deadline& deadline) {
  std::optional<wire::Response> response = Receive(Start(request), deadline);
  if (response) return DoneOf(std::move(*response));
  Retire();
  throw Disconnected(fmt::format("{} did not answer in time", peer_), ErrorCode::kTimeout);
}

void Connection::SendMore(RequestId query, std::uint32_t count) {
  wire::Request request;
  request.set_id(query);
  request.mutable_more()->set_count(count);
  Send(request);
}

void Connection::Confirm(RequestId query) {
  wire::Request request;
  request.set_id(query);
  request.mutable_confirm();
  Send(request);
}

bool Connection::Forget(RequestId id) {
  const auto inbox = inboxes_.extract(id);
  if (!inbox || (!inbox.mapped().empty() && EndsRequest(inbox.mapped().back()))) return false;
  forgotten_.insert(id);
  return true;
}

void Connection::Cancel(RequestId query) {
  if (!Forget(query)) return;
  wire::Request request;
  request.set_id(query);
  request.mutable_cancel();
  Send(request);
}

void Connection::AwaitCancelled(const Deadline& deadline) {
  Exchange(deadline, [&] { return forgotten_.size() < kMostCancelled; });
}

bool Connection::IsUsable() {
  Exchange({Clock::now()}, [] { return false; });
  return socket_ && !retired_;
}

void Connection::Close(const std::string& cause) {
  if (!socket_) return;
  socket_.reset();
  close_reason_ = cause;
}

void Connection::Send(const wire::Request& request) {
  if (socket_) socket_->Send(protocol::Frame(request));
}

bool Connection::ReadFrame(const Deadline& deadline) {
  while (read_ < incoming_.size()) {
    const std::size_t count = socket_->Read(std::span(incoming_).subspan(read_), deadline);
    if (count == 0) return false;
    read_ += count;
    if (read_ != protocol::kLengthBytes) continue;
    const std::size_t length = protocol::ReadLength(incoming_);
    if (length > (version_ > 0 ? limits::kResponseBytes : limits::kGreetingBytes)) ThrowNotPastdb();
    incoming_.resize(protocol::kLengthBytes + length);
  }
  wire::Response response;
  protocol::ReadMessage(std::string_view(incoming_).substr(protocol::kLengthBytes), response);
  incoming_.resize(protocol::kLengthBytes);
  read_ = 0;
  Deliver(std::move(response));
  return true;
}

void Connection::Deliver(wire::Response response) {
  if (response.id() == 0 && response.has_error()) {
    closing_error_ = response.error();
    throw Disconnected(PrintableLines(closing_error_->message()));
  }
  if (forgotten_.contains(response.id())) {
    if (EndsRequest(response)) forgotten_.erase(response.id());
    return;
  }
  const auto inbox = inboxes_.find(response.id());
  if (inbox == inboxes_.end() || response.body_case() == wire::Response::BODY_NOT_SET) {
    ThrowNotPastdb();
  }
  inbox->second.push_back(std::move(response));
}

std::string PrintableLines(std::string_view text) {
  std::string lines;
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    lines += Printable(text.substr(0, end)) + '\n';
    text.remove_prefix(end + 1);
  }
  return lines + Printable(text);
}

wire::Done DoneOf(wire::Response response) {
  if (response.has_error()) ThrowPrintable(response.error());
  Check(response.has_done(), "the server to send rows only for a query");
  return std::move(*response.mutable_done());
}

}  // namespace pastdb::remote
