#include "parser/wkt.h"

#include "base/error.h"
#include "base/text.h"

namespace pastdb::parser {
namespace {

class WktReader {
 public:
  explicit WktReader(std::string_view text) : text_(text) { Advance(); }

  Value Read() {
    if (AsciiLower(token_) == "srid=4326") {
      Advance();
      Expect(";");
    }
    std::string type = AsciiLower(token_);
    type.erase(type.find_last_not_of("zm") + 1);
    if (type != "polygon" && type != "multipolygon") FailExpecting("POLYGON or MULTIPOLYGON");
    Advance();
    if (const std::string more = AsciiLower(token_); more == "z" || more == "m" || more == "zm")
      Advance();
    Value coordinates = ReadList(type == "polygon" ? 2 : 3);
    if (!token_.empty()) FailExpecting("the end");
    return Map{{"type", type == "polygon" ? "Polygon" : "MultiPolygon"},
               {"coordinates", std::move(coordinates)}};
  }

 private:
  void Advance() {
    start_ = std::min(text_.find_first_not_of(" \t\r\n", start_ + token_.size()), text_.size());
    const std::string_view rest = text_.substr(start_);
    token_ = rest.substr(0, std::max<std::size_t>(1, rest.find_first_of(" \t\r\n(),;")));
  }

  [[noreturn]] void FailExpecting(std::string_view wanted) const {
    FailInput(
        "the shape has {} at byte {}, where WKT needs {}; an example: POLYGON((0 0, 1 0, 0 1, 0 "
        "0))",
        token_.empty() ? "its end" : Quoted(token_), start_ + 1, wanted);
  }

  void Expect(std::string_view mark) {
    if (token_ != mark) FailExpecting(Quoted(mark));
    Advance();
  }

  // The first point has two to four numbers. The rest must match, to catch a missing comma.
  Value ReadPoint() {
    List numbers;
    for (; numbers.size() < numbers_in_point_.value_or(4); Advance()) {
      const std::optional<double> number = ParseDouble(token_);
      if (!number && numbers.size() < numbers_in_point_.value_or(2)) FailExpecting("a number");
      if (!number) break;
      numbers.emplace_back(*number);
    }
    numbers_in_point_ = numbers.size();
    return numbers;
  }

  Value ReadList(int depth) {
    List items;
    do {
      Expect(items.empty() ? "(" : ",");
      items.push_back(depth == 1 ? ReadPoint() : ReadList(depth - 1));
    } while (token_ == ",");
    if (token_ != ")") FailExpecting("',' or ')'");
    Advance();
    return items;
  }

  std::string_view text_;
  std::size_t start_ = 0;  // The offset of token_.
  std::string_view token_;
  std::optional<std::size_t> numbers_in_point_;
};

}  // namespace

Value ParseWkt(std::string_view text) { return WktReader(text).Read(); }

}  // namespace pastdb::parser
