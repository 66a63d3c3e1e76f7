#include "parser/syntax.h"

#include <algorithm>

#include "base/text.h"
#include "model/limits.h"
#include "parser/span_error.h"

namespace pastdb::parser {

std::string NestedTooDeep() {
  return fmt::format("brackets nest more than {} deep; simplify the query", limits::kQueryDepth);
}

std::string TooManySteps() {
  return fmt::format("a query has at most {} steps; split it", limits::kQuerySteps);
}

void FailAt(std::string_view text, Span span, std::string_view message) {
  constexpr std::size_t kBytesAround = 60;
  const auto character_start = [&](std::size_t at) {
    while (at > 0 && at < text.size() && (text[at] & 0xC0) == 0x80) --at;
    return at;
  };
  const std::size_t line_begin = text.substr(0, span.begin).rfind('\n') + 1;
  const std::size_t line_end = std::min(text.find('\n', span.begin), text.size());
  const std::size_t from =
      std::max(line_begin, character_start(span.begin - std::min(span.begin, kBytesAround)));
  const std::size_t to =
      std::clamp(character_start(span.begin + kBytesAround), span.begin, line_end);
  const std::size_t marked_end = std::clamp(span.end, span.begin, to);

  const std::string before =
      (from > line_begin ? "..." : "") + Printable(text.substr(from, span.begin - from));
  const std::string marked = Printable(text.substr(span.begin, marked_end - span.begin));
  const std::string after =
      Printable(text.substr(marked_end, to - marked_end)) + (to < line_end ? "..." : "");
  throw SpanError(fmt::format("{}\n  {}{}{}\n  {}{}", message, before, marked, after,
                              std::string(DisplayWidth(before), ' '),
                              std::string(std::max<std::size_t>(DisplayWidth(marked), 1), '^')),
                  span);
}

}  // namespace pastdb::parser
