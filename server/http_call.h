#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "base/interface.h"
#include "base/text.h"
#include "server/gateway.h"

// Types and helpers shared by all HTTP routes.
namespace pastdb::server {

struct HttpRequest {
  std::string method;
  std::string path;
  std::string host;
  std::optional<std::string> origin;
  std::string fetch_site;         // Sec-Fetch-Site.
  std::string fetch_destination;  // Sec-Fetch-Dest.
  std::string authorization;
  bool asks_for_web_socket = false;
  bool has_body = false;
  std::string body;
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string content_type = "application/json";
  std::string allow;                            // The Allow header, after a wrong method.
  std::shared_ptr<const MemoryAccount> memory;  // Holds the body's memory until it is written.
};

// Sends the body of a successful JSON response in parts, before the route returns. The body that
// the route returns is then the last part. If it returns an error, the response is broken off.
class ResponseStream : public Interface {
 public:
  // Waits while the client is slow to read. Returns false on a stop request or at the deadline.
  virtual bool Send(std::string_view part, const Deadline& deadline) = 0;
};

struct Call {
  const HttpRequest& request;
  Gateway& gateway;
  Caller& caller;
  const std::stop_source& stop;
  ResponseStream& stream;
};

// A JSON request body. Unknown members are rejected, so that typos are noticed.
class Body {
 public:
  Body(Value value, const std::vector<std::string>& names) : value_(std::move(value)) {
    if (value_.type() != Type::kMap || value_.Find(names[0]).type() == Type::kAbsent) {
      FailInput("the body must be a JSON object with {}", Quoted(names[0]));
    }
    for (const auto& [name, member] : value_.As<Map>()) {
      if (std::ranges::count(names, name.As<std::string>()) > 0) continue;
      FailInput("the body has {}, but takes only {}", Quoted(name.As<std::string>()),
                QuotedList(names));
    }
  }

  // Null if the member is missing. Throws if it has another type.
  template <typename T>
  const T* Member(std::string_view name) const {
    const Value& member = value_.Find(name);
    if (member.type() != Type::kAbsent && member.If<T>() == nullptr) {
      FailInput("{} must be {}, not {}", Quoted(name), Describe(Value(T()).type()),
                Describe(member.type()));
    }
    return member.If<T>();
  }

 private:
  Value value_;
};

// The request's body.
Value JsonOf(const Call& call);

HttpResponse Json(const Value& value);
HttpResponse ErrorResponse(const Error& error);
HttpResponse Refusal(int status, const std::string& message);

// `authorization` is the value of an Authorization header.
void LogIn(std::string_view authorization, Gateway& gateway, Caller& caller);

// From the body's `parameters` and `timeout`, within the server's limits.
QueryOptions OptionsOf(const Call& call, const Body& body);

// Waits for the memory of a query's decoded body, which is held as long as the result lives.
std::unique_ptr<MemoryAccount> ReserveForRequest(const Call& call, const QueryOptions& options);

// Counts the text of an answer as its query's memory, until the query's account is destroyed.
class AnswerMemory {
 public:
  AnswerMemory(const Call& call, const QueryOptions& options)
      : account_(options.memory_account),
        deadline_(DeadlineOfQuery(options, call.stop.get_token())),
        timeout_(*options.timeout) {}

  // Waits while the server's memory is used up.
  void GrowTo(std::size_t bytes);

  const std::shared_ptr<MemoryAccount>& account() const { return account_; }

 private:
  std::shared_ptr<MemoryAccount> account_;
  Deadline deadline_;
  Micros timeout_;
  std::size_t bytes_ = 0;
};

}  // namespace pastdb::server
