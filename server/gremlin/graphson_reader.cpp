#include <algorithm>
#include <cctype>
#include <utility>

#include <boost/json/basic_parser_impl.hpp>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "server/gremlin/graphson.h"
#include "server/gremlin/graphson_types.h"

namespace pastdb::server::gremlin {
namespace {

constexpr std::string_view kUuidShape = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";

// A traversal inside another takes four levels of JSON.
constexpr std::size_t kJsonDepth = 4 * limits::kGremlinDepth;

bool IsUuid(std::string_view text) {
  return std::ranges::equal(text, kUuidShape, [](unsigned char c, char shape) {
    return shape == '-' ? c == '-' : std::isxdigit(c) != 0;
  });
}

// A SAX handler that builds terms. With Boost's own tree, doubles could be off in the last digit,
// and nothing would bound the number of values.
// NOLINTBEGIN(readability-identifier-naming): Boost chooses the names.
class TermBuilder {
 public:
  using Piece = boost::json::string_view;
  using Failure = boost::json::error_code;

  static constexpr std::size_t max_object_size = SIZE_MAX;
  static constexpr std::size_t max_array_size = SIZE_MAX;
  static constexpr std::size_t max_key_size = SIZE_MAX;
  static constexpr std::size_t max_string_size = SIZE_MAX;

  Term TakeRoot() { return std::move(open_.front().items.front()); }

  bool on_document_begin(Failure& /*failure*/) { return Open(Term::Kind::kList); }
  bool on_array_begin(Failure& /*failure*/) { return Open(Term::Kind::kList); }
  bool on_object_begin(Failure& /*failure*/) { return Open(Term::Kind::kMap); }
  bool on_array_end(std::size_t /*size*/, Failure& /*failure*/) { return Add(Close()); }

  bool on_object_end(std::size_t size, Failure& /*failure*/) {
    Term object = Close();
    const Term* type = object.Find("@type");
    Term* value = object.Find("@value");
    if (type == nullptr || type->If<std::string>() == nullptr || value == nullptr || size != 2) {
      return Add(std::move(object));
    }
    count_ -= object.items.size();  // The wrapper counts as one value.
    return Add(TypedTerm(*type->If<std::string>(), std::move(*value)));
  }

  bool on_string_part(Piece piece, std::size_t /*size*/, Failure& /*failure*/) {
    return Keep(piece);
  }
  bool on_key_part(Piece piece, std::size_t /*size*/, Failure& /*failure*/) { return Keep(piece); }
  bool on_number_part(Piece piece, Failure& /*failure*/) { return Keep(piece); }

  bool on_string(Piece last, std::size_t /*size*/, Failure& /*failure*/) {
    return Add({.value = Whole(last)});
  }
  bool on_key(Piece last, std::size_t /*size*/, Failure& /*failure*/) {
    return Add({.value = Whole(last)});
  }

  bool on_int64(std::int64_t /*number*/, Piece last, Failure& /*failure*/) { return Number(last); }
  bool on_uint64(std::uint64_t /*number*/, Piece last, Failure& /*failure*/) {
    return Number(last);
  }
  bool on_double(double /*number*/, Piece last, Failure& /*failure*/) { return Number(last); }
  bool on_bool(bool truth, Failure& /*failure*/) { return Add({.value = truth}); }
  bool on_null(Failure& /*failure*/) { return Add({}); }

  static bool on_comment_part(Piece /*piece*/, Failure& /*failure*/) { return true; }
  static bool on_comment(Piece /*last*/, Failure& /*failure*/) { return true; }
  static bool on_document_end(Failure& /*failure*/) { return true; }

 private:
  bool Open(Term::Kind kind) {
    open_.push_back({kind});
    return true;
  }

  Term Close() {
    Term closed = std::move(open_.back());
    open_.pop_back();
    return closed;
  }

  bool Add(Term term) {
    CheckValueCount(++count_);
    open_.back().items.push_back(std::move(term));
    return true;
  }

  bool Keep(Piece piece) {
    pieces_.append(piece.data(), piece.size());
    return true;
  }

  std::string Whole(Piece last) {
    Keep(last);
    return std::exchange(pieces_, {});
  }

  // JavaScript writes a large double with no point, so one that fits no integer is a double.
  bool Number(Piece last) {
    const std::string text = Whole(last);
    if (const auto integer = ParseInteger(text)) return Add({.value = *integer});
    if (const auto number = ParseDouble(text)) return Add({.value = *number});
    FailInput("the number {} is too large for a double; send it as text", Quoted(text));
  }

  std::vector<Term> open_;
  std::string pieces_;
  std::size_t count_ = 0;
};
// NOLINTEND(readability-identifier-naming)

Term ParseTerms(std::string_view body) {
  boost::json::parse_options options;
  options.max_depth = kJsonDepth;
  boost::json::basic_parser<TermBuilder> parser(options);
  boost::json::error_code failure;
  const std::size_t used = parser.write_some(/*more=*/false, body.data(), body.size(), failure);
  if (failure == boost::json::error::too_deep) {
    FailInput(ErrorCode::kTooLarge, "the JSON nests more than {} deep; simplify the request",
              kJsonDepth);
  }
  if (failure || used < body.size()) {
    FailInput("the request is not JSON in UTF-8: {}; check the driver's serializer",
              failure ? failure.message() : "text follows its end");
  }
  return parser.handler().TakeRoot();
}

}  // namespace

// Every driver writes the id first, either bare or with its type.
std::string GuessGraphsonId(std::string_view body) {
  constexpr std::size_t kReach = 100;
  const std::size_t name = body.find(R"("requestId")");
  if (name == std::string_view::npos) return "";
  for (std::string_view rest = body.substr(name, kReach); !rest.empty(); rest.remove_prefix(1)) {
    const std::string_view candidate = rest.substr(0, kUuidShape.size());
    if (IsUuid(candidate)) return std::string(candidate);
  }
  return "";
}

Request ReadGraphson(std::string_view body) {
  Term root = ParseTerms(body);
  const auto text_of = [&](std::string_view name) {
    const Term* member = root.Find(name);
    const std::string* text = member == nullptr ? nullptr : member->If<std::string>();
    return text == nullptr ? std::string() : *text;
  };
  Term* arguments = root.Find("args");
  if (!IsUuid(text_of("requestId")) || arguments == nullptr ||
      arguments->kind != Term::Kind::kMap) {
    FailInput("a request is an object with a UUID as its 'requestId', an 'op' and a map of 'args'");
  }
  return {text_of("requestId"), text_of("op"), text_of("processor"), std::move(*arguments)};
}

}  // namespace pastdb::server::gremlin
