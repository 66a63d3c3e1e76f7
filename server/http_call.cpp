#include "server/http_call.h"

#include <absl/strings/escaping.h>

#include "model/json.h"
#include "model/units.h"
#include "parser/json.h"
#include "parser/span_error.h"

namespace pastdb::server {
namespace {

int StatusOf(const Error& error) {
  if (error.code() == ErrorCode::kUnauthenticated) return 401;
  if (error.code() == ErrorCode::kForbidden) return 403;
  if (error.code() == ErrorCode::kTooLarge) return 413;
  if (error.error_class() == ErrorClass::kInput) return 400;
  return error.error_class() == ErrorClass::kRetry ? 503 : 500;
}

}  // namespace

Value JsonOf(const Call& call) { return parser::ParseJson(call.request.body, "the body"); }

HttpResponse Json(const Value& value) { return {.body = CellText(value) + '\n'}; }

HttpResponse ErrorResponse(const Error& error) {
  Map fields{{"class", std::string(ClassName(error.error_class()))},
             {"code", std::string(CodeName(error.code()))},
             {"message", error.what()}};
  if (const auto* of_row = dynamic_cast<const RowError*>(&error)) {
    fields.emplace_back("row", static_cast<std::int64_t>(of_row->row()));
  }
  if (const auto* in_query = dynamic_cast<const parser::SpanError*>(&error)) {
    fields.emplace_back("span", Map{{"begin", static_cast<std::int64_t>(in_query->span().begin)},
                                    {"end", static_cast<std::int64_t>(in_query->span().end)}});
  }
  HttpResponse response = Json(Map{{"error", std::move(fields)}});
  response.status = StatusOf(error);
  return response;
}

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

std::unique_ptr<MemoryAccount> ReserveForRequest(const Call& call, const QueryOptions& options) {
  constexpr std::size_t kDecodedJsonFactor = 40;  // The worst case, a list of single digits.
  return call.gateway.ReserveForRequest(call.request.body.size() * kDecodedJsonFactor, options,
                                        call.stop.get_token());
}

void AnswerMemory::GrowTo(std::size_t bytes) {
  if (bytes > bytes_ && !account_->Add(bytes - std::exchange(bytes_, bytes), deadline_))
    FailWaiting(deadline_, timeout_);
}

}  // namespace pastdb::server
