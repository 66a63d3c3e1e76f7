#include "server/gremlin/graphson_types.h"

#include <algorithm>
#include <initializer_list>
#include <limits>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::server::gremlin {
namespace {

bool IsAmong(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

class TypedValue {
 public:
  TypedValue(std::string_view type, Term value) : type_(type), value_(std::move(value)) {}

  Term Read() {
    if (IsAmong(type_, {"g:Int32", "g:Int64", "gx:Int16", "gx:Byte", "gx:BigInteger"})) {
      return {.value = Integer()};
    }
    if (IsAmong(type_, {"g:Double", "g:Float", "gx:BigDecimal"})) return {.value = Double()};
    if (IsAmong(type_, {"g:Date", "g:Timestamp"})) return {.value = InstantOfMillis(Integer())};
    if (IsAmong(type_, {"gx:OffsetDateTime", "gx:Instant", "gx:ZonedDateTime"})) {
      return {.value = IsoTime()};
    }
    if (IsAmong(type_, {"g:UUID", "gx:Char"})) return {.value = TextOf(value_)};
    if (IsAmong(type_, {"g:List", "g:Set"}))
      return {.kind = Kind::kList, .items = ItemsOf(value_), .is_set = type_ == "g:Set"};
    if (type_ == "g:Map") return Entries();
    if (type_ == "g:Bytecode") return Bytecode();
    if (IsAmong(type_, {"g:P", "g:TextP"})) return Predicate();
    if (IsAmong(type_, {"g:Barrier", "g:Cardinality", "g:Column", "g:Direction", "g:DT", "g:GType",
                        "g:Merge", "g:Operator", "g:Order", "g:Pick", "g:Pop", "g:Scope", "g:T"})) {
      return {Kind::kToken, TextOf(value_), Name()};
    }
    if (IsAmong(type_, {"g:Vertex", "g:Edge", "g:VertexProperty", "g:Property"})) return Element();
    if (type_ == "g:Binding") return std::move(Member("value"));
    if (type_ == "g:Lambda") return {Kind::kLambda};
    if (type_ == "g:Class") return StrategyNamed(TextOf(value_));
    if (type_.ends_with("Strategy")) return Strategy();
    FailUnknownType(Quoted(type_));
  }

 private:
  using Kind = Term::Kind;

  [[noreturn]] void FailExpecting(std::string_view expected) const {
    FailInput("the request is not GraphSON 3: {} needs {}; check the driver's serializer",
              Quoted(type_), expected);
  }

  std::string Name() const { return std::string(type_.substr(type_.find(':') + 1)); }

  const std::string& TextOf(const Term& term) const {
    if (term.If<std::string>() == nullptr) FailExpecting("text");
    return *term.If<std::string>();
  }

  std::vector<Term> ItemsOf(Term& term) const {
    if (term.kind != Kind::kList) FailExpecting("an array");
    return std::move(term.items);
  }

  Term& Member(std::string_view name) {
    Term* member = value_.Find(name);
    if (member == nullptr) FailExpecting(Quoted(name));
    return *member;
  }

  // Drivers quote the numbers that their JSON library would round.
  std::int64_t Integer() const {
    if (const auto* integer = value_.If<std::int64_t>()) return *integer;
    const auto* text = value_.If<std::string>();
    const std::optional<std::int64_t> parsed = text == nullptr ? std::nullopt : ParseInteger(*text);
    if (!parsed) FailExpecting("an integer that fits 64 bits");
    return *parsed;
  }

  double Double() const {
    using Limits = std::numeric_limits<double>;
    if (value_.kind == Kind::kScalar && IsNumber(value_.value.type())) {
      return static_cast<double>(value_.value.AsNumber());
    }
    const std::string& text = TextOf(value_);
    if (text == "NaN") return Limits::quiet_NaN();
    if (text == "Infinity") return Limits::infinity();
    if (text == "-Infinity") return -Limits::infinity();
    const std::optional<double> parsed = ParseDouble(text);
    if (!parsed) FailExpecting("a number that fits a double");
    return *parsed;
  }

  Instant IsoTime() const {
    const std::string_view text = TextOf(value_);
    // Cuts [zone].
    const std::optional<Instant> time = ParseInstant(text.substr(0, text.find('[')));
    if (!time) FailExpecting("an ISO time in the years 1 to 9999");
    return *time;
  }

  Term Entries() {
    Term map{.kind = Kind::kMap, .items = ItemsOf(value_)};
    if (map.items.size() % 2 != 0) FailExpecting("a value for each key");
    return map;
  }

  Term Bytecode() {
    if (value_.kind != Kind::kMap) FailExpecting("an object");
    Term traversal{Kind::kTraversal};
    std::size_t parts = 0;
    for (const std::string_view part : {"source", "step"}) {
      Term* instructions = value_.Find(part);
      if (instructions == nullptr) continue;
      ++parts;
      for (Term& instruction : ItemsOf(*instructions)) {
        Term step{.kind = Kind::kStep, .items = ItemsOf(instruction)};
        if (step.items.empty()) FailExpecting("a name for each step");
        step.name = TextOf(step.items.front());
        step.items.erase(step.items.begin());
        traversal.items.push_back(std::move(step));
      }
    }
    if (value_.items.size() != 2 * parts) FailExpecting("only 'source' and 'step'");
    return traversal;
  }

  Term Predicate() {
    const std::string& function = TextOf(Member("predicate"));
    Term predicate{Kind::kPredicate, function, Name()};
    Term& argument = Member("value");
    if (argument.kind == Kind::kList &&
        IsAmong(function, {"and", "or", "between", "inside", "outside", "within", "without"})) {
      predicate.items = std::move(argument.items);
    } else {
      predicate.items.push_back(std::move(argument));
    }
    return predicate;
  }

  Term Element() {
    Term element{Kind::kElement};
    if (type_ != "g:Property") element.items.push_back(std::move(Member("id")));
    return element;
  }

  // Since TinkerPop 3.8, a strategy's settings are under "conf".
  Term Strategy() {
    Term strategy = StrategyNamed(Name());
    Term& settings = value_.Find("fqcn") == nullptr ? value_ : Member("conf");
    if (settings.kind != Kind::kMap) FailExpecting("an object");
    strategy.items = std::move(settings.items);
    return strategy;
  }

  std::string_view type_;
  Term value_;
};

}  // namespace

Term TypedTerm(std::string_view type, Term value) {
  return TypedValue(type, std::move(value)).Read();
}

}  // namespace pastdb::server::gremlin
