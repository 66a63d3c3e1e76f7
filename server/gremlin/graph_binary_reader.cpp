#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <utility>

#include <absl/strings/escaping.h>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "server/gremlin/graph_binary.h"

namespace pastdb::server::gremlin {
namespace {

constexpr std::size_t kUuidBytes = 16;

struct NamedCode {
  TypeCode code;
  std::string_view name;
};

constexpr auto kEnumerationCodes = std::to_array<NamedCode>({
    {TypeCode::kBarrier, "Barrier"},
    {TypeCode::kCardinality, "Cardinality"},
    {TypeCode::kColumn, "Column"},
    {TypeCode::kDirection, "Direction"},
    {TypeCode::kDt, "DT"},
    {TypeCode::kGType, "GType"},
    {TypeCode::kMerge, "Merge"},
    {TypeCode::kOperator, "Operator"},
    {TypeCode::kOrder, "Order"},
    {TypeCode::kPick, "Pick"},
    {TypeCode::kPop, "Pop"},
    {TypeCode::kScope, "Scope"},
    {TypeCode::kT, "T"},
});

// Unsupported types that applications are likely to send, so errors name them.
constexpr auto kRefusedCodes = std::to_array<NamedCode>({
    {TypeCode::kByteBuffer, "ByteBuffer"},
    {TypeCode::kCustom, "Custom"},
    {TypeCode::kDuration, "Duration"},
    {TypeCode::kLocalDate, "LocalDate"},
    {TypeCode::kLocalDateTime, "LocalDateTime"},
    {TypeCode::kPath, "Path"},
    {TypeCode::kTraverser, "Traverser"},
});

[[noreturn]] void FailUnknownCode(TypeCode code) {
  const auto* known = std::ranges::find(kRefusedCodes, code, &NamedCode::code);
  if (known != kRefusedCodes.end()) FailUnknownType(known->name);
  FailUnknownType(fmt::format("{:#04x}", static_cast<int>(code)));
}

std::string UuidText(std::string_view bytes) {
  std::string text = absl::BytesToHexString({bytes.data(), bytes.size()});
  for (const std::size_t at : {20, 16, 12, 8}) text.insert(at, 1, '-');
  return text;
}

class BinaryReader {
 public:
  explicit BinaryReader(std::string_view bytes) : rest_(bytes) {}

  Request WholeRequest() {
    if (Read<std::uint8_t>() != kGraphBinaryVersion) FailMalformed("its version is not 1");
    Request request{.id = UuidText(Bytes(kUuidBytes)), .op = Text(), .processor = Text()};
    request.arguments.items = Items(2);
    if (!rest_.empty()) FailMalformed("bytes follow its end");
    return request;
  }

 private:
  using Kind = Term::Kind;

  [[noreturn]] static void FailMalformed(std::string_view reason) {
    FailInput("the request is not GraphBinary 1: {}; check the driver's serializer", reason);
  }

  std::string_view Bytes(std::size_t count) {
    if (count > rest_.size()) FailMalformed("it ends too soon");
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return bytes;
  }

  template <typename Integer>
  Integer Read() {
    std::uint64_t bits = 0;
    for (const char byte : Bytes(sizeof(Integer))) {
      bits = (bits << 8) | static_cast<unsigned char>(byte);
    }
    return static_cast<Integer>(bits);
  }

  template <typename Integer>
  std::int64_t Widened() {
    return Read<Integer>();
  }

  std::size_t Length() {
    const auto length = Read<std::int32_t>();
    if (length < 0) FailMalformed("a length is negative");
    return length;
  }

  std::string Utf8(std::size_t length) {
    const std::string_view text = Bytes(length);
    if (!IsUtf8(text)) FailMalformed("a text is not UTF-8");
    return std::string(text);
  }

  std::string Text() { return Utf8(Length()); }

  std::string Character() {
    const int leading_ones = rest_.empty() ? 0 : std::countl_one<unsigned char>(rest_[0]);
    return Utf8(std::max(leading_ones, 1));
  }

  std::int64_t BigInteger() {
    std::int64_t number = 0;
    for (bool is_first = true; const char byte : Bytes(Length())) {
      if (std::exchange(is_first, false) && static_cast<signed char>(byte) < 0) number = -1;
      if (__builtin_mul_overflow(number, 256, &number)) {
        FailInput("a number does not fit 64 bits; send it as a double, or as text");
      }
      number += static_cast<unsigned char>(byte);
    }
    return number;
  }

  double BigDecimal() {
    const std::int64_t scale = Widened<std::int32_t>();
    const std::optional<double> number = ParseDouble(fmt::format("{}e{}", BigInteger(), -scale));
    if (!number) FailInput("a BigDecimal is too large for a double; send it as text");
    return *number;
  }

  // Converts through decimal text, so that 0.1f becomes the double 0.1, as in a query's text.
  double Float() {
    const auto number = std::bit_cast<float>(Read<std::uint32_t>());
    return ParseDouble(fmt::format("{}", number)).value_or(number);
  }

