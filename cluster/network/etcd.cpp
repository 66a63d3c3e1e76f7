#include "cluster/network/etcd.h"

#include <array>

#include <absl/strings/escaping.h>
#include <absl/strings/str_split.h>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/json.hpp>

#include "base/text.h"
#include "model/json.h"

namespace pastdb::cluster {
namespace {

namespace json = boost::json;
using protocol::Disconnected;

constexpr Micros kReadTime = kSecond;
constexpr Micros kWriteTime = 5 * kSecond;

// The gateway writes 64-bit numbers as text, and leaves out whatever is zero or empty.
std::int64_t NumberIn(const json::object& object, std::string_view name) {
  const json::value* found = object.if_contains(name);
  return found == nullptr ? 0 : ParseInteger(found->as_string()).value();
}

std::string BytesIn(const json::object& object, std::string_view name) {
  std::string bytes;
  if (const json::value* found = object.if_contains(name))
    absl::Base64Unescape(found->as_string().c_str(), &bytes);
  return bytes;
}

std::string_view CureFor(std::string_view refusal) {
  if (refusal.find("database space exceeded") != std::string_view::npos) {
    return "; its history has filled it, so compact it, defragment it, disarm its alarm, and run "
           "it with --auto-compaction-retention=1h";
  }
  return refusal.starts_with("404") ? "; it must be 3.4 or later, with enable-grpc-gateway: true"
                                    : "";
}

// Up to 3.5, etcd gives a refusal as "error", and from 3.6 only as "message". In a stream, "error"
// is an object with the message in it.
const json::value* CauseIn(const json::value& answer) {
  if (!answer.is_object()) return nullptr;
  const json::value* cause = answer.as_object().if_contains("error");
  if (cause == nullptr) return answer.as_object().if_contains("message");
  const json::value* inner = CauseIn(*cause);
  return inner == nullptr ? cause : inner;
}

json::object Accepted(unsigned status, const std::string& body) {
  constexpr std::size_t kQuotedBytes = 200;
  boost::system::error_code error;
  json::value answer = json::parse(body, error);
  const json::value* cause = CauseIn(answer);
  if (status == 200 && answer.is_object() && cause == nullptr) return std::move(answer.as_object());
  const std::string text = cause == nullptr     ? fmt::format("{} {}", status, Trim(body))
                           : cause->is_string() ? std::string(cause->as_string())
                                                : json::serialize(*cause);
  throw Disconnected(fmt::format("{}{}", Printable(text.substr(0, kQuotedBytes)), CureFor(text)));
}

Map RangeOf(const std::string& key) {
  Map range{{"key", absl::Base64Escape(key)}};
  if (key.ends_with('/'))
    range.emplace_back("range_end",
                       absl::Base64Escape(key.substr(0, key.size() - 1) + char{'/' + 1}));
  return range;
}

void AppendRecords(const json::object& range, std::vector<Etcd::Record>& records) {
  const json::value* found = range.if_contains("kvs");
  if (found == nullptr) return;
  for (const json::value& value : found->as_array()) {
    const json::object& record = value.as_object();
    records.push_back({BytesIn(record, "key"), BytesIn(record, "value"),
                       static_cast<std::uint64_t>(NumberIn(record, "create_revision")),
                       static_cast<std::uint64_t>(NumberIn(record, "mod_revision")),
                       NumberIn(record, "lease")});
  }
}

json::object Post(protocol::Socket& socket, const protocol::Endpoint& member,
                  std::string_view method, const std::string& body, const Deadline& deadline) {
  constexpr std::uint64_t kLargestAnswer = 64 << 20;
  socket.WriteAll(fmt::format("POST /v3/{} HTTP/1.1\r\nHost: {}\r\nContent-Type: "
                              "application/json\r\nContent-Length: {}\r\n\r\n{}",
                              method, member.Name(), body.size(), body),
                  deadline);
  boost::beast::http::response_parser<boost::beast::http::string_body> parser;
  parser.body_limit(kLargestAnswer);
  parser.eager(true);
  std::array<char, 16 << 10> chunk{};
  for (std::string input; !parser.is_done();) {
    input.append(chunk.data(), socket.ReadSome(chunk, deadline));
    boost::system::error_code error;
    input.erase(0, parser.put(boost::asio::buffer(input), error));
    if (error && error != boost::beast::http::error::need_more)
      throw Disconnected("it does not speak HTTP");
  }
  return Accepted(parser.get().result_int(), parser.get().body());
}

}  // namespace

std::vector<protocol::Endpoint> ParseEtcdUrls(std::string_view urls) {
  std::vector<protocol::Endpoint> members;
  for (std::string url : std::vector<std::string>(absl::StrSplit(std::string(urls), ','))) {
    const bool tls = url.starts_with("https://");
    if ((!tls && !url.starts_with("http://")) || url.find('@') != std::string::npos) {
      FailInput(
          "--etcd takes URLs such as http://127.0.0.1:2379 or https://etcd1:2379, with commas "
          "between");
    }
    url.erase(0, url.find("//") + 2);
    if (url.ends_with('/')) url.pop_back();
    if (url.ends_with(']') || url.find(':') == std::string::npos) url += ":2379";
    members.emplace_back(protocol::ParseHostAndPort(url, "--etcd")).tls = tls;
  }
  return members;
}

json::object Etcd::Call(std::string_view method, const Map& request, Micros time,
                        const Deadline& limit) {
  const std::string body = JsonText(request);
  std::string failures;
  bool is_transient = false;  // A refused certificate is not.
  for (std::size_t tried = 0; tried < members_.size(); ++tried) {
    std::unique_lock lock(mutex_);
    const std::size_t index = member_;
    std::unique_ptr<protocol::Socket> socket;
    for (; !idle_.empty() && !socket; idle_.pop_back()) {
      if (!idle_.back()->HasHungUp()) socket = std::move(idle_.back());
    }
    lock.unlock();
    const protocol::Endpoint& member = members_[index];
    const Deadline deadline = limit.AtMost(time);
    try {
      if (!socket) {
        socket = ConnectTcp(member, deadline.AtMost(kReadTime));
        if (member.tls)
          socket = StartTls(std::move(socket), member, tls_.ca_file, deadline, tls_.own);
      }
      json::object answer = Post(*socket, member, method, body, deadline);
      lock.lock();
      if (index == member_) idle_.push_back(std::move(socket));
      return answer;
    } catch (const Error& error) {
      if (limit.IsOver()) Fail(ErrorClass::kRetry, "etcd did not answer in time");
      is_transient |= error.error_class() != ErrorClass::kInput;
      failures += fmt::format("{}{} ({})", tried == 0 ? "" : " or ", member.Name(), error.what());
      lock.lock();
      if (index == member_) member_ = (index + 1) % members_.size();
      idle_.clear();
    }
  }
  Fail(is_transient ? ErrorClass::kRetry : ErrorClass::kInput,
       "cannot use etcd at {}; check that it runs, and --etcd", failures);
}

std::vector<Etcd::Record> Etcd::Get(const std::vector<std::string>& keys,
                                    const Deadline& deadline) {
  std::vector<Record> records;
  // Once etcd 3.4 is full it refuses every transaction, but still reads.
  if (keys.size() == 1) {
    AppendRecords(Call("kv/range", RangeOf(keys[0]), kReadTime, deadline), records);
    return records;
  }
  List ranges;
  for (const std::string& key : keys) ranges.emplace_back(Map{{"request_range", RangeOf(key)}});
  const json::object answer = Call("kv/txn", {{"success", ranges}}, kReadTime, deadline);
  for (const json::value& response : answer.at("responses").as_array())
    AppendRecords(response.at("response_range").as_object(), records);
  return records;
}

std::optional<std::uint64_t> Etcd::Write(const std::vector<Condition>& conditions,
                                         const std::vector<Change>& changes) {
  List comparisons;
  for (const Condition& condition : conditions) {
    const bool of_creation = condition.of == Condition::Of::kCreation;
    comparisons.emplace_back(Map{
        {"key", absl::Base64Escape(condition.key)},
        {"result", "EQUAL"},
        {"target", of_creation ? "CREATE" : "MOD"},
        {of_creation ? "create_revision" : "mod_revision", std::to_string(condition.revision)}});
  }
  List operations;
  for (const Change& change : changes) {
    Map operation{{"key", absl::Base64Escape(change.key)}};
    if (change.value) {
      operation.emplace_back("value", absl::Base64Escape(*change.value));
      operation.emplace_back("lease", std::to_string(change.lease));
    }
    operations.emplace_back(
        Map{{change.value ? "request_put" : "request_delete_range", operation}});
  }
  const json::object answer =
      Call("kv/txn", {{"compare", comparisons}, {"success", operations}}, kWriteTime);
  const json::value* succeeded = answer.if_contains("succeeded");
  if (succeeded == nullptr || !succeeded->as_bool()) return std::nullopt;
  return NumberIn(answer.at("header").as_object(), "revision");
}

Etcd::Lease Etcd::Grant(Micros duration) {
  return NumberIn(Call("lease/grant", {{"TTL", duration / kSecond}}, kWriteTime), "ID");
}

bool Etcd::Renew(Lease lease) {
  return NumberIn(Call("lease/keepalive", {{"ID", std::to_string(lease)}}, kReadTime)
                      .at("result")
                      .as_object(),
                  "TTL") > 0;
}

void Etcd::Revoke(Lease lease) { Call("lease/revoke", {{"ID", std::to_string(lease)}}, kReadTime); }

}  // namespace pastdb::cluster
