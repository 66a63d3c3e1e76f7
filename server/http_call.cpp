#include "server/http_call.h"

#include <absl/strings/escaping.h>

#include "model/json.h"
#include "model/units.h"
#include "parser/json.h"

namespace pastdb::server {

Value JsonOf(const Call& call) { return parser::ParseJson(call.request.body, "the body"); }

HttpResponse Json(const Value& value) { return {.body = CellText(value) + '\n'}; }

HttpResponse Refusal(int status, const std::string& message) {
  HttpResponse response = ErrorResponse({ErrorClass::kInput, message});
  response.status = status;
  return response;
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

QueryOptions OptionsOf(const Call& call, const Body& body) {
  QueryOptions options;
  if (const auto* parameters = body.Member<Map>("parameters")) options.parameters = *parameters;
  if (const auto* timeout = body.Member<std::string>("timeout")) {
    options.timeout = ParseDuration(*timeout, "timeout");
  }
  return call.gateway.Limited(std::move(options));
}

std::shared_ptr<SharedLease> LeaseForRequest(const Call& call, const QueryOptions& options) {
  constexpr std::size_t kDecodedJsonFactor = 40;  // The worst case, a list of single digits.
  auto lease = std::make_shared<SharedLease>(options.shared_memory);
  lease->Cover(call.request.body.size() * kDecodedJsonFactor);
  return lease;
}

}  // namespace pastdb::server
