#include "server/gremlin/bytecode.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "model/elements.h"
#include "model/limits.h"

namespace pastdb::server::gremlin {
namespace {

using parser::Argument;
using parser::Expression;

// A longer value becomes a parameter, which keeps the query readable in errors and logs.
constexpr std::size_t kInlineBytes = 256;
constexpr std::size_t kInlineItems = 16;

// What stands for T.id or T.label as the key of a map.
std::optional<Value> NameOfTokenKey(const Term& key) {
  if (key.kind != Term::Kind::kToken || key.name != "T") return std::nullopt;
  if (key.value == Value("id")) return std::string(parser::kIdKey);
  if (key.value == Value("label")) return std::string(parser::kLabelKey);
  return std::nullopt;
}

std::optional<Value> PlainValueAt(std::size_t depth, const Term& term, bool takes_elements) {
  if (term.kind == Term::Kind::kScalar) return term.value;
  if (depth >= limits::kValueDepth) {
    FailInput(ErrorCode::kTooLarge, "lists and maps nest more than {} deep; simplify the request",
              limits::kValueDepth);
  }
  if (term.kind == Term::Kind::kElement && takes_elements && !term.items.empty()) {
    return PlainValueAt(depth + 1, term.items.front(), /*takes_elements=*/false);
  }
  if (term.kind != Term::Kind::kList && term.kind != Term::Kind::kMap) return std::nullopt;
  List items;
  for (const Term& item : term.items) {
    const bool is_key = term.kind == Term::Kind::kMap && items.size() % 2 == 0;
    std::optional<Value> plain = is_key ? NameOfTokenKey(item) : std::nullopt;
    if (!plain) plain = PlainValueAt(depth + 1, item, takes_elements);
    if (!plain) return std::nullopt;
    items.push_back(std::move(*plain));
  }
  if (term.is_set) return MakeSet(std::move(items));
  if (term.kind == Term::Kind::kList) return items;
  Map map;
  for (std::size_t at = 0; at < items.size(); at += 2) {
    map.emplace_back(std::move(items[at]), std::move(items[at + 1]));
  }
  return map;
}

// Whether the value may be an item of a parameter's list.
bool FitsAParameter(const Value& value) {
  if (const auto* number = value.If<double>()) return std::isfinite(*number);
  return value.type() < Type::kList;
}

// Elsewhere an id is mere text, and would quietly match nothing.
bool TakesElements(const Term& step) {
  const std::string& name = step.name;
  if (name == "has") {
    return !step.items.empty() && step.items[0].kind == Term::Kind::kToken &&
           step.items[0].value == Value("id");
  }
  return name == "V" || name == "E" || name == "hasId" || name == "from" || name == "to" ||
         name == "is";
}

class SyntaxBuilder {
 public:
  Script Whole(const Term& traversal) && {
    Expression query = Chain("g", traversal.items);
    return {std::move(query), std::move(parameters_)};
  }

 private:
  using Kind = Term::Kind;
  using Terms = std::span<const Term>;

  static Expression Named(std::string name) {
    return {.kind = Expression::Kind::kChain, .calls = {{std::move(name)}}};
  }

  static void Append(Expression& chain, const std::string& name, std::vector<Argument> arguments) {
    chain.calls.push_back({.name = name, .has_brackets = true, .arguments = std::move(arguments)});
  }

  std::vector<Argument> Arguments(Terms terms) {
    std::vector<Argument> arguments;
    for (const Term& term : terms) arguments.push_back({.value = Any(term)});
    return arguments;
  }

  Expression Chain(std::string source, Terms steps) {
    Expression chain = Named(std::move(source));
    for (const Term& step : steps) {
      const Term* outer = std::exchange(step_, &step);
      Append(chain, step.name, Arguments(step.items));
      step_ = outer;
    }
    return chain;
  }

  Expression Parameter(Value value) {
    const std::string name = fmt::format("_{}", parameters_.size() + 1);
    parameters_.emplace_back(name, std::move(value));
    return Named(name);
  }

  Expression Scalar(const Value& value) {
    const auto* text = value.If<std::string>();
    if (text != nullptr && text->size() > kInlineBytes) return Parameter(value);
    return {.literal = value};
  }

