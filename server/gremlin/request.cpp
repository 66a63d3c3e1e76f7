#include "server/gremlin/request.h"

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"

namespace pastdb::server::gremlin {

Term* Term::Find(std::string_view key) {
  if (kind != Kind::kMap) return nullptr;
  for (std::size_t at = 0; at < items.size(); at += 2) {
    const auto* text = items[at].If<std::string>();
    if (text != nullptr && *text == key) return &items[at + 1];
  }
  return nullptr;
}

void CheckValueCount(std::size_t count) {
  if (count <= limits::kGremlinValues) return;
  FailInput(ErrorCode::kTooLarge, "a request has at most {} values; split it",
            FormatCount(limits::kGremlinValues));
}

Instant InstantOfMillis(std::int64_t millis) {
  const std::int64_t past_second = ((millis % 1000) + 1000) % 1000;
  return CheckedInstant(FloorDivide(millis, 1000), past_second * 1'000'000);
}

Instant CheckedInstant(std::int64_t seconds, std::int64_t nanos) {
  if (seconds < kStartOfTime / kSecond || seconds >= kEndOfTime / kSecond || nanos < 0 ||
      nanos >= 1000 * kSecond) {
    FailInput("a time must lie in the years 1 to 9999");
  }
  return {(seconds * kSecond) + (nanos / 1000)};
}

Term StrategyNamed(std::string_view class_name) {
  return {.kind = Term::Kind::kStrategy,
          .name = std::string(class_name.substr(class_name.rfind('.') + 1))};
}

void FailUnknownType(std::string_view type) {
  FailInput(
      "pastdb has no values of the type {}; send text, numbers, booleans, times, lists and maps",
      type);
}

}  // namespace pastdb::server::gremlin
