#include "server/http/routes.h"

#include <algorithm>
#include <array>
#include <future>

#include "base/text.h"
#include "model/json.h"
#include "model/limits.h"
#include "model/named_columns.h"
#include "model/units.h"
#include "server/console/routes.h"
#include "server/http/browser_guard.h"
#include "server/http/json_input.h"
#include "server/http_call.h"

namespace pastdb::server {
namespace {

// A short answer is sent whole, so that an error can still have its status. A longer one streams.
HttpResponse Query(const Call& call) {
  constexpr std::size_t kPartBytes = 128 << 10;
  const Body body(JsonOf(call), {"query", "parameters", "timeout"});
  QueryOptions options = OptionsOf(call, body);
  const auto reservation = ReserveForRequest(call, options);
  std::string text;
  JsonWriter json(text);
  json.BeginObject().Key("results").BeginArray();
  AnswerMemory memory(call, options);
  const Micros timeout = *options.timeout;
  const Deadline deadline = DeadlineOfQuery(options, call.stop.get_token());
  std::size_t most_held = limits::kUnstreamedBytes;
  const auto send = [&] {
    if (text.size() > 2 * limits::kUnstreamedBytes) memory.GrowTo(text.size());
    for (std::size_t sent = 0; sent < text.size(); sent += 2 * kPartBytes) {
      if (!call.stream.Send(std::string_view(text).substr(sent, 2 * kPartBytes), deadline))
        FailWaiting(deadline, timeout);
    }
    text.clear();
    most_held = kPartBytes;
  };
  const auto append = [&](const Batch& batch) {
    for (std::size_t row = 0; row < batch.size(); ++row) {
      const std::size_t before = text.size();
      json.Result(batch, row);
      if (text.size() - before > limits::kResponseBytes) {
        FailInput(ErrorCode::kTooLarge, "one result is at most {}; add unfold() or limit()",
                  FormatBytes(limits::kResponseBytes));
      }
      if (text.size() > most_held) send();
    }
  };
  const std::vector<std::string> notices = call.gateway.Query(
      call.caller, *body.Member<std::string>("query"), std::move(options), call.stop, append);
  json.EndArray().Key("notices").Write(List(notices.begin(), notices.end())).EndObject();
  return {.body = std::move(text += '\n')};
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
  Value given = JsonOf(call);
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
    // This wait is long only if a disk or a node is failing.
    while (outcome.wait_for(std::chrono::seconds(1)) != std::future_status::ready) {
      if (call.stop.stop_requested()) Fail(ErrorClass::kRetry, "the request was cancelled");
    }
    // Make the write visible now, since the next request may come on another connection.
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
  std::string_view path;  // A star stands for the rest.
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
    {"DELETE", "/queries/*", Cancel},
    {"GET", "/gremlin", NotAWebSocket, false},
    {"GET", "/", console::Page, false},
    {"GET", "/console/files/*", console::File, false},
    {"GET", "/console/session", console::Session, false},
    {"POST", "/console/query", console::Query},
    {"POST", "/console/completions", console::Completions},
});

const Route* FindRoute(std::string_view path) {
  return std::ranges::find_if(kRoutes, [&](const Route& route) {
    if (!route.path.ends_with('*')) return path == route.path;
    return path.starts_with(route.path.substr(0, route.path.size() - 1));
  });
}

// Without a password here, the driver is challenged on its first request.
void AdmitGremlinDriver(std::string_view authorization, Gateway& gateway, Caller& caller) {
  gateway.RequireServing();
  caller.login = {};
  if (!authorization.empty()) LogIn(authorization, gateway, caller);
}

HttpResponse Failure(Gateway& gateway, const Caller& caller, const Error& error) {
  gateway.Report(caller, error);
  return ErrorResponse(error);
}

}  // namespace

std::optional<HttpResponse> CheckHeaders(const HttpRequest& request, const ServerOptions& options,
                                         Gateway& gateway, Caller& caller) {
  try {
    RefuseForeignPages(request, options);
    const Route* route = FindRoute(request.path);
    if (route == kRoutes.end()) {
      std::vector<std::string> known;
      for (const Route& each : kRoutes) {
        if (each.path.starts_with("/console/")) continue;
        known.push_back(fmt::format("{} {}", each.method, each.path));
      }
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
                    const std::stop_source& stop, ResponseStream& stream) {
  try {
    return FindRoute(request.path)->answer({request, gateway, caller, stop, stream});
  } catch (const Error& error) {  // A copy would slice off the row or span.
    return Failure(gateway, caller, error);
  } catch (const std::exception&) {
    return Failure(gateway, caller, CurrentError());
  }
}

}  // namespace pastdb::server