  Expression Items(Terms items, bool is_set = false) {
    List values;
    for (const Term& item : items.size() > kInlineItems ? items : Terms()) {
      std::optional<Value> value = PlainValueOf(item, TakesElements(*step_));
      if (!value || !FitsAParameter(*value)) break;
      values.push_back(std::move(*value));
    }
    if (!items.empty() && values.size() == items.size())
      return Parameter(is_set ? MakeSet(std::move(values)) : Value(std::move(values)));
    return {.kind = Expression::Kind::kList, .items = Arguments(items), .is_set = is_set};
  }

  static std::string KeyOf(const Term& key) {
    if (const auto* text = key.If<std::string>()) return *text;
    if (const auto name = NameOfTokenKey(key)) return name->As<std::string>();
    FailInput("the keys of a map must be text, T.id or T.label");
  }

  Expression Entries(Terms items) {
    Expression map{.kind = Expression::Kind::kMap};
    for (std::size_t at = 0; at < items.size(); at += 2)
      map.items.push_back(
          {.is_named = true, .name = KeyOf(items[at]), .value = Any(items[at + 1])});
    return map;
  }

  Expression Subgraph(const Term& strategy) {
    std::vector<Argument> settings = Entries(strategy.items).items;
    // Some drivers add the name of the strategy's class.
    std::erase_if(settings, [](const Argument& each) { return each.name == "strategy"; });
    Expression chain{.kind = Expression::Kind::kChain};
    Append(chain, strategy.name, std::move(settings));
    return chain;
  }

  Expression Connected(const std::string& connective, Terms predicates) {
    const auto is_predicate = [](const Term& term) { return term.kind == Kind::kPredicate; };
    if (predicates.empty() || !std::ranges::all_of(predicates, is_predicate))
      FailInput("P.{}() joins predicates, as in gt(1).{}(lt(5))", connective, connective);
    Expression chain = Any(predicates.front());
    for (std::size_t at = 1; at < predicates.size(); ++at)
      Append(chain, connective, Arguments(predicates.subspan(at, 1)));
    return chain;
  }

  // GraphBinary spreads a list over a predicate's arguments, even that of eq([1, 2]).
  Expression Predicate(const Term& predicate) {
    const auto& function = predicate.value.As<std::string>();
    if (function == "and" || function == "or") return Connected(function, predicate.items);
    const bool is_range = function == "between" || function == "inside" || function == "outside";
    const bool is_membership = function == "within" || function == "without";
    const bool is_spread = !is_range && (predicate.items.size() != 1 || is_membership);
    Expression chain = Named(predicate.name);
    Append(chain, function,
           is_spread ? std::vector{Argument{.value = Items(predicate.items)}}
                     : Arguments(predicate.items));
    return chain;
  }

  Expression Element(const Term& element) {
    if (element.items.empty() || !TakesElements(*step_)) {
      FailInput(
          "{}() cannot take a vertex, an edge or a property; give it a key or a value, or use "
          "V(), E() or hasId()",
          step_->name);
    }
    return Any(element.items.front());
  }

  Expression Any(const Term& term) {
    switch (term.kind) {
      case Kind::kScalar:
        return Scalar(term.value);
      case Kind::kList:
        return Items(term.items, term.is_set);
      case Kind::kMap:
        return Entries(term.items);
      case Kind::kElement:
        return Element(term);
      case Kind::kToken: {
        Expression token = Named(term.name);
        token.calls.push_back({term.value.As<std::string>()});
        return token;
      }
      case Kind::kPredicate:
        return Predicate(term);
      case Kind::kStep:
        return Chain("__", {&term, 1});
      case Kind::kTraversal: {
        Expression traversal = Chain("__", term.items);
        if (term.items.empty()) Append(traversal, "identity", {});
        return traversal;
      }
      case Kind::kStrategy:
        if (term.name == "SubgraphStrategy" && step_->name == "withStrategies")
          return Subgraph(term);
        FailInput("pastdb does not have the strategy {}; leave it out", Quoted(term.name));
      case Kind::kLambda:
        break;
    }
    FailInput("pastdb does not run lambdas; give {}() a traversal instead", step_->name);
  }

  Map parameters_;
  const Term* step_ = nullptr;  // The step whose arguments are being converted.
};

}  // namespace

Script ScriptOf(const Term& traversal) { return SyntaxBuilder().Whole(traversal); }

std::optional<Value> PlainValueOf(const Term& term, bool takes_elements) {
  return PlainValueAt(0, term, takes_elements);
}

}  // namespace pastdb::server::gremlin
