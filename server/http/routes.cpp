#include "server/http/routes.h"

#include <algorithm>
#include <array>
#include <future>

#include <absl/strings/escaping.h>

#include "model/json.h"
#include "model/limits.h"
#include "model/named_columns.h"
#include "model/text.h"
#include "model/units.h"
#include "parser/json.h"
#include "server/http/browser_guard.h"
#include "server/http/json_input.h"

namespace pastdb::server {
namespace {

struct Call {
  const HttpRequest& request;
  Gateway& gateway;
  Caller& caller;
  const std::stop_source& stop;
};

HttpResponse Json(const Value& value) { return {.body = CellText(value) + '\n'}; }

HttpResponse Refusal(int status, const std::string& message) {
  HttpResponse response = ErrorResponse({ErrorClass::kInput, message});
  response.status = status;
  return response;
}

// A JSON object, in which a misspelt member must not pass unnoticed.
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

  // Null if it was left out.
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

HttpResponse Query(const Call& call) {
  constexpr std::size_t kDecodedJsonFactor = 40;  // At worst, for a list of digits.
  const Body body(parser::ParseJson(call.request.body, "the body"),
                  {"query", "parameters", "timeout"});
  QueryOptions options;
  if (const auto* parameters = body.Member<Map>("parameters")) options.parameters = *parameters;
  if (const auto* timeout = body.Member<std::string>("timeout")) {
    options.timeout = ParseDuration(*timeout, "timeout");
  }
  options = call.gateway.Limited(std::move(options));
  const auto lease = std::make_shared<SharedLease>(options.shared_memory);
  lease->Cover(call.request.body.size() * kDecodedJsonFactor);
  std::string json = R"({"results":[)";
  const char* separator = "";
  const auto append = [&](const Batch& batch) {
    for (std::size_t row = 0; row < batch.size(); ++row) {
      AppendJsonResult(batch, row, json += std::exchange(separator, ","));
      if (json.size() <= limits::kResponseBytes) continue;
      FailInput(ErrorCode::kTooLarge,
                "an answer over HTTP is at most {}; add limit(), or use a driver, which streams",
                FormatBytes(limits::kResponseBytes));
    }
    lease->Cover(json.size());
  };
  const std::vector<std::string> notices = call.gateway.Query(
      call.caller, *body.Member<std::string>("query"), std::move(options), call.stop, append);
  AppendJson(List(notices.begin(), notices.end()), json += R"(],"notices":)");
  return {.body = std::move(json += "}\n"), .lease = lease};
}

BatchId IdOf(const Body& body) {
  const auto* producer = body.Member<std::string>("producer");
  const auto* sequence = body.Member<std::int64_t>("sequence");
  if (producer == nullptr && sequence == nullptr) return {};
  if (producer == nullptr || producer->empty() || sequence == nullptr || *sequence < 1) {
    FailInput("give both a 'producer' and a 'sequence' from 1, or neither");
  }
  const auto number = static_cast<std::uint64_t>(*sequence);
  return {*producer, number, number - 1};
}

HttpResponse Write(const Call& call) {
  const std::string kind = call.request.path.substr(1);
  Value given = parser::ParseJson(call.request.body, "the body");
  if (given.type() == Type::kList) given = Map{{kind, std::move(given)}};
  const Body body(std::move(given), {kind, "producer", "sequence"});
  const List& rows = *body.Member<List>(kind);
  const auto to_batch = [&]() -> StreamedRows {
    if (kind == "edges") return EdgesOf(call.gateway.space(), ColumnsOfRows(rows));
    return VerticesOf(call.gateway.space(), kind == "objects" ? Label::kObject : Label::kLocation,
                      ColumnsOfRows(rows));
  };
  const auto durable = std::make_shared<std::promise<storage::Acknowledgement>>();
  const std::shared_future<storage::Acknowledgement> outcome = durable->get_future();
  call.gateway.Write(call.caller, IdOf(body), to_batch(),
                     [durable](const storage::Acknowledgement& it) { durable->set_value(it); });
  try {
    // Only a failing disk or node makes this long.
    while (outcome.wait_for(std::chrono::seconds(1)) != std::future_status::ready) {
      if (call.stop.stop_requested()) Fail(ErrorClass::kRetry, "the request was cancelled");
    }
    // The next request may well come on another connection.
    if (!outcome.get().failure) call.gateway.Flush(call.caller);
  } catch (const Error& error) {
    Fail(ErrorClass::kOutcomeUnknown, "{}", error.what());
  }
  if (outcome.get().failure) throw Error(*outcome.get().failure);
  const bool duplicate = outcome.get().duplicate;
  return Json(Map{{"stored", static_cast<std::int64_t>(duplicate ? 0 : rows.size())},
                  {"duplicate", duplicate}});
}

HttpResponse Cancel(const Call& call) {
  const auto id = ParseInteger(call.request.path.substr(call.request.path.rfind('/') + 1));
  if (id && call.gateway.Cancel(call.caller, *id)) return Json(Map{{"cancelled", *id}});
  return Refusal(404, "no query of yours is running with that id; GET /queries lists them");
}

HttpResponse Health(const Call& /*call*/) { return Json(Map{{"status", "alive"}}); }

HttpResponse Ready(const Call& call) {
  call.gateway.RequireReady();
  return Json(Map{{"status", "ready"}});
}

HttpResponse MetricsPage(const Call& call) {
  return {.body = call.gateway.MetricsText(call.caller),
          .content_type = "text/plain; version=0.0.4; charset=utf-8"};
}

HttpResponse Status(const Call& call) { return Json(call.gateway.Status(call.caller)); }

HttpResponse Queries(const Call& call) {
  return Json(Map{{"queries", call.gateway.RunningQueries(call.caller)}});
}

HttpResponse NotAWebSocket(const Call& /*call*/) {
  return Refusal(
      400,
      "/gremlin is a WebSocket; give a Gremlin driver a ws:// or wss:// address, or POST "
      "to /query");
}

struct Route {
  std::string_view method;
  std::string_view path;  // With a last slash, it is followed by an id.
  HttpResponse (*answer)(const Call&);
  bool needs_login = true;
};

constexpr auto kRoutes = std::to_array<Route>({
    {"GET", "/health", Health, false},
    {"GET", "/ready", Ready, false},
    {"GET", "/metrics", MetricsPage},
    {"GET", "/status", Status},
    {"POST", "/query", Query},
    {"POST", "/edges", Write},
    {"POST", "/objects", Write},
    {"POST", "/locations", Write},
    {"GET", "/queries", Queries},
    {"DELETE", "/queries/", Cancel},
    {"GET", "/gremlin", NotAWebSocket, false},
});

const Route* FindRoute(std::string_view path) {
  return std::ranges::find_if(kRoutes, [&](const Route& route) {
    return route.path.ends_with('/') ? path.starts_with(route.path) : path == route.path;
  });
}

void LogIn(std::string_view authorization, Gateway& gateway, Caller& caller) {
  constexpr std::string_view kScheme = "basic ";
  std::string pair;
  if (AsciiLower(authorization).starts_with(kScheme)) {
    absl::Base64Unescape(std::string(authorization.substr(kScheme.size())), &pair);
  }
  const std::size_t colon = std::min(pair.find(':'), pair.size());
  gateway.LogIn(caller, pair.substr(0, colon), pair.substr(std::min(colon + 1, pair.size())));
}

// Without a password here, the driver is asked for one with its first request.
void AdmitGremlinDriver(std::string_view authorization, Gateway& gateway, Caller& caller) {
  gateway.RequireServing();
  caller.login = {};
  if (!authorization.empty()) LogIn(authorization, gateway, caller);
}

HttpResponse Failure(Gateway& gateway, const Caller& caller, const Error& error) {
  gateway.Report(caller, error);
  return ErrorResponse(error);
}

int StatusOf(const Error& error) {
  if (error.code() == ErrorCode::kUnauthenticated) return 401;
  if (error.code() == ErrorCode::kForbidden) return 403;
  if (error.code() == ErrorCode::kTooLarge) return 413;
  if (error.error_class() == ErrorClass::kInput) return 400;
  return error.error_class() == ErrorClass::kRetry ? 503 : 500;
}

}  // namespace

HttpResponse ErrorResponse(const Error& error) {
  Map fields{{"class", std::string(ClassName(error.error_class()))},
             {"code", std::string(CodeName(error.code()))},
             {"message", error.what()}};
  if (const auto* of_row = dynamic_cast<const RowError*>(&error)) {
    fields.emplace_back("row", static_cast<std::int64_t>(of_row->row()));
  }
  HttpResponse response = Json(Map{{"error", std::move(fields)}});
  response.status = StatusOf(error);
  return response;
}

std::optional<HttpResponse> Screen(const HttpRequest& request, const ServerOptions& options,
                                   Gateway& gateway, Caller& caller) {
  try {
    RefuseForeignPages(request, options);
    const Route* route = FindRoute(request.path);
    if (route == kRoutes.end()) {
      std::vector<std::string> known;
      for (const Route& each : kRoutes)
        known.push_back(fmt::format("{} {}", each.method, each.path));
      return Refusal(404, "there is no such route; there are " + QuotedList(known));
    }
    if ((request.method == "HEAD" ? "GET" : request.method) != route->method) {
      HttpResponse refusal = Refusal(405, fmt::format("{} takes {}", route->path, route->method));
      refusal.allow = route->method;
      return refusal;
    }
    if (request.has_body && route->method != "POST") FailInput("{} takes no body", route->path);
    if (route->needs_login) LogIn(request.authorization, gateway, caller);
    if (OpensGremlin(request)) AdmitGremlinDriver(request.authorization, gateway, caller);
    return std::nullopt;
  } catch (const std::exception&) {
    return Failure(gateway, caller, CurrentError());
  }
}

bool OpensGremlin(const HttpRequest& request) {
  return request.asks_for_web_socket && request.path == "/gremlin";
}

HttpResponse Answer(const HttpRequest& request, Gateway& gateway, Caller& caller,
                    const std::stop_source& stop) {
  try {
    return FindRoute(request.path)->answer({request, gateway, caller, stop});
  } catch (const RowError& error) {
    return Failure(gateway, caller, error);
  } catch (const std::exception&) {
    return Failure(gateway, caller, CurrentError());
  }
}

}  // namespace pastdb::server