  Instant OffsetDateTime() {
    constexpr std::int64_t kNanos = 1000 * kSecond;
    const int year = std::clamp(Read<std::int32_t>(), -1, 10'001);
    const std::chrono::month month(Read<std::uint8_t>());
    const std::chrono::year_month_day date(std::chrono::year(year), month,
                                           std::chrono::day(Read<std::uint8_t>()));
    const auto nanos = Read<std::int64_t>();
    const auto offset = Read<std::int32_t>();
    if (!date.ok() || nanos < 0 || nanos >= 1000 * kDay) FailMalformed("a time does not exist");
    const std::chrono::seconds midnight = std::chrono::sys_days(date).time_since_epoch();
    return CheckedInstant(midnight.count() + (nanos / kNanos) - offset, nanos % kNanos);
  }

  // Never reserves memory for an untrusted count: the vector grows as items are read.
  std::vector<Term> Items(std::size_t terms_in_each = 1) {
    std::vector<Term> items;
    for (std::size_t left = Length() * terms_in_each; left > 0; --left) items.push_back(Any());
    return items;
  }

  void AppendSteps(std::vector<Term>& steps) {
    for (std::size_t left = Length(); left > 0; --left) {
      CheckValueCount(++count_);
      steps.push_back({.kind = Kind::kStep, .name = Text(), .items = Items()});
    }
  }

  Term Bytecode() {
    Term traversal{Kind::kTraversal};
    std::vector<Term>& steps = traversal.items;
    AppendSteps(steps);
    const std::size_t after_source = steps.size();
    AppendSteps(steps);
    std::ranges::rotate(steps, steps.begin() + static_cast<std::ptrdiff_t>(after_source));
    return traversal;
  }

  // `layout` has a letter for each field after the id: t for bare text, and a for any value.
  Term Element(std::string_view layout) {
    Term element{Kind::kElement};
    element.items.push_back(Any());
    Skip(layout);
    return element;
  }

  void Skip(std::string_view layout) {
    for (const char field : layout) {
      if (field == 't') {
        Text();
      } else {
        Any();
      }
    }
  }

  Term Token(std::string_view enumeration) {
    Term constant = Any();
    if (constant.If<std::string>() == nullptr) FailMalformed("a token has no name");
    return {Kind::kToken, std::move(constant.value), std::string(enumeration)};
  }

  Term Strategy() {
    Term strategy = StrategyNamed(Text());
    strategy.items = Items(2);
    return strategy;
  }

  Value Scalar(TypeCode code) {
    switch (code) {
      case TypeCode::kBoolean:
        return Read<std::uint8_t>() != 0;
      case TypeCode::kByte:
        return Widened<std::int8_t>();
      case TypeCode::kShort:
        return Widened<std::int16_t>();
      case TypeCode::kInt:
        return Widened<std::int32_t>();
      case TypeCode::kLong:
        return Read<std::int64_t>();
      case TypeCode::kBigInteger:
        return BigInteger();
      case TypeCode::kFloat:
        return Float();
      case TypeCode::kDouble:
        return std::bit_cast<double>(Read<std::uint64_t>());
      case TypeCode::kBigDecimal:
        return BigDecimal();
      case TypeCode::kString:
        return Text();
      case TypeCode::kChar:
        return Character();
      case TypeCode::kUuid:
        return UuidText(Bytes(kUuidBytes));
      case TypeCode::kDate:
      case TypeCode::kTimestamp:
        return InstantOfMillis(Read<std::int64_t>());
      case TypeCode::kInstant: {
        const auto seconds = Read<std::int64_t>();
        return CheckedInstant(seconds, Read<std::int32_t>());
      }
      case TypeCode::kOffsetDateTime:
      case TypeCode::kZonedDateTime:
        return OffsetDateTime();
      default:
        FailUnknownCode(code);
    }
  }

  Term OfType(TypeCode code) {
    switch (code) {
      case TypeCode::kList:
      case TypeCode::kSet:
        return {.kind = Kind::kList, .items = Items(), .is_set = code == TypeCode::kSet};
      case TypeCode::kMap:
        return {.kind = Kind::kMap, .items = Items(2)};
      case TypeCode::kBytecode:
        return Bytecode();
      case TypeCode::kP:
      case TypeCode::kTextP:
        return {Kind::kPredicate, Text(), code == TypeCode::kP ? "P" : "TextP", Items()};
      case TypeCode::kBinding:
        Skip("t");
        return Any();
      case TypeCode::kVertex:
        return Element("ta");
      case TypeCode::kEdge:
        return Element("tatataa");
      case TypeCode::kVertexProperty:
        return Element("taaa");
      case TypeCode::kProperty:  // The Java driver sends an edge back with its properties.
        Skip("taa");
        return {.kind = Kind::kElement};
      case TypeCode::kStrategy:
        return Strategy();
      case TypeCode::kClass:
        return StrategyNamed(Text());
      case TypeCode::kLambda:
        Skip("tt");
        Read<std::int32_t>();
        return {Kind::kLambda};
      default:
        const auto* enumeration = std::ranges::find(kEnumerationCodes, code, &NamedCode::code);
        if (enumeration != kEnumerationCodes.end()) return Token(enumeration->name);
        return {.value = Scalar(code)};
    }
  }

  Term Any() {
    CheckValueCount(++count_);
    const auto code = static_cast<TypeCode>(Read<std::uint8_t>());
    if (code == TypeCode::kCustom) FailUnknownCode(code);  // A custom type has no flag byte here.
    const auto flag = Read<std::uint8_t>();
    if (flag == 1) return {};
    if (flag != 0) FailMalformed("a value's flag is neither 0 nor 1");
    if (++depth_ > limits::kGremlinDepth) {
      FailInput(ErrorCode::kTooLarge, "values nest more than {} deep; simplify the request",
                limits::kGremlinDepth);
    }
    Term term = OfType(code);
    --depth_;
    return term;
  }

  std::string_view rest_;
  std::size_t depth_ = 0;
  std::size_t count_ = 0;
};

}  // namespace

std::string GuessGraphBinaryId(std::string_view body) {
  return body.size() > kUuidBytes ? UuidText(body.substr(1, kUuidBytes)) : "";
}

Request ReadGraphBinary(std::string_view body) { return BinaryReader(body).WholeRequest(); }

}  // namespace pastdb::server::gremlin
