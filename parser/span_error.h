#pragma once

#include <string>

#include "base/error.h"
#include "parser/syntax.h"

namespace pastdb::parser {

// What FailAt throws, for an endpoint whose clients mark the place themselves.
class SpanError : public Error {
 public:
  SpanError(const std::string& message, Span span)
      : Error(ErrorClass::kInput, message), span_(span) {}

  Span span() const { return span_; }

 private:
  Span span_;
};

}  // namespace pastdb::parser
